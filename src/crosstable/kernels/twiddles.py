"""Tables of roots of unity: the points of a domain, and the factors of a transform."""

from functools import cache, partial
from typing import NamedTuple

import numpy as np

from crosstable.kernels.arena import allocate
from crosstable.kernels.column_pointers import word_type
from crosstable.kernels.ir import Value, Variable, loop, shuffle, when
from crosstable.kernels.kernel import Words, kernel
from crosstable.kernels.lanes import VECTOR_BYTES, Lanes
from crosstable.kernels.runtime import Runtime
from crosstable.protocol.fields import Field, log2
from crosstable.support.arrays import Array


@kernel
def _scale(f: Lanes, target: Words, source: Words, count: Value, word: Value) -> None:
    factor = f.broadcast(word)
    for index in loop(count, step=f.count):
        target[index] = f.mul(f.load(source, index), factor)


@kernel
def _powers(
    f: Lanes,
    table: Words,
    roots: Words,
    blocks: Value,
    legs: Value,
    is_tile: Value,
    shift: Value,
    scale: Value,
) -> None:
    """`roots` has point(lanes·j), which is squared down to point(legs·j)."""
    zipped = [index // 2 + index % 2 * f.count for index in range(2 * f.count)]
    for first in loop(blocks, step=f.count):
        twiddle, power = Variable(f.load(roots, first)), Variable(f.broadcast(scale))
        for width in range(1, log2(f.count)):
            with when(legs < (1 << width) + 1):
                twiddle.value = f.mul(twiddle.value, twiddle.value)
        twiddle.value = f.mul(twiddle.value, f.broadcast(shift))
        for leg in loop(legs):
            with when(is_tile.equals(0)):
                table[2 * (first * legs + leg * f.count)] = shuffle(*f.prepare(power.value), zipped)
            with when(is_tile.differs(0) & leg.differs(0)):
                table[first * (legs - 1) + (leg - 1) * f.count] = power.value
            power.value = f.mul(power.value, twiddle.value)


def _words(field: Field, count: int) -> Array:
    return allocate(count * field.word_bytes).view(word_type(field))


def _scaled(field: Field, target: Array, source: Array, factor: int) -> None:
    if len(target) != len(source) or target.nbytes % VECTOR_BYTES:
        raise ValueError("scaling needs whole vectors")
    _scale(field, target, source, len(source), factor * field.radix % field.p)


def points(field: Field, count: int, shift: int = 1, *, step: int = 1, power: int = 1) -> Array:
    """The words of shift·point(step·i)^power for each i below `count`, a vector or more."""
    return fill_points(field, _words(field, count), shift, step, power)


def fill_points(field: Field, result: Array, shift: int, step: int = 1, power: int = 1) -> Array:
    count, filled = len(result), VECTOR_BYTES // field.word_bytes
    first = [shift * pow(field.point(step * i), power, field.p) % field.p for i in range(filled)]
    result[:filled] = np.frombuffer(field.encode(first), result.dtype)
    while filled < count:
        factor = pow(field.point(step * filled), power, field.p)
        _scaled(field, result[filled : 2 * filled], result[:filled], factor)
        filled *= 2
    return result


class Stage(NamedTuple):
    """All the passes of a transform over blocks of one size."""

    block: int
    legs: int
    place: int
    """Where its factors begin in the table."""


@cache
def stages(size: int, lanes: int) -> list[Stage]:
    """The last is that of the tiles."""
    found, block, place = [], size, 0
    while block > lanes:
        found.append(Stage(block, legs := min(8, block // lanes), place))
        block, place = block // legs, place + 2 * legs * max(size // block, lanes)
    return [*found, Stage(lanes, lanes, place)]


def twiddles(runtime: Runtime, size: int, shift: int, *, inverse: bool) -> Array:
    """The factors of a transform between coefficients and values on shift·(subgroup of `size`).

    Block j of a stage has the twiddle t = shift^(block/legs)·point(legs·j), or 1/t for the inverse.
    For each vector of blocks the table has each power of their twiddles: prepared from the 0th on,
    or for the tiles plain and from the first. An inverse's top stage has them divided by `size`.
    """
    field, power = runtime.field, -1 if inverse else 1
    lanes = VECTOR_BYTES // field.word_bytes
    make = partial(points, field, size // lanes, step=lanes, power=power)
    roots, every = runtime.remember(("roots", size, inverse), make), stages(size, lanes)
    table = _words(field, every[-1].place + size - size // lanes)
    for block, legs, place in every:
        scale = field.inverse(size) if inverse and block == size else 1
        factors = pow(shift, power * block // legs, field.p), scale
        words = (factor * field.radix % field.p for factor in factors)
        _powers(field, table[place:], roots, size // block, legs, block == lanes, *words)
    return table
