"""SQL's names of types, and what they are here."""

from sqlglot import exp

from crosstable.readers.types import MAX_PLACES, ValueType
from crosstable.sql.parsing.nodes import Node, error

_KINDS = {
    "int": "TINYINT SMALLINT MEDIUMINT INT BIGINT INT128 SMALLSERIAL SERIAL BIGSERIAL "
    "UTINYINT USMALLINT UMEDIUMINT UINT UBIGINT",
    "decimal": "DECIMAL UDECIMAL",
    "bool": "BOOLEAN",
    "date": "DATE",
    "timestamp": "TIMESTAMP DATETIME TIMESTAMPTZ TIMESTAMPNTZ",
    "text": "TEXT CHAR VARCHAR NCHAR NVARCHAR BPCHAR TINYTEXT MEDIUMTEXT LONGTEXT",
    "uuid": "UUID",
    "bytes": "BINARY VARBINARY BLOB TINYBLOB MEDIUMBLOB LONGBLOB",
}
_KIND_OF = {name: kind for kind, names in _KINDS.items() for name in names.split()}
_BARE_DECIMAL = 18, 3  # As in DuckDB.


def type_of(node: Node, most_digits: int = MAX_PLACES) -> tuple[ValueType | None, int]:
    """None for a type that is not covered; and a decimal's digits."""
    kind = _KIND_OF.get(_name(node))
    sizes = [part.name for part in node.expressions] if kind else []
    if _name(node) == "TINYINT" and sizes == ["1"]:  # How MySQL writes BOOLEAN.
        kind = "bool"
    if kind != "decimal":
        return (ValueType(kind) if kind else None), 0
    if len(sizes) > 2 or not all(
        size.isascii() and size.isdigit() and len(size) < 5 for size in sizes
    ):
        raise error(node, "a decimal is declared as DECIMAL(digits, places)")
    digits, places = [*map(int, sizes), 0][:2] if sizes else _BARE_DECIMAL
    if not digits or places > digits:
        raise error(
            node, f"DECIMAL({digits}, {places}) needs a digit, and no more places than digits"
        )
    return (ValueType(kind, places) if digits <= most_digits else None), digits


def is_unsigned(node: Node) -> bool:
    return _name(node).startswith("U") and _KIND_OF.get(_name(node)) in ("int", "decimal")


def _name(node: Node) -> str:
    return getattr(node.this, "name", "") if isinstance(node, exp.DataType) else ""
