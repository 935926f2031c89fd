"""Typed columns, for tables that are declared in Python or in a claims file."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from crosstable.air.expressions import Expr
from crosstable.declare.tables import Table
from crosstable.errors import DefinitionError
from crosstable.protocol.config import Config
from crosstable.protocol.fields import FIELDS
from crosstable.readers.settings import Settings
from crosstable.readers.types import MAX_COLUMNS, TypedColumns, ValueType
from crosstable.support.definition_checks import checked_name
from crosstable.support.forking import importing
from crosstable.support.shell import Shell
from crosstable.support.text import brief

if TYPE_CHECKING:
    from crosstable.readers.records import Records


class Schema(Shell[TypedColumns]):
    """Columns with types, such as `{"Total": "decimal(2)", "Country": "text?"}`, over one field."""

    def __init__(self, columns: Mapping[str, str], field: str = "goldilocks") -> None:
        if not isinstance(columns, Mapping) or not 0 < len(columns) <= MAX_COLUMNS:
            raise DefinitionError(
                f'columns gives 1 to {MAX_COLUMNS:,} names a type each, as in {{ Id = "int" }}, '
                f"and cannot be {brief(columns)}"
            )
        types = {
            checked_name(name, "a column"): ValueType.parse(text, f"column {name!r}")
            for name, text in columns.items()
        }
        self._inner = TypedColumns(types, FIELDS[Config(field).field], narrow=set())

    def declare(self, table: Table) -> dict[str, tuple[Expr, ...]]:
        """Adds the columns to the table, and returns the cells of each.

        Equal values have equal cells. A nullable column's last cell is 1 where it has a value.
        """
        declared = {}
        for name, kind in self._inner.types.items():
            cells = declared[name] = table.columns(*kind.cell_names(name, self._inner.field))
            # Stored keys hold this name. It promises too much, so `verify` never prints it.
            rule = f"{name} is a valid {kind.required}" + " or null" * kind.nullable
            if kind.kind == "bool":
                table.require(cells[0] * cells[0] == cells[0], rule)
            if kind.nullable:  # The flag is a bit, and a null has one encoding.
                for cell in cells:
                    table.require(cell * cells[-1] == cell, rule)
        return declared

    def read(self, source: Any, **settings: Any) -> Records:
        """The data of such a table, from anything that a `System` takes as a table's data.

        The settings are those of a table in a claims file.
        """
        with importing:
            from crosstable.readers.records import Records

        return Records(source, self._inner, Settings.parse(settings, "read"))
