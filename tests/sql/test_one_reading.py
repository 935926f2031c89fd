"""Each query has one reading, which is DuckDB's, whatever else stands in its file."""

from collections import Counter
from datetime import date, datetime

import duckdb
import pytest
import tricky_sql
from databases import QUICK, answers, expected, oracle, proved

import crosstable as ct
from crosstable.sql import Database

SCHEMA = """CREATE TABLE plan (
  id INTEGER PRIMARY KEY, size INTEGER, due DATE, "interval" INTEGER, "month" INTEGER,
  "all" INTEGER, note TEXT, price DECIMAL(6, 2));
"""
DATA = {
    "plan": {
        "id": [1, 2, 3, 4],
        "size": [40, 7, 300, None],
        "due": [date(2024, 1, 31), date(2024, 5, 2), date(2023, 12, 9), None],
        "interval": [3, 4, 20, 1],
        "month": [0, 9, 0, 0],
        "all": [9, 2, 5, 1],
        "note": ["x", "y", None, "x"],
        "price": ["1.50", "999.99", "-20.00", None],
    }
}
SURROUNDINGS = [
    "",
    "-- MySQL dump 10.13\n",
    "/*!40101 SET NAMES utf8 */;\n",
    "CREATE TABLE `other` (`a` INT) ENGINE=InnoDB;\n",
    "CREATE TABLE [other] ([a] INTEGER PRIMARY KEY AUTOINCREMENT);\n",
]


def commented_view(definition, after_definer=""):
    """Returns a view as mysqldump writes one."""
    return (
        "/*!50001 CREATE ALGORITHM=UNDEFINED */\n"
        f"/*!50013 DEFINER=x {after_definer}*/\n"
        f"/*!50001 VIEW {definition} */;"
    )


def ask(query, before=""):
    data = DATA | {"other": {"a": []}} if "other" in before else DATA
    return answers(before + SCHEMA + query, data)[0]


@pytest.mark.parametrize("before", SURROUNDINGS)
@pytest.mark.parametrize(
    "query",
    [
        "SELECT TIMESTAMP '2024-03-04 05:06:07'::DATE, DATE '2024-03-04'::TIMESTAMP::DATE",
        "SELECT DATE '2024-03-04'::TIMESTAMP, INT '7'::DECIMAL(3, 1), -INT '7'::BIGINT * 2",
        "SELECT id FROM plan WHERE plan.interval < month(due) ORDER BY 1",
        "SELECT interval - 1, interval + month, interval * -2 FROM plan ORDER BY id",
        "SELECT due + INTERVAL '1 day' d, due - INTERVAL '2 m' h FROM plan ORDER BY id",
        "SELECT due + INTERVAL (1) MONTH - INTERVAL 2 DAYS FROM plan ORDER BY id",
        'SELECT size, "all" FROM plan ORDER BY ALL DESC NULLS FIRST LIMIT 2',
        "SELECT -id AS id FROM plan ORDER BY +id LIMIT 1",
        "SELECT -id AS id FROM plan ORDER BY (id) LIMIT 1",
        "SELECT 2 - -id * -3, +-id, - - id FROM plan ORDER BY id",
        "SELECT NOT size IS NULL, NOT id = 1 AND id < 3 OR id = 4 FROM plan ORDER BY id",
        "SELECT count(*) AS plan FROM plan HAVING plan > 1",
        "SELECT id, size FROM plan, (SELECT count(*) AS n FROM plan HAVING n > 1) ORDER BY 1",
        "SELECT id FROM plan WHERE size IN [7, NULL] OR id IN ()",
        "SELECT X'41' = 'A', 1_000 + .5",
        "SELECT main.plan.id::SIGNED AS integer, distinctrow - 1 FROM plan, (SELECT 5 distinctrow) "
        "ORDER BY integer",
        "SELECT due - INTERVAL '1 month 2 hours' FROM plan ORDER BY id",
        "SELECT coalesce(sum(price), 0.500), coalesce(sum(size), 0.125) FROM plan WHERE id = 4",
        "SELECT coalesce(sum(price * price), sum(price)::DECIMAL(38, 4)) FROM plan",
        "SELECT coalesce(avg(id), sum(price)), coalesce(max(price * price), min(price)) FROM plan",
        "SELECT coalesce(0.125, max(price), sum(size)), coalesce(coalesce(sum(id), 0.5), 0.5) "
        "FROM plan",
        'SELECT "Sales (net)" FROM (SELECT count(*), sum(price) AS "Sales (net)" FROM plan)',
        "SELECT coalesce(size > 9, 0), coalesce(size > 9, false) FROM plan ORDER BY id",
        "SELECT max(f) FROM (SELECT CASE WHEN id = 1 THEN true ELSE 0 END AS f FROM plan) WHERE f",
        "SELECT '01' = ANY (ARRAY[id + 5, '1']), CASE '01' WHEN '1' THEN 1 WHEN 1 THEN 2 END "
        "FROM plan",
    ],
)
def test_the_reading_is_duckdb_s_in_any_file(query, before):
    assert ask(query, before) == expected(oracle(SCHEMA, DATA), query)


