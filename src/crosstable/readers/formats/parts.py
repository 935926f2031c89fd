"""A folder of Parquet parts, as Spark, Dask, DuckDB and Polars write them.

`lakes/part_listing.py` says which files are read, and in which order. A folder named `key=value`
gives its parts that column.
"""

import re
from bisect import bisect_right
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from itertools import accumulate, groupby
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import parquet

from crosstable.errors import DataError
from crosstable.readers.doubts import doubt
from crosstable.readers.formats.arrow import Implied
from crosstable.readers.formats.damage import naming_damage
from crosstable.readers.formats.lakes.part_listing import list_parts
from crosstable.readers.formats.parquet import open_part
from crosstable.readers.headers import header_key
from crosstable.readers.settings import Settings, advice
from crosstable.readers.source import Source, Stored, numbered
from crosstable.readers.types import Types, ValueType
from crosstable.readers.values.arrow_helpers import BadValue, chunks_of
from crosstable.readers.values.conversion import as_arrow, typed
from crosstable.readers.values.nulls_and_bools import NULLS
from crosstable.readers.values.storage import distinct

_HIVE_NULL = "__HIVE_DEFAULT_PARTITION__"
_PART_OF_DASK = re.compile(r"part\.[0-9]+\.parquet")  # fastparquet names its parts so too.


def open_file(path: Path, types: Types, settings: Settings) -> Source:
    parts, notes = list_parts(path, settings)
    folder = _Folder(path, parts, types, settings)
    return Source(
        path.name,
        folder.starts[-1],
        folder.read,
        is_windowed=True,
        notes=notes + folder.subfolder_notes() + folder.escape_notes(),
        hint=folder.hint,
        locate=folder.place,
    )


