"""What random queries leave out: names, spellings, rounding, limits of size, and what is hidden."""

from datetime import date
from decimal import Decimal

import pyarrow as pa
import pytest
from databases import QUICK, SECRET, answers, expected, lowered, oracle, proved

import crosstable as ct
from crosstable.sql import Database
from crosstable.sql.proof_file import read_proof

SCHEMA = """
CREATE TABLE p (id BIGINT PRIMARY KEY, name TEXT UNIQUE, born DATE, n BIGINT);
CREATE TABLE c (p BIGINT REFERENCES p, part BIGINT, x DECIMAL(6, 2), UNIQUE (p, part));
"""
DATA = {
    "p": {
        "id": [3, 1, 2],
        "name": ["b", "a", None],
        "born": [date(2000, 1, 31), None, date(1999, 5, 1)],
        "n": [1, 5, None],
    },
    "c": {
        "p": [1, 1, 3, None, None],
        "part": [1, 2, 1, 1, 1],
        "x": ["1.50", "-1.50", None, "2.00", "2.00"],
    },
}


@pytest.mark.parametrize(
    "query",
    [
        "SELECT * FROM p ORDER BY 1",
        "SELECT c.*, P.Name FROM c JOIN p ON c.p = p.id ORDER BY 1, 2",
        "SELECT * FROM (SELECT p AS id, part FROM c) LEFT JOIN p USING (id) ORDER BY 1, 2",
        "SELECT -n AS n FROM p ORDER BY n",
        "SELECT -n AS n FROM p ORDER BY n + 0",
        "SELECT n + 1 AS m, m * 2 FROM p WHERE m > 2",
        "SELECT max(n) AS n FROM p HAVING n > 1",
        "SELECT n + 1 AS m, count(*) FROM p GROUP BY m ORDER BY (n + 1) * 2 DESC",
        "SELECT p, sum(x) FROM c GROUP BY 1 ORDER BY 1",
        "SELECT sum(x), count(x), min(x) FROM c WHERE part > 5",
        "SELECT 1 + 2, 'a', NULL, DATE '2020-03-31' - INTERVAL 1 MONTH",
        "SELECT DATE '1998-12-01' - INTERVAL '90' DAY, 1 WHERE 1 < 2",
        "WITH s (who, total) AS (SELECT p, sum(x) FROM c GROUP BY p) "
        "SELECT name, total FROM p, s WHERE who = id ORDER BY 1",
        "SELECT id, t FROM p, (SELECT sum(x) AS t FROM c) ORDER BY 1",
        "SELECT id, x FROM p LEFT JOIN c ON c.p = id AND part = 2 ORDER BY 1",
        "SELECT id, part FROM p LEFT JOIN c ON c.p = id WHERE part IS NULL",
        "SELECT id FROM p WHERE (id, 1) IN (SELECT p, part FROM c) ORDER BY 1",
        "SELECT id, id NOT IN (SELECT p FROM c), n IN (SELECT 1 WHERE false) FROM p ORDER BY 1",
        "SELECT id FROM p WHERE EXISTS (SELECT max(x) FROM c WHERE false) ORDER BY 1",
        "SELECT id FROM p WHERE born >= '2000-01-31' AND born < TIMESTAMP '2000-01-31 00:00:01'",
        "SELECT id FROM p WHERE n < 1.5 OR n > 4.99 ORDER BY 1",
        "SELECT max(z) + 1 FROM (SELECT NULL AS z FROM p)",
        'SELECT id AS "É" FROM (SELECT id, n AS "é" FROM p) WHERE "É" = 1',
        "SELECT '01' IN ('1', 2), round(x, 1), round(-x), (x > 0)::INT FROM c ORDER BY 2",
        'SELECT count("n") FROM p\n-- MySQL dump\n',
        "SELECT name FROM p ORDER BY name IS NULL, born DESC NULLS FIRST",
        "SELECT nullif(n, 5), (n > 1) IS NOT TRUE, year(born) FROM p "
        "ORDER BY id FETCH FIRST 2 ROWS ONLY",
    ],
)
def test_it_means_what_duckdb_says(query):
    assert proved(SCHEMA + query, DATA) == [expected(oracle(SCHEMA, DATA), query)]


