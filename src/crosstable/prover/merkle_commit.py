"""Commits to a prover's columns, within a proof or for a committed table on its own."""

from collections.abc import Callable, Mapping, Sequence
from itertools import groupby

import numpy as np

from crosstable.air.columns import Column
from crosstable.air.table_definition import TableDefinition
from crosstable.kernels.column_pointers import Columns, word_type
from crosstable.kernels.load import load
from crosstable.kernels.merkle import Part, Tree
from crosstable.kernels.runtime import Runtime
from crosstable.kernels.stacking import Stacks
from crosstable.layout.merkle_layout import Commitment, table_commitment
from crosstable.layout.stacks import Stack
from crosstable.layout.table_digest import by_name
from crosstable.protocol.extension import Extension
from crosstable.protocol.geometry import Geometry
from crosstable.protocol.transcript import pin_point
from crosstable.prover.barycentric import Weights
from crosstable.prover.cosets import Cosets
from crosstable.prover.masks import Randomness
from crosstable.support.arrays import Array


class Committed:
    """A commitment's tree and, if it is pinned, its columns' values at its point."""

    def __init__(
        self,
        runtime: Runtime,
        geometry: Geometry,
        extension: Extension,
        commitment: Commitment,
        cosets: Mapping[int, Cosets],
        randomness: Randomness,
        make_rest: Callable[[], None] | None = None,
    ) -> None:
        self._runtime, self._geometry, self._extension = runtime, geometry, extension
        self._cosets, self.commitment = cosets, commitment
        shape = commitment.shape(geometry, extension.degree)
        matrices = {
            height * geometry.blowup: [
                self._part(list(run)) for _, run in groupby(stacks, lambda s: s.size)
            ]
            for height, stacks in commitment.stacks.items()
        }
        if shape.salt:
            matrices[shape.leaves].append(
                Columns.of(randomness.salt(runtime, shape.salt, shape.leaves))
            )
        self.tree = Tree(runtime, shape, matrices, make_rest)
        self.weights: dict[int, Weights] = {}
        self.pins: dict[Column, int] = {}
        if commitment.is_pinned:
            self._pin()

    def message(self) -> bytes:
        """The root, and then the pins."""
        pins = (self.pins[column] for column in self.commitment.pinned_columns)
        return self.tree.root + self._extension.encode(pins)

    def _part(self, stacks: Sequence[Stack]) -> Part:
        """For stacks of one size and height."""
        _, height, size = stacks[0]
        every = [column for stack in stacks for column in stack.columns]
        if size == 1:
            return self._cosets[height].to_hash(every)
        columns = self._cosets[height].committed(every)
        zeros = np.zeros((1, columns.length), word_type(self._runtime.field))
        order, start = list[int](), 0
        for stack in stacks:  # Each word of an element of the extension makes a stack of its own.
            words = self._extension.degree if stack.columns[0].extension else 1
            stop = start + words * len(stack.columns)
            for word in range(words):
                order += [*range(start + word, stop, words), *[-1] * (size - len(stack.columns))]
            start = stop
        padded = Columns.join([columns, Columns.of(zeros)])[order]
        return Stacks(self._runtime, padded, size, self._geometry.first_position(height))

    def _pin(self) -> None:
        runtime, point = self._runtime, pin_point(self._extension, self.tree.root)
        columns: dict[int, list[Column]] = {}
        for stack in self.commitment.every_stack:
            columns.setdefault(stack.height, []).extend(stack.columns)
        for height in columns:
            self.weights[height] = Weights(
                runtime, self._geometry, self._extension, self._cosets[height], point
            )
        runtime.run(task for weights in self.weights.values() for task in weights.compute())
        runtime.run(
            task for h, weights in self.weights.items() for task in weights.weigh(columns[h])
        )
        for height, weights in self.weights.items():
            self.pins.update(zip(columns[height], weights.values(), strict=True))


def piece_root(
    runtime: Runtime,
    geometry: Geometry,
    table: TableDefinition,
    data: Mapping[Column, Array],
    randomness: Randomness,
) -> bytes:
    """The root, with any pins, that each proof about this piece will send."""
    columns, extension = by_name(data), geometry.pin_extension
    height = geometry.height(len(data[columns[0]]))
    cosets = Cosets(runtime, geometry, extension, height)
    cosets.add_committed(columns)
    runtime.run(load(runtime, cosets.pick(columns), [data[c] for c in columns], reverse=True))
    cosets.randomise(columns, height - geometry.random_rows, randomness, "rows")
    runtime.run(cosets.extend(columns, geometry.shifts(height)))
    commitment = table_commitment(table, height, geometry)
    return Committed(
        runtime, geometry, extension, commitment, {height: cosets}, randomness
    ).message()
