"""Tables, their columns and their constraints."""

import operator
from collections.abc import Iterable, Mapping, Set
from dataclasses import dataclass
from typing import Any, Literal, SupportsIndex

from crosstable.air.expressions import (
    Equation,
    Expr,
    Term,
    cell,
    checked_name,
    expression,
    printable,
)
from crosstable.errors import DefinitionError, brief, suggestion

MAX_ROWS = 2**32
_PLACES = ("all", "first", "last", "all but last")

Kind = Literal[
    "declared",  # filled by the user
    "helper",  # filled by an argument, before the challenges
    "selector",  # 1 on the first `index` rows, then 0
    "derived",  # computed by the prover from other columns
    "mask",  # random cells that hide totals
    "fixed",
    "periodic",
    "public",  # place `index` of the verifier's tuples
    "marker",  # 1 on row `index` alone
    "point",  # the row's point of the domain
]


@dataclass(frozen=True, eq=False)
class Column:
    """The prover commits to columns of the first five kinds. The verifier knows the others."""

    table: "Table"
    name: str
    kind: Kind
    values: tuple[int, ...] = ()
    """Those of a fixed or periodic column."""
    index: int = 0
    extension: bool = False

    @property
    def is_known(self) -> bool:
        return self.kind not in ("declared", "helper", "selector", "derived", "mask")


@dataclass(frozen=True, eq=False)
class Constraint:
    name: str
    equation: Equation
    on: str = "all"
    skips_last: bool = False
    """Whether it covers every row but the last, as all do that read the next row."""

    @property
    def place(self) -> str:
        """As `require` takes it."""
        return "all but last" if self.on == "all" and self.skips_last else self.on


@dataclass(frozen=True, eq=False)
class TableDefinition:
    """A table as it stood when a system was made of it."""

    table: "Table"
    name: str
    rows: int | None
    committed: bool
    columns: tuple[Column, ...]
    constraints: tuple[Constraint, ...]

    @property
    def declared(self) -> list[Column]:
        return [column for column in self.columns if column.kind == "declared"]

    @property
    def needs_a_row(self) -> bool:
        return any(constraint.on != "all" for constraint in self.constraints)


