"""The digest under which a committed table is published."""

import struct
from collections.abc import Iterable, Sequence

from blake3 import blake3

from crosstable.air.columns import Column
from crosstable.air.table_definition import TableDefinition
from crosstable.protocol.geometry import Geometry


def by_name(columns: Iterable[Column]) -> list[Column]:
    """A committed table's columns are sorted, so that a digest ignores their declared order."""
    return sorted(columns, key=lambda column: column.name)


def table_settings(geometry: Geometry, table: TableDefinition, rows: int) -> bytes:
    """All that a committed table's digest covers, apart from its cells."""
    geometry = geometry.of_table(committed=True)
    names = [column.name for column in by_name(table.declared)]
    sizes = (geometry.blowup, geometry.random_rows, rows, geometry.cut(rows).piece_rows, len(names))
    texts = [name.encode() for name in (geometry.field.name, *names)]
    settings = struct.pack("<5Q", *sizes) + b"".join(struct.pack("<Q", len(t)) + t for t in texts)
    return settings + struct.pack("<Q", geometry.pin_extension.degree) * geometry.is_compact


def table_digest(
    geometry: Geometry, table: TableDefinition, rows: int, roots: Sequence[bytes]
) -> str:
    """What a committed table is published under, given each piece's root, with any pins."""
    context = f"crosstable {1 + geometry.is_compact} table digest"
    hasher = blake3(table_settings(geometry, table, rows), derive_key_context=context)
    return hasher.update(b"".join(roots)).hexdigest()
