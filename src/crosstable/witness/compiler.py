"""Compiles formulas into programs for the kernels' interpreter.

What is the same on every row, such as a power of a challenge, is computed once in plain integers.
Products of such scalars with cells are not emitted one by one. They are gathered into a single
instruction for their whole sum, which reduces modulo p only once.
"""

from collections.abc import Sequence
from functools import lru_cache
from itertools import zip_longest

import numpy as np

from crosstable.air.point_evaluation import Steps
from crosstable.kernels.bytecode import Assembler, Kind, Op, Program, Slot, kind_of, slot_of
from crosstable.kernels.column_pointers import word_type
from crosstable.kernels.interpreter import Bound
from crosstable.protocol.extension import SLOT_BITS, Extension

_GATHERED_TERMS = 16  # More would hold too many registers, and read too many columns at once.
_KEPT_ROUTINES = 32
_ZERO, _ONE = 0, 1  # The first scalars are 0 and the extension's basis. The caller's follow.

_Step = tuple[str, int, int]
_Sum = tuple[list[Slot | None], list[tuple[int, Slot]]]
"""A slot or None for each coefficient, plus Σ scalar·slot, for which nothing is emitted yet."""
_Scalar = tuple[int, int]
"""Its number, and how many coefficients it has."""


class Shape:
    """Formulas without their columns and their scalars' values. Each step gives a numbered value.

    | Step | Its two arguments |
    |---|---|
    | "cell", "next" | Whether it lies in the extension. These are the inputs, in their order. |
    | "scalar" | The same, and whether it is known to be 2 |
    | "+", "-", "*", "inverse" | The operands' numbers |
    """

    def __init__(self) -> None:
        self._steps: list[_Step] = []

    def step(self, op: str, first: int, second: int = 0) -> int:
        self._steps.append((op, first, second))
        return len(self._steps) - 1

    def output(self, value: int) -> None:
        self.step("output", value, value)

    def compiled(self, extension: Extension) -> "Routine":
        return _routine(extension, tuple(self._steps))


class Routine:
    def __init__(self, extension: Extension, steps: Sequence[_Step]) -> None:
        compiler, self._extension = _Compiler(extension, steps), extension
        self._program, self._scalars = compiler.finish(), compiler.scalars
        self._wanted = [self._scalars.reduced(number) for number in compiler.wanted]

    def bind(self, scalars: Sequence[int]) -> Bound:
        """The scalars' values, in the order of their steps."""
        extension, size = self._extension, SLOT_BITS // 8
        values = self._scalars.run(extension, [0, *extension.basis, *scalars], self._wanted)
        packed = b"".join([value.to_bytes(size * extension.degree, "little") for value in values])
        count = len(values) * extension.degree
        words = np.ndarray(count, word_type(extension.field), packed, strides=size)
        return Bound(extension, self._program, words)


_routine = lru_cache(_KEPT_ROUTINES)(Routine)