class Table:
    """Named columns, any number of rows, and constraints on each row and the next.

    `rows` pins the row count. A `committed` table has a digest that a verifier must be given.
    """

    def __init__(self, name: str, rows: int | None = None, committed: bool = False) -> None:
        self._name = checked_name(name, "a table")
        self._rows = None if rows is None else bounded(rows, f"{self!r}: rows", 0, MAX_ROWS)
        if not isinstance(committed, bool):
            raise DefinitionError(f"{self!r}: committed is True or False, not {brief(committed)}")
        self._committed = committed
        self._columns: dict[str, Column] = {}
        self._constraints: list[Constraint] = []

    @property
    def name(self) -> str:
        return self._name

    def column(self, name: str) -> Expr:
        """Declares a column that the prover fills."""
        return self._add(name, "declared")

    def columns(self, *names: str) -> tuple[Expr, ...]:
        return tuple(self.column(name) for name in names)

    def fixed(self, name: str, values: Iterable[SupportsIndex]) -> Expr:
        """A column that is part of the system. It pins the row count."""
        cells = self._integers(name, values)
        if self._rows not in (None, len(cells)):
            raise DefinitionError(
                f"{self!r} has {self._rows} rows, but its fixed column {name!r} has {len(cells)}"
            )
        column = self._add(name, "fixed", cells)
        self._rows = len(cells)
        return column

    def periodic(self, name: str, values: Iterable[SupportsIndex]) -> Expr:
        """A repeating pattern, whose length is a power of two."""
        cells = self._integers(name, values)
        if len(cells).bit_count() != 1:
            raise DefinitionError(
                f"{self!r}, column {name!r}: a period must be a power of two, not {len(cells)}"
            )
        return self._add(name, "periodic", cells)

    def __getitem__(self, name: str) -> Expr:
        if not isinstance(name, str) or name not in self._columns:
            hint = suggestion(name, self._columns)
            raise DefinitionError(f"{self!r} has no column {brief(name)}{hint}")
        return cell(self._columns[name])

    def require(self, condition: Equation, name: str | None = None, on: str = "all") -> None:
        """Adds the constraint `lhs == rhs` on "all" rows, "first", "last" or "all but last"."""
        if not isinstance(condition, Equation):
            raise DefinitionError(
                f"{self!r}: require takes a condition such as a * b == c, not {brief(condition)}"
            )
        name = repr(condition) if name is None else checked_name(name, "a constraint")
        place = f"{self!r}, constraint {name!r}"
        if not isinstance(on, str) or on not in _PLACES:
            raise DefinitionError(f"{place}: on is one of {_PLACES}, not {brief(on)}")
        reads_next = self._own(condition.difference, place)._reads_next
        if on == "last" and reads_next:
            raise DefinitionError(f"{place}: the last row has no next row")
        skips_last = reads_next or on == "all but last"
        self._constraints.append(Constraint(name, condition, on.split()[0], skips_last))

    def view(self, *expressions: Term, where: Term = 1) -> "View":
        """The tuples of the rows on which the filter `where` is 1."""
        if not expressions:
            raise DefinitionError(f"{self!r}: a view needs at least one expression")
        place = f"a view of {self!r}"
        *entries, selector = (self._own(expression(e), place) for e in (*expressions, where))
        return View(self, tuple(entries), selector)

    def __repr__(self) -> str:
        return f"table {self._name!r}"

    def _definition(self) -> TableDefinition:
        columns, constraints = tuple(self._columns.values()), tuple(self._constraints)
        return TableDefinition(self, self._name, self._rows, self._committed, columns, constraints)

    def _add(self, name: str, kind: Kind, values: tuple[int, ...] = (), index: int = 0) -> Expr:
        name = checked_name(name, f"a column of {self!r}")
        if name in self._columns:
            raise DefinitionError(f"{self!r} has a column {name!r} already")
        self._columns[name] = Column(self, name, kind, values, index)
        return cell(self._columns[name])

    def _own(self, value: Expr, place: str) -> Expr:
        if value._table not in (None, self):
            raise DefinitionError(f"{place}: {value!r} belongs to {value._table!r}")
        return value

    def _integers(self, name: str, values: Any) -> tuple[int, ...]:
        place = f"{self!r}, column {name!r}"
        items = values.tolist() if hasattr(values, "tolist") else values
        if isinstance(items, str | Mapping | Set) or not isinstance(items, Iterable):
            raise DefinitionError(f"{place}: expected a list of integers, not {brief(values)}")
        cells = []
        for row, value in enumerate(items):
            try:
                cells.append(int(operator.index(value)))
            except TypeError:
                raise DefinitionError(f"{place}, row {row}: {brief(value)} is no integer") from None
        return tuple(cells)


class View:
    """Tuples drawn from the rows of a table. `Table.view` makes one."""

    def __init__(
        self, table: Table, entries: tuple[Expr, ...], where: Expr, skips_last: bool = False
    ) -> None:
        self._table, self._entries, self._where = table, entries, where
        self._skips_last = skips_last or any(e._reads_next for e in (*entries, where))

    def _with(self, *entries: Expr, where: Expr | None = None) -> "View":
        """Other tuples from the same rows."""
        return View(self._table, entries, self._where if where is None else where, self._skips_last)

    def __repr__(self) -> str:
        where = "" if self._where is expression(1) else f" where {self._where!r}"
        return f"{printable(self._table.name)}({', '.join(map(repr, self._entries))}){where}"


class PublicRows(View):
    """Tuples that the verifier supplies. It stands wherever a view does.

    Inside, it is a view of a table whose columns the verifier knows, so no argument treats it
    apart.
    """

    def __init__(self, name: str, width: int) -> None:
        table = Table(checked_name(name, "public rows"))
        width = bounded(width, f"public rows {name!r}: width", 1, 2**16)
        entries = tuple(table._add(f"{name}[{i}]", "public", index=i) for i in range(width))
        super().__init__(table, entries, expression(1))

    def __repr__(self) -> str:
        return f"public rows {self._table.name!r}"


def bounded(value: Any, what: str, low: int, high: int) -> int:
    """A whole-number argument of a definition."""
    try:
        if not isinstance(value, bool) and low <= operator.index(value) <= high:
            return int(operator.index(value))
    except TypeError:
        pass
    raise DefinitionError(f"{what} must be an integer from {low:,} to {high:,}, not {brief(value)}")
