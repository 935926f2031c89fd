"""No tuple twice, and no tuple on both sides, by a sorted copy.

Soundness: from one row in use to the next, flags pick one entry. The entries before it are equal,
and it rises as an integer from 0 to p - 1, so no chain of steps comes back to a tuple. Where no
flag is set, which only `Disjoint` allows, the tuples are equal and so are their sides.

To compare two cells, each is split into halves, as high·2^k + low with p - 1 = M·2^k. A small x has
the halves of x + p too, so the greater cell must have low = 0 where high = M. The lesser needs no
such rule, since its other halves only make it larger.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from crosstable.air.columns import Table
from crosstable.air.expressions import ONE, ZERO, Node
from crosstable.air.views import View
from crosstable.arguments.ordered_copy import OrderedCopy, ordered_copy
from crosstable.arguments.range_check import require_range
from crosstable.lowering.argument import Argument, Claim
from crosstable.lowering.builder import Builder
from crosstable.lowering.witness_interface import Cells, Rows


class Unique(Argument):
    kind = "unique"
    version = 2
    sides = ("looking",)
    wording = "no tuple occurs twice in {all_looking}"

    def __init__(self, name: str, looking: Sequence[View], looked: Sequence[View]) -> None:
        super().__init__(name, looking, ())

    def claims(self) -> list[Claim]:
        return [Claim("unique", self.looking)]

    def _construct(self, builder: Builder) -> None:
        names = _names(self.looking)
        copy = ordered_copy(builder, self.name, self.looking, names, len(names))
        _require_order(builder, self.name, copy, copy.entries, allows_equal=False)


class Disjoint(Argument):
    kind = "disjoint"
    version = 2
    wording = "no tuple of {all_looking} occurs in {any_looked}"

    def claims(self) -> list[Claim]:
        return [Claim("disjoint", self.looking, self.looked)]

    def _construct(self, builder: Builder) -> None:
        sides = zip((self.looking, self.looked), (ZERO, ONE), strict=True)
        tagged = [view.with_entries(*view.entries, tag) for views, tag in sides for view in views]
        names = _names(self.looking)
        copy = ordered_copy(builder, self.name, tagged, [*names, "side"], len(names))
        *entries, side = copy.entries
        is_equal = _require_order(builder, self.name, copy, entries, allows_equal=True)
        builder.require(copy.table, "equal tuples share a side", is_equal * (side.next - side) == 0)


def _names(views: Sequence[View]) -> list[str]:
    return [f"value {j}" for j in range(len(views[0].entries))]


def _require_order(
    builder: Builder, name: str, copy: OrderedCopy, entries: Sequence[Node], *, allows_equal: bool
) -> Node:
    """Returns what is 1 on a row whose next row is in use and equal to it."""
    table, pairs = copy.table, View(copy.table, [], skips_last=True)
    columns = [
        builder.column(table, f"rises at {j}") for j in range(len(entries) - 1 + allows_equal)
    ]

    def fill(witness: Rows) -> dict[Node, Cells]:
        values = witness.values(entries, range(witness.count(table)))
        is_tied, filled = np.ones(values.shape[1], bool), {}
        for column, cells in zip(columns, values[: len(columns)], strict=True):
            differs = cells != np.append(cells[1:], cells[-1:])
            filled[column], is_tied = (is_tied & differs).view(np.uint8), is_tied & ~differs
        return filled

    builder.fill(fill)
    tied = copy.used.next
    for j, (flag, entry) in enumerate(zip(columns, entries[: len(columns)], strict=True)):
        tied -= flag
        builder.require_bit(pairs, f"rises at {j} is 0 or 1", flag)
        builder.require(pairs, f"value {j} stays until one rises", tied * (entry.next - entry) == 0)
    builder.require_bit(pairs, "one entry rises at most", tied)
    flags = columns if allows_equal else [*columns, tied]
    _require_rise(builder, name, table, list(zip(flags, entries, strict=True)))
    return tied


class _Halves(NamedTuple):
    high: Node
    low: Node


def _require_rise(
    builder: Builder, name: str, table: Table, flagged: Sequence[tuple[Node, Node]]
) -> None:
    """The entry whose flag is set is greater on the next row."""
    if len(flagged) == 1:  # One column's halves serve on both rows.
        lesser = _halves(builder, name, table, flagged[0][1], is_exact=True)
        greater = _Halves(lesser.high.next, lesser.low.next)
    else:
        here = builder.between_rows(table, "lesser", sum((f * e for f, e in flagged), ZERO))
        there = builder.between_rows(table, "greater", sum((f * e.next for f, e in flagged), ZERO))
        lesser = _halves(builder, name, table, here, is_exact=False)
        greater = _halves(builder, name, table, there, is_exact=True)
    pairs, step = View(table, [], skips_last=True), greater.high - lesser.high
    by_low = builder.column(table, "by the low half")

    def fill(witness: Rows) -> dict[Node, Cells]:
        return {by_low: (witness.column(pairs.with_entries(step)) == 0).view(np.uint8)}

    builder.fill(fill)
    builder.require_bit(pairs, "by the low half is 0 or 1", by_low)
    builder.require(pairs, "the low half decides between equal high ones", by_low * step == 0)
    rises = sum((flag for flag, _ in flagged), ZERO)
    gap = builder.between_rows(table, "gap", step + by_low * (greater.low - lesser.low) - rises)
    require_range(builder, name, View(table, [gap]), 0, 2**builder.field.two_adicity - 1)


def _halves(builder: Builder, name: str, table: Table, value: Node, *, is_exact: bool) -> _Halves:
    shift, label = builder.field.two_adicity, value.column.name
    top = builder.field.p >> shift
    high = builder.column(table, f"high half of {label}")
    low = value - high * 2**shift
    builder.fill(lambda witness: {high: witness.column(View(table, [value])) >> shift})
    require_range(builder, name, View(table, [high]), 0, top)
    require_range(builder, name, View(table, [low]), 0, 2**shift - 1)
    if is_exact:
        ratio = builder.column(table, f"ratio of {label}")
        builder.require(table, f"the halves of {label} are below p", low == (high - top) * ratio)

        def fill(witness: Rows) -> dict[Node, Cells]:
            rows = range(witness.count(table))
            return {ratio: witness.quotients(*witness.values([low, high - top], rows))}

        builder.fill(fill)
    return _Halves(high, low)