class _Compiler:
    def __init__(self, extension: Extension, steps: Sequence[_Step]) -> None:
        self._degree, self._code = extension.degree, Assembler()
        self._given = 1 + self._degree
        self.scalars = Steps(self._given + sum(op == "scalar" for op, _, _ in steps))
        self.wanted: dict[int, int] = {}
        """The scalars that the program reads, each with the place of its first word."""
        self._known: dict[_Step, int] = {}
        self._twos, self._words = set[int](), {"cell": 0, "next": 0}
        self._zero = self._code.constant(self._word_of(_ZERO))
        self._scalar: dict[int, _Scalar] = {}
        self._value: dict[int, _Sum] = {}
        uses = [0] * len(steps)
        for op, left, right in steps:
            if op not in ("cell", "next", "scalar"):
                uses[left] += 1
                uses[right] += op not in ("inverse", "output")
        for number, step in enumerate(steps):
            if value := self._take(number, *step):
                self._value[number] = self._settled(value) if uses[number] > 1 else value

    def finish(self) -> Program:
        return self._code.finish(self._words["cell"], self._words["next"])

    def _take(self, number: int, op: str, left: int, right: int) -> _Sum | None:
        """None for a step that gives a scalar, or nothing."""
        if op in ("cell", "next"):
            first, kind = self._words[op], Kind.INPUT if op == "cell" else Kind.NEXT
            self._words[op] += self._degree if left else 1
            return [slot_of(kind, word) for word in range(first, self._words[op])], []
        if op == "scalar":
            self._scalar[number] = self._given, self._degree if left else 1
            self._twos |= {self._given} if right else set()
            self._given += 1
            return None
        if op == "output":
            for slot in self._slots(self._sum(left)):
                self._code.output(slot, self._zero)
            return None
        if op == "inverse":
            slots = self._slots(self._sum(left))
            return [*self._code.emit(Op.EXTENSION_INVERT, self._degree, slots)], []
        a, b = self._scalar.get(left), self._scalar.get(right)
        if a and b:
            self._scalar[number] = self._combined(op, a[0], b[0]), max(a[1], b[1])
            return None
        if op != "*":
            return self._add(self._sum(left), self._sum(right), op == "-")
        if scalar := a or b:
            return self._scale(self._value[right if a else left], *scalar)
        return self._multiply(self._slots(self._value[left]), self._slots(self._value[right]))

    def _combined(self, op: str, left: int, right: int) -> int:
        if op == "*" and _ONE in (left, right):
            return right if left == _ONE else left
        if (step := (op, left, right)) not in self._known:
            self._known[step] = self.scalars.operation(op, left, right)
        return self._known[step]

    def _word_of(self, scalar: int) -> int:
        return self.wanted.setdefault(scalar, len(self.wanted) * self._degree)

    def _sum(self, number: int) -> _Sum:
        if number in self._value:
            return self._value[number]
        scalar, width = self._scalar[number]
        return [self._code.constant(self._word_of(scalar) + word) for word in range(width)], []

    def _multiply(self, left: list[Slot], right: list[Slot]) -> _Sum:
        short, long = (left, right) if len(left) <= len(right) else (right, left)
        if len(short) > 1:
            return [*self._code.emit(Op.EXTENSION_MUL, self._degree, short + long)], []
        return [self._code.binary(Op.MUL, short[0], slot) for slot in long], []

    def _add(self, left: _Sum, right: _Sum, subtract: bool) -> _Sum:
        if len(left[0]) != len(right[0]):  # Base-field terms are cheaper to add up alone.
            left, right = (self._settled(v) if len(v[0]) == 1 else v for v in (left, right))
        parts, terms = list[Slot | None](), right[1]
        for a, b in zip_longest(left[0], right[0]):
            if b is None or (a is None and not subtract):
                parts.append(a or b)
            else:
                parts.append(self._code.binary(Op.SUB if subtract else Op.ADD, a or self._zero, b))
        if subtract and terms:
            terms = [(self._combined("-", _ZERO, scalar), slot) for scalar, slot in terms]
        terms = left[1] + terms
        return self._settled((parts, terms)) if len(terms) >= _GATHERED_TERMS else (parts, terms)

    def _scale(self, value: _Sum, scalar: int, width: int) -> _Sum:
        parts, terms = value
        width = max(width, len(parts))
        if not any(parts) and (width == len(parts) or len(terms) == 1):
            return [None] * width, [(self._combined("*", scalar, own), slot) for own, slot in terms]
        slots = self._slots(value)
        if scalar in self._twos:
            return [self._code.binary(Op.ADD, slot, slot) for slot in slots], []
        powers = enumerate(slots, _ONE)
        return [None] * width, [
            (self._combined("*", scalar, power), slot) for power, slot in powers
        ]

    def _settled(self, value: _Sum) -> _Sum:
        return [*self._slots(value)], []

    def _slots(self, value: _Sum) -> list[Slot]:
        """Emits the instruction for the value's terms, and returns one slot a coefficient."""
        (parts, terms), code, zero = value, self._code, self._zero
        width, start = len(parts), [part or zero for part in parts]
        if not terms:
            return start
        weights = [self._word_of(scalar) + word for scalar, _ in terms for word in range(width)]
        if len(weights) == 1:
            product = code.binary(Op.MUL, terms[0][1], code.constant(weights[0]))
            return [code.binary(Op.ADD, product, start[0]) if parts[0] else product]
        # This instruction reads whole blocks, so a constant is first copied into a register.
        slots = [
            code.binary(Op.ADD, s, zero) if kind_of(s) == Kind.CONSTANT else s for _, s in terms
        ]
        return code.emit(
            Op.COMBINE if width == 1 else Op.EXTENSION_COMBINE, width, start + slots, weights
        )
