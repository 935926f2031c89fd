"""Excel workbooks, through openpyxl. Each cell is spelt as a text file would have it."""

import re
import warnings
from collections.abc import Iterator, Sequence
from contextlib import closing
from datetime import date
from decimal import Decimal
from itertools import islice
from pathlib import Path
from typing import Any

import openpyxl
import pyarrow as pa

from crosstable.errors import DataError
from crosstable.readers.formats.archives import check_archive
from crosstable.readers.formats.damage import naming_damage
from crosstable.readers.formats.preamble import SEARCHED_RECORDS, Line, check_preamble
from crosstable.readers.headers import header_key, match_header
from crosstable.readers.settings import Settings, advice
from crosstable.readers.source import Source
from crosstable.readers.types import Types, ValueType
from crosstable.readers.values.numerals import unambiguous
from crosstable.support.text import brief, suggestion

_MAX_ROWS = 1 << 20  # Excel's own limit.
_ESCAPED = re.compile("_x(00[01][0-9A-Fa-f])_")  # How a workbook holds a control character.


def open_file(path: Path, types: Types, settings: Settings) -> Source:
    with naming_damage(path.name), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # About styles, which are not read.
        check_archive(path)
        with closing(openpyxl.load_workbook(path, read_only=True, data_only=True)) as workbook:
            sheet = _Sheet(
                path, _chosen_sheet(path.name, workbook, types, settings), types, settings
            )
        sheet.refuse_unsaved_results()
    columns = {name: pa.array(texts, pa.large_string()) for name, texts in sheet.columns.items()}

    def read(start: int, stop: int) -> dict[str, Any]:
        return {name: values[start:stop] for name, values in columns.items()}

    def rows(some: Sequence[int]) -> list[int]:
        return [sheet.numbers[row] for row in some]

    return Source(path.name, len(sheet.numbers), read, lines=rows, notes=sheet.notes, unit="row")


def _rows(sheet: Any) -> Iterator[tuple[int, Sequence[Any]]]:
    sheet.reset_dimensions()  # Some writers state too few rows, and the others would be lost.
    for number, cells in enumerate(sheet.iter_rows(), 1):
        if number > _MAX_ROWS:
            raise ValueError(f"it has more than {_MAX_ROWS:,} rows")
        yield number, cells


def _top(sheet: Any, settings: Settings) -> list[Line]:
    rows = islice(_rows(sheet), min(settings.header_line or SEARCHED_RECORDS, _MAX_ROWS))
    lines = [
        Line(number, ["" if cell.value is None else str(cell.value) for cell in cells])
        for number, cells in rows
        if settings.header_line in (None, number)
    ]
    return [line for line in lines if line.filled]


def _named(line: Line, types: Types) -> int:
    """How many of the wanted columns a row names."""
    return len(set(map(header_key, types)) & set(map(header_key, line.fields)))


def _chosen_sheet(name: str, workbook: Any, types: Types, settings: Settings) -> Any:
    """The one that the settings name, or else the only one that has the wanted columns."""
    sheets = {sheet.title: sheet for sheet in workbook.worksheets}
    if settings.sheet is not None:
        if settings.sheet not in sheets:
            hint = suggestion(settings.sheet, sheets)
            raise DataError(f"{name} has no sheet {brief(settings.sheet)}{hint}")
        return sheets[settings.sheet]
    found = {
        title: max((_named(line, types) for line in _top(sheet, settings)), default=-1)
        for title, sheet in sheets.items()
    }
    complete = [title for title in sheets if found[title] == len(types)]
    if len(complete) > 1:
        raise DataError(
            f"{name}: both the sheets {brief(complete[0])} and {brief(complete[1])} have these "
            f"columns; {advice(f'sheet = {brief(complete[0])} or the like')}"
        )
    return sheets[max(found, key=found.__getitem__)]


