"""The layout of one shard: which columns go under which root, and which are opened."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from crosstable.air.columns import Column, Table
from crosstable.air.expressions import Node, cell
from crosstable.air.tables import TableDefinition
from crosstable.layout.digests import by_name
from crosstable.layout.piece import PieceLayout
from crosstable.protocol.geometry import Geometry
from crosstable.protocol.security import Parameters
from crosstable.protocol.shapes import Fold, TreeShape, plan_folds

_NO_TABLE = Table("(low-degree test)")


@dataclass(frozen=True, eq=False)
class Commitment:
    """The columns under one Merkle root, by height."""

    label: str
    columns: Mapping[int, list[Column]]
    shape: TreeShape
    table: TableDefinition | None = None
    """The committed table whose declared columns these are."""


def heights_of(pieces: Iterable[PieceLayout]) -> list[int]:
    return sorted({piece.height for piece in pieces}, reverse=True)


class ShardLayout:
    """`main`, `auxiliary` and `quotient` are the commitments of the protocol's three rounds."""

    def __init__(
        self, pieces: Sequence[PieceLayout], geometry: Geometry, parameters: Parameters
    ) -> None:
        self.pieces, self.geometry, self.parameters = pieces, geometry, parameters
        self.field, self.blowup, self.extension = (
            geometry.field,
            geometry.blowup,
            parameters.extension,
        )
        self.totals = [part.total for t in pieces for part in (*t.accumulators, *t.links)]
        self.heights = heights_of(pieces)
        self.folds = plan_folds(self.heights)
        self.noise = {
            height: Column(_NO_TABLE, "(noise)", "derived", extension=True)
            for height in self.heights
            if geometry.hides
        }
        """With zero knowledge, a random polynomial of each height. It hides all that FRI sends."""

        self.main, others = [], []
        for piece in pieces:
            committed = piece.definition.declared if piece.definition.committed else []
            parts = [(piece.height, by_name(committed))]
            self.main += self._commitment("committed table", parts, piece.definition)
            others.append((piece.height, piece.main[len(committed) :]))
        self.main += self._commitment("trace", others)
        self.auxiliary = self._commitment(
            "helpers", [(piece.height, piece.auxiliary) for piece in pieces]
        )
        chunks = [(piece.height, piece.chunks) for piece in pieces]
        self.quotient = self._commitment(
            "quotient", chunks + [(h, [c]) for h, c in self.noise.items()]
        )
        self.commitments = [*self.main, *self.auxiliary, *self.quotient]
        self.openings = {height: self._openings(height) for height in self.heights}
        """For each height, the cells that are opened at the out-of-domain point z, and at z·ω."""

    def width(self, columns: Iterable[Column]) -> int:
        """The number of words in a row of these columns."""
        return sum(self.extension.degree if column.extension else 1 for column in columns)

    def fold_shape(self, fold: Fold) -> TreeShape:
        width = fold.components * self.extension.degree
        return TreeShape.over({fold.height * self.blowup: width}, self.field.word_bytes)

    def _commitment(
        self,
        label: str,
        parts: list[tuple[int, list[Column]]],
        table: TableDefinition | None = None,
    ) -> list[Commitment]:
        """One commitment, or none if there are no columns."""
        columns: dict[int, list[Column]] = {}
        for height, some in sorted(parts, key=lambda part: -part[0]):
            if some:
                columns.setdefault(height, []).extend(some)
        if not columns:
            return []
        widths = {height * self.blowup: self.width(some) for height, some in columns.items()}
        shape = TreeShape.over(widths, self.field.word_bytes, salted=self.geometry.hides)
        return [Commitment(label, columns, shape, table)]

    def _openings(self, height: int) -> tuple[list[Node], list[Node]]:
        columns = [column for c in self.commitments for column in c.columns.get(height, [])]
        read = {
            leaf.column: leaf
            for piece in self.pieces
            if piece.height == height
            for leaf in piece.evaluator.leaves
            if leaf.op == "next"
        }
        return [cell(column) for column in columns], [read[c] for c in columns if c in read]
