"""Number-theoretic transforms, between coefficients in order and values in bit-reversed order.

A transform is a list of passes, depth first so that most of them run in the cache. A pass does up
to three levels with one broadcast factor for each node. The last levels, whose butterflies would
fall inside a vector, run on transposed tiles.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from crosstable.kernels.columns import Columns
from crosstable.kernels.ir import Pointer, Value, cases, loop, transpose
from crosstable.kernels.kernel import Addresses, Longs, kernel
from crosstable.kernels.lanes import VECTOR_BYTES, Lanes
from crosstable.kernels.runtime import Runtime, Task, task_ranges
from crosstable.kernels.twiddles import twiddles
from crosstable.protocol.fields import Field, log2
from crosstable.support.arrays import Array

_CACHED_BYTES = 1 << 14  # A block of this size finishes its passes in the first-level cache.
_TILES, _SCALE = 0, 4  # Passes 1 to 3 do that many levels.
_KINDS = 5


def _butterflies(
    f: Lanes, values: list[Value], times: Callable[[Value, int, int], Value], inverse: bool
) -> list[Value]:
    """All levels over the values. `times(x, level, node)` multiplies by a node's factor."""
    levels = range(log2(len(values)))
    for level in reversed(levels) if inverse else levels:
        half = len(values) >> level + 1
        for node in range(1 << level):
            for low in range(2 * node * half, (2 * node + 1) * half):
                a, b = values[low], values[low + half]
                if inverse:
                    a, b = f.add(a, b), times(f.sub(a, b), level, node)
                else:
                    product = times(b, level, node)
                    a, b = f.add(a, product), f.sub(a, product)
                values[low], values[low + half] = a, b
    return values


class _Pass(NamedTuple):
    """A run of words, cut into blocks that each belong to one node of the heap."""

    target: Pointer
    source: Pointer
    words: Value
    log_block: Value
    first_node: Value


def _levels(f: Lanes, run: _Pass, prepared: Pointer, levels: int, inverse: bool) -> None:
    stride = 1 << run.log_block - levels
    for start in loop(run.words, step=1 << run.log_block):
        root = run.first_node + (start >> run.log_block)
        factors = [prepared + (root << level + 1) for level in range(levels)]

        def times(value: Value, level: int, node: int, at: list[Pointer] = factors) -> Value:
            return f.mul_prepared(value, f.load_prepared(at[level] + 2 * node))

        for index in loop(start + stride, start=start, step=f.count):
            places = [index + stride * leg for leg in range(1 << levels)]
            values = _butterflies(f, [f.load(run.source, at) for at in places], times, inverse)
            for place, value in zip(places, values, strict=True):
                run.target[place] = value


def _tiles(f: Lanes, run: _Pass, heap: Pointer, inverse: bool) -> None:
    for start in loop(run.words, step=f.count**2):
        first = run.first_node + (start >> log2(f.count))

        def times(value: Value, level: int, node: int, first: Value = first) -> Value:
            return f.mul(value, f.load(heap, (first << level) + node * f.count))

        places = [start + row * f.count for row in range(f.count)]
        tile = transpose([f.load(run.source, place) for place in places])
        for place, value in zip(
            places, transpose(_butterflies(f, tile, times, inverse)), strict=True
        ):
            run.target[place] = value


def _scale(f: Lanes, run: _Pass, prepared: Pointer) -> None:
    factor = f.load_prepared(prepared)
    for index in loop(run.words, step=f.count):
        run.target[index] = f.mul_prepared(f.load(run.source, index), factor)


@kernel
def _transform(f: Lanes, jobs: Addresses, count: Value, size: Value) -> None:
    """A job is a target, a source, twiddles, and passes as `_passes` lists them."""
    for job in loop(4 * count, step=4):
        target, source, heap = (jobs.follow(job + item, f.bits) for item in range(3))
        passes: Longs = jobs.follow(job + 3, 64)
        for at in loop(passes[0], start=1, step=6):
            kind, is_first, offset, words, log_block, node = (passes[at + i] for i in range(6))
            origin = target.unless(is_first.differs(0), source)
            run = _Pass(target + offset, origin + offset, words, log_block, node)
            for case in cases(kind, 2 * _KINDS):
                inverse, levels = divmod(case, _KINDS)
                if levels == _TILES:
                    _tiles(f, run, heap, bool(inverse))
                elif levels != _SCALE:
                    _levels(f, run, heap + size, levels, bool(inverse))
                elif inverse:
                    _scale(f, run, heap + size)


@cache
def _passes(size: int, word_bytes: int, inverse: bool) -> Array:
    lanes = VECTOR_BYTES // word_bytes

    def forward(offset: int, words: int) -> Iterator[tuple[int, int, int, int]]:
        if words * word_bytes > _CACHED_BYTES:
            yield 3, offset, words, words
            for part in range(offset, offset + words, words // 8):
                yield from forward(part, words // 8)
            return
        block = words
        while levels := min(3, log2(block // lanes)):
            yield levels, offset, words, block
            block >>= levels
        if inverse:
            yield _SCALE, offset, words, lanes
        yield _TILES, offset, words, lanes

    steps = list(forward(0, size))
    table = [1 + 6 * len(steps)]
    for kind, offset, words, block in reversed(steps) if inverse else steps:
        is_first = kind == _TILES if inverse else len(table) == 1
        node = (size + offset) // block
        table += [kind + inverse * _KINDS, is_first, offset, words, log2(block), node]
    return np.array(table, np.int64)


class Transform(NamedTuple):
    """From coefficients to values on shift·(subgroup), or back. It may work in place."""

    target: Columns
    source: Columns
    shift: int
    inverse: bool = False


def transform(runtime: Runtime, steps: Sequence[Transform]) -> list[Task]:
    """Takes each column through all the steps in turn, while it is in the cache."""
    field, size, count = runtime.field, steps[0].source.length, len(steps[0].source)
    if size.bit_count() != 1 or size < (VECTOR_BYTES // field.word_bytes) ** 2:
        raise ValueError(f"no transform of {size} words")
    jobs = np.empty((count, len(steps), 4), np.int64)
    for index, (target, source, shift, inverse) in enumerate(steps):
        make = partial(twiddles, field, size, shift, inverse=inverse)
        jobs[:, index, 0] = target.expect(field, size, count)
        jobs[:, index, 1] = source.expect(field, size, count)
        jobs[:, index, 2] = runtime.remember(("twiddles", size, shift, inverse), make).ctypes.data
        jobs[:, index, 3] = _passes(size, field.word_bytes, inverse).ctypes.data
    cost = len(steps) * size * log2(size) // 2
    return [
        Task(partial(_run, field, jobs[start:stop], steps), (stop - start) * cost)
        for start, stop in task_ranges(count, cost)
    ]


def _run(field: Field, jobs: Array, steps: Sequence[Transform]) -> None:
    _transform(field, jobs, jobs.size // 4, steps[0].source.length)
