"""Commits a table on its own, and looks after the secret that hides it."""

import warnings
from collections import defaultdict
from collections.abc import Iterable, Sequence
from fractions import Fraction

from crosstable.errors import DataError
from crosstable.kernels.runtime import Runtime
from crosstable.layout.definition import Definition
from crosstable.layout.plan import check_cut
from crosstable.layout.table_digest import table_digest
from crosstable.protocol.config import Config
from crosstable.prover.masks import Randomness
from crosstable.prover.merkle_commit import piece_root
from crosstable.prover.table_masks import TableMasks, table_masks
from crosstable.support.memory_budget import require_memory
from crosstable.witness.data import naming_bad_values, read_table
from crosstable.witness.inputs import Inputs

MIN_SECRET_BYTES = 16

SHARED_MASKS = (
    "with this Config, all versions of table {table!r} that are committed under one secret share "
    "their masks, so an opening of one also opens the others. Use a new secret for each version, "
    "or set proofs_per_digest above 1"
)

_used_shares: defaultdict[str, Fraction] = defaultdict(Fraction)
"""The share of some masks that this process's proofs have used, by the masks' name."""
_first_digests: dict[str, str] = {}
"""The first digest that this process made with some masks, by the masks' `version_name`."""


class CommittedTable:
    """One table's data, read and checked for shape."""

    def __init__(self, definition: Definition, name: str, given: object) -> None:
        self._definition, self._table = definition, definition.committed_table(name)
        columns, self.rows, _ = read_table(definition, self._table, given)
        self._columns = {column: columns[column] for column in self._table.declared}
        self._geometry = definition.geometry.of_table(committed=True)
        self.cut = self._geometry.cut(self.rows)
        check_cut(self._table.table, self.cut, self._geometry)

    def commit(self, secret: object) -> str:
        """Returns the table's digest, and warns if its masks also hide another version of it."""
        checked_secret(self._definition, secret)
        if not self._geometry.zero_knowledge:
            return self.digest(None)
        masks = self.masks(secret)
        digest = self.digest(masks.seeds)
        if masks.seeds and _first_digests.setdefault(masks.version_name, digest) != digest:
            warnings.warn(SHARED_MASKS.format(table=self._table.name), stacklevel=3)
        return digest

    def masks(self, secret: object) -> TableMasks:
        secret = checked_secret(self._definition, secret)
        return table_masks(self._definition, self._table, self._columns, secret)

    def digest(self, seeds: Sequence[bytes] | None) -> str:
        """With zero knowledge it needs the seed of each piece's masks."""
        geometry, table, roots = self._geometry, self._table.table, []
        rows = geometry.height(self.cut.piece_rows) * (geometry.blowup + geometry.zero_knowledge)
        needed = (len(self._columns) + 2) * rows * geometry.field.word_bytes
        require_memory(needed, f"committing {table!r}", "use a lower shard_rows")
        with Runtime(geometry.field) as runtime:
            for number in range(len(self.cut)):
                piece = self.cut.piece(number)
                data = {c: values[piece.start : piece.stop] for c, values in self._columns.items()}
                randomness = Randomness.fresh() if seeds is None else Randomness(seeds[number])
                with naming_bad_values(self._definition, data, {table: piece}):
                    roots.append(piece_root(runtime, geometry, self._table, data, randomness))
                runtime.recycle()
        return table_digest(geometry, self._table, self.rows, roots)


def checked_secret(definition: Definition, secret: object) -> bytes:
    """Empty where the system has no hiding digests."""
    if not definition.has_hiding_digests:
        if secret is not None:
            raise DataError(
                "a secret hides committed tables, and only with Config(zero_knowledge=True)"
            )
        return b""
    if not isinstance(secret, bytes | bytearray) or len(secret) < MIN_SECRET_BYTES:
        raise DataError(
            f"with zero knowledge, committed tables need a secret of at least {MIN_SECRET_BYTES} "
            "random bytes, not text: give secret=secrets.token_bytes(32), "
            "the same to commit and to prove"
        )
    return bytes(secret)


def masks_of(inputs: Inputs, secret: bytes) -> dict[str, TableMasks]:
    """Those of each table that has a hiding digest."""
    definition = inputs.definition
    tables = definition.committed if definition.has_hiding_digests else []
    return {table.name: table_masks(definition, table, inputs.columns, secret) for table in tables}


def count_proof(masks: Iterable[TableMasks], config: Config) -> None:
    """Warns if this process's proofs, whatever their Configs, have used up some masks."""
    names = {table_masks.name for table_masks in masks}
    allowed = config.proofs_per_digest
    for name in names:
        _used_shares[name] += Fraction(1, allowed)
    if any(_used_shares[name] > 1 for name in names):
        served = "a proof" if allowed == 1 else f"{allowed} proofs"
        message = f"this secret has served {served} already; publishing more can reveal the tables"
        warnings.warn(message, stacklevel=4)
