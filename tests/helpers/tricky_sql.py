"""Seeded random SQL that is hard to read, for comparing our reading of it with DuckDB's.

random_sql.py brackets every operation and gives every column a dull name, so that it tests the
lowering. This grammar does the opposite: it leaves brackets out, names columns after keywords,
lets aliases shadow columns, and redefines functions and types. Much of what it writes is refused
by one side or by both. What we do answer must be DuckDB's answer.

`python tests/helpers/tricky_sql.py SECONDS [FIRST_SEED]` runs it for longer than the tests do.
"""

import random
import re
import sys
import time
from collections import Counter
from datetime import date, datetime
from decimal import Decimal

import duckdb
from databases import expected, rows_of

import crosstable as ct
from crosstable.sql import Database

with duckdb.connect() as _connection:
    _CATEGORIES = _connection.sql("FROM duckdb_keywords()").fetchall()
KEYWORDS = sorted({word for word, _ in _CATEGORIES})
RESERVED = {word for word, category in _CATEGORIES if category in ("reserved", "type_function")}
TRICKY_NAMES = [
    *("interval", "date", "timestamp", "day", "year", "month", "days", "y", "d", "mon", "all"),
    *("int", "text", "count", "sum", "left", "end", "order", "offset", "first", "any", "user"),
    *("rowid", "t", "u", "v", "e", "x", "unsigned", "isnull", "filter", "at", "current_date"),
]
VALUES = {
    "INTEGER": [0, 1, 2, 3, -1, 7, 30, 200],
    "DECIMAL(5, 2)": [Decimal(text) for text in ("0", "1.5", "-0.25", "2", "150.75")],
    "DATE": [date(2020, 1, 31), date(2020, 2, 29), date(2021, 3, 1), date(2020, 1, 1)],
    "TIMESTAMP": [datetime(2020, 1, 31), datetime(2020, 2, 29, 23, 30), datetime(2020, 1, 1, 0, 1)],
    "TEXT": ["a", "b", "1", "01", "2020-01-31", "true"],
    "BOOLEAN": [False, True],
}
NUMBERS = ["INTEGER", "DECIMAL(5, 2)"]
TIMES = ["DATE", "TIMESTAMP"]
TYPE_NAMES = {
    "INTEGER": ["INT", "INTEGER", "BIGINT", "TINYINT", "INT1", "SMALLINT", "HUGEINT", "SIGNED"],
    "DECIMAL(5, 2)": ["DECIMAL", "DECIMAL(5, 2)", "NUMERIC(4, 2)", "DEC(38, 3)", "NUMBER"],
    "DATE": ["DATE"],
    "TIMESTAMP": ["TIMESTAMP", "DATETIME", "TIMESTAMP WITHOUT TIME ZONE"],
    "TEXT": ["TEXT", "VARCHAR", "STRING", "CHARACTER VARYING", "CLOB"],
    "BOOLEAN": ["BOOLEAN", "BOOL"],
}
INTERVALS = [
    *(
        "'1' DAY",
        "1 DAY",
        "(2) DAYS",
        "'-1' MONTH",
        "-1 MONTH",
        "1 YEAR",
        "'1' WEEK",
        "'90' MINUTE",
    ),
    *("'1 day'", "'1 month 1 day'", "'1 mon'", "'1 y'", "'2 m'", "'2 ms'", "'1d'", "'1'", "1"),
    *("'1 day 02:00:00'", "'-1 day 02:00:00'", "'1 month -1 day'", "'1 day' DAY", "'1.5' DAY"),
]
REDEFINITIONS = [
    'CREATE FUNCTION "sum"(a) AS max(a)',
    "CREATE FUNCTION main.Max(a) AS min(a)",
    "CREATE FUNCTION count_star() AS 77",
    'CREATE FUNCTION "+"(a, b) AS a',
    'CREATE FUNCTION "-"(a, b) AS b, (a) AS a',
    'CREATE OR REPLACE FUNCTION "*"(a, b) AS 5',
    "CREATE FUNCTION IF NOT EXISTS round(a, b) AS 9",
    'CREATE FUNCTION "nullif"(a, b) AS b',
    'CREATE FUNCTION "year"(a) AS 1',
    "CREATE FUNCTION date_part(a, b) AS 4",
    "CREATE FUNCTION to_days(a) AS INTERVAL '5 days'",
    "CREATE FUNCTION trunc(a) AS 3",
    "CREATE FUNCTION nvl(a, b) AS b",
    "CREATE FUNCTION contains(a, b) AS true",
    "CREATE TYPE number AS VARCHAR",
    "CREATE TYPE clob AS INTEGER",
]


