"""Reads a FROM clause: its tables, views and subqueries, and how they are joined."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from sqlglot import exp

from crosstable.sql.parsing.expressions import Expressions
from crosstable.sql.parsing.nodes import Node, at, error, name_of, not_covered, only
from crosstable.sql.parsing.scopes import Named
from crosstable.sql.plan.joining import NoKey, Source, plan_joins
from crosstable.sql.plan.operations import equal
from crosstable.sql.plan.operators import OneRow, Operator
from crosstable.sql.plan.schema import folded
from crosstable.sql.plan.terms import Term, conjuncts


class Opened(NamedTuple):
    """A table, a view or a subquery."""

    operator: Operator
    columns: list[Named]
    is_ordered: bool = False


class From:
    """It adds the columns to the scope of `reader`."""

    def __init__(self, select: Node, reader: Expressions, open_: Callable[[Node], Opened]) -> None:
        self._reader, self._open = reader, open_
        self._sources, self._nodes = list[Source](), list[Node]()
        self.conditions: list[Term] = []
        """Those of the inner joins."""
        self.has_order = False
        """Whether one of its sources has an ORDER BY."""
        if clause := select.args.get("from_"):
            only(clause, "this")
            self._add(clause.this, None)
        self._add_joins(select)

    def _add_joins(self, node: Node) -> None:
        for join in node.args.get("joins") or []:
            only(join, "this", "on", "using", "side", "kind")
            if join.side not in ("", "LEFT") or join.kind not in ("", "INNER", "OUTER", "CROSS"):
                raise not_covered(join, f"{join.side or join.kind} JOIN")
            if not self._sources or (join.kind == "OUTER" and not join.side):
                raise error(join, "a syntax error in this join")
            self._add(join.this, join)

    def _add(self, node: Node, join: Node) -> None:
        if join is None and _is_join(node):
            only(node, "this", "joins")  # Dumps bracket each join: ((a JOIN b) JOIN c).
            self._add(node.this, None)
            return self._add_joins(node)
        if join is not None and (_is_join(node) or node.args.get("joins")):
            raise not_covered(node, "a join in brackets on the right of another")
        opened, scope = self._open(node), self._reader.scope
        columns = renamed(opened.columns, node.args.get("alias"))
        if columns and columns[0].source and scope.of_source(columns[0].source):
            raise error(node, f"{columns[0].source!r} stands twice in FROM; give each an alias")
        on = [self._merged(name, columns) for name in (join and join.args.get("using")) or []]
        scope.columns += columns
        if join and join.args.get("on"):
            on += conjuncts(self._reader.condition(join.args["on"], is_filter=True))
        is_left = bool(join and join.side)
        if any(one.has_aggregate for one in on):
            raise error(join, "ON cannot hold an aggregate")
        self.conditions += [] if is_left else on
        self._sources.append(Source(len(self._nodes), opened.operator, on if is_left else None))
        self._nodes.append(node)
        self.has_order |= opened.is_ordered
        return self._add_joins(node)

    def _merged(self, node: Node, columns: list[Named]) -> Term:
        scope, name = replace(self._reader.scope, outer=None), name_of(node)
        right = replace(scope, columns=columns)
        with at(node):
            condition = equal(scope.find(name), right.find(name))
        for column in columns:
            column.is_merged |= folded(column.name) == folded(name)
        return condition

    @property
    def variables(self) -> frozenset[Term]:
        return frozenset[Term]().union(*(source.operator.variables for source in self._sources))

    @property
    def left_conditions(self) -> list[Term]:
        return [one for source in self._sources for one in source.on or ()]

    def joined(self, conditions: Sequence[Term]) -> Operator:
        try:
            return plan_joins(self._sources or [Source(0, OneRow())], conditions)
        except NoKey as failure:
            message = "a join on no key is not covered: join on a PRIMARY KEY, UNIQUE or GROUP BY"
            raise error(self._nodes[failure.args[0]], f"{message} of one side") from None


def _is_join(node: Node) -> bool:
    """Whether it is tables in brackets, and no query."""
    inner = node.this
    while isinstance(inner, exp.Subquery) and not inner.alias:
        inner = inner.this
    return isinstance(node, exp.Subquery) and isinstance(inner, exp.Table | exp.Subquery)


def renamed(columns: Sequence[Named], alias: Node) -> list[Named]:
    """As in `AS t (a, b)`."""
    names = list(map(name_of, alias.args.get("columns") or [])) if alias else []
    if len(names) > len(columns):
        raise error(alias, f"there are {len(names)} names for {len(columns)} columns")
    names += [column.name for column in columns[len(names) :]]
    return [
        Named(alias.name if alias else column.source, name, column.meaning)
        for name, column in zip(names, columns, strict=True)
    ]
