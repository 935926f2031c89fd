"""The types of columns in files, and the field cells that each one takes."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from decimal import Decimal

from crosstable.errors import DefinitionError
from crosstable.protocol.fields import Field
from crosstable.support.text import brief, suggestion

MAX_COLUMNS = 10_000
MAX_PLACES = 18
MAX_INTEGER = 2**63 - 2**31
"""The size of an int, or of a decimal without its point. Twice it is below Goldilocks' p."""
QUOTIENT_BITS = 17
"""In a small field a number is three cells a, b and c, and equals a + p·(b + 2^17·c)."""
DIGEST_BITS = 256
EPOCH = date(1970, 1, 1)
DAY = 86_400 * 10**6
"""In the microseconds of a timestamp."""
CALENDAR = range((date.min - EPOCH).days, (date.max - EPOCH).days + 1)
"""The days of the years 1 to 9999."""
_NAMES = ["int", "bool", "decimal(2)", "date", "timestamp", "text", "bytes", "field"]


@dataclass(frozen=True)
class ValueType:
    kind: str
    places: int = 0
    nullable: bool = False

    @classmethod
    def parse(cls, text: object, place: str) -> "ValueType":
        pattern = r"(?:(int|bool|date|timestamp|text|bytes|field)|decimal\(([0-9]{1,2})\))(\?)?"
        match = re.fullmatch(pattern, text.replace(" ", "")) if isinstance(text, str) else None
        if not match:
            raise DefinitionError(f"{place}: unknown type {brief(text)}{suggestion(text, _NAMES)}")
        if int(match[2] or 0) > MAX_PLACES:
            raise DefinitionError(f"{place}: a decimal has at most {MAX_PLACES} places")
        return cls(match[1] or "decimal", int(match[2] or 0), bool(match[3]))

    def __str__(self) -> str:
        return (
            f"decimal({self.places})" if self.kind == "decimal" else self.kind
        ) + "?" * self.nullable

    @property
    def required(self) -> "ValueType":
        return replace(self, nullable=False)

    @property
    def is_number(self) -> bool:
        return self.kind in ("int", "decimal", "field")

    @property
    def is_hashed(self) -> bool:
        """Whether its cells are a digest, so that values can be compared only for equality."""
        return self.kind in ("text", "bytes", "uuid")

    @property
    def is_time(self) -> bool:
        return self.kind in ("date", "timestamp")

    def width(self, field: Field) -> int:
        """The cells of a value, apart from the flag that says whether it is present."""
        if self.is_hashed:
            return -(-DIGEST_BITS // digest_bits_a_cell(field))
        is_wide = self.kind in ("int", "decimal", "timestamp")
        return 3 if is_wide and field.p <= 2 * MAX_INTEGER else 1

    def cell_names(self, name: str, field: Field) -> list[str]:
        """A digest covers these names, so it cannot be passed off under another type."""
        first = name if str(self) in ("int", "bool", "field") else f"{name}:{self}"
        others = [f"{name}:{self}.{index}" for index in range(1, self.width(field))]
        return [first, *others, *([f"{name}:present"] * self.nullable)]

    def show(self, number: int) -> str:
        """A whole number of this type's units, as a user would write it."""
        if self.kind == "date":
            return str(EPOCH + timedelta(number)) if number in CALENDAR else f"day {number}"
        if self.kind == "timestamp":
            if number // DAY not in CALENDAR:
                return f"microsecond {number}"
            return (datetime(1970, 1, 1) + timedelta(microseconds=number)).isoformat()
        sign, digits, _ = Decimal(number).as_tuple()  # Decimal's arithmetic would round.
        return format(Decimal((sign, digits, -self.places)), "f")


Types = Mapping[str, ValueType]


@dataclass(eq=False)
class TypedColumns:
    """A table's declared columns, and the field whose cells hold them."""

    types: Types
    field: Field
    narrow: set[str]
    """Numbers that must fit their first cell, since a formula reads that cell alone."""


def digest_bits_a_cell(field: Field) -> int:
    """Goldilocks takes 64 bits modulo p, which merges only one value in 2^32 with another."""
    return 64 if field.word_bytes == 8 else 29
