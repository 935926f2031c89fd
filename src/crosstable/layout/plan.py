"""Everything about a proof that follows from the system and the row counts."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

from crosstable.air.columns import Table
from crosstable.air.expressions import ZERO, Node
from crosstable.errors import DataError
from crosstable.layout import work_prices
from crosstable.layout.definition import Definition
from crosstable.layout.degree import lay_out
from crosstable.layout.merkle_layout import Rounds
from crosstable.layout.padding import PaddedPiece, PieceShape, linked_cells, shape_runs
from crosstable.layout.piece import PieceLayout
from crosstable.layout.shard import ShardLayout
from crosstable.lowering.builder import Builder, LoweredTable
from crosstable.protocol.geometry import MAX_SHARDS, Cut, Geometry
from crosstable.protocol.security import Size, choose_parameters
from crosstable.protocol.shapes import plan_folds
from crosstable.protocol.work_budget import Budget


@dataclass(frozen=True)
class Shard:
    """A STARK of its own, over piece `number` of each table that has such a piece."""

    number: int
    layout: ShardLayout


class _PieceRun(NamedTuple):
    """Consecutive pieces of one table that share a layout."""

    numbers: range
    layout: PieceLayout


class _ShardRun(NamedTuple):
    """Consecutive shards that have the same pieces."""

    numbers: range
    pieces: tuple[PieceLayout, ...]


class Plan:
    """Lowers the arguments, cuts each table into pieces, and chooses the security parameters.

    `rows` has the counts of the system's tables, and then those of its public rows. Each stage is
    charged to `budget` before it runs. Pieces and shards that are alike are planned once, so the
    work of planning does not grow with the tables times their pieces.
    """

    def __init__(self, definition: Definition, rows: Sequence[int], budget: Budget) -> None:
        self.definition = definition
        geometry = definition.geometry
        spent_before = budget.spent

        builder = lower_arguments(definition, rows, budget)
        self.cuts = {table: draft.cut for table, draft in builder.tables.items()}
        self.rows = {table: cut.rows for table, cut in self.cuts.items()}
        self.fills = [*builder.fills, *builder.last_fills]
        self.counted = builder.counted
        self.challenges = builder.challenges
        self.balances = builder.balances
        self.least_proof_bytes = work_prices.least_proof_bytes(definition, builder.tables.values())
        """No valid proof has shorter messages."""
        budget.require_proof_bytes(self.least_proof_bytes)

        self._weight = 0
        """The arguments' soundness error, times the size of the extension."""
        shard_count = max([1, *map(len, self.cuts.values())])
        runs = _shard_runs(self._lay_out_tables(builder, budget), shard_count, budget)
        distinct = {
            pieces: Rounds(pieces, geometry, is_sharded=shard_count > 1)
            for pieces in dict.fromkeys(run.pieces for run in runs)
        }
        self.parameters = choose_parameters(definition.config, self._size(distinct, shard_count))
        self.extension = self.parameters.extension
        layouts = {
            pieces: ShardLayout(pieces, rounds, geometry, self.parameters)
            for pieces, rounds in distinct.items()
        }
        self.shards: list[Shard] = []
        self.checking_steps = 0
        """What it costs to check a proof against the finished plan."""
        symbols = len(self.challenges) + len(definition.public_values)
        for run in runs:
            layout = layouts[run.pieces]
            self.shards += [Shard(number, layout) for number in run.numbers]
            self.checking_steps += len(run.numbers) * work_prices.checking_steps(layout, symbols)
        self.planning_steps = budget.spent - spent_before

    def rows_of(self, piece: PieceLayout, shard: Shard) -> range:
        """Which of its table's rows a piece holds."""
        return self.cuts[piece.definition.table].piece(shard.number)

    def _lay_out_tables(self, builder: Builder, budget: Budget) -> list[_PieceRun]:
        """Returns the runs of all pieces that the proof says anything about, table by table."""
        shapes = {draft: shape_runs(draft) for draft in builder.tables.values()}
        for draft, runs in shapes.items():
            if runs:
                distinct_shapes = len({shape for _, shape in runs})
                steps = distinct_shapes * work_prices.layout_steps(draft)
                budget.spend(steps, "laying out the tables")
        piece_runs = []
        for number, (draft, runs) in enumerate(shapes.items()):
            piece_runs += self._lay_out_table(builder, draft, number, runs)
        # The verifier knows all of a piece that has neither columns nor constraints.
        return [run for run in piece_runs if run.layout.main or run.layout.chunks]

    def _lay_out_table(
        self,
        builder: Builder,
        draft: LoweredTable,
        number: int,
        runs: Sequence[tuple[range, PieceShape]],
    ) -> list[_PieceRun]:
        """Lays out each shape of one table's pieces, and adds the table to the soundness error."""
        geometry = self.definition.geometry.of_table(draft.definition.committed)
        link = ZERO
        if len(draft.cut) > 1 and (cells := linked_cells(draft)):
            link = _fingerprint(cells, builder.challenge(f"α[cuts of {draft.definition.name}]"))
            self._weight += len(cells) * len(draft.cut)
        layouts = {
            shape: lay_out(PaddedPiece(draft, shape, geometry, link, number), geometry)
            for shape in dict.fromkeys(shape for _, shape in runs)
        }
        padded_rows = sum(len(numbers) * layouts[shape].height for numbers, shape in runs)
        self._weight += draft.row_weight * padded_rows
        return [_PieceRun(numbers, layouts[shape]) for numbers, shape in runs]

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


def lower_arguments(definition: Definition, rows: Sequence[int], budget: Budget) -> Builder:
    """Returns all tables as the arguments leave them, helper tables included, with checked cuts."""
    budget.spend(work_prices.naming_steps(definition), "repeating the system's names")
    builder = Builder(definition.geometry, budget)
    for table, count in zip((*definition.tables, *definition.public_tables), rows, strict=True):
        builder.include(table, count)
    for argument in definition.arguments:
        argument.lower(builder)
    for draft in builder.tables.values():
        geometry = definition.geometry.of_table(draft.definition.committed)
        check_cut(draft.definition.table, draft.cut, geometry)
    return builder


def _shard_runs(
    piece_runs: Sequence[_PieceRun], shard_count: int, budget: Budget
) -> list[_ShardRun]:
    """Returns the shards in runs. A new run starts wherever a run of pieces starts or stops."""
    ends = {end for run in piece_runs for end in (run.numbers.start, run.numbers.stop)}
    edges = sorted(ends | {0, shard_count})
    spans = [
        range(bisect_left(edges, run.numbers.start), bisect_left(edges, run.numbers.stop))
        for run in piece_runs
    ]
    for run, span in zip(piece_runs, spans, strict=True):
        budget.spend(len(span) * work_prices.arranging_steps(run.layout), "arranging the shards")
    groups: list[list[PieceLayout]] = [[] for _ in edges[1:]]
    for run, span in zip(piece_runs, spans, strict=True):
        for index in span:
            groups[index].append(run.layout)
    return [
        _ShardRun(range(start, stop), tuple(group))
        for (start, stop), group in zip(pairwise(edges), groups, strict=True)
    ]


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
