"""A system as bytes: a header, then JSON. Each system has one encoding, whose hash names it."""

import json
import struct
from collections.abc import Sequence
from typing import Any

from crosstable.air.expressions import Expr, expression, public, walk
from crosstable.air.tables import PublicRows, Table, View
from crosstable.arguments.base import Argument
from crosstable.arguments.batch_subset import BatchSubset
from crosstable.arguments.bus import Bus
from crosstable.arguments.cross_table_lookup import CrossTableLookup
from crosstable.arguments.evaluation import Evaluation
from crosstable.arguments.permutation import Permutation
from crosstable.arguments.range_check import RangeCheck
from crosstable.arguments.subset import Subset
from crosstable.errors import DefinitionError, StatementError
from crosstable.layout.definition import Definition
from crosstable.protocol.config import Config, stated_settings
from crosstable.protocol.proof import FORMAT_VERSIONS, unknown_version

ARGUMENTS: dict[str, type[Argument]] = {
    kind._kind: kind
    for kind in (CrossTableLookup, Permutation, Subset, BatchSubset, RangeCheck, Evaluation, Bus)
}
MAX_KEY_BYTES = 1 << 28
MAGIC = b"XTVFKEY\n"
_HEADER = struct.Struct("<8sI")


def encode(definition: Definition, arguments: Sequence[Argument]) -> bytes:
    every_table = [*definition.tables, *definition.public_tables]
    tables = {table.table: number for number, table in enumerate(every_table)}
    numbers: dict[Expr, int] = {}
    nodes: list[list[Any]] = []

    def node(root: Expr) -> int:
        for new in walk([root], skip=numbers):
            numbers[new] = len(nodes)
            if new._op in ("cell", "next"):
                nodes.append([new._op, tables[new._leaf.table], new._leaf.name])
            elif new._op == "symbol":
                nodes.append(["public", new._leaf.name])
            elif new._op == "constant":
                nodes.append(["constant", new._leaf])
            else:
                nodes.append([new._op, *(numbers[operand] for operand in new._operands)])
        return numbers[root]

    def views(side: Sequence[View]) -> list[Any]:
        return [[tables[v._table], [node(e) for e in v._entries], node(v._where)] for v in side]

    document = {
        "config": stated_settings(definition.config),
        "tables": [
            {
                "name": table.name,
                "rows": table.rows,
                "committed": table.committed,
                "columns": [[c.name, c.kind, c.values] for c in table.columns],
                "constraints": [
                    [c.name, c.place, node(c.equation.left), node(c.equation.right)]
                    for c in table.constraints
                ],
            }
            for table in definition.tables
        ],
        "public_rows": [[table.name, len(table.columns)] for table in definition.public_tables],
        "arguments": [
            [a._kind, a.name, views(a._looking), views(a._looked), a._options(), dict(a._terms)]
            for a in arguments
        ],
        "nodes": nodes,
    }
    header = _HEADER.pack(MAGIC, definition.version)
    return header + json.dumps(document, separators=(",", ":")).encode()


def decode(data: bytes) -> tuple[list[Table], list[Argument], Config]:
    """Rebuilds a system through the calls that its author made, so all their checks apply."""
    if len(data) > MAX_KEY_BYTES:
        raise StatementError(f"a verifying key has at most {MAX_KEY_BYTES:,} bytes")
    if not data.startswith(MAGIC) or len(data) < _HEADER.size:
        raise StatementError("these bytes are not a crosstable verifying key: they lack its header")
    if (version := _HEADER.unpack_from(data)[1]) not in FORMAT_VERSIONS:
        raise StatementError(f"the verifying key has {unknown_version(version)}")
    try:
        return _rebuild(json.loads(data[_HEADER.size :].decode("ascii")))
    except (ValueError, TypeError, LookupError, RecursionError, DefinitionError) as error:
        raise StatementError(f"the verifying key is damaged: {str(error)[:200]!r}") from None


def _rebuild(document: Any) -> tuple[list[Table], list[Argument], Config]:
    tables = [
        Table(entry["name"], entry["rows"], entry["committed"]) for entry in document["tables"]
    ]
    for table, entry in zip(tables, document["tables"], strict=True):
        for name, kind, values in entry["columns"]:
            if kind == "declared":
                table.column(name)
            else:
                {"fixed": table.fixed, "periodic": table.periodic}[kind](name, values)
    if sum(abs(width) for _, width in document["public_rows"]) > len(document["nodes"]):
        raise ValueError("it has more public columns than it could use")
    every_table = [*tables, *(PublicRows(*entry)._table for entry in document["public_rows"])]
    nodes: list[Expr] = []
    for op, *parts in document["nodes"]:
        if op in ("cell", "next"):
            column = every_table[parts[0]][parts[1]]
            nodes.append(column.next if op == "next" else column)
        elif op in ("public", "constant"):
            nodes.append(public(parts[0]) if op == "public" else expression(parts[0]))
        else:
            operation = {"+": Expr.__add__, "-": Expr.__sub__, "*": Expr.__mul__}[op]
            nodes.append(operation(nodes[parts[0]], nodes[parts[1]]))
    for table, entry in zip(tables, document["tables"], strict=True):
        for name, on, left, right in entry["constraints"]:
            table.require(nodes[left] == nodes[right], name, on)

    def views(side: Any) -> list[View]:
        return [
            every_table[table].view(*(nodes[entry] for entry in entries), where=nodes[where])
            for table, entries, where in side
        ]

    arguments = []
    for kind, name, looking, looked, options, terms in document["arguments"]:
        arguments.append(ARGUMENTS[kind]._restore(name, views(looking), views(looked), **options))
        arguments[-1]._terms = {place: str(text) for place, text in dict(terms).items()}
    return tables, arguments, Config(**document["config"])
