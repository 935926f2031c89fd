"""Parses the name of a type. binding/type_names.py says which type each name stands for."""

from crosstable.sql.parsing.cursor import NAME_KINDS, Cursor
from crosstable.sql.parsing.keywords import INTERVAL_UNITS
from crosstable.sql.parsing.syntax_tree import TypeName
from crosstable.sql.parsing.tokens import Kind, as_written

_TWO_WORD_TYPES = {
    "CHARACTER VARYING": "VARCHAR",
    "CHAR VARYING": "VARCHAR",
    "NCHAR VARYING": "VARCHAR",
    "DOUBLE PRECISION": "DOUBLE PRECISION",
    "BIT VARYING": "BIT VARYING",
}
_MYSQL_INTEGERS = {"SIGNED INTEGER": "BIGINT", "UNSIGNED INTEGER": "UBIGINT"}


def parse_type(cursor: Cursor) -> TypeName:
    """Takes a type such as `NUMERIC(9, 2)`, `TIMESTAMP(3) WITH TIME ZONE` or `TEXT[]`."""
    place = cursor.place
    name = _parse_type_words(cursor)
    sizes: list[str] = []
    if cursor.sees("("):
        sizes = [size.strip() for size in as_written(cursor.skip_brackets()).split(",")]

    if name in ("TIMESTAMP", "TIME"):
        zone = cursor.accept("WITH TIME ZONE", "WITH LOCAL TIME ZONE", "WITHOUT TIME ZONE")
        if zone == "WITH TIME ZONE":
            name += "TZ"
        elif zone == "WITH LOCAL TIME ZONE":
            name += " WITH LOCAL TIME ZONE"
    while name.startswith("INTERVAL") and cursor.sees_any(INTERVAL_UNITS | {"TO"}):
        name += f" {cursor.take().keyword}"
        if cursor.sees("("):
            cursor.skip_brackets()

    is_array = bool(cursor.accept("ARRAY"))
    while cursor.sees("["):
        cursor.skip_brackets()
        is_array = True
    return TypeName(place, name, sizes, is_array=is_array)


def parse_type_with_sign(cursor: Cursor) -> TypeName:
    """Takes a type that MySQL's UNSIGNED may follow. After `::`, that word would be an alias."""
    place = cursor.place
    if words := cursor.accept(*_MYSQL_INTEGERS):
        return TypeName(place, _MYSQL_INTEGERS[words])
    type_name = parse_type(cursor)
    while sign := cursor.accept("UNSIGNED", "SIGNED", "ZEROFILL"):
        if sign != "SIGNED":
            type_name = type_name._replace(is_unsigned=True)
    return type_name


def _parse_type_words(cursor: Cursor) -> str:
    """Takes the words that name a type, and returns them in upper case."""
    two_words = cursor.accept(*_TWO_WORD_TYPES)
    if two_words:
        return _TWO_WORD_TYPES[two_words]
    if cursor.peek().kind not in NAME_KINDS:
        raise cursor.syntax_error()
    if cursor.peek().kind is Kind.QUOTED_NAME and cursor.peek().spelling == '"char"':
        return cursor.take().spelling  # To PostgreSQL this is one byte, and no text.
    name = ".".join(part.text for part in cursor.dotted_name())
    return name.upper() if name.isascii() else name
