"""Each way in which Arrow, Parquet and the frames store a plain value."""

import subprocess
import sys
import uuid
from datetime import date, datetime
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.compute as pc
import pytest
from pyarrow import feather, parquet
from reading_files import advised

import crosstable as ct
from crosstable.files import Schema

ID = uuid.UUID("0123abcd-0000-4000-8000-00000000ffff")
TEXTS, NUMBERS = ["b", None, "a", "b"], [7, None, -2, 7]
UUIDS = pa.array([ID.bytes], pa.binary(16)).cast(pa.uuid())
UNUSED_JUNK = pa.DictionaryArray.from_arrays(pa.array([1, None, 2, 1]), ["junk", "7", "-2"])
COLUMNS = {
    "dictionary": ("text?", pa.array(TEXTS).dictionary_encode(), TEXTS),
    "two dictionaries": (
        "text?",
        pa.chunked_array([pa.array(some).dictionary_encode() for some in (TEXTS[:2], TEXTS[2:])]),
        TEXTS,
    ),
    "dictionary with an unused entry": ("int?", UNUSED_JUNK, NUMBERS),
    "view": ("text?", pa.array(TEXTS, pa.string_view()), TEXTS),
    "binary view": ("bytes", pa.array([b"\xff\0"], pa.binary_view()), [b"\xff\0"]),
    "runs": ("int?", pc.run_end_encode(pa.array([5, 5, *NUMBERS]))[2:], NUMBERS),
    "fixed width": ("text", pa.array([b"ab"], pa.binary(2)), ["ab"]),
    "fixed width as bytes": ("bytes", pa.array([b"a\0"], pa.binary(2)), [b"a\0"]),
    "uuid": ("text", UUIDS, [str(ID)]),
    "uuid as bytes": ("bytes", UUIDS, [ID.bytes]),
    "bool8": ("bool", pa.array([0, 5], pa.int8()).cast(pa.bool8()), [False, True]),
    "half float": ("decimal(1)", pa.array(np.array([1.5], np.float16)), [Decimal("1.5")]),
    "decimal256": ("int?", pa.array(NUMBERS, pa.decimal256(50, 2)), NUMBERS),
    "date64": ("date", pa.array([date.max], pa.date64()), [date.max]),
    "date as a timestamp": ("timestamp", pa.array([date.min]), [datetime.min]),
    "zoned": ("timestamp", pa.array([0], pa.timestamp("s", "+09:00")), [datetime(1970, 1, 1)]),
    "all null": ("timestamp?", pa.nulls(2), [None, None]),
}


def values_of(given, kind):
    return Schema({"a": kind}).read(given).table["a"].to_pylist()


@pytest.mark.parametrize("name", COLUMNS)
def test_a_stored_type_is_read_as_its_value(name, tmp_path):
    kind, column, expected = COLUMNS[name]
    table = pa.table({"a": column})
    assert values_of(table, kind) == expected
    if name not in ("two dictionaries", "runs", "view", "binary view"):  # Not all can be written.
        feather.write_feather(table, tmp_path / "t.arrow")
        parquet.write_table(table, tmp_path / "t.parquet")
        for path in tmp_path.iterdir():
            assert values_of(path, kind) == expected


def test_a_bad_entry_of_a_dictionary_names_its_first_row():
    with pytest.raises(ct.DataError, match="row 3, column 'a': 'x' is not a number"):
        values_of(pa.table({"a": pa.array(["1", "1", "x", "x"]).dictionary_encode()}), "int")


@pytest.mark.parametrize(
    ("kind", "dtype", "values"),
    [
        ("text?", pl.Categorical, TEXTS),
        ("text?", pl.Enum(["a", "b"]), TEXTS),
        ("int?", pl.Int128, NUMBERS),
    ],
)
def test_polars_own_types(kind, dtype, values, tmp_path):
    frame = pl.DataFrame({"a": pl.Series(values, dtype=dtype), "other": [[1]] * 4})
    frame.write_parquet(tmp_path / "t.parquet")
    frame.write_ipc(tmp_path / "t.arrow")
    for given in (frame, frame.lazy(), *tmp_path.iterdir()):
        assert values_of(given, kind) == values


