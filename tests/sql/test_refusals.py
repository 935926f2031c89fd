"""What cannot be proved is refused by name, with its line and column."""

import pytest

import crosstable as ct
from crosstable.sql import Database

SCHEMA = (
    "CREATE TABLE t (a INT PRIMARY KEY, b INT, s TEXT, d DATE, r REAL, n TEXT COLLATE NOCASE);\n"
)


@pytest.mark.parametrize(
    ("sql", "column", "words"),
    [
        ("SELECT a FROM t WHERE", 17, "a syntax error"),
        ("SELECT a,, b FROM t", 10, "a syntax error"),
        ("SELECT 'a FROM t", 8, "never closed"),
        ("SELEC a FROM t", 1, "the statement SELEC a FROM ... is not covered"),
        ("SELECT aa FROM t", 8, "there is no column 'aa'; did you mean 'a'?"),
        ("SELECT a FROM tt", 15, "there is no table 'tt'; did you mean 't'?"),
        ("SELECT u.a FROM t", 8, "there is no table 'u' here"),
        ("SELECT b FROM t, t u WHERE t.b = u.a", 8, "'b' is ambiguous"),
        ("SELECT 1 FROM t, t", 18, "stands twice"),
        ("SELECT a + s FROM t", 8, "text stands where a number is needed"),
        ("SELECT a FROM t WHERE s = 1", 23, "the types do not fit"),
        ("SELECT a FROM t WHERE a", 23, "int stands where bool is needed"),
        ("SELECT a FROM t WHERE d = '2020-02-30'", 23, "cannot be read as date"),
        ("SELECT a FROM t WHERE a = '1.5'", 23, "cannot be read as int"),
        ("SELECT r FROM t", 8, "has the type REAL, which is not covered"),
        ("SELECT * FROM t", 8, "has the type REAL"),
        ("SELECT a FROM t WHERE n = 'x'", 23, "the collation NOCASE"),
        ("SELECT 1e3", 8, "no exact number"),
        ("SELECT a FROM t WHERE s LIKE 'x%'", 25, "LIKE is not covered"),
        ("SELECT upper(s) FROM t", 8, "the function upper is not covered"),
        ("SELECT a FROM t WHERE s < 'x'", 23, "the order of texts"),
        ("SELECT max(s) FROM t", 8, "the order of texts"),
        ("SELECT s FROM t ORDER BY s LIMIT 1", 26, "the order of texts"),
        ("SELECT a FROM t ORDER BY s", 26, "the order of texts"),
        ("SELECT 1 FROM t JOIN t u USING (b)", 22, "a join on no key"),
        ("SELECT 1 FROM t JOIN t u ON t.a < u.a", 22, "a join on no key"),
        ("SELECT 1 FROM t FULL JOIN t u USING (a)", 17, "FULL JOIN"),
        ("SELECT 1 FROM t NATURAL JOIN t u", 17, "NATURAL JOIN"),
        ("SELECT sum(a) OVER () FROM t", 15, "a window function"),
        ("SELECT sum(a) FILTER (WHERE b > 0) FROM t", 15, "FILTER"),
        ("WITH RECURSIVE w AS (SELECT 1) SELECT * FROM w", 1, "recursion"),
        ("CREATE VIEW v AS SELECT * FROM v; SELECT * FROM v", 32, "recursion"),
        ("SELECT a FROM t UNION SELECT b FROM t", 17, "UNION is not covered"),
        ("SELECT a FROM t LIMIT 1 OFFSET 1", 25, "OFFSET"),
        ("SELECT a FROM t ORDER BY b FETCH FIRST 1 ROW WITH TIES", 46, "WITH TIES"),
        ("SELECT DISTINCT ON (b) a FROM t", 8, "DISTINCT ON"),
        ("SELECT b FROM t GROUP BY ROLLUP (b)", 26, "not covered"),
        ("SELECT a, count(*) FROM t GROUP BY b", 8, "must be in GROUP BY"),
        ("SELECT a FROM t WHERE sum(a) > 1", 23, "cannot hold an aggregate"),
        ("SELECT a = b IN (1) FROM t", 14, "put brackets"),
        ("SELECT CAST(1.5 AS INT)", 8, "a cast from decimal(1) to int"),
        ("SELECT DISTINCT a FROM (SELECT a FROM t ORDER BY b) LIMIT 1", 53, "repeat its ORDER BY"),
        ("WITH w AS (SELECT a FROM t LIMIT 1) SELECT 1 FROM w, w v", 54, "ties could differ"),
        ("SELECT 1 FROM t WHERE EXISTS (SELECT 1 FROM t u WHERE u.a < t.b)", 55, "the outer query"),
        ("INSERT INTO t VALUES (1)", 1, "rows come from files"),
        ("DROP TABLE t", 1, "not covered"),
        ("ALTER TABLE t DROP CONSTRAINT c", 1, "not covered"),
        ("ALTER TABLE t ADD COLUMN e INT", 15, "adds no constraint"),
        ("ALTER TABLE t ADD CHECK (r > 0)", 26, "the type REAL"),
        ("ALTER TABLE t ADD CHECK (a IN (SELECT 1))", 26, "a subquery in a constraint"),
        ("ALTER TABLE t ADD PRIMARY KEY (b)", 19, "two primary keys"),
        ("ALTER TABLE t ADD CONSTRAINT c EXCLUDE USING gist (b WITH =)", 32, "EXCLUDE"),
        ("ALTER TABLE t ADD CONSTRAINT c CHECK (b > 0) NO INHERIT", 46, "not covered"),
        ("ALTER TABLE t OWNER TO x, ADD CHECK (b > 0)", 15, "not covered"),
        ("CREATE DOMAIN e AS INT CHECK (VALUE > 0)", 1, "not covered"),
        ("CREATE INDEX i ON t (a) ALTER TABLE t ADD UNIQUE (b)", 1, "is a semicolon missing"),
        ("SET NAMES x SELECT a FROM t", 1, "is a semicolon missing"),
        ("/*!50001 ALTER TABLE t ADD UNIQUE (b) */ USE x", 1, "a constraint in a /*! comment"),
        ("\\i more.sql", 1, "not covered"),
        ("CREATE TABLE u (a INT) INHERITS (t)", 24, "INHERITS"),
        (
            "CREATE TABLE u (a INT, b INT GENERATED ALWAYS AS (a + 1) STORED)",
            30,
            "a generated column",
        ),
        ("CREATE TABLE u (a INT, A INT)", 24, "given twice"),
        ('CREATE TABLE u ("a:text" INT)', 17, "reserved"),
        ("CREATE TABLE T (a INT)", 14, "two tables"),
        ("CREATE TABLE u (a TEXT REFERENCES t)", 24, "the types do not fit"),
        ("SELECT 1 WHERE 1 IN (SELECT DISTINCT ON (b) a FROM t)", 29, "DISTINCT ON"),
        ("SELECT a: b FROM t", 9, "a syntax error"),
        ("SELECT 1 FROM t POSITIONAL JOIN (SELECT 1)", 17, "POSITIONAL JOIN"),
        ("SELECT d::TIMESTAMP(0) FROM t", 11, "rounds a time"),
        ("SELECT s::VARCHAR(2) FROM t", 11, "sets a length"),
        ("SELECT s::CHAR FROM t", 11, "sets a length"),
        ("SELECT a::UINTEGER FROM t", 11, "an unsigned type"),
        ("SELECT a FROM t /*/* */ WHERE a = 2 -- */", 17, "a comment inside a comment"),
        ("SELECT d + INTERVAL '1' mon FROM t", 8, "the interval '1'"),
        ("SELECT d + INTERVAL '02:00:00 1 day' FROM t", 8, "the interval"),
        ("SELECT 0x10", 8, "in decimal"),
        ("SELECT datediff('day', d, d) FROM t", 8, "the function datediff"),
        ("SELECT a FROM t WHERE a = ANY (SELECT 1)", 27, "IN may serve"),
        (
            "SELECT 1 FROM t WHERE EXISTS (SELECT 3 AS b WHERE EXISTS (SELECT 1 WHERE b = 3))",
            74,
            "alias",
        ),
        ("SELECT 'a\\n'; CREATE TABLE u (a INT) ENGINE=InnoDB", 8, "a backslash"),
        ("SELECT true || false", 13, "the operator ||"),
        ("SELECT 5 --1\n; CREATE TABLE u (a INT) ENGINE=InnoDB", 10, "without a space"),
        ("SET default_null_order = 'nulls_first'", 1, "not covered"),
        ("CREATE FUNCTION year(x) AS 7; SELECT year(d) FROM t", 38, "which this SQL defines"),
        ("ALTER TABLE t ALTER COLUMN b SET DEFAULT 0, DROP COLUMN s", 15, "not covered"),
        ("GRANT SELECT ON t TO x ALTER TABLE t ALTER COLUMN b SET NOT NULL", 1, "a semicolon"),
        (
            "CREATE VIEW v AS SELECT 1; SELECT * FROM v; CREATE OR REPLACE VIEW v AS SELECT 2",
            68,
            "twice",
        ),
        pytest.param(f"SELECT {'(' * 26}1{')' * 26}", 33, "at most 25 deep", id="brackets"),
        pytest.param("SELECT a" + " + a" * 101 + " FROM t", 8, "the limit of 100", id="depth"),
        pytest.param("SELECT a" + " + a" * 9000 + " FROM t", 8, "nested too deeply", id="depths"),
        pytest.param("SELECT 1" + "0" * 38, 8, "at most 38 digits", id="digits"),
    ],
)
def test_one_message_names_the_place_and_the_construct(sql, column, words):
    with pytest.raises(ct.DefinitionError) as caught:
        Database(SCHEMA + sql)
    assert str(caught.value).startswith(f"line 2, column {column}: ")
    assert words in str(caught.value)


def test_size_has_limits():
    with pytest.raises(ct.DefinitionError, match="at most 1,048,576 characters"):
        Database(SCHEMA + " " * 2**20)
    with pytest.raises(ct.DefinitionError, match="line 2, column"):
        Database(f"{SCHEMA}SELECT {'NOT ' * 9000} true")
    doubling = "".join(
        f"CREATE VIEW v{n + 1} AS SELECT a FROM v{n} JOIN v{n} w USING (a);" for n in range(30)
    )
    with pytest.raises(ct.DefinitionError, match="at most 64 tables and SELECTs"):
        Database(f"{SCHEMA} CREATE VIEW v0 AS SELECT a FROM t; {doubling} SELECT a FROM v30")
    squares = ", ".join(f"x{n} * x{n} AS x{n + 1}" for n in range(12))
    database = Database(f"CREATE TABLE t (x0 INT); SELECT {squares} FROM t")
    with pytest.raises(ct.DefinitionError, match="more than 1024 bits"):
        database.check({"t": {"x0": [2]}})


def test_a_later_file_cannot_drop_unseen():
    with pytest.raises(ct.DefinitionError, match="not covered"):
        Database([SCHEMA, "ALTER TABLE t DROP COLUMN b"])
