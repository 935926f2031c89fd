"""Compiles expressions into programs for the kernels' interpreter.

What is the same on every row, such as a power of a challenge, is computed once in plain integers.
Products of such scalars with cells are not emitted one by one. They are gathered into a single
instruction for their whole sum, which reduces modulo p only once.
"""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from crosstable.air.columns import Column
from crosstable.air.evaluation import PointEvaluator
from crosstable.air.expressions import ONE, ZERO, Node, cell, expression, symbol, walk
from crosstable.kernels.bytecode import Assembler, Kind, Op, Slot
from crosstable.kernels.columns import word_type
from crosstable.kernels.interpreter import Bound
from crosstable.protocol.extension import SLOT_BITS, Extension

_GATHERED_TERMS = 16  # More would hold too many registers, and read too many columns at once.
_TWO = expression(2)


class _Sum(NamedTuple):
    """A value as `parts` + Σ scalar·slot, for whose `terms` no instruction is emitted yet."""

    parts: list[Slot | None]
    """One for each coefficient. None is zero."""
    terms: list[tuple[Node, Slot]]


class Compiled:
    """A program that writes one column for each output.

    `named` gives the columns of some outputs, so that later outputs can read them. Rows are in
    bit-reversed order unless `ordered`; then each `.next` cell is an input that the caller shifts.
    Each output is written times `scale`.
    """

    def __init__(
        self,
        extension: Extension,
        outputs: Sequence[Node],
        named: Mapping[int, Column] | None = None,
        *,
        ordered: bool = False,
        scale: int = 1,
    ) -> None:
        self._extension, self._degree = extension, extension.degree
        self._code = Assembler()
        self._scalars: dict[Node, int] = {}
        self._basis = [ONE, *(symbol("basis", str(power)) for power in range(1, self._degree))]
        self._values: dict[Node, _Sum] = {}
        self._words = {Kind.INPUT: 0, Kind.NEXT: 0}
        self._ordered = ordered
        self.inputs: list[Node] = []
        self.next_inputs: list[Node] = []
        uses = Counter(operand for node in walk(outputs) for operand in node.operands)
        for index, output in enumerate(outputs):
            for node in walk([output], skip=self._values):
                if node.degree:
                    value = self._compute(node)
                    self._values[node] = self._settled(value) if uses[node] > 1 else value
            result = self._values[output] = self._settled(self._value(output))
            for slot in self._slots(
                result if scale == 1 else self._scale(result, expression(scale))
            ):
                self._code.output(slot, self._zero())
            if named and index in named:
                self._values[cell(named[index])] = result
        self._program = self._code.finish(self._words[Kind.INPUT], self._words[Kind.NEXT])
        self._formulas = PointEvaluator(list(self._scalars))
        self._values.clear()

    def bind(self, symbols: Mapping[Node, int]) -> Bound:
        known = dict(zip(self._basis, self._extension.basis, strict=True)) | dict(symbols)
        scalars = self._formulas.evaluate(self._extension, known)
        field, size = self._extension.field, SLOT_BITS // 8
        packed = b"".join([scalar.to_bytes(size * self._degree, "little") for scalar in scalars])
        words = np.ndarray(len(scalars) * self._degree, word_type(field), packed, strides=size)
        return Bound(self._extension, self._program, words)

    def _compute(self, node: Node) -> _Sum:
        if not node.operands:
            return self._read(node)
        left, right = node.operands[0], node.operands[-1]
        if node.op == "inverse":
            slots = self._slots(self._value(left))
            return _Sum([*self._code.emit(Op.EXTENSION_INVERT, self._degree, slots)], [])
        if node.op != "*":
            return self._add(self._value(left), self._value(right), subtract=node.op == "-")
        if not left.degree:
            return self._scale(self._value(right), left)
        if not right.degree:
            return self._scale(self._value(left), right)
        short, long = sorted((self._slots(self._value(e)) for e in (left, right)), key=len)
        if len(short) > 1:
            return _Sum([*self._code.emit(Op.EXTENSION_MUL, self._degree, short + long)], [])
        return _Sum([self._binary(Op.MUL, short[0], slot) for slot in long], [])

    def _read(self, leaf: Node) -> _Sum:
        kind = Kind.NEXT if leaf.op == "next" and not self._ordered else Kind.INPUT
        (self.next_inputs if kind == Kind.NEXT else self.inputs).append(leaf)
        first = self._words[kind]
        self._words[kind] += self._degree if leaf.is_extension else 1
        return _Sum([Slot(kind, number) for number in range(first, self._words[kind])], [])

    def _value(self, node: Node) -> _Sum:
        if node in self._values:
            return self._values[node]
        words = self._words_of(node, self._degree if node.is_extension else 1)
        return _Sum([self._code.constant(word) for word in words], [])

    def _words_of(self, scalar: Node, width: int) -> range:
        first = self._scalars.setdefault(scalar, len(self._scalars)) * self._degree
        return range(first, first + width)

    def _zero(self) -> Slot:
        return self._code.constant(self._words_of(ZERO, 1)[0])

    def _binary(self, op: Op, left: Slot, right: Slot) -> Slot:
        return self._code.emit(op, 1, [left, right])[0]

    def _add(self, left: _Sum, right: _Sum, *, subtract: bool) -> _Sum:
        if len(left.parts) != len(right.parts):  # Base-field terms are cheaper to add up alone.
            left, right = (self._settled(v) if len(v.parts) == 1 else v for v in (left, right))
        parts: list[Slot | None] = []
        for index in range(max(len(left.parts), len(right.parts))):
            a, b = (v.parts[index] if index < len(v.parts) else None for v in (left, right))
            if b is None or (a is None and not subtract):
                parts.append(a or b)
            else:
                parts.append(self._binary(Op.SUB if subtract else Op.ADD, a or self._zero(), b))
        terms = [(-scalar, slot) for scalar, slot in right.terms] if subtract else right.terms
        total = _Sum(parts, left.terms + terms)
        return self._settled(total) if len(total.terms) >= _GATHERED_TERMS else total

    def _scale(self, value: _Sum, scalar: Node) -> _Sum:
        width = self._degree if scalar.is_extension else len(value.parts)
        if not any(value.parts) and (width == len(value.parts) or len(value.terms) == 1):
            return _Sum([None] * width, [(scalar * other, slot) for other, slot in value.terms])
        slots = self._slots(value)
        if scalar is _TWO:
            return _Sum([self._binary(Op.ADD, slot, slot) for slot in slots], [])
        pairs = zip(self._basis[: len(slots)], slots, strict=True)
        return _Sum([None] * width, [(scalar * power, slot) for power, slot in pairs])

    def _settled(self, value: _Sum) -> _Sum:
        return _Sum([*self._slots(value)], [])

    def _slots(self, value: _Sum) -> list[Slot]:
        """Emits the instruction for the value's terms, and returns one slot a coefficient."""
        width, start = len(value.parts), [part or self._zero() for part in value.parts]
        if not value.terms:
            return start
        weights = [word for scalar, _ in value.terms for word in self._words_of(scalar, width)]
        slots = [slot for _, slot in value.terms]
        if len(weights) == 1:
            product = self._binary(Op.MUL, slots[0], self._code.constant(weights[0]))
            return [self._binary(Op.ADD, product, start[0]) if any(value.parts) else product]
        # This instruction reads whole blocks, so a constant is first copied into a register.
        slots = [
            self._binary(Op.ADD, s, self._zero()) if s.kind == Kind.CONSTANT else s for s in slots
        ]
        op = Op.COMBINE if width == 1 else Op.EXTENSION_COMBINE
        return self._code.emit(op, width, start + slots, weights)
