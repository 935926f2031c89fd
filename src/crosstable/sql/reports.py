"""Words a broken constraint: its SQL, the file, the line and the values."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import crosstable as ct
from crosstable.sql.lowering.schema_constraints import Violation
from crosstable.sql.plan.schema import Column, ForeignKey, Table, origin_of
from crosstable.sql.plan.terms import in_order, variables_of
from crosstable.support.arrays import Array
from crosstable.support.text import clipped, counted

if TYPE_CHECKING:
    from crosstable.readers.records import Records

_LISTED, _EXPLAINED = 10, 3


def _failure(table: Table, sql: str, rows: Array, examples: list[list[str]]) -> ct.Failure:
    summary = f"{clipped(sql, 140)} fails on {counted(len(rows), 'row')} of table {table.name!r}"
    return ct.Failure(sql, table.name, len(rows), rows[:_LISTED].tolist(), summary, examples)


def _row(records: Records, columns: Sequence[Column], row: int) -> str:
    values = ", ".join(f"{column.name} = {records.shown(column.name, row)}" for column in columns)
    return f"{records.source.place([row])}: {values}"


def null_failure(table: Table, column: Column, records: Records, rows: Array) -> ct.Failure:
    places = [records.source.place([row]) for row in rows[:_EXPLAINED].tolist()]
    why = " (it is in the PRIMARY KEY)" * (column.name in table.primary_key)
    examples = [[f"{place}: {column.name} = null"] for place in places]
    return _failure(table, f"{column.name} NOT NULL{why}", rows, examples)


def failure_of(violation: Violation, records: Records) -> ct.Failure:
    table, constraint, rows, twins = violation
    origins = map(origin_of, in_order(variables_of(constraint.terms)))
    columns = [origin.column for origin in origins if origin]
    examples = [[_row(records, columns, row)] for row in rows[:_EXPLAINED].tolist()]
    for at, lines in enumerate(examples):
        if twins is not None:
            lines.append(f"repeats {records.source.place([int(twins[at])])}")
        if isinstance(constraint, ForeignKey):
            lines.append(f"is not in table {constraint.parent.name!r}")
    return _failure(table, constraint.sql, rows, examples)
