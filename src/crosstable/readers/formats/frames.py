"""Data frames and relations of other libraries, known by what they offer and not by their class."""

from typing import Any

import numpy as np
import pyarrow as pa

from crosstable.errors import DataError
from crosstable.readers.formats.arrow import from_arrow
from crosstable.readers.formats.damage import naming_damage
from crosstable.readers.formats.in_memory import from_columns
from crosstable.readers.formats.parquet import from_parquet
from crosstable.readers.headers import match_header
from crosstable.readers.source import IN_MEMORY, Source, Stored
from crosstable.readers.types import Types


def open_frame(given: Any, types: Types) -> Source:
    with naming_damage(IN_MEMORY):
        if hasattr(given, "iter_batches") and hasattr(given, "schema_arrow"):
            return from_parquet(IN_MEMORY, given, types)
        if hasattr(given, "iloc") and hasattr(given, "columns"):
            return _from_pandas(given, types)
        if hasattr(given, "get_column"):  # Polars. Its undeclared columns need not fit Arrow.
            places = match_header(IN_MEMORY, given.columns, types)
            columns = {name: given.get_column(given.columns[at]) for name, at in places.items()}
            return from_columns({name: _of_polars(c) for name, c in columns.items()}, types)
        if hasattr(given, "__arrow_c_stream__") or hasattr(given, "__arrow_c_array__"):
            return from_arrow(IN_MEMORY, pa.table(given), types)
        names = getattr(given, "column_names", None) or getattr(given, "columns", None)
        if names is not None and hasattr(given, "__getitem__"):
            return from_columns({name: given[name] for name in names}, types)
    raise DataError(
        "a table's data must be a dict of columns, a list of rows, a 2-D array, a data frame or "
        f"the path of a file, not {type(given).__name__}"
    )


def _of_polars(series: Any) -> Stored:
    is_foreign = str(series.dtype) in ("Object", "Int128", "UInt128")  # Arrow has no such types.
    return series.to_list() if is_foreign else series.to_arrow()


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
        return pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError):
        return series.tolist()  # Such as integers of more than 64 bits.