@pytest.mark.parametrize(
    ("query", "words"),
    [
        ("SELECT due + INTERVAL '2' w FROM plan", "the interval '2'"),
        ("SELECT due + INTERVAL '2 ms' FROM plan", "the interval '2 ms'"),
        ("SELECT BIGINT '12'::VARCHAR < '3'", "a cast from int to text"),
        ("SELECT 'a'\n'b'", "syntax error"),
        ("SELECT 1x FROM plan", "right after a number"),
        ("SELECT [size] FROM plan", "square brackets"),
        ("SELECT id, #2\nFROM plan", "#"),
        ("SELECT id /*!50000 + 1 */ FROM plan", "/*! comment"),
        ("SELECT id FROM plan ORDER BY - -1", "a position"),
        ("SELECT id FROM plan ORDER BY id, offset +1", "OFFSET"),
        ("SELECT id FROM plan WHERE size NOT IN ()", "differ on nulls"),
        ("SELECT id NOT IN [1, size] FROM plan", "differ on nulls"),
        ("SELECT size AS rowid FROM plan WHERE rowid = 1", "ambiguous"),
        ("SELECT size AS plan FROM plan WHERE plan IS NULL", "ambiguous"),
        ("SELECT max(size) AS user FROM plan HAVING user IS NULL", "ambiguous"),
        ("SELECT -id AS size FROM plan GROUP BY id, +size HAVING size < 0", "ambiguous"),
        (
            "SELECT 1 FROM plan WHERE EXISTS (SELECT 1 FROM (SELECT 1) size WHERE size IS NULL)",
            "else",
        ),
        ("SELECT 1 FROM plan, (SELECT size + 1 AS next)", "reads the outer query"),
        ("SELECT coalesce(sum(price * price), sum(price)) FROM plan", "round these values to 2"),
        ("SELECT coalesce(s, 0.125) FROM (SELECT sum(price) AS s FROM plan)", "would round"),
        ("SELECT CASE WHEN id = 1 THEN price::DEC(38, 2) ELSE 0.001 END FROM plan", "would round"),
        ("SELECT sum(price) = ANY (ARRAY[1.001]) FROM plan", "would round"),
        ("SELECT id_1 FROM (SELECT id, size AS id, 9 AS id_1 FROM plan)", "has 'id' twice"),
        ("SELECT CASE id WHEN '1.4' THEN 1 WHEN price THEN 2 END FROM plan", "read as int"),
        (f"SELECT 0.{'1' * 38}", "at most 38 digits"),
        (f"SELECT UUID '0x{'a' * 30}'", "cannot be read as uuid"),
        ("CREATE TEMP VIEW v AS SELECT 1; CREATE OR REPLACE VIEW v AS SELECT 2", "defined twice"),
        ("CREATE VIEW v AS SELECT 1; CREATE OR REPLACE VIEW s.v AS SELECT 2", "defined twice"),
        ("CREATE VIEW s.pg_class AS SELECT 1; SELECT * FROM pg_class", "there is no table"),
        (
            "SELECT * FROM (SELECT id FROM plan ORDER BY 1) WHERE id IN (SELECT 1) LIMIT 1",
            "repeat its ORDER BY",
        ),
        ("SELECT 1 = ANY (ARRAY[user]) FROM (SELECT 1 AS user)", "means something else"),
        ("SELECT 1 FROM plan WHERE price * 1.5 IN (SELECT sum(price) FROM plan)", "would round"),
        ("SELECT 1 FROM plan HAVING sum(price) IN [1.625]", "would round"),
        ("SELECT coalesce(sum(size) * 1., 0.125) FROM plan", "would round"),
        ("SELECT TIMESTAMPTZ '2020-03-01' - INTERVAL '1 month 2 hours'", "write two intervals"),
        ("SELECT size AS plan FROM plan GROUP BY plan", "ambiguous"),
        ("SELECT main.plan.id FROM (SELECT 1 AS id) plan", "three parts"),
        ("SELECT -id AS id FROM plan AS alias ORDER BY alias.id", "another name"),
        ("CREATE VIEW v AS SELECT 1; USE s; CREATE OR REPLACE VIEW v AS SELECT 2", "defined twice"),
        ("SELECT * FROM (TABLE plan)", "TABLE is not covered"),
        ("CREATE TABLE u (s TEXT DEFAULT '\\' CHECK (1 % 2 = 0) -- '\n)", "operator %"),
        ("SELECT TIMESTAMPTZ '2020-03-01' + INTERVAL '-1 month 2 hours'", "write two intervals"),
        ("WITH unused AS (DELETE FROM plan) SELECT 1", "syntax error at 'DELETE'"),
        ("SELECT price IN ['1.5', 2] FROM plan", "cannot be read as int"),
        ("SELECT coalesce(0.125, price + 10000000000000000000) FROM plan", "would round"),
        ("SELECT coalesce(sum(price), '0.125', 1.000) FROM plan", "would round"),
        ("SELECT 4 = ANY (ARRAY[count(*)]) FROM plan", "an aggregate in an array"),
        ("SELECT coalesce(price * NULL, '2') FROM plan", "a NULL needs a type"),
        ("CREATE TABLE u (a TEXT, key ENUM('a')); SELECT * FROM u", "has the type ENUM"),
        ("SELECT coalesce(sum(size), max(price), 0.125) FROM plan", "round these values to 2"),
        ("SELECT CASE WHEN true THEN 0.5 WHEN false THEN 0.25 ELSE sum(id) END FROM plan", "round"),
        (commented_view("`z` AS SELECT 1; SELECT 2"), "a statement in a /*! comment"),
        (commented_view("`pg_am` AS SELECT 1") + "SELECT * FROM pg_am", "there is no table"),
        (commented_view("`z` AS SELECT 1", "*/ SET default_order = 'desc'; /*"), "SET default"),
        (
            "CREATE TRIGGER begin AFTER DELETE ON plan FOR EACH STATEMENT DELETE FROM plan; "
            "SET default_order = 'desc'; END",
            "SET default_order",
        ),
        ("CREATE FUNCTION $$sum$$(x) AS 42", "this spelling of a function's name"),
        ('CREATE FUNCTION U&"sum"(x) AS 42', "this spelling of a function's name"),
        ("ALTER TABLE plan ADD key VARCHAR(10)", "adds no constraint"),
        ("CREATE TABLE u (a INT, key AS (a))", "a generated column"),
        ('SELECT "count_star()" FROM (SELECT count(*), 7 "count_star()" FROM plan)', "ambiguous"),
        ('SELECT "null" FROM (SELECT NULL, 7 AS "null")', "ambiguous"),
        ("SELECT 1 unnamed_subquery FROM (SELECT 1) WHERE unnamed_subquery IS NULL", "ambiguous"),
        ("CREATE VIEW pg_am AS SELECT 1; SELECT * FROM system.main.pg_am", "there is no table"),
        ("WITH x AS (SELECT extract(year FROM [due])) SELECT [id] FROM plan", "square brackets"),
        ("SELECT plan.from [id] FROM plan", "square brackets"),
        (f"SELECT {'0' * 40}7.", "at most 38 digits"),
        ("/* it's */ SELECT id FROM plan WHERE note = 'a\xa0b'", "write a -- comment"),
        ("SELECT id FROM information_schema.plan", "there is no table"),
        ("SELECT id\u200b FROM plan", "only within quotes"),
        ("CREATE VIEW v AS SELECT id FROM plan SELECT 2", "is a semicolon missing"),
    ],
)
def test_what_has_another_reading_is_refused(query, words):
    with pytest.raises(ct.DefinitionError, match=words.replace("*", r"\*")):
        ask(query)


