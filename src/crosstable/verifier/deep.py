"""The DEEP codewords at the queries, from the opened rows and the values that were claimed."""

from collections.abc import Mapping, Sequence
from itertools import groupby

from crosstable.air.columns import Column
from crosstable.air.expressions import Node
from crosstable.layout.merkle_layout import Commitment
from crosstable.layout.shard import ShardLayout, Side
from crosstable.layout.stacks import Stack
from crosstable.verifier.fri import Fri


class Deep:
    """`points` has z under "cell" and "next", and each pinned commitment's own point."""

    def __init__(
        self,
        layout: ShardLayout,
        fri: Fri,
        points: Mapping[str | Commitment, int],
        values: Mapping[Node, int],
        pins: Mapping[Column, int],
    ) -> None:
        self._layout, self._extension, self._fri = layout, layout.extension, fri
        self._points, self._claimed = points, layout.claimed(values, pins)
        self._factors: dict[tuple[int, int], list[int]] = {}

    def codeword(
        self, height: int, coefficients: Sequence[Sequence[int]], rows: Sequence[Sequence[int]]
    ) -> list[int]:
        """Σ coefficient·(g(x) - Σ x^j·f_j(u))·u/(u - x^k) over the stacks g, at each query x.

        It is a polynomial only if each claimed f_j(u) is true. FRI then tests that it is one.
        """
        sides, places, start = self._layout.batches[height], {}, 0
        for stack in sides[0].stacks:
            places[stack] = range(start, start := start + self._layout.width(stack.columns[:1]))
        codeword = [0] * len(rows)
        for side, some in zip(sides, coefficients, strict=True):
            pairs = sorted(zip(side.stacks, some, strict=True), key=lambda pair: pair[0].size)
            for size, group in groupby(pairs, lambda pair: pair[0].size):
                gaps = self._gaps(side, dict(group), places, rows)
                terms = zip(codeword, gaps, self._quotients(side, height // size), strict=True)
                codeword = [total + gap * factor for total, gap, factor in terms]
        return list(map(self._extension.reduce, codeword))

    def _gaps(
        self,
        side: Side,
        coefficients: Mapping[Stack, int],
        places: Mapping[Stack, range],
        rows: Sequence[Sequence[int]],
    ) -> list[int]:
        """Σ coefficient·(g(x) - Σ x^j·f_j(u)) at each query, for stacks of one size."""
        extension, first, values = self._extension, next(iter(coefficients)), self._claimed[side.at]
        claimed = [0] * len(max((stack.columns for stack in coefficients), key=len))
        for stack, coefficient in coefficients.items():
            for j, column in enumerate(stack.columns):
                claimed[j] += coefficient * values[column]
        picks = [place for stack in coefficients for place in places[stack]]
        factors = [
            extension.mul(coefficient, power)
            for stack, coefficient in coefficients.items()
            for power in extension.basis[: len(places[stack])]
        ]
        factors += [extension.sub(0, extension.reduce(value)) for value in claimed]
        powers = self._fri.powers(first.stacked_height, len(claimed))
        return [
            extension.dot((*map(row.__getitem__, picks), *some), factors)
            for row, some in zip(rows, powers, strict=True)
        ]

    def _quotients(self, side: Side, height: int) -> list[int]:
        """u/(u - y) at each query's point y in the domain of this height."""
        extension, pole = self._extension, self._points[side.at]
        if side.at == "next":
            pole = extension.mul(pole, extension.field.root(height))
        if (pole, height) not in self._factors:
            self._factors[pole, height] = extension.reciprocals(
                pole, self._fri.points(height), pole
            )
        return self._factors[pole, height]