class Scene:
    """The tables t and u, with any views and redefinitions, and queries about them."""

    def __init__(self, seed):
        self.rng = rng = random.Random(seed)
        self.names = rng.sample(TRICKY_NAMES, 7) + rng.sample(KEYWORDS, 2)
        self.names = list(dict.fromkeys(self.names))
        self.tables = {}
        self.data = {}
        statements = []
        for table in ("t", "u"):
            kinds = ["INTEGER", "DATE", *rng.choices(list(VALUES), k=2)]
            columns = {"k": "INTEGER"} | dict(zip(rng.sample(self.names, 4), kinds, strict=True))
            self.tables[table] = columns
            self.data[table] = {
                name: [rng.choice([*VALUES[kind], None]) for _ in range(5)]
                for name, kind in columns.items()
            } | {"k": rng.sample(VALUES["INTEGER"], 5)}
            listed = ", ".join(f'"{name}" {kind}' for name, kind in columns.items())
            statements.append(f"CREATE TABLE {table} ({listed}, PRIMARY KEY (k))")
        self.table_statements = statements
        self.later_statements = rng.sample(REDEFINITIONS, rng.choice([0, 0, 0, 0, 1]))
        self.comment = rng.choice(["", "", "-- MySQL dump\n", "/*!40101 SET NAMES utf8 */;\n"])
        self.ordered = set()
        """The views and the queries of WITH clauses whose rows come in one certain order."""

    def chance(self, share):
        return self.rng.random() < share

    def spelt(self, name):
        """Returns a name, in quotes or without them, in any letter case."""
        name = self.rng.choice([name, name, name, name.upper()])
        return f'"{name}"' if self.chance(0.85 if name.lower() in RESERVED else 0.3) else name

    def column(self, scope, kind):
        """Returns a column of the kind. `scope` lists each source, name and kind in sight."""
        columns = [(source, name) for source, name, own in scope if own == kind]
        if not columns or self.chance(0.01):
            return self.spelt(self.rng.choice(self.names)) if self.chance(0.2) else None
        source, name = self.rng.choice(columns)
        is_ambiguous = sum(other == name for _, other, _ in scope) > 1
        if source and self.chance(0.6 if is_ambiguous else 0.2):
            return f"{self.spelt(source)}.{self.spelt(name)}"
        return self.spelt(name)

    def constant(self, kind):
        rng = self.rng
        value = rng.choice(VALUES[kind])
        type_name = rng.choice(TYPE_NAMES[kind])
        forms = [f"{type_name} '{value}'", f"'{value}'::{type_name}"]
        if kind in (*NUMBERS, "BOOLEAN"):
            forms += [str(value)] * 6
        elif kind == "TEXT":
            forms += [f"'{value}'"] * 3
        return rng.choice(["NULL", f"'{value}'"]) if self.chance(0.07) else rng.choice(forms)

    def value(self, scope, kind, depth=2):
        """Returns an expression that has the kind, unless its lack of brackets changes that."""
        rng = self.rng
        if self.chance(0.01):
            kind = rng.choice(list(VALUES))
        if depth <= 0 or self.chance(0.3):
            column = self.column(scope, kind) if self.chance(0.75) else None
            return column or self.constant(kind)

        def sub(other=kind):
            return self.value(scope, other, depth - 1)

        related = {"DECIMAL(5, 2)": NUMBERS, "DATE": TIMES, "TIMESTAMP": TIMES}.get(kind, [kind])
        cast_type = rng.choice(TYPE_NAMES[kind])
        makers = [
            lambda: f"({sub()})",
            lambda: f"{sub(rng.choice(related))}::{cast_type}",
            lambda: f"{self.constant(rng.choice([*related * 6, *VALUES]))}::{cast_type}",
            lambda: f"CAST({sub(rng.choice(related))} AS {cast_type})",
            lambda: f"{rng.choice(['coalesce', 'ifnull', 'nvl', 'nullif'])}({sub()}, {sub()})",
            lambda: f"CASE WHEN {sub('BOOLEAN')} THEN {sub()} ELSE {sub()} END",
            lambda: f"CASE {sub('INTEGER')} WHEN {sub('INTEGER')} THEN {sub()} END",
        ]
        if kind in NUMBERS:
            operator = rng.choice([" + ", " - ", " * ", "-", "+", "*", " - -", " + -", " -", "*+"])
            part = rng.choice(["year", "month", "day"])
            makers += [lambda: f"{sub()}{operator}{sub(rng.choice(related))}"] * 5
            makers += [lambda: f"{rng.choice(['-', '+', '- ', '- -', '+-'])}{sub()}"] * 3
            makers += [
                lambda: f"{self.spelt(part)}({sub(rng.choice(TIMES))})",
                lambda: f"EXTRACT({part} FROM {sub(rng.choice(TIMES))})",
                lambda: f"round({sub('DECIMAL(5, 2)')}, {rng.choice([0, 1, 3])})",
                lambda: f"{sub('DATE')} - {sub('DATE')}",
            ]
        elif kind == "DATE":
            makers += [lambda: f"{sub()} {rng.choice('+-')} {sub('INTEGER')}"] * 3
        elif kind == "TIMESTAMP":
            interval = f"INTERVAL {rng.choice(INTERVALS)}"
            makers += [lambda: f"{sub(rng.choice(TIMES))} {rng.choice('+-')} {interval}"] * 6
            makers += [lambda: f"{interval} + {sub(rng.choice(TIMES))}"]
        elif kind == "BOOLEAN":
            makers += [lambda: f"coalesce({sub()}, {rng.choice('01')})"]
            makers += [lambda: self.condition(scope, depth)] * 10
        return rng.choice(makers)()

    def condition(self, scope, depth=2):
        rng = self.rng
        kind = rng.choice([own for _, _, own in scope] or ["INTEGER"])
        negation = rng.choice(["", "NOT "])

        def sub(other=kind):
            return self.value(scope, other, depth - 1)

        comparison = rng.choice(["=", "==", "<>", "!=", "<", "<=", ">", ">=", "IS DISTINCT FROM"])
        test = rng.choice(["IS NULL", "IS NOT NULL", "ISNULL", "NOTNULL", "NOT NULL"])
        makers = [lambda: f"{sub()} {comparison} {sub()}"] * 5
        makers += [
            lambda: f"{sub()} {test}",
            lambda: f"{sub('BOOLEAN')} IS {negation}{rng.choice(['TRUE', 'FALSE', 'UNKNOWN'])}",
            lambda: f"{sub()} {negation}BETWEEN {sub()} AND {sub()}",
            lambda: f"{sub()} {negation}IN ({', '.join(sub() for _ in range(rng.randint(0, 3)))})",
            lambda: f"{sub()} {negation}IN [{sub()}, {sub()}]",
            lambda: f"{sub()} {rng.choice(['= ANY', '<> ALL'])} (ARRAY[{sub()}, {sub()}])",
            lambda: f"NOT {sub('BOOLEAN')}",
        ]
        makers += [lambda: f"{sub('BOOLEAN')} {rng.choice(['AND', 'OR'])} {sub('BOOLEAN')}"] * 2
        if depth >= 2:
            makers += [
                lambda: f"{negation}EXISTS ({self.query(scope, 0)[0]})",
                lambda: f"{sub()} {negation}IN ({self.query(scope, 0, [kind])[0]})",
                lambda: f"{sub()} IN (({self.query(scope, 0, [kind])[0]}))",
            ]
        return rng.choice(makers)()

    def source(self, outer, depth):
        """Returns an item of FROM, its name, its columns, and whether its order is certain."""
        rng = self.rng
        if depth > 0 and self.chance(0.3):
            sql, columns, is_ordered = self.query(outer, depth - 1)
            sql, name = f"({sql})", ""
        else:
            name = rng.choice([*self.tables, *list(self.tables)[2:] * 3])
            sql, columns, is_ordered = self.spelt(name), self.tables[name], name in self.ordered
        if self.chance(0.4):
            name = rng.choice([*self.names, "t", "u", "s", "s"])
            sql += rng.choice([" AS ", " "]) + self.spelt(name)
            if columns and self.chance(0.15):
                first = rng.choice(self.names)
                sql += f" ({self.spelt(first)})"
                columns = dict(zip([first, *list(columns)[1:]], columns.values(), strict=True))
        return sql, [(name, column, kind) for column, kind in columns.items()], is_ordered

    def sources(self, outer, depth):
        """Returns a FROM clause, its columns, and whether its order is certain."""
        rng = self.rng
        sql, scope, is_ordered = self.source(outer, depth)
        if not self.chance(0.3):
            return sql, scope, is_ordered
        if self.chance(0.3):
            total = f"SELECT count(*) AS {self.spelt(name := rng.choice(self.names))} FROM u"
            having = f" HAVING {self.spelt(name)} > 1" if self.chance(0.5) else ""
            return f"{sql}, ({total}{having})", [*scope, ("", name, "INTEGER")], False
        other, columns, _ = self.source(outer + scope, depth)
        own = self.column(scope, "INTEGER") or "1"
        rule = rng.choice(["USING (k)", f"ON {own} = {self.column(columns[:1], 'INTEGER') or 1}"])
        word = rng.choice(["JOIN", "LEFT JOIN", "INNER JOIN"])
        return f"{sql} {word} {other} {rule}", scope + columns, False

    def query(self, outer, depth, kinds=None):
        """Returns a SELECT, the kinds of its named columns, and whether its order is certain."""
        rng = self.rng
        source, own, is_ordered = self.sources(outer, depth)
        scope = own + (outer if self.chance(0.5) else [])
        is_grouped = self.chance(0.25)
        keys = [(self.value(own, kind, 1), kind) for kind in rng.choices(["INTEGER", "DATE"], k=1)]
        outputs = []
        columns = {}
        aliases = []
        for kind in kinds or rng.choices(["INTEGER", "INTEGER", *VALUES], k=rng.randint(1, 3)):
            value = self.value(scope + aliases, kind, rng.choice([0, 1, 2]))
            if is_grouped and not kinds and self.chance(0.4):
                value, kind = keys[0]
            elif is_grouped:
                value = self.aggregate(scope + aliases, kind)
            if self.chance(0.7):
                alias = rng.choice([*self.names, "k", "k"])
                value += rng.choice([" AS "] * 7 + [" "]) + self.spelt(alias)
                columns.setdefault(alias, kind)
                aliases.append(("", alias, kind))
            outputs.append(value)
        width = len(outputs)
        if not kinds and not is_grouped and self.chance(0.1):
            outputs, width = ["*"], 1
            columns = {name: kind for _, name, kind in own}
        scope = scope + aliases * 2

        is_distinct = self.chance(0.08)
        sql = f"SELECT {'DISTINCT ' if is_distinct else ''}{', '.join(outputs)} FROM {source}"
        if self.chance(0.4):
            condition = self.condition(scope + outer, 2 if depth else 1)
            is_ordered = is_ordered and "SELECT" not in condition
            sql += f" WHERE {condition}"
        if is_grouped:
            key = rng.choice([keys[0][0], keys[0][0], "1", self.value(scope, "INTEGER", 0)])
            second = f", {self.value(own, 'INTEGER', 1)}" if self.chance(0.3) else ""
            sql += f" GROUP BY {key}{second}" if self.chance(0.8) else ""
            if self.chance(0.4):
                left = rng.choice([self.aggregate(scope, "INTEGER"), self.value(scope, "INTEGER")])
                sql += f" HAVING {left} > {rng.choice(VALUES['INTEGER'])}"
        is_ordered = is_ordered and not (is_grouped or is_distinct or "(SELECT" in str(outputs))
        if outputs != ["*"] and self.chance(0.5):
            sql += f" ORDER BY {self.order(scope, width, is_grouped)}"
            is_ordered = True
        if is_ordered and self.chance(0.4):
            sql += f" LIMIT {rng.randint(1, 3)}"
        return sql, columns, is_ordered

    def aggregate(self, scope, kind):
        functions = ["min", "max", *(["sum", "count"] if kind == "INTEGER" else [])]
        if kind == "TEXT":
            return self.constant(kind)
        if kind == "DECIMAL(5, 2)" and self.chance(0.5):
            return f"coalesce(sum({self.value(scope, kind)}), sum({self.value(scope, kind)}))"
        if kind == "INTEGER" and self.chance(0.2):
            return "count(*)"
        quantifier = self.rng.choice(["", "", "", "DISTINCT ", "ALL "])
        function = self.spelt(self.rng.choice(functions))
        return f"{function}({quantifier}{self.value(scope, kind, 1)})"

    def order(self, scope, width, is_grouped):
        """Returns an ORDER BY that ends with every output, so that no tie shows."""
        rng = self.rng
        direction = rng.choice(["", "", " DESC", " ASC", " NULLS FIRST", " DESC NULLS LAST"])
        if self.chance(0.1):
            return f"ALL{direction}"
        first = self.value(scope, rng.choice(["INTEGER", "INTEGER", "DATE"]), rng.choice([0, 0, 1]))
        if is_grouped and self.chance(0.5):
            first = self.aggregate(scope, "INTEGER")
        return ", ".join([first + direction, *map(str, range(1, width + 1))])

    def question(self):
        """Returns the statements that define views, a query, and whether its order is certain."""
        tables, ordered = dict(self.tables), set(self.ordered)
        views = []
        clauses = []
        for name in self.rng.choice([[]] * 5 + [["v"], ["v"], ["w"], ["w", "u"], ["v", "u"]]):
            sql, self.tables[name], is_ordered = self.query([], 0)
            self.ordered |= {name} if is_ordered else set()
            if name == "v":
                views.append(f"CREATE VIEW v AS {sql}")
            else:
                clauses.append(f"{name} AS ({sql})")
        sql, _, is_ordered = self.query([], 1)
        self.tables, self.ordered = tables, ordered
        if not re.search(r'(FROM|JOIN) "?v\b', " ".join([*clauses, sql]), re.IGNORECASE):
            views = []
        is_ordered = is_ordered and "--" not in sql  # Two signs have made a comment.
        return views, f"WITH {', '.join(clauses)} {sql}" if clauses else sql, is_ordered

    def script(self, views, query):
        statements = [*self.table_statements, *self.later_statements, *views, query]
        return self.comment + ";\n".join(statements)

    def oracle(self):
        connection = duckdb.connect(config={"threads": 1})
        connection.execute(";".join(self.table_statements))
        for name, columns in self.data.items():
            rows = list(zip(*columns.values(), strict=True))
            connection.executemany(f"INSERT INTO {name} VALUES (?, ?, ?, ?, ?)", rows)
        for statement in self.later_statements:
            connection.execute(statement)
        return connection


