"""The values of g(x) = Σ x^j·f_j(x^k), from those of its k columns f_j, in bit-reversed order.

Each of log k levels merges two polynomials into one: where they have the values E and O at y,
the merged one has E ± t·O at the two roots ±t of y. Those stand side by side, so a run of rows
needs no others.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from crosstable.kernels.column_pointers import Columns, word_type
from crosstable.kernels.ir import Pointer, Value, loop, shuffle
from crosstable.kernels.kernel import Addresses, Words, kernel
from crosstable.kernels.lanes import Lanes
from crosstable.kernels.runtime import Runtime, Task, task_ranges
from crosstable.kernels.twiddles import points
from crosstable.protocol.fields import log2
from crosstable.support.arrays import Array

LEAST_ROWS = 16
"""Rows come in runs of a multiple of this: a vector of either field."""
_RUN = 1 << 12  # The values of one stack that are made at a time, where there is a choice.
_JOB_WORDS = 9


def _merge(
    f: Lanes,
    target: Pointer,
    pair: Sequence[Pointer],
    ahead: Sequence[Pointer],
    roots: Pointer,
    count: Value,
) -> None:
    zipped = [index // 2 + index % 2 * f.count for index in range(2 * f.count)]
    for index in loop(count, step=f.count):
        for column in ahead:
            column.prefetch(index)
        even, odd = f.load(pair[0], index), f.mul(f.load(pair[1], index), f.load(roots, index))
        target[2 * index] = shuffle(f.add(even, odd), f.sub(even, odd), zipped)


def _run_job(f: Lanes, job: Pointer, scratch: Words) -> None:
    """`Stacks.job` lists a job's words. The levels pass through two halves of the scratch."""
    target, sources, roots = job.follow(0, f.bits), job.follow(1, 64), job.follow(2, f.bits)
    stride, count, levels, offset, start, rows = (job[item] for item in range(3, _JOB_WORDS))
    size, half = 1 << levels, 1 << levels - 1

    def result_of(level: Value, stack: Value) -> Pointer:
        spare = scratch + (level & 1) * (rows << levels)
        return spare.unless((level + 1).equals(levels), target + stack * stride)

    for stack in loop(count):
        tables = sources + stack * size, sources + (stack + 1).minimum(count - 1) * size
        for j in loop(half):
            pair, ahead = ([t.follow(at, f.bits) + start for at in (j, j + half)] for t in tables)
            merged = result_of(j.like(0), stack) + 2 * rows * j
            _merge(f, merged, pair, ahead, roots + (offset + start), rows)
        for level in loop(levels, start=1):
            length, first = rows << level, roots + (offset + start << level)
            below, above = result_of(level - 1, stack), result_of(level, stack)
            for j in loop(half >> level):
                pair = [below + length * at for at in (j, j + (half >> level))]
                _merge(f, above + 2 * length * j, pair, [], first, length)


@kernel
def _stack(f: Lanes, jobs: Addresses, job_count: Value, scratch: Words) -> None:
    for job in loop(_JOB_WORDS * job_count, step=_JOB_WORDS):
        _run_job(f, jobs + job, scratch)


class Stacks:
    """Stacks of `size` columns each, whose values are made when they are wanted.

    The columns' first row stands at the position `offset` of their domain.
    """

    def __init__(self, runtime: Runtime, columns: Columns, size: int, offset: int) -> None:
        if size < 2 or size.bit_count() != 1 or len(columns) % size or columns.length % LEAST_ROWS:
            raise ValueError("these columns make no stacks")
        self._runtime, self._columns, self._offset = runtime, columns, offset
        self._addresses = np.ascontiguousarray(columns.expect(runtime.field, columns.length))
        self.size, self.length = size, columns.length * size
        count = 1 << ((offset + columns.length) * size // 2 - 1).bit_length()
        self._roots = runtime.remember(
            ("roots", count), partial(points, runtime.field, count, step=2)
        )

    def __len__(self) -> int:
        return len(self._columns) // self.size

    def job(self, target: int, stride: int, start: int, stop: int) -> list[int]:
        """Writes the positions from `start` to `stop`. `stride` is in words."""
        run = LEAST_ROWS * self.size
        if start % run or stop % run or not 0 <= start <= stop <= self.length:
            raise ValueError("a run of stacked values must cover whole vectors of rows")
        tables = [self._addresses.ctypes.data, self._roots.ctypes.data]
        shape = [stride, len(self), log2(self.size), self._offset]
        return [target, *tables, *shape, start // self.size, (stop - start) // self.size]

    def fill(self, matrix: Array) -> list[Task]:
        """Tasks that write all the values."""
        if (
            matrix.shape != (len(self), self.length)
            or matrix.strides[1] != self._columns.word_bytes
        ):
            raise ValueError("the matrix does not fit the stacks")
        run, cost = min(self.length, max(_RUN, LEAST_ROWS * self.size)), len(self) * log2(self.size)

        def write(start: int, stop: int) -> None:
            starts = range(start, stop, run)
            self._write(matrix, starts, starts, run)

        ranges = task_ranges(self.length, cost, multiple=run)
        return [Task(partial(write, a, b), cost * (b - a)) for a, b in ranges]

    def gather(self, positions: Sequence[int] | Array) -> Array:
        run = LEAST_ROWS * self.size
        numbers, within = np.divmod(np.asarray(positions, np.int64), run)
        runs, places = np.unique(numbers, return_inverse=True)
        matrix = np.empty((len(self), len(runs) * run), word_type(self._runtime.field))
        self._write(matrix, range(0, len(runs) * run, run), (runs * run).tolist(), run)
        return matrix.take(places * run + within, axis=1)

    def _write(self, matrix: Array, places: Sequence[int], starts: Sequence[int], run: int) -> None:
        address, (stride, word) = matrix.ctypes.data, matrix.strides
        jobs = [
            self.job(address + place * word, stride // word, start, start + run)
            for place, start in zip(places, starts, strict=True)
        ]
        run_jobs(self._runtime, jobs, run)


def run_jobs(runtime: Runtime, jobs: Sequence[Sequence[int]], longest: int) -> None:
    """`longest` is the most positions that one of the jobs covers."""
    field = runtime.field
    scratch = runtime.scratch(2 * longest * field.word_bytes, "stacking").view(word_type(field))
    _stack(field, np.array(jobs, np.int64), len(jobs), scratch)
