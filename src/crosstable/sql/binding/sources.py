"""Binds a FROM clause: its tables, views and subqueries, and how they are joined."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import NamedTuple

from crosstable.sql.binding.expression_binder import ExpressionBinder
from crosstable.sql.binding.refusals import refusals_at
from crosstable.sql.binding.scopes import Scope, SourceColumn
from crosstable.sql.parsing import syntax_tree as tree
from crosstable.sql.plan.joining import NoKey, Source, plan_joins
from crosstable.sql.plan.relational_operators import OneRow, Operator, Ordering
from crosstable.sql.plan.schema import folded
from crosstable.sql.plan.terms import Term, conjuncts
from crosstable.sql.plan.type_rules import equal


class BoundSource(NamedTuple):
    """A table, a view or a subquery."""

    operator: Operator
    columns: list[SourceColumn]
    order: Sequence[Ordering] = ()
    """The order in which a view or a subquery gives its rows."""
    has_order_by: bool = False
    """Whether an ORDER BY stands in it, even one that a join or a group has since undone."""


SourceBinder = Callable[[tree.FromItem], BoundSource]


class FromClause:
    """The sources of one SELECT. Binding them adds their columns to the binder's scope."""

    def __init__(
        self, items: Sequence[tree.FromItem], binder: ExpressionBinder, bind_source: SourceBinder
    ) -> None:
        self._items = items
        self._binder = binder
        self._sources: list[Source] = []
        self.bound: list[BoundSource] = []
        self.conditions: list[Term] = []
        """The conditions of the inner joins."""
        for item in items:
            self._add(item, bind_source(item))

    def _add(self, item: tree.FromItem, source: BoundSource) -> None:
        """Adds a source's columns to the scope, and binds its USING or its ON."""
        scope = self._binder.scope
        columns = renamed(source.columns, item.alias)
        name = columns[0].source
        if name and scope.of_source(name):
            raise item.place.error(f"{name!r} stands twice in FROM; give each an alias")
        conditions = [self._merge(column, columns) for column in item.using]
        scope.columns += columns
        if item.on:
            conditions += conjuncts(self._binder.condition(item.on, is_filter=True))
        if any(condition.has_aggregate for condition in conditions):
            raise item.place.error("ON cannot hold an aggregate")
        if item.is_left_join:
            self._sources.append(Source(len(self._sources), source.operator, conditions))
        else:
            self._sources.append(Source(len(self._sources), source.operator))
            self.conditions += conditions
        self.bound.append(source)

    def _merge(self, name: tree.Name, right_columns: list[SourceColumn]) -> Term:
        """Returns the equality for one column of a USING, and hides the right one of the two."""
        left_scope = Scope(self._binder.scope.columns)
        with refusals_at(name.place):
            condition = equal(left_scope.find(name.text), Scope(right_columns).find(name.text))
        for column in right_columns:
            if folded(column.name) == folded(name.text):
                column.is_merged = True
        return condition

    @property
    def variables(self) -> frozenset[Term]:
        return frozenset[Term]().union(*(source.operator.variables for source in self._sources))

    @property
    def left_join_conditions(self) -> list[Term]:
        return [condition for source in self._sources for condition in source.on or ()]

    def joined(self, conditions: Sequence[Term]) -> Operator:
        """Returns the plan that joins all sources and keeps the rows that meet the conditions."""
        try:
            return plan_joins(self._sources or [Source(0, OneRow())], conditions)
        except NoKey as failure:
            raise self._items[failure.args[0]].place.error(
                "a join on no key is not covered: join on a PRIMARY KEY, UNIQUE or GROUP BY of "
                "one side"
            ) from None

    def joined_on_keys(self, conditions: Sequence[Term]) -> Operator:
        """Returns a plan that applies as few of the conditions as it takes to join the sources."""
        equalities = [condition for condition in conditions if condition.op == "="]
        between_columns = [
            equality for equality in equalities if all(side.variables for side in equality.operands)
        ]
        for candidate in ([], between_columns):
            try:
                return plan_joins(self._sources or [Source(0, OneRow())], candidate)
            except NoKey:
                continue
        return self.joined(equalities)


def renamed(columns: Sequence[SourceColumn], alias: tree.Alias | None) -> list[SourceColumn]:
    """Returns copies of the columns, under an alias such as `t (a, b)` if there is one."""
    copies = [replace(column) for column in columns]
    _mark_repeats(copies)
    if alias is None:
        return copies
    if len(alias.columns) > len(columns):
        raise alias.name.place.error(
            f"there are {len(alias.columns)} names for {len(columns)} columns"
        )
    for column in copies:
        column.source = alias.name.text
        column.has_schema = False
    for column, name in zip(copies, alias.columns, strict=False):
        column.name = name.text
        column.is_unnamed = False
        column.is_repeat = False
    _mark_repeats(copies)
    return copies


def _mark_repeats(columns: Sequence[SourceColumn]) -> None:
    seen: set[str] = set()
    for column in columns:
        column.is_repeat = column.is_repeat or folded(column.name) in seen
        seen.add(folded(column.name))
