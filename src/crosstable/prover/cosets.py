"""Where the prover keeps each column: its values on several cosets, each in bit-reversed order."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from crosstable.air.expressions import Expr
from crosstable.air.tables import Column
from crosstable.kernels.columns import Columns
from crosstable.kernels.kernel import Array
from crosstable.kernels.machine import Machine, Task
from crosstable.kernels.ntt import Transform, transform
from crosstable.kernels.rows import Bound
from crosstable.protocol.extension import Extension
from crosstable.witness.compiler import Compiled


class Cosets:
    """The columns of one height. Coset 0 holds the rows themselves."""

    def __init__(self, machine: Machine, extension: Extension, height: int) -> None:
        self._machine, self._degree, self.height = machine, extension.degree, height
        self._places: dict[Column, tuple[Array, slice]] = {}
        self._addresses: dict[Column, list[int]] = {}

    def add(self, columns: Sequence[Column], cosets: int = 1, matrix: Array | None = None) -> None:
        """Makes room for the columns, or takes a matrix that holds them."""
        widths = [self._degree if column.extension else 1 for column in columns]
        if matrix is None:
            matrix = self._machine.matrix(sum(widths), cosets * self.height)
        addresses, start = Columns.of(matrix).addresses.tolist(), 0
        for column, width in zip(columns, widths, strict=True):
            self._places[column] = matrix, slice(start, start + width)
            self._addresses[column] = addresses[start : start + width]
            start += width

    def rows(self, column: Column) -> Array:
        """The column on coset 0: one row of the matrix for each coefficient."""
        matrix, words = self._places[column]
        return matrix[words, : self.height]

    def pick(self, columns: Sequence[Column], coset: int = 0, count: int = 1) -> Columns:
        """The columns on `count` cosets that follow each other."""
        length = min((self._places[column][0].shape[1] for column in columns), default=1 << 62)
        addresses = np.array([a for column in columns for a in self._addresses[column]], np.int64)
        whole = Columns(addresses, length, self._machine.field.word_bytes, self._places)
        return whole.window(coset * self.height, count * self.height)

    def compute(
        self, program: Compiled, bound: Bound, outputs: Columns, coset: int = 0
    ) -> list[Task]:
        read = (program.inputs, program.next_inputs)
        inputs, next_inputs = (self.pick([leaf._leaf for leaf in some], coset) for some in read)
        return bound.over(self._machine, outputs, inputs, next_inputs)

    def derive(
        self,
        formulas: Sequence[tuple[Column, Expr]],
        extension: Extension,
        symbols: Mapping[Expr, int],
    ) -> list[Task]:
        """Fills coset 0 of each column from its formula, which may read the columns before it."""
        if not formulas:
            return []
        columns, outputs = zip(*formulas, strict=True)
        program = self._machine.remember(
            (extension, outputs, columns),
            lambda: Compiled(extension, outputs, dict(enumerate(columns))),
        )
        return self.compute(program, program.bind(symbols), self.pick(columns))

    def extend(
        self, columns: Sequence[Column], shifts: Sequence[int], source: int = 0, shift: int = 1
    ) -> list[Task]:
        """Fills a coset for each of the shifts, from the values for `shift` in coset `source`."""
        missing = [coset for coset, other in enumerate(shifts) if other != shift]
        if not columns or not missing:
            return []
        whole = self.pick(columns, 0, len(shifts))
        cosets = [whole.window(coset * self.height, self.height) for coset in range(len(shifts))]
        # The coefficients wait in the coset that is filled last, so they need no room of their own.
        coefficients = cosets[missing[-1]]
        steps = [Transform(coefficients, cosets[source], shift, inverse=True)]
        steps += [Transform(cosets[coset], coefficients, shifts[coset]) for coset in missing]
        return transform(self._machine, steps)


def columns_of(cells: Iterable[Expr]) -> list[Column]:
    return [leaf._leaf for leaf in cells]