class _Folder:
    def __init__(self, path: Path, parts: Sequence[Path], types: Types, settings: Settings) -> None:
        self._path = path
        self._parts = parts
        self._types = types
        self._settings = settings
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

    def _partitions(self, number: int, *, joins_subfolders: bool) -> dict[str, str]:
        """Returns the key and the value of each `key=value` folder that a part lies in.

        Dask and fastparquet do not escape a slash, so the value a/b makes a subfolder of `key=a`.
        """
        partitions = {}
        last_key = None
        for folder in self._parts[number].relative_to(self._path).parts[:-1]:
            key, equals, text = folder.partition("=")
            if self._settings.partition_escapes is not False:
                with naming_damage(self._name(number)):
                    key = unquote(key, errors="strict")
                    text = unquote(text, errors="strict")
            if equals:
                partitions[key] = text
                last_key = key
            elif joins_subfolders and last_key is not None:
                partitions[last_key] += f"/{key}"
        return partitions

    def _slashed_partition(self, number: int) -> str | None:
        """Returns a wanted `key=value` of a part whose subfolders leave the value in doubt."""
        if self._settings.subfolders is not None:
            return None
        wanted = set(map(header_key, self._types))
        short = self._partitions(number, joins_subfolders=False)
        for key, text in self._partitions(number, joins_subfolders=True).items():
            if text != short[key] and header_key(key) in wanted:
                return f"{key}={text}"
        return None

    def subfolder_notes(self) -> list[str]:
        """Returns a note if the value of a wanted partition may go on in a subfolder's name."""
        for number in range(len(self._parts)):
            partition = self._slashed_partition(number)
            if partition is not None:
                finding = f"{self._path.name}: {partition} may be one value with a slash"
                kept = "was read only up to the slash"
                remedy = 'subfolders = "join" or "ignore"'
                return [doubt(self._settings, finding, kept=kept, remedy=remedy)]
        return []

    def escape_notes(self) -> list[str]:
        """Returns a note if a writer that never escapes has named a folder like `key=a%20b`."""
        if self._settings.partition_escapes is not None:
            return []
        wanted = set(map(header_key, self._types))
        for part in self._parts:
            if not _PART_OF_DASK.fullmatch(part.name):
                continue
            for folder in part.relative_to(self._path).parts[:-1]:
                key, _, text = folder.partition("=")
                if header_key(key) in wanted and unquote(text) != text:
                    finding = f"{self._path.name}: the % in {folder} may be a part of the value"
                    kept = "was read as an escape"
                    remedy = "partition_escapes = true or false"
                    return [doubt(self._settings, finding, kept=kept, remedy=remedy)]
        return []

    def hint(self, row: int) -> str:
        """Returns what to add to an error about a value in this row, if it may be cut short."""
        return self._subfolder_hint(bisect_right(self.starts, row) - 1)

    def _subfolder_hint(self, number: int) -> str:
        partition = self._slashed_partition(number)
        if partition is None:
            return ""
        return f". If {partition} is one value, " + advice('subfolders = "join"')

    def _opened(self, number: int) -> Source:
        """Opens one part, with the columns that its folders give it."""
        names = {header_key(name): name for name in self._types}
        implied = {}
        shared = {}
        joins_subfolders = self._settings.subfolders == "join"
        for key, text in self._partitions(number, joins_subfolders=joins_subfolders).items():
            name = names.get(header_key(key))
            is_number = name is not None and self._types[name].is_number
            implied[key] = partial(_repeated, _partition_value(text, is_number))
            if name is not None and self._settings.partitions != "file":
                shared[name] = key, text
        part = self._with_all_columns(number, implied)

        def read(start: int, stop: int) -> dict[str, Stored]:
            columns = part.read(start, stop)  # Here a part's own column comes before its folder's.
            for name, (key, text) in shared.items():
                if self._settings.partitions == "folder":
                    columns[name] = implied[key](start, stop)
                elif not _agrees(columns[name], text, self._types[name], self._settings):
                    remedy = advice('partitions = "folder" or "file"')
                    raise DataError(
                        f"{part.name} has other values in its column {name!r} than its partition "
                        f"{key}={text}; to say which count, {remedy}{self._subfolder_hint(number)}"
                    )
            return columns

        return replace(part, read=read)

    def _with_all_columns(self, number: int, implied: Implied) -> Source:
        """Opens one part. It may lack the columns that were added to the table after it."""
        path = self._parts[number]
        name = self._name(number)
        try:
            return open_part(path, name, self._types, implied)
        except DataError:
            own = _column_keys(path) | set(map(header_key, implied))
            added_later = self._stored_keys - own
            lacking = [column for column in self._types if header_key(column) in added_later]
            if not (own and lacking):
                raise
        if self._settings.missing_columns is None:
            remedy = advice('missing_columns = "null"')
            raise DataError(
                f"{name} has no column {lacking[0]!r}, which other parts have; "
                f"if it was added later, {remedy}"
            )
        nulls = dict.fromkeys(lacking, partial(_repeated, pa.scalar(None)))
        return open_part(path, name, self._types, {**implied, **nulls})

    @cached_property
    def _stored_keys(self) -> set[str]:
        """The `header_key` of each column that some part stores."""
        return {key for path in self._parts for key in _column_keys(path)}

    def _common_type(self, name: str, found: dict[Any, int]) -> Any:
        """One that loses no part's values. `found` has the first part that stores each type."""
        if len(found) <= 1:
            return next(iter(found), pa.null())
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


def _column_keys(part: Path) -> set[str]:
    """Returns the `header_key` of each column of a part, or none if the part is damaged."""
    try:
        return set(map(header_key, parquet.read_schema(part).names))
    except (OSError, pa.ArrowException):
        return set()


def _partition_value(text: str, is_number: bool) -> Any:
    """A column of integers can be read a window at a time, and one of texts cannot."""
    if text == _HIVE_NULL:
        return pa.scalar(None)
    return pa.scalar(int(text) if is_number and re.fullmatch("-?[0-9]{1,18}", text) else text)


def _agrees(stored: Stored, text: str, kind: ValueType, settings: Settings) -> bool:
    """Returns whether each value of a column is the one that a partition's name spells."""
    kind = replace(kind, nullable=True)
    try:
        values = pc.unique(distinct(as_arrow(stored), kind).values)
        found = set(typed(values, kind, settings, "").to_pylist())
    except (BadValue, pa.ArrowException):
        return True  # The column does not fit its type, and reading it will name the row.
    if text == _HIVE_NULL or text in NULLS:
        found -= {None, ""}
    if not found:
        return True
    try:
        spelt = typed(pa.array([text], pa.large_string()), kind, settings, "")
    except BadValue:
        return False
    return found == {spelt[0].as_py()}


def _repeated(value: Any, start: int, stop: int) -> Any:
    return pa.repeat(value, stop - start)
