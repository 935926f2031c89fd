"""Pickles a system: its key, and beside it the recipes, which no key holds."""

import io
import pickle
from typing import Any

from crosstable.air.columns import Column, Table
from crosstable.air.expressions import Node, walk
from crosstable.air.recipes import Hint
from crosstable.declare.key_bytes import decode, encode, node_entry, rebuilt_node
from crosstable.layout.definition import Definition


def _tables(definition: Definition) -> list[Table]:
    return [table.table for table in (*definition.tables, *definition.public_tables)]


def packed(definition: Definition) -> tuple[Any, ...]:
    """Expressions go as a flat list, since pickle would recurse through a deep one.

    The hints' functions stay outside, so that a pickler that can handle lambdas gets to see them.
    """
    tables = {table: number for number, table in enumerate(_tables(definition))}
    roots = [part for recipe in definition.recipes for part in recipe.expressions]
    nodes = {node: number for number, node in enumerate(walk(roots))}
    functions = [recipe.function for recipe in definition.recipes if isinstance(recipe, Hint)]
    places = {id(function): number for number, function in enumerate(functions)}

    class Pickler(pickle.Pickler):
        def persistent_id(self, item: Any) -> tuple[Any, ...] | None:
            if isinstance(item, Node):
                return "node", nodes[item]
            if isinstance(item, Column):
                return "column", tables[item.table], item.name
            if isinstance(item, Table):
                return "table", tables[item]
            return ("function", places[id(item)]) if id(item) in places else None

    Pickler(recipes := io.BytesIO()).dump(definition.recipes)
    return (
        encode(definition),
        [node_entry(node, tables, nodes) for node in nodes],
        functions,
        recipes.getvalue(),
    )


def unpacked(key: bytes, steps: list[Any], functions: list[Any], recipes: bytes) -> Definition:
    definition, nodes = decode(key), list[Node]()
    tables = _tables(definition)
    for op, *parts in steps:
        nodes.append(rebuilt_node(op, parts, tables, nodes))

    class Unpickler(pickle.Unpickler):
        def persistent_load(self, reference: Any) -> Any:
            kind, number, *name = reference
            if kind == "column":
                return tables[number].columns[name[0]]
            lists: dict[str, list[Any]] = {"node": nodes, "table": tables, "function": functions}
            return lists[kind][number]

    definition.recipes = Unpickler(io.BytesIO(recipes)).load()
    return definition
