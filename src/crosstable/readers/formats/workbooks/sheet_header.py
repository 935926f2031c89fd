"""Finds the sheet of a workbook that has the wanted columns, and its header."""

from collections.abc import Sequence
from itertools import takewhile
from typing import NamedTuple

from crosstable.errors import DataError
from crosstable.readers.formats.headerless import match_first_row, refuse_unexpected_header
from crosstable.readers.formats.preamble import SEARCHED_RECORDS, Line, check_preamble
from crosstable.readers.formats.workbooks.cell_values import unescaped
from crosstable.readers.formats.workbooks.workbook_xml import Area, ExcelTable, Row, Workbook
from crosstable.readers.headers import header_key, match_header
from crosstable.readers.settings import Settings, advice
from crosstable.readers.types import Types
from crosstable.support.text import brief, suggestion


class SheetHeader(NamedTuple):
    title: str
    row: Row
    """In a sheet without a header, an empty row with the number 0."""
    last_row: int
    """The number of the header's last row, since its cells may be merged over several."""
    places: dict[str, int]
    merged: list[Area]
    """All the merged cells of the sheet."""
    tables: list[ExcelTable]
    table: ExcelTable | None
    """The one of the `tables` that has this header."""
    notes: list[str]


class _Top:
    """The first rows of a sheet, among which its header is looked for."""

    def __init__(self, book: Workbook, title: str, types: Types, settings: Settings) -> None:
        self.title = title
        self._wanted = set(map(header_key, types))
        self._settings = settings
        last = settings.header_line or SEARCHED_RECORDS
        rows = takewhile(lambda row: row.number <= last, book.rows(title))
        self.rows = {row.number: row for row in rows}
        lines = [self._line(row) for row in self.rows.values()]
        self.lines = [
            line for line in lines if line.filled and settings.header_line in (None, line.number)
        ]
        self.header = max(self.lines, key=self.named, default=None)

    def _line(self, row: Row) -> Line:
        fields = [""] * (max(row.cells) + 1)
        for column, cell in row.cells.items():
            text = "" if cell.value is None else str(cell.value)
            is_wanted = header_key(text) in self._wanted  # A name may be declared with its escapes.
            fields[column] = text if is_wanted else unescaped(text, self._settings)
        return Line(row.number, fields)

    def named(self, line: Line | None) -> int:
        """Returns how many of the wanted columns a row names, or -1 if there is no row."""
        return -1 if line is None else len(self._wanted & set(map(header_key, line.fields)))

    def fill_from_above(self, merged: Sequence[Area]) -> None:
        """Looks for the header again, with each row given the merged cells that reach into it."""
        tall = [area for area in merged if area.rows.start in self.rows and len(area.rows) > 1]
        filled = []
        for line in self.lines:
            cells = dict(self.rows[line.number].cells)
            for area in tall:
                first = self.rows[area.rows.start].cells.get(area.columns.start)
                if first is not None and line.number in area.rows:
                    cells.setdefault(area.columns.start, first)
            filled.append(self._line(Row(line.number, cells, is_hidden=False)))
        self.header = max(filled, key=self.named, default=None)


def find_header(name: str, book: Workbook, types: Types, settings: Settings) -> SheetHeader:
    """Returns the header of the sheet that the settings name, or of the only one that fits."""
    top = _chosen_sheet(name, book, types, settings)
    merged = book.merged_areas(top.title)
    tables = book.tables(top.title)
    header = top.header
    if (names := settings.given_names(types)) is not None:
        number = settings.header_line or 0
        if not number and top.lines and top.named(top.lines[0]) == len(types):
            refuse_unexpected_header(name, "row", top.lines[0].number, settings)
        places = match_header(f"the setting header of {name}", names, types)
        row = top.rows.get(number, Row(number, {}, is_hidden=False))
        return SheetHeader(top.title, row, number, places, merged, tables, None, [])
    if header is None:
        raise DataError(f"{name} is empty: it needs a header that names its columns")

    def within(table: ExcelTable) -> Line:
        fields = enumerate(header.fields)
        return Line(
            header.number, [text if at in table.area.columns else "" for at, text in fields]
        )

    own_tables = [
        table
        for table in tables
        if table.area.rows.start == header.number and top.named(within(table)) == len(types)
    ]
    table = own_tables[0] if len(own_tables) == 1 else None
    places = match_first_row(name, (within(table) if table else header).fields, types)
    first_row = header.number
    last_row = header.number
    for area in merged:
        if header.number in area.rows and any(at in area.columns for at in places.values()):
            first_row = min(first_row, area.rows[0])
            last_row = max(last_row, area.rows[-1])
    if settings.merged_cells == "first":
        last_row = header.number
    above = [line for line in top.lines if line.number < first_row]
    notes = check_preamble(name, "row", header, [above], places, types, settings)
    row = top.rows[header.number]
    return SheetHeader(top.title, row, last_row, places, merged, tables, table, notes)


def _chosen_sheet(name: str, book: Workbook, types: Types, settings: Settings) -> _Top:
    titles = list(book.sheets)
    if settings.sheet is not None:
        if settings.sheet not in titles:
            hint = suggestion(settings.sheet, titles)
            raise DataError(f"{name} has no sheet {brief(settings.sheet)}{hint}")
        titles = [settings.sheet]
    if not titles:
        raise DataError(f"{name} has no sheet")
    tops = [_Top(book, title, types, settings) for title in titles]
    if settings.given_names(types) is not None:
        fitting = [top for top in tops if top.rows]
    else:
        if all(top.named(top.header) < len(types) for top in tops):
            for top in tops:
                top.fill_from_above(book.merged_areas(top.title))
        fitting = [top for top in tops if top.named(top.header) == len(types)]
    if len(fitting) > 1:
        first, second = (brief(top.title) for top in fitting[:2])
        raise DataError(
            f"{name}: both the sheets {first} and {second} have these columns; "
            + advice(f"sheet = {first} or the like")
        )
    return fitting[0] if fitting else max(tops, key=lambda top: top.named(top.header))
