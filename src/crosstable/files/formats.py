"""Opens a table's file by its ending, and picks out the wanted columns."""

import re
import zipfile
import zlib
from collections.abc import Callable, Mapping
from pathlib import Path
from tokenize import TokenError
from typing import Any

import numpy as np
import pyarrow as pa
from pyarrow import ipc, parquet

from crosstable.air.tables import MAX_ROWS
from crosstable.errors import DataError
from crosstable.files.delimited import read_delimited
from crosstable.files.settings import Settings
from crosstable.files.source import Arrow, Source, match_header
from crosstable.files.types import ValueType
from crosstable.system.memory import require_memory
from crosstable.witness.windows import WINDOW_ROWS, ParquetRows, array_rows

Types = Mapping[str, ValueType]
_BYTES_A_TEXT_BYTE = 4  # A text file is held as bytes, as fields and as values at once.
_BYTES_A_VALUE = 24
_SMALLER = "declare fewer columns, or use a smaller file"


def _source(name: str, rows: int, types: Types, read: Callable[[int, int], Any]) -> Source:
    """`read` gives an Arrow table of the wanted columns, in their order."""

    def checked(start: int, stop: int) -> dict[str, Arrow]:
        try:
            table = read(start, stop)
            table.validate(full=True)
        except (*_DAMAGE, OSError, StopIteration) as error:
            raise DataError(f"{name} cannot be read: {str(error)[:200]}") from None
        return dict(zip(types, table.columns, strict=True))

    if rows > MAX_ROWS:
        raise DataError(f"{name} has {rows:,} rows; the limit is {MAX_ROWS:,}")
    # Numbers and dates that are stored as text get their convention from the whole column.
    stored = [str(column.type) for column in checked(0, 0).values()]
    as_text = any(
        re.search("string|binary", s) and t.kind != "text"
        for s, t in zip(stored, types.values(), strict=True)
    )
    is_windowed = rows > WINDOW_ROWS and not as_text
    if not is_windowed:
        require_memory(rows * len(types) * _BYTES_A_VALUE, f"reading {name}", _SMALLER)
    return Source(name, checked, rows, is_windowed=is_windowed)


def from_arrow(name: str, table: Any, types: Types) -> Source:
    wanted = table.select(list(match_header(name, table.column_names, types).values()))
    return _source(name, len(table), types, lambda start, stop: wanted[start:stop])


def _parquet(path: Path, types: Types) -> Source:
    file = parquet.ParquetFile(path)
    names = file.schema_arrow.names
    reader = ParquetRows(
        file, [names[place] for place in match_header(path.name, names, types).values()]
    )
    return _source(path.name, reader.rows, types, reader.read)


def _arrow(path: Path, types: Types) -> Source:
    with pa.memory_map(str(path)) as file:
        is_stream = file.read(6) != b"ARROW1"
        file.seek(0)
        table = (ipc.open_stream if is_stream else ipc.open_file)(file).read_all()
    return from_arrow(path.name, table, types)


def _numpy(path: Path, types: Types) -> Source:
    with path.open("rb") as file:
        if not file.read(6).startswith((b"\x93NUMPY", b"PK")):
            raise DataError(f"{path.name} is no NumPy file. Pickles are never loaded")
    stored = np.load(path, mmap_mode="r", allow_pickle=False)
    if not isinstance(stored, np.ndarray) or stored.dtype.names:
        names = list(stored.dtype.names or () if isinstance(stored, np.ndarray) else stored.files)
        places = match_header(path.name, names, types)
        columns = [stored[names[place]] for place in places.values()]
    elif stored.shape[1:] == (len(types),) or (stored.ndim == 1 and len(types) == 1):
        columns = list(stored.reshape(len(stored), len(types)).T)
    else:
        raise DataError(
            f"{path.name} has the shape {stored.shape}, but each row must hold "
            f"{len(types)} values, in the order of the declared columns"
        )
    for name, column in zip(types, columns, strict=True):
        if np.ndim(column) != 1 or len(column) != len(columns[0]):
            raise DataError(f"{path.name}: column {name!r} does not have one value for each row")

    def read(start: int, stop: int) -> Any:
        parts = [array_rows(column, start, stop)[0] for column in columns]
        return pa.table(
            [np.ascontiguousarray(p, p.dtype.newbyteorder("=")) for p in parts], names=list(types)
        )

    return _source(path.name, len(columns[0]), types, read)


_DELIMITERS = {".csv": ",", ".tsv": "\t", ".tab": "\t", ".txt": ","}
_BINARY: dict[str, Callable[[Path, Types], Source]] = {
    ".parquet": _parquet,
    ".pq": _parquet,
    ".arrow": _arrow,
    ".feather": _arrow,
    ".ipc": _arrow,
    ".arrows": _arrow,
    ".npy": _numpy,
    ".npz": _numpy,
}
ENDINGS = [*_DELIMITERS, *_BINARY]
_DAMAGE = (
    pa.ArrowException,
    ValueError,
    EOFError,
    RuntimeError,
    SyntaxError,
    TokenError,
    zipfile.BadZipFile,
    zlib.error,
)
_DISGUISES = {
    b"PAR1": "Parquet",
    b"ARROW1": "Arrow",
    b"PK\3\4": "a spreadsheet or an archive",
    b"\x1f\x8b": "a gzip file",
}


def open_source(path: Path, types: Types, settings: Settings) -> Source:
    ending = path.suffix.lower()
    if ending not in ENDINGS:
        raise DataError(f"{path}: a table's file must end in one of {' '.join(ENDINGS)}")
    try:
        size = path.stat().st_size
        if ending in _BINARY:
            try:
                return _BINARY[ending](path, types)
            except _DAMAGE as error:
                raise DataError(f"{path.name} cannot be read: {str(error)[:200]}") from None
        require_memory(size * _BYTES_A_TEXT_BYTE, f"reading {path.name}", _SMALLER)
        data = path.read_bytes()
    except OSError as error:
        raise DataError(f"{path} cannot be read: {error.strerror or str(error)[:200]}") from None
    for magic, what in _DISGUISES.items():
        if data.startswith(magic) and b"\0" in data[:4096]:
            raise DataError(f"{path.name} is not delimited text: it looks like {what}")
    return read_delimited(path.name, data, types, settings, _DELIMITERS[ending])


class MissingFile(DataError):
    """No file stands where a table is looked for."""


def find_file(folder: Path, name: str, *, exact: bool) -> Path:
    """The file of this name, or else the only one with its stem and a known ending."""
    path = folder / name
    try:
        if exact and path.exists():
            return path
        stem = path.stem if exact else path.name
        found = [f for f in path.parent.iterdir() if f.stem.casefold() == stem.casefold()]
    except (OSError, ValueError):
        raise MissingFile(f"{path} is missing, and its folder cannot be read") from None
    found = sorted(file for file in found if file.suffix.lower() in ENDINGS)
    found = [file for file in found if file.stem == stem] or found
    if not found:
        wanted = path if exact else f"{path}.csv, or a file of that name with another known ending,"
        raise MissingFile(f"{wanted} is missing")
    if len(found) > 1:
        raise DataError(f"both {found[0]} and {found[1]} could be meant; name one as TABLE=PATH")
    return found[0]
