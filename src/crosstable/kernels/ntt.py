"""Number-theoretic transforms, between coefficients in order and values in bit-reversed order.

A transform is a list of passes, depth first so that most of them run in the cache. A pass cuts a
block into up to 8 legs, multiplies leg k by the k-th power of the block's twiddle, and then takes
a small transform across the legs. That one needs only fixed roots of unity, which over Goldilocks
are shifts. The last pass, whose legs would fall inside a vector, runs on transposed tiles.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from crosstable.kernels.column_pointers import Columns
from crosstable.kernels.ir import Pointer, Value, cases, loop, transpose
from crosstable.kernels.kernel import Addresses, Longs, kernel
from crosstable.kernels.lanes import VECTOR_BYTES, Lanes
from crosstable.kernels.runtime import Runtime, Task, task_ranges
from crosstable.kernels.twiddles import Stage, stages, twiddles
from crosstable.protocol.fields import Field, log2
from crosstable.support.arrays import Array

_CACHED_BYTES = 1 << 14  # A block of this size finishes its passes in the first-level cache.
_TILES, _SCALING = 0, 4  # Passes 1 to 3 do that many levels. An inverse's last one also scales.
_KINDS = 5
_PASS_WORDS = 9
_AHEAD_WORDS = 128
_SOURCE, _TARGET, _TABLE = range(3)


def _small_transform(f: Lanes, values: list[Value], inverse: bool) -> list[Value]:
    levels = range(log2(len(values)))
    for level in reversed(levels) if inverse else levels:
        half = len(values) >> level + 1
        for node in range(1 << level):
            root = pow(f.field.point(2 * node), -1 if inverse else 1, f.p)
            is_negated = f.prefers_negative(root)
            root = f.p - root if is_negated else root
            for low in range(2 * node * half, (2 * node + 1) * half):
                a, b = values[low], values[low + half]
                if inverse:
                    difference = f.sub(b, a) if is_negated else f.sub(a, b)
                    pair = [f.add(a, b), f.mul_root(difference, root)]
                else:
                    product = f.mul_root(b, root)
                    pair = [f.add(a, product), f.sub(a, product)][:: -1 if is_negated else 1]
                values[low], values[low + half] = pair
    return values


def _block(
    f: Lanes, legs: list[Value], times: Callable[[Value, int], Value], inverse: bool
) -> list[Value]:
    """`times(x, k)` multiplies by the k-th power of the twiddle."""
    if inverse:
        return [times(leg, k) for k, leg in enumerate(_small_transform(f, legs, inverse))]
    return _small_transform(f, [times(leg, k) for k, leg in enumerate(legs)], inverse)


class _Pass(NamedTuple):
    """A run of words, cut into blocks that each have one twiddle."""

    target: Pointer
    source: Pointer
    words: Value
    log_block: Value
    first_block: Value
    table: Pointer
    ahead: Pointer
    """As many words that a later pass needs. They are fetched meanwhile."""


def _levels(f: Lanes, run: _Pass, kind: int, inverse: bool) -> None:
    levels, r = min(kind, 3), f.narrowed()
    stride = 1 << run.log_block - levels
    for start in loop(run.words, step=1 << run.log_block):
        number = run.first_block + (start >> run.log_block)
        lane = number & f.count - 1
        factors = run.table + 2 * ((number - lane << levels) + lane)

        def times(value: Value, leg: int, at: Pointer = factors) -> Value:
            if leg == 0 and kind != _SCALING:
                return value
            return r.mul_prepared(value, r.load_prepared(at + 2 * f.count * leg))

        for index in loop(start + stride, start=start, step=r.count):
            places = [index + stride * leg for leg in range(1 << levels)]
            for place in places:
                run.ahead.prefetch(place)
            values = _block(r, [r.load(run.source, at) for at in places], times, inverse)
            for place, value in zip(places, values, strict=True):
                run.target[place] = value


def _tiles(f: Lanes, run: _Pass, inverse: bool) -> None:
    """Each turn takes as many rows of a tile as a register has lanes, in squares of that side."""
    r = f.narrowed()
    for start in loop(run.words, step=f.count * r.count):
        number = run.first_block + (start >> log2(f.count))
        lane = number & f.count - 1
        factors = run.table + ((number - lane) * (f.count - 1) + lane)

        def times(value: Value, leg: int, at: Pointer = factors) -> Value:
            return r.mul(value, r.load(at, (leg - 1) * f.count)) if leg else value

        rows = [start + row * f.count for row in range(r.count)]
        for row in rows:
            run.ahead.prefetch(row)
        squares = {left: [row + left for row in rows] for left in range(0, f.count, r.count)}
        loaded = [[r.load(run.source, place) for place in square] for square in squares.values()]
        legs = _block(r, [leg for square in loaded for leg in transpose(square)], times, inverse)
        for left, square in squares.items():
            for place, value in zip(square, transpose(legs[left : left + r.count]), strict=True):
                run.target[place] = value


@kernel
def _transform(f: Lanes, jobs: Addresses, count: Value) -> None:
    """A job is a target, a source, twiddles, and passes as `_passes` lists them."""
    for job in loop(4 * count, step=4):
        target, source, table = (jobs.follow(job + item, f.bits) for item in range(3))
        passes: Longs = jobs.follow(job + 3, 64)
        for at in loop(passes[0], start=1, step=_PASS_WORDS):
            kind, is_first, offset, words, log_block, first, place, base, later = (
                passes[at + i] for i in range(_PASS_WORDS)
            )
            origin = target.unless(is_first.differs(0), source)
            ahead = source.unless(base.equals(_TARGET), target).unless(base.equals(_TABLE), table)
            shape = words, log_block, first
            run = _Pass(target + offset, origin + offset, *shape, table + place, ahead + later)
            for case in cases(kind, 2 * _KINDS):
                inverse, own = divmod(case, _KINDS)
                if own == _TILES:
                    _tiles(f, run, bool(inverse))
                elif inverse or own != _SCALING:
                    _levels(f, run, own, bool(inverse))


@cache
def _passes(size: int, word_bytes: int, inverse: bool) -> Array:
    lanes = VECTOR_BYTES // word_bytes
    every, table = stages(size, lanes), [0]

    def add(stage: Stage, offset: int, words: int, ahead: tuple[int, int]) -> None:
        is_top, is_tile = stage is every[0], stage is every[-1]
        kind = _TILES if is_tile else _SCALING if is_top and inverse else log2(stage.legs)
        table.extend([kind + inverse * _KINDS, is_tile if inverse else is_top, offset, words])
        table.extend([log2(stage.block), offset // stage.block, stage.place, *ahead])

    def cached(offset: int, words: int, some: Sequence[Stage]) -> None:
        """These passes wait for no memory, so they fetch the tiles' factors and the next block."""
        following = offset + words
        tiles = following if inverse else offset
        wanted = [(_TABLE, every[-1].place + tiles - tiles // lanes), (_TARGET, following)]
        wanted = [(_SOURCE, following), *wanted[::-1]] if inverse else wanted
        for stage in some[::-1] if inverse else some:
            add(stage, offset, words, wanted.pop(0) if wanted else (_TARGET, offset))

    def block(offset: int, depth: int) -> None:
        stage = every[depth]
        if stage.block * word_bytes <= _CACHED_BYTES:
            cached(offset, stage.block, every[depth:])
            return
        own = partial(add, stage, offset, stage.block, (_TARGET, offset + _AHEAD_WORDS))
        parts = range(offset, offset + stage.block, stage.block // stage.legs)
        steps = [partial(block, part, depth + 1) for part in parts]
        for step in [*steps, own] if inverse else [own, *steps]:
            step()

    block(0, 0)
    return np.array([len(table), *table[1:]], np.int64)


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
        make = partial(twiddles, runtime, size, shift, inverse=inverse)
        jobs[:, index, 0] = target.expect(field, size, count)
        jobs[:, index, 1] = source.expect(field, size, count)
        jobs[:, index, 2] = runtime.remember(("twiddles", size, shift, inverse), make).ctypes.data
        jobs[:, index, 3] = _passes(size, field.word_bytes, inverse).ctypes.data
    cost = len(steps) * size * log2(size) // 2
    return [
        Task(partial(_run, field, jobs[start:stop], steps), (stop - start) * cost)
        for start, stop in task_ranges(count, cost)
    ]


def _run(field: Field, jobs: Array, owners: object) -> None:
    _transform(field, jobs, jobs.size // 4)
