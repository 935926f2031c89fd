"""Binds one SELECT, clause by clause, and turns it into relational operators."""

from collections.abc import Sequence
from dataclasses import replace

from crosstable.sql.binding.casts import NarrowingCast
from crosstable.sql.binding.expression_binder import ExpressionBinder
from crosstable.sql.binding.grouping import Grouping
from crosstable.sql.binding.refusals import refusals_at
from crosstable.sql.binding.scopes import SourceColumn, refuse_generated_name
from crosstable.sql.binding.sources import FromClause, SourceBinder
from crosstable.sql.binding.widths import shown_type
from crosstable.sql.parsing import syntax_tree as tree
from crosstable.sql.parsing.formula_text import formula_text
from crosstable.sql.parsing.script import Place
from crosstable.sql.parsing.syntax_tree import unbracketed
from crosstable.sql.plan.relational_operators import (
    CastTest,
    Filter,
    Group,
    Limit,
    Operator,
    Ordering,
    Project,
    Query,
)
from crosstable.sql.plan.schema import folded, origin_of
from crosstable.sql.plan.terms import Refusal, Term, conjuncts, variable

_CORRELATED = "a subquery that reads the outer query, but for equalities in its WHERE,"
_ORDER_OF_TEXTS = (
    "the order of texts is covered only where the query also selects that text and has no LIMIT"
)
_MAX_POSITION_DIGITS = 9


