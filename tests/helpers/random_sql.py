"""Seeded random schemas, data and queries. Each query comes in our spelling and in DuckDB's."""

import re
from datetime import date, datetime
from decimal import Decimal
from uuid import UUID

LIMIT = 2**63 - 2**31
POOLS = {
    "BIGINT": (
        [0, 1, 2, 3, -1, 7],
        [LIMIT, -LIMIT, LIMIT - 1, 2**32, -(2**47), 2**60 + 1, 255, 256],
    ),
    "DECIMAL(4, 2)": (
        list(map(Decimal, ["0", "1", "1.5", "-0.01", "2"])),
        [Decimal("99.99"), Decimal("-99.99")],
    ),
    "DECIMAL(18, 3)": (
        list(map(Decimal, ["0", "1.5", "-2.125"])),
        [Decimal(f"{s}999999999999999.999") for s in "+-"],
    ),
    "BOOLEAN": ([False, True], [True]),
    "DATE": (
        [date(2020, 1, 31), date(2020, 2, 29), date(1969, 12, 31), date(1900, 3, 1)],
        [date.min, date.max],
    ),
    "TIMESTAMP": (
        [datetime(2020, 1, 31), datetime(1969, 12, 31, 23, 59, 59, 1)],
        [datetime.min, datetime(9999, 12, 31, 23, 59, 58)],
    ),
    "TEXT": (["a", "b", "B", "ab"], ["", "é", "it's", "\U0001f600"]),
    "UUID": ([UUID(int=1), UUID(int=2**127)], [UUID(int=0), UUID(int=2**128 - 1)]),
    "BLOB": ([b"a", b"\xff"], [b"", b"\x00"]),
}
NUMBERS, TIMES = list(POOLS)[:3], ["DATE", "TIMESTAMP"]
ORDERED = [*NUMBERS, *TIMES, "BOOLEAN"]


def literal(value, kind):
    if kind in NUMBERS or kind == "BOOLEAN":
        return f"({value})"
    text = "".join(f"\\x{byte:02x}" for byte in value) if kind == "BLOB" else str(value)
    return "'{}'::{}".format(text.replace("'", "''"), kind)


def spellings(query):
    """Ours and DuckDB's. Both sides of a ÷ are whole numbers."""
    return re.sub(r"exact\(", "(", query).replace("÷", "/"), query.replace("÷", ",")


