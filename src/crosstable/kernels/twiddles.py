"""Tables of roots of unity: the points of a domain, and the factors of a transform."""

import numpy as np

from crosstable.kernels.arena import allocate
from crosstable.kernels.columns import word_type
from crosstable.kernels.ir import Value, loop, shuffle
from crosstable.kernels.kernel import Words, kernel
from crosstable.kernels.lanes import VECTOR_BYTES, Lanes
from crosstable.protocol.fields import Field, log2
from crosstable.support.arrays import Array


@kernel
def _scale(f: Lanes, target: Words, source: Words, count: Value, word: Value) -> None:
    factor = f.broadcast(word)
    for index in loop(count, step=f.count):
        target[index] = f.mul(f.load(source, index), factor)


@kernel
def _prepare(f: Lanes, pairs: Words, source: Words, count: Value) -> None:
    zipped = [index // 2 + index % 2 * f.count for index in range(2 * f.count)]
    for index in loop(count, step=f.count):
        pairs[2 * index] = shuffle(*f.prepare(f.load(source, index)), zipped)


def _words(field: Field, count: int) -> Array:
    return allocate(count * field.word_bytes).view(word_type(field))


def _scaled(field: Field, target: Array, source: Array, factor: int) -> None:
    if len(target) != len(source) or target.nbytes % VECTOR_BYTES:
        raise ValueError("scaling needs whole vectors")
    _scale(field, target, source, len(source), factor * field.radix % field.p)


def points(field: Field, count: int, shift: int = 1, *, step: int = 1, power: int = 1) -> Array:
    """The words of shift·point(step·i)^power for each i below `count`, a vector or more."""
    result, filled = _words(field, count), VECTOR_BYTES // field.word_bytes
    first = [shift * pow(field.point(step * i), power, field.p) % field.p for i in range(filled)]
    result[:filled] = np.frombuffer(field.encode(first), result.dtype)
    while filled < count:
        factor = pow(field.point(step * filled), power, field.p)
        _scaled(field, result[filled : 2 * filled], result[:filled], factor)
        filled *= 2
    return result


def twiddles(field: Field, size: int, shift: int, *, inverse: bool) -> Array:
    """The factors of a transform between coefficients and values on shift·(subgroup of `size`).

    The first `size` words are a heap: node k splits x^2m - t² into x^m - t and x^m + t, at nodes
    2k and 2k + 1, and holds t, or 1/t for the inverse. Word 0 holds 1/size. The levels that run
    inside vectors are stored lane by lane. The levels above follow once more, prepared.
    """
    lanes, power = VECTOR_BYTES // field.word_bytes, -1 if inverse else 1
    upper = size // lanes
    roots = points(field, size // 2, step=2, power=power)
    table = _words(field, size + 2 * upper)
    table[0] = field.inverse(size) * field.radix % field.p
    for level in range(log2(size)):
        nodes = 1 << level
        factors = _words(field, max(nodes, lanes))
        factor = pow(shift, power * size // (2 * nodes), field.p)
        _scaled(field, factors, roots[: len(factors)], factor)
        if nodes >= upper:
            factors = factors.reshape(-1, lanes, nodes // upper).transpose(0, 2, 1).ravel()
        table[nodes : 2 * nodes] = factors[:nodes]
    _prepare(field, table[size:], table, upper)
    return table
