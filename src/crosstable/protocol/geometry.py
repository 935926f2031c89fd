"""Where a table's rows lie: its pieces, their padded heights, and the cosets that are committed.

All of it follows from the `Config` and the row count alone, so a table's digest serves any system.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

from crosstable.protocol.config import DEFAULT_GRINDING, Config, extension_degrees
from crosstable.protocol.extension import extension_of
from crosstable.protocol.fields import FIELDS
from crosstable.protocol.security import unique_query_bits
from crosstable.protocol.shapes import COMPACT_STRIPED_BYTES, MIN_HEIGHT, STRIPED_BYTES, TreeShape

MAX_SHARDS = 1 << 16
_UNCUT_ROWS = 1 << 22
"""By default only a table taller than this is cut, since a cut costs time and proof size."""
_PIECE_ROWS = 1 << 20
_RESERVED_ROWS = 2
"""With zero knowledge, one row holds the running sum's mask, and one the accumulators' ends."""
_WORTH_CUTTING = 1 << 18


@dataclass(frozen=True)
class Cut:
    """A table in pieces. Neighbours share a row, so `.next` never reaches outside a piece."""

    rows: int
    piece_rows: int

    def __len__(self) -> int:
        return (
            min(self.rows, 1)
            if self.rows <= self.piece_rows
            else -((1 - self.rows) // (self.piece_rows - 1))
        )

    def piece(self, number: int) -> range:
        start = number * (self.piece_rows - 1)
        return range(start, min(start + self.piece_rows, self.rows))


class Geometry:
    """`proofs` is how many proofs a table's random rows must hide it from."""

    def __init__(self, config: Config, proofs: int = 1) -> None:
        self._config, self.field, self.blowup = config, FIELDS[config.field], config.blowup
        self.zero_knowledge = config.zero_knowledge
        self.is_compact = config.compact
        self.pin_extension = extension_of(self.field, max(extension_degrees(config)))
        """In a compact proof, that of its pins and of all else."""
        self.first_coset = int(self.zero_knowledge)
        """The first of the `blowup` committed cosets. Coset 0 holds the rows themselves."""
        self.max_height: int = 2**self.field.two_adicity // (self.blowup << self.zero_knowledge)
        grinding = DEFAULT_GRINDING if config.grinding is None else config.grinding
        queries = config.queries or max(
            1, math.ceil((config.bits - grinding) / unique_query_bits(self.blowup))
        )
        self.random_rows = 2 * (2 * max(self.field.moduli) + queries) * proofs * self.zero_knowledge
        """How many of each column's last rows are random: enough for any statement's queries."""

    def of_table(self, committed: bool) -> "Geometry":
        """A committed table keeps its random rows from proof to proof, so it needs more of them."""
        return Geometry(self._config, self._config.proofs_per_digest) if committed else self

    def height(self, rows: int) -> int:
        if self.zero_knowledge:
            rows = max(rows + _RESERVED_ROWS, self.random_rows) + self.random_rows
        return max(MIN_HEIGHT, 1 << (rows - 1).bit_length())

    def cut(self, rows: int) -> Cut:
        limit = self._config.shard_rows
        if limit is None:
            limit = (
                rows
                if rows <= min(_UNCUT_ROWS, self.max_height)
                else min(_PIECE_ROWS, self.max_height)
            )
        limit = min(limit, rows)
        # If the random rows would double a large piece's height, move its last rows to the next.
        height = self.height(limit)
        is_too_tall = self._config.shard_rows is None and height > self.max_height
        is_half_empty = limit >= _WORTH_CUTTING and height >= 2 * limit
        if (is_too_tall or is_half_empty) and self.height(0) < height:
            limit = height // 2 - self.random_rows - _RESERVED_ROWS
        return Cut(rows, limit)

    def tree_shape(self, widths: Mapping[int, int]) -> TreeShape:
        """`widths` has, for each height, the number of words in a row."""
        sizes = {height * self.blowup: width for height, width in widths.items()}
        striped = COMPACT_STRIPED_BYTES if self.is_compact else STRIPED_BYTES
        return TreeShape.over(sizes, self.field.word_bytes, striped, salted=self.zero_knowledge)

    def first_position(self, height: int) -> int:
        """The position, as `Field.point` counts, at which the committed domain begins."""
        return height * self.blowup * self.zero_knowledge

    def position(self, height: int, coset: int) -> int:
        """That at which one of the committed cosets begins."""
        return self.first_position(height) + (coset - self.first_coset) * height

    def shift(self, height: int, coset: int) -> int:
        """The element by which a coset is shifted from the table's own domain.

        Without zero knowledge coset 0 is committed too, which saves a transform of each column. The
        quotient is computed on the cosets from 1 on, which may go beyond the committed ones.
        """
        if coset == 0:
            return 1
        if (place := coset - self.first_coset) < self.blowup:
            return self.field.point(self.position(height, coset))
        return pow(self.field.generator, place - self.blowup + 1, self.field.p)

    def shifts(self, height: int, quotient_cosets: int = 0) -> list[int]:
        count = max(self.first_coset + self.blowup, quotient_cosets + 1)
        return [self.shift(height, coset) for coset in range(count)]
