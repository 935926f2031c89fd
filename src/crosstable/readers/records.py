"""A table of typed columns as it was read: its values, and the cells that encode them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from decimal import Decimal
from functools import partial
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crosstable.errors import DataError
from crosstable.readers.decimal_marks import decimal_mark_notes, doubtful_columns
from crosstable.readers.encoding import balanced, encode
from crosstable.readers.opening import open_table
from crosstable.readers.settings import Settings
from crosstable.readers.source import HasSource, Source, Stored
from crosstable.readers.types import TypedColumns, Types
from crosstable.readers.values.arrow_helpers import Arrow, BadValue
from crosstable.readers.values.conversion import (
    MissingValue,
    ZeroDate,
    as_arrow,
    may_be_text,
    typed,
)
from crosstable.readers.values.storage import Distinct, distinct
from crosstable.readers.values.time_advice import zero_date_advice
from crosstable.readers.windows import WINDOW_ROWS, ColumnCells, lazy_columns
from crosstable.support.arrays import Array
from crosstable.support.forking import cached_property
from crosstable.support.memory_budget import USE_LESS, require_memory
from crosstable.support.text import brief, clipped

_BYTES_A_VALUE = 24
_GATHERED_ROWS = 1 << 17
_SHOWN_ROWS = 1 << 16  # A report asks for neighbouring rows, so they are read together.


class NullInColumn(DataError):
    """The type of `column` has no nulls."""

    column = ""


class Records(Mapping[str, ColumnCells], HasSource):
    """The cells by name, as `data` takes them. `table` has the values as an Arrow table.

    A large Parquet, Arrow or NumPy file is read a window at a time, as its cells are asked for,
    unless they are wanted `whole`.
    """

    def __init__(
        self, given: Any, columns: TypedColumns, settings: Settings, *, whole: bool = False
    ) -> None:
        self.path = Path(given) if isinstance(given, str | PathLike) else None
        self.types, self._columns, self.settings = columns.types, columns, settings
        self.source = source = open_table(given, self.types, settings)
        self.notes = source.notes
        """What the reader decided that you might want to overrule."""
        names = [
            n for name, kind in self.types.items() for n in kind.cell_names(name, columns.field)
        ]
        self._is_windowed = source.rows > (
            _GATHERED_ROWS if whole else WINDOW_ROWS
        ) and allows_windows(source, self.types)
        self._last_shown: tuple[int, dict[str, Distinct]] = -1, {}
        cells: Sequence[ColumnCells]
        if self._is_windowed and whole:
            require_memory(source.rows * len(names) * 8, f"reading {source.name}", USE_LESS)
            cells = self._all_cells()
        elif self._is_windowed:
            cells = lazy_columns(source.rows, len(names), lambda *rows: self._read(*rows)[1])
        else:
            needed = source.rows * len(self.types) * _BYTES_A_VALUE
            require_memory(needed, f"reading {source.name}", USE_LESS)
            self._values, cells = self._read(0, source.rows)
            source.read = lambda start, stop: {}  # Frees the stored columns.
        self._cells: dict[str, ColumnCells] = dict(zip(names, cells, strict=True))

    @cached_property
    def table(self) -> Any:
        values = self._read(0, self.source.rows)[0] if self._is_windowed else self._values
        return pa.table({name: self._expanded(column) for name, column in values.items()})

    def reopener(self) -> Callable[[], object]:
        return partial(Records, self.path and self.path.absolute(), self._columns, self.settings)

    def take(self, name: str, rows: Array) -> Arrow:
        """The values of one column on some rows, which must rise."""
        step, parts = _SHOWN_ROWS if self._is_windowed else self.source.rows + 1, []
        for start in (np.unique(rows // step) * step).tolist():
            values, places = (self._window(start) if self._is_windowed else self._values)[name]
            some = rows[(rows >= start) & (rows < start + step)] - start
            parts.append(values.take(some if places is None else places[some]))
        return pa.chunked_array(parts) if parts else pa.nulls(0)

    def _all_cells(self) -> list[Array]:
        """Only one window's values are held at a time."""
        rows, columns = self.source.rows, list[Array]()
        for start in range(0, rows, _GATHERED_ROWS):
            cells = self._read(start, min(start + _GATHERED_ROWS, rows))[1]
            # The parts of a folder may store a number in types of different widths.
            kinds = [np.int64 if cell.dtype.kind in "iu" else bool for cell in cells]
            columns = columns or [np.empty(rows, kind) for kind in kinds]
            for column, cell in zip(columns, cells, strict=True):
                column[start : start + len(cell)] = balanced(cell, self._columns.field)
        return columns

    def _expanded(self, column: Distinct) -> Arrow:
        if column.places is None:
            return column.values
        if column.values.type in (pa.large_string(), pa.large_binary()):
            lengths = pc.binary_length(column.values).take(column.places)
            require_memory(pc.sum(lengths).as_py() or 0, f"reading {self.source.name}", USE_LESS)
        return column.values.take(column.places)

    def _read(self, start: int, stop: int) -> tuple[dict[str, Distinct], list[Array]]:
        """Some rows, as typed values and as cells."""
        values, cells = {}, list[Array]()
        columns = self.source.read(start, stop)
        for name, stored in columns.items():
            values[name], some = typed_cells(
                self.source, name, stored, start, self._columns, self.settings
            )
            cells += some
        # Numbers that are stored as text are never read in windows.
        if not self._is_windowed and doubtful_columns(self.source, self.types, self.settings):
            numbers = {name: columns[name] for name in columns if self.types[name].is_number}
            texts = _stored_texts(numbers, self.types)
            self.notes += decimal_mark_notes(self.source, texts, self.types, self.settings)
        return values, cells

    def __getitem__(self, name: str) -> ColumnCells:
        return self._cells[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells)

    def __len__(self) -> int:
        return len(self._cells)

    def _window(self, start: int) -> dict[str, Distinct]:
        if self._last_shown[0] != start:
            stop = min(start + _SHOWN_ROWS, self.source.rows)
            self._last_shown = start, self._read(start, stop)[0]
        return self._last_shown[1]

    def shown(self, name: str, row: int) -> str:
        """One value, as a report prints it."""
        if self._is_windowed:
            start = row - row % _SHOWN_ROWS
            column = self._window(start)[name]
            return _shown(column.values, column.place_of(row - start))
        return _shown(self._values[name].values, self._values[name].place_of(row))


