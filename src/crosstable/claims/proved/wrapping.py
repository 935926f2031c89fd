"""Decides, without the data, whether a claim that holds modulo p must hold over the integers.

The owner may have made the digests with any program, so a cell can be any element of the field: a
type bounds nothing. Only what the proof enforces counts, which is the 0 or 1 of a bool or a flag,
and each range on the rows that it covers.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

from crosstable.air.columns import Table
from crosstable.air.expressions import ONE, Node, cell, leaves
from crosstable.claims.intervals import (
    BIT,
    NOUGHT,
    Interval,
    cell_values,
    combine,
    hull,
    intervals_of,
)
from crosstable.claims.stated import Encoded, Stated, StatedArgument, StatedCondition
from crosstable.claims.typed_expressions import Term

Claim = StatedArgument | StatedCondition
_MOST_BITS = 512  # Whatever can grow beyond this counts as wrapping.


class _Rows(NamedTuple):
    """Those of a table on which each of `ones` is 1."""

    table: Table
    ones: frozenset[Node]
    skips_last: bool

    def covers(self, other: "_Rows") -> bool:
        return self.ones <= other.ones and self.skips_last <= other.skips_last

    def having(self, terms: Iterable[Term]) -> "_Rows":
        """Only those on which none of the terms is null."""
        return self._replace(ones=self.ones.union(flag for term in terms for flag in term.flags))


def _unfiltered_rows(encoded: Encoded) -> _Rows:
    rows = _Rows(encoded.selection.table, frozenset(), encoded.view.skips_last)
    return rows.having(encoded.selection.exempting)


def _selected_rows(encoded: Encoded) -> _Rows:
    rows, where = _unfiltered_rows(encoded), encoded.selection.where
    return rows._replace(ones=rows.ones | {where.cells[0]} - {ONE}) if where else rows


def polynomials_of(claim: Claim) -> list[Node]:
    if isinstance(claim, StatedCondition):
        return [constraint.equation.difference for constraint in claim.constraints]
    return [e for encoded in claim.views for e in (*encoded.view.entries, encoded.view.where)]


class Wrapping:
    """`known` has the intervals of public values and of the columns of public rows."""

    def __init__(self, stated: Stated, p: int, known: Mapping[Node, Interval]) -> None:
        self._p, self._modular = p, set(stated.cells_of_type("field"))
        bits = dict.fromkeys([*stated.cells_of_type("bool"), *stated.flags()], BIT)
        self._known = {**bits, **known}
        self._ranges: dict[tuple[Table, Node], list[tuple[_Rows, Interval]]] = {}
        for argument in stated.arguments:
            if argument.bounds:
                _, low, high = argument.bounds
                for encoded in argument.looking:
                    self._add_range(encoded, Interval(low, high))

    def _add_range(self, encoded: Encoded, bounds: Interval) -> None:
        rows, (value,) = _selected_rows(encoded), encoded.view.entries
        self._ranges.setdefault((rows.table, value), []).append((rows, bounds))
        if not rows.skips_last:  # It holds on each row, and so on each next row.
            following = _Rows(rows.table, frozenset(one.next for one in rows.ones), True)
            self._ranges.setdefault((rows.table, value.next), []).append((following, bounds))

    def variables(self, claim: Claim) -> list[Node]:
        """The columns and public values that a claim reads."""
        read = leaves(polynomials_of(claim), "cell", "next", "symbol")
        return list(dict.fromkeys(map(_variable, read)))

    def reads_field_column(self, claim: Claim) -> bool:
        return not self._modular.isdisjoint(self.variables(claim))

    def may_wrap(self, claim: Claim, assumed: Mapping[Node, Interval] | None = None) -> bool:
        """`assumed` gives some variables a further range."""
        try:
            return self.reads_field_column(claim) or any(
                values.wraps_into(target, self._p) for values, target in self.goals(claim, assumed)
            )
        except OverflowError:
            return True

    def goals(
        self, claim: Claim, assumed: Mapping[Node, Interval] | None
    ) -> Iterator[tuple[Interval, Interval]]:
        """Where each value can lie, and the interval in which the proof puts it modulo p."""
        assumed = assumed or {}
        if isinstance(claim, StatedCondition):
            for constraint in claim.constraints:
                rows = _Rows(claim.scope.table, frozenset(), constraint.skips_last)
                value = constraint.equation.difference
                yield self._interval(value, rows.having(claim.sides), assumed), NOUGHT
            return
        for encoded in claim.views:
            if where := encoded.selection.where:
                yield self._interval(where.cells[0], _unfiltered_rows(encoded), assumed), BIT
        looking, looked = (
            [self._entries(encoded, assumed) for encoded in side]
            for side in (claim.looking, claim.looked)
        )
        if claim.bounds:
            yield from ((entries[0], Interval(*claim.bounds[1:])) for entries in looking)
            return
        for place in range(len(looking[0])):
            left, right = (hull(entries[place] for entries in side) for side in (looking, looked))
            yield combine("-", left, right), NOUGHT

    def _entries(self, encoded: Encoded, assumed: Mapping[Node, Interval]) -> list[Interval]:
        """Those of each term's first cell. Its other cells are plain columns, flags or zeros.

        Where a null takes part, its cells are zeros and it matches only another null.
        """
        rows = _selected_rows(encoded)
        return [
            self._interval(encoded.view.entries[part.start], rows.having([part.term]), assumed)
            for part in encoded.parts
        ]

    def _interval(self, value: Node, rows: _Rows, assumed: Mapping[Node, Interval]) -> Interval:
        def of_leaf(leaf: Node) -> Interval:
            variable = _variable(leaf)
            interval = self._known.get(variable, cell_values(self._p))
            further = assumed.get(variable, interval)
            return interval if interval.is_within(further) else further

        def narrow(node: Node, interval: Interval) -> Interval:
            ranges = self._ranges.get((rows.table, node), [])
            for covered, bounds in ranges * 2:  # A later range may sharpen an earlier one.
                if covered.covers(rows):
                    interval = interval.congruent_part(bounds, self._p) or interval
            return interval

        return intervals_of([value], of_leaf, _MOST_BITS, narrow)[value]


def _variable(leaf: Node) -> Node:
    return cell(leaf.column) if leaf.op == "next" else leaf
