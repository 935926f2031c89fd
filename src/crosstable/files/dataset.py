"""The data of a whole system, read from files, and reports about it in the files' own terms."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any

from crosstable.air.expressions import Expr
from crosstable.air.tables import Constraint, Table, View
from crosstable.diagnose.wording import Wording
from crosstable.errors import DataError, brief, suggestion
from crosstable.files.relations import Layouts
from crosstable.files.schema import Schema
from crosstable.files.terms import Term
from crosstable.files.types import signed
from crosstable.protocol.fields import Field

if TYPE_CHECKING:
    from crosstable.files.records import Records


@dataclass
class TableFile:
    schema: Schema
    file: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)


@dataclass
class Glossary:
    """What a claims file called the views and the constraints that were made of it."""

    layouts: Layouts = field(default_factory=dict)
    conditions: dict[Expr, tuple[str, Sequence[Term]]] = field(default_factory=dict)


class Dataset(dict[str, "Records"]):
    """Each table's records. Given as `data`, it makes reports name files, lines and values."""

    def __init__(
        self, records: Mapping[str, "Records"], prime_field: Field, glossary: Glossary
    ) -> None:
        super().__init__(records)
        self._wording = _FileWording(dict(records), prime_field, glossary)


def read_tables(
    tables: Mapping[str, TableFile],
    folder: str | PathLike[str],
    sources: Mapping[str, Any],
    only: Iterable[str] | None = None,
) -> dict[str, "Records"]:
    """Every file is found before any is read."""
    from crosstable.files.formats import find_file

    for name in sources:
        if name not in tables:
            raise DataError(f"the system has no table {brief(name)}{suggestion(name, tables)}")
    found = {}
    for name in tables if only is None else only:
        file = tables[name].file
        try:
            found[name] = (
                sources[name]
                if name in sources
                else find_file(Path(folder), file or name, exact=bool(file))
            )
        except DataError as error:
            raise DataError(f"table {name!r}: {error}") from None
    records = {}
    for name, source in found.items():
        try:
            records[name] = tables[name].schema.read(source, **tables[name].settings)
        except DataError as error:
            raise DataError(f"table {name!r}: {error}") from None
    return records


class _FileWording(Wording):
    def __init__(
        self, records: Mapping[str, "Records"], prime_field: Field, glossary: Glossary
    ) -> None:
        super().__init__(prime_field.p)
        self._records, self._field, self._glossary = records, prime_field, glossary

    def _of(self, table: Table) -> "Records | None":
        is_public = any(column.kind == "public" for column in table._columns.values())
        return None if is_public else self._records.get(table.name)

    def rows(self, table: Table, rows: Sequence[int]) -> str:
        records = self._of(table)
        return super().rows(table, rows) if records is None else records._source.place(rows)

    def fields(self, view: View, row: int, values: Sequence[int]) -> list[tuple[str, str]]:
        layout, records = (
            self._glossary.layouts.get((view._table, view._entries)),
            self._of(view._table),
        )
        if layout is None:
            return super().fields(view, row, values)
        return [(term.text, self._value(records, term, row, values[at])) for term, at in layout]

    def _value(self, records: "Records | None", term: Term, row: int, cell: int) -> str:
        read = [records._shown(name, row + ahead) for name, ahead in term.reads] if records else []
        if term.is_column and read:
            return read[0]
        if "null" in read:
            return "null"
        return term.text if term.literal is not None else term.type.show(signed(cell, self._field))

    def bounds(self, view: View, low: int, high: int) -> str:
        layout = self._glossary.layouts.get((view._table, view._entries))
        show = str if layout is None else layout[0][0].type.show
        return f"{show(low)} to {show(high)}"

    def formula(self, constraint: Constraint) -> str:
        known = self._glossary.conditions.get(constraint.equation.difference)
        return known[0] if known else super().formula(constraint)

    def reading(
        self, constraint: Constraint, row: int, cells: dict[Expr, int], sides: Sequence[int]
    ) -> str:
        difference = constraint.equation.difference
        known, table = self._glossary.conditions.get(difference), difference._table
        if known is None or table is None or (records := self._of(table)) is None:
            return super().reading(constraint, row, cells, sides)
        reads = dict.fromkeys(read for term in known[1] for read in term.reads)
        shown = [
            f"{f'next({name})' if ahead else name} = {records._shown(name, row + ahead)}"
            for name, ahead in reads
        ]
        shown += [f"{e!r} = {self.number(v)}" for e, v in cells.items() if e._op == "symbol"]
        return ", ".join(shown)
