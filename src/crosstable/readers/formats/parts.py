"""A folder of Parquet parts, as Spark, Dask, DuckDB and Polars write them.

The rows are those of the parts in the order of their paths, in which a run of digits counts as a
number: part-2 comes before part-10. A folder named `key=value` gives its parts that column.
"""

import os
import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import accumulate, groupby
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa

from crosstable.errors import DataError
from crosstable.readers.endings import PARQUET
from crosstable.readers.formats.damage import naming_damage
from crosstable.readers.formats.parquet import open_part
from crosstable.readers.headers import header_key
from crosstable.readers.settings import Settings
from crosstable.readers.source import Source, Stored, numbered
from crosstable.readers.types import Types
from crosstable.readers.values.arrow import chunks_of
from crosstable.readers.values.conversion import as_arrow

_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"
_LOGS = {"_delta_log": "Delta Lake", ".hoodie": "Hudi", "_temporary": "unfinished"}


def open_file(path: Path, types: Types, settings: Settings) -> Source:
    folder = _Folder(path, types)
    return Source(path.name, folder.starts[-1], folder.read, True, locate=folder.place)


def _natural(name: str) -> tuple[list[str | int], str]:
    runs = re.split("([0-9]+)", name)
    return [int(run) if number % 2 else run for number, run in enumerate(runs)], name


def _parts(folder: Path, above: frozenset[str] = frozenset()) -> Iterator[Path]:
    """Names that begin with _ or . are a writer's own records. All else must be Parquet."""
    if (real := os.path.realpath(folder)) in above:
        raise DataError(f"{folder} is a link to a folder above it")
    for name in sorted(os.listdir(folder), key=_natural):
        entry = folder / name
        if name in _LOGS:
            raise DataError(
                f"{folder} is a table whose files need not be its rows ({_LOGS[name]}); "
                "export it as plain Parquet"
            )
        if name.startswith(("_", ".")) and "=" not in name:
            continue
        if entry.is_dir():
            yield from _parts(entry, above | {real})
            continue
        with naming_damage(str(entry)), entry.open("rb") as file:
            if entry.suffix.lower() not in PARQUET and file.read(4) != b"PAR1":
                raise DataError(f"{entry} is not Parquet, as each file in a table's folder must be")
        yield entry


class _Folder:
    def __init__(self, path: Path, types: Types) -> None:
        self._path, self._types, self._parts = path, types, list(_parts(path))
        if not self._parts:
            raise DataError(f"the folder {path} holds no Parquet file")
        self._open = lru_cache(maxsize=1)(self._opened)  # There may be more parts than handles.
        counts, stored = [], {name: dict[Any, int]() for name in types}
        for number in range(len(self._parts)):
            counts.append(self._open(number).rows)
            for name, values in self._open(number).read(0, 0).items():
                stored[name].setdefault(as_arrow(values).type, number)
        self.starts = [0, *accumulate(counts)]
        self._stored = {name: self._common_type(name, found) for name, found in stored.items()}

    def _name(self, number: int) -> str:
        return f"{self._path.name}/{self._parts[number].relative_to(self._path).as_posix()}"

    def _opened(self, number: int) -> Source:
        part, implied = self._parts[number], dict[str, Any]()
        numbers = {header_key(name) for name, kind in self._types.items() if kind.is_number}
        for folder in part.relative_to(self._path).parts[:-1]:
            with naming_damage(self._name(number)):
                key, equals, text = (unquote(s, errors="strict") for s in folder.partition("="))
            if equals:
                value = _partition_value(text, header_key(key) in numbers)
                implied[key] = partial(_repeated, value)
        return open_part(part, self._name(number), self._types, implied)

    def _common_type(self, name: str, found: dict[Any, int]) -> Any:
        """One that loses no part's values. `found` has the first part that stores each type."""
        if len(found) == 1:
            return next(iter(found))
        plain = [kind.value_type if pa.types.is_dictionary(kind) else kind for kind in found]
        if all(pa.types.is_integer(t) or t in (pa.null(), pa.string()) for t in plain):
            return pa.string() if pa.string() in plain else pa.decimal128(20)
        try:
            schemas = [pa.schema([(name, kind)]) for kind in plain]
            return pa.unify_schemas(schemas, promote_options="permissive").types[0]
        except pa.ArrowException:
            listed = ", ".join(f"{t} in {self._name(n)}" for t, n in list(found.items())[:3])
            raise DataError(f"column {name!r} has different types: {listed}") from None

    def read(self, start: int, stop: int) -> dict[str, Stored]:
        chunks = {name: list[Any]() for name in self._types}
        while start < stop:
            number = bisect_right(self.starts, start) - 1
            first, end = self.starts[number], min(stop, self.starts[number + 1])
            for name, values in self._open(number).read(start - first, end - first).items():
                with naming_damage(f"{self._name(number)}, column {name!r},"):
                    chunks[name] += chunks_of(as_arrow(values).cast(self._stored[name]))
            start = end
        return {name: pa.chunked_array(some, self._stored[name]) for name, some in chunks.items()}

    def place(self, rows: Sequence[int]) -> str:
        return "; ".join(
            numbered(self._name(number), "row", [row - self.starts[number] + 1 for row in some])
            for number, some in groupby(rows, lambda row: bisect_right(self.starts, row) - 1)
        )


def _partition_value(text: str, is_number: bool) -> Any:
    """A column of integers can be read a window at a time, and one of texts cannot."""
    if text == _HIVE_NULL:
        return pa.scalar(None)
    return pa.scalar(int(text) if is_number and re.fullmatch("-?[0-9]{1,18}", text) else text)


def _repeated(value: Any, start: int, stop: int) -> Any:
    return pa.repeat(value, stop - start)