class BoundSelect:
    """A SELECT whose names and types are resolved. `plan` then builds its operators."""

    def __init__(
        self, node: tree.Select, binder: ExpressionBinder, bind_source: SourceBinder
    ) -> None:
        self._node = node
        self._binder = binder
        self._scope = binder.scope
        self._places: dict[Term, Place] = {}
        self._casts_of_aliases: dict[str, list[NarrowingCast]] = {}
        self._casts_at_positions: dict[int, list[NarrowingCast]] = {}
        self._starred: list[SourceColumn] = []
        """The columns of FROM that a `*` has made outputs."""
        self.cast_tests: list[CastTest] = []
        """The tests of this SELECT's narrowing casts. `plan` fills the list."""

        # The clauses are bound in the order in which they can see each other's names.
        self.sources = FromClause(node.sources, binder, bind_source)
        self.filter_casts = binder.take_casts()
        self.columns: list[SourceColumn] = []
        for item in node.outputs:
            self._bind_output(item)
        self.outputs = [column.term for column in self.columns]
        self.output_casts = binder.take_casts()
        self._scope.used_aliases.clear()
        self.conditions = [*self.sources.conditions, *self._bind_filter(node.where)]
        self.filter_casts += self._take_casts()
        keys = self._bind_keys(node.group_by)
        self._keys = list(keys)
        self._key_casts = self._take_casts()
        self._scope.group_keys = keys
        self._having = self._bind_filter(node.having)
        self._having_casts = self._take_casts()
        self._scope.group_keys = None
        self._order = [ordering for item in node.order_by for ordering in self._bind_order(item)]
        self.output_casts += binder.take_casts()

        for one in (*self.conditions, *self._keys):
            if one.has_aggregate:
                raise self._places[one].error("WHERE and GROUP BY cannot hold an aggregate")
        later_terms = [*self.outputs, *self._having, *(one.term for one in self._order)]
        has_aggregate = any(one.has_aggregate for one in later_terms)
        self._is_grouped = has_aggregate or bool(node.group_by or node.having)

    @property
    def is_plain(self) -> bool:
        """Whether each row is kept or dropped whatever the other rows are."""
        return not self._is_grouped and self._node.limit is None

    @property
    def has_order_by(self) -> bool:
        return bool(self._order) or any(source.has_order_by for source in self.sources.bound)

    def _take_casts(self) -> list[NarrowingCast]:
        """Returns the casts of the clause that was just bound, with those behind its aliases."""
        casts = self._binder.take_casts()
        for alias in self._scope.used_aliases:
            casts += self._casts_of_aliases[alias]
        self._scope.used_aliases.clear()
        return casts

    def _placed(self, place: Place, found: Term) -> Term:
        """Notes where a term is first written, for later messages about it."""
        self._places.setdefault(found, place)
        return found

    def _bind_output(self, item: tree.Output | tree.Star) -> None:
        if isinstance(item, tree.Star):
            self._bind_star(item)
            return
        value = unbracketed(item.value)
        first_cast = len(self._binder.casts)
        output = self._placed(value.place, self._binder.term(value))
        column = SourceColumn("", "", output, self._binder.findings.widths.of(value))
        casts = self._binder.casts[first_cast:]
        self._casts_at_positions[len(self.columns) + 1] = casts
        if item.alias:
            column.name = item.alias.text
            self._casts_of_aliases[folded(column.name)] = casts
            self._scope.aliases.setdefault(folded(column.name), []).append(column)
        elif isinstance(value, tree.ColumnName):
            declared = self._scope.column(value.name, value.source)
            column.name = declared.name if declared else value.name
        else:
            column.name = formula_text(value)
            column.is_unnamed = True
        self.columns.append(column)

    def _bind_star(self, star: tree.Star) -> None:
        columns = self._scope.of_source(star.source)
        if not columns:
            written = f"{star.source}.*" if star.source else "*"
            raise star.place.error(f"{written} stands for no columns")
        self._starred += columns
        for column in columns:
            with refusals_at(star.place):
                self._placed(star.place, column.term)
            self.columns.append(replace(column, source="", is_merged=False, has_schema=False))

    def _bind_filter(self, node: tree.Expression | None) -> list[Term]:
        """Returns the conditions whose AND is a WHERE or a HAVING."""
        if node is None:
            return []
        condition = self._binder.condition(node, is_filter=True)
        return [self._placed(node.place, part) for part in conjuncts(condition)]

    def _output_at_position(self, node: tree.Expression) -> Term | None:
        """Returns the output that a number names, as in `ORDER BY 2`, if the node is a constant."""
        node = unbracketed(node)
        unsigned = node
        while isinstance(unsigned, tree.Unary) and unsigned.operator != "NOT":
            unsigned = unbracketed(unsigned.operand)
        if not isinstance(unsigned, tree.NumberLiteral | tree.TextLiteral):
            return None
        digits = node.digits if isinstance(node, tree.NumberLiteral) else ""
        is_whole = digits.isdigit() and len(digits) <= _MAX_POSITION_DIGITS
        if not is_whole or not 1 <= int(digits) <= len(self.outputs):
            raise node.place.error(f"a position is a number from 1 to {len(self.outputs)}")
        self._binder.casts += self._casts_at_positions.get(int(digits), [])
        return self.outputs[int(digits) - 1]

    def _bind_keys(self, nodes: Sequence[tree.Expression]) -> dict[Term, bool]:
        """Returns each key of GROUP BY, and whether it is written as the name of a column."""
        keys: dict[Term, bool] = {}
        for node in map(unbracketed, nodes):
            key = self._bind_key(node)
            is_column = isinstance(node, tree.ColumnName) and bool(
                self._scope.column(node.name, node.source)
            )
            keys[key] = keys.get(key, False) or is_column
        return keys

    def _bind_key(self, node: tree.Expression) -> Term:
        return self._placed(node.place, self._output_at_position(node) or self._binder.term(node))

    def _bind_order(self, item: tree.OrderItem) -> list[Ordering]:
        """Binds one item of ORDER BY. ORDER BY ALL stands for every output, from left to right."""
        if item.value is None:
            terms = self.outputs
        else:
            value = unbracketed(item.value)
            found = self._output_at_position(value) or self._output_named(value)
            terms = [self._placed(item.place, found or self._binder.term(value))]
        return [Ordering(one, item.is_descending, item.are_nulls_first) for one in terms]

    def _output_named(self, node: tree.Expression) -> Term | None:
        """Returns the output that a bare name in ORDER BY means. It comes before any column."""
        if not isinstance(node, tree.ColumnName) or node.source:
            return None
        with refusals_at(node.place):
            refuse_generated_name(node.name, self._starred)
        named = {
            column.term
            for column in self.columns
            if folded(column.name) == folded(node.name) and not column.is_unnamed
        }
        if len(named) > 1:
            raise node.place.error(
                f"the name {node.name!r} is ambiguous: the SELECT gives it twice"
            )
        return named.pop() if named else None

    def require_own(self, terms: Sequence[Term]) -> None:
        """Refuses these terms if one reads an outer query. So it does those of the left joins."""
        for one in (*terms, *self.sources.left_join_conditions):
            if not one.variables <= self.sources.variables:
                raise self._places.get(one, self._node.place).not_covered(_CORRELATED)

    def plan(self, *, is_answer: bool) -> Query:
        """Returns the operators: join and filter, group, project, DISTINCT, and then LIMIT."""
        order = self._order or self._inherited_order()
        width = len(self.outputs)
        terms = [*self.outputs, *(ordering.term for ordering in order)]
        self.require_own([*self.conditions, *self._keys, *self._having, *terms])

        source = self.sources.joined(self.conditions)
        self.test_filter_casts(self.conditions)
        if self._is_grouped:
            source, terms = self._group(source, terms)
        else:
            self.cast_tests += [cast.test_on(source) for cast in self.output_casts]

        computed = {
            one: variable(one.type, standing_for=one) for one in terms if one.op != "variable"
        }
        source = Project(source, {new: one for one, new in computed.items()})
        terms = [computed.get(one, one) for one in terms]
        if self._node.is_distinct:
            source, terms = self._distinct(source, terms, width)

        outputs = terms[:width]
        order = [
            ordering._replace(term=one) for ordering, one in zip(order, terms[width:], strict=True)
        ]
        self._check_order_of_texts(order, outputs, is_answer=is_answer)
        if limit := self._node.limit:
            if not order and self.has_order_by:
                raise limit.place.error(
                    "a LIMIT takes no order from a subquery that is joined or grouped; "
                    "repeat its ORDER BY here"
                )
            self._binder.findings.has_limit = True
            source = Limit(source, order, limit.rows)
        names = [column.name for column in self.columns]
        return Query(source, names, outputs, list(map(shown_type, self.columns)), order)

    def _inherited_order(self) -> Sequence[Ordering]:
        """Returns the order of the one source in FROM, which DuckDB keeps unless it regroups.

        It makes a join of each IN and EXISTS, so those undo the order too.
        """
        if len(self.sources.bound) != 1 or self._is_grouped or self._node.is_distinct:
            return []
        if any(one.has_subquery for one in (*self.conditions, *self.outputs)):
            return []
        source = self.sources.bound[0]
        has_one_row_at_most = frozenset() in source.operator.keys
        return [] if has_one_row_at_most and self._node.limit is None else source.order

    def test_filter_casts(self, conditions: Sequence[Term]) -> None:
        """Adds the tests of the casts in ON and WHERE, on the rows that those clauses see."""
        if self.filter_casts:
            source = self.sources.joined_on_keys(conditions)
            self.cast_tests += [cast.test_on(source) for cast in self.filter_casts]

    def _group(self, rows: Operator, terms: Sequence[Term]) -> tuple[Operator, list[Term]]:
        """Returns the groups that pass the HAVING, and the terms as they read those groups."""
        grouping = Grouping(self._keys)
        for one in (*terms, *self._having):
            with refusals_at(self._places[one]):
                grouping.rewrite(one)
        groups = grouping.groups_of(rows)
        passing: Operator = groups
        for condition in self._having:
            passing = Filter(passing, grouping.rewrite(condition))

        self.cast_tests += [cast.test_on(rows) for cast in self._key_casts]
        for casts, source in ((self._having_casts, groups), (self.output_casts, passing)):
            self.cast_tests += [_test_in_groups(cast, grouping, rows, source) for cast in casts]
        return passing, [grouping.rewrite(one) for one in terms]

    def _distinct(
        self, source: Operator, terms: Sequence[Term], width: int
    ) -> tuple[Operator, list[Term]]:
        """Groups by all the terms, of which the first `width` are the outputs."""
        if not set(terms[width:]) <= set(terms[:width]):
            place = self._node.order_by[0].place
            raise place.error("with DISTINCT, ORDER BY takes selected values")
        keys = {one: variable(one.type, origin_of(one), standing_for=one) for one in terms}
        groups = Group(source, {new: one for one, new in keys.items()}, {})
        return groups, [keys[one] for one in terms]

    def _check_order_of_texts(
        self, order: Sequence[Ordering], outputs: Sequence[Term], *, is_answer: bool
    ) -> None:
        """Refuses an order of texts that the verifier cannot see. A proof holds only hashes."""
        for position, ordering in enumerate(order):
            is_hidden = is_answer and ordering.term not in outputs
            if ordering.term.type.is_hashed and (is_hidden or self._node.limit):
                written = self._node.order_by[position : position + 1] or self._node.order_by
                place = written[0].place if written else self._node.sources[0].place
                raise place.error(_ORDER_OF_TEXTS)


def _test_in_groups(
    cast: NarrowingCast, grouping: Grouping, rows: Operator, groups: Operator
) -> CastTest:
    """Returns the test of a cast in a grouped SELECT: on the groups, or else on their rows."""
    if not cast.is_in_aggregate:
        try:
            overflows = grouping.rewrite(cast.overflows)
            guards = [grouping.rewrite(guard) for guard in cast.guards]
        except Refusal:
            pass  # The cast is within a key, such as `x::TINYINT + 1`.
        else:
            return replace(cast, overflows=overflows, guards=guards).test_on(groups)
    guards = [guard for guard in cast.guards if not guard.has_aggregate]
    return replace(cast, guards=guards).test_on(rows)
