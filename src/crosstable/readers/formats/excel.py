"""Opens a sheet of an Excel workbook as a table, with each cell spelt as a text file has it."""

import warnings
from collections.abc import Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import pyarrow as pa
import pyarrow.compute as pc

from crosstable.errors import DataError
from crosstable.readers.formats.archives import check_archive
from crosstable.readers.formats.damage import naming_damage
from crosstable.readers.formats.text_doubts import null_word_note
from crosstable.readers.formats.workbooks.cell_values import CellSpeller, UnfitCell
from crosstable.readers.formats.workbooks.sheet_body import BodyRow, SheetBody
from crosstable.readers.formats.workbooks.sheet_columns import SheetColumn, is_placeholder
from crosstable.readers.formats.workbooks.sheet_header import find_header
from crosstable.readers.formats.workbooks.swapped_dates import (
    check_swapped_names,
    swapped_date_notes,
)
from crosstable.readers.formats.workbooks.workbook_xml import Cell, Workbook
from crosstable.readers.settings import Settings
from crosstable.readers.source import Source
from crosstable.readers.types import Types
from crosstable.readers.values.arrow_helpers import Arrow
from crosstable.readers.values.nulls_and_bools import NULL_WORDS


def open_file(path: Path, types: Types, settings: Settings) -> Source:
    """Returns the wanted columns as text. Rows are named by the sheet's own numbers."""
    check_swapped_names(path.name, types, settings)
    with naming_damage(path.name), warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # About parts that are not read.
        check_archive(path)
        with closing(Workbook(path)) as book:
            header = find_header(path.name, book, types, settings)
            spell = partial(_trial_texts, book, types, settings)
            body = SheetBody(path.name, book, header, types, settings, spell)
    numbers = [row.number for row in body.rows]
    hints = body.hints

    def hint(row: int) -> str:
        return hints.get(numbers[row], "")

    def refuse(name: str, row: int, problem: str) -> DataError:
        return DataError(f"{path.name} row {numbers[row]}, column {name!r}: {problem}{hint(row)}")

    notes = header.notes + body.notes
    columns = {}
    times = {}
    for index, (name, kind) in enumerate(types.items()):
        cells = [row.cells[index] for row in body.rows]
        place = f"{path.name}, column {name!r}"
        is_swapped = name in (settings.swapped_dates or ())
        column = SheetColumn(place, kind, settings, partial(refuse, name), is_swapped=is_swapped)
        columns[name] = column.read(book, cells)
        notes += column.notes
        if kind.is_time:
            times[name] = [cell.value for cell in cells if isinstance(cell, Cell)]
    notes += swapped_date_notes(path.name, times, settings)
    notes += _null_word_notes(path.name, columns, types, settings)

    def read(start: int, stop: int) -> dict[str, Arrow]:
        return {name: values[start:stop] for name, values in columns.items()}

    def lines(rows: Sequence[int]) -> list[int]:
        return [numbers[row] for row in rows]

    return Source(path.name, len(numbers), read, lines=lines, notes=notes, unit="row", hint=hint)


def _trial_texts(
    book: Workbook, types: Types, settings: Settings, row: BodyRow
) -> dict[str, str] | None:
    """Returns the values of a row that may be no data, or None if some cell cannot be a value."""
    lenient = replace(settings, cell_values="stored", refuses_doubts=False)
    texts = {}
    for (name, kind), cell in zip(types.items(), row.cells, strict=True):
        if not isinstance(cell, Cell):
            continue
        if is_placeholder(cell) and book.awaits_calculation and settings.formulas is None:
            return None
        try:
            texts[name] = CellSpeller(name, kind, lenient, book.writer).spelt(cell) or ""
        except UnfitCell:
            return None
    return texts


def _null_word_notes(
    name: str, columns: Mapping[str, Arrow], types: Types, settings: Settings
) -> list[str]:
    """Returns a note if a text column has a word such as NULL, as a pasted query's answer would."""
    if settings.nulls is not None or settings.text_nulls is not None:
        return []
    words = pa.array(NULL_WORDS, pa.large_string())
    found: dict[str, str] = {}
    for column, values in columns.items():
        if types[column].is_hashed and (types[column].nullable or settings.is_database):
            for word in pc.unique(values.filter(pc.is_in(values, words))).to_pylist():
                found.setdefault(word, column)
    if not found:
        return []
    word, column = next(iter(found.items()))
    place = f"{name}, column {column!r}"
    return [null_word_note(place, f"{word!r} was read as text", [""], found, settings)]
