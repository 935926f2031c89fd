"""An answer's values, as they are printed and as an Arrow table."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any, NamedTuple
from uuid import UUID

import pyarrow as pa

from crosstable.readers.types import CALENDAR, DAY, ValueType
from crosstable.sql.lowering.answers import Row
from crosstable.sql.lowering.values import Plain
from crosstable.sql.plan.literals import MAX_DIGITS

_ARROW_TYPES = {
    "int": pa.int64(),
    "bool": pa.bool_(),
    "date": pa.date32(),
    "timestamp": pa.timestamp("us"),
    "text": pa.string(),
    "uuid": pa.string(),
    "bytes": pa.binary(),
    "null": pa.null(),
}


def is_valid(value: Plain, kind: ValueType) -> bool:
    """Whether an answer may hold it."""
    if isinstance(value, bytes):
        is_text = kind.kind == "text" and value.decode(errors="ignore").encode() == value
        return is_text or kind.kind == "bytes" or (kind.kind == "uuid" and len(value) == 16)
    if value is None or kind.is_hashed:
        return value is None
    if kind.is_time:
        return (value // DAY if kind.kind == "timestamp" else value) in CALENDAR
    return (
        abs(value) < 10**MAX_DIGITS if kind.is_number else kind.kind == "bool" and value in (0, 1)
    )


def spelt(value: Plain, kind: ValueType) -> str | bool | None:
    if isinstance(value, bytes):
        return (
            value.decode()
            if kind.kind == "text"
            else str(UUID(bytes=value))
            if kind.kind == "uuid"
            else value.hex()
        )
    return None if value is None else bool(value) if kind.kind == "bool" else kind.show(value)


class Result(NamedTuple):
    sql: str
    columns: Sequence[str]
    types: Sequence[ValueType]
    rows: Sequence[Row]

    def spelt_rows(self) -> list[list[str | bool | None]]:
        return [list(map(spelt, row, self.types)) for row in self.rows]

    def table(self) -> Any:
        arrays = [
            _array([row[at] for row in self.rows], kind) for at, kind in enumerate(self.types)
        ]
        return pa.table(arrays, names=list(self.columns))


def _array(values: Sequence[Any], kind: ValueType) -> Any:
    """Integers beyond 64 bits become decimals."""
    if kind.kind == "decimal" or (kind.kind == "int" and any(abs(v or 0) >> 63 for v in values)):
        decimals = [None if value is None else Decimal(kind.show(value)) for value in values]
        return pa.array(decimals, pa.decimal128(MAX_DIGITS, kind.places))
    if kind.kind in ("bool", "uuid"):
        values = [spelt(value, kind) for value in values]
    return pa.array(values, _ARROW_TYPES[kind.kind])
