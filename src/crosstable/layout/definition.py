"""A system as a checked, frozen whole, and the row counts that it allows."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Protocol

from crosstable.air.expressions import Expr, walk
from crosstable.air.tables import MAX_ROWS, Table, TableDefinition, View
from crosstable.errors import DataError, DefinitionError, brief
from crosstable.protocol.config import Config, format_of
from crosstable.protocol.fields import Field
from crosstable.protocol.geometry import Geometry
from crosstable.protocol.proof import MAX_TABLES

if TYPE_CHECKING:
    from crosstable.layout.builder import Builder


class Lowerable(Protocol):
    """All that the layout knows of an argument."""

    @property
    def name(self) -> str: ...

    def _views(self) -> list[View]: ...

    def _check_field(self, field: Field) -> None: ...

    def _lower(self, builder: Builder) -> None: ...


class Definition:
    def __init__(
        self, tables: Sequence[Table], arguments: Sequence[Lowerable], config: Config
    ) -> None:
        self.tables = tuple(table._definition() for table in tables)
        self.arguments = tuple(arguments)
        self.config = config
        self.version = format_of(config)
        """The format of the system's key and proofs: 1, unless it uses something newer."""
        self.geometry = Geometry(config)
        self.field = self.geometry.field
        if len(tables) > MAX_TABLES:
            raise DefinitionError(f"a system has at most {MAX_TABLES:,} tables")
        _distinct("tables", [table.name for table in tables])
        _distinct("arguments", [argument.name for argument in arguments])
        self.public_tables = self._find_public_tables()
        """One for each `PublicRows`, in the order of their first use."""
        self.public_values: dict[str, Expr] = {}
        seen: set[Expr] = set()
        for place, roots in self._expressions():
            self._check_leaves(place, roots, seen)
        self.public_widths: dict[str, int] = {}
        for table in self.public_tables:
            width = self.public_widths.setdefault(table.name, len(table.columns))
            if width != len(table.columns) or table.name in self.public_values:
                raise DefinitionError(f"the public name {table.name!r} has two meanings")
        for table in self.tables:
            self._check_table(table)
        for argument in self.arguments:
            argument._check_field(self.field)

    def _find_public_tables(self) -> tuple[TableDefinition, ...]:
        own = {table.table for table in self.tables}
        found: dict[Table, TableDefinition] = {}
        for argument in self.arguments:
            for view in argument._views():
                table = view._table
                if table in own or table in found:
                    continue
                if not _is_public(view):
                    raise DefinitionError(
                        f"argument {argument.name!r} reads {table!r}, which is not among the "
                        "system's tables"
                    )
                found[table] = table._definition()
        return tuple(found.values())

    def _expressions(self) -> Iterator[tuple[str, list[Expr]]]:
        for table in self.tables:
            yield repr(table.table), [c.equation.difference for c in table.constraints]
        for argument in self.arguments:
            views = argument._views()
            yield f"argument {argument.name!r}", [e for v in views for e in (*v._entries, v._where)]

    def _check_leaves(self, place: str, roots: list[Expr], seen: set[Expr]) -> None:
        for node in walk(roots, skip=seen):
            seen.add(node)
            if node._op == "symbol":
                self.public_values[node._leaf.name] = node
            elif node._op == "constant" and node._leaf not in self.allowed:
                raise DefinitionError(f"{place}: the constant {self.outside(node._leaf)}")

    def _check_table(self, table: TableDefinition) -> None:
        if table.rows == 0 and table.needs_a_row:
            raise DefinitionError(f"{table.table!r} has no rows, but a first or last constraint")
        if table.committed and not table.declared:
            raise DefinitionError(f"{table.table!r} is committed, but has no columns to commit")
        if table.rows is None and not table.declared:
            raise DefinitionError(f"{table.table!r} has no columns to fill, so it needs rows=")
        for column in table.columns:
            if (worst := max(column.values, key=abs, default=0)) not in self.allowed:
                place = f"{table.table!r}, column {column.name!r}, row {column.values.index(worst)}"
                raise DefinitionError(f"{place}: {self.outside(worst)}")

    @property
    def allowed(self) -> range:
        return range(1 - self.field.p, self.field.p)

    def outside(self, value: int) -> str:
        """The end of a message about a value that is too large."""
        return (
            f"{brief(value)} is outside the field; a value lies strictly between -p and p, "
            f"where p = {self.field.p}"
        )

    def check_rows(self, rows: Sequence[int]) -> None:
        if len(rows) != len(self.tables):
            raise DataError(f"the system has {len(self.tables)} tables, not {len(rows)}")
        for table, count in zip(self.tables, rows, strict=True):
            check_row_count(table, count)


def check_row_count(table: TableDefinition, count: int) -> None:
    if table.rows not in (None, count):
        raise DataError(f"{table.table!r} must have {table.rows:,} rows, not {count:,}")
    if count > MAX_ROWS:
        raise DataError(f"{table.table!r} has {count:,} rows; the limit is {MAX_ROWS:,}")


def _is_public(view: View) -> bool:
    return any(column.kind == "public" for column in view._table._columns.values())


def _distinct(what: str, names: list[str]) -> None:
    seen = set()
    for name in names:
        if name in seen:
            raise DefinitionError(f"two {what} are named {name!r}")
        seen.add(name)
