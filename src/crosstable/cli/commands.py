"""What each command does. None prints or writes anything itself."""

import contextlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from crosstable.air.expressions import printable
from crosstable.cli.diagram import draw, renderer_for
from crosstable.cli.inputs import load_json, load_key, load_proof, load_subject
from crosstable.cli.running import Outcome, Progress, check_output, report_outcome
from crosstable.diagnose.explanation import Explanation, explain
from crosstable.diagnose.report import clipped, counted
from crosstable.errors import DataError, DefinitionError, VerificationError
from crosstable.files.dataset import Dataset
from crosstable.layout.public import Public, table_digest
from crosstable.protocol.proof import Proof
from crosstable.protocol.transcript import DIGEST_BYTES
from crosstable.system.key import VerifyingKey
from crosstable.verifier.statement import verify_statement

_READING = 0.15  # The share of the progress bar that stands for reading the files.


def _notes(data: Dataset) -> list[str]:
    return [note for records in data.values() for note in records.notes]


def _lines(*lines: str) -> str:
    return "\n".join(map(printable, lines))


def check(progress: Progress, system: str, data: Sequence[str], public: Path | None) -> Outcome:
    subject, values = load_subject(system), load_json(public)
    progress("reading the files", 0)
    tables = subject.read(data)
    progress("checking", 0.5)
    outcome = report_outcome(subject.system.check(tables, values))
    outcome.notes = _notes(tables)
    return outcome


def commit(progress: Progress, system: str, data: Sequence[str]) -> Outcome:
    subject = load_subject(system)
    names = [t.name for t in subject.system.verifying_key()._definition.tables if t.committed]
    progress("reading the files", 0)
    tables, digests = subject.read(data, only=names), {}
    for number, name in enumerate(names):
        progress(f"committing {name}", _READING + (1 - _READING) * number / len(names))
        digests[name] = subject.system.commit(name, tables[name])
    return Outcome(json.dumps(digests, indent=2), digests, notes=_notes(tables))


def prove(
    progress: Progress,
    system: str,
    data: Sequence[str],
    output: Path,
    public: Path | None,
    threads: int | None,
) -> Outcome:
    subject, values = load_subject(system), load_json(public)
    key = subject.system.verifying_key()
    check_output(output, [subject.path, public])
    known = Public(key._definition, values)
    progress("reading the files", 0)
    tables = subject.read(data)
    check_output(output, [records._path for records in tables.values()])

    def advance(stage: str, share: float) -> None:
        progress(stage, _READING + (1 - _READING) * share)

    proof = subject.system.prove(tables, values, threads=threads, progress=advance)
    rows = dict(zip((table.name for table in key._definition.tables), proof._rows, strict=True))
    bits, stored = key._layout((*proof._rows, *known.row_counts)).parameters.bits, proof.to_bytes()
    total = counted(sum(rows.values()), "row")
    text = f"Proved {total} at {bits} bits: {output}, {len(stored):,} bytes."
    document = {"ok": True, "proof": str(output), "bytes": len(stored), "rows": rows, "bits": bits}
    return Outcome(_lines(text), document, files={output: stored}, notes=_notes(tables))


def _claims(key: VerifyingKey) -> list[dict[str, str]]:
    claims = [{"name": argument.name, "claim": argument._sentence()} for argument in key._arguments]
    for table in key._definition.tables:
        for name, on, skips_last in dict.fromkeys(
            (c.name, c.on, c.skips_last) for c in table.constraints
        ):
            rows = f"the {on} row" if on != "all" else "every row" + " but the last" * skips_last
            claims.append({"name": name, "claim": f"holds on {rows} of {table.name}"})
    return claims


