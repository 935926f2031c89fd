"""The commands `check`, `prove` and `key`. Like all commands, they print and write nothing."""

import contextlib
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

from crosstable.cli.input_files import public_values
from crosstable.cli.mask_ledger import MaskLedger
from crosstable.cli.running import Outcome, Progress, check_output, lines_of, report_outcome
from crosstable.cli.secret_file import secret_file
from crosstable.cli.sql_wording import answers_document, answers_lines
from crosstable.cli.subjects import Tables, load_subject
from crosstable.cli.verification import level_warnings
from crosstable.diagnose.report import Report
from crosstable.errors import DataError
from crosstable.layout.public_values import Public
from crosstable.support.forking import importing
from crosstable.support.shell import inner
from crosstable.support.text import counted

READING = 0.15  # The share of the progress bar that stands for reading the files.
_CONNECT_SECONDS = 10


def notes_of(data: Tables) -> list[str]:
    return [note for records in data.values() for note in records.notes]


def check(progress: Progress, system: str, data: Sequence[str], public: Path | None) -> Outcome:
    subject = load_subject(system)
    values = public_values(public, is_sql=bool(subject.sql))
    progress("reading the files", 0)
    tables = subject.read(data)
    progress("checking", 0.5)
    if subject.sql is None:
        outcome = report_outcome(subject.system.check(tables, values))
    else:
        program, outcome = subject.sql.program, report_outcome(Report([]))
        outcome.document |= answers_document(program, subject.sql.compiled(tables).results)
        outcome.text = lines_of(outcome.text, *answers_lines(outcome.document))
    outcome.notes += subject.notes + notes_of(tables)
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
    shared_files: bool,
    secret: Path | None,
) -> Outcome:
    with importing:
        from crosstable.system.committed_table import masks_of
        from crosstable.witness.inputs import Inputs

    subject = load_subject(system, zero_knowledge=secret is not None)
    values = public_values(public, is_sql=bool(subject.sql))
    key, file = subject.key, secret_file(subject, secret, create=False)
    check_output(output, [*subject.paths, public, secret])
    Public(key.definition, values)
    if shared_files and subject.sql:
        raise DataError("--shared-files does not serve SQL, whose helper columns are made here")

    def advance(stage: str, share: float) -> None:
        progress(stage, READING + (1 - READING) * share)

    with _cluster(scheduler) as executor:
        progress("reading the files", 0)
        tables = subject.read(data)
        check_output(output, [records.path for records in tables.values()])
        masks = masks_of(Inputs(key.definition, tables, values), file.secret) if file else {}
        ledger = MaskLedger(file, key.definition.config) if file else None
        if ledger:
            ledger.require_room(masks)
        notes, proved, header = notes_of(tables), subject.system, b""
        answers: dict[str, Any] = {}
        if subject.sql:
            progress("answering the queries", READING / 2)
            proved, tables, values, own, results = subject.sql.compiled(
                tables, zero_knowledge=bool(file)
            )
            answers = answers_document(subject.sql.program, results)
            header = own.to_bytes()
        proof = proved.prove(
            tables,
            values,
            True,
            threads,
            executor,
            advance,
            file.secret if file else None,
            shared_files,
        )
    counts, stored = inner(proof).rows, header + proof.to_bytes()
    rows = {table.name: count for table, count in zip(key.definition.tables, counts, strict=False)}
    known = Public(inner(proved).definition, values)
    bits = inner(proved).plan((*counts, *known.row_counts)).parameters.bits
    size = counted(sum(rows.values()), "row")
    lines = [f"Proved {size} at {bits} bits: {output}, {len(stored):,} bytes."]
    is_private = subject.system.config.zero_knowledge
    if not is_private and any(table.committed for table in key.definition.tables):
        remedy = "--secret" if subject.sql else "zero_knowledge"
        lines.append(
            f"This proof is not private: it holds rows of the tables. {remedy} hides them."
        )
    if answers.get("results"):
        lines += ["", "Whoever gets the proof learns these answers:", *answers_lines(answers)]
    document = {"ok": True, "proof": str(output), "bytes": len(stored), "rows": rows, "bits": bits}
    document |= {"private": is_private, **answers}
    outcome = Outcome(lines_of(*lines), document, files={output: stored})
    outcome.notes = notes + level_warnings(bits)
    if ledger:
        outcome.before_writing = partial(ledger.spend, masks)
    return outcome


def key(progress: Progress, system: str, output: Path) -> Outcome:
    subject = load_subject(system)
    if subject.sql:
        raise DataError("SQL needs no key: give its file to `verify`")
    check_output(output, subject.paths)
    stored = subject.key.to_bytes()
    document = {"ok": True, "key": str(output), "bytes": len(stored)}
    return Outcome(
        lines_of(f"Wrote {output}, {len(stored):,} bytes."), document, files={output: stored}
    )