@pytest.mark.parametrize(
    ("definition", "query"),
    [
        ('CREATE FUNCTION main."MAX"(a) AS min(a)', "SELECT max(id) FROM plan"),
        ("CREATE FUNCTION IF NOT EXISTS count_star() AS 0", "SELECT count(*) FROM plan"),
        ("CREATE FUNCTION date_part(a, b) AS 1", "SELECT EXTRACT(YEAR FROM due) FROM plan"),
        ("CREATE FUNCTION to_days(a) AS NULL", "SELECT due + INTERVAL 1 DAY FROM plan"),
        ("ALTER FUNCTION mine(INT) RENAME TO round", "SELECT round(price) FROM plan"),
        ("CREATE TYPE mediumint AS VARCHAR", "SELECT '10'::MEDIUMINT < '9'"),
        ("CREATE FUNCTION round(a) AS 1", "ALTER TABLE plan ADD CHECK (round(price) > 1)"),
    ],
)
def test_what_the_file_redefines_is_refused_where_it_is_used(definition, query):
    assert ask("SELECT min(id) FROM plan", f"{definition};") == [(1,)]
    with pytest.raises(ct.DefinitionError, match="which this SQL defines"):
        Database(f"{definition}; {SCHEMA} {query}")


@pytest.mark.parametrize(
    "definition",
    [
        'CREATE OR REPLACE FUNCTION "*"(a, b) AS a',
        'CREATE FUNCTION "<=>"(a, b) AS 7',
        'CREATE FUNCTION "!=-"(a, b) AS 7',
        "CREATE FUNCTION convert(a, b) AS 7",
        "CREATE TYPE _utf8 AS INT",
    ],
)
def test_a_definition_that_reads_as_syntax_is_refused_at_once(definition):
    with pytest.raises(ct.DefinitionError, match=r"line 1, column 1: .* which this SQL defines"):
        Database(f"{definition}; {SCHEMA}")


