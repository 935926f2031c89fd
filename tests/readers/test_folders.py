"""A folder's rows are those of its current parts, whatever else its writer left in it."""

import json
from concurrent.futures import ThreadPoolExecutor
from datetime import date
from pathlib import Path

import duckdb
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import parquet
from reading_files import doubted, follow, read, read_sql, refusal

import crosstable as ct
from crosstable.files import Schema

pytestmark = pytest.mark.usefixtures("folder")
TYPES = {"n": "int"}


def put(name, *lines):
    """Writes a file of JSON lines. A text stands as it is."""
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    texts = [line if isinstance(line, str) else json.dumps(line) for line in lines]
    Path(name).write_text("\n".join(texts))


def part(name, *numbers, **others):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    parquet.write_table(pa.table({"n": numbers, **others}), name)


def commit(version, *actions):
    put(f"t/_delta_log/{version:020}.json", *actions)


def add(path, **more):
    return {"add": {"path": path, **more}}


@pytest.fixture
def delta(folder):
    """A table whose file a was replaced by b."""
    for number, name in enumerate(["k=x y/a", "k=x y/b", "k=z/c"], 1):
        part(f"t/{name}.parquet", number)
    commit(0, add("k=x%20y/a.parquet"), add("k=z/c.parquet"))
    commit(1, add("k=x%20y/b.parquet"), {"remove": {"path": "k=x%20y/a.parquet"}})


def test_a_delta_table_has_the_rows_of_its_latest_version(delta):
    assert read("t", {"k": "text", "n": "int"}, parts="listed") == ([("x y", 2), ("z", 3)], [])
    assert read_sql("t", "n INT", "SELECT sum(n) FROM t")[0] == [(5,)]


def test_a_partition_of_a_delta_table(delta):
    assert read("t/k=z", TYPES) == ([(3,)], [])
    rows, (note,) = read("t/k=x y", TYPES)
    assert rows == [(2,)]
    assert "a.parquet" in note
    assert follow(note, "t/k=x y", TYPES) == [[(1,), (2,)]]


def test_a_link_to_a_partition_finds_the_log(delta):
    Path("link").symlink_to("t/k=x y")
    assert read("link", TYPES)[0] == [(2,)]


def test_a_part_that_is_named_by_itself(delta):
    assert read("t/k=x y/b.parquet", TYPES) == ([(2,)], [])
    rows, note = doubted("t/k=x y/a.parquet", TYPES)
    assert "Delta Lake's log does not list it" in note
    assert [rows] == follow(note, "t/k=x y/a.parquet", TYPES) == [[(1,)]]


def test_a_folder_that_is_no_partition_ignores_the_log_above_it(delta):
    part("t/exports/other/a.parquet", 9)
    assert read("t/exports/other", TYPES) == ([(9,)], [])


def test_a_delta_log_begins_at_its_checkpoint(delta):
    checkpoint = pa.Table.from_pylist([add("k=x%20y/b.parquet"), add("k=z/c.parquet")])
    parquet.write_table(checkpoint, f"t/_delta_log/{1:020}.checkpoint.parquet")
    Path(f"t/_delta_log/{0:020}.json").unlink()
    commit(2, {"remove": {"path": "k=z/c.parquet"}})
    assert read("t", TYPES)[0] == [(2,)]


@pytest.mark.parametrize(
    ("version", "action", "reason"),
    [
        (2, add("k=z/c.parquet", deletionVector={"cardinality": 1}), "as deleted"),
        (2, {"metaData": {"configuration": {"delta.columnMapping.mode": "name"}}}, "other names"),
        (2, {"protocol": {"readerFeatures": ["v2Checkpoint"]}}, "v2Checkpoint"),
        (2, add("s3://bucket/d.parquet"), "outside its folder"),
        (2, add("k=z/d.parquet"), "d.parquet, which is missing"),
        (2, '{"add": ', "cannot be read"),
        (2, "[1]", "cannot be read"),
        (3, add("k=z/c.parquet"), "lacks some of its versions"),
    ],
)
def test_a_delta_log_that_cannot_be_followed(delta, version, action, reason):
    commit(version, action)
    message = refusal("t", TYPES)
    assert reason in message
    assert follow(message, "t", TYPES) == [[(1,), (2,), (3,)]]


