"""Reads sqlglot's nodes strictly, and says where in the text something is wrong."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from sqlglot import ErrorLevel, exp
from sqlglot.dialects.dialect import Dialect

from crosstable.errors import DefinitionError
from crosstable.sql.plan.terms import Refusal
from crosstable.support.text import clipped

Node = Any
"""A node of sqlglot's tree. Its parts are not typed, so each is checked where it is read."""

_CONSTRUCTS = {
    "DPipe": "the text function ||",
    "All": "ALL with a subquery, where NOT IN may serve,",
    "Any": "ANY with a subquery, where IN may serve,",
    "Interval": "an interval that is not added to a time",
    "ILike": "ILIKE",
    "Like": "LIKE",
    "Mod": "the operator %",
    "Subquery": "a subquery as a value",
    "Window": "a window function",
    "group": "this kind of GROUP BY",
    "method": "NATURAL JOIN",
    "on": "DISTINCT ON",
    "recursive": "recursion",
    "windows": "a window function",
}


class Script(NamedTuple):
    name: str
    text: str

    def place(self, offset: int) -> str:
        line, start = self.text.count("\n", 0, offset) + 1, self.text.rfind("\n", 0, offset) + 1
        return f"{self.name} line {line}, column {offset - start + 1}".strip()

    def error(self, offset: int, message: str) -> DefinitionError:
        return DefinitionError(f"{self.place(offset)}: {message}")


class Statement(NamedTuple):
    script: Script
    dialect: Dialect
    start: int
    words: list[str]
    """Its tokens in upper case, and "?" for each that is quoted."""
    sql: str
    """As it was written, on one line and without comments."""


def statement_of(node: Node) -> Statement:
    statement: Statement = node.root().meta["statement"]
    return statement


def place_of(node: Node) -> str:
    """Only names, constants and functions know where they stand, so the nearest one is taken."""
    statement = statement_of(node)
    while node.parent is not None:
        if starts := [part.meta["start"] for part in node.walk() if "start" in part.meta]:
            return statement.script.place(min(starts))
        node = node.parent
    return statement.script.place(statement.start)


def error(node: Node, message: str) -> DefinitionError:
    return DefinitionError(f"{place_of(node)}: {message}")


@contextmanager
def at(node: Node) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise error(node, str(refusal)) from None


def spelt(node: Node) -> str:
    """For display alone. No key or proof depends on it."""
    options = {"comments": False, "normalize_functions": "lower"}
    return str(node.sql(statement_of(node).dialect, unsupported_level=ErrorLevel.IGNORE, **options))


def not_covered(node: Node, construct: str = "") -> DefinitionError:
    construct = construct or _CONSTRUCTS.get(type(node).__name__, "")
    if not construct and isinstance(node, exp.SetOperation):
        construct = node.key.upper()
    if not construct and isinstance(node, exp.Func) and "start" in node.meta:
        written = statement_of(node).script.text[node.meta["start"] : node.meta["end"] + 1]
        construct = f"the function {clipped(written, 60)}"
    if not construct and isinstance(node, exp.Func) and "(" in spelt(node):
        construct = f"the function {clipped(spelt(node).partition('(')[0], 60).lower()}"
    advice = "; name it in WITH, and join it" * (construct == _CONSTRUCTS["Subquery"])
    return error(node, f"{construct or clipped(spelt(node), 80)} is not covered{advice}")


def only(node: Node, *known: str) -> None:
    """Refuses any other part of the node, so that no clause is ever passed over unread."""
    for name, part in node.args.items():
        if part and name not in known:
            first = part[0] if isinstance(part, list) else part
            is_node = isinstance(first, exp.Expr)
            shown = clipped(spelt(first).strip(), 80) if is_node else name.upper()
            raise not_covered(first if is_node else node, _CONSTRUCTS.get(name, shown))


def bare(node: Node) -> Node:
    """Without the brackets round it."""
    while isinstance(node, exp.Paren):
        node = node.this
    return node


def name_of(node: Node) -> str:
    """That of a column in a list of columns."""
    if isinstance(node, exp.Ordered):
        node = node.this
    if isinstance(node, exp.Column):
        only(node, "this")
        node = node.this
    if not isinstance(node, exp.Identifier) and not getattr(node, "is_string", False):
        raise error(node, f"expected a name, and found {clipped(spelt(node), 80)}")
    return str(node.name)
