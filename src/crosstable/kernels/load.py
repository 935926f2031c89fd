"""Brings integers of any width into the field, picks rows out again, and deals words out."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from crosstable.kernels.column_pointers import Columns, word_type
from crosstable.kernels.ir import (
    Pointer,
    Value,
    Variable,
    cases,
    constant,
    loop,
    select,
    transpose,
    when,
)
from crosstable.kernels.kernel import Addresses, Longs, Words, kernel
from crosstable.kernels.lanes import VECTOR_BYTES, Lanes
from crosstable.kernels.runtime import Runtime, Task, task_ranges
from crosstable.protocol.fields import Field, log2, reverse_bits
from crosstable.support.arrays import Array

_TYPES = [np.dtype(f"{kind}{size}") for kind in "ui" for size in (1, 2, 4, 8)]
_TYPE_CODES = {dtype: code for code, dtype in enumerate(_TYPES)}
_TILES_AHEAD = 2
_DEALT_ROWS = 16


class OutsideField(ValueError):
    """One of the sources holds a value that is not strictly between -p and p."""


def _convert(f: Lanes, integers: Value, signed: bool) -> tuple[Value, Value]:
    """The integers modulo p, and which of them are out of range."""
    wide = integers.resize(max(f.bits, integers.bits), signed=signed)
    if not signed:
        return wide.resize(f.bits), wide >= f.p
    negative = wide.signed_below(0)
    words = select(negative, wide + f.p, wide).resize(f.bits)
    return words, select(negative, 0 - wide, wide) >= f.p


def _reverse(f: Lanes, column: Pointer, log_length: Value) -> None:
    """Bit reversal in place. It swaps square tiles, so that every access is a whole vector."""
    bits = log2(f.count)
    stride = 1 << log_length - bits
    places = [stride * reverse_bits(row, bits) for row in range(f.count)]

    def mirror(start: Value) -> Value:
        return start.reverse_bits() >> 64 - log_length & stride - 1

    for start in loop(stride, step=f.count):
        ahead = start + _TILES_AHEAD * f.count
        with when(ahead < mirror(ahead)):
            for place in places:
                (column + mirror(ahead)).prefetch(place)
        with when(start < mirror(start) + 1):
            pair = [column + start, column + mirror(start)]
            tiles = [transpose([f.load(at, place) for place in places]) for at in pair]
            for at, tile in zip(pair[::-1], tiles, strict=True):
                for place, value in zip(places, tile, strict=True):
                    at[place] = value


@kernel
def _load(
    f: Lanes,
    jobs: Addresses,
    job_count: Value,
    length: Value,
    scale: Value,
    log_reversed: Value,
) -> Value:
    """A job is a target, a source, the source's type, and its length of at least a vector."""
    outside = Variable(constant(0, 1, f.count))
    factor = f.broadcast(scale)
    for job in loop(4 * job_count, step=4):
        target, count = jobs.follow(job, f.bits), jobs[job + 3]
        for case in cases(jobs[job + 2], len(_TYPES)):
            source = jobs.follow(job + 1, 8 * _TYPES[case].itemsize)
            for start in loop(count, step=f.count):
                index = start.minimum(count - f.count)  # The last vector overlaps the one before.
                words, bad = _convert(f, f.load(source, index), _TYPES[case].kind == "i")
                outside.value = outside.value | bad
                target[index] = words if f.field.radix == 1 else f.mul(words, factor)
        last = target[count - 1]
        for index in loop(length, start=count):
            target[index] = last
        with when(log_reversed.differs(0)):
            _reverse(f, target, log_reversed)
    return outside.value.any()


def load(
    runtime: Runtime,
    targets: Columns,
    sources: Sequence[Array],
    *,
    reverse: bool = False,
    plain: bool = False,
) -> list[Task]:
    """Fills each target from its source, and pads it with copies of the last value.

    `reverse` puts the rows in bit-reversed order. `plain` stores integers below p, not words.
    """
    field, length = runtime.field, targets.length
    lanes = VECTOR_BYTES // field.word_bytes
    if length < lanes or (reverse and (length.bit_count() != 1 or length < lanes**2)):
        raise ValueError(f"cannot load columns of {length} words")
    addresses = targets.expect(field, length, len(sources)).tolist()
    # The kernel's product divides by the radix, so radix² gives Montgomery's form, x·radix.
    scale = field.radix if plain else field.radix**2 % field.p

    def run(start: int, stop: int) -> None:
        ready = [_readable(source, lanes, length) for source in sources[start:stop]]
        jobs = [
            (address, source.ctypes.data, _TYPE_CODES[source.dtype], len(source))
            for address, source in zip(addresses[start:stop], ready, strict=True)
        ]
        table = np.array(jobs, np.int64)
        if _load(field, table, len(jobs), targets.length, scale, reverse * log2(length)):
            raise OutsideField

    cost = 3 * length
    return [Task(partial(run, a, b), (b - a) * cost) for a, b in task_ranges(len(sources), cost)]


def _readable(source: Array, lanes: int, length: int) -> Array:
    if source.ndim != 1 or not 0 < len(source) <= length:
        raise ValueError("a source must fit its target")
    if len(source) < lanes:
        return source.take(np.arange(lanes), mode="clip")
    return np.ascontiguousarray(source)


@kernel
def _gather(
    f: Lanes, target: Words, columns: Addresses, width: Value, rows: Longs, count: Value
) -> None:
    for column in loop(width):
        source = columns.follow(column, f.bits)
        for row in loop(count):
            target[column * count + row] = source[rows[row]]


def gather(field: Field, columns: Columns, rows: Sequence[int] | Array) -> Array:
    """A new matrix with only these rows of the columns."""
    picks = np.ascontiguousarray(rows, np.int64)
    if len(picks) and not 0 <= picks.min() <= picks.max() < columns.length:
        raise ValueError("a row outside its columns")
    result = np.empty((len(columns), len(picks)), word_type(field))
    _gather(field, result, columns.expect(field, columns.length), len(columns), picks, len(picks))
    return result


@kernel
def _deal(
    f: Lanes, targets: Addresses, count: Value, source: Words, first: Value, end: Value
) -> None:
    for start in loop(end, start=first, step=_DEALT_ROWS):
        for column in loop(count):
            target, origin = (
                targets.follow(column, f.bits) + start,
                source + (start * count + column),
            )
            for row in range(_DEALT_ROWS):
                target[row] = origin[count * row]


def deal(field: Field, targets: Columns, source: Array) -> list[Task]:
    """Tasks that deal the source's words out to the targets in turn, as cards are dealt."""
    addresses, length = targets.expect(field, targets.length), targets.length
    if len(source) != len(targets) * length or length % _DEALT_ROWS:
        raise ValueError("the source does not fit its targets")
    run, cost = partial(_deal, field, addresses, len(targets), source), 4 * len(targets)
    ranges = task_ranges(length, cost, multiple=_DEALT_ROWS)
    return [Task(partial(run, start, stop), cost * (stop - start)) for start, stop in ranges]
