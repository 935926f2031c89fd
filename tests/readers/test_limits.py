"""Each limit refuses by name. The limits are lowered here, so that the files can be small."""

import gzip

import numpy as np
import openpyxl
import pyarrow as pa
import pytest
from pyarrow import feather, parquet

import crosstable as ct
from crosstable.files import Claims, Schema

LONG = "x" * 2**20


def by_openpyxl(path):
    book = openpyxl.Workbook()
    for value in ["a", *(f"{number}{LONG[:30_000]}" for number in range(100))]:
        book.active.append([value])
    book.save(path)


TABLE = pa.table({"a": [f"{LONG}{number}" for number in range(4)]})
BOMBS = {
    "t.csv.gz": lambda path: path.write_bytes(gzip.compress(b"a\n" * 2**21)),
    "t.parquet": lambda path: parquet.write_table(TABLE, path, compression="zstd"),
    "t.arrow": lambda path: feather.write_feather(TABLE, path, "zstd"),
    "t.npz": lambda path: np.savez_compressed(path, a=np.zeros(2**19, int)),
    "t.xlsx": by_openpyxl,
}


@pytest.mark.parametrize("name", BOMBS)
def test_a_file_may_not_expand_without_bound(name, tmp_path, monkeypatch):
    BOMBS[name](tmp_path / name)
    monkeypatch.setattr("crosstable.readers.limits.FREE_EXPANSION", 2**20)
    with pytest.raises(ct.DataError, match=f"{name} expands beyond the limit"):
        Schema({"a": "text"}).read(tmp_path / name)


def test_a_repeated_value_is_never_spelt_out(tmp_path):
    """Spelt out, it would take 200 GB."""
    column = pa.DictionaryArray.from_arrays(np.zeros(200_000, np.int32), [LONG])
    parquet.write_table(pa.table({"a": column}), tmp_path / "t.parquet", write_statistics=False)
    schema = Schema({"a": "text"})
    cells, expected = schema.read(tmp_path / "t.parquet"), schema.read({"a": [LONG]})
    assert set(cells["a:text"].tolist()) == set(expected["a:text"].tolist())


def test_a_line_and_a_value_have_a_limit(tmp_path, monkeypatch):
    monkeypatch.setattr("crosstable.readers.formats.text_bytes.MAX_LINE_BYTES", 2**21)
    monkeypatch.setattr("crosstable.readers.values.conversion.MAX_VALUE_BYTES", 2**21)
    schema = Schema({"a": "text"})
    (tmp_path / "t.csv").write_text(f"a\n{LONG * 2}\n{LONG * 2}x\n")
    with pytest.raises(ct.DataError, match="line 3 is longer than the limit of 2 MiB"):
        schema.read(tmp_path / "t.csv")
    with pytest.raises(ct.DataError, match=r"row 2, column 'a'.*longer than the limit of 2 MiB"):
        schema.read({"a": [LONG * 2, LONG * 2 + "x"]})


@pytest.mark.parametrize("part", ["a.", '"a" . ', "'#'."])
def test_a_dotted_key_has_a_limit_and_a_dotted_text_has_none(part, tmp_path):
    path = tmp_path / "claims.toml"
    path.write_text(f"{part * 40_000}a = 1")
    with pytest.raises(ct.DefinitionError, match="limit of 16 parts"):
        Claims(path)
    path.write_text(f'# {part * 99}\ntables.t.columns."{"a." * 99}" = "int"')
    assert "1 column" in str(Claims(path).system)
