"""Everything about a proof that follows from the system and the row counts."""

from collections.abc import Sequence
from dataclasses import dataclass

from crosstable.air.expressions import ZERO, Expr
from crosstable.air.tables import Table
from crosstable.errors import DataError
from crosstable.layout.builder import Builder, Draft
from crosstable.layout.definition import Definition
from crosstable.layout.degree import lay_out
from crosstable.layout.layout import Layout, heights_of
from crosstable.layout.padding import Piece, Shape, linked_cells
from crosstable.layout.table import TableLayout
from crosstable.protocol.geometry import MAX_SHARDS, Cut, Geometry
from crosstable.protocol.security import Size, choose_parameters
from crosstable.protocol.shapes import plan_folds


@dataclass(frozen=True)
class Shard:
    """A STARK of its own, over piece `number` of each table that has so many."""

    number: int
    layout: Layout


class Plan:
    """`rows` has the counts of the system's tables, and then those of its public rows."""

    def __init__(self, definition: Definition, rows: Sequence[int]) -> None:
        self.definition, geometry = definition, definition.geometry
        builder = Builder(geometry)
        for table, count in zip((*definition.tables, *definition.public_tables), rows, strict=True):
            builder.include(table, count)
        for argument in definition.arguments:
            argument._lower(builder)
        self.cuts = {table: draft.cut for table, draft in builder.drafts.items()}
        self.rows = {table: cut.rows for table, cut in self.cuts.items()}
        self.fills = [*builder.fills, *builder.last_fills]
        self.challenges, self.balances = builder.challenges, builder.balances

        self._weight = 0
        for draft in builder.drafts.values():
            own = geometry.of_table(draft.definition.committed)
            check_cut(draft.definition.table, draft.cut, own)
        groups: list[list[TableLayout]] = [
            [] for _ in range(max([1, *map(len, self.cuts.values())]))
        ]
        for number, draft in enumerate(builder.drafts.values()):
            for index, piece in enumerate(self._pieces(builder, draft, number)):
                groups[index] += [piece] * bool(piece.early or piece.chunks)
        distinct = list(dict.fromkeys(map(tuple, groups)))
        self.parameters = choose_parameters(definition.config, self._size(distinct, len(groups)))
        self.extension = self.parameters.extension
        layouts = {tables: Layout(tables, geometry, self.parameters) for tables in distinct}
        self.shards = [Shard(number, layouts[tuple(group)]) for number, group in enumerate(groups)]

    def piece(self, table: TableLayout, shard: Shard) -> range:
        """Which of its table's rows a piece holds."""
        return self.cuts[table.definition.table].piece(shard.number)

    def _pieces(self, builder: Builder, draft: Draft, number: int) -> list[TableLayout]:
        geometry, link = self.definition.geometry.of_table(draft.definition.committed), ZERO
        if len(draft.cut) > 1 and (cells := linked_cells(draft)):
            link = _fingerprint(cells, builder.challenge(f"α[cuts of {draft.definition.name}]"))
            self._weight += len(cells) * len(draft.cut)
        shapes = [Shape.of(draft, index) for index in range(len(draft.cut))]
        layouts = {
            shape: lay_out(Piece(draft, shape, geometry, link, number), geometry)
            for shape in dict.fromkeys(shapes)
        }
        self._weight += draft.row_weight * sum(layouts[shape].height for shape in shapes)
        return [layouts[shape] for shape in shapes]

    def _size(self, groups: Sequence[Sequence[TableLayout]], shards: int) -> Size:
        """The worst of each measure over the shards, since a cheat needs to break only one."""
        tables = [table for group in groups for table in group]
        heights = [heights_of(group) for group in groups]
        return Size(
            height=max((table.height for table in tables), default=1),
            constraints=max(sum(len(table.rules) for table in group) for group in groups),
            degree=max((max(t.quotient_cosets, len(t.chunks)) + 1 for t in tables), default=2),
            argument_weight=self._weight,
            folds=tuple((fold.parts, fold.height) for some in heights for fold in plan_folds(some)),
            words=max(1, *map(len, heights)),
            committed=any(table.definition.committed for table in tables),
            sharded=shards > 1,
        )


def _fingerprint(cells: Sequence[Expr], challenge: Expr) -> Expr:
    """It has no constant term, which leaves that place to a mask."""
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
