"""The interpreter: one kernel that runs any program over blocks of rows.

Compiling a user's constraints to runtime code would take far longer than proving with them.
An instruction here works on a whole block, so decoding it costs next to nothing.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial

import numpy as np

from crosstable.errors import Error
from crosstable.kernels.arena import allocate
from crosstable.kernels.arithmetic import ExtensionLanes, lanes_of
from crosstable.kernels.bytecode import HEADER_WORDS, Kind, Op, Program
from crosstable.kernels.column_pointers import Columns, word_type
from crosstable.kernels.ir import (
    Pointer,
    Value,
    Variable,
    Variables,
    cases,
    constant,
    loop,
    repeat,
    select,
    when,
)
from crosstable.kernels.kernel import Addresses, Ints, Longs, Words, kernel
from crosstable.kernels.lanes import VECTOR_BYTES, Lanes
from crosstable.kernels.runtime import Runtime, Task, task_ranges
from crosstable.protocol.extension import Extension
from crosstable.protocol.fields import log2, reverse_bits
from crosstable.support.arrays import Array

_BLOCK_BYTES = 4096
_UNROLLED = 4  # Vectors in each turn of the loop of a short instruction.
_VECTORS_AHEAD = 8  # A sum reads too many columns at once for the processor to follow them.
_INVERTING_BLOCK_BYTES = 8192  # Each block pays for one real inversion.
_REGISTER_BYTES = 1 << 16  # Blocks shrink until the registers fit in this, up to a point.


class ZeroDenominator(Error):
    """A fingerprint came out as zero. The chance of that is part of the security level."""


class _Instruction:
    """The operands of the instruction being run."""

    def __init__(self, f: Lanes, code: Pointer, slots: Pointer, constants: Value) -> None:
        self._f, self._code, self._slots, self._constants = f, code, slots, constants
        self.count = code[1].resize(64) - HEADER_WORDS
        self.first_weight = code[2].resize(64)
        self.ahead = slots.follow(code[3], f.bits)

    def pointer(self, operand: Value | int) -> Pointer:
        return self._slots.follow(self._code[operand + HEADER_WORDS], self._f.bits)

    def pointers(self, first: int, count: int) -> list[Pointer]:
        return [self.pointer(first + index) for index in range(count)]

    def reader(self, first: int, count: int) -> Callable[..., list[Value]]:
        """Loads operands at a row. A constant is the same few vectors, whatever the row."""
        pointers = self.pointers(first, count)
        numbers = [self._code[HEADER_WORDS + first + index].resize(64) for index in range(count)]
        masks = [select(number < self._constants, constant(0), -1) for number in numbers]
        pairs = list(zip(pointers, masks, strict=True))
        return lambda row, ahead=0: [self._f.load(p + (row & mask), ahead) for p, mask in pairs]


def _each_row(
    f: Lanes,
    now: _Instruction,
    block: Value,
    width: int,
    operation: Callable[[list[Value], list[Value]], Sequence[Value]],
) -> None:
    targets = now.pointers(0, width)
    left, right = now.reader(width, width), now.reader(2 * width, width)
    unrolled = _UNROLLED if width == 1 else 1
    for row in loop(block, step=unrolled * f.count):
        for ahead in range(0, unrolled * f.count, f.count):
            (now.ahead + row).prefetch(ahead)
            results = operation(left(row, ahead), right(row, ahead))
            for target, value in zip(targets, results, strict=True):
                (target + row)[ahead] = value


def _combine(f: Lanes, now: _Instruction, block: Value, width: int, weights: Pointer) -> None:
    targets, start = now.pointers(0, width), now.reader(width, width)
    first = weights + (now.first_weight - 2 * width * width) * f.limb_count

    def add(totals: list[Variables], row: Value, operands: list[Value]) -> None:
        pointers = [now.pointer(operand) for operand in operands]
        values = [f.load(pointer, row) for pointer in pointers]
        for pointer in pointers:
            pointer.prefetch(row + _VECTORS_AHEAD * f.count)
        for part, total in enumerate(totals):
            places = [first + (operand * width + part) * f.limb_count for operand in operands]
            limbs = [[at[limb].splat(8) for limb in range(f.limb_count)] for at in places]
            total.set(*f.accumulate(total.get(), list(zip(values, limbs, strict=True))))

    for row in loop(block, step=f.count):
        now.ahead.prefetch(row)
        totals = [Variables(*f.empty_sum()) for _ in range(width)]
        for operand in loop(now.count - 1, start=2 * width, step=2):
            add(totals, row, [operand, operand + 1])
        with when((now.count & 1).differs(0)):
            add(totals, row, [now.count - 1])
        for target, total, value in zip(targets, totals, start(row), strict=True):
            target[row] = f.add(f.finish_sum(total.get()), value)


def _invert(e: ExtensionLanes, now: _Instruction, block: Value) -> Value:
    """Montgomery's trick down each lane of the block. Returns whether a value was zero."""
    targets, source = now.pointers(0, e.degree), now.reader(e.degree, e.degree)
    running = Variables(*e.constant(1))
    for row in loop(block, step=e.base.count):
        e.store(targets, row, running.get())
        running.set(*e.mul(running.get(), source(row)))
    inverse, is_zero = e.inverse(running.get())
    running.set(*inverse)
    for done in loop(block, step=e.base.count):
        row = block - e.base.count - done
        e.store(targets, row, e.mul(running.get(), e.load(targets, row)))
        running.set(*e.mul(running.get(), source(row)))
    return is_zero


