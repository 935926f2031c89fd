"""A committed table. Anyone made its cells, so each is held to its type before it is read."""

from collections.abc import Mapping

import numpy as np

import crosstable as ct
from crosstable.readers.types import ValueType
from crosstable.sql.lowering.cells import HALF, ONE, Cell, P, Sheet
from crosstable.sql.lowering.circuit import Circuit
from crosstable.sql.lowering.digits import SMALL
from crosstable.sql.lowering.numbers import Number
from crosstable.sql.lowering.values import DIGEST_CELLS, Value
from crosstable.sql.plan.schema import Column, Table
from crosstable.support.arrays import Array

_NO_ROWS = np.zeros(0, np.int64)
_WIDEST = 8  # Bytes, which hold any cell.


def cell_names(column: Column, kind: ValueType) -> list[str]:
    """Those of a claims file's column of this type, with its name in lower case."""
    name, spelt = column.name.lower(), f"{kind}{'?' * column.is_nullable}"
    first = name if spelt in ("int", "bool") else f"{name}:{spelt}"
    others = [f"{name}:{spelt}.{at}" for at in range(1, DIGEST_CELLS * kind.is_hashed)]
    return [first, *others, *[f"{name}:present"] * column.is_nullable]


class Stored:
    def __init__(
        self, circuit: Circuit, table: Table, rows: int, data: Mapping[str, Array]
    ) -> None:
        self.sheet, self.table = Sheet(circuit, table.name, rows, committed=True), table
        self.sheet.data.update(data)
        self.declare(self.sheet.table, table)
        self.values: dict[Column, Value] = {}
        """Those of the columns that have been read."""

    @staticmethod
    def declare(own: ct.Table, table: Table) -> None:
        for column, kind in table.covered.items():
            own.columns(*cell_names(column, kind))

    def value(self, column: Column) -> Value:
        if column not in self.values:
            self.values[column] = self._held(column, self.table.covered[column])
        return self.values[column]

    def narrow(self, column: Column, low: int, high: int) -> None:
        """Notes what a proved CHECK says of each value that is not null."""
        value = self.value(column)
        if not value.present.is_always(1):
            low, high = min(low, 0), max(high, 0)
        self.values[column] = Value([value.number.within(low, high)], value.present)

    def _cell(self, name: str) -> Cell:
        values = self.sheet.data.get(name, _NO_ROWS)
        if values.dtype == np.uint64:
            values = np.where(values > HALF, values - np.uint64(P), values).view(np.int64)
        return Cell(
            self.sheet, self.sheet.table[name], values.astype(np.int64, copy=False), -HALF, HALF
        )

    def _held(self, column: Column, kind: ValueType) -> Value:
        sheet, cells, present = self.sheet, list(map(self._cell, cell_names(column, kind))), ONE
        if column.is_nullable:
            flag = cells.pop()
            if sheet.circuit.choose(lambda: not flag.values.all(), 1):
                present = flag.within(0, 1)
                for cell in (flag, *cells):
                    sheet.require("a null has one encoding", cell.expr * (1 - flag.expr))
            else:
                sheet.require("no value is null", flag.expr - 1)
        if not kind.is_hashed:
            cells = [self._bounded(cells[0], *column.bounds)]
        return Value(list(map(Number.of, cells)), present)

    def _bounded(self, cell: Cell, low: int, high: int) -> Cell:
        """Without zero knowledge it is held to as few bytes as its values take, to save limbs."""
        sheet, choose = self.sheet, self.sheet.circuit.choose
        if (low, high) == (0, 1):
            sheet.require("a boolean is 0 or 1", cell.expr * (1 - cell.expr))
            return cell.within(0, 1)
        least, most = int(cell.values.min(initial=0)), int(cell.values.max(initial=0))
        is_signed = choose(lambda: least < 0, 1)
        bits = max(~least, most, 1).bit_length() + is_signed
        count = 1 + choose(lambda: (bits - 1) // 8, _WIDEST - 1)
        if count < _WIDEST:
            start = -is_signed << 8 * count - 1
            low, high = max(low, start), min(high, start + (1 << 8 * count) - 1)
        # An integer's own range is the whole field.
        return sheet.hold(cell, low, high) if high <= SMALL else cell