def test_quotients_round_half_away_from_zero_and_a_division_by_zero_is_null():
    query = "SELECT 1 / 2000000, -1 / 2000000, 0.99 / 2000000, 2 / -3, 1 / 0, 0.0000015 / 1"
    query += ", avg(x) FROM c"
    spelt = ["0.000001", "-0.000001", "0", "-0.666667", None, "0.000002", "1"]
    assert answers(SCHEMA + query, DATA) == [[tuple(text and Decimal(text) for text in spelt)]]


@pytest.mark.parametrize("zero_knowledge", [False, True])
def test_three_decimals_multiplied_and_summed_take_limbs(zero_knowledge):
    sql = "CREATE TABLE t (a DECIMAL(15, 2), b DECIMAL(15, 2)); SELECT sum(a * a * b) FROM t"
    data = {"t": {"a": ["9999999999999.99", "-9999999999999.99"] * 9, "b": ["9999.99"] * 18}}
    assert proved(sql, data, zero_knowledge) == [
        [(Decimal(f"{18 * (10**15 - 1) ** 2 * 999_999}e-6"),)]
    ]


@pytest.mark.parametrize("output", ["x * x * x", "DATE '9999-12-31' + x"])
def test_a_value_too_large_is_an_error(output):
    database = Database(f"CREATE TABLE t (x BIGINT);\nSELECT {output} FROM t")
    with pytest.raises(ct.DataError, match="line 2, column 1: a value of this query's answer has"):
        database.check({"t": {"x": [2**62]}})


def test_answers_are_arrow_tables():
    query = (
        "SELECT id, id * 9000000000000000000 AS big, name, born, n / 2 AS half, n > 1 AS is FROM p"
    )
    (table,) = Database(SCHEMA + query.replace("AS is", 'AS "is"')).check(DATA).results
    kinds = [
        pa.int64(),
        pa.decimal128(38, 0),
        pa.string(),
        pa.date32(),
        pa.decimal128(38, 6),
        pa.bool_(),
    ]
    assert table.schema == pa.schema(
        zip(["id", "big", "name", "born", "half", "is"], kinds, strict=True)
    )


def test_the_order_of_a_file_does_not_show():
    sql = SCHEMA + "SELECT name, n FROM p; SELECT x FROM c ORDER BY part LIMIT 2"
    turned = {
        name: {c: values[::-1] for c, values in table.items()} for name, table in DATA.items()
    }
    assert answers(sql, DATA) == answers(sql, turned)
    assert answers(sql, DATA)[0] == [("a", 5), ("b", 1), (None, None)]


@pytest.mark.parametrize(
    "query",
    [
        "SELECT avg(x) FROM c",
        "SELECT count(*) > 0 FROM (SELECT p FROM c GROUP BY p)",
        "SELECT 1 FROM c GROUP BY p HAVING count(*) > 99",
        "SELECT DISTINCT 7 FROM p LEFT JOIN c ON c.p = id WHERE n IN (SELECT part FROM c)",
        "SELECT 1 FROM c JOIN p ON part = id ORDER BY x * n LIMIT 1",
    ],
)
def test_with_zero_knowledge_all_that_is_public_follows_from_the_answer(query):
    other = {
        "p": {"id": [-(2**62), 2, 9], "name": ["x", "y", "z"], "born": [None] * 3, "n": [2, 2, 2]},
        "c": {"p": [2] * 5, "part": [2, 2**50, 7, 8, None], "x": ["1.00", None, None, None, None]},
    }
    one, two = (
        lowered(Database(SCHEMA + query), data, zero_knowledge=True) for data in (DATA, other)
    )
    assert one.header == two.header
    assert one.public == two.public
    assert one.system.verifying_key().to_bytes() == two.system.verifying_key().to_bytes()


