"""One table as read from its file: the users' values, and the cells that a system takes."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Any

import pyarrow as pa

from crosstable.errors import DataError, brief
from crosstable.files.cells import encode
from crosstable.files.formats import from_arrow, open_source
from crosstable.files.settings import Settings
from crosstable.files.source import Arrow, BadValue
from crosstable.files.types import ValueType
from crosstable.files.values import typed
from crosstable.kernels.kernel import Array
from crosstable.protocol.fields import Field
from crosstable.protocol.forking import cached_property
from crosstable.witness.windows import LazyColumn, Source, Windows


class Records(Mapping[str, Source]):
    """The cells by name, as `data` takes them. `table` has the values as an Arrow table.

    A large Parquet, Arrow or NumPy file is read a window at a time, as its cells are asked for.
    """

    def __init__(
        self,
        given: Any,
        types: Mapping[str, ValueType],
        field: Field,
        settings: Settings,
        narrow: Collection[str] = (),
    ) -> None:
        self._path = Path(given) if isinstance(given, str | PathLike) else None
        if self._path is not None:
            source = open_source(self._path, types, settings)
        else:
            try:
                source = from_arrow("the given table", pa.table(given), types)
            except (pa.ArrowException, TypeError, ValueError, OverflowError) as error:
                raise DataError(f"expected a path or a table of columns: {error}") from None
        self._source, self._types, self._field = source, types, field
        self._settings, self._narrow = settings, set(narrow)
        self.notes = source.notes
        """What the reader decided that you might want to overrule."""
        names = [cell for name, kind in types.items() for cell in kind.cell_names(name, field)]
        cells: Sequence[Source]
        if source.is_windowed:
            windows = Windows(source.rows, lambda start, stop: self._read(start, stop)[1])
            cells = [LazyColumn(windows, number) for number in range(len(names))]
        else:
            self.table, cells = self._read(0, source.rows)
            source.read = lambda start, stop: dict(
                zip(types, self.table[start:stop].columns, strict=True)
            )
        self._cells: dict[str, Source] = dict(zip(names, cells, strict=True))

    @cached_property
    def table(self) -> Any:
        return self._read(0, self._source.rows)[0]

    def _read(self, start: int, stop: int) -> tuple[Any, list[Array]]:
        source, columns, cells = self._source, {}, []
        for name, raw in source.read(start, stop).items():
            kind = self._types[name]
            try:
                columns[name] = typed(raw, kind, self._settings, source.delimiter)
                cells += encode(columns[name], kind, self._field, narrow=name in self._narrow)
            except BadValue as error:
                place = f"{source.place([start + error.row])}, column {name!r}"
                raise DataError(f"{place}: {shown(raw, error.row)} {error.problem}") from None
            except pa.ArrowException as error:
                raise DataError(f"{source.name}, column {name!r}: {str(error)[:200]}") from None
        return pa.table(columns), cells

    def __getitem__(self, name: str) -> Source:
        return self._cells[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells)

    def __len__(self) -> int:
        return len(self._cells)

    def _place(self, rows: Sequence[int]) -> str:
        return self._source.place(rows)

    def _shown(self, name: str, row: int) -> str:
        raw = self._source.read(row, row + 1)[name]
        return shown(
            typed(raw, self._types[name], self._settings, "") if self._source.is_windowed else raw,
            0,
        )


def shown(values: Arrow, row: int) -> str:
    try:
        value = values[row].as_py()
    except (ValueError, OverflowError, pa.ArrowException):
        return "the value"
    if value is None or isinstance(value, bool):
        return {None: "null", True: "true", False: "false"}[value]
    if isinstance(value, Decimal):
        return format(value, "f")
    return brief(value) if isinstance(value, str | bytes) else str(value)[:80]
