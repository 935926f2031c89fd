"""Says which type each of SQL's names for one stands for.

A digest covers exactly the columns whose types are listed here, so a name may not be added or
taken away without changing users' digests.
"""

from typing import NamedTuple

from crosstable.readers.types import MAX_PLACES, ValueType
from crosstable.sql.parsing.syntax_tree import TypeName
from crosstable.sql.plan.literals import MAX_DIGITS

_INTEGER_BITS = {
    8: ["TINYINT", "INT1", "BYTE", "UTINYINT"],
    16: ["SMALLINT", "INT2", "INT16", "SHORT", "SMALLSERIAL", "USMALLINT"],
    24: ["MEDIUMINT"],
    32: ["INT", "INTEGER", "INT4", "INT32", "SERIAL", "UINT", "UINTEGER"],
    64: ["BIGINT", "INT8", "INT64", "LONG", "BIGSERIAL", "UBIGINT"],
    128: ["HUGEINT", "INT128"],
}
_BITS_OF = {name: bits for bits, names in _INTEGER_BITS.items() for name in names}
_UNSIGNED = ("UTINYINT", "USMALLINT", "UINT", "UINTEGER", "UBIGINT")
_NAMES = {
    "int": list(_BITS_OF),
    "decimal": ["DECIMAL", "NUMERIC", "DEC", "NUMBER", "FIXED"],
    "bool": ["BOOLEAN", "BOOL"],
    "date": ["DATE"],
    "timestamp": ["TIMESTAMP", "DATETIME", "TIMESTAMPTZ", "TIMESTAMPNTZ", "TIMESTAMP_NTZ"],
    "text": [
        *("TEXT", "VARCHAR", "CHAR", "CHARACTER", "BPCHAR", "NCHAR", "NVARCHAR", "STRING", "STR"),
        *("TINYTEXT", "MEDIUMTEXT", "LONGTEXT", "CLOB", "LONGVARCHAR", "VARCHAR2", "NVARCHAR2"),
    ],
    "uuid": ["UUID"],
    "bytes": ["BLOB", "BYTEA", "BINARY", "VARBINARY", "TINYBLOB", "MEDIUMBLOB", "LONGBLOB"],
}
_KIND_OF = {name: kind for kind, names in _NAMES.items() for name in names}
_TIME_UNITS: dict[float, int] = {0: 10**6, 1: 1000, 2: 1000, 3: 1000}
_BARE_DECIMAL = ("18", "3")  # These are DuckDB's digits and places.


class SqlType(NamedTuple):
    """A covered type, with those of its details that values do not carry."""

    value_type: ValueType
    digits: int = 0
    """A decimal's precision."""
    bits: int = 0
    """An integer's width. Only a cast heeds it."""
    is_unsigned: bool = False
    has_zone: bool = False
    time_unit: int = 1
    """The microseconds to which DuckDB rounds a timestamp of this type."""
    has_nanoseconds: bool = False

    @property
    def whole_digits(self) -> int:
        """Returns how many digits a number of this type can have before its point.

        Beside a signed integer, an unsigned one becomes a signed one of twice the bits, or of 64.
        """
        if self.bits:
            bits = max(2 * self.bits, 64) if self.is_unsigned else self.bits
            return min(len(str(2 ** (bits - 1))), MAX_DIGITS)
        return self.digits - self.value_type.places


def resolve_type(written: TypeName, most_digits: int = MAX_PLACES) -> SqlType | None:
    """Returns the type that the name stands for, or None if it is not covered."""
    kind = _KIND_OF.get(written.name)
    if kind is None or written.is_array:
        return None
    is_unsigned = written.is_unsigned or written.name in _UNSIGNED
    if kind == "int":
        bits = _BITS_OF[written.name]
        if bits == 8 and list(written.sizes) == ["1"] and not is_unsigned:
            return SqlType(ValueType("bool"))  # MySQL writes BOOLEAN as TINYINT(1).
        return SqlType(ValueType("int"), bits=bits, is_unsigned=is_unsigned)
    if kind == "decimal":
        digits, places = _decimal_sizes(written)
        if digits > most_digits:
            return None
        return SqlType(ValueType("decimal", places), digits=digits, is_unsigned=is_unsigned)
    if written.name == "TIMESTAMPTZ":
        return SqlType(ValueType(kind), has_zone=True)
    precision = "".join(written.sizes).replace("_", "")
    if kind == "timestamp" and precision.isascii() and precision.isdigit():
        time_unit = _TIME_UNITS.get(float(precision), 1)
        return SqlType(ValueType(kind), time_unit=time_unit, has_nanoseconds=float(precision) > 6)
    if kind == "timestamp" and precision:
        raise written.place.error("the precision of a timestamp is written in plain digits")
    return SqlType(ValueType(kind))


def _decimal_sizes(written: TypeName) -> tuple[int, int]:
    """Returns a decimal's digits and places."""
    sizes = written.sizes or _BARE_DECIMAL
    are_numbers = all(size.isascii() and size.isdigit() and len(size) < 5 for size in sizes)
    if len(sizes) > 2 or not are_numbers:
        raise written.place.error("a decimal is declared as DECIMAL(digits, places)")
    digits = int(sizes[0])
    places = int(sizes[1]) if len(sizes) == 2 else 0
    if digits == 0 or places > digits:
        raise written.place.error(
            f"DECIMAL({digits}, {places}) needs a digit, and no more places than digits"
        )
    return digits, places