def test_a_column_of_a_redefined_type_is_not_covered():
    with pytest.raises(ct.DefinitionError, match="has the type NUMBER, which is not covered"):
        Database("CREATE TYPE number AS TEXT; CREATE TABLE t (k INT, n NUMBER); SELECT n FROM t")


@pytest.mark.parametrize(
    "query",
    [
        "CREATE VIEW late AS SELECT id, due FROM plan ORDER BY due DESC; SELECT * FROM late",
        "WITH big AS (SELECT id, size FROM plan ORDER BY size DESC) SELECT id FROM big WHERE id>1",
        "SELECT id * 2 FROM (SELECT * FROM (SELECT id FROM plan ORDER BY price NULLS FIRST))",
        "SELECT note FROM (SELECT note, id FROM plan ORDER BY -id LIMIT 3)",
        "SELECT id FROM (SELECT id FROM plan ORDER BY size DESC) LIMIT 2",
    ],
)
@pytest.mark.parametrize("zero_knowledge", [False, True])
def test_the_order_of_a_view_or_a_subquery_is_kept(query, zero_knowledge):
    assert proved(SCHEMA + query, DATA, zero_knowledge) == [expected(oracle(SCHEMA, DATA), query)]


@pytest.mark.parametrize(
    "query",
    [
        "SELECT size::TINYINT FROM plan",
        "SELECT CAST(price AS DECIMAL(4, 2)) FROM plan",
        "SELECT id FROM plan WHERE size::TINYINT < 0",
        "SELECT sum(size::INT1) FROM plan",
        "SELECT sum(size)::TINYINT FROM plan GROUP BY note",
        "SELECT count(*) FROM plan GROUP BY size::TINYINT + 1",
        "SELECT note FROM plan GROUP BY note HAVING max(size)::TINYINT < 0",
        "SELECT id FROM plan ORDER BY (size * 1000)::SMALLINT",
        "SELECT id FROM plan WHERE id IN (SELECT size::TINYINT FROM plan)",
        "SELECT id FROM plan a WHERE EXISTS (SELECT 1 FROM plan WHERE id = a.size::TINYINT)",
        "SELECT a.id FROM plan a JOIN plan b ON a.id = b.id AND b.size::TINYINT > 0",
        "SELECT CASE WHEN id = 1 THEN 0 ELSE max(size::TINYINT) END FROM plan GROUP BY id",
        "SELECT size::TINYINT AS small FROM plan WHERE small < 0",
        "SELECT 128::TINYINT",
        "SELECT '12.5'::DECIMAL(2, 1)",
        "ALTER TABLE plan ADD CHECK (size::TINYINT > 0)",
    ],
)
def test_a_cast_whose_value_does_not_fit_has_no_answer(query):
    for act in (Database.check, Database.prove):
        with pytest.raises(ct.Error, match=r"line 4, column \d+: .* does not fit"):
            act(Database(SCHEMA + query, QUICK), DATA)


