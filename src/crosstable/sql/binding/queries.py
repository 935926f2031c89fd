"""Binds a whole query, with its WITH clauses, views and subqueries."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from crosstable.sql.binding.catalog import Catalog
from crosstable.sql.binding.expression_binder import ExpressionBinder
from crosstable.sql.binding.scopes import Scope, columns_of
from crosstable.sql.binding.selects import BoundSelect
from crosstable.sql.binding.sources import BoundSource, renamed
from crosstable.sql.binding.widths import Measured
from crosstable.sql.parsing import syntax_tree as tree
from crosstable.sql.parsing.script import Place
from crosstable.sql.parsing.statements import ViewStatement
from crosstable.sql.plan.relational_operators import CastTest, Query, Scan, Subquery
from crosstable.sql.plan.schema import folded
from crosstable.sql.plan.terms import BOOL, Term, joined, term
from crosstable.sql.plan.type_rules import unified

MAX_SOURCES = 64

Pair = Sequence[Term]
"""A term of an outer query, and then the term of a subquery that must equal it."""


class NamedQuery(NamedTuple):
    """A view, or a query of a WITH clause."""

    definition: tree.QueryDefinition
    visible: Mapping[str, NamedQuery]
    """The queries of WITH clauses that it can see."""


Visible = Mapping[str, NamedQuery]


class QueryBinder:
    """Binds one statement. A named query is bound anew at each use, with variables of its own."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._source_count = 0
        self._limit_count = 0
        self._selects: list[BoundSelect] = []
        self._being_bound: list[tree.QueryDefinition] = []
        self._used_with_limit: list[tree.QueryDefinition] = []
        self.used_views: list[ViewStatement] = []

    def answer(self, node: tree.Select) -> Query:
        return self._select(node, {}, Scope()).plan(is_answer=True)

    @property
    def cast_tests(self) -> list[CastTest]:
        return [test for select in self._selects for test in select.cast_tests]

    def _count_source(self, place: Place) -> None:
        self._source_count += 1
        if self._source_count > MAX_SOURCES:
            raise place.error(
                f"a query has at most {MAX_SOURCES} tables and SELECTs, with its views"
            )

    def _select(self, node: tree.Select, visible: Visible, scope: Scope) -> BoundSelect:
        """Binds one SELECT, which sees some named queries, and fills the new `scope`."""
        self._count_source(node.place)
        if node.limit:
            self._limit_count += 1
        names = [folded(definition.alias.name.text) for definition in node.definitions]
        if len(set(names)) < len(names):
            raise node.place.error("this WITH gives a name twice")
        for name, definition in zip(names, node.definitions, strict=True):
            visible = {**visible, name: NamedQuery(definition, visible)}

        binder = ExpressionBinder(
            scope,
            self._catalog.redefinitions,
            self._catalog.findings,
            partial(self._subquery, visible),
        )
        select = BoundSelect(node, binder, partial(self._source, visible, scope))
        self._selects.append(select)
        return select

    def _source(self, visible: Visible, scope: Scope, item: tree.FromItem) -> BoundSource:
        """Binds one item of a FROM. `scope` has the items before it, and any outer query.

        DuckDB lets a subquery in FROM read those, and we do not. It is still given them, so that
        a name that would mean one of their columns is refused, and never taken for another thing.
        """
        if isinstance(item.source, tree.Select):
            return self._derived(item.source, visible, scope, "")
        name = item.source
        if not name.schema and folded(name.name) in visible:
            return self._named(name, visible[folded(name.name)], scope)
        if view := self._catalog.view(name):
            self.used_views.append(view)
            source = self._named(name, NamedQuery(view.definition, {}), scope)
            for column in source.columns:
                column.has_schema = True
            return source
        self._count_source(name.place)
        table = self._catalog.table(name)
        if not table.covered:
            raise name.place.not_covered(f"table {table.name!r}, for the types of all its columns,")
        scan = Scan(table)
        return BoundSource(scan, columns_of(scan, table.name))

    def _named(self, name: tree.TableName, named: NamedQuery, scope: Scope) -> BoundSource:
        """Binds one use of a view, or of a query of a WITH clause."""
        definition = named.definition
        if any(definition is other for other in self._being_bound):
            raise name.place.not_covered("recursion")
        if any(definition is other for other in self._used_with_limit):
            raise name.place.not_covered(
                "a second use of a query with LIMIT, whose ties could differ,"
            )
        limits_before = self._limit_count
        self._being_bound.append(definition)
        source = self._derived(definition.parse(), named.visible, scope, name.name)
        self._being_bound.pop()
        if self._limit_count > limits_before:
            self._used_with_limit.append(definition)
        return source._replace(columns=renamed(source.columns, definition.alias))

    def _derived(self, node: tree.Select, visible: Visible, scope: Scope, name: str) -> BoundSource:
        select = self._select(node, visible, Scope(outer=scope, is_in_from=True))
        query = select.plan(is_answer=False)
        columns = [
            replace(column, source=name, meaning=output)
            for column, output in zip(select.columns, query.outputs, strict=True)
        ]
        return BoundSource(query.source, columns, query.order, select.has_order_by)

    def _subquery(
        self,
        visible: Visible,
        node: tree.Select,
        outer: ExpressionBinder,
        sought: Sequence[Measured],
        is_filter: bool,
    ) -> Term:
        """Returns the term of an EXISTS if nothing is `sought`, and otherwise that of an IN."""
        select = self._select(node, visible, Scope(outer=outer.scope))
        if sought and len(sought) != len(select.outputs):
            raise node.place.error(f"IN compares {len(sought)} values with {len(select.outputs)}")
        for value, column in zip(sought, select.columns, strict=False):
            self._catalog.findings.widths.unite([value, Measured(column.term, column.width)])
        guards: list[Term] = []
        pairs: list[Pair] = []
        if select.is_plain:
            guards, pairs, conditions = _split_conditions(select)
            offered = select.outputs[: len(sought)]
            select.require_own([*conditions, *offered])
            source = select.sources.joined(conditions)
            _test_filter_casts(select, conditions, outer)
            if sought or node.order_by:
                own = select.sources.variables
                casts = [cast for cast in select.output_casts if cast.overflows.variables <= own]
                select.cast_tests += [cast.test_on(source) for cast in casts]
        else:
            query = select.plan(is_answer=False)
            source = query.source
            offered = list(query.outputs[: len(sought)])
        pairs += [
            unified([value.term, other]) for value, other in zip(sought, offered, strict=True)
        ]
        subquery = Subquery(source, [inner for _, inner in pairs])
        operands = [joined("and", guards), *(outside for outside, _ in pairs)]
        return term("exists" if is_filter else "in", BOOL, *operands, value=subquery)


def _split_conditions(select: BoundSelect) -> tuple[list[Term], list[Pair], list[Term]]:
    """Sorts a subquery's conditions into three kinds, and returns those.

    They are the conditions on the outer query alone, the equalities between the two queries, and
    all the others.
    """
    own = select.sources.variables
    guards: list[Term] = []
    pairs: list[Pair] = []
    others: list[Term] = []
    for condition in select.conditions:
        sides = sorted(condition.operands, key=lambda side: bool(side.variables & own))
        if condition.variables <= own:
            others.append(condition)
        elif not condition.variables & own:
            guards.append(condition)
        elif condition.op == "=" and not sides[0].variables & own and sides[1].variables <= own:
            pairs.append(sides)
        else:
            others.append(condition)
    return guards, pairs, others


def _test_filter_casts(
    select: BoundSelect, conditions: Sequence[Term], outer: ExpressionBinder
) -> None:
    """Tests each cast in a subquery's filters on its rows, or else hands it to the outer query."""
    own = select.sources.variables
    outer.casts += [cast for cast in select.filter_casts if not cast.overflows.variables <= own]
    select.filter_casts = [cast for cast in select.filter_casts if cast.overflows.variables <= own]
    select.test_filter_casts(conditions)
