"""Derives the masks and salts of a committed table from its owner's secret.

Each piece has a seed of its own, which says nothing of the secret or of any other seed. So the
seeds of one table can be disclosed, and all other tables stay hidden.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from blake3 import blake3

from crosstable.air.columns import Column
from crosstable.air.table_definition import TableDefinition
from crosstable.layout.definition import Definition
from crosstable.layout.table_digest import by_name, table_settings
from crosstable.protocol.config import format_of
from crosstable.prover.masks import Randomness
from crosstable.readers.windows import WINDOW_ROWS, ColumnCells


class TableMasks(NamedTuple):
    seeds: list[bytes]
    """One for each piece."""
    name: str
    """Under this name the proofs that open these masks are counted. It is no secret."""

    @property
    def version_name(self) -> str:
        """Returns a name that two versions of a table share if they share their masks."""
        origin = b"".join(self.seeds[:1]) + self.name.encode()
        return blake3(origin, derive_key_context="crosstable 3 shared masks").hexdigest()


def table_masks(
    definition: Definition,
    table: TableDefinition,
    columns: Mapping[Column, ColumnCells],
    secret: bytes,
) -> TableMasks:
    """The Config alone picks the derivation, so that one digest serves systems of both formats."""
    rows = len(columns[table.declared[0]])
    if format_of(definition.config) == 1:
        # Two versions of a table get the same masks, so the whole secret serves only one proof.
        origin, label = secret, table.name
        seed = blake3(secret, derive_key_context="crosstable 1 table secret").digest()
    else:
        key = blake3(secret, derive_key_context="crosstable 2 table secret").digest()
        hasher = blake3(table_settings(definition.geometry, table, rows), key=key)
        for column_hash in _column_hashes(definition.field.p, table, columns, rows):
            hasher.update(column_hash)
        origin = seed = hasher.update(table.name.encode()).digest()
        label = "piece"
    pieces = range(len(definition.geometry.of_table(committed=True).cut(rows)))
    return TableMasks(
        [Randomness(seed).child(f"{piece} {label}").seed for piece in pieces],
        blake3(origin, derive_key_context="crosstable 1 used secret").hexdigest(),
    )


def _column_hashes(
    p: int, table: TableDefinition, columns: Mapping[Column, ColumnCells], rows: int
) -> list[bytes]:
    """Cells are hashed as 64-bit residues, so that an array's type makes no difference."""
    hashers = {column: blake3() for column in by_name(table.declared)}
    for start in range(0, rows, WINDOW_ROWS):
        for column, hasher in hashers.items():
            values = columns[column][start : start + WINDOW_ROWS]
            residues = values.astype(np.uint64) + (values < 0) * np.uint64(p)
            hasher.update(residues.astype("<u8", copy=False).tobytes())
    return [hasher.digest() for hasher in hashers.values()]
