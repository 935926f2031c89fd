"""How a report names rows and values. A claims file replaces this with its users' own terms."""

from collections.abc import Sequence
from math import isqrt

from crosstable.air.expressions import Expr
from crosstable.air.tables import Constraint, Table, View


class Wording:
    def __init__(self, p: int) -> None:
        self._p = p

    def number(self, value: int) -> str:
        """A value just below p most likely began as a negative one."""
        return str(value - self._p if self._p - value <= isqrt(self._p) else value)

    def rows(self, table: Table, rows: Sequence[int]) -> str:
        return f"{table.name} row{'s' * (len(rows) > 1)} {', '.join(map(str, rows))}"

    def fields(self, view: View, row: int, values: Sequence[int]) -> list[tuple[str, str]]:
        """The name and the value of each part of a tuple, as a reader would tell them apart."""
        return [(repr(e), self.number(v)) for e, v in zip(view._entries, values, strict=True)]

    def bounds(self, view: View, low: int, high: int) -> str:
        return f"{low} to {high}"

    def formula(self, constraint: Constraint) -> str:
        return repr(constraint.equation)

    def reading(
        self, constraint: Constraint, row: int, cells: dict[Expr, int], sides: Sequence[int]
    ) -> str:
        """What a constraint read on a row where it fails."""
        left, right = map(self.number, sides)
        read = ", ".join(f"{leaf!r} = {self.number(value)}" for leaf, value in cells.items())
        return f"{left} is not {right}" + (f", with {read}" if read else "")
