"""The values that the verifier supplies, and the start of the transcript."""

import operator
import struct
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

from crosstable.air.columns import Column
from crosstable.air.expressions import Node
from crosstable.errors import DataError
from crosstable.layout.definition import Definition
from crosstable.protocol.security import Parameters
from crosstable.protocol.transcript import Transcript
from crosstable.support.text import brief, suggestion


class Public:
    """The public values and public rows of one statement, checked against the system."""

    def __init__(self, definition: Definition, given: object) -> None:
        self.definition = definition
        given = {} if given is None else given
        if not isinstance(given, Mapping):
            raise DataError(f"public maps names to values, and cannot be {brief(given)}")
        names = dict.fromkeys([*definition.public_values, *definition.public_widths])
        for name in given:
            if name not in names:
                raise DataError(f"there is no public value {brief(name)}{suggestion(name, names)}")
        for name in names:
            if name not in given:
                raise DataError(f"the public value {name!r} is missing")
        self.integers: dict[Node, int] = {
            leaf: self._integer(given[name], f"the public value {name!r}")
            for name, leaf in sorted(definition.public_values.items())
        }
        """As they were given, between -p and p."""
        self.values = {leaf: value % definition.field.p for leaf, value in self.integers.items()}
        self._columns = {
            name: self._rows(name, given[name], width)
            for name, width in sorted(definition.public_widths.items())
        }
        self.row_counts = tuple(len(self._columns[t.name][0]) for t in definition.public_tables)

    def column(self, column: Column, rows: range) -> Sequence[int]:
        """The values of a fixed or public column on these rows, or a period from their start."""
        if column.kind == "periodic":
            start = rows.start % len(column.values)
            return column.values[start:] + column.values[:start]
        values = (
            self._columns[column.table.name][column.index]
            if column.kind == "public"
            else column.values
        )
        return values[rows.start : rows.stop]

    def plain(self) -> dict[str, Any]:
        """As a user would give them."""
        rows = {name: list(zip(*columns, strict=True)) for name, columns in self._columns.items()}
        return {leaf.symbol.name: value for leaf, value in self.integers.items()} | rows

    def absorb(self, transcript: Transcript) -> None:
        encode, p = self.definition.field.encode, self.definition.field.p
        transcript.absorb("public values", encode(list(self.values.values())))
        for columns in self._columns.values():
            cells = [value % p for column in columns for value in column]
            transcript.absorb("public rows", encode(cells))

    def _integer(self, value: Any, place: str) -> int:
        try:
            number = int(operator.index(value))
        except TypeError:
            raise DataError(f"{place}: {brief(value)} is no integer") from None
        if number not in self.definition.field.accepted:
            raise DataError(f"{place}: {self.definition.field.outside(number)}")
        return number

    def _rows(self, name: str, rows: Any, width: int) -> list[list[int]]:
        if not _is_list(rows):
            raise DataError(f"the public rows {name!r} must be a list of tuples, not {brief(rows)}")
        columns: list[list[int]] = [[] for _ in range(width)]
        p = self.definition.field.p
        for number, row in enumerate(rows):
            if _is_plain_row(row, width, p):
                for column, value in zip(columns, row, strict=True):
                    column.append(value)
                continue
            place = f"the public rows {name!r}, row {number}"
            cells = list(row) if _is_list(row) else [row]
            if len(cells) != width:
                raise DataError(f"{place}: expected {width} values, found {len(cells)}")
            for column, value in zip(columns, cells, strict=True):
                column.append(self._integer(value, place))
        return columns


def _is_plain_row(row: object, width: int, p: int) -> bool:
    """Returns whether a row is a list of `width` integers of the field, and needs no conversion."""
    if not isinstance(row, (list, tuple)) or len(row) != width:
        return False
    return all(type(value) is int and -p < value < p for value in row)


def _is_list(value: object) -> bool:
    is_ordered = isinstance(value, Iterable) and not isinstance(value, str | Mapping | Set)
    return is_ordered and getattr(value, "ndim", 1) > 0


def absorb_statement(
    transcript: Transcript,
    digest: bytes,
    parameters: Parameters,
    rows: Sequence[int],
    public: Public,
) -> None:
    """Everything that is claimed, before any challenge. `digest` is that of the verifying key."""
    transcript.absorb("crosstable", struct.pack("<I", public.definition.version))
    transcript.absorb("system", digest)
    derived = (parameters.extension.degree, parameters.queries, parameters.grinding)
    transcript.absorb("parameters", struct.pack("<3I", *derived))
    transcript.absorb("row counts", struct.pack(f"<{len(rows)}Q", *rows))
    public.absorb(transcript)
