"""Sums down columns, with a weight from the extension for each row."""

from functools import partial

import numpy as np

from crosstable.kernels.arithmetic import ExtensionLanes
from crosstable.kernels.column_pointers import Columns, word_type
from crosstable.kernels.ir import Value, Variables, loop, shuffle
from crosstable.kernels.kernel import Addresses, Words, kernel
from crosstable.kernels.lanes import VECTOR_BYTES
from crosstable.kernels.runtime import Runtime, Task, task_ranges
from crosstable.protocol.extension import Extension

_TILE_VECTORS = 64  # The weights of a tile stay in the first-level cache for all the columns.
_ROWS_A_TASK = 1 << 17


@kernel
def _weigh(
    e: ExtensionLanes,
    results: Words,
    partial_sums: Words,
    columns: Addresses,
    count: Value,
    weight_columns: Addresses,
    first_row: Value,
    end_row: Value,
) -> None:
    f, weights = e.base, e.columns(weight_columns)
    for index in loop(count * e.degree):
        partial_sums[index * f.count] = f.constant(0)
    for start in loop(end_row, start=first_row, step=_TILE_VECTORS * f.count):
        stop = end_row.minimum(start + _TILE_VECTORS * f.count)
        for number in loop(count):
            column = columns.follow(number, f.bits)
            ahead = columns.follow((number + 1).minimum(count - 1), f.bits)
            totals = [Variables(*f.empty_sum()) for _ in weights]
            for row in loop(stop, start=start, step=2 * f.count):
                rows = [row, row + f.count]
                limbs = [f.limbs(f.load(column, at)) for at in rows]
                for at in rows:
                    ahead.prefetch(at)
                for total, weight in zip(totals, weights, strict=True):
                    terms = [
                        (f.load(weight, at), cell) for at, cell in zip(rows, limbs, strict=True)
                    ]
                    total.set(*f.accumulate(total.get(), terms))
            for part, total in enumerate(totals):
                place = (number * e.degree + part) * f.count
                partial_sums[place] = f.add(f.load(partial_sums, place), f.finish_sum(total.get()))
    for index in loop(count * e.degree):
        sums, distance = f.load(partial_sums, index * f.count), f.count
        while distance := distance // 2:
            sums = f.add(sums, shuffle(sums, sums, [lane ^ distance for lane in range(f.count)]))
        results[index] = sums.lane(0)


class WeightedSums:
    """Σ weight[row]·column[row] for each column. `results` has them once the tasks have run."""

    def __init__(
        self, runtime: Runtime, extension: Extension, columns: Columns, weights: Columns
    ) -> None:
        field, length = runtime.field, weights.length
        if length * field.word_bytes % (2 * VECTOR_BYTES):
            raise ValueError("weighted sums need pairs of whole vectors")
        columns.expect(field, length)
        weights.expect(field, length, extension.degree)
        starts = range(0, length, _ROWS_A_TASK)
        self._extension = extension
        self._parts = np.empty((len(starts), len(columns), extension.degree), word_type(field))

        def run(part: int, first: int, end: int) -> None:
            results = self._parts[part, first:end]
            scratch = runtime.scratch(results.size * VECTOR_BYTES).view(results.dtype)
            rows = starts[part], min(length, starts[part] + _ROWS_A_TASK)
            picked = columns.addresses[first:end]
            _weigh(extension, results, scratch, picked, end - first, weights.addresses, *rows)

        cost = 2 * min(length, _ROWS_A_TASK)
        self.tasks = [
            Task(partial(run, part, first, end), (end - first) * cost)
            for part in range(len(starts))
            for first, end in task_ranges(len(columns), cost, multiple=32)
        ]

    def results(self) -> list[int]:
        sums, *others = (self._extension.decode(part.tobytes()) for part in self._parts)
        for other in others:
            sums = [self._extension.add(a, b) for a, b in zip(sums, other, strict=True)]
        return sums
