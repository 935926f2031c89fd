"""A system as bytes: a header, then JSON. Each system has one encoding, whose hash names it."""

import json
import operator
import struct
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from crosstable.air import columns
from crosstable.air.expressions import Node, cell, expression, public_value, walk
from crosstable.air.table_definition import LAST_IF_ANY
from crosstable.air.views import View, public_rows
from crosstable.arguments.batch_subset import BatchSubset
from crosstable.arguments.bus import Bus
from crosstable.arguments.cross_table_lookup import CrossTableLookup
from crosstable.arguments.evaluation import Evaluation
from crosstable.arguments.memory import Memory
from crosstable.arguments.permutation import Permutation
from crosstable.arguments.range_check import RangeCheck
from crosstable.arguments.subset import Subset
from crosstable.arguments.totals import Totals
from crosstable.arguments.unique import Disjoint, Unique
from crosstable.declare.tables import Table, checked_view
from crosstable.errors import DefinitionError, MalformedKey
from crosstable.layout.definition import Definition
from crosstable.lowering.argument import Argument
from crosstable.protocol.config import Config, stated_settings
from crosstable.protocol.proof_bytes import FORMAT_VERSIONS, unknown_version
from crosstable.support.collector import collector_paused
from crosstable.support.definition_checks import checked_name
from crosstable.support.shell import inner

ARGUMENTS: dict[str, type[Argument]] = {
    kind.kind: kind
    for kind in (
        CrossTableLookup,
        Permutation,
        Subset,
        BatchSubset,
        RangeCheck,
        Evaluation,
        Bus,
        Unique,
        Disjoint,
        Totals,
        Memory,
    )
}
MAX_KEY_BYTES = 1 << 28
MAGIC = b"XTVFKEY\n"
_HEADER = struct.Struct("<8sI")
_DAMAGE = (ValueError, TypeError, LookupError, OverflowError, RecursionError, DefinitionError)
_CONSTANT_BITS = 64  # No field is larger.
_PUBLIC_CELL_BYTES = len('["cell",0,"[0]"]')  # The node of a public column, without its name.


def node_entry(
    node: Node, tables: Mapping[columns.Table, int], numbers: Mapping[Node, int]
) -> list[Any]:
    if node.op in ("cell", "next"):
        return [node.op, tables[node.column.table], node.column.name]
    if node.op == "symbol":
        return ["public", node.symbol.name]
    if node.op == "constant":
        return ["constant", node.value]
    return [node.op, *(numbers[operand] for operand in node.operands)]


def rebuilt_node(
    op: str, parts: Sequence[Any], tables: Sequence[columns.Table], nodes: Sequence[Node]
) -> Node:
    if op in ("cell", "next"):
        column = cell(tables[parts[0]].columns[parts[1]])
        return column.next if op == "next" else column
    if op in ("public", "constant"):
        return public_value(parts[0]) if op == "public" else expression(parts[0])
    operation = {"+": operator.add, "-": operator.sub, "*": operator.mul}[op]
    result: Node = operation(nodes[parts[0]], nodes[parts[1]])
    return result


def encode(definition: Definition) -> bytes:
    every_table = [*definition.tables, *definition.public_tables]
    tables = {table.table: number for number, table in enumerate(every_table)}
    numbers: dict[Node, int] = {}
    nodes: list[list[Any]] = []

    def node(root: Node) -> int:
        for new in walk([root], skip=numbers):
            numbers[new] = len(nodes)
            nodes.append(node_entry(new, tables, numbers))
        return numbers[root]

    def views(side: Sequence[View]) -> list[Any]:
        return [[tables[v.table], [node(e) for e in v.entries], node(v.where)] for v in side]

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
            [a.kind, a.name, views(a.looking), views(a.looked), a.options(), dict(a.display_text)]
            for a in definition.arguments
        ],
        "nodes": nodes,
    }
    header = _HEADER.pack(MAGIC, definition.version)
    return header + json.dumps(document, separators=(",", ":")).encode()


