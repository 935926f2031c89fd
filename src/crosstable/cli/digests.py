"""The commands about digests: `commit` makes them, and `match` checks files against them.

A hiding digest is matched with an opening from `disclose`, which holds the seeds of one table's
masks. The secret itself would open every table.
"""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from crosstable.cli.commands import READING, notes_of
from crosstable.cli.input_files import load_json
from crosstable.cli.mask_ledger import MaskLedger
from crosstable.cli.running import FALSE, HOLDS, Outcome, Progress, check_output, lines_of
from crosstable.cli.secret_file import secret_file
from crosstable.cli.subjects import Subject, load_subject
from crosstable.errors import DataError
from crosstable.support.forking import importing
from crosstable.support.printing import identifier
from crosstable.support.text import counted
from crosstable.verifier.statement import checked_digests

if TYPE_CHECKING:
    from crosstable.prover.table_masks import TableMasks
    from crosstable.readers.records import Records
    from crosstable.system.committed_table import CommittedTable

_OPENING_KIND = "crosstable opening 1"
_SEED_BYTES = 32


class _Opening(NamedTuple):
    digest: str
    seeds: list[bytes]


def _committed(subject: Subject) -> list[str]:
    return [table.name for table in subject.key.definition.committed]


def _table(subject: Subject, name: str, records: "Records") -> "CommittedTable":
    with importing:
        from crosstable.system.committed_table import CommittedTable

    return CommittedTable(subject.key.definition, name, records)


def commit(progress: Progress, system: str, data: Sequence[str], secret: Path | None) -> Outcome:
    subject = load_subject(system, zero_knowledge=secret is not None)
    file = secret_file(subject, secret, create=True)
    names = _committed(subject)
    progress("reading the files", 0)
    tables = subject.read(data, only=names)
    digests: dict[str, str] = {}
    masks: dict[str, TableMasks] = {}
    for number, name in enumerate(names):
        progress(f"committing {name}", READING + (1 - READING) * number / len(names))
        table = _table(subject, name, tables[name])
        if file:
            masks[name] = table.masks(file.secret)
        digests[name] = table.digest(masks[name].seeds if file else None)
    notes = subject.notes + notes_of(tables)
    outcome = Outcome(json.dumps(digests, indent=2), digests, notes=notes)
    if file is None:
        return outcome

    ledger = MaskLedger(file, subject.key.definition.config)
    if not all(map(ledger.has_room, masks.values())):
        notes.append(f"{secret} has been used, so these digests serve no proof; name a new file")
    for name, digest in digests.items():
        notes += _notes_on_shared_masks(ledger, name, masks[name], digest)

    def save() -> None:
        file.save()
        for name, digest in digests.items():
            ledger.note_version(masks[name], digest)

    outcome.before_writing = save
    return outcome


def _notes_on_shared_masks(
    ledger: MaskLedger, table: str, masks: "TableMasks", digest: str
) -> list[str]:
    with importing:
        from crosstable.system.committed_table import SHARED_MASKS

    return [SHARED_MASKS.format(table=table)] if ledger.has_other_version(masks, digest) else []


def disclose(
    progress: Progress, system: str, table: str, data: Sequence[str], secret: Path, output: Path
) -> Outcome:
    subject = load_subject(system, zero_knowledge=True)
    (table,) = subject.named({table: None}, "TABLE")
    subject.key.definition.committed_table(table)
    if not subject.system.config.zero_knowledge:
        raise DataError(
            "without zero_knowledge a digest hides nothing, so `match` needs no opening"
        )
    file = secret_file(subject, secret, create=False)
    check_output(output, [*subject.paths, secret])
    progress("reading the file", 0)
    tables = subject.read(data, only=[table])
    check_output(output, subject.at_hand(data).values())
    progress(f"committing {table}", READING)
    committed = _table(subject, table, tables[table])
    masks = committed.masks(file and file.secret)
    seeds = masks.seeds
    digest = committed.digest(seeds)
    notes = notes_of(tables)
    if file:
        ledger = MaskLedger(file, subject.key.definition.config)
        notes += _notes_on_shared_masks(ledger, table, masks, digest)
    opening = {
        "kind": _OPENING_KIND,
        "table": table,
        "digest": digest,
        "seeds": [seed.hex() for seed in seeds],
    }
    text = lines_of(
        f"Wrote {output}, which opens the digest {digest} of {identifier(table)}.",
        "Keep it as secret as that table: with a proof, it can reveal the table's rows.",
    )
    return Outcome(
        text,
        {"ok": True, "opening": str(output), "table": table, "digest": digest},
        files={output: json.dumps(opening, indent=2).encode() + b"\n"},
        are_files_secret=True,
        notes=notes,
    )


