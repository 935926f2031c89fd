"""SQL's values, which may be null, and their one encoding as cells."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from blake3 import blake3

from crosstable.readers.types import ValueType
from crosstable.sql.lowering.cells import HALF, ONE, ZERO, Cell, P, Sheet
from crosstable.sql.lowering.digits import BASE, BITS
from crosstable.sql.lowering.numbers import WORD, Number, chosen
from crosstable.support.arrays import Array

Plain = int | bytes | None
"""One value: a number of its type's units, or the bytes of a text."""
DIGEST_CELLS = 4


def digest_cells(content: bytes) -> list[int]:
    """As the readers encode a text, but within ±HALF."""
    digest = blake3(content).digest()
    return [
        (int.from_bytes(digest[at : at + 8], "little") + HALF) % P - HALF for at in range(0, 32, 8)
    ]


class Value(NamedTuple):
    """One number, or the cells of a text's digest. All parts of a null are 0."""

    parts: Sequence[Number]
    present: Cell = ONE

    @staticmethod
    def of(number: Number | Cell | int) -> Value:
        return Value([Number.of(number)])

    @staticmethod
    def constant(value: Plain, kind: ValueType) -> Value:
        if value is None:
            return Value([Number.of(0)] * (DIGEST_CELLS if kind.is_hashed else 1), ZERO)
        return Value(
            [Number.of(n) for n in (digest_cells(value) if isinstance(value, bytes) else [value])]
        )

    @property
    def number(self) -> Number:
        return self.parts[0]

    @property
    def is_true(self) -> Cell:
        return self.number.cell

    @property
    def is_false(self) -> Cell:
        return (self.present - self.is_true).within(0, 1)

    def only_where(self, bit: Cell) -> Value:
        """Null elsewhere."""
        return Value([chosen(bit, part, Number.of(0)) for part in self.parts], self.present * bit)


def all_present(values: Sequence[Value], among: Cell = ONE) -> Cell:
    for value in values:
        among *= value.present
    return among


class Shape(NamedTuple):
    """How some values are written as cells. Two of them are equal exactly if their cells are."""

    bounds: Sequence[tuple[int, int]]
    is_nullable: bool

    @staticmethod
    def of(*values: Value, nulls: bool = True) -> Shape:
        """Without `nulls`, a null is written as a 0 is, so the caller must leave those rows out."""
        sides = zip(*(value.parts for value in values), strict=True)
        bounds = [(min(n.low for n in some), max(n.high for n in some)) for some in sides]
        return Shape(bounds, nulls and not all(value.present.is_always(1) for value in values))

    @property
    def cell_bounds(self) -> list[tuple[int, int]]:
        cells = [(0, 1)] * self.is_nullable
        for low, high in self.bounds:
            shift = BITS * WORD * (words := _words(low, high))
            cells += [(0, BASE**WORD - 1)] * words + [(low >> shift, high >> shift)]
        return cells

    def cells(self, value: Value) -> list[Cell]:
        cells = [value.present] * self.is_nullable
        for part, bounds in zip(value.parts, self.bounds, strict=True):
            *digits, top = part.digits(WORD * words) if (words := _words(*bounds)) else [part.cell]
            for at in range(0, len(digits), WORD):
                cells.append(sum((d * BASE**n for n, d in enumerate(digits[at : at + WORD])), ZERO))
            cells.append(top)
        return cells

    def integers(self, value: Plain) -> list[int] | None:
        """The cells of one value, or None if it is outside the bounds."""
        parts = digest_cells(value) if isinstance(value, bytes) else [value or 0] * len(self.bounds)
        if value is None and not self.is_nullable:
            return None
        cells = [int(value is not None)] * self.is_nullable
        for part, (low, high) in zip(parts, self.bounds, strict=True):
            if not low <= part <= high:
                return None
            for _ in range(_words(low, high)):
                part, word = divmod(part, BASE**WORD)
                cells.append(word)
            cells.append(part)
        return cells

    def copy(self, sheet: Sheet, columns: Sequence[Array], where: Cell) -> tuple[list[Cell], Value]:
        """New columns, which are 0 on the rows outside `where`.

        The caller must show that on the other rows they are the cells of a value of this shape.
        """
        pairs = zip(columns, self.cell_bounds, strict=True)
        cells = [sheet.column("copy", values, *bounds, where) for values, bounds in pairs]
        rest, parts = iter(cells[self.is_nullable :]), []
        for low, high in self.bounds:
            limbs = {WORD * at: next(rest) for at in range(_words(low, high) + 1)}
            ends = (low, high) if where.is_always(1) else (min(low, 0), max(high, 0))
            parts.append(
                Number.of(limbs[0]) if len(limbs) == 1 else Number(limbs, *ends).within(*ends)
            )
        return cells, Value(parts, cells[0] if self.is_nullable else ONE)


def _words(low: int, high: int) -> int:
    """Those below a number's top cell."""
    size = max(-low, high)
    return 0 if size <= HALF else -(-(size.bit_length() - 60) // (BITS * WORD))


def paired_cells(pairs: Sequence[tuple[Value, Value]]) -> tuple[list[Cell], list[Cell]]:
    """The cells of both sides of an equality. They say nothing of nulls."""
    lefts, rights = list[Cell](), list[Cell]()
    for left, right in pairs:
        shape = Shape.of(left, right, nulls=False)
        lefts += shape.cells(left)
        rights += shape.cells(right)
    return lefts, rights


def cells_of(values: Sequence[Value]) -> list[Cell]:
    """Under this encoding, nulls are equal to each other."""
    return [cell for value in values for cell in Shape.of(value).cells(value)]


def copied(
    shapes: Sequence[Shape], sheet: Sheet, columns: Sequence[Array], where: Cell
) -> tuple[list[Cell], list[Value]]:
    """`Shape.copy` for several values."""
    cells, values = list[Cell](), []
    for shape in shapes:
        some, value = shape.copy(sheet, columns[len(cells) :][: len(shape.cell_bounds)], where)
        cells += some
        values.append(value)
    return cells, values