def decode(data: bytes) -> Definition:
    """Rebuilds a system through the calls that its author made, so all their checks apply."""
    if not isinstance(data, bytes | bytearray | memoryview):
        raise MalformedKey(f"a key is read from bytes, not from {type(data).__name__}")
    data = bytes(data)
    if len(data) > MAX_KEY_BYTES:
        raise MalformedKey(f"a verifying key has at most {MAX_KEY_BYTES:,} bytes")
    if not data.startswith(MAGIC) or len(data) < _HEADER.size:
        raise MalformedKey("these bytes are not a crosstable verifying key: they lack its header")
    if (version := _HEADER.unpack_from(data)[1]) not in FORMAT_VERSIONS:
        raise MalformedKey(f"the verifying key has {unknown_version(version)}")
    try:
        with collector_paused():
            definition = _rebuild(json.loads(data[_HEADER.size :].decode("ascii")), len(data))
    except _DAMAGE as error:
        raise MalformedKey(f"the verifying key is damaged: {str(error)[:200]!r}") from None
    if encode(definition) != data:
        raise MalformedKey("the verifying key is damaged: it is not in its canonical form")
    return definition


def _check_public_columns(public_tables: Any, key_bytes: int) -> None:
    """Refuses more public columns than the key has room to name, before any of them is made.

    Every public column stands in a view, so a key has a node that spells out its name.
    """
    needed = sum(abs(width) * (len(name) + _PUBLIC_CELL_BYTES) for name, width in public_tables)
    if needed > key_bytes:
        raise ValueError("it has more public columns than it could use")


def _check_constant(value: Any) -> None:
    """Refuses a constant that fits no field, before it becomes a node.

    Nodes are found by their hashes, and any number of larger integers can be given the same hash.
    """
    if isinstance(value, int) and value.bit_length() > _CONSTANT_BITS:
        raise ValueError(f"a constant of {value.bit_length()} bits is outside the field")


def _rebuild(document: Any, key_bytes: int) -> Definition:
    tables = [
        Table(entry["name"], entry["rows"], entry["committed"]) for entry in document["tables"]
    ]
    for table, entry in zip(tables, document["tables"], strict=True):
        for name, kind, values in entry["columns"]:
            if kind in ("declared", "filled"):
                inner(table).add(checked_name(name, "a column"), kind)
            else:
                {"fixed": table.fixed, "periodic": table.periodic}[kind](name, values)
    _check_public_columns(document["public_rows"], key_bytes)
    every_table = [inner(table).table for table in tables]
    every_table += [public_rows(*entry).table for entry in document["public_rows"]]
    nodes: list[Node] = []
    for op, *parts in document["nodes"]:
        if op == "constant":
            _check_constant(parts[0])
        nodes.append(rebuilt_node(op, parts, every_table, nodes))
    for table, entry in zip(tables, document["tables"], strict=True):
        for name, on, left, right in entry["constraints"]:
            checked_name(name, "a constraint")  # Otherwise `require` would spell one out.
            if on == LAST_IF_ANY:
                table.require(nodes[left] == nodes[right], name, "last")
                last = inner(table).constraints.pop()
                inner(table).constraints.append(replace(last, allows_no_rows=True))
            else:
                table.require(nodes[left] == nodes[right], name, on)

    def views(side: Any) -> list[View]:
        return [
            checked_view(every_table[table], [nodes[entry] for entry in entries], nodes[where])
            for table, entries, where in side
        ]

    arguments = []
    for kind, name, looking, looked, options, terms in document["arguments"]:
        arguments.append(ARGUMENTS[kind].restore(name, views(looking), views(looked), **options))
        if not isinstance(terms, dict):
            raise ValueError("the wording of an argument is no object")
        arguments[-1].display_text = {place: str(text) for place, text in terms.items()}
    return Definition(list(map(inner, tables)), arguments, Config(**document["config"]))
