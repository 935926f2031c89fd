"""Constraints, as people and as dumps write them."""

from pathlib import Path

import pyarrow as pa
import pytest
from databases import QUICK, SECRET, answers, proved
from pyarrow import parquet

import crosstable as ct
from crosstable.sql import Database

HERE = Path(__file__).parent
DUMPS = ["source", "sqlite", "postgresql", "mariadb"]
PRODUCTS = {
    "code": ["a", "b"],
    "kind": ["tea", "cup"],
    "price": ["1.50", "2"],
    "sold": [True, False],
}
ITEMS = {
    "id": [1, 1, 2],
    "part": [1, 2, 1],
    "code": ["a", "b", "a"],
    "quantity": [-1, 999, 3],
    "placed": ["2026-01-02"] * 3,
    "shipped": ["2026-01-02", None, "2026-02-01"],
    "note": [None, "lost", None],
}
SHOP = {"products": PRODUCTS, "items": ITEMS}


def dump(name):
    return (HERE / "dumps" / f"{name}.sql").read_text()


@pytest.mark.parametrize("name", DUMPS)
def test_a_dump_proves_with_the_same_digests_and_its_view_can_be_asked(name):
    assert Database(dump(name)).check(SHOP).results == []
    assert Database(dump(name)).commit(SHOP) == Database(dump("source")).commit(SHOP)
    assert proved(f"{dump(name)}\nSELECT * FROM revenue", SHOP) == [[("a", 3), ("b", 1998)]]


@pytest.mark.parametrize("name", DUMPS)
@pytest.mark.parametrize(
    ("table", "column", "values", "words"),
    [
        ("products", "kind", ["tea", "pot"], "CHECK"),
        ("products", "price", ["1.50", "0"], "CHECK"),
        ("products", "sold", [True, None], "NOT NULL"),
        ("items", "part", [1, 1, 1], "PRIMARY KEY"),
        ("items", "id", [1, None, 2], "NOT NULL"),
        ("items", "code", ["a", "c", "a"], "FOREIGN KEY"),
        ("items", "quantity", [1, -2, 3], "CHECK"),
        ("items", "shipped", [None, "2026-01-03", None], "CHECK"),
        ("items", "note", ["x", "x", None], "UNIQUE"),
    ],
)
def test_no_constraint_of_a_dump_is_lost(name, table, column, values, words):
    data = SHOP | {table: SHOP[table] | {column: values}}
    (failure,) = Database(dump(name)).check(data).failures
    assert (failure.table, failure.rows) == (table, [1])
    assert words in failure.name
    assert column in failure.name


@pytest.mark.parametrize("secret", [None, SECRET])
def test_chinook_proves_with_all_its_keys(secret, public_data):
    database, folder = Database(HERE / "chinook.sql"), public_data / "chinook"
    proof = database.prove(folder, secret)
    statement = database.verify(proof, database.commit(folder, secret))
    assert (statement.bits, sum(statement.rows.values())) == (128, 15_607)
    assert secret or len(proof) < 800_000