def verify(
    progress: Progress, system: str, proof: Path, commitments: Path | None, public: Path | None
) -> Outcome:
    key, digests, values = load_key(system), load_json(commitments), load_json(public)
    definition = key._definition
    if missing := [t.name for t in definition.tables if t.committed and t.name not in digests]:
        raise DataError(
            f"table {missing[0]!r} is committed, and no digest is given for it. Get the digests "
            "that the data's owner made with `crosstable commit`, and pass them with "
            "--commitments FILE"
        )
    progress("verifying", 0.5)
    statement, claims = key.verify(load_proof(proof), values, digests), _claims(key)
    lines = [
        f"Verified, at {statement.bits} bits of {definition.config.regime} security.",
        "Tables:",
    ]
    for table in definition.tables:
        binding = "not committed, so the prover chose its contents"
        if table.committed or not table.declared:
            binding = f"digest {digests[table.name].lower()}" if table.committed else "fixed"
        lines.append(f"  {table.name}: {counted(statement.rows[table.name], 'row')}, {binding}")
    lines += ["Claims:", *(f"  {claim['name']}: {claim['claim']}" for claim in claims)]
    lines += [clipped(f"Public values: {json.dumps(values)}")] * bool(values)
    document = {"ok": True, "bits": statement.bits, "rows": statement.rows, "claims": claims}
    return Outcome(_lines(*lines), document | {"regime": definition.config.regime})


def key(progress: Progress, system: str, output: Path) -> Outcome:
    subject = load_subject(system)
    check_output(output, [subject.path])
    stored = subject.system.verifying_key().to_bytes()
    document = {"ok": True, "key": str(output), "bytes": len(stored)}
    return Outcome(
        _lines(f"Wrote {output}, {len(stored):,} bytes."), document, files={output: stored}
    )


def inspect(
    progress: Progress, system: str, proof: Path | None, diagram: Path | None, public: Path | None
) -> Outcome:
    key, files = load_key(system), {}
    if diagram is not None:
        check_output(diagram, [Path(system), proof, public])
        files[diagram] = draw(key, renderer_for(diagram)).encode()
    if proof is None:
        explained, sizes = explain(key._layout(key._usual_rows({})), {}, {}), dict[str, int]()
        closing = ["Without a proof, a table whose rows are not pinned is taken to have 1,024."]
    else:
        explained, sizes = _dissect(key, load_proof(proof), load_json(public))
        closing = [f"proof: {sum(sizes.values()):,} bytes (inspect does not vouch for it)"]
        closing += [f"  {part}: {size:,}" for part, size in sizes.items()]
    tables = {
        name: {
            "rows": table.rows,
            "height": table.height,
            "degree": table.degree,
            "columns": table.columns,
            "helpers": table.helpers,
            "constraints": [
                dict(zip(("name", "formula", "degree"), c, strict=True)) for c in table.constraints
            ],
        }
        for name, table in explained.tables.items()
    }
    security = {"bits": explained.bits, "terms": explained.terms, **explained.parameters}
    document = {"ok": True, "tables": tables, "claims": _claims(key), "security": security}
    arguments = _lines("arguments:", *(f"  {argument!r}" for argument in key._arguments))
    text = "\n\n".join([arguments, str(explained), _lines(*closing)])
    return Outcome(text, document | ({"proof": sizes} if sizes else {}), files=files)


def _dissect(
    key: VerifyingKey, proof: Proof, public: dict[str, Any]
) -> tuple[Explanation, dict[str, int]]:
    """Where the queries fall decides the sizes, so the proof is read as the verifier reads it."""
    definition = key._definition
    values = public or dict.fromkeys(definition.public_values, 0) | {
        name: [] for name in definition.public_widths
    }
    counts = Public(definition, values).row_counts
    try:
        definition.check_rows(proof._rows)
        layout = key._layout((*proof._rows, *counts))
    except (DataError, DefinitionError) as error:
        raise VerificationError(f"the proof does not fit the system: {error}") from None
    roots = {
        commitment.table: proof._messages[DIGEST_BYTES * number :][:DIGEST_BYTES]
        for number, commitment in enumerate(layout.early)
    }
    digests = {
        table.name: table_digest(
            definition.config, table, layout.rows[table.table], roots.get(table, b"")
        )
        for table in definition.tables
        if table.committed
    }
    total = len(proof.to_bytes())
    sizes = {"header": total - len(proof._messages)}
    with contextlib.suppress(VerificationError):
        verify_statement(definition, key._digest, key._layout, proof, values, digests, sizes)
    if rest := total - sum(sizes.values()):
        sizes["the rest, which needs a valid proof and its --public values"] = rest
    return explain(layout, {}, {}), sizes