def batch(name, *paths):
    entries = [{"path": f"s3://old/run=1/{path}.parquet", "action": "add"} for path in paths]
    put(f"t/_spark_metadata/{name}", "v1", *entries)


def test_a_stream_has_the_parts_that_spark_lists():
    for number, name in enumerate("abcd", 1):
        part(f"t/k=1/{name}.parquet", number)
    Path("t/k=1/torn.parquet").write_bytes(b"PAR1")
    batch("8", "k=1/c")
    batch("9.compact", "k=1/a", "k=1/b")
    batch("10", "k=1/d")
    for path in ("t", "t/k=1"):
        assert read(path, TYPES)[0] == [(1,), (2,), (4,)]
    batch("12", "k=1/c")
    assert "Spark's log lacks batch 11" in refusal("t", TYPES)


def test_databricks_parts_count_once_they_are_committed_and_until_they_are_replaced():
    names = {write: f"part-0-tid-{write}-x.parquet" for write in (1, 2, 3, 4)}
    for write, name in names.items():
        part(f"t/k=1/{name}", write)
    part("t/k=1/part-0-tid-3-second-attempt.parquet", 33)
    put("t/k=1/_committed_2", {"added": [names[2]], "removed": []})
    put("t/k=1/_committed_3", {"added": [names[3]], "removed": [names[2]]})
    put("t/k=1/_started_3")
    put("t/k=1/_started_4")
    assert read("t", TYPES)[0] == [(1,), (3,)]


def snapshot(version, files, deletes=0):
    summary = {"total-data-files": str(files), "total-delete-files": str(deletes)}
    metadata = {
        "last-updated-ms": version,
        "current-snapshot-id": version,
        "snapshots": [{"snapshot-id": version, "summary": summary}],
    }
    put(f"t/metadata/v{version}.metadata.json", metadata)


@pytest.mark.parametrize("path", ["t", "t/data", "t/data/k=1"])
@pytest.mark.parametrize("change", [{"files": 1}, {"files": 2, "deletes": 1}])
def test_an_iceberg_table_is_read_while_all_its_files_are_current(path, change):
    part("t/data/k=1/a.parquet", 1)
    part("t/data/k=1/b.parquet", 2)
    snapshot(9, files=2)
    assert read(path, TYPES) == ([(1,), (2,)], [])
    snapshot(10, **change)
    message = refusal(path, TYPES)
    assert "Iceberg" in message
    assert follow(message, path, TYPES) == [[(1,), (2,)]]


@pytest.mark.parametrize(
    ("marker", "path", "reason"),
    [
        ("t/.hoodie/hoodie.properties", "t", "Hudi"),
        ("t/.hoodie/hoodie.properties", "t/2024/01", "Hudi"),
        ("t/2024/.hoodie_partition_metadata", "t/2024", "Hudi"),
        ("t/_temporary/0/x", "t", "unfinished"),
        ("t/_temporary/0/x", "t/k=1", "unfinished"),
        ("t/_temporary/0/x", "t/_temporary/0/task", "unfinished"),
    ],
)
def test_a_folder_whose_current_parts_are_unknown(marker, path, reason):
    put(marker)
    part(f"{path}/a.parquet", 1)
    message = refusal(path, TYPES)
    assert reason in message
    assert follow(message, path, TYPES) == [[(1,)]]


def test_a_part_that_the_summary_does_not_list():
    part("t/part.0.parquet", 1)
    summary = parquet.read_metadata("t/part.0.parquet")
    summary.set_file_path("part.0.parquet")
    summary.write_metadata_file("t/_metadata")
    assert read("t", TYPES) == ([(1,)], [])
    part("t/part.1.parquet", 2)
    rows, note = doubted("t", TYPES)
    assert follow(note, "t", TYPES) == [[(1,)], rows]