@pytest.mark.parametrize(
    ("sql", "good", "bad"),
    [
        ("a INT, b INT, UNIQUE (a, b))", [(1, None), (1, None)], [(1, 2), (1, 2)]),
        ("a INT, b INT, UNIQUE NULLS NOT DISTINCT (a, b))", [(1, None), (1, 0)], [(1, None)] * 2),
        (
            "a INT, b INT); CREATE UNIQUE INDEX i ON t (a DESC) WHERE b > 0",
            [(1, 0), (1, 1)],
            [(1, 1)] * 2,
        ),
        ("a INT, b INT); CREATE UNIQUE INDEX i ON t ((a + b))", [(1, 0), (1, 1)], [(1, 0), (0, 1)]),
        ("a INT PRIMARY KEY, b INT REFERENCES t)", [(1, None), (2, 1)], [(1, 0)]),
        ("a INT, b DECIMAL(3, 1) REFERENCES t (a))", [(10, 10)], [(10, 1)]),
        ("a INT, b INT, FOREIGN KEY (a, b) REFERENCES t (b, a))", [(1, None), (2, 2)], [(1, 2)]),
        (
            "a INT, b INT, FOREIGN KEY (a, b) REFERENCES t (b, a) MATCH FULL)",
            [(None, None)],
            [(1, None)],
        ),
        ("a INT, b INT); ALTER TABLE t ADD CHECK (a < b), ADD UNIQUE (a)", [(1, None)], [(1, 1)]),
        ("a INT, b INT); ALTER TABLE t ALTER COLUMN a SET NOT NULL", [(1, None)], [(None, 1)]),
        ("a INT UNSIGNED, b INT) ENGINE=InnoDB", [(0, -1)], [(-1, 0)]),
        ("[a] INT, b INT, PRIMARY KEY ([a] DESC)) WITHOUT ROWID", [(0, 1)], [(0, 1), (0, 2)]),
        ("a INT, b INT, CONSTRAINT c CHECK (a > 0) UNIQUE (b))", [(1, 1)], [(1, 1), (2, 1)]),
        ("a INT DEFAULT (1 + 2) * -3 NOT NULL, b INT, KEY b (b))", [(1, 1)], [(None, 1)]),
        ("a INT COMMENT 'it\\'s', 2b INT NOT NULL) # a remark\n", [(1, 1)], [(1, None)]),
        ("a INT IDENTITY (1, 1), b INT DEFAULT 0x1F)", [(1, None)], [(None, 1)]),
        ("a INT CHECK (a > 0), b INT CHECK (b * b < 2 * a))", [(1, 1)], [(1, 2**32)]),
        (
            "a INT CHECK (a > 0), b INT); CREATE TRIGGER x AFTER INSERT ON t BEGIN SELECT 1; END",
            [(1, 1)],
            [(0, 1)],
        ),
    ],
)
def test_each_kind_of_constraint(sql, good, bad):
    assert proved(f"CREATE TABLE t ({sql}", {"t": good}) == []
    with pytest.raises(ct.UnsatisfiedError):
        Database(f"CREATE TABLE t ({sql}", QUICK).prove({"t": bad})


def test_an_empty_field_is_a_null_and_other_spellings_are_texts(folder):
    sql = "CREATE TABLE t (a INT NOT NULL, s TEXT NOT NULL); SELECT s FROM t"
    Path("T.CSV").write_text('A,S\n1,NA\n2,""\n')
    assert (
        answers(sql, folder) == answers(sql.replace(" NOT NULL", ""), folder) == [[("",), ("NA",)]]
    )
    Path("T.CSV").write_text("A,S\n1,NA\n2,\n,x\n")
    failures = Database(sql).check(folder).failures
    assert [f.examples for f in failures] == [
        [["T.CSV line 4: a = null"]],
        [["T.CSV line 3: s = null"]],
    ]


def test_a_stream_with_a_null_is_not_taken_for_an_empty_table():
    stream = pa.table({"a": [1, None]}).to_reader()
    with pytest.raises(ct.DataError):
        Database("CREATE TABLE t (a INT NOT NULL)").check({"t": stream})


def test_a_uuid_has_one_encoding():
    spellings = ["0000000A-0000-0000-0000-00000000000b", "{0000000a00000000000000000000000B}"]
    assert not Database("CREATE TABLE t (u UUID UNIQUE)").check({"t": {"u": spellings}}).ok
    with pytest.raises(ct.DataError, match="row 1, column 'u': 'abc' is not a UUID"):
        Database("CREATE TABLE t (u UUID)").check({"t": {"u": ["abc"]}})


def test_a_value_beyond_its_precision_is_refused():
    with pytest.raises(
        ct.DataError, match=r"row 2, column 'x': -100.0 does not fit DECIMAL\(3, 1\)"
    ):
        Database("CREATE TABLE t (x DECIMAL(3, 1))").check({"t": {"x": ["99.9", "-100"]}})


def test_a_large_file_is_read_in_windows_with_the_same_result(folder, monkeypatch):
    table = pa.table({"s": [f"text {n % 700}" for n in range(2000)], "n": range(2000)})
    parquet.write_table(table, "t.parquet", row_group_size=300)
    sql = "CREATE TABLE t (s TEXT, n INT NOT NULL); SELECT s FROM t WHERE n IN (3, 650, 1999)"
    whole = Database(sql).commit({"t": table})
    monkeypatch.setattr("crosstable.readers.records._GATHERED_ROWS", 256)
    monkeypatch.setattr("crosstable.readers.records._SHOWN_ROWS", 128)
    assert Database(sql).commit(folder) == whole
    assert answers(sql, folder) == [[("text 3",), ("text 599",), ("text 650",)]]