@kernel
def _run_rows(
    e: ExtensionLanes,
    code: Ints,
    code_length: Value,
    counts: Longs,
    constants: Words,
    weights: Longs,
    columns: Addresses,
    slots: Addresses,
    registers: Words,
    wrap: Longs,
    block: Value,
    log_length: Value,
    first_row: Value,
    end_row: Value,
) -> Value:
    f = e.base
    constant_count, register_count, outputs, inputs, nexts = (counts[kind] for kind in Kind)
    for index in loop(constant_count):
        slots.point(index, constants + index * _UNROLLED * f.count)
    stride = block + f.count  # Keeps the registers out of each other's sets in the cache.
    for index in loop(register_count):
        slots.point(constant_count + index, registers + index * stride)
    column_slots, spare = (
        slots + constant_count + register_count,
        registers + register_count * stride,
    )
    any_zero, at = Variable(constant(0, 1)), Variable(constant(0))
    for start in loop(end_row, start=first_row, step=block):
        for column in loop(outputs + inputs):
            column_slots.point(column, columns.follow(column, f.bits) + start)
        # In bit-reversed order, the next rows of a block are another whole block. Only those of
        # the last block are out of order, and are copied from the first as `wrap` says.
        row_number = start.reverse_bits() >> 64 - log_length
        following = (row_number + 1 << 64 - log_length).reverse_bits()
        for index in loop(nexts):
            column = outputs + inputs + index
            source = columns.follow(column, f.bits)
            column_slots.point(column, source + following)
            with when((start + block).equals(1 << log_length)):
                copy = spare + index * block
                for row in loop(block):
                    copy[row] = source[wrap[row]]
                column_slots.point(column, copy)
        at.value = constant(0)
        for _ in repeat(lambda: at.value < code_length):
            now = _Instruction(f, code + at.value, slots, constant_count)
            for case in cases(code[at.value], len(Op)):
                if case == Op.EXTENSION_INVERT:
                    any_zero.value = any_zero.value | _invert(e, now, block)
                else:
                    _execute(e, Op(case), now, block, weights)
            at.value = at.value + HEADER_WORDS + now.count
    return any_zero.value


