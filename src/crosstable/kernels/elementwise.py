"""Field arithmetic on whole arrays of plain integers below p, one operation at a time."""

from enum import IntEnum

import numpy as np

from crosstable.kernels.column_pointers import word_type
from crosstable.kernels.ir import Value, Variable, cases, loop, repeat, select, when
from crosstable.kernels.kernel import Words, kernel
from crosstable.kernels.lanes import VECTOR_BYTES, Lanes
from crosstable.protocol.fields import Field
from crosstable.support.arrays import Array

_INVERTED_TOGETHER = 4096


class Operation(IntEnum):
    ADD = 0
    SUB = 1
    MUL = 2
    POWER = 3
    INVERT = 4
    """0 gives 0."""


def _to_integer(f: Lanes, word: Value) -> Value:
    return word if f.field.radix == 1 else f.mul(word, word.like(1))


def _power(f: Lanes, word: Value, exponent: Value) -> Value:
    result, square, rest = Variable(f.constant(1)), Variable(word), Variable(exponent)
    for _ in repeat(lambda: rest.value.differs(0)):
        with when((rest.value & 1).differs(0)):
            result.value = f.mul(result.value, square.value)
        square.value, rest.value = f.mul(square.value, square.value), rest.value >> 1
    return result.value


def _invert(f: Lanes, target: Words, source: Words, count: Value) -> None:
    """Montgomery's trick down each lane, with 1 in the place of each 0."""

    def nonzero(index: Value) -> Value:
        value = f.load(source, index)
        return select(value.equals(0), f.constant(1), f.from_integer(value))

    for start in loop(count, step=_INVERTED_TOGETHER):
        length, running = (count - start).minimum(_INVERTED_TOGETHER), Variable(f.constant(1))
        for index in loop(start + length, start=start, step=f.count):
            target[index] = running.value
            running.value = f.mul(running.value, nonzero(index))
        running.value = _to_integer(f, _power(f, running.value, count.like(f.p - 2)))
        for done in loop(length, step=f.count):
            index = start + length - f.count - done
            inverse = f.mul(running.value, f.load(target, index))
            target[index] = select(f.load(source, index).differs(0), inverse, 0)
            running.value = f.mul(running.value, nonzero(index))


@kernel
def _elementwise(
    f: Lanes, operation: Value, target: Words, left: Words, right: Words, count: Value, power: Value
) -> None:
    for case in cases(operation, len(Operation)):
        if case == Operation.INVERT:
            _invert(f, target, left, count)
            continue
        for index in loop(count, step=f.count):
            a, b = f.load(left, index), f.load(right, index)
            if case == Operation.POWER:
                target[index] = _to_integer(f, _power(f, f.from_integer(a), power))
            elif case == Operation.MUL:
                target[index] = f.mul(f.from_integer(a), b)
            else:
                target[index] = f.add(a, b) if case == Operation.ADD else f.sub(a, b)


def elementwise(field: Field, operation: Operation, *operands: Array, power: int = 0) -> Array:
    """The operands are broadcast as NumPy would."""
    shape = np.broadcast_shapes(*(operand.shape for operand in operands))
    flat = [
        np.ascontiguousarray(np.broadcast_to(o, shape), word_type(field)).ravel() for o in operands
    ]
    result, lanes = np.empty_like(flat[0]), VECTOR_BYTES // field.word_bytes
    whole = len(result) - len(result) % lanes
    _elementwise(field, operation, result, flat[0], flat[-1], whole, power)
    if rest := len(result) - whole:
        last, *tails = (np.resize(some[whole:], lanes) for some in (result, *flat))
        _elementwise(field, operation, last, tails[0], tails[-1], lanes, power)
        result[whole:] = last[:rest]
    return result.reshape(shape)
