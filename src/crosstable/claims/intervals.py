"""Interval arithmetic, which shows where a fact modulo p is also one about integers.

The polynomials made of a claims file have unreduced constants. Read over the integers, with each
cell taken between -p/2 and p/2, they are the file's own formulas, in units of their last place.
"""

from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

from crosstable.air.expressions import Node, walk


class Interval(NamedTuple):
    """Both ends are included."""

    low: int
    high: int

    def is_within(self, other: "Interval") -> bool:
        return other.low <= self.low and self.high <= other.high

    def congruent_part(self, target: "Interval", p: int) -> "Interval | None":
        """The least interval round the members that are congruent to one of `target`, if any."""
        slack = target.high - target.low
        first, last = (self.low - target.low) % p, (self.high - target.low) % p
        low = self.low if first <= slack else self.low + p - first
        high = self.high if last <= slack else self.high - (last - slack)
        return Interval(low, high) if low <= high else None

    def wraps_into(self, target: "Interval", p: int) -> bool:
        """Whether a member lies in `target` modulo p, though not as an integer."""
        congruent = self.congruent_part(target, p)
        return congruent is not None and not congruent.is_within(target)


NOUGHT, BIT = Interval(0, 0), Interval(0, 1)


def cell_values(p: int) -> Interval:
    """What any cell can stand for."""
    return Interval(-(p // 2), p // 2)


def hull(intervals: Iterable[Interval]) -> Interval:
    lows, highs = zip(*intervals, strict=True)
    return Interval(min(lows), max(highs))


def combine(op: str, left: Interval, right: Interval) -> Interval:
    if op == "+":
        return Interval(left.low + right.low, left.high + right.high)
    if op == "-":
        return Interval(left.low - right.high, left.high - right.low)
    products = [a * b for a in left for b in right]
    return Interval(min(products), max(products))


def intervals_of(
    roots: Sequence[Node],
    of_leaf: Callable[[Node], Interval],
    most_bits: int,
    narrow: Callable[[Node, Interval], Interval] = lambda node, interval: interval,
) -> dict[Node, Interval]:
    """The interval of each node. OverflowError if an end has more than `most_bits` bits."""
    found: dict[Node, Interval] = {}
    for node in walk(roots):
        if node.operands:
            interval = combine(node.op, *(found[operand] for operand in node.operands))
        else:
            interval = Interval(node.value, node.value) if node.op == "constant" else of_leaf(node)
        if max(end.bit_length() for end in interval) > most_bits:
            raise OverflowError
        found[node] = narrow(node, interval)
    return found
