"""The `verify` command. Its reader has no other evidence, so it prints only what is proved."""

import json
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crosstable.air.table_definition import TableDefinition
from crosstable.cli.input_files import load_json, load_proof, public_values
from crosstable.cli.running import Outcome, Progress, lines_of
from crosstable.cli.sql_wording import (
    answers_document,
    answers_lines,
    claims_document,
    claims_lines,
)
from crosstable.cli.subjects import load_verifier
from crosstable.errors import DataError
from crosstable.layout.public_values import Public
from crosstable.support.printing import identifier
from crosstable.support.shell import inner
from crosstable.support.text import counted
from crosstable.system.key import Key
from crosstable.system.proof import Proof
from crosstable.system.sentences import Sentence
from crosstable.verifier.statement import Statement

if TYPE_CHECKING:
    from crosstable.sql.project import Project

SAFE_BITS = 100


def verify(
    progress: Progress,
    system: str,
    proof: Path,
    commitments: Path | None,
    public: Path | None,
    min_bits: int,
) -> Outcome:
    verifier, digests = load_verifier(system), load_json(commitments)
    values = public_values(public, is_sql=not isinstance(verifier, Key))
    progress("verifying", 0.5)
    if not isinstance(verifier, Key):
        return _verify_sql(verifier, proof, verifier.by_table(digests, str(commitments)), min_bits)
    key, definition = verifier, verifier.definition
    _require_digests([table.name for table in definition.committed], digests)
    statement = key.verify(Proof.from_bytes(load_proof(proof)), values, digests, min_bits)
    known = Public(definition, values)
    tables = {
        table.name: _table(table, statement.rows[table.name], digests, key.listed_columns(table))
        for table in definition.tables
    }
    document = _verdict(key, statement, tables) | {
        "public": known.plain(),
        "claims": [claim_document(sentence) for sentence in key.sentences(known)],
        "p": definition.field.p,
    }
    return Outcome(lines_of(*_verdict_lines(document), *_claims_lines(document)), document)


def _verify_sql(
    project: "Project", proof: Path, digests: Mapping[str, str], min_bits: int
) -> Outcome:
    _require_digests(project.files, digests)
    compiled, statement = project.verify(load_proof(proof), digests, min_bits)
    tables = {
        name: {
            "rows": rows,
            "digest": digests[name].lower(),
            "binding": f"digest {digests[name].lower()}",
        }
        for name, rows in statement.rows.items()
    }
    document = _verdict(inner(compiled.system), statement, tables)
    document |= claims_document(project.program) | answers_document(
        project.program, compiled.results
    )
    verdict = _verdict_lines(document, otherwise=", without zero knowledge")
    return Outcome(lines_of(*verdict, *claims_lines(document), *answers_lines(document)), document)


def _require_digests(tables: Iterable[str], digests: Mapping[str, str]) -> None:
    if missing := [name for name in tables if name not in digests]:
        raise DataError(
            f"table {missing[0]!r} is committed, and no digest is given for it. Get the digests "
            "that the data's owner made with `crosstable commit`, and pass them with "
            "--commitments FILE"
        )


def _verdict(key: Key, statement: Statement, tables: Mapping[str, Any]) -> dict[str, Any]:
    return {
        "ok": True,
        "bits": statement.bits,
        "regime": key.definition.config.regime,
        "zero_knowledge": key.definition.config.zero_knowledge,
        "warnings": level_warnings(statement.bits),
        "key": key.digest.hex(),
        "rows": statement.rows,
        "tables": tables,
    }


def level_warnings(bits: int) -> list[str]:
    warning = (
        f"the security level is only {bits} bits. Below {SAFE_BITS}, a proof of false claims may "
        "be within a forger's reach; --min-bits rejects such proofs."
    )
    return [warning] * (bits < SAFE_BITS)


def claim_document(sentence: Sentence) -> dict[str, Any]:
    return {"name": sentence.name, "claim": sentence.text, "modular": sentence.is_modular}


def _table(
    table: TableDefinition, rows: int, digests: Mapping[str, str], columns: list[str]
) -> dict[str, Any]:
    if table.committed:
        binding = f"digest {digests[table.name].lower()}"
    else:
        binding = "not committed, so the prover chose its contents" if table.declared else "fixed"
    if columns:
        binding += f"; its columns are {', '.join(columns)}"
    if (table.committed or not table.declared) and table.filled:
        filled = ", ".join(identifier(column.name) for column in table.filled)
        binding += f", but for {filled}, which the prover filled"
    if table.declared and (known := [c.name for c in table.columns if c.is_known]):
        binding += f"; the key itself gives the values of {', '.join(map(identifier, known))}"
    digest = digests[table.name].lower() if table.committed else None
    return {"rows": rows, "digest": digest, "binding": binding}


def _verdict_lines(document: Mapping[str, Any], otherwise: str = "") -> list[str]:
    """The text is made from the JSON document, so that the document lacks nothing."""
    hiding = ", with zero knowledge" if document["zero_knowledge"] else otherwise
    lines = [
        f"Verified, at {document['bits']} bits of {document['regime']} security{hiding}.",
        *(f"Warning: {warning}" for warning in document["warnings"]),
        f"Key: {document['key']}",
        "Tables:",
    ]
    for name, table in document["tables"].items():
        lines.append(f"  {identifier(name)}: {counted(table['rows'], 'row')}, {table['binding']}")
    return lines


def _claims_lines(document: Mapping[str, Any]) -> list[str]:
    lines = ["Public values:"] * bool(document["public"])
    lines += [f"  {identifier(name)} = {json.dumps(v)}" for name, v in document["public"].items()]
    lines.append("Claims:" if document["claims"] else "Claims: none")
    lines += [f"  {Sentence(claim['claim'], claim['name'])}" for claim in document["claims"]]
    if any(claim["modular"] for claim in document["claims"]):
        lines.append(
            f"Here p = {document['p']}. What holds only up to multiples of p may be false of the "
            "numbers themselves."
        )
    return lines
