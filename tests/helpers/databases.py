"""Runs SQL here and in DuckDB, and lowers it for tests that prove dishonestly."""

from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from uuid import UUID

import duckdb

from crosstable.sql import Database

SECRET = bytes(range(32))
QUICK = {"queries": 4, "grinding": 0}
"""Settings that keep a proof small and quick, where its level is not what is tested."""

# DuckDB divides in floats. This is the quotient of two whole numbers as the docs define it.
_QUOTIENT = """CREATE MACRO exact(a, b) AS CASE WHEN b <> 0 THEN
  (sign(a) * sign(b) * ((2000000 * abs(a::HUGEINT) + abs(b::HUGEINT)) // (2 * abs(b::HUGEINT))))
  ::DECIMAL(38, 0) * 0.000001 END"""


def oracle(schema, data):
    """A connection to DuckDB that holds the data, which are dicts of columns."""
    connection = duckdb.connect(config={"threads": 1})
    connection.execute(f"{_QUOTIENT}; {schema}")
    for name, columns in data.items():
        if rows := list(zip(*columns.values(), strict=True)):
            marks = ", ".join(f"({', '.join('?' * len(row))})" for row in rows)
            values = [
                None if v is None else v if isinstance(v, bytes) else str(v)
                for row in rows
                for v in row
            ]
            names = ", ".join(f'"{column}"' for column in columns)
            connection.execute(f"INSERT INTO {name} ({names}) VALUES {marks}", values)
    return connection


def plain(value):
    """Equal numbers compare equal whatever their type, but a date is no timestamp."""
    if isinstance(value, UUID):
        return str(value)
    if isinstance(value, float):
        return round(Decimal(value), 6)
    return (type(value).__name__, value) if isinstance(value, date | datetime | bool) else value


def rows_of(table):
    columns = (column.to_pylist() for column in table.columns)
    return [tuple(map(plain, row)) for row in zip(*columns, strict=True)]


def expected(connection, query):
    return [tuple(map(plain, row)) for row in connection.execute(query).fetchall()]


def answers(sql, data):
    report = Database(sql).check(data)
    assert report.ok, report
    return list(map(rows_of, report.results))


def proved(sql, data, zero_knowledge=False, config=QUICK):
    """The answers, through commit, prove and verify."""
    database, secret = Database(sql, config), SECRET if zero_knowledge else None
    statement = database.verify(database.prove(data, secret), database.commit(data, secret))
    assert statement.zero_knowledge == zero_knowledge
    return list(map(rows_of, statement.results))


def lowered(database, data, zero_knowledge=False):
    project = database._project
    return project.compiled(project.read(Path(), data), zero_knowledge)
