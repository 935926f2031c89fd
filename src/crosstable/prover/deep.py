"""The columns' values at the out-of-domain point, and the words that tie them to the commitments.

Both are work on one coset s·H alone, and share the weights w(x) = x/(z - x). By Lagrange's
formula f(z) = (z^N/s^N - 1)/N · Σ f(x)·w(x), and the word is (f(x) - f(z))·z/(z - x), with
z/(z - x) = 1 + w(x).
"""

from collections.abc import Mapping, Sequence
from functools import partial

from crosstable.air.expressions import ZERO, Expr, cell, inverse, symbol
from crosstable.air.tables import Column, Table
from crosstable.kernels.kernel import Array
from crosstable.kernels.machine import Machine, Task
from crosstable.kernels.twiddles import points
from crosstable.kernels.weigh import WeightedSums
from crosstable.layout.layout import Layout
from crosstable.protocol.extension import Extension
from crosstable.prover.cosets import Cosets, columns_of
from crosstable.witness.compiler import Compiled

# The columns of all tables of one height are read here as those of a single table.
_ALL = Table("one height")
_X = Column(_ALL, "x", "point")
_WEIGHTS = [Column(_ALL, name, "derived", extension=True) for name in ("w", "w at the next row")]
_SIDES = ("cell", "next")
_NEXT_POINT = symbol("deep", "z·g")
_VALUES = [symbol("deep", "f(z)"), symbol("deep", "f(z·g)")]


class Opener:
    """For the columns of one height."""

    def __init__(self, machine: Machine, layout: Layout, cosets: Cosets, point: int) -> None:
        self._machine, self._extension, self._cosets = machine, layout.extension, cosets
        self._point, self._height = point, cosets.height
        self._coset = layout.geometry.first_coset
        self._shift = layout.geometry.shift(self._height, self._coset)
        self._openings = layout.openings[self._height]
        known = [leaf for t in layout.tables if t.height == self._height for leaf in t.known]
        self._cells = [
            [*opened, *(leaf for leaf in known if leaf._op == op)]
            for opened, op in zip(self._openings, _SIDES, strict=True)
        ]
        self._sums: list[WeightedSums] = []

    def next_weights(self) -> list[Task]:
        field, cosets = self._machine.field, self._cosets
        domain = self._machine.remember(
            ("points", self._height, self._shift), partial(points, field, self._height, self._shift)
        )
        cosets.adopt([_X], domain[None, :])
        for weights in _WEIGHTS:
            cosets.add(weights)
        next_point = self._extension.mul(self._point, field.root(self._height))
        formula = cell(_X) * inverse(_NEXT_POINT - cell(_X))
        return cosets.derive([(_WEIGHTS[1], formula)], {_NEXT_POINT: next_point})

    def weights(self) -> list[Task]:
        """x/(z - x) is g·x/(z·g - g·x), so these need no inversion of their own."""
        return self._cosets.derive([(_WEIGHTS[0], cell(_WEIGHTS[1]).next)], {})

    def weigh(self) -> list[Task]:
        pick = self._cosets.pick
        self._sums = [
            WeightedSums(
                self._machine,
                self._extension,
                pick(columns_of(cells), self._coset),
                pick([weights]),
            )
            for cells, weights in zip(self._cells, _WEIGHTS, strict=True)
        ]
        return [task for sums in self._sums for task in sums.tasks]

    def values(self) -> dict[Expr, int]:
        extension, values = self._extension, {}
        shifted = extension.mul(self._point, extension.field.inverse(self._shift))
        scale = extension.sub(extension.power(shifted, self._height), 1)
        scale = extension.mul(scale, extension.field.inverse(self._height))
        scales = [extension.mul(scale, power) for power in extension.basis]
        for cells, sums in zip(self._cells, self._sums, strict=True):
            results, start = sums.results(), 0
            for leaf in cells:
                width = extension.degree if leaf._extension else 1
                values[leaf] = extension.dot(results[start : start + width], scales[:width])
                start += width
        return values

    def word(
        self, values: Mapping[Expr, int], coefficients: Sequence[Sequence[int]]
    ) -> tuple[Array, list[Task]]:
        """The batch of all openings, on that coset, once the tasks have run."""
        extension, cosets = self._extension, self._cosets
        kinds = tuple(tuple(leaf._extension for leaf in cells) for cells in self._openings)
        program, names = self._machine.remember(
            (extension, kinds), partial(_compile, extension, kinds)
        )
        symbols: dict[Expr, int] = {}
        for side, cells in enumerate(self._openings):
            symbols[_VALUES[side]] = extension.dot([values[e] for e in cells], coefficients[side])
            symbols.update(zip(names[side], coefficients[side], strict=True))
        places = {
            side: columns_of(cells) for side, cells in zip(_SIDES, self._openings, strict=True)
        }
        read = [c if c in _WEIGHTS else places[c.name][c.index] for c in columns_of(program.inputs)]
        for weights in _WEIGHTS:
            # They live on one coset, which must have the number that the others are read under.
            cosets.adopt([weights], *[cosets.rows(weights)] * (self._coset + 1))
        word = Column(_ALL, "word", "derived", extension=True)
        cosets.add(word)
        inputs = cosets.pick(read, self._coset)
        tasks = program.bind(symbols).over(self._machine, cosets.pick([word]), inputs, inputs[:0])
        return cosets.rows(word), tasks

    def release_weights(self) -> None:
        for weights in _WEIGHTS:
            self._cosets.release(weights)


def _compile(
    extension: Extension, kinds: tuple[tuple[bool, ...], ...]
) -> tuple[Compiled, list[list[Expr]]]:
    """Its inputs are stand-ins, named after their side and numbered by their place in it."""
    word, names = ZERO, []
    for side, name in enumerate(_SIDES):
        names.append([symbol(name, str(index)) for index in range(len(kinds[side]))])
        batch = ZERO
        for index, is_extension in enumerate(kinds[side]):
            column = Column(_ALL, name, "derived", index=index, extension=is_extension)
            batch += names[side][index] * cell(column)
        if kinds[side]:
            word += (batch - _VALUES[side]) * (cell(_WEIGHTS[side]) + 1)
    return Compiled(extension, [word]), names
