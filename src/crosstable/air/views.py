"""Views: the tuples that arguments speak of."""

from collections.abc import Sequence

from crosstable.air.columns import Column, Table
from crosstable.air.expressions import ONE, Node, cell, leaves
from crosstable.errors import DefinitionError
from crosstable.support.definition_checks import bounded, checked_name
from crosstable.support.text import printable

MAX_PUBLIC_WIDTH = 2**16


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

    def like_its_rows(self, value: Node) -> Node:
        """The same value. If the view reads the next row, it does too, and so skips the last."""
        ahead = leaves([*self.entries, self.where], "next")
        return value + 0 * ahead[0] if ahead else value

    def __repr__(self) -> str:
        if self.table.is_public and self.is_whole_table:
            return f"public rows {self.table.name!r}"
        where = "" if self.where is ONE else f" where {self.where!r}"
        return f"{printable(self.table.name)}({', '.join(map(repr, self.entries))}){where}"

    @property
    def is_whole_table(self) -> bool:
        """Whether it has each of the table's columns in their order, and no filter."""
        if len(self.entries) != len(self.table.columns):
            return False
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
