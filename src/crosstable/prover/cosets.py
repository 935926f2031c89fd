"""Where the prover keeps each column: its values on several cosets, each in bit-reversed order."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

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
        self._machine, self._extension, self.height = machine, extension, height
        self._places: dict[Column, tuple[Array, slice]] = {}
        self._addresses: dict[Column, list[list[int]]] = {}
        """For each word of a column, its address on each coset."""
        self._spare: list[Array] = []

    def add(self, columns: Sequence[Column], cosets: int = 1, spare: int = 0) -> None:
        """Makes room for cosets that follow each other in memory, and for some `spare` ones."""
        words = sum(self._extension.degree if column.extension else 1 for column in columns)
        matrices = [
            self._machine.matrix(words, count * self.height) for count in (cosets, spare) if count
        ]
        self._spare += matrices[1:]
        self.adopt(columns, *matrices)

    def adopt(self, columns: Sequence[Column], *matrices: Array) -> None:
        """Takes matrices that have a row for each word of the columns, and whole cosets in it."""
        step = self.height * self._machine.field.word_bytes
        parts = [
            Columns.of(m).addresses[:, None] + np.arange(0, m.shape[1] * m.itemsize, step)
            for m in matrices
        ]
        addresses, stop = np.concatenate(parts, axis=1).tolist(), 0
        for column in columns:
            words = slice(stop, stop := stop + (self._extension.degree if column.extension else 1))
            self._places[column], self._addresses[column] = (matrices[0], words), addresses[words]
        if stop != len(addresses) or any(matrix.shape[1] % self.height for matrix in matrices):
            raise ValueError("the matrices do not fit the columns")

    def release_spare(self) -> None:
        while self._spare:
            self._machine.release(self._spare.pop())

    def release(self, column: Column) -> None:
        """Gives back the memory of a column that was added alone."""
        self._machine.release(self._places.pop(column)[0])
        del self._addresses[column]

    def rows(self, column: Column) -> Array:
        """The column on coset 0: one row of the matrix for each coefficient."""
        matrix, words = self._places[column]
        return matrix[words, : self.height]

    def pick(self, columns: Sequence[Column], coset: int = 0) -> Columns:
        picked = [word[coset] for column in columns for word in self._addresses[column]]
        return Columns(
            np.array(picked, np.int64), self.height, self._machine.field.word_bytes, self
        )

    def committed(self, columns: Sequence[Column], cosets: int) -> Columns:
        """The columns on their first cosets, end to end."""
        if any(self._places[column][0].shape[1] < cosets * self.height for column in columns):
            raise ValueError("the cosets do not follow each other")
        return replace(self.pick(columns), length=cosets * self.height)

    def compute(
        self, program: Compiled, bound: Bound, outputs: Columns, coset: int = 0
    ) -> list[Task]:
        read = (program.inputs, program.next_inputs)
        inputs, next_inputs = (self.pick(columns_of(some), coset) for some in read)
        return bound.over(self._machine, outputs, inputs, next_inputs)

    def derive(
        self, formulas: Sequence[tuple[Column, Expr]], symbols: Mapping[Expr, int]
    ) -> list[Task]:
        """Fills coset 0 of each column from its formula, which may read the columns before it."""
        if not formulas:
            return []
        columns, outputs = zip(*formulas, strict=True)
        program = self._machine.remember(
            (self._extension, outputs, columns),
            lambda: Compiled(self._extension, outputs, dict(enumerate(columns))),
        )
        return self.compute(program, program.bind(symbols), self.pick(columns))

    def extend(
        self, columns: Sequence[Column], shifts: Sequence[int], source: int = 0, shift: int = 1
    ) -> list[Task]:
        """Fills a coset for each of the shifts, from the values for `shift` in coset `source`."""
        missing = [coset for coset, other in enumerate(shifts) if other != shift]
        if not columns or not missing:
            return []
        cosets = [self.pick(columns, coset) for coset in range(len(shifts))]
        # The coefficients wait in the coset that is filled last, so they need no room of their own.
        coefficients = cosets[missing[-1]]
        steps = [Transform(coefficients, cosets[source], shift, inverse=True)]
        steps += [Transform(cosets[coset], coefficients, shifts[coset]) for coset in missing]
        return transform(self._machine, steps)


def columns_of(cells: Iterable[Expr]) -> list[Column]:
    return [leaf._leaf for leaf in cells]