def _load_openings(subject: Subject, paths: Sequence[Path]) -> dict[str, _Opening]:
    if paths and not subject.system.config.zero_knowledge:
        raise DataError("--opening serves hiding digests, and this system has no zero_knowledge")
    openings: dict[str, _Opening] = {}
    for path in paths:
        document = load_json(path)
        try:
            table, seeds = document["table"], [bytes.fromhex(seed) for seed in document["seeds"]]
            if document["kind"] != _OPENING_KIND or any(len(s) != _SEED_BYTES for s in seeds):
                raise ValueError
            opening = _Opening(document["digest"].lower(), seeds)
        except (LookupError, TypeError, ValueError, AttributeError):
            raise DataError(f"{path} is no opening from `crosstable disclose`") from None
        if table not in _committed(subject):
            raise DataError(f"{path} opens {table!r}, which is no committed table of this system")
        if openings.setdefault(table, opening) != opening:
            raise DataError(f"there are two different openings for table {table!r}")
    return openings


def match(
    progress: Progress, system: str, data: Sequence[str], commitments: Path, opening: Sequence[Path]
) -> Outcome:
    subject = load_subject(system, zero_knowledge=bool(opening) or None)
    given = subject.named(load_json(commitments), str(commitments))
    digests = checked_digests(subject.key.definition, given)
    openings, at_hand = _load_openings(subject, opening), subject.at_hand(data)
    not_compared = {}
    for name in _committed(subject):
        if name not in at_hand:
            not_compared[name] = "no file was seen"
        elif name not in digests:
            not_compared[name] = "no digest is given"
        elif subject.system.config.zero_knowledge and name not in openings:
            not_compared[name] = "no opening is given"
    names = [name for name in _committed(subject) if name not in not_compared]
    if not names:
        reasons = "; ".join(f"{why} for table {name!r}" for name, why in not_compared.items())
        raise DataError(f"nothing was compared: {reasons or 'the system has no committed table'}")
    progress("reading the files", 0)
    tables, results = subject.read(data, only=names), {}
    for number, name in enumerate(names):
        progress(f"committing {name}", READING + (1 - READING) * number / len(names))
        results[name] = _compare(subject, name, tables[name], digests[name], openings.get(name))
    is_ok = all(result["matches"] for result in results.values())
    document = {"ok": is_ok, "tables": results, "not_compared": not_compared}
    return Outcome(_text(document), document, HOLDS if is_ok else FALSE, notes=notes_of(tables))


def _compare(
    subject: Subject, name: str, records: "Records", digest: str, opening: _Opening | None
) -> dict[str, Any]:
    table, problem = _table(subject, name, records), None
    if opening and opening.digest != digest:
        problem = "the opening was made for another digest"
    elif opening and len(opening.seeds) != len(table.cut):
        problem = "the file has another number of rows"
    elif table.digest(opening.seeds if opening else None) != digest:
        problem = "its values, their order, their types or the Config differ"
        if subject.sql and not opening:
            problem += "; or the digest is a hiding one, which needs --opening"
    return {
        "matches": problem is None,
        "problem": problem,
        "file": str(records.path),
        "rows": table.rows,
        "columns": list(records.types),
        "digest": digest,
    }


def _text(document: Mapping[str, Any]) -> str:
    lines = []
    for name, result in document["tables"].items():
        file = f"{identifier(name)}: {result['file']}"
        if result["matches"]:
            columns = ", ".join(map(identifier, result["columns"]))
            covered = f"{counted(result['rows'], 'row')} of {columns}"
            lines.append(f"{file} matches its digest, which covers {covered}")
        else:
            lines.append(f"{file} differs from its digest: {result['problem']}")
    lines += [
        f"{identifier(n)}: not compared, since {why}" for n, why in document["not_compared"].items()
    ]
    return lines_of(*lines)
