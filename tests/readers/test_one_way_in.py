"""Whatever `Schema.read` opens, a `System` opens too, and both see the same cells."""

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import csv, feather, parquet

import crosstable as ct
from crosstable.files import Schema

COLUMNS = {"a": [1, 2, 3], "b": [40, -50, 60]}
ARROW = pa.table(COLUMNS | {"other": ["x", "y", "z"]})
MATRIX = np.array(list(COLUMNS.values())).T


def written(name, write):
    def make(folder):
        write(folder / name)
        return folder / name

    return make


_PARQUET = written("t.parquet", lambda path: parquet.write_table(ARROW, path))
_FILTERED = pd.DataFrame({"a": [1, 0, 2, 3], "b": [40, 0, -50, 60]}).query("a > 0")
INPUTS = {
    "dict": lambda _: COLUMNS,
    "rows": lambda _: MATRIX.tolist(),
    "rows as dicts": lambda _: ARROW.to_pylist(),
    "matrix": lambda _: MATRIX,
    "structured array": lambda _: np.rec.fromarrays(MATRIX.T[::-1], names="b,a"),
    "arrow table": lambda _: ARROW,
    "arrow batch": lambda _: ARROW.to_batches()[0],
    "arrow stream": lambda _: ARROW.to_reader(),
    "pandas": lambda _: ARROW.to_pandas(),
    "pandas index": lambda _: ARROW.to_pandas().set_index("a"),
    "polars": lambda _: pl.from_arrow(ARROW),
    "duckdb": lambda _: duckdb.from_arrow(ARROW),
    "parquet": _PARQUET,
    "path as text": lambda folder: str(_PARQUET(folder)),
    "open parquet": lambda folder: parquet.ParquetFile(_PARQUET(folder)),
    "filtered pandas parquet": written("t.parquet", _FILTERED.to_parquet),
    "csv": written("t.csv", lambda path: csv.write_csv(ARROW, path)),
    "feather": written("t.arrow", lambda path: feather.write_feather(ARROW, path)),
    "npy": written("t.npy", lambda path: np.save(path, MATRIX)),
    "npz": written("t.npz", lambda path: np.savez(path, **COLUMNS)),
}


@pytest.fixture
def system():
    table = ct.Table("t", committed=True)
    table.columns("a", "b")
    return ct.System([table])


@pytest.mark.parametrize("kind", INPUTS)
def test_both_open_it_and_see_the_same_cells(kind, system, tmp_path):
    expected, schema = system.commit("t", COLUMNS), Schema({"a": "int", "b": "int"})
    assert system.commit("t", INPUTS[kind](tmp_path)) == expected
    assert system.commit("t", schema.read(INPUTS[kind](tmp_path))) == expected


@pytest.mark.parametrize("given", [5, None, {1, 2}, "t.unknown", "missing.csv", [[1], [2, 3]]])
def test_both_refuse_it(given, system):
    with pytest.raises(ct.DataError):
        system.commit("t", given)
    with pytest.raises(ct.DataError):
        Schema({"a": "int", "b": "int"}).read(given)