@pytest.mark.parametrize(
    "query",
    [
        "SELECT size::TINYINT FROM plan WHERE size < 100 ORDER BY 1",
        "SELECT id FROM plan WHERE size::TINYINT > 10 AND size < 100",
        "SELECT CASE WHEN size > 127 THEN 127 ELSE size::TINYINT END FROM plan ORDER BY id",
        "SELECT coalesce(id, size::TINYINT) FROM plan ORDER BY 1",
        "SELECT sum(size)::TINYINT FROM plan GROUP BY note HAVING sum(size) < 99 ORDER BY 1",
        "SELECT (size - 200)::SMALLINT, (-128)::TINYINT FROM plan ORDER BY 1",
    ],
)
def test_a_cast_is_judged_only_on_the_rows_that_reach_it(query):
    assert ask(query) == expected(oracle(SCHEMA, DATA), query)


@pytest.mark.parametrize(
    "constant",
    [
        "TIMESTAMPTZ '2025-07-01 00:30:00+05:30'",
        "'2025-06-30 16:00:00-03'::TIMESTAMP WITH TIME ZONE",
        "'2025-06-30T20:00:00.0+0100'",
        "'2025-06-30 19:00:00Z'",
    ],
)
def test_a_constant_with_an_offset_is_taken_in_utc(constant):
    sql = f"CREATE TABLE t (at TIMESTAMPTZ); SELECT count(*) FROM t WHERE t.at = {constant}"
    assert answers(sql, {"t": {"at": [datetime(2025, 6, 30, 19)]}}) == [[(1,)]]


@pytest.mark.parametrize("start", ["TIMESTAMP", "plain =", "zoned::TIMESTAMP ="])
def test_an_offset_in_a_plain_timestamp_is_refused_with_advice(start):
    schema = "CREATE TABLE t (plain TIMESTAMP, zoned TIMESTAMPTZ);"
    with pytest.raises(ct.DefinitionError, match="write TIMESTAMPTZ before it"):
        Database(f"{schema} SELECT {start} '2025-07-01 00:30:00+05:30' FROM t")


