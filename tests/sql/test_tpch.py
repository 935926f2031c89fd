"""TPC-H, with DuckDB's answers."""

import re
from pathlib import Path

import duckdb
import pytest
from databases import QUICK, expected, rows_of

import crosstable as ct
from benchmarks.tpch import QUERIES, SCHEMA, write_data
from crosstable.sql import Database

COVERED = [1, 3, 4, 5, 6, 7, 8, 10, 12, 18, 19]
REFUSED = {
    **dict.fromkeys([2, 9, 13, 14, 16, 20], "LIKE"),
    **dict.fromkeys([11, 15, 17], "a subquery as a value"),
    21: "a subquery that reads the outer query, but for equalities",
    22: "the function substring",
}


@pytest.fixture(scope="module")
def tpch(tmp_path_factory):
    write_data(folder := tmp_path_factory.mktemp("tpch"), 0.01)
    connection = duckdb.connect()
    for path in folder.glob("*.parquet"):
        connection.execute(f"CREATE TABLE {path.stem} AS FROM '{path}'")
    return folder, connection


@pytest.mark.parametrize(("numbers", "secret"), [(COVERED, None), ([1, 3, 6], bytes(32))])
def test_queries_verify_with_duckdb_s_answers(numbers, secret, tpch):
    (folder, connection), queries = tpch, [QUERIES[number] for number in numbers]
    database = Database(SCHEMA + "".join(queries), QUICK)
    statement = database.verify(database.prove(folder, secret), database.commit(folder, secret))
    for query, table in zip(queries, statement.results, strict=True):
        assert rows_of(table) == expected(connection, query) != []
        assert table.column_names == connection.sql(query).columns


@pytest.mark.parametrize("number", REFUSED)
def test_each_other_query_is_refused_by_name(number):
    with pytest.raises(ct.DefinitionError, match=rf"line \d+, column \d+: {REFUSED[number]}"):
        Database(SCHEMA + QUERIES[number])


def test_the_docs_list_them():
    page = (Path(__file__).parents[2] / "docs" / "sql.md").read_text("utf-8")
    listed = re.search(r"queries ([\d, and]+) are covered", page)[1]
    assert list(map(int, re.findall(r"\d+", listed))) == COVERED
    assert sorted([*COVERED, *REFUSED]) == list(QUERIES)
