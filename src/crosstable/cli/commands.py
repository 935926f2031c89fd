"""What each command does. None prints or writes anything itself."""

import contextlib
import json
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from crosstable.air.expressions import printable
from crosstable.cli.inputs import Subject, load_json, load_key, load_proof, load_subject
from crosstable.cli.running import Outcome, Progress, check_output, report_outcome
from crosstable.cli.secret_file import SecretFile
from crosstable.diagnose.report import clipped, counted
from crosstable.errors import DataError
from crosstable.files.dataset import Dataset
from crosstable.layout.public import Public
from crosstable.system.key import VerifyingKey

_READING = 0.15  # The share of the progress bar that stands for reading the files.
_CONNECT_SECONDS = 10


def _notes(data: Dataset) -> list[str]:
    return [note for records in data.values() for note in records.notes]


def lines_of(*lines: str) -> str:
    return "\n".join(map(printable, lines))


def check(progress: Progress, system: str, data: Sequence[str], public: Path | None) -> Outcome:
    subject, values = load_subject(system), load_json(public)
    progress("reading the files", 0)
    tables = subject.read(data)
    progress("checking", 0.5)
    outcome = report_outcome(subject.system.check(tables, values))
    outcome.notes = _notes(tables)
    return outcome


def _secret_file(subject: Subject, path: Path | None, *, create: bool) -> SecretFile | None:
    definition = subject.system.verifying_key()._definition
    is_needed = definition.geometry.hides and any(table.committed for table in definition.tables)
    if is_needed and path is None:
        raise DataError(
            "with zero_knowledge, digests are made from the data and a secret: give --secret FILE. "
            "`commit` makes the file, and `prove` uses it once"
        )
    if path is not None and not is_needed:
        raise DataError("--secret hides committed tables, and only with zero_knowledge = true")
    return None if path is None else SecretFile(path, create=create)


def commit(progress: Progress, system: str, data: Sequence[str], secret: Path | None) -> Outcome:
    subject = load_subject(system)
    file = _secret_file(subject, secret, create=True)
    names = [t.name for t in subject.system.verifying_key()._definition.tables if t.committed]
    progress("reading the files", 0)
    tables, digests = subject.read(data, only=names), {}
    for number, name in enumerate(names):
        progress(f"committing {name}", _READING + (1 - _READING) * number / len(names))
        digests[name] = subject.system.commit(name, tables[name], file.secret if file else None)
    outcome = Outcome(json.dumps(digests, indent=2), digests, notes=_notes(tables))
    if file:
        outcome.before_writing = file.save
        stale = f"{secret} has been used, so these digests serve no new proof; name a new file"
        outcome.notes += [stale] * file.is_used
    return outcome


def _cluster(address: str | None) -> contextlib.AbstractContextManager[Any]:
    if address is None:
        return contextlib.nullcontext()
    try:
        from distributed import Client
    except ImportError:
        raise DataError(
            "--scheduler needs Dask: install crosstable with its [dask] extra"
        ) from None
    try:
        client: contextlib.AbstractContextManager[Any] = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError, TypeError) as error:
        raise DataError(f"no Dask scheduler answers at {address}: {error}") from None
    return client


def prove(
    progress: Progress,
    system: str,
    data: Sequence[str],
    output: Path,
    public: Path | None,
    threads: int | None,
    scheduler: str | None,
    secret: Path | None,
) -> Outcome:
    subject, values = load_subject(system), load_json(public)
    key, file = subject.system.verifying_key(), _secret_file(subject, secret, create=False)
    if file:
        file.require_unused()
    check_output(output, [subject.path, public, secret])
    known = Public(key._definition, values)

    def advance(stage: str, share: float) -> None:
        progress(stage, _READING + (1 - _READING) * share)

    with _cluster(scheduler) as executor:
        progress("reading the files", 0)
        tables = subject.read(data)
        check_output(output, [records._path for records in tables.values()])
        proof = subject.system.prove(
            tables, values, True, threads, executor, advance, file.secret if file else None
        )
    rows = dict(zip((table.name for table in key._definition.tables), proof._rows, strict=True))
    bits, stored = key._plan((*proof._rows, *known.row_counts)).parameters.bits, proof.to_bytes()
    text = f"Proved {counted(sum(rows.values()), 'row')} at {bits} bits"
    document = {"ok": True, "proof": str(output), "bytes": len(stored), "rows": rows, "bits": bits}
    outcome = Outcome(
        lines_of(f"{text}: {output}, {len(stored):,} bytes."), document, notes=_notes(tables)
    )
    outcome.files[output] = stored
    if file:
        outcome.before_writing = file.spend
    return outcome


def claims_of(key: VerifyingKey) -> list[dict[str, str]]:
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
    hiding = ", with zero knowledge" * definition.config.zero_knowledge
    statement, claims = key.verify(load_proof(proof), values, digests), claims_of(key)
    lines = [
        f"Verified, at {statement.bits} bits of {definition.config.regime} security{hiding}.",
        "Tables:",
    ]
    for table in definition.tables:
        binding = "not committed, so the prover chose its contents"
        if table.committed or not table.declared:
            binding = f"digest {digests[table.name].lower()}" if table.committed else "fixed"
        lines.append(f"  {table.name}: {counted(statement.rows[table.name], 'row')}, {binding}")
    lines += [
        f"Claims, with formulas taken modulo {definition.field.p}:",
        *(f"  {claim['name']}: {claim['claim']}" for claim in claims),
    ]
    lines += [clipped(f"Public values: {json.dumps(values)}")] * bool(values)
    document = {"ok": True, "bits": statement.bits, "rows": statement.rows, "claims": claims}
    return Outcome(lines_of(*lines), document | {"regime": definition.config.regime})


def key(progress: Progress, system: str, output: Path) -> Outcome:
    subject = load_subject(system)
    check_output(output, [subject.path])
    stored = subject.system.verifying_key().to_bytes()
    document = {"ok": True, "key": str(output), "bytes": len(stored)}
    return Outcome(
        lines_of(f"Wrote {output}, {len(stored):,} bytes."), document, files={output: stored}
    )
