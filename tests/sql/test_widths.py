"""Where DuckDB's 38 digits would round a number, we refuse it or give DuckDB's answer."""

import random
from collections import Counter
from datetime import date
from decimal import Decimal

import duckdb
import pytest

import crosstable as ct
from crosstable.sql import Database

TYPES = {
    "tiny": "TINYINT",
    "small": "SMALLINT",
    "whole": "INTEGER",
    "big": "BIGINT",
    "utiny": "UTINYINT",
    "usmall": "USMALLINT",
    "uwhole": "UINTEGER",
    "price": "DECIMAL(9, 2)",
    "rate": "DECIMAL(18, 2)",
    "fee": "DECIMAL(9, 4)",
    "opened": "DATE",
    "closed": "DATE",
}
ROW = [1, 1, 1, 1, 1, 1, 1, *map(Decimal, ["0.3", "1", "0.0625"])]
ROW += [date(2024, 1, 1), date(2024, 1, 3)]
SCHEMA = f"CREATE TABLE t ({', '.join(f'{name} {kind}' for name, kind in TYPES.items())});"
DATA = {"t": {name: [value] for name, value in zip(TYPES, ROW, strict=True)}}
LEAVES = [f"max({name})" for name, kind in TYPES.items() if kind != "DATE"]
LEAVES += ["sum(price)", "sum(whole)", "count(*)", "max(closed - opened)", "max(year(opened))"]
LEAVES += ["NULL", "1", "0.5", "0.000", "0.00000", "coalesce(sum(price), 0.000)"]
FORMS = ["({} + {})", "({} - {})", "({} * {})", "(-{})", "round({})", "round({}, 3)"]
FORMS += ["coalesce({}, {})", "nullif({}, {})"]
QUESTIONS = [
    "coalesce(0.0625, {})",
    "coalesce(0.0625, {} * max(rate))",
    "coalesce(0.0078125, {} * max(rate))",
    "coalesce(0.125, {})",
    "coalesce(0.00000000000000000125, {})",
    "{} = '0.304'",
]


def formula(rng, depth):
    if depth == 0:
        return rng.choice(LEAVES)
    return rng.choice(FORMS).format(formula(rng, depth - 1), formula(rng, rng.randrange(depth)))


@pytest.fixture(scope="module")
def oracle():
    with duckdb.connect() as connection:
        connection.execute(SCHEMA)
        connection.execute(f"INSERT INTO t VALUES ({', '.join('?' * len(ROW))})", ROW)
        yield connection


def verdict_on(value, oracle):
    query = f"SELECT {value}, count(*) FROM t"
    try:
        ours = Database(SCHEMA + query).check(DATA).results[0][0][0].as_py()
        theirs = oracle.execute(query).fetchone()[0]
    except (ct.Error, duckdb.Error):
        return "refused"
    if isinstance(theirs, float):
        return "a float"
    assert ours == theirs, query
    return "right"


@pytest.mark.parametrize(
    "value",
    [
        "coalesce(max(fee), max((closed - opened) * rate))",
        "coalesce(max(fee), max((small + usmall) * rate))",
        "coalesce(max(fee), max(round(utiny) * rate))",
        "coalesce(max(fee), max(-NULL * rate))",
        "CASE WHEN count(*) > 0 THEN 0.125 ELSE coalesce(sum(price), 0.000) END",
        "0.304 IN (SELECT coalesce(sum(price), 0.000) + 0 FROM t)",
        "coalesce(sum(price), 0.000) = '0.304'",
    ],
)
def test_a_rounding_that_follows_from_a_hidden_width_is_refused(value):
    with pytest.raises(ct.DefinitionError, match="would round"):
        Database(f"{SCHEMA} SELECT {value} FROM t")


def test_random_formulas_at_the_edge_of_38_digits(oracle):
    rng = random.Random(1)
    values = (rng.choice(QUESTIONS).format(formula(rng, rng.randrange(3))) for _ in range(300))
    verdicts = Counter(verdict_on(value, oracle) for value in values)
    assert verdicts["right"] > 100