def test_no_time_is_rounded_to_the_precision_of_a_column():
    schema = "CREATE TABLE t (s TIMESTAMP(00), ms DATETIME(3)); SELECT count(*) FROM t WHERE "
    data = {"t": {"s": ["2025-01-01 00:00:01"], "ms": ["2025-01-01 00:00:00.25"]}}
    fitting = "s > TIMESTAMP '2025-01-01 00:00:00.9' AND ms < '2025-01-01 00:00:00.251'"
    assert answers(schema + fitting, data) == [[(1,)]]
    with pytest.raises(ct.DefinitionError, match="write TIMESTAMP before it"):
        Database(schema + "s > '2025-01-01 00:00:00.9'")
    with pytest.raises(ct.DefinitionError, match="write TIMESTAMP before it"):
        latest = "(SELECT max(s) AS m FROM t)"
        Database(f"{schema} true; SELECT m = '2025-01-01 00:00:00.9' FROM {latest}")
    data["t"]["ms"] = ["2025-01-01 00:00:00.2501"]
    with pytest.raises(ct.DataError, match=r"row 1, column 'ms'.* does not fit DATETIME\(3\)"):
        Database(schema + fitting).check(data)


def test_a_query_within_a_dollar_quote_is_no_query():
    quoted = "COMMENT ON TABLE plan IS $é$ ; SELECT 1; COMMENT ON TABLE plan IS $é$"
    assert answers(f"{SCHEMA} SELECT 2; {quoted}", DATA) == [[(2,)]]


@pytest.mark.parametrize(
    ("query", "rows"),
    [
        ("SELECT `size` FROM `plan` WHERE `note` = _utf8mb4'y'", [(7,)]),
        ("SELECT [size] FROM [plan] WHERE [id] = 2", [(7,)]),
        ("SELECT count(*) 'n' FROM plan WHERE size <=> NULL AND !(id = 1)", [(1,)]),
        ("SELECT id # a remark\nFROM plan WHERE isnull(size)", [(4,)]),
        ("SELECT day(due + INTERVAL -1 DAY) FROM plan WHERE id = 1", [(30,)]),
        ("WITH unused AS (SELECT upper(note) FROM plan) SELECT 1", [(1,)]),
    ],
)
def test_other_databases_spellings_are_read_where_duckdb_has_no_reading(query, rows):
    assert ask(query) == rows


def test_a_column_without_an_alias_is_named_after_its_formula():
    query = "SELECT COUNT(*), SUM(size+1), -Max(id)::INTEGER, min(YEAR(due)) NOT IN (1,2) FROM plan"
    assert Database(SCHEMA + query).check(DATA).results[0].column_names == [
        "count(*)",
        "sum(size + 1)",
        "-CAST(max(id) AS INT)",
        "NOT min(EXTRACT(YEAR FROM due)) IN (1, 2)",
    ]


def test_an_answer_that_is_too_long_is_refused_before_any_other_is_made(monkeypatch):
    monkeypatch.setattr("crosstable.sql.lowering.answers.MAX_ROWS", 3)
    monkeypatch.setattr("crosstable.sql.compiling.lower_answer", None)
    database = Database(f"{SCHEMA}SELECT id FROM plan WHERE id < 4;\nSELECT size FROM plan")
    with pytest.raises(ct.DataError, match="line 5, column 1: the answer has 4 rows"):
        database.check(DATA)


@pytest.mark.parametrize("first_seed", range(0, 24, 6))
def test_random_tricky_queries_get_duckdb_s_answer_or_none(first_seed):
    verdicts = Counter()
    for seed in range(first_seed, first_seed + 6):
        for verdict, explanation in tricky_sql.compare(seed):
            assert verdict != "wrong", explanation
            verdicts[verdict] += 1
    assert verdicts["right"] >= 20


