"""GROUP BY, as a table with a row for each group.

Each key's count is the same on both sides, and no row in use has the count 0. So no group is
missing or empty, and each key there is one of the source's. The keys are unique, so no group is
split. A count is far below p, and so is each limb of a sum.
"""

import numpy as np

import crosstable as ct
from crosstable.sql.lowering.cells import ONE, ZERO, Cell, Sheet, are_equal
from crosstable.sql.lowering.data_dependent_checks import require_unique, shortened
from crosstable.sql.lowering.digits import SMALL
from crosstable.sql.lowering.joins import Rows
from crosstable.sql.lowering.matching import classes, marked, ranks, taken
from crosstable.sql.lowering.numbers import Number
from crosstable.sql.lowering.values import Shape, Value, cells_of, copied


class Groups:
    """Without keys there is exactly one group, which may be empty."""

    def __init__(self, rows: Rows, *, is_count_public: bool = False) -> None:
        self._source, self._selected, circuit = rows.sheet, rows.where, rows.sheet.circuit
        self._source_keys, self._rows = cells_of(rows.values), rows.sheet.rows_where(rows.where)
        self._numbers, firsts = classes(rows.sheet, self._source_keys, self._rows)
        if rows.values:
            self.sheet, self.used = Sheet.helper(
                circuit, "groups", len(firsts), rows.sheet.rows, is_public=is_count_public
            )
        else:
            self.sheet, self.used = Sheet(circuit, circuit.name("total"), 1), ONE
        shapes, columns = (
            list(map(Shape.of, rows.values)),
            taken(rows.sheet, self._source_keys, firsts),
        )
        self._keys, self.keys = copied(shapes, self.sheet, columns, self.used)
        self._summed, self._sums = list[Cell](), list[Cell]()
        self.size = self.count(ONE)
        circuit.claim("sums", self._totals)
        if rows.values:
            self.sheet.require(
                "no group is empty", (self.used * are_equal([self.size], [ZERO])).expr
            )
        require_unique(self.sheet, self._keys, self.used)

    def _totals(self, name: str) -> ct.Argument:
        source = self._source.view([*self._source_keys, *self._summed], self._selected)
        own = self.sheet.view([*self._keys, *self._sums], self.used)
        return ct.Totals(name, source, own, len(self._keys))

    def count(self, cell: Cell) -> Cell:
        """The sum of a cell that is short enough."""

        def make() -> Cell:
            sums, rows = np.zeros(self.sheet.length, np.int64), self._source.rows
            np.add.at(sums, self._numbers, self._source.values(cell)[self._rows].astype(np.int64))
            bounds = min(cell.low, 0) * rows, max(cell.high, 0) * rows
            self._summed.append(cell)
            self._sums.append(self.sheet.column("sum", sums, *bounds, self.used))
            return self._sums[-1]

        return self.sheet.once("sum", [cell], make)

    def _has_any(self, value: Value) -> Cell:
        if self.keys and value.present.is_always(1):
            return ONE
        return 1 - are_equal([self.count(value.present)], [ZERO])

    def sum(self, value: Value) -> Value:
        number, rows = value.number, self._source.rows
        limbs = {
            at: self.count(limb) for at, limb in number.limbs_up_to(SMALL // max(rows, 1)).items()
        }
        bounds = min(number.low, 0) * rows, max(number.high, 0) * rows
        return Value([Number(limbs, *bounds).within(*bounds)], self._has_any(value))

    def distinct(self, value: Value) -> Value:
        """The value on one row of its group that has it, and null on the others."""
        source, counts = self._source, (self._selected * value.present).stored()
        cells = [*self._source_keys, *Shape.of(value, nulls=False).cells(value)]
        firsts = classes(source, cells, source.rows_where(counts))[1]
        is_first = source.bit("first", marked(source, firsts), counts)
        every, kept = source.view(cells, counts), source.view(cells, is_first)
        source.circuit.claim("each value", lambda name: ct.Subset(name, every, kept))
        source.circuit.claim("once", lambda name: ct.Unique(name, kept))
        return value.only_where(is_first)

    def greatest(self, value: Value) -> tuple[Value, Value]:
        """On each group's row, and on each selected row of the source.

        It is attained by some row of the group, and no row of the group exceeds it.
        """
        source, has_any, counts = self._source, self._has_any(value), self._selected * value.present
        places = np.flatnonzero(source.values(value.present)[self._rows])
        places = places[np.argsort(ranks(source, value.number, self._rows[places]))]
        last = np.full(self.sheet.length, -1)
        np.maximum.at(last, self._numbers[places], np.arange(len(places)))
        best, shape = np.append(self._rows[places], -1)[last], Shape.of(value, nulls=False)
        offered, is_set = shape.cells(value), self.used * has_any
        cells, result = shape.copy(self.sheet, taken(source, offered, best), is_set)
        attained = (
            self.sheet.view([*self._keys, *cells], is_set),
            source.view([*self._source_keys, *offered], counts),
        )
        source.circuit.claim("attained", lambda name: ct.Subset(name, *attained))

        groups = np.full(source.length, -1)
        groups[self._rows] = self._numbers
        own = Shape.of(result)
        spread, each = own.copy(
            source, taken(self.sheet, own.cells(result), groups), self._selected
        )
        sides = (
            source.view([*self._source_keys, *spread], self._selected),
            self.sheet.view([*self._keys, *own.cells(result)], self.used),
        )
        source.circuit.claim("bound", lambda name: ct.Subset(name, *sides))
        ((each.number - value.number) * counts).require_not_negative(source)
        return Value(result.parts, has_any), each

    def aggregate(self, function: str, value: Value, is_distinct: bool) -> Value:
        value = value if function == "count" else shortened(value)
        value = self.distinct(value) if is_distinct else value
        if function == "count":
            return Value.of(self.count(value.present))
        if function == "sum":
            return self.sum(value)
        if function == "max":
            return self.greatest(value)[0]
        least = self.greatest(Value([-value.number], value.present))[0]
        return Value([-least.number], least.present)
