"""Tables and their constraints."""

from __future__ import annotations

import string
from dataclasses import dataclass, field
from typing import NamedTuple

from crosstable.readers.types import CALENDAR, DAY, MAX_INTEGER, ValueType
from crosstable.sql.plan.terms import TRUE, Term, unscaled

_SMALL_LETTERS = str.maketrans(string.ascii_uppercase, string.ascii_lowercase)


def folded(name: str) -> str:
    """Names match in any case of their ASCII letters."""
    return name.translate(_SMALL_LETTERS)


@dataclass(eq=False)
class Column:
    name: str
    type: ValueType | None
    """None if it is not covered. The column then stays out of the digest."""
    spelt_type: str
    digits: int = 0
    """A decimal's precision."""
    is_nullable: bool = True
    collation: str = ""
    """One that changes which texts are equal."""
    is_unsigned: bool = False
    whole_digits: int = 0
    """How many digits its type allows before the point, in DuckDB."""
    time_unit: int = 1
    """The microseconds to which DuckDB would round its timestamps."""
    has_nanoseconds: bool = False
    """Whether DuckDB would hold its times in nanoseconds, as it does for TIMESTAMP(9)."""
    takes_offsets: bool = False
    """Whether a quoted time that is compared with it may have an offset, as for TIMESTAMPTZ."""

    @property
    def bounds(self) -> tuple[int, int]:
        """The least and the greatest value of its type, in that type's units."""
        days = CALENDAR.start, CALENDAR.stop - 1
        return {
            "bool": (0, 1),
            "decimal": (1 - 10**self.digits, 10**self.digits - 1),
            "date": days,
            "timestamp": (days[0] * DAY, (days[1] + 1) * DAY - 1),
        }.get(self.type.kind if self.type else "", (-MAX_INTEGER, MAX_INTEGER))


class Origin(NamedTuple):
    """Where a variable's values come from. `scan` tells apart two uses of one table."""

    scan: object
    table: Table
    column: Column


@dataclass(frozen=True, eq=False)
class Constraint:
    sql: str
    terms: tuple[Term, ...]
    """Their variables have origins in the table."""


class Check(Constraint):
    """Its one term is false on no row."""


@dataclass(frozen=True, eq=False)
class Unique(Constraint):
    where: Term = TRUE
    are_nulls_equal: bool = False


@dataclass(frozen=True, eq=False)
class ForeignKey(Constraint):
    parent: Table
    parent_terms: tuple[Term, ...]

    @property
    def columns(self) -> set[tuple[Column, Column]]:
        """Each with the one that it refers to."""
        own, theirs = (
            [origin_of(unscaled(e)) for e in some] for some in (self.terms, self.parent_terms)
        )
        return {(a.column, b.column) for a, b in zip(own, theirs, strict=True) if a and b}


@dataclass(eq=False)
class Table:
    name: str
    qualifier: str = ""
    columns: list[Column] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
    primary_key: list[str] = field(default_factory=list)

    @property
    def covered(self) -> dict[Column, ValueType]:
        return {column: column.type for column in self.columns if column.type}


def origin_of(operand: Term) -> Origin | None:
    """None unless it is a table's column as it stands."""
    return operand.value if isinstance(operand.value, Origin) else None