@pytest.mark.parametrize("lossless", [False, True])
def test_duckdb_s_own_types(lossless):
    connection = duckdb.connect(config={"arrow_lossless_conversion": lossless})
    for kind, sql, value in [("int", "-5::hugeint", -5), ("text", f"'{ID}'::uuid", str(ID))]:
        assert values_of(connection.sql(f"select {sql} as a, {{'x': [1]}} as b"), kind) == [value]
    with pytest.raises(ct.DataError, match="cannot be read"):
        values_of(connection.sql("select error('no') as a"), "int")


def test_python_s_uuids():
    assert values_of({"a": [None, ID, uuid.UUID(int=0)]}, "bytes?") == [None, ID.bytes, bytes(16)]
    assert values_of({"a": [ID]}, "text") == [str(ID)]


def test_numpy_s_texts_keep_a_zero_byte_within():
    assert values_of({"a": np.array([b"a\0b"])}, "bytes") == [b"a\0b"]


def test_an_undeclared_column_never_matters(tmp_path):
    odd = {"a": [{"b": 1}], "a.b": [2], "ids": pa.ListArray.from_arrays([0, 1], UUIDS)}
    parquet.write_table(pa.table(odd), tmp_path / "t.parquet")
    assert Schema({"a.b": "int"}).read(tmp_path / "t.parquet").table["a.b"].to_pylist() == [2]
    with pytest.raises(ct.DataError, match="column 'a': it holds lists or records"):
        values_of(tmp_path / "t.parquet", "int")


def test_a_range_index_of_pandas_is_a_column(tmp_path):
    pd.DataFrame({"b": [0, 0]}, pd.RangeIndex(5, 0, -3, name="a")).to_parquet(tmp_path / "t.pq")
    assert values_of(tmp_path / "t.pq", "int") == [5, 2]


def test_a_period_is_not_its_count():
    with pytest.raises(ct.DataError, match="cannot be read as int"):
        values_of(pd.DataFrame({"a": pd.period_range("2024-01", periods=2, freq="M")}), "int")


@pytest.mark.parametrize("name", ["t.parquet", "t.arrow", "t"])
def test_a_period_in_a_file_is_not_its_count(tmp_path, name):
    months = pd.DataFrame({"a": pd.period_range("1971-01", periods=2, freq="M")})
    months.to_parquet(tmp_path / "t.parquet")
    months.to_feather(tmp_path / "t.arrow")
    (tmp_path / "t").mkdir()
    months.to_parquet(tmp_path / "t" / "part-0.parquet")
    # Another process reads it, since in this one pandas has told pyarrow about its types.
    script = (
        "import sys; from crosstable import DataError; from crosstable.files import Schema\n"
        "schema = Schema({'a': 'int'})\n"
        "print(schema.read(sys.argv[1], cell_values='stored').table['a'].to_pylist())\n"
        "try: schema.read(sys.argv[1])\n"
        "except DataError as error: print(error)"
    )
    printed = subprocess.check_output([sys.executable, "-c", script, tmp_path / name], text=True)
    counts, message = printed.splitlines()
    assert counts == "[12, 13]"
    assert "is a period of pandas" in message
    assert advised(message) == [{"cell_values": "stored"}]


def test_parts_may_store_a_column_in_different_types(tmp_path):
    for number, column in enumerate([pa.array([-1], "i1"), pa.nulls(1), pa.array([2**62], "u8")]):
        parquet.write_table(pa.table({"a": column}), tmp_path / f"{number}.parquet")
    assert values_of(tmp_path, "int?") == [-1, None, 2**62]
    parquet.write_table(pa.table({"a": [date.min]}), tmp_path / "9.parquet")
    with pytest.raises(ct.DataError, match="column 'a' has different types"):
        values_of(tmp_path, "int?")