def _execute(e: ExtensionLanes, op: Op, now: _Instruction, block: Value, weights: Pointer) -> None:
    f = e.base
    if op in (Op.COMBINE, Op.EXTENSION_COMBINE):
        _combine(f, now, block, 1 if op == Op.COMBINE else e.degree, weights)
    elif op == Op.EXTENSION_MUL:
        _each_row(f, now, block, e.degree, e.mul)
    else:
        operation = {Op.ADD: f.add, Op.SUB: f.sub, Op.MUL: f.mul}[op]
        _each_row(f, now, block, 1, lambda left, right: [operation(*left, *right)])


@kernel
def _spread(
    f: Lanes, integers: Words, constant_count: Value, count: Value, constants: Words, weights: Longs
) -> None:
    """Turns the first integers into whole vectors, and the others into limbs."""
    for index in loop(constant_count):
        word = f.from_integer(f.broadcast(integers[index]))
        for copy in range(_UNROLLED):
            constants[(index * _UNROLLED + copy) * f.count] = word
    for index in loop(count - constant_count):
        word = f.from_integer(f.broadcast(integers[constant_count + index]))
        for number, limb in enumerate(f.limbs(word)):
            weights[index * f.limb_count + number] = limb.lane(0)


@cache
def _wrap_order(block: int) -> Array:
    bits = log2(block)
    following = [(reverse_bits(row, bits) + 1) % block for row in range(block)]
    return np.array([reverse_bits(row, bits) for row in following], np.int64)


class Bound:
    """A program together with its constants, given as integers below p."""

    def __init__(self, extension: Extension, program: Program, integers: Array) -> None:
        self._extension, self._program = extension, program
        field = extension.field
        picked = integers.take(np.concatenate([program.constants, program.weights]))
        count = len(program.constants)
        self._constants = allocate(count * _UNROLLED * VECTOR_BYTES).view(word_type(field))
        self._weights = np.empty(len(program.weights) * lanes_of(field).limb_count, np.uint64)
        _spread(field, picked, count, len(picked), self._constants, self._weights)
        self._counts = np.array(program.counts, np.int64)

    def over(
        self, runtime: Runtime, outputs: Columns, inputs: Columns, next_inputs: Columns
    ) -> list[Task]:
        """Tasks for all rows. Columns read at the next row must be in bit-reversed order."""
        field, program, length = runtime.field, self._program, outputs.length
        groups = zip((outputs, inputs, next_inputs), program.counts[Kind.OUTPUT :], strict=True)
        addresses = np.concatenate([group.expect(field, length, count) for group, count in groups])
        block = min(length & -length, self._block_bytes() // field.word_bytes)
        if block * field.word_bytes < _UNROLLED * VECTOR_BYTES or (
            len(next_inputs) and length.bit_count() > 1
        ):
            raise ValueError(f"cannot run a program over {length} rows")
        held = program.counts[Kind.REGISTER] + program.counts[Kind.NEXT]
        owners = (outputs, inputs, next_inputs)

        def run(start: int, stop: int, _: object = owners) -> None:
            scratch = runtime.scratch(held * (block * field.word_bytes + VECTOR_BYTES))
            code = (program.code, len(program.code), self._counts, self._constants, self._weights)
            memory = (np.empty(sum(program.counts), np.int64), scratch.view(word_type(field)))
            rows = (_wrap_order(block), block, log2(length), start, stop)
            if _run_rows(self._extension, *code, addresses, *memory, *rows):
                raise ZeroDenominator(
                    "a denominator is zero for these challenges; reorder the rows and prove again"
                )

        ranges = task_ranges(length, program.cost, multiple=block)
        return [Task(partial(run, a, b), (b - a) * program.cost) for a, b in ranges]

    def _block_bytes(self) -> int:
        if self._program.inverts:
            return _INVERTING_BLOCK_BYTES
        fitting = _REGISTER_BYTES // (1 + self._program.counts[Kind.REGISTER])
        return min(_BLOCK_BYTES, max(_BLOCK_BYTES // 4, 1 << log2(fitting | 1)))
