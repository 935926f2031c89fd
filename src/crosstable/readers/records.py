"""A table of typed columns as it was read: its values, and the cells that encode them."""

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any

import pyarrow as pa

from crosstable.errors import DataError
from crosstable.readers.encoding import encode
from crosstable.readers.opening import open_table
from crosstable.readers.settings import Settings
from crosstable.readers.source import HasSource, Source, Stored
from crosstable.readers.types import TypedColumns, Types
from crosstable.readers.values.arrow import Arrow, BadValue
from crosstable.readers.values.conversion import as_arrow, may_be_text, typed
from crosstable.readers.windows import WINDOW_ROWS, ColumnCells, lazy_columns
from crosstable.support.arrays import Array
from crosstable.support.forking import cached_property
from crosstable.support.memory import USE_LESS, require_memory
from crosstable.support.text import brief

_BYTES_A_VALUE = 24


class Records(Mapping[str, ColumnCells], HasSource):
    """The cells by name, as `data` takes them. `table` has the values as an Arrow table.

    A large Parquet, Arrow or NumPy file is read a window at a time, as its cells are asked for.
    """

    def __init__(self, given: Any, columns: TypedColumns, settings: Settings) -> None:
        self.path = Path(given) if isinstance(given, str | PathLike) else None
        self.types, self._columns, self._settings = columns.types, columns, settings
        self.source = source = open_table(given, self.types, settings)
        self.notes = source.notes
        """What the reader decided that you might want to overrule."""
        names = [
            n for name, kind in self.types.items() for n in kind.cell_names(name, columns.field)
        ]
        self._is_windowed = source.rows > WINDOW_ROWS and allows_windows(source, self.types)
        cells: Sequence[ColumnCells]
        if self._is_windowed:
            cells = lazy_columns(source.rows, len(names), lambda *rows: self._read(*rows)[1])
        else:
            needed = source.rows * len(self.types) * _BYTES_A_VALUE
            require_memory(needed, f"reading {source.name}", USE_LESS)
            self.table, cells = self._read(0, source.rows)
            source.read = lambda start, stop: {}  # Frees the stored columns: `table` replaces them.
        self._cells: dict[str, ColumnCells] = dict(zip(names, cells, strict=True))

    @cached_property
    def table(self) -> Any:
        return self._read(0, self.source.rows)[0]

    def _read(self, start: int, stop: int) -> tuple[Any, list[Array]]:
        """Some rows, as an Arrow table of typed values and as cells."""
        values, cells = {}, list[Array]()
        for name, stored in self.source.read(start, stop).items():
            values[name], some = typed_cells(
                self.source, name, stored, start, self._columns, self._settings
            )
            cells += some
        return pa.table(values), cells

    def __getitem__(self, name: str) -> ColumnCells:
        return self._cells[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells)

    def __len__(self) -> int:
        return len(self._cells)

    def shown(self, name: str, row: int) -> str:
        """One value, as a report prints it."""
        if self._is_windowed:
            return _shown(self._read(row, row + 1)[0][name], 0)
        return _shown(self.table[name], row)


def allows_windows(source: Source, types: Types) -> bool:
    """Numbers and dates that are stored as text take their convention from the whole column."""
    return source.is_windowed and not any(
        types[name].kind != "text" and may_be_text(stored)
        for name, stored in source.read(0, 0).items()
    )


def typed_cells(
    source: Source, name: str, stored: Stored, start: int, columns: TypedColumns, settings: Settings
) -> tuple[Arrow, list[Array]]:
    """A window of one column, which begins at row `start`: its typed values, and their cells."""
    kind = columns.types[name]
    try:
        stored = as_arrow(stored)
        values = typed(stored, kind, settings, source.delimiter)
        return values, encode(values, kind, columns.field, narrow=name in columns.narrow)
    except BadValue as error:
        place = f"{source.place([start + error.row])}, column {name!r}"
        raise DataError(f"{place}: {_shown(stored, error.row)} {error.problem}") from None
    except (pa.ArrowException, OverflowError, TypeError) as error:
        raise DataError(f"{source.name}, column {name!r}: {str(error)[:200]}") from None


def _shown(values: Arrow, row: int) -> str:
    try:
        value = values[row].as_py()
    except (ValueError, OverflowError, pa.ArrowException):
        return "the value"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, Decimal):
        return format(value, "f")
    return brief(value) if isinstance(value, str | bytes) else str(value)[:80]
