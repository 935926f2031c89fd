"""A committed table. Anyone made its cells, so each is held to its type before it is read."""

from collections.abc import Mapping

import numpy as np

import crosstable as ct
from crosstable.readers.types import ValueType
from crosstable.sql.lowering.cells import HALF, ONE, Cell, Sheet
from crosstable.sql.lowering.circuit import Circuit
from crosstable.sql.lowering.data_dependent_checks import bounded, shortened
from crosstable.sql.lowering.numbers import Number
from crosstable.sql.lowering.values import DIGEST_CELLS, Value
from crosstable.sql.plan.schema import Column, Table, folded
from crosstable.support.arrays import Array

_NO_ROWS = np.zeros(0, np.int64)


def cell_names(column: Column, kind: ValueType) -> list[str]:
    """Those of a claims file's column of this type, with its name in lower case."""
    name, spelt = folded(column.name), f"{kind}{'?' * column.is_nullable}"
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
        value = shortened(self.value(column))
        if not value.present.is_always(1):
            low, high = min(low, 0), max(high, 0)
        self.values[column] = Value([value.number.within(low, high)], value.present)

    def _cell(self, name: str) -> Cell:
        values = self.sheet.data.get(name, _NO_ROWS).astype(np.int64, copy=False)
        return Cell(self.sheet, self.sheet.table[name], values, -HALF, HALF)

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
        if (low, high) == (0, 1):
            self.sheet.require("a boolean is 0 or 1", cell.expr * (1 - cell.expr))
            return cell.within(0, 1)
        return cell if high == HALF else bounded(cell, low, high)  # Integers fill the field.