def allows_windows(source: Source, types: Types) -> bool:
    """Numbers and dates that are stored as text take their convention from the whole column."""
    return source.is_windowed and not any(
        not types[name].is_hashed and may_be_text(stored)
        for name, stored in source.read(0, 0).items()
    )


def typed_cells(
    source: Source, name: str, stored: Stored, start: int, columns: TypedColumns, settings: Settings
) -> tuple[Distinct, list[Array]]:
    """A window of one column, which begins at row `start`: its typed values, and their cells."""
    kind = columns.types[name]
    try:
        column = distinct(as_arrow(stored), kind)
        values = typed(column.values, kind, settings, source.delimiter)
        cells = encode(values, kind, columns.field, narrow=name in columns.narrow)
    except BadValue as error:
        row = start + column.first_row(error.row)
        place = f"{source.place([row])}, column {name!r}"
        message = f"{place}: {_shown(column.values, error.row)} {error.problem}"
        if isinstance(error, ZeroDate):
            texts = _stored_texts(source.read(0, source.rows), columns.types)
            message += f"; if it is a null, {zero_date_advice(texts, columns.types, settings)}"
        if source.hint:
            message += source.hint(row)
        if not isinstance(error, MissingValue):
            raise DataError(message) from None
        missing = NullInColumn(message)
        missing.column = name
        raise missing from None
    except (pa.ArrowException, OverflowError, TypeError, UnicodeError, DataError) as error:
        raise DataError(f"{source.name}, column {name!r}: {str(error)[:200]}") from None
    if column.places is not None:
        cells = [cell[column.places] for cell in cells]
    return Distinct(values, column.places), cells


def _stored_texts(columns: Mapping[str, Stored], types: Types) -> dict[str, Arrow]:
    """Returns the values of the columns that are stored as text."""
    texts = {}
    for name, stored in columns.items():
        if not may_be_text(stored):
            continue
        # A column that cannot be converted is reported when its own turn comes.
        with suppress(pa.ArrowException, OverflowError, TypeError, UnicodeError):
            values = distinct(as_arrow(stored), types[name]).values
            if pa.types.is_large_string(values.type):
                texts[name] = values
    return texts


def _shown(values: Arrow, row: int) -> str:
    try:
        value = values[row].as_py()
    except (ValueError, OverflowError, pa.ArrowException):
        return "the value"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, Decimal):
        return format(value, "f")
    if isinstance(value, bytes):
        return clipped(f"0x{value[:40].hex()}", 80)
    return brief(value[:100]) if isinstance(value, str) else str(value)[:80]
