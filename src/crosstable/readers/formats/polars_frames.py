"""Polars' frames, and the files with its 128-bit integers, which pyarrow cannot open."""

from importlib import import_module
from pathlib import Path
from typing import Any

from crosstable.errors import DataError
from crosstable.readers.formats.in_memory import from_columns
from crosstable.readers.headers import match_header
from crosstable.readers.source import Source, Stored
from crosstable.readers.types import Types


def from_polars(name: str, frame: Any, types: Types) -> Source:
    """Column by column, since those that are not declared need not fit Arrow."""
    header = frame.collect_schema().names() if hasattr(frame, "collect_schema") else frame.columns
    wanted = {column: header[at] for column, at in match_header(name, header, types).items()}
    if hasattr(frame, "collect"):
        frame = frame.collect()
    columns = {column: _stored(frame.get_column(own)) for column, own in wanted.items()}
    return from_columns(columns, types, name)


def _stored(series: Any) -> Stored:
    is_foreign = str(series.dtype) in ("Object", "Int128", "UInt128")  # Arrow has no such types.
    return series.to_list() if is_foreign else series.to_arrow()


def is_beyond_pyarrow(error: Exception) -> bool:
    return "more than 64 bits" in str(error)


def read_with_polars(path: Path, function: str, types: Types) -> Source:
    try:
        polars = import_module("polars")
    except ImportError:
        raise DataError(
            f"{path.name} has 128-bit integers that only Polars reads; install polars"
        ) from None
    try:
        with path.open("rb") as file:
            frame = getattr(polars, function)(file)
    except (polars.exceptions.PolarsError, polars.exceptions.PanicException) as error:
        raise DataError(f"{path.name} cannot be read: {str(error)[:200]}") from None
    return from_polars(path.name, frame, types)
