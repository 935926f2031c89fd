"""A table's constraints, the table as a system holds it, and views of its rows."""

from collections.abc import Sequence
from dataclasses import dataclass, field

from crosstable.air.columns import Column, Table
from crosstable.air.expressions import ONE, Equation, Node, cell
from crosstable.errors import DefinitionError
from crosstable.support.checks import bounded, checked_name
from crosstable.support.text import printable

MAX_PUBLIC_WIDTH = 2**16


@dataclass(frozen=True, eq=False)
class Constraint:
    name: str
    equation: Equation
    on: str = "all"
    """Or "first", or "last"."""
    skips_last: bool = False
    """Whether it leaves out the last row, as every constraint does that reads the next one."""

    @property
    def place(self) -> str:
        """The `on` that a user would give to `require`."""
        return "all but last" if self.on == "all" and self.skips_last else self.on


@dataclass(frozen=True, eq=False)
class TableDefinition:
    """A snapshot of a table, taken when a system is made of it."""

    table: Table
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


@dataclass(eq=False)
class TableDraft:
    """A table to which its author may still add."""

    table: Table
    rows: int | None = None
    committed: bool = False
    constraints: list[Constraint] = field(default_factory=list)

    def snapshot(self) -> TableDefinition:
        table, constraints = self.table, tuple(self.constraints)
        columns = tuple(table.columns.values())
        return TableDefinition(table, table.name, self.rows, self.committed, columns, constraints)


class View:
    """The tuples of a table's rows on which the filter `where` is 1."""

    def __init__(
        self, table: Table, entries: Sequence[Node], where: Node = ONE, skips_last: bool = False
    ) -> None:
        self.table, self.entries, self.where = table, tuple(entries), where
        self.skips_last = skips_last or any(part.reads_next for part in (*entries, where))

    def with_entries(self, *entries: Node, where: Node | None = None) -> "View":
        """Other tuples from the same rows."""
        return View(self.table, entries, self.where if where is None else where, self.skips_last)

    def __repr__(self) -> str:
        if self.table.is_public and self.is_whole_table:
            return f"public rows {self.table.name!r}"
        where = "" if self.where is ONE else f" where {self.where!r}"
        return f"{printable(self.table.name)}({', '.join(map(repr, self.entries))}){where}"

    @property
    def is_whole_table(self) -> bool:
        """Whether it has each of the table's columns in their order, and no filter."""
        columns = [entry.column if entry.op == "cell" else None for entry in self.entries]
        return self.where is ONE and columns == list(self.table.columns.values())


def public_rows(name: str, width: int) -> View:
    """Public rows are a table that the verifier knows, so no argument treats them apart."""
    table = Table(checked_name(name, "public rows"), is_public=True)
    for index in range(bounded(width, f"public rows {name!r}: width", 1, MAX_PUBLIC_WIDTH)):
        table.columns[f"{name}[{index}]"] = Column(table, f"{name}[{index}]", "public", index=index)
    return View(table, [cell(column) for column in table.columns.values()])


def of_table(table: Table, value: Node, place: str) -> Node:
    """The value, unless it reads another table. `place` begins the error's message."""
    if value.table not in (None, table):
        raise DefinitionError(f"{place}: {value!r} belongs to {value.table!r}")
    return value
