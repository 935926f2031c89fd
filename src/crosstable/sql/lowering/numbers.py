"""Integers of any size. Nothing here wraps round p: what could outgrow the field takes limbs."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from crosstable.sql.lowering.cells import HALF, ZERO, Cell, Sheet, choice
from crosstable.sql.lowering.digits import (
    BASE,
    BITS,
    SMALL,
    digits_of,
    sign_bit,
    split,
    split_any,
    whole_bytes,
)
from crosstable.sql.plan.terms import Refusal
from crosstable.support.arrays import Array

T = TypeVar("T")
MAX_BITS = 1024
WORD = 3
"""The digits in one word of a long number."""

Limbs = Mapping[int, Cell]


@dataclass(frozen=True, eq=False)
class Number:
    """Σ limb·BASE^place, from `low` to `high`. Of several limbs, none exceeds SMALL."""

    limbs: Limbs
    low: int
    high: int

    def __post_init__(self) -> None:
        if self.size.bit_length() > MAX_BITS:
            raise Refusal(f"a value could have more than {MAX_BITS} bits, too many to prove")

    @staticmethod
    def of(value: Number | Cell | int) -> Number:
        if isinstance(value, Number):
            return value
        cell = Cell.of(value)
        if cell.size <= HALF:
            return Number({0: cell}, cell.low, cell.high)
        parts = digits_of(cell.low, cell.size.bit_length() // BITS)
        return Number(dict(enumerate(map(Cell.of, parts))), cell.low, cell.high)

    @property
    def size(self) -> int:
        return max(-self.low, self.high)

    @property
    def sheet(self) -> Sheet | None:
        return next((limb.owner for limb in self.limbs.values() if limb.owner), None)

    @property
    def cell(self) -> Cell:
        """It equals the number modulo p, so it determines one whose size is HALF at most."""
        return _joined(self.limbs).within(self.low, self.high)

    def within(self, low: int, high: int) -> Number:
        """With further bounds that the caller has shown. None that contradict are taken."""
        low, high = max(low, self.low), min(high, self.high)
        return self if low > high else _made(low, high, lambda: self.cell, lambda: self.limbs)

    def __add__(self, other: Number | Cell | int) -> Number:
        that = Number.of(other)

        def limbs() -> Limbs:
            a, b = self._fitting(that, lambda x, y: x + y)
            return _summed([*a.items(), *b.items()])

        return _made(
            self.low + that.low, self.high + that.high, lambda: self.cell + that.cell, limbs
        )

    def __neg__(self) -> Number:
        return Number({at: 0 - limb for at, limb in self.limbs.items()}, -self.high, -self.low)

    def __sub__(self, other: Number | Cell | int) -> Number:
        return self + -Number.of(other)

    def __mul__(self, other: Number | Cell | int) -> Number:
        that = Number.of(other)

        def limbs() -> Limbs:
            a, b = self._fitting(that, lambda x, y: x * y, multiplies=True)
            return _summed((i + j, x * y) for i, x in a.items() for j, y in b.items())

        ends = [x * y for x in (self.low, self.high) for y in (that.low, that.high)]
        return _made(min(ends), max(ends), lambda: self.cell * that.cell, limbs)

    def _fitting(
        self, other: Number, op: Callable[[int, int], int], *, multiplies: bool = False
    ) -> list[Limbs]:
        """The limbs of both, split as far as it takes for the result's to stay SMALL."""
        numbers, limbs = (self, other), [self.limbs, other.limbs]
        for side in sorted((0, 1), key=lambda side: -_largest(limbs[side])):
            summands = min(map(len, limbs)) if multiplies else 1
            if op(*map(_largest, limbs)) * summands > SMALL:
                limbs[side] = numbers[side].short_limbs()
        return limbs

    def _once(self, label: str, make: Callable[[], T]) -> T:
        key = label, tuple(self.limbs), self.low, self.high
        return self.sheet.once(key, list(self.limbs.values()), make) if self.sheet else make()

    def _small_limbs(self) -> Limbs:
        if _largest(self.limbs) <= SMALL:
            return self.limbs
        if self.sheet is None:
            return dict(enumerate(map(Cell.of, digits_of(self.low, 3))))
        return dict(enumerate(self._once("any", lambda: split_any(self.limbs[0]))))

    def short_limbs(self) -> Limbs:
        """None exceeds BASE."""
        if _largest(limbs := self._small_limbs()) <= BASE:
            return limbs
        return dict(enumerate(self.digits(max(0, self.size.bit_length() - 1) // BITS)))

    def limbs_up_to(self, limit: int) -> Limbs:
        """As few as will do, of which none exceeds the limit."""
        if _largest(self.limbs) <= limit:
            return self.limbs
        step = (limit.bit_length() - 2) // BITS
        packed = (
            (at - at % step, limb * BASE ** (at % step)) for at, limb in self.short_limbs().items()
        )
        return _summed(packed)

    def digits(self, count: int) -> list[Cell]:
        """The one way to write it as `count` digits and a signed top, which must be SMALL."""

        def make() -> list[Cell]:
            limbs, digits = dict(self._small_limbs()), list[Cell]()
            while (at := len(digits)) < count:
                chunk, width = limbs.pop(at, ZERO), 1
                while (
                    width < min(WORD, count - at)
                    and chunk.size + limbs.get(at + width, ZERO).size * BASE**width <= SMALL
                ):
                    chunk, width = chunk + limbs.pop(at + width, ZERO) * BASE**width, width + 1
                *low, carry = split(chunk, width)
                digits += low
                limbs[at + width] = limbs.get(at + width, ZERO) + carry
            top = _joined({at - count: limb for at, limb in limbs.items()})
            return [*digits, top.within(self.low >> BITS * count, self.high >> BITS * count)]

        return self._once(f"{count} digits", make)

    def _top(self) -> Cell:
        """A SMALL cell with the same sign."""
        return self.digits(max(0, -(-(self.size.bit_length() - 60) // BITS)))[-1]

    def is_negative(self) -> Cell:
        if self.high < 0 or self.low >= 0:
            return Cell.of(int(self.high < 0))
        return self._once("sign", lambda: sign_bit(self._top()))

    def require_not_negative(self, sheet: Sheet) -> None:
        if self.low < 0:
            top = self._top()
            sheet.hold(top, 0, (1 << whole_bytes(max(top.high, 1))) - 1)

    def integers(self, sheet: Sheet) -> Array:
        """Its values: Python's integers if they are long."""
        if self.size <= SMALL:
            return sheet.values(self.cell).astype(np.int64)
        parts = [sheet.values(limb).astype(object) << BITS * at for at, limb in self.limbs.items()]
        return np.asarray(sum(parts[1:], parts[0]))


def _largest(limbs: Limbs) -> int:
    return max(limb.size for limb in limbs.values())


def _joined(limbs: Limbs) -> Cell:
    return sum((limb * BASE**at for at, limb in limbs.items()), ZERO)


def _summed(parts: Iterable[tuple[int, Cell]]) -> Limbs:
    limbs: dict[int, Cell] = {}
    for at, part in parts:
        limbs[at] = limbs.get(at, ZERO) + part
    return limbs


def _made(low: int, high: int, cell: Callable[[], Cell], limbs: Callable[[], Limbs]) -> Number:
    """One cell if the bounds allow it. What wraps on the way to it does no harm."""
    if low == high:
        return Number.of(low)
    if max(-low, high) <= HALF:
        return Number.of(cell().within(low, high))
    result = Number(limbs(), low, high)
    return result if result.sheet else Number.of(_joined(result.limbs))


def chosen(bit: Cell, yes: Number, no: Number) -> Number:
    """`yes` where the bit is set, and `no` elsewhere."""
    if bit.owner is None:
        return yes if bit.low else no

    def limbs() -> Limbs:
        a, b = (n.limbs if _largest(n.limbs) <= SMALL else n.short_limbs() for n in (yes, no))
        return {at: choice(bit, a.get(at, ZERO), b.get(at, ZERO)) for at in sorted({*a, *b})}

    low, high = min(yes.low, no.low), max(yes.high, no.high)
    return _made(low, high, lambda: choice(bit, yes.cell, no.cell), limbs)


def floor_divided(top: Number, bottom: Number | int) -> tuple[Number, Number]:
    """The quotient and the remainder. The bottom is at least 1."""
    divisor = Number.of(bottom)
    ends = [a // b for a in (top.low, top.high) for b in (divisor.low, divisor.high)]
    low, high, sheet = min(ends), max(ends), top.sheet or divisor.sheet
    if low == high or sheet is None:
        return Number.of(low), (top - divisor * low).within(0, divisor.high - 1)
    values = top.integers(sheet) // np.maximum(divisor.integers(sheet), 1) - low
    limbs, bits = {}, whole_bytes(high - low, MAX_BITS)
    for shift in range(0, bits, BITS * WORD):
        largest = (1 << min(BITS * WORD, bits - shift)) - 1
        word = sheet.column("quotient", values >> shift & largest, 0, largest)
        limbs[shift // BITS] = sheet.hold(word, 0, largest)
    quotient = Number(limbs, 0, (1 << bits) - 1) + low
    remainder = top - quotient * divisor
    remainder.require_not_negative(sheet)
    (divisor - 1 - remainder).require_not_negative(sheet)
    return quotient.within(low, high), remainder.within(0, divisor.high - 1)
