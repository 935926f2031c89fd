"""One table has one digest, in every format, from every writer and at every block size."""

import bz2
import csv
import gzip
import random
from datetime import date, datetime, timedelta
from decimal import Decimal

import duckdb
import openpyxl
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import csv as arrow_csv
from pyarrow import dataset, feather, parquet

import crosstable as ct
from crosstable.files import Schema
from crosstable.readers.formats import text_file

TYPES = {
    "name": "text",
    "id": "int",
    "count": "int?",
    "price": "decimal(2)?",
    "day": "date",
    "at": "timestamp?",
    "paid": "bool",
    "blob": "bytes",
}
STORED = [pa.string(), pa.int64(), pa.int32(), pa.decimal128(12, 2), pa.date32()]
STORED += [pa.timestamp("us"), pa.bool_(), pa.binary()]
PIECES = ["\ufeff", "a", "é", "語", ",", '"', "\r\n", "\n", "\t", ";", "\\", "NA", "'"]


def some_table(seed):
    rng = random.Random(seed)

    def row(number):
        def maybe(value):
            return None if rng.random() < 0.2 else value

        return (
            "\ufeff" * (number == 0) + "".join(rng.choices(PIECES, k=rng.randint(1, 5))) + "x",
            rng.choice([1, -1]) * rng.randrange(10 ** rng.randint(1, 14)),
            maybe(rng.randrange(1000)),
            maybe(Decimal(rng.randint(-(10**8), 10**8)).scaleb(-2)),
            date(1950, 1, 1) + timedelta(rng.randrange(50_000)),
            maybe(datetime(1970, 1, 1) + timedelta(milliseconds=rng.randrange(10**12))),
            rng.random() < 0.5,
            rng.randbytes(rng.randint(1, 5)) + b"\0",
        )

    columns = zip(*map(row, range(30)), strict=True)
    return pa.table(list(map(pa.array, columns, STORED)), names=list(TYPES))


def in_hex(table):
    return table.set_column(7, "blob", pa.array([b.hex() for b in table["blob"].to_pylist()]))


def rows_of(table):
    return [table.column_names, *(list(row.values()) for row in in_hex(table).to_pylist())]


def by_csv_module(opener=open, **options):
    def write(table, path):
        with opener(path, "wt", newline="", encoding="utf-8") as file:
            csv.writer(file, **options).writerows(rows_of(table))

    return write


def by_openpyxl(table, path):
    workbook = openpyxl.Workbook()
    for row in rows_of(table):
        workbook.active.append([v.replace("\r", "_x000D_") if type(v) is str else v for v in row])
    workbook.save(path)


def in_parts(table, path):
    path.mkdir()
    for number, start in enumerate(range(0, len(table), 2)):
        parquet.write_table(table[start : start + 2], path / f"part-{number}.parquet")
    (path / "_SUCCESS").touch()


def in_zstd(table, path):
    with pa.CompressedOutputStream(str(path), "zstd") as file:
        arrow_csv.write_csv(in_hex(table), file)


BACKSLASH = {"escapechar": "\\", "doublequote": False}
WRITERS = {
    "module.csv": by_csv_module(),
    "module.tsv": by_csv_module(delimiter="\t"),
    "quoted.csv": by_csv_module(quoting=csv.QUOTE_ALL, delimiter=";"),
    "escaped.csv": by_csv_module(quoting=csv.QUOTE_ALL, **BACKSLASH),
    "escaped, bare.tsv": by_csv_module(quoting=csv.QUOTE_NONE, delimiter="\t", **BACKSLASH),
    "module.csv.gz": by_csv_module(gzip.open),
    "module.tsv.bz2": by_csv_module(bz2.open, delimiter="\t"),
    "arrow.csv.zst": in_zstd,
    "arrow.csv": lambda table, path: arrow_csv.write_csv(in_hex(table), path),
    "pandas.csv": lambda table, path: in_hex(table).to_pandas().to_csv(path),
    "polars.csv": lambda table, path: pl.from_arrow(in_hex(table)).write_csv(path),
    "duckdb.csv": lambda table, path: duckdb.from_arrow(in_hex(table)).write_csv(str(path)),
    "arrow.parquet": lambda table, path: parquet.write_table(table, path, row_group_size=7),
    "spark.parquet": lambda table, path: parquet.write_table(table, path, flavor="spark"),
    "delta.parquet": lambda table, path: parquet.write_table(
        table, path, use_dictionary=False, column_encoding={"name": "DELTA_BYTE_ARRAY"}
    ),
    "pandas.parquet": lambda table, path: table.to_pandas().set_index("id").to_parquet(path),
    "polars.parquet": lambda table, path: pl.from_arrow(table).write_parquet(path),
    "duckdb.parquet": lambda table, path: duckdb.from_arrow(table).write_parquet(str(path)),
    "arrow.feather": lambda table, path: feather.write_feather(table, path, "zstd", chunksize=4),
    "polars.arrow": lambda table, path: pl.from_arrow(table).write_ipc(path),
    "book.xlsx": by_openpyxl,
    "parts": in_parts,
}
SETTINGS = {"escaped.csv": {"escape": "\\"}, "escaped, bare.tsv": {"escape": "\\", "quote": "none"}}


def digest(given, field="goldilocks", **settings):
    schema, table = Schema(TYPES, field), ct.Table("t", committed=True)
    schema.declare(table)
    return ct.System([table], config=ct.Config(field)).commit("t", schema.read(given, **settings))


@pytest.mark.parametrize("name", WRITERS)
def test_each_writer_gives_the_same_digest(name, config, tmp_path):
    for seed in range(3):
        table, path = some_table(f"{name} {seed}"), tmp_path / f"{seed} {name}"
        WRITERS[name](table, path)
        expected = digest(table.to_pydict(), config.field)
        assert digest(path, config.field, **SETTINGS.get(name, {})) == expected


def test_the_edge_of_a_block_may_fall_anywhere(tmp_path, monkeypatch):
    table = some_table("edges")
    WRITERS["module.csv"](table, tmp_path / "t.csv")
    for size in range(200):
        monkeypatch.setattr(text_file, "BLOCK_BYTES", size)
        assert Schema({"name": "text"}).read(tmp_path / "t.csv").table["name"].to_pylist() == (
            table["name"].to_pylist()
        )


def test_hive_partitions_are_columns_and_give_the_order(tmp_path):
    columns = {"year": [10, 9, 10, None], "city": ["a/b", "é", "a/b", "x"], "n": [1, 2, 3, 4]}
    options = {"partitioning": ["year", "city"], "partitioning_flavor": "hive"}
    dataset.write_dataset(pa.table(columns), tmp_path / "t", format="parquet", **options)
    records = Schema({"year": "int?", "city": "text", "n": "int"}).read(tmp_path / "t")
    assert records.table.to_pydict() == pa.table(columns).take([1, 0, 2, 3]).to_pydict()
    with pytest.raises(ct.DataError, match=r"PARTITION__/city=x/part-0.parquet row 1, column 'y"):
        Schema({"year": "int"}).read(tmp_path / "t")