def duckdb_rows(connection, views, query):
    """Returns DuckDB's rows, or its error."""
    try:
        connection.execute(";".join(["DROP VIEW IF EXISTS v", *views]))
        return expected(connection, query)
    except duckdb.Error as error:
        return error


def verdict_on(ours, theirs, is_ordered):
    """Returns "right", "wrong", or "lenient" if we answer a query that DuckDB cannot read."""
    if isinstance(theirs, duckdb.Error):
        is_misfit = isinstance(theirs, duckdb.ConversionException) and "range" in str(theirs)
        return "wrong" if is_misfit else "lenient"
    is_same = ours == theirs if is_ordered else Counter(ours) == Counter(theirs)
    return "right" if is_same else "wrong"


def compare(seed, count=40):
    """Yields a verdict and an explanation for each of some queries about one scene."""
    scene = Scene(seed)
    with scene.oracle() as connection:
        for _ in range(count):
            views, query, is_ordered = scene.question()
            script = scene.script(views, query)
            try:
                ours = rows_of(Database(script).check(scene.data).results[0])
            except (ct.DefinitionError, ct.DataError):
                yield "refused", script
                continue
            theirs = duckdb_rows(connection, views, query)
            explanation = f"seed {seed}:\n{script}\nours:   {ours}\ntheirs: {theirs}"
            yield verdict_on(ours, theirs, is_ordered), explanation


if __name__ == "__main__":
    deadline = time.monotonic() + float(sys.argv[1])
    next_seed = int(sys.argv[2]) if len(sys.argv) > 2 else 1000
    verdicts = Counter()
    while time.monotonic() < deadline:
        for verdict, text in compare(next_seed):
            verdicts[verdict] += 1
            if verdict == "wrong":
                print(text, end="\n\n", flush=True)
        next_seed += 1
    print(dict(verdicts))
    sys.exit(bool(verdicts["wrong"]))
