"""Reads a whole query, with its WITH clauses, views and subqueries."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import NamedTuple

from sqlglot import exp

from crosstable.sql.parsing.definitions import Definitions
from crosstable.sql.parsing.expressions import Expressions
from crosstable.sql.parsing.nodes import Node, error, not_covered, only
from crosstable.sql.parsing.scopes import Named, Scope, columns_of
from crosstable.sql.parsing.selects import Select
from crosstable.sql.parsing.sources import Opened, renamed
from crosstable.sql.plan.operations import unified
from crosstable.sql.plan.operators import Query, Scan, Subquery
from crosstable.sql.plan.schema import folded
from crosstable.sql.plan.terms import BOOL, Term, joined, term

MAX_SOURCES = 64


class NamedQuery(NamedTuple):
    """A view, or a query of a WITH clause."""

    node: Node
    alias: Node
    visible: Mapping[str, "NamedQuery"]
    """The WITH queries that it can see."""


Visible = Mapping[str, NamedQuery]


class QueryReader:
    """For one statement. A named query is read anew at each use, with variables of its own."""

    def __init__(self, definitions: Definitions, views: Visible) -> None:
        self._definitions, self._views = definitions, views
        self._sources, self._reading = 0, list[int]()
        self.used: dict[int, Node] = {}
        """The views and WITH queries that it has read."""

    def answer(self, node: Node) -> Query:
        return self._select(node, {}, None).query(is_answer=True)

    def _count(self, node: Node) -> None:
        self._sources += 1
        if self._sources > MAX_SOURCES:
            raise error(
                node, f"a query has at most {MAX_SOURCES} tables and SELECTs, with its views"
            )

    def _select(self, node: Node, visible: Visible, outer: Scope | None) -> Select:
        while isinstance(node, exp.Subquery):
            only(node, "this")
            node = node.this
        if not isinstance(node, exp.Select):
            raise not_covered(node)
        self._count(node)
        if clause := node.args.get("with_"):
            only(clause, "expressions")
            if len({folded(part.alias) for part in clause.expressions}) < len(clause.expressions):
                raise error(clause, "this WITH gives a name twice")
            for part in clause.expressions:
                only(part, "this", "alias", "materialized")
                named = NamedQuery(part.this, part.args.get("alias"), visible)
                visible = {**visible, folded(part.alias): named}
        reader = Expressions(Scope(outer=outer), partial(self._subquery, visible))
        return Select(node, reader, partial(self._open, visible))

    def _open(self, visible: Visible, node: Node) -> Opened:
        if isinstance(node, exp.Subquery):
            only(node, "this", "alias", "joins")
            return self._derived(node.this, visible, "")
        if not isinstance(node, exp.Table) or not isinstance(node.this, exp.Identifier):
            raise not_covered(node)
        only(node, "this", "db", "alias", "joins", "only")
        name = folded(node.name)
        named = (None if node.db else visible.get(name)) or self._views.get(name)
        if named is None:
            self._count(node)
            table = self._definitions.table(node)
            if not table.covered:
                raise not_covered(node, f"table {table.name!r}, for the types of all its columns,")
            scan = Scan(table)
            return Opened(scan, columns_of(scan, table.name))
        if id(named.node) in self._reading:
            raise not_covered(node, "recursion")
        if id(named.node) in self.used and named.node.find(exp.Limit, exp.Fetch):
            raise not_covered(node, "a second use of a query with LIMIT, whose ties could differ,")
        self.used[id(named.node)] = named.node
        self._reading.append(id(named.node))
        opened = self._derived(named.node, named.visible, node.name)
        self._reading.pop()
        return opened._replace(columns=renamed(opened.columns, named.alias))

    def _derived(self, node: Node, visible: Visible, name: str) -> Opened:
        select = self._select(node, visible, None)
        query = select.query(is_answer=False)
        columns = [Named(name, *pair) for pair in zip(query.names, query.outputs, strict=True)]
        return Opened(query.source, columns, select.has_order)

    def _subquery(
        self, visible: Visible, node: Node, outer: Scope, sought: Sequence[Term], is_filter: bool
    ) -> Term:
        """EXISTS if nothing is sought, and otherwise IN."""
        select, guards, pairs = self._select(node, visible, outer), [], list[Sequence[Term]]()
        if sought and len(sought) != len(select.outputs):
            raise error(node, f"IN compares {len(sought)} values with {len(select.outputs)}")
        if select.is_plain:
            own, conditions = select.sources.variables, []
            for one in select.conditions:
                sides = sorted(one.operands, key=lambda side: bool(side.variables & own))
                if one.variables <= own:
                    conditions.append(one)
                elif not one.variables & own:
                    guards.append(one)
                elif one.op == "=" and not sides[0].variables & own and sides[1].variables <= own:
                    pairs.append(sides)
                else:
                    conditions.append(one)
            offered = select.outputs[: len(sought)]
            select.require_own([*conditions, *offered])
            source = select.sources.joined(conditions)
        else:
            query = select.query(is_answer=False)
            source, offered = query.source, list(query.outputs[: len(sought)])
        pairs += [unified(pair) for pair in zip(sought, offered, strict=True)]
        setting = Subquery(source, [inner for _, inner in pairs])
        operands = [joined("and", guards), *(outside for outside, _ in pairs)]
        return term("exists" if is_filter else "in", BOOL, *operands, value=setting)