@pytest.mark.parametrize(
    "query",
    [
        "SELECT size::TINYINT AS small FROM plan GROUP BY 1 HAVING small < 100",
        "SELECT size::TINYINT AS small FROM plan GROUP BY small HAVING small < 100",
        "SELECT max(size)::TINYINT AS small FROM plan GROUP BY id HAVING small < 100",
    ],
)
def test_a_cast_is_tested_in_each_clause_that_names_its_output(query):
    with pytest.raises(ct.DataError, match="does not fit TINYINT"):
        ask(query)


def test_a_cast_is_tested_on_the_tied_row_that_the_answer_keeps():
    sql = "CREATE TABLE t (a INT, b INT); SELECT a, b::TINYINT FROM (SELECT * FROM t LIMIT 1)"
    with pytest.raises(ct.DataError, match="does not fit TINYINT"):
        answers(sql, {"t": {"a": [2, 1], "b": [5, 200]}})
    assert answers(sql, {"t": {"a": [2, 1], "b": [-200, 5]}}) == [[(1, 5)]]


@pytest.mark.parametrize(
    ("sql", "problem"),
    [
        ("CREATE UNIQUE INDEX i ON t (a, 'b')", "a constant in an index"),
        ("CREATE UNIQUE INDEX i ON t (true DESC, a)", "a constant in an index"),
        ("SELECT fine IN (zoned, '2024-01-31 02:00:01+02') FROM t", "offset"),
        (
            "USE z; CREATE TABLE duckdb_types (a INT); SELECT * FROM main.duckdb_types",
            "DuckDB uses itself",
        ),
        (
            "CREATE VIEW sqlite_v AS SELECT * FROM t; USE z; SELECT * FROM sqlite_v",
            "DuckDB uses itself",
        ),
        ("CREATE TABLE public.pg_am (a INT); SELECT * FROM pg_am", "DuckDB uses itself"),
        (
            "SELECT a AS y FROM t WHERE EXISTS (SELECT b AS y FROM t GROUP BY b HAVING sum(y) = 5)",
            "ambiguous",
        ),
        ("SELECT a AS user FROM t GROUP BY a HAVING count(user) = 0", "ambiguous"),
        ("SELECT * FROM (SELECT a, a, b AS a_1 FROM t) ORDER BY a_1", "ambiguous"),
        ('SELECT * FROM (SELECT a + 1, b AS "(a + 1)" FROM t) ORDER BY "(a + 1)"', "ambiguous"),
        ("SELECT 1 AS a$$, '$$', 'x\xa0y'", "not ASCII"),
        ("CREATE TABLE u (s TEXT DEFAULT E'\\''); SELECT 'x\xa0y'", "not ASCII"),
        (
            'CREATE VIEW "É".v AS SELECT 1; CREATE OR REPLACE VIEW "é".v AS SELECT 2',
            "defined twice",
        ),
        ("WITH z AS (SELECT [NULL, ']']) SELECT a FROM t --') SELECT b FROM [t]", "brackets"),
        ("CREATE FUNCTION f() AS [NULL /* ]; SELECT 1; -- */ ]", "brackets"),
        ("CREATE TABLE u (s TEXT DEFAULT [NULL], a INT CHECK ([a] IS NULL))", "brackets"),
        ("CREATE UNIQUE INDEX i ON t (([a] = [b]))", "brackets"),
        ("WITH z AS (SELECT trim(FROM [a]) FROM t) SELECT count([a]) FROM t", "brackets"),
        ("CREATE FUNCTION sum\u200b(x) AS max(x); SELECT sum(a) FROM t", "within quotes"),
        ("CREATE TABLE u (s TEXT DEFAULT NULL\u2060COLLATE\u2060nocase)", "within quotes"),
        ("SELECT count(*) AS `it's`, 'x\xa0y' FROM t", "not ASCII"),
        ('CREATE TABLE u ("a\xa0b" INT); SELECT `a\xa0b` FROM u', "not ASCII"),
        ("SET search_path = 'system.information' || '_schema'", "a formula"),
        ("SET search_path = 'system.information'\n'_schema'", "a formula"),
        ("CREATE TABLE sqlite_x.t (a INT)", "two tables"),
        ("CREATE TABLE sqlite_v (a INT); CREATE VIEW IF NOT EXISTS sqlite_v AS SELECT 1", "twice"),
        ("CREATE TABLE u (x TIMESTAMP((0)))", "plain digits"),
        ("CREATE TABLE u (date DATE, key TUPLE(date, int)); SELECT * FROM u", "'key' has the type"),
        ("ALTER TABLE t ADD key DECIMAL((9), 2)", "adds no constraint"),
        (
            commented_view("`main` .duckdb_tables AS SELECT a FROM t")
            + "SELECT * FROM duckdb_tables",
            "there is no table",
        ),
        (
            'CREATE VIEW y.z.v AS SELECT 1; CREATE OR REPLACE VIEW "y.z".v AS SELECT 2',
            "defined twice",
        ),
        (
            "CREATE VIEW y.information_schema.tables AS SELECT 1;"
            "SELECT * FROM information_schema.tables",
            "there is no table",
        ),
        (
            "CREATE VIEW v AS SELECT 1 //*'*/ 1; CREATE FUNCTION sum(x) AS 4; --'\n;SELECT sum(1)",
            "sum",
        ),
        ("SELECT #\u200b1\n b FROM t", "within quotes"),
        ("SELECT 1 # one\n FROM t WHERE word = 'a'", "nocase"),
        ("SELECT count(*) FROM pg_class; CREATE TABLE pg_class (a INT)", "before any query"),
        ("SET search_path = 'system.Information_Schema'", "information_schema"),
        (
            "CREATE TABLE sqlite_x (engine INT, c BOOL AS (1 OPERATOR(+) engine = 1));"
            "SELECT * FROM t WHERE word = 'a'",
            "nocase",
        ),
    ],
)
def test_what_duckdb_would_resolve_in_another_way_is_refused(sql, problem):
    table = """CREATE TABLE t (
      a INT, b INT, "true" INT, fine TIMESTAMP(9), zoned TIMESTAMPTZ, word TEXT COLLATE nocase);"""
    with pytest.raises(ct.DefinitionError, match=problem):
        Database(table + sql)


