"""Everything about a proof that follows from the system and the row counts."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from crosstable.air.columns import Table
from crosstable.air.expressions import ZERO, Node
from crosstable.errors import DataError
from crosstable.layout.commitments import Rounds
from crosstable.layout.definition import Definition
from crosstable.layout.degree import lay_out
from crosstable.layout.padding import PaddedPiece, PieceShape, linked_cells
from crosstable.layout.piece import PieceLayout
from crosstable.layout.shard import ShardLayout
from crosstable.lowering.builder import Builder, LoweredTable
from crosstable.protocol.geometry import MAX_SHARDS, Cut, Geometry
from crosstable.protocol.security import Size, choose_parameters
from crosstable.protocol.shapes import plan_folds


@dataclass(frozen=True)
class Shard:
    """A STARK of its own, over piece `number` of each table that has such a piece."""

    number: int
    layout: ShardLayout


class Plan:
    """Lowers the arguments, cuts each table into pieces, and chooses the security parameters.

    `rows` has the counts of the system's tables, and then those of its public rows.
    """

    def __init__(self, definition: Definition, rows: Sequence[int]) -> None:
        self.definition, geometry = definition, definition.geometry
        builder = Builder(geometry)
        for table, count in zip((*definition.tables, *definition.public_tables), rows, strict=True):
            builder.include(table, count)
        for argument in definition.arguments:
            argument.lower(builder)
        self.cuts = {table: draft.cut for table, draft in builder.tables.items()}
        self.rows = {table: cut.rows for table, cut in self.cuts.items()}
        self.fills = [*builder.fills, *builder.last_fills]
        self.counted = builder.counted
        self.challenges, self.balances = builder.challenges, builder.balances

        self._weight = 0
        """The arguments' soundness error, times the size of the extension."""
        for draft in builder.tables.values():
            own = geometry.of_table(draft.definition.committed)
            check_cut(draft.definition.table, draft.cut, own)
        groups: list[list[PieceLayout]] = [
            [] for _ in range(max([1, *map(len, self.cuts.values())]))
        ]
        for number, draft in enumerate(builder.tables.values()):
            for index, piece in enumerate(self._pieces(builder, draft, number)):
                if piece.main or piece.chunks:  # Otherwise the verifier knows all of it.
                    groups[index].append(piece)
        distinct = {
            pieces: Rounds(pieces, geometry, is_sharded=len(groups) > 1)
            for pieces in dict.fromkeys(map(tuple, groups))
        }
        self.parameters = choose_parameters(definition.config, self._size(distinct, len(groups)))
        self.extension = self.parameters.extension
        layouts = {
            pieces: ShardLayout(pieces, rounds, geometry, self.parameters)
            for pieces, rounds in distinct.items()
        }
        self.shards = [Shard(number, layouts[tuple(group)]) for number, group in enumerate(groups)]

    def rows_of(self, piece: PieceLayout, shard: Shard) -> range:
        """Which of its table's rows a piece holds."""
        return self.cuts[piece.definition.table].piece(shard.number)

    def _pieces(self, builder: Builder, draft: LoweredTable, number: int) -> list[PieceLayout]:
        geometry, link = self.definition.geometry.of_table(draft.definition.committed), ZERO
        if len(draft.cut) > 1 and (cells := linked_cells(draft)):
            link = _fingerprint(cells, builder.challenge(f"α[cuts of {draft.definition.name}]"))
            self._weight += len(cells) * len(draft.cut)
        shapes = [PieceShape.of(draft, index) for index in range(len(draft.cut))]
        layouts = {
            shape: lay_out(PaddedPiece(draft, shape, geometry, link, number), geometry)
            for shape in dict.fromkeys(shapes)
        }
        self._weight += draft.row_weight * sum(layouts[shape].height for shape in shapes)
        return [layouts[shape] for shape in shapes]

    def _size(self, groups: Mapping[tuple[PieceLayout, ...], Rounds], shards: int) -> Size:
        """The worst of each measure over the shards, since a cheat needs to break only one."""
        pieces = [piece for group in groups for piece in group]
        heights = [rounds.heights for rounds in groups.values()]
        return Size(
            height=max((piece.height for piece in pieces), default=1),
            constraints=max(sum(len(piece.constraints) for piece in group) for group in groups),
            degree=max((max(t.quotient_cosets, len(t.chunks)) + 1 for t in pieces), default=2),
            argument_weight=self._weight,
            folds=tuple(
                (fold.components, fold.height)
                for some in heights
                for fold in plan_folds(some, compact=self.definition.config.compact)
            ),
            codewords=max(1, *map(len, heights)),
            committed=any(piece.definition.committed for piece in pieces),
            sharded=shards > 1,
            stacked_height=max((height for some in heights for height in some), default=0),
        )


def _fingerprint(cells: Sequence[Node], challenge: Node) -> Node:
    """Σ challenge^j·cell_j from j = 1. With zero knowledge, a mask is the constant term."""
    total, power = ZERO, challenge
    for value in cells:
        total, power = total + power * value, power * challenge
    return total


def check_cut(table: Table, cut: Cut, geometry: Geometry) -> None:
    if len(cut) > MAX_SHARDS:
        raise DataError(
            f"{table!r} would take {len(cut):,} shards; the limit is {MAX_SHARDS:,}. "
            "Raise shard_rows"
        )
    height = geometry.height(cut.piece_rows)
    if height > geometry.max_height:
        raise DataError(
            f"{table!r} needs a height of {height:,} in one shard, but at blow-up "
            f"{geometry.blowup} the field {geometry.field.name} allows {geometry.max_height:,}"
        )