@pytest.mark.parametrize(
    ("kind", "text", "same", "other"),
    [
        ("int", "07", 7, 8),
        ("int?", "7", 7, None),
        ("text", "a%2Fb", "a/b", "c"),
        ("text?", "__HIVE_DEFAULT_PARTITION__", None, "c"),
        ("date", "2024-03-01", date(2024, 3, 1), date(2024, 3, 2)),
    ],
)
def test_a_part_s_own_column_must_agree_with_its_folder(kind, text, same, other):
    part(f"t/k={text}/a.parquet", 1, k=[same])
    assert read("t", {"k": kind}) == ([(same,)], [])
    part(f"t/k={text}/a.parquet", 1, 2, k=[same, other])
    assert read("t", TYPES) == ([(1,), (2,)], [])
    message = refusal("t", {"k": kind})
    assert follow(message, "t", {"k": kind}) == [[(same,), (same,)], [(same,), (other,)]]


def test_writers_that_store_the_partition_s_column_too():
    table = pa.table({"k": ["a b", None], "day": [date(2024, 1, 2)] * 2, "on": [True, None]})
    pl.from_arrow(table).write_parquet("polars", partition_by=table.column_names)
    options = {"partition_by": table.column_names, "write_partition_columns": True}
    duckdb.from_arrow(table).write_parquet("duckdb", **options)
    for path in ("polars", "duckdb"):
        rows, _ = read(path, {"k": "text?", "day": "date", "on": "bool?"})
        assert set(rows) == {("a b", date(2024, 1, 2), True), (None, date(2024, 1, 2), None)}


@pytest.mark.parametrize(
    ("change", "stops"),
    [
        (lambda: put("t/.DS_Store", "icons"), False),
        (lambda: put("t/_delta_log/_last_checkpoint", "{}"), False),
        (lambda: part("t/k=x y/a.parquet", 7), False),
        (lambda: part("t/k=x y/b.parquet", 7), True),
        (lambda: commit(2, add("k=x%20y/a.parquet")), True),
    ],
)
def test_only_what_is_read_must_stay_as_it_is_while_workers_share_it(delta, change, stops):
    class Changing(ThreadPoolExecutor):
        def submit(self, *arguments, **options):
            change()
            return super().submit(*arguments, **options)

    schema, table = Schema(TYPES), ct.Table("t")
    (cell,) = schema.declare(table)["n"]
    system = ct.System([table], [ct.RangeCheck("small", table.view(cell), bits=4)])
    data = {"t": schema.read("t")}
    with Changing(1) as executor:
        if stops:
            with pytest.raises(ct.DataError, match="differs from the file"):
                system.prove(data, executor=executor, shared_files=True)
        else:
            proof = system.prove(data, executor=executor, shared_files=True)
            assert system.verify(proof).rows == {"t": 2}


def test_a_partition_value_with_a_slash():
    part("t/unit=km/h/year=2024/part.0.parquet", 1)
    part("t/unit=m/year=2024/part.0.parquet", 2)
    types = {"unit": "text", "n": "int"}
    rows, note = doubted("t", types)
    assert rows == [("km", 1), ("m", 2)]
    assert follow(note, "t", types) == [[("km/h", 1), ("m", 2)], rows]
    assert read("t", {"year": "int"}) == ([(2024,), (2024,)], [])


def test_a_partition_date_with_slashes():
    part("t/day=2024/01/13/part.0.parquet", 1)
    types = {"day": "date"}
    _, hint = refusal("t", types).split(". If day=2024/01/13")
    assert follow(hint, "t", types) == [[(date(2024, 1, 13),)]]


def test_a_delta_table_whose_rows_are_all_deleted_is_empty(delta):
    commit(2, {"remove": {"path": "k=x%20y/b.parquet"}}, {"remove": {"path": "k=z/c.parquet"}})
    assert read("t", {"k": "text", "n": "int"})[0] == []
    assert read_sql("t", "n INT, day DATE", "SELECT count(*) FROM t")[0] == [(0,)]


def test_a_column_that_only_later_parts_have():
    part("t/a.parquet", 1)
    part("t/b.parquet", 2, Size=[5])
    types = {"n": "int", "size": "int?"}
    assert follow(refusal("t", types), "t", types) == [[(1, None), (2, 5)]]
    assert "no column 'sise'" in refusal("t", {"sise": "int?"}, missing_columns="null")


def test_a_percent_sign_in_a_partition_of_a_writer_that_never_escapes():
    part("t/k=a%20b/part.0.parquet", 1)
    rows, note = doubted("t", {"k": "text"})
    assert follow(note, "t", {"k": "text"}) == [[("a b",)], [("a%20b",)]]
    assert rows == [("a b",)]