def test_no_view_of_duckdb_can_take_a_table_s_place_after_a_change_of_schema():
    listing = "SELECT DISTINCT view_name FROM duckdb_views() WHERE schema_name NOT LIKE 'info%'"
    names = [name for (name,) in duckdb.execute(listing).fetchall()]
    assert "pg_class" in names
    for name in names:
        with pytest.raises(ct.DefinitionError):
            Database(f"{SCHEMA} USE y; CREATE TABLE {name} (a INT); USE z; SELECT * FROM {name}")
    assert ask(
        "USE z; CREATE VIEW pg_plans AS SELECT * FROM plan; SELECT count(*) FROM pg_plans"
    ) == [(4,)]


def test_asymmetric_is_a_word_of_between():
    sql = 'CREATE TABLE t (a INT, "asymmetric" INT); SELECT a BETWEEN asymmetric - 1 AND 5 FROM t'
    report = Database(sql).check({"t": {"a": [1], "asymmetric": [10]}})
    assert report.results[0][0].to_pylist() == [True]


def test_a_quote_in_a_bracketed_name_of_a_file_that_is_none_of_duckdb_s():
    sql = "CREATE TABLE t ([it's] INT CHECK ([it's] > 0)); SELECT [it's] FROM [t]"
    assert answers(sql, {"t": {"it's": [1]}}) == [[(1,)]]


def test_a_column_named_key_is_no_index():
    sql = "CREATE TABLE t (a INT, key VARCHAR((9)), KEY by_sum ((a + 1))); SELECT * FROM t"
    assert answers(sql, {"t": {"a": [1], "key": ["x"]}}) == [[(1, "x")]]
