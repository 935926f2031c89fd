"""The `verify` command. Its reader has no other evidence, so it prints only what is proved."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from crosstable.air.spelling import identifier
from crosstable.air.tables import TableDefinition
from crosstable.cli.inputs import load_json, load_key, load_proof
from crosstable.cli.running import Outcome, Progress, lines_of
from crosstable.errors import DataError
from crosstable.layout.public import Public
from crosstable.support.text import counted
from crosstable.system.sentences import Sentence

SAFE_BITS = 100


def verify(
    progress: Progress,
    system: str,
    proof: Path,
    commitments: Path | None,
    public: Path | None,
    min_bits: int,
) -> Outcome:
    key, digests, values = load_key(system), load_json(commitments), load_json(public)
    definition, config = key.definition, key.definition.config
    if missing := [t.name for t in definition.tables if t.committed and t.name not in digests]:
        raise DataError(
            f"table {missing[0]!r} is committed, and no digest is given for it. Get the digests "
            "that the data's owner made with `crosstable commit`, and pass them with "
            "--commitments FILE"
        )
    progress("verifying", 0.5)
    statement = key.verify(load_proof(proof), values, digests, min_bits)
    known = Public(definition, values)
    document = {
        "ok": True,
        "bits": statement.bits,
        "regime": config.regime,
        "zero_knowledge": config.zero_knowledge,
        "warnings": level_warnings(statement.bits),
        "key": key.digest.hex(),
        "rows": statement.rows,
        "tables": {
            table.name: _table(
                table, statement.rows[table.name], digests, key.listed_columns(table)
            )
            for table in definition.tables
        },
        "public": known.plain(),
        "claims": [claim_document(sentence) for sentence in key.sentences(known)],
        "p": definition.field.p,
    }
    return Outcome(_text(document), document)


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


def _text(document: Mapping[str, Any]) -> str:
    """The text is made from the JSON document, so that the document lacks nothing."""
    hiding = ", with zero knowledge" * document["zero_knowledge"]
    lines = [
        f"Verified, at {document['bits']} bits of {document['regime']} security{hiding}.",
        *(f"Warning: {warning}" for warning in document["warnings"]),
        f"Key: {document['key']}",
        "Tables:",
    ]
    for name, table in document["tables"].items():
        lines.append(f"  {identifier(name)}: {counted(table['rows'], 'row')}, {table['binding']}")
    lines += ["Public values:"] * bool(document["public"])
    lines += [f"  {identifier(name)} = {json.dumps(v)}" for name, v in document["public"].items()]
    lines.append("Claims:" if document["claims"] else "Claims: none")
    lines += [f"  {Sentence(claim['claim'], claim['name'])}" for claim in document["claims"]]
    if any(claim["modular"] for claim in document["claims"]):
        lines.append(
            f"Here p = {document['p']}. What holds only up to multiples of p may be false of the "
            "numbers themselves."
        )
    return lines_of(*lines)
