"""How a report names rows and values. A claims file extends this with its users' own terms."""

from collections.abc import Mapping, Sequence
from math import isqrt

from crosstable.air.columns import Table
from crosstable.air.expressions import Node
from crosstable.air.table_definition import Constraint
from crosstable.air.views import View
from crosstable.readers.source import Source


class Wording:
    """`origins` has the tables whose rows are named as the lines or rows of a file."""

    def __init__(self, p: int, origins: Mapping[Table, Source]) -> None:
        self._p, self._origins = p, origins

    def number(self, value: int) -> str:
        """A value just below p most likely began as a negative one."""
        return str(value - self._p if self._p - value <= isqrt(self._p) else value)

    def rows(self, table: Table, rows: Sequence[int]) -> str:
        """Such as "cpu row 1", or "lines.csv lines 2, 5"."""
        if table in self._origins:
            return self._origins[table].place(rows)
        return f"{table.name} row{'s' * (len(rows) > 1)} {', '.join(map(str, rows))}"

    def fields(self, view: View, row: int, values: Sequence[int]) -> list[tuple[str, str]]:
        """The name and the value of each part of a tuple, as a reader would tell them apart."""
        return [(repr(e), self.number(v)) for e, v in zip(view.entries, values, strict=True)]

    def bounds(self, low: int, high: int) -> str:
        return f"{low} to {high}"

    def formula(self, constraint: Constraint) -> str:
        return repr(constraint.equation)

    def filter_value(self, where: Node, row: int, value: int) -> str:
        return self.number(value)

    def reading(
        self, constraint: Constraint, row: int, cells: dict[Node, int], sides: Sequence[int]
    ) -> list[str]:
        """Some lines on what a constraint read on a row where it fails."""
        left, right = map(self.number, sides)
        read = ", ".join(f"{leaf!r} = {self.number(value)}" for leaf, value in cells.items())
        return [f"{left} is not {right}" + (f", with {read}" if read else "")]