class Scene:
    """Tables a, b and c. Each has the key id, and b and c refer to the one before."""

    def __init__(self, rng):
        self.rng, self.is_extreme = rng, rng.random() < 0.4
        self.key = rng.choice(["BIGINT", "BIGINT", "TEXT", "DATE", "DECIMAL(4, 2)"])
        self.types, self.data, statements = {}, {}, []
        for name, parent in (("a", None), ("b", "a"), ("c", "b")):
            ids = list(
                dict.fromkeys(
                    self.value(self.key) for _ in range(rng.choice([0, 1, 9, 20, 20, 20, 40]))
                )
            )
            types, columns, lines = {"id": self.key}, {"id": ids}, [f"id {self.key} PRIMARY KEY"]
            for column in ("up", "x", "y", "z"):
                kind = {"up": self.key, "x": "BIGINT"}.get(column) or rng.choice(list(POOLS))
                is_foreign = (
                    column == "up" and parent and self.data[parent]["id"] and rng.random() < 0.5
                )
                nulls = rng.choice([None, None, 0, 0.3, 0.3, 1])
                draws = (
                    rng.choice(self.data[parent]["id"]) if is_foreign else self.value(kind)
                    for _ in ids
                )
                types[column] = kind
                columns[column] = [None if rng.random() < (nulls or 0) else v for v in draws]
                rules = " NOT NULL" * (nulls is None) + f" REFERENCES {parent}" * bool(is_foreign)
                known = [v for v in columns[column] if v is not None]
                if known and kind in ORDERED and rng.random() < 0.3:
                    low, high = literal(min(known), kind), literal(max(known), kind)
                    rules += f" CHECK ({column} BETWEEN {low} AND {high})"
                lines.append(f"{column} {kind}{rules}")
            self.types[name], self.data[name] = types, columns
            statements.append(f"CREATE TABLE {name} ({', '.join(lines)});")
        self.schema = "\n".join(statements)

    def value(self, kind):
        usual, extreme = POOLS[kind]
        return self.rng.choice(extreme if self.is_extreme and self.rng.random() < 0.4 else usual)

    def term(self, columns, kind, depth=2):
        """`columns` maps SQL to its type. Where a type is a number's, another may come."""
        rng, pick = self.rng, self.rng.choice
        own = [sql for sql, other in columns.items() if other == kind]
        if not depth or rng.random() < 0.35:
            if own and rng.random() < 0.85:
                return pick(own)
            return literal(self.value(kind), kind) if rng.random() < 0.9 else f"NULL::{kind}"

        def sub(other=kind):
            return self.term(columns, other, depth - 1)

        makers = [
            lambda: f"coalesce({sub()}, {sub()})",
            lambda: f"CASE WHEN {sub('BOOLEAN')} THEN {sub()} ELSE {sub()} END",
            lambda: f"CASE {sub('BIGINT')} WHEN 1 THEN {sub()} WHEN 2 THEN {sub()} END",
        ]
        if kind == "BIGINT":
            makers += [
                lambda: f"({sub()}::HUGEINT {pick('+-*')} {sub()})",
                lambda: f"({sub()}::HUGEINT {pick('+-*')} {sub()})",
                lambda: f"EXTRACT({pick(['YEAR', 'MONTH', 'DAY'])} FROM {sub(pick(TIMES))})",
                lambda: f"({sub('DATE')} - {sub('DATE')})",
            ]
        elif kind in NUMBERS:
            makers += [
                lambda: f"({sub()} {pick('+-*')} {sub(pick(NUMBERS))})",
                lambda: f"(-{sub()})",
                lambda: f"exact({sub('BIGINT')} ÷ {sub('BIGINT')})",
            ]
        elif kind == "DATE" and not self.is_extreme:
            makers += [
                lambda: f"({sub()} {pick('+-')} {pick([1, 30, 366])})",
                lambda: f"{sub('TIMESTAMP')}::DATE",
            ]
        elif kind == "TIMESTAMP" and not self.is_extreme:
            spans = ["'1' MONTH", "'13 months'", "'1' YEAR", "'90' DAY", "'1 month 2 days 3 hours'"]
            makers += [lambda: f"({sub(pick(TIMES))} {pick('+-')} INTERVAL {pick(spans)})"] * 2
        elif kind == "BOOLEAN":
            return self.condition(columns, depth - 1)
        return pick(makers)()

    def condition(self, columns, depth=2):
        rng, pick = self.rng, self.rng.choice
        kind = pick(list(columns.values()))

        def sub():
            family = next((f for f in (NUMBERS, TIMES) if kind in f and rng.random() < 0.3), [kind])
            return self.term(columns, pick(family), min(depth, 1))

        makers = [
            lambda: f"{sub()} {pick(['=', '<>', 'IS DISTINCT FROM'])} {sub()}",
            lambda: f"{sub()} IS {pick(['', 'NOT '])}NULL",
            lambda: f"{sub()} {pick(['', 'NOT '])}IN ({sub()}, {sub()})",
        ]
        if kind in ORDERED:
            makers += [lambda: f"{sub()} {pick(['<', '<=', '>', '>='])} {sub()}"] * 3
            makers += [lambda: f"{sub()} {pick(['', 'NOT '])}BETWEEN {sub()} AND {sub()}"]
        if depth:
            inner = lambda: self.condition(columns, depth - 1)  # noqa: E731
            makers += [lambda: f"{inner()} {pick(['AND', 'OR'])} {inner()}"] * 3
            makers += [
                lambda: f"NOT {inner()}",
                lambda: self.subquery(columns),
                lambda: self.subquery(columns),
            ]
        return f"({pick(makers)()})"

    def columns(self, table, alias):
        return {f"{alias}.{name}": kind for name, kind in self.types[table].items()}

    def subquery(self, outer):
        rng, table = self.rng, self.rng.choice("abc")
        inner = self.columns(table, "s")
        pairs = [(a, b) for a in outer for b in inner if outer[a] == inner[b] and "(" not in a]
        if not pairs or any(name.startswith("s.") for name in outer):
            return "true"
        rules = ["{} = {}".format(*rng.choice(pairs))] * (rng.random() < 0.5)
        rules += [self.condition(inner, 0)] * (rng.random() < 0.5)
        body = f"FROM {table} s" + f" WHERE {' AND '.join(rules)}" * bool(rules)
        (a, b), negated = rng.choice(pairs), rng.choice(["", "NOT "])
        return rng.choice(
            [f"{negated}EXISTS (SELECT * {body})", f"{a} {negated}IN (SELECT {b} {body})"]
        )

    def source(self, table, alias):
        rng, own = self.rng, self.columns(table, table)
        if rng.random() < 0.8:
            return f"{table} {alias}", self.columns(table, alias)
        if rng.random() < 0.5:
            shown = "up AS id, max(id IS NULL) AS y, min(up IS NULL) AS z, sum(x) AS x, up"
            body = f"SELECT {shown} FROM {table} GROUP BY up"
        else:
            tail = rng.choice(["", " ORDER BY id DESC LIMIT 3" * (self.key in ORDERED)])
            shown = "id, up, 1 AS x, true AS y, z IS NULL AS z"
            body = f"SELECT {shown} FROM {table} WHERE {self.condition(own, 1)}{tail}"
        types = {"id": self.key, "up": self.key, "x": "BIGINT", "y": "BOOLEAN", "z": "BOOLEAN"}
        return f"({body}) {alias}", {f"{alias}.{name}": kind for name, kind in types.items()}

    def joined(self):
        """A FROM clause with its columns. It joins along `up`, upwards or downwards."""
        rng = self.rng
        is_upwards, sql, columns = rng.random() < 0.6, "", {}
        for at, table in enumerate(("cba" if is_upwards else "abc")[: rng.choice([1, 1, 2, 2, 3])]):
            source, own = self.source(table, f"t{at}")
            columns |= own
            on = f"t{at - 1}.up = t{at}.id" if is_upwards else f"t{at - 1}.id = t{at}.up"
            on += f" AND {self.condition(columns, 0)}" * (rng.random() < 0.3)
            sql += f" {rng.choice(['', 'LEFT '])}JOIN {source} ON {on}" if at else source
        return sql, columns

    def query(self):
        """Its SQL, and whether its order of rows is settled."""
        rng, (source, columns) = self.rng, self.joined()
        kinds = [*columns.values(), "BOOLEAN", "BIGINT"]
        tail = f" WHERE {self.condition(columns)}" * (rng.random() < 0.6)
        if rng.random() < 0.5:
            keys = rng.sample(list(columns), rng.choice([0, 1, 1, 2]))
            whole, distinct = self.term(columns, "BIGINT", 1), rng.choice(["", "", "DISTINCT "])
            number, ordered = rng.choice(NUMBERS), rng.choice(ORDERED)
            columns = {key: columns[key] for key in keys} | {
                "count(*)": "BIGINT",
                f"count({distinct}{rng.choice(list(columns))})": "BIGINT",
                f"sum({distinct}{self.term(columns, number, 1)})": number,
                f"{rng.choice(['min', 'max'])}({self.term(columns, ordered, 1)})": ordered,
                f"exact(sum({whole}) ÷ count({whole}))": "DECIMAL(18, 3)",
            }
            tail += f" GROUP BY {', '.join(keys)}" * bool(keys)
            tail += f" HAVING {self.condition(columns, 1)}" * (rng.random() < 0.3)
            outputs = {sql: columns[sql] for sql in rng.sample(list(columns)[::-1], 3)}
            outputs["count(*)"] = "BIGINT"
        else:
            outputs = {
                f"({self.term(columns, kind)})": kind
                for kind in rng.sample(kinds, rng.randint(1, 3))
            }
        is_distinct, has_limit = rng.random() < 0.2, rng.random() < 0.3
        places = {str(at): kind for at, kind in enumerate(outputs.values(), 1)}
        choices = places | (
            {} if is_distinct else {c: k for c, k in columns.items() if k in ORDERED}
        )
        choices = [sql for sql, kind in choices.items() if kind in ORDERED or not has_limit]
        ways = ["", " DESC", " NULLS FIRST", " DESC NULLS FIRST"]
        order = [
            sql + rng.choice(ways)
            for sql in rng.sample(choices, min(len(choices), rng.randint(0, 2)))
        ]
        sql = f"SELECT {'DISTINCT ' * is_distinct}{', '.join(outputs)} FROM {source}{tail}"
        if has_limit and all(kind in ORDERED for kind in outputs.values()):
            return (
                f"{sql} ORDER BY {', '.join([*order, *places])} LIMIT {rng.choice([0, 1, 2, 5])}",
                None,
            )
        # DuckDB is told to order ties by their values, as we do unasked.
        return sql + f" ORDER BY {', '.join(order)}" * bool(
            order
        ), f"{sql} ORDER BY {', '.join([*order, *places])}"

    def queries(self):
        """Ours and DuckDB's, which must give the same rows in the same order."""
        ours, theirs = self.query()
        return spellings(ours)[0], spellings(theirs or ours)[1]
