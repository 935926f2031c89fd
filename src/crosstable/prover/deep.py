"""The columns' values at the out-of-domain point, and the DEEP codeword that vouches for them.

Both need only one coset s·H of N points, and share the weights w(x) = x/(z - x):

- By Lagrange's formula, f(z) = (z^N/s^N - 1)/N · Σ f(x)·w(x).
- The codeword is (f(x) - f(z))·z/(z - x), and z/(z - x) = 1 + w(x).
"""

from collections.abc import Mapping, Sequence
from functools import partial

from crosstable.air.columns import Column, Table
from crosstable.air.expressions import ZERO, Node, cell, reciprocal, symbol
from crosstable.kernels.runtime import Runtime, Task
from crosstable.kernels.twiddles import points
from crosstable.kernels.weigh import WeightedSums
from crosstable.layout.shard import ShardLayout
from crosstable.protocol.extension import Extension
from crosstable.prover.cosets import Cosets, columns_of
from crosstable.support.arrays import Array
from crosstable.witness.compiler import Compiled

# The columns of all tables of one height are read here as those of a single table.
_ALL = Table("one height")
_X = Column(_ALL, "x", "point")
_WEIGHTS = [Column(_ALL, name, "derived", extension=True) for name in ("w", "w at the next row")]
_SIDES = ("cell", "next")
_NEXT_POINT = symbol("deep", "z·g")
_VALUES = [symbol("deep", "f(z)"), symbol("deep", "f(z·g)")]


class Opener:
    """Opens the columns of one height at the point z, and at z·g for the next row."""

    def __init__(self, runtime: Runtime, layout: ShardLayout, cosets: Cosets, point: int) -> None:
        self._runtime, self._extension, self._cosets = runtime, layout.extension, cosets
        self._point, self._height = point, cosets.height
        self._coset = layout.geometry.first_coset
        self._shift = layout.geometry.shift(self._height, self._coset)
        self._openings = layout.openings[self._height]
        known = [leaf for t in layout.pieces if t.height == self._height for leaf in t.known]
        self._cells = [
            [*opened, *(leaf for leaf in known if leaf.op == op)]
            for opened, op in zip(self._openings, _SIDES, strict=True)
        ]
        self._sums: list[WeightedSums] = []

    def next_weights(self) -> list[Task]:
        """Tasks that compute the weights for z·g."""
        field, cosets = self._runtime.field, self._cosets
        domain = self._runtime.remember(
            ("points", self._height, self._shift), partial(points, field, self._height, self._shift)
        )
        cosets.adopt([_X], domain[None, :])
        for weights in _WEIGHTS:
            cosets.add(weights)
        next_point = self._extension.mul(self._point, field.root(self._height))
        formula = cell(_X) * reciprocal(_NEXT_POINT - cell(_X))
        return cosets.derive([(_WEIGHTS[1], formula)], {_NEXT_POINT: next_point})

    def weights(self) -> list[Task]:
        """Tasks for the weights for z. They are those for z·g, read at the next row."""
        return self._cosets.derive([(_WEIGHTS[0], cell(_WEIGHTS[1]).next)], {})

    def weigh(self) -> list[Task]:
        """Tasks that compute Σ f(x)·w(x) for each column f."""
        pick = self._cosets.pick
        self._sums = [
            WeightedSums(
                self._runtime,
                self._extension,
                pick(columns_of(cells), self._coset),
                pick([weights]),
            )
            for cells, weights in zip(self._cells, _WEIGHTS, strict=True)
        ]
        return [task for sums in self._sums for task in sums.tasks]

    def values(self) -> dict[Node, int]:
        """Each cell's value at the point, once the tasks of `weigh` have run."""
        extension, values = self._extension, {}
        shifted = extension.mul(self._point, extension.field.inverse(self._shift))
        scale = extension.sub(extension.power(shifted, self._height), 1)
        scale = extension.mul(scale, extension.field.inverse(self._height))
        scales = [extension.mul(scale, power) for power in extension.basis]
        for cells, sums in zip(self._cells, self._sums, strict=True):
            results, start = sums.results(), 0
            for leaf in cells:
                width = extension.degree if leaf.is_extension else 1
                values[leaf] = extension.dot(results[start : start + width], scales[:width])
                start += width
        return values

    def codeword(
        self, values: Mapping[Node, int], coefficients: Sequence[Sequence[int]]
    ) -> tuple[Array, list[Task]]:
        """The DEEP codeword on one coset, and the tasks that fill it."""
        extension, cosets = self._extension, self._cosets
        kinds = tuple(tuple(leaf.is_extension for leaf in cells) for cells in self._openings)
        program, names = self._runtime.remember(
            (extension, kinds), partial(_compile, extension, kinds)
        )
        symbols: dict[Node, int] = {}
        for side, cells in enumerate(self._openings):
            symbols[_VALUES[side]] = extension.dot([values[e] for e in cells], coefficients[side])
            symbols.update(zip(names[side], coefficients[side], strict=True))
        places = {
            side: columns_of(cells) for side, cells in zip(_SIDES, self._openings, strict=True)
        }
        read = [c if c in _WEIGHTS else places[c.name][c.index] for c in columns_of(program.inputs)]
        for weights in _WEIGHTS:
            # The weights exist on one coset only. Register it under the number that is read below.
            cosets.adopt([weights], *[cosets.rows(weights)] * (self._coset + 1))
        codeword = Column(_ALL, "word", "derived", extension=True)
        cosets.add(codeword)
        inputs = cosets.pick(read, self._coset)
        tasks = program.bind(symbols).over(
            self._runtime, cosets.pick([codeword]), inputs, inputs[:0]
        )
        return cosets.rows(codeword), tasks

    def release_weights(self) -> None:
        for weights in _WEIGHTS:
            self._cosets.release(weights)


def _compile(
    extension: Extension, kinds: tuple[tuple[bool, ...], ...]
) -> tuple[Compiled, list[list[Node]]]:
    """The program for the DEEP codeword, and the symbols of its coefficients.

    `kinds` says which opened columns lie in the extension. The program reads stand-in columns, so
    that all heights with the same kinds can share it.
    """
    codeword, names = ZERO, []
    for side, name in enumerate(_SIDES):
        names.append([symbol(name, str(index)) for index in range(len(kinds[side]))])
        batch = ZERO
        for index, is_extension in enumerate(kinds[side]):
            column = Column(_ALL, name, "derived", index=index, extension=is_extension)
            batch += names[side][index] * cell(column)
        if kinds[side]:
            codeword += (batch - _VALUES[side]) * (cell(_WEIGHTS[side]) + 1)
    return Compiled(extension, [codeword]), names
