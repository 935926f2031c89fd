"""Evaluates columns at a point u outside their domain, from one coset s·H of N points.

With the weights w(x) = x/(u - x), Lagrange's formula is f(u) = (u^N/s^N - 1)/N · Σ f(x)·w(x).
DEEP uses them again, since u/(u - x) = 1 + w(x).
"""

from collections.abc import Sequence
from functools import cache

from crosstable.air.columns import Column, Table
from crosstable.air.expressions import cell, reciprocal, symbol
from crosstable.kernels.column_pointers import Columns
from crosstable.kernels.runtime import Runtime, Task
from crosstable.kernels.twiddles import fill_points
from crosstable.kernels.weighted_sums import WeightedSums
from crosstable.protocol.extension import Extension
from crosstable.protocol.geometry import Geometry
from crosstable.prover.cosets import READ_COSET, Cosets
from crosstable.witness.formulas import Compiled

_INVERSE = symbol("deep", "1/u")


@cache
def _programs(extension: Extension) -> tuple[Compiled, Compiled]:
    """The one that computes weights, and the one that reads others at the next row."""
    table = Table("one height")
    x, weight = (
        cell(Column(table, "x", "point")),
        cell(Column(table, "w", "derived", extension=True)),
    )
    # This form reads x only in its first step, so the weights may overwrite the points.
    formula = reciprocal(1 - x * _INVERSE) - 1
    return Compiled(extension, [formula]), Compiled(extension, [weight.next])


class Weights:
    """For one point, and the columns of one height. Run each method's tasks before the next."""

    def __init__(
        self, runtime: Runtime, geometry: Geometry, extension: Extension, cosets: Cosets, point: int
    ) -> None:
        self._runtime, self._extension = runtime, extension
        self._cosets, self._point = cosets, point
        self._shift = geometry.shift(cosets.height, READ_COSET)
        self.matrix = runtime.matrix(extension.degree, cosets.height)

    def compute(self) -> list[Task]:
        extension, weights = self._extension, Columns.of(self.matrix)
        fill_points(extension.field, self.matrix[0], self._shift)
        bound = _programs(extension)[0].bind({_INVERSE: extension.inverse(self._point)})
        return bound.over(self._runtime, weights, weights[:1], weights[:0])

    def copy_from(self, following: "Weights") -> list[Task]:
        """The weights for u are those for u·ω, read at the next row."""
        source, bound = Columns.of(following.matrix), _programs(self._extension)[1].bind({})
        return bound.over(self._runtime, Columns.of(self.matrix), source[:0], source)

    def weigh(self, columns: Sequence[Column]) -> list[Task]:
        """Tasks that compute Σ f(x)·w(x) for each column f."""
        self._columns, picked = columns, self._cosets.pick(columns, READ_COSET)
        self._sums = WeightedSums(self._runtime, self._extension, picked, Columns.of(self.matrix))
        return self._sums.tasks

    def values(self) -> list[int]:
        """Those of the weighed columns, at the point."""
        extension, height = self._extension, self._cosets.height
        shifted = extension.mul(self._point, extension.field.inverse(self._shift))
        scale = extension.sub(extension.power(shifted, height), 1)
        scale = extension.mul(scale, extension.field.inverse(height))
        scales = [extension.mul(scale, power) for power in extension.basis]
        results, start, values = self._sums.results(), 0, []
        for column in self._columns:
            width = extension.degree if column.extension else 1
            values.append(extension.dot(results[start : start + width], scales[:width]))
            start += width
        return values