@pytest.mark.parametrize("secret", [None, SECRET])
def test_a_digest_depends_on_no_query_and_on_no_constraint_but_not_null(secret):
    def digest(columns):
        return Database(f"CREATE TABLE t {columns}").commit(
            {"t": {"a": [1], "b": ["1.5"], "r": [0.1]}}, secret
        )

    plain = digest("(a INTEGER NOT NULL, b DECIMAL(4, 1))")
    assert plain == digest(
        "(B NUMERIC(9, 1) UNIQUE CHECK (b > 0), r REAL, A BIGINT PRIMARY KEY); SELECT a FROM t"
    )
    assert plain != digest("(a INTEGER, b DECIMAL(4, 1))")
    assert plain != digest("(a INTEGER NOT NULL, b DECIMAL(4, 2))")


def test_a_proof_serves_only_its_own_sql_and_digests():
    query = "SELECT count(*) AS n FROM c WHERE x > 0"
    database = Database(SCHEMA + query, QUICK)
    proof, digests = database.prove(DATA), database.commit(DATA)
    restyled = Database(
        f"{SCHEMA.lower()} -- a comment\n select COUNT(*) as m from C where (0 < X)", QUICK
    )
    assert restyled.verify(proof, digests).rows == {"p": 3, "c": 5}
    for sql in (
        SCHEMA + query.replace("> 0", "> 1"),
        SCHEMA.replace(" UNIQUE,", ",") + query,
        SCHEMA,
    ):
        with pytest.raises(ct.VerificationError):
            Database(sql, QUICK).verify(proof, digests)
    with pytest.raises(ct.VerificationError, match="other data"):
        database.verify(proof, digests | {"p": digests["c"]})
    with pytest.raises(ct.VerificationError, match="at least 100"):
        database.verify(proof, digests, min_bits=100)


def test_each_changed_byte_of_a_header_is_rejected():
    database = Database("CREATE TABLE t (s TEXT); SELECT s, count(*) FROM t GROUP BY s", QUICK)
    data = {"t": {"s": ["a", None]}}
    proof, digests = database.prove(data), database.commit(data)
    for at in range(len(read_proof(proof)[0].to_bytes())):
        with pytest.raises(ct.VerificationError):
            database.verify(proof[:at] + bytes([proof[at] ^ 1]) + proof[at + 1 :], digests)


@pytest.mark.parametrize("zero_knowledge", [False, True])
def test_tables_may_be_cut_into_shards(zero_knowledge):
    sql = "CREATE TABLE t (id INTEGER PRIMARY KEY);"
    sql += "SELECT id < 5 FROM t WHERE id > 65000 ORDER BY -id LIMIT 2"
    config = QUICK | {"shard_rows": 2**15}
    assert proved(sql, {"t": {"id": range(70_000)}}, zero_knowledge, config) == [
        [(("bool", False),)] * 2
    ]


@pytest.mark.parametrize(
    "query",
    [
        "SELECT name FROM staff ORDER BY grade LIMIT 3",
        "SELECT sum(pay) FROM (SELECT pay FROM staff ORDER BY grade LIMIT 3)",
        "SELECT pay * 2 FROM staff LIMIT 2",
        "SELECT name FROM staff WHERE pay IN (SELECT pay FROM staff ORDER BY grade LIMIT 2)",
    ],
)
def test_rows_that_tie_at_a_limit_are_the_same_in_every_proof_and_in_check(query):
    sql = f"CREATE TABLE staff (name TEXT, grade INT, pay INT); {query}"
    rows = [(f"member {number}", 1, number * 37 % 101) for number in range(60)]
    checked = answers(sql, {"staff": rows})
    assert proved(sql, {"staff": rows}, zero_knowledge=True) == checked
    assert proved(sql, {"staff": rows[::-1]}, zero_knowledge=True) == checked


def test_a_case_reads_its_operand_once():
    """Or the prover could break the tie one way for each branch."""
    query = "SELECT CASE (1 IN (SELECT id FROM p LIMIT 1)) WHEN true THEN 1 WHEN false THEN 2 END"
    assert [name[:4] for name in lowered(Database(SCHEMA + query), DATA).data["p"]].count(
        "Kept"
    ) == 1
