"""Lowers each relational operator, and each term on its rows."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from crosstable.sql.lowering.cells import ONE, ZERO, Cell, Sheet
from crosstable.sql.lowering.circuit import Circuit
from crosstable.sql.lowering.committed_columns import Stored
from crosstable.sql.lowering.groups import Groups
from crosstable.sql.lowering.joins import Rows, gathered, looked_up
from crosstable.sql.lowering.numbers import Number
from crosstable.sql.lowering.ordering import Sorted, first_rows, sort_key
from crosstable.sql.lowering.scalar_operations import applied
from crosstable.sql.lowering.values import Value
from crosstable.sql.plan import relational_operators as ops
from crosstable.sql.plan.schema import Table
from crosstable.sql.plan.terms import Term, constant, in_order, variables_of


@dataclass(frozen=True)
class Relation:
    sheet: Sheet
    values: dict[Term, Value]
    """Those of its variables, and of the terms computed so far."""
    real: Cell = ONE
    """The rows among which its keys are unique."""
    selected: Cell = ONE

    def plus(self, values: Mapping[Term, Value]) -> Relation:
        return replace(self, values={**self.values, **values})


class Lowering:
    def __init__(self, circuit: Circuit, tables: Mapping[Table, Stored]) -> None:
        self.circuit, self.tables = circuit, tables
        self.texts: set[bytes] = set()
        """The constants that an answer may hold."""
        self.tie_breakers: dict[ops.Limit, frozenset[Term]] = {}
        """For each LIMIT, the variables by which an honest prover chooses among tied rows."""
        self._subqueries: dict[ops.Subquery, Rows] = {}

    def rows(self, relation: Relation, terms: Iterable[Term]) -> Rows:
        return Rows(relation.sheet, relation.selected, [self.value(relation, e) for e in terms])

    def value(self, relation: Relation, term: Term) -> Value:
        if term not in relation.values:
            relation.values[term] = self._computed(relation, term)
        return relation.values[term]

    def _computed(self, relation: Relation, term: Term) -> Value:
        if term.op in ("constant", "null") and isinstance(term.value, int | bytes | None):
            self.texts |= {term.value} if isinstance(term.value, bytes) else set()
            return Value.constant(term.value, term.type)
        if term.op == "<" and (cheaper := self._in_own_units(relation, *term.operands)):
            return applied("<", None, cheaper)
        operands = [self.value(relation, operand) for operand in term.operands]
        if isinstance(term.value, ops.Subquery):
            return self._occurs(relation.sheet, term.op, term.value, operands)
        return applied(term.op, term.value, operands)

    def _in_own_units(self, relation: Relation, left: Term, right: Term) -> list[Value] | None:
        """For `left < right`: a constant is divided, where the other side would be multiplied."""
        for scaled, other, sign in ((left, right, -1), (right, left, 1)):
            if scaled.op == "scale" and isinstance(scaled.value, int) and not other.variables:
                bound = self.value(relation, other)
                if bound.number.low == bound.number.high:
                    divided = Number.of(sign * (sign * bound.number.low // scaled.value))
                    return [
                        Value([divided], bound.present),
                        self.value(relation, scaled.operands[0]),
                    ][::sign]
        return None

    def _occurs(
        self, sheet: Sheet, op: str, subquery: ops.Subquery, operands: Sequence[Value]
    ) -> Value:
        if subquery not in self._subqueries:
            inner = self.relation(subquery.source, variables_of(subquery.terms))
            self._subqueries[subquery] = self.rows(inner, subquery.terms)
        offering, (guard, *own) = self._subqueries[subquery], operands
        found = looked_up(Rows(sheet, guard.is_true, own), offering)[0]
        if op == "exists":
            return Value.of(found)

        def meets(asks: Cell, offers: Cell) -> Cell:
            """Whether the row is related to one of those, apart from the value that is sought."""
            if asks.is_always(0) or offers.is_always(0):
                return ZERO
            others = Rows(offering.sheet, offering.where * offers, offering.values[:-1])
            return looked_up(Rows(sheet, guard.is_true * asks, own[:-1]), others)[0]

        # What is not found is unknown, if it or one of the offered values is null.
        is_known = (1 - meets(1 - own[-1].present, ONE)) * (
            1 - meets(ONE, 1 - offering.values[-1].present)
        )
        return Value([Number.of(found)], 1 - (1 - found) * (1 - is_known))

    def relation(
        self, operator: ops.Operator, wanted: frozenset[Term], is_answer: bool = False
    ) -> Relation:
        """It has at least those of the `wanted` variables that the operator has."""
        match operator:
            case ops.Scan():
                stored, columns = self.tables[operator.table], operator.columns.items()
                return Relation(
                    stored.sheet, {v: stored.value(c) for c, v in columns if v in wanted}
                )
            case ops.Filter():
                source = self.relation(operator.source, wanted | operator.condition.variables)
                passes = self.value(source, operator.condition).is_true
                return replace(source, selected=(source.selected * passes).stored())
            case ops.Project():
                terms = {new: term for new, term in operator.terms.items() if new in wanted}
                source = self.relation(
                    operator.source, wanted | variables_of(terms.values()), is_answer
                )
                return source.plus({new: self.value(source, term) for new, term in terms.items()})
            case ops.Join():
                return self._join(operator, wanted)
            case ops.Expand():
                return self._expand(operator, wanted)
            case ops.Group():
                return self._group(operator, wanted, is_answer)
            case ops.Limit():
                return self._limit(operator, wanted)
        return Relation(Sheet(self.circuit, self.circuit.name("one row"), 1), {})

    def _matched(
        self,
        left: Relation,
        right: Relation,
        pairs: ops.Pairs,
        carried: Sequence[Term],
        is_total: bool = False,
    ) -> Relation:
        """The left rows that have a selected partner, with the carried values of that row."""
        asking = self.rows(left, (own for own, _ in pairs))
        offering = self.rows(right, (other for _, other in pairs))._replace(where=right.real)
        # A partner is looked up among all rows, with its bit, so that fewer rows lack one.
        bit = Value.of(ONE if right.selected is right.real else right.selected)
        wanted = [bit, *(right.values[one] for one in carried)]
        _, (passes, *values) = looked_up(asking, offering, wanted, is_total=is_total)
        return replace(left.plus(dict(zip(carried, values, strict=True))), selected=passes.is_true)

    def _sides(self, operator: ops.Join | ops.Expand, wanted: frozenset[Term]) -> list[Relation]:
        read = wanted | variables_of(side for pair in operator.pairs for side in pair)
        return [self.relation(side, read) for side in (operator.left, operator.right)]

    def _join(self, join: ops.Join, wanted: frozenset[Term]) -> Relation:
        needed = wanted | (join.optional.variables if join.optional else frozenset())
        left, right = self._sides(join, needed)
        carried = in_order(needed & join.right.variables)
        inner = self._matched(left, right, join.pairs, carried, join.is_total)
        if join.optional is None:
            return replace(inner, real=inner.selected) if join.is_one_to_one else inner
        has_partner = (inner.selected * self.value(inner, join.optional).is_true).stored()
        return left.plus({one: inner.values[one].only_where(has_partner) for one in carried})

    def _expand(self, join: ops.Expand, wanted: frozenset[Term]) -> Relation:
        """The right rows with their partners, and then the left rows that are nobody's partner."""
        needed, terms = wanted | join.condition.variables, in_order(wanted & join.variables)
        left, right = self._sides(join, needed)
        swapped = [(other, own) for own, other in join.pairs]
        inner = self._matched(right, left, swapped, in_order(needed & join.left.variables))
        inner = replace(
            inner, selected=(inner.selected * self.value(inner, join.condition).is_true).stored()
        )
        keys = self.rows(left, (own for own, _ in join.pairs))
        found = looked_up(keys, self.rows(inner, (other for _, other in join.pairs)))[0]
        lonely = replace(left, selected=left.selected * (1 - found))
        padded = [one if one in join.left.variables else constant(None, one.type) for one in terms]
        sheet, used, values = gathered([self.rows(inner, terms), self.rows(lonely, padded)])
        return Relation(sheet, dict(zip(terms, values, strict=True)), used, used)

    def _group(self, group: ops.Group, wanted: frozenset[Term], is_answer: bool) -> Relation:
        aggregates = {new: term for new, term in group.aggregates.items() if new in wanted}
        source = self.relation(
            group.source, variables_of([*group.by.values(), *aggregates.values()])
        )
        groups = Groups(self.rows(source, group.by.values()), is_count_public=is_answer)
        values = dict(zip(group.by, groups.keys, strict=True))
        for new, term in aggregates.items():
            function, _, distinct = str(term.value).partition(" ")
            values[new] = groups.aggregate(
                function, self.value(source, term.operands[0]), bool(distinct)
            )
        return Relation(groups.sheet, values, groups.used, groups.used)

    def _limit(self, limit: ops.Limit, wanted: frozenset[Term]) -> Relation:
        ties = self.tie_breakers.setdefault(limit, wanted & limit.variables)
        sorted_by = variables_of(one.term for one in limit.order)
        source = self.relation(limit.source, wanted | ties | sorted_by)
        key = sort_key([Sorted(self.value(source, term), *how) for term, *how in limit.order])
        kept = first_rows(self.rows(source, in_order(ties)), key, limit.count)
        return replace(source, real=kept, selected=kept)
