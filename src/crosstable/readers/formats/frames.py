"""Data frames and relations of other libraries, known by what they offer and not by their class."""

from typing import Any

import numpy as np
import pyarrow as pa

from crosstable.errors import DataError, Error
from crosstable.readers.formats.arrow import from_arrow
from crosstable.readers.formats.in_memory import from_columns
from crosstable.readers.formats.parquet import from_open_file
from crosstable.readers.formats.polars_frames import from_polars
from crosstable.readers.headers import match_header
from crosstable.readers.source import IN_MEMORY, Source, Stored
from crosstable.readers.types import Types


def open_frame(given: Any, types: Types) -> Source:
    try:
        source = _opened(given, types)
    except (Error, MemoryError):
        raise
    except Exception as error:  # Each library has its own, and a relation runs its query here.
        raise DataError(f"{IN_MEMORY} cannot be read: {str(error)[:200]}") from None
    if source is None:
        raise DataError(
            "a table's data must be a dict of columns, a list of rows, a 2-D array, a data frame "
            f"or the path of a file, not {type(given).__name__}"
        )
    return source


def _opened(given: Any, types: Types) -> Source | None:
    kind = type(given)  # A relation would take any attribute's name for that of a column.
    if hasattr(kind, "iter_batches") and hasattr(kind, "schema_arrow"):
        return from_open_file(given, types)
    if kind.__module__.startswith("polars.") and hasattr(kind, "columns"):
        return from_polars(IN_MEMORY, given, types)
    if hasattr(kind, "iloc") and hasattr(given, "columns"):
        return _from_pandas(given, types)
    if hasattr(given, "__arrow_c_stream__") or hasattr(given, "__arrow_c_array__"):
        return from_arrow(
            IN_MEMORY, given if isinstance(given, pa.Table) else pa.table(given), types
        )
    names = getattr(given, "column_names", None) or getattr(given, "columns", None)
    if names is not None and hasattr(given, "__getitem__"):
        return from_columns({name: given[name] for name in names}, types)
    return None


def _from_pandas(frame: Any, types: Types) -> Source:
    """A level of the index counts as a column, if it has a name of its own."""
    header = list(map(str, frame.columns))
    levels = [n for n, name in enumerate(frame.index.names) if name not in (None, *frame.columns)]
    places = match_header(IN_MEMORY, header + [str(frame.index.names[n]) for n in levels], types)
    columns = {}
    for name, at in places.items():
        is_level = at >= len(header)
        series = (
            frame.index.get_level_values(levels[at - len(header)])
            if is_level
            else frame.iloc[:, at]
        )
        columns[name] = _of_pandas(series)
    return from_columns(columns, types)


def _of_pandas(series: Any) -> Stored:
    if isinstance(series.dtype, np.dtype) and series.dtype.kind in "iub":
        return series.to_numpy()
    try:
        values = pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        return series.tolist()  # Such as integers of more than 64 bits.
    if series.dtype == object and pa.types.is_temporal(values.type):
        return series.where(series.notna(), None).tolist()  # They may differ in their zones.
    return values
