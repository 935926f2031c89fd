"""Running sums and products of columns in bit-reversed order.

In that order, neighbouring rows stand at one place in the two halves of a column. So Blelloch's
scan, which combines neighbours on the way up and separates them on the way down, needs only whole
vectors. Once a single vector is left, plain integers finish it.
"""

from collections.abc import Iterator
from functools import cache

import numpy as np

from crosstable.kernels.arithmetic import ExtensionLanes
from crosstable.kernels.column_pointers import Columns
from crosstable.kernels.ir import Value, Variable, loop, when
from crosstable.kernels.kernel import Addresses, Words, kernel
from crosstable.kernels.lanes import VECTOR_BYTES, Lanes
from crosstable.protocol.extension import Extension
from crosstable.protocol.fields import Field, log2, reverse_bits
from crosstable.support.arrays import Array


def _levels(f: Lanes, log_length: Value, *, down: bool) -> Iterator[tuple[Value, Value]]:
    """For each level, where the earlier rows start, and how far on their neighbours stand."""
    for turn in loop(log_length - log2(f.count)):
        half = f.count << turn if down else 1 << log_length - 1 - turn
        yield (1 << log_length) - 2 * half, half


@kernel
def _sum_up(f: Lanes, column: Words, log_length: Value) -> None:
    for start, half in _levels(f, log_length, down=False):
        for index in loop(start + half, start=start, step=f.count):
            column[index + half] = f.add(f.load(column, index), f.load(column, index + half))


@kernel
def _sum_down(f: Lanes, column: Words, log_length: Value, share: Value) -> None:
    """`share` is the part of the total that falls to the rows under one lane of the last vector."""
    part, one_half = Variable(f.broadcast(share)), f.constant(f.field.inverse(2))
    for start, half in _levels(f, log_length, down=True):
        part.value = f.mul(part.value, one_half)
        for index in loop(start + half, start=start, step=f.count):
            earlier, before = f.load(column, index), f.load(column, index + half)
            column[index] = before
            column[index + half] = f.add(f.sub(before, earlier), part.value)


@kernel
def _product_up(e: ExtensionLanes, columns: Addresses, log_length: Value, adds: Value) -> None:
    factors, addends = e.columns(columns), e.columns(columns, e.degree)
    for start, half in _levels(e.base, log_length, down=False):
        for index in loop(start + half, start=start, step=e.base.count):
            later = e.load(factors, index + half)
            e.store(factors, index + half, e.mul(e.load(factors, index), later))
            with when(adds.differs(0)):
                carried = e.mul(e.load(addends, index), later)
                e.store(addends, index + half, e.add(carried, e.load(addends, index + half)))


@kernel
def _product_down(e: ExtensionLanes, columns: Addresses, log_length: Value, adds: Value) -> None:
    factors, addends = e.columns(columns), e.columns(columns, e.degree)
    for start, half in _levels(e.base, log_length, down=True):
        for index in loop(start + half, start=start, step=e.base.count):
            before = e.load(factors, index + half)
            after = e.mul(before, e.load(factors, index))
            e.store(factors, index, before)
            e.store(factors, index + half, after)
            with when(adds.differs(0)):
                e.store(factors, index + half, e.add(after, e.load(addends, index)))


@cache
def _lane_order(lanes: int) -> list[int]:
    return [reverse_bits(lane, log2(lanes)) for lane in range(lanes)]


def _last_vector(field: Field, column: Array) -> tuple[Array, list[int]]:
    """The column's last vector, and the order of the rows under its lanes."""
    lanes = VECTOR_BYTES // field.word_bytes
    if column.shape[-1].bit_count() != 1 or column.shape[-1] < lanes:
        raise ValueError("a scan needs a power of two of rows")
    return column[..., -lanes:], _lane_order(lanes)


def running_sum(field: Field, column: Array) -> int:
    """Replaces terms t by the Z with Z[0] = 0 and Z - Z' + total/rows = t. Returns the total."""
    top, order = _last_vector(field, column)
    _sum_up(field, column, log2(len(column)))
    sums = field.decode(top.tobytes())
    total = sum(sums) % field.p
    share, state, states = total * field.inverse(len(top)) % field.p, 0, [0] * len(top)
    for lane in order:
        states[lane], state = state, (state + share - sums[lane]) % field.p
    top[:] = np.frombuffer(field.encode(states), top.dtype)
    _sum_down(field, column, log2(len(column)), share * field.radix % field.p)
    return total


def running_product(extension: Extension, factors: Array, addends: Array | None) -> int:
    """Replaces factors a by the A with A[0] = 1 and A' = a·A + b. Returns the value after the last.

    The addends b, if there are any, are overwritten.
    """
    field, length, adds = extension.field, factors.shape[1], addends is not None
    both = [factors, factors if addends is None else addends]
    table = Columns.join([Columns.of(m) for m in both]).expect(field, length, 2 * extension.degree)
    (top, order), (top_addends, _) = (_last_vector(field, matrix) for matrix in both)
    _product_up(extension, table, log2(length), adds)
    a, b = (extension.decode(vector.T.tobytes()) for vector in (top, top_addends))
    state, states = 1, [0] * len(order)
    for lane in order:
        states[lane], state = state, extension.reduce(state * a[lane] + adds * b[lane])
    top[:] = np.frombuffer(extension.encode(states), top.dtype).reshape(len(order), -1).T
    _product_down(extension, table, log2(length), adds)
    return state
