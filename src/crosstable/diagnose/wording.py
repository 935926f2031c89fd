"""How a report names rows and values. A claims file extends this with its users' own terms."""

from collections.abc import Mapping, Sequence
from math import isqrt
from typing import Any

from crosstable.air.expressions import Expr
from crosstable.air.tables import Constraint, Table, View


class Wording:
    """A table's data that was read from a file can name its rows as that file's lines."""

    def __init__(self, p: int, data: Mapping[str, Any]) -> None:
        self._p = p
        self._files = {
            name: given for name, given in data.items() if hasattr(type(given), "_place")
        }

    def file_of(self, table: Table) -> Any:
        is_public = any(column.kind == "public" for column in table._columns.values())
        return None if is_public else self._files.get(table.name)

    def number(self, value: int) -> str:
        """A value just below p most likely began as a negative one."""
        return str(value - self._p if self._p - value <= isqrt(self._p) else value)

    def rows(self, table: Table, rows: Sequence[int]) -> str:
        if (file := self.file_of(table)) is not None:
            return str(file._place(rows))
        return f"{table.name} row{'s' * (len(rows) > 1)} {', '.join(map(str, rows))}"

    def fields(self, view: View, row: int, values: Sequence[int]) -> list[tuple[str, str]]:
        """The name and the value of each part of a tuple, as a reader would tell them apart."""
        return [(repr(e), self.number(v)) for e, v in zip(view._entries, values, strict=True)]

    def bounds(self, low: int, high: int) -> str:
        return f"{low} to {high}"

    def formula(self, constraint: Constraint) -> str:
        return repr(constraint.equation)

    def filter_value(self, where: Expr, row: int, value: int) -> str:
        return self.number(value)

    def reading(
        self, constraint: Constraint, row: int, cells: dict[Expr, int], sides: Sequence[int]
    ) -> list[str]:
        """Some lines on what a constraint read on a row where it fails."""
        left, right = map(self.number, sides)
        read = ", ".join(f"{leaf!r} = {self.number(value)}" for leaf, value in cells.items())
        return [f"{left} is not {right}" + (f", with {read}" if read else "")]
