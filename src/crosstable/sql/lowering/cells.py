"""Tables, and polynomials in their columns whose bounds are known.

The one rule: on every row of a valid proof, selected or not, a `Cell` equals modulo p some integer
within its bounds. Within ±HALF, that integer is the only one. Whoever makes a column must enforce
the bounds that they state for it.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np

import crosstable as ct
from crosstable.sql.lowering.circuit import Circuit
from crosstable.support.arrays import Array

T = TypeVar("T")
P = ct.Field("goldilocks").p
HALF = P // 2
_MAX_DEGREE = 16
_NON_SQUARE = 7
_ON_ARRAYS: dict[Any, Any] = {
    operator.add: np.add,
    operator.sub: np.subtract,
    operator.mul: np.multiply,
}


def _dtype(low: int, high: int) -> type:
    size = max(-low, high)
    return np.int8 if size < 2**7 else np.int32 if size < 2**31 else np.int64


@dataclass(frozen=True, eq=False)
class Cell:
    """A cell whose bounds meet is a constant, and belongs to no sheet."""

    owner: Sheet | None
    expr: Any
    values: Any
    """The integers modulo 2^64, which is exact wherever they lie within ±HALF."""
    low: int
    high: int
    degree: int = 1

    @staticmethod
    def of(value: Cell | int) -> Cell:
        if isinstance(value, Cell):
            return value
        wrapped = np.int64((value + 2**63) % 2**64 - 2**63)
        return Cell(None, (value + HALF) % P - HALF, wrapped, value, value, 0)

    @property
    def sheet(self) -> Sheet:
        if self.owner is None:
            raise TypeError("a constant has no sheet")
        return self.owner

    @property
    def size(self) -> int:
        return max(-self.low, self.high)

    def is_always(self, value: int) -> bool:
        return self.low == self.high == value

    def within(self, low: int, high: int) -> Cell:
        """The same polynomial, with the bounds that the caller has shown."""
        return (
            Cell.of(low)
            if low == high
            else replace(self, low=low, high=high)
            if self.owner
            else self
        )

    def __add__(self, other: Cell | int) -> Cell:
        return self._combined(operator.add, Cell.of(other))

    def __sub__(self, other: Cell | int) -> Cell:
        return self._combined(operator.sub, Cell.of(other))

    def __rsub__(self, other: int) -> Cell:
        return Cell.of(other) - self

    def __mul__(self, other: Cell | int) -> Cell:
        other = Cell.of(other)
        if self.is_always(1) or other.is_always(1):
            return other if self.is_always(1) else self
        product = self._combined(operator.mul, other)
        return (
            product.stored() if product.degree > _MAX_DEGREE and product.size <= HALF else product
        )

    __radd__ = __add__

    def _combined(self, op: Callable[[Any, Any], Any], other: Cell) -> Cell:
        if op is not operator.mul and other.is_always(0):
            return self
        if op is operator.add and self.is_always(0):
            return other
        ends = [op(a, b) for a in (self.low, self.high) for b in (other.low, other.high)]
        low, high = min(ends), max(ends)
        if low == high:
            return Cell.of(low)
        values = _ON_ARRAYS[op](
            self.values, other.values, dtype=_dtype(low, high), casting="unsafe"
        )
        degree = (
            self.degree + other.degree if op is operator.mul else max(self.degree, other.degree)
        )
        return Cell(self.owner or other.owner, op(self.expr, other.expr), values, low, high, degree)

    def stored(self) -> Cell:
        """In a column of its own, if that lowers its degree."""
        if self.degree <= 1:
            return self

        def make() -> Cell:
            column = self.sheet.column("value", self.values, self.low, self.high)
            self.sheet.require("a stored value", column.expr - self.expr)
            return column

        return self.sheet.once("stored", [self], make)


ZERO, ONE = Cell.of(0), Cell.of(1)


def choice(bit: Cell, yes: Cell, no: Cell) -> Cell:
    if bit.owner is None:
        return yes if bit.low else no
    return (bit * yes + (1 - bit) * no).within(min(yes.low, no.low), max(yes.high, no.high))


def are_equal(lefts: Sequence[Cell], rights: Sequence[Cell]) -> Cell:
    """1 where each pair is equal, and 0 elsewhere. All lie within ±HALF."""
    pairs = list(zip(lefts, rights, strict=True))
    if any(a.high < b.low or b.high < a.low for a, b in pairs):
        return ZERO
    if not (pairs := [(a, b) for a, b in pairs if a.owner or b.owner]):
        return ONE
    sheet = (pairs[0][0] if pairs[0][0].owner else pairs[0][1]).sheet
    differences = [a.expr - b.expr for a, b in pairs]
    while len(differences) > 1:  # As 7 is no square, a² - 7·b² is 0 only if a and b are.
        a, b, *others = differences
        differences = [*others, a * a - _NON_SQUARE * (b * b)]
    values = np.logical_and.reduce([a.values == b.values for a, b in pairs])
    return Cell(sheet, ct.is_zero(differences[0]), values.view(np.int8), 0, 1)


class Sheet:
    """One table of the system. Its row count is pinned, since the bounds of sums rest on it."""

    def __init__(self, circuit: Circuit, name: str, rows: int, committed: bool = False) -> None:
        self.circuit, self.rows, self.table = circuit, rows, ct.Table(name, rows, committed)
        self.length = rows * circuit.has_data
        self.data = circuit.data[name] = {}
        circuit.tables.append(self.table)
        self._made: dict[Hashable, tuple[Sequence[Cell], Any]] = {}

    @staticmethod
    def helper(
        circuit: Circuit, label: str, count: int, most: int, *, is_public: bool = False
    ) -> tuple[Sheet, Cell]:
        """A table for `count` rows, and the bit of those rows, which come first."""
        sheet = Sheet(
            circuit, circuit.name(label), circuit.choose(lambda: count, most, is_public=is_public)
        )
        has_idle_rows = circuit.zero_knowledge and not is_public
        return sheet, sheet.bit("used", np.ones(count, bool)) if has_idle_rows else ONE

    def column(self, label: str, values: Array, low: int, high: int, where: Cell = ONE) -> Cell:
        """It is held to 0 where the bit `where` is not set. Rows that `values` lacks get 0."""
        if low == high or where.is_always(0):
            return where * low
        cells: Array = np.zeros(self.length, _dtype(low, high))
        cells[: len(values)] = values[: self.length]
        name = self.circuit.name(label)
        self.data[name] = cells
        column = Cell(self, self.table.hint(name, lambda: cells), cells, low, high)
        if where.is_always(1):
            return column
        self.require(f"{label} is 0 on other rows", column.expr * (1 - where.expr))
        return column.within(min(low, 0), max(high, 0))

    def bit(self, label: str, values: Array, where: Cell = ONE) -> Cell:
        column = self.column(label, values, 0, 1, where)
        self.require(f"{label} is 0 or 1", column.expr * (1 - column.expr))
        return column

    def require(self, label: str, zero: ct.Expr | int, on: str = "all") -> None:
        if not isinstance(zero, int):
            self.table.require(zero == 0, self.circuit.name(label), on)
        elif zero:
            self.hold(Cell.of(zero), 0, 0)

    def hold(self, cell: Cell, low: int, high: int) -> Cell:
        """Checks the range, whatever bounds the cell has."""
        view = self.view([cell])
        self.circuit.claim("range", lambda name: ct.RangeCheck(name, view, low=low, high=high))
        return cell.within(low, high)

    def view(self, cells: Sequence[Cell], where: Cell = ONE) -> ct.View:
        return self.table.view(*(cell.expr for cell in cells or [ZERO]), where=where.expr)

    def values(self, cell: Cell) -> Array:
        return np.broadcast_to(cell.values, self.length)

    def rows_where(self, bit: Cell) -> Array:
        return np.flatnonzero(self.values(bit))

    def once(self, label: Hashable, cells: Sequence[Cell], make: Callable[[], T]) -> T:
        """What `make` gave the first time, for this label and these polynomials."""
        key = label, *((id(cell.expr) if cell.owner else 0, cell.low, cell.high) for cell in cells)
        if key not in self._made:
            self._made[key] = cells, make()  # The cells keep their ids in use.
        made: T = self._made[key][1]
        return made
