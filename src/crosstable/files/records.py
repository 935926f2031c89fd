"""One table as read from its file: the users' values, and the cells that a system takes."""

from collections.abc import Collection, Iterator, Mapping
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


class Records(Mapping[str, Array]):
    """The cells by name, as `data` takes them. `table` has the values as an Arrow table."""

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
        self._source, self._cells = source, dict[str, Array]()
        self.notes = source.notes
        """What the reader decided that you might want to overrule."""
        columns = {}
        for name, kind in types.items():
            raw = source.columns.pop(name)
            try:
                columns[name] = typed(raw, kind, settings, source.delimiter)
                cells = encode(columns[name], kind, field, narrow=name in narrow)
            except BadValue as error:
                place = f"{source.place([error.row])}, column {name!r}"
                raise DataError(f"{place}: {shown(raw, error.row)} {error.problem}") from None
            except pa.ArrowException as error:
                raise DataError(f"{source.name}, column {name!r}: {str(error)[:200]}") from None
            self._cells.update(zip(kind.cell_names(name, field), cells, strict=True))
        self.table = pa.table(columns)

    def __getitem__(self, name: str) -> Array:
        return self._cells[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells)

    def __len__(self) -> int:
        return len(self._cells)

    def _shown(self, name: str, row: int) -> str:
        return shown(self.table[name], row)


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
