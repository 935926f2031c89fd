"""The `inspect` command."""

import contextlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

from crosstable.cli.diagram import draw, renderer_for
from crosstable.cli.input_files import load_proof, public_values
from crosstable.cli.running import Outcome, Progress, check_output, lines_of
from crosstable.cli.subjects import load_verifier
from crosstable.cli.verification import claim_document
from crosstable.diagnose.explanation import TableExplanation, explain
from crosstable.errors import DataError, VerificationError
from crosstable.layout.estimate import estimate
from crosstable.layout.plan import Plan
from crosstable.layout.public_values import Public
from crosstable.layout.work_prices import printing_steps, spelling_steps
from crosstable.protocol.transcript import Reader
from crosstable.protocol.work_budget import Budget, OverBudget
from crosstable.support.shell import inner
from crosstable.support.text import counted
from crosstable.system.key import Key
from crosstable.system.proof import Proof
from crosstable.verifier.statement import plan_of_proof
from crosstable.verifier.verifier import receive_main_roots, table_digests

_KEYS_WORTH_OF_INPUT = 2
"""Without a proof, a key gets the budget that it would have with a proof of its own size."""


def inspect(
    progress: Progress,
    system: str,
    proof: Path | None,
    diagram: Path | None,
    public: Path | None,
    rows: Sequence[str],
) -> Outcome:
    verifier, files, counts = load_verifier(system), {}, _row_counts(rows)
    values = public_values(public, is_sql=not isinstance(verifier, Key))
    stored = None if proof is None else load_proof(proof)
    if isinstance(verifier, Key):
        key, stark = verifier, None if stored is None else Proof.from_bytes(stored)
    else:
        compiled, stark = (
            (verifier.sketched(counts), None) if stored is None else verifier.opened(stored)
        )
        key, values, counts = inner(compiled.system), compiled.public, {}
    known = None if public is None else Public(key.definition, values)
    if diagram is not None:
        check_output(diagram, [Path(system), proof, public])
    render = None if diagram is None else renderer_for(diagram)
    # The plan comes before any text is made, because its budget also covers the sentences.
    if stored is None or stark is None:
        plan = _assumed_plan(key, counts)
        sizes: dict[str, int] = {}
        closing = [
            "A table whose rows are not pinned, or given with --rows, is taken to have 1,024."
        ]
    else:
        plan, sizes = _dissect(key, stark, values)
        sizes["header"] += len(stored) - len(stark.to_bytes())
        closing = [f"proof: {sum(sizes.values()):,} bytes (inspect does not vouch for it)"]
        closing += [f"  {part}: {size:,}" for part, size in sizes.items()]
    if key.is_from_bytes:
        _require_printable(key, plan, sum(sizes.values()))
    sentences = key.sentences(known, with_remedies=True)
    if diagram is not None and render is not None:
        files[diagram] = draw(key, sentences, render).encode()
    explained, costs = explain(plan, {}, {}), estimate(plan)
    document = {
        "ok": True,
        "tables": {name: _table_document(table) for name, table in explained.tables.items()},
        "claims": [claim_document(s) | {"remedy": s.remedy} for s in sentences],
        "security": {"bits": explained.bits, "terms": explained.terms, **explained.parameters},
        "estimate": asdict(costs),
    }
    summary = (
        f"estimate: {counted(costs.shards, 'shard')}, {costs.memory_bytes / 1e6:,.0f} MB of memory "
        f"to prove, and a proof of {costs.proof_bytes / 1e3:,.0f} kB"
    )
    if costs.advice:
        closing.insert(0, f"{costs.padding:.0%} of the cells are padding: {costs.advice}.")
    claims = ["claims:"]
    for sentence in sentences:
        claims += [
            f"  {sentence}",
            *([f"    to mend it: {sentence.remedy}"] * bool(sentence.remedy)),
        ]
    text = "\n\n".join([lines_of(*claims), str(explained), lines_of(summary, *closing)])
    return Outcome(text, document | ({"proof": sizes} if sizes else {}), files=files)


def _assumed_plan(key: Key, counts: Mapping[str, int]) -> Plan:
    """Returns the plan for assumed row counts. Only the user's own system may cost any amount."""
    if not key.is_from_bytes:
        return key.assumed_plan(counts)
    try:
        return key.assumed_plan(counts, Budget(_KEYS_WORTH_OF_INPUT * key.planner.key_bytes))
    except OverBudget as error:
        raise DataError(
            f"this key is too costly to inspect alone: {error}. Give a proof too, or fewer --rows"
        ) from None


def _require_printable(key: Key, plan: Plan, proof_bytes: int) -> None:
    """Refuses a key whose constraints or claims would take too long to print."""
    budget = Budget(_KEYS_WORTH_OF_INPUT * key.planner.key_bytes + proof_bytes)
    try:
        budget.spend(printing_steps(plan.shards[0].layout.pieces), "printing the constraints")
        budget.spend(spelling_steps(key.definition), "spelling the claims")
    except OverBudget as error:
        raise DataError(f"this key is too costly to inspect: {error}") from None


def _row_counts(pairs: Sequence[str]) -> dict[str, int]:
    try:
        return {name: int(count) for name, _, count in (pair.rpartition("=") for pair in pairs)}
    except ValueError:
        raise DataError("--rows takes TABLE=COUNT, as in --rows cpu=1000000") from None


def _table_document(table: TableExplanation) -> dict[str, Any]:
    own = {
        name: getattr(table, name) for name in ("rows", "height", "degree", "columns", "helpers")
    }
    keys = ("name", "formula", "degree")
    return own | {
        "constraints": [dict(zip(keys, parts, strict=True)) for parts in table.constraints]
    }


def _dissect(key: Key, given: Proof, public: Mapping[str, Any]) -> tuple[Plan, dict[str, int]]:
    """Where the queries fall decides the sizes, so the proof is read as the verifier reads it."""
    definition, proof = key.definition, inner(given)
    values = public or dict.fromkeys(definition.public_values, 0) | {
        name: [] for name in definition.public_widths
    }
    plan = plan_of_proof(key.planner, proof, Public(definition, values).row_counts)
    total = len(proof.to_bytes())
    sizes = {"header": total - len(proof.messages)}
    with contextlib.suppress(VerificationError):
        digests = table_digests(
            plan, receive_main_roots(plan, Reader(plan.extension, proof.messages))
        )
        key.verify(given, values, digests, sizes=sizes)
    if rest := total - sum(sizes.values()):
        sizes["the rest, which needs a valid proof and its --public values"] = rest
    return plan, sizes