class _Sheet:
    """The wanted columns as text, and the sheet's own number for each row."""

    def __init__(self, path: Path, sheet: Any, types: Types, settings: Settings) -> None:
        self._path, self._title, self._settings = path, sheet.title, settings
        if not (top := _top(sheet, settings)):
            raise DataError(f"{path.name} is empty: it needs a header that names its columns")
        header = max(top, key=lambda line: _named(line, types))
        self._places = match_header(path.name, header.fields, types)
        above = top[: top.index(header)]
        self.notes = check_preamble(
            path.name, "row", header, [above], self._places, types, settings
        )
        self.columns: dict[str, list[str | None]] = {name: [] for name in types}
        self.numbers: list[int] = []
        self._first, self._has_empty_cells = header.number + 1, False
        gaps: list[int] = []
        for number, cells in islice(_rows(sheet), header.number, None):
            self._has_empty_cells |= any(
                cells[at].value is None for at in self._places.values() if at < len(cells)
            )
            if all(cell.value is None for cell in cells):
                gaps.append(number)  # Those after the last value are no rows at all.
                continue
            for gap in gaps if gaps and self._keeps_blank_row(gaps[0], types) else ():
                self._append(gap, (), types)
            gaps.clear()
            self._append(number, cells, types)

    def _keeps_blank_row(self, number: int, types: Types) -> bool:
        could_be_data = all(kind.nullable or kind.is_hashed for kind in types.values())
        if could_be_data and self._settings.blank_rows is None:
            remedy = advice('blank_rows = "skip" or "keep"')
            raise DataError(
                f"{self._path.name} row {number} may be a gap or a row of empty values; {remedy}"
            )
        return self._settings.blank_rows == "keep"

    def _append(self, number: int, cells: Sequence[Any], types: Types) -> None:
        self.numbers.append(number)
        for name, at in self._places.items():
            cell = cells[at] if at < len(cells) else None
            try:
                self.columns[name].append(self._spelt(cell, types[name]))
            except ValueError as problem:
                place = f"{self._path.name} row {number}, column {name!r}"
                raise DataError(f"{place}: {brief(cell and cell.value)} {problem}") from None

    def _spelt(self, cell: Any, kind: ValueType) -> str | None:
        value, settings = cell and cell.value, self._settings
        if value is None:
            return "" if kind.is_hashed and not kind.nullable else None
        if cell.data_type == "e" and value not in (settings.nulls or ()):
            raise ValueError("is the error of a formula")
        if isinstance(value, str):
            text = _ESCAPED.sub(lambda match: chr(int(match[1], 16)), value)
            text = text.strip() if settings.trim else text
            return None if kind.nullable and text in (settings.nulls or ()) else text
        if isinstance(value, bool) and not kind.is_hashed:
            return str(int(value))
        if isinstance(value, date) and kind.is_time:
            return str(value)
        if type(value) in (int, float) and not kind.is_time and kind.kind != "bytes":
            if not abs(value) < 10 ** (15 - kind.places):
                raise ValueError("has more digits than a spreadsheet keeps; store it as text")
            if kind.kind != "text" or value == int(value):
                return unambiguous(Decimal(repr(value)), settings.decimal or ".")
        raise ValueError(f"is stored as {type(value).__name__}, and cannot be {kind.required}")

    def refuse_unsaved_results(self) -> None:
        """A formula that no spreadsheet has computed yet would read as an empty cell."""
        if not self._has_empty_cells:
            return
        rows = {number: row for row, number in enumerate(self.numbers)}
        with closing(openpyxl.load_workbook(self._path, read_only=True)) as workbook:
            for number, cells in islice(_rows(workbook[self._title]), self._first - 1, None):
                for name, at in self._places.items():
                    is_empty = number not in rows or not self.columns[name][rows[number]]
                    if is_empty and at < len(cells) and cells[at].data_type == "f":
                        raise DataError(
                            f"{self._path.name} row {number}, column {name!r}: its formula has no "
                            "saved result, or an empty one; save the sheet's values"
                        )
