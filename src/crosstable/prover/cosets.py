"""Where the prover keeps each column: its values on several cosets, each in bit-reversed order."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from crosstable.air.columns import Column
from crosstable.air.expressions import Node
from crosstable.kernels.column_pointers import Columns
from crosstable.kernels.hashing import LANES
from crosstable.kernels.interpreter import Bound
from crosstable.kernels.load import gather, load
from crosstable.kernels.merkle import TwoParts
from crosstable.kernels.ntt import Transform, transform
from crosstable.kernels.runtime import Runtime, Task
from crosstable.protocol.extension import Extension
from crosstable.protocol.fields import log2
from crosstable.protocol.geometry import Geometry
from crosstable.prover.masks import Randomness
from crosstable.support.arrays import Array
from crosstable.witness.formulas import Compiled

READ_COSET = 1
"""The one from which columns are opened and batched. Every column keeps it, in every mode."""


class Cosets:
    """The columns of one height. Coset 0 holds the rows themselves."""

    def __init__(
        self, runtime: Runtime, geometry: Geometry, extension: Extension, height: int
    ) -> None:
        self._runtime, self._geometry, self._extension = runtime, geometry, extension
        self.height = height
        self._places: dict[Column, tuple[Array, slice]] = {}
        self._addresses: dict[Column, list[list[int]]] = {}
        """For each word of a column, its address on each coset."""
        self._spare: list[Array] = []
        self._sources: dict[Column, Array] = {}

    def places(self, rows: Sequence[int] | Array) -> Array:
        """Where rows stand within a coset."""
        numbers, places = np.asarray(rows, np.int64), np.zeros(len(rows), np.int64)
        for bit in range(log2(self.height) if len(rows) else 0):
            places = places << 1 | numbers >> bit & 1
        return places

    def _matrix(self, columns: Sequence[Column], cosets: int) -> Array:
        words = sum(self._extension.degree if column.extension else 1 for column in columns)
        return self._runtime.matrix(words, cosets * self.height)

    def add(self, column: Column) -> None:
        """Makes room for a column that lives on one coset only."""
        self.adopt([column], self._matrix([column], 1))

    def add_committed(self, columns: Sequence[Column], quotient_cosets: int = 0) -> None:
        """Makes room on all cosets. Those that are not committed can be released as spare."""
        first, blowup = self._geometry.first_coset, self._geometry.blowup
        counts = [first, blowup, max(0, quotient_cosets + 1 - first - blowup)]
        matrices = [self._matrix(columns, count) for count in counts if count]
        self._spare += matrices[:first] + matrices[first + 1 :]
        self.adopt(columns, *matrices)

    def add_lent(self, sources: Mapping[Column, Array], quotient_cosets: int) -> None:
        """The same, but the rows stand where the last coset will. `sources` has their integers."""
        columns, blowup = list(sources), self._geometry.blowup
        counts = [blowup - 1, max(0, quotient_cosets + 1 - blowup)]
        matrices = [self._matrix(columns, count) for count in counts if count]
        self._spare += matrices[1:]
        self._sources |= sources
        self.adopt(columns, matrices[-1][:, -self.height :], *matrices)

    def adopt(self, columns: Sequence[Column], *matrices: Array) -> None:
        """Uses existing matrices for the columns: one row a word, with whole cosets end to end."""
        step = self.height * self._runtime.field.word_bytes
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
            self._runtime.release(self._spare.pop())

    def rows(self, column: Column) -> Array:
        """The column on coset 0: one row of the matrix for each coefficient."""
        matrix, words = self._places[column]
        return matrix[words, : self.height]

    def read(self, column: Column, row: int) -> int:
        words = self.rows(column)[:, self.places([row])[0]]
        return self._extension.pack(self._runtime.field.decode(words.tobytes()))

    def write(self, column: Column, rows: Sequence[int], element: int) -> None:
        """One element of the extension, on each of the rows."""
        if len(places := self.places(rows)):
            matrix, stored = self.rows(column), self._extension.encode([element])
            matrix[:, places] = np.frombuffer(stored, matrix.dtype)[:, None]

    def randomise(
        self, columns: Sequence[Column], active: int, randomness: Randomness, label: str
    ) -> None:
        """Fills the rows after the `active` ones, so that openings tell nothing of the others."""
        places = self.places(range(active, self.height))
        for number, column in enumerate(columns if len(places) else ()):
            matrix = self.rows(column)
            count = len(matrix) * len(places)
            words = randomness.words(self._runtime.field, f"{label} {number}", count)
            matrix[:, places] = words.reshape(len(matrix), len(places))

    def pick(self, columns: Sequence[Column], coset: int = 0) -> Columns:
        """The columns on one coset, in the form that kernels take."""
        return self.at([word[coset] for column in columns for word in self._addresses[column]])

    def addresses(self, column: Column, coset: int) -> list[int]:
        return [word[coset] for word in self._addresses[column]]

    def at(self, addresses: Sequence[int]) -> Columns:
        word_bytes = self._runtime.field.word_bytes
        return Columns(np.array(addresses, np.int64), self.height, word_bytes, self)

    def committed(self, columns: Sequence[Column], skipped: int = 0) -> Columns:
        """The columns on the committed cosets, end to end, but for the first few."""
        first, count = self._geometry.first_coset + skipped, self._geometry.blowup - skipped
        start, last = self.pick(columns, first), self.pick(columns, first + count - 1)
        if (last.addresses - start.addresses != (count - 1) * self.height * start.word_bytes).any():
            raise ValueError("the cosets do not follow each other")
        return replace(start, length=count * self.height)

    def to_hash(self, columns: Sequence[Column]) -> Columns | TwoParts:
        if self._sources.keys().isdisjoint(columns):
            return self.committed(columns)
        return TwoParts(
            self.pick(columns), self.committed(columns, 1), partial(self._gather, columns)
        )

    def _gather(self, columns: Sequence[Column], places: Array) -> Array:
        """Some places of coset 0. Lent columns, whose rows are gone, are loaded again."""
        result = gather(self._runtime.field, self.pick(columns), places)
        lent = [at for at, column in enumerate(columns) if column in self._sources]
        rows = self.places(places)  # Reversing the bits is its own inverse.
        sources = [self._sources[columns[at]].take(rows, mode="clip") for at in lent]
        words = np.empty((len(lent), max(len(rows), LANES)), result.dtype)
        self._runtime.run(load(self._runtime, Columns.of(words), sources))
        result[lent] = words[:, : len(rows)]
        return result

    def compute(
        self, program: Compiled, bound: Bound, outputs: Columns, coset: int = 0
    ) -> list[Task]:
        read = (program.inputs, program.next_inputs)
        inputs, next_inputs = (self.pick(columns_of(some), coset) for some in read)
        return bound.over(self._runtime, outputs, inputs, next_inputs)

    def derive(
        self, formulas: Sequence[tuple[Column, Node]], symbols: Mapping[Node, int]
    ) -> list[Task]:
        """Fills coset 0 of each column from its formula, which may read the columns before it."""
        if not formulas:
            return []
        columns, outputs = zip(*formulas, strict=True)
        program = self._runtime.remember(
            (self._extension, outputs, columns),
            lambda: Compiled(self._extension, outputs, dict(enumerate(columns))),
        )
        return self.compute(program, program.bind(symbols), self.pick(columns))

    def extend(
        self, columns: Sequence[Column], shifts: Sequence[int], source: int = 0, shift: int = 1
    ) -> list[Task]:
        """The low-degree extension: tasks that give coset i the values on `shifts[i]`.

        They start from coset `source`, which holds the values on `shift`.
        """
        missing = [coset for coset, other in enumerate(shifts) if other != shift]
        if not columns or not missing:
            return []
        cosets = [self.pick(columns, coset) for coset in range(len(shifts))]
        # The coefficients wait in the coset that is filled last, so they need no room of their own.
        coefficients = cosets[missing[-1]]
        steps = [Transform(coefficients, cosets[source], shift, inverse=True)]
        steps += [Transform(cosets[coset], coefficients, shifts[coset]) for coset in missing]
        return transform(self._runtime, steps)

    def evaluate(self, columns: Sequence[Column], shifts: Sequence[int]) -> list[Task]:
        """Fills the cosets from 1 on, from coefficients that stand in coset 0."""
        source = self.pick(columns)
        steps = [Transform(self.pick(columns, c), source, shifts[c]) for c in range(1, len(shifts))]
        return transform(self._runtime, steps)


def columns_of(cells: Iterable[Node]) -> list[Column]:
    return [leaf.column for leaf in cells]
