"""Everything about a proof that follows from the system and the row counts."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from crosstable.air.expressions import Expr, cell
from crosstable.air.tables import Column, Table, TableDefinition
from crosstable.errors import DataError
from crosstable.layout.builder import Builder, height_for
from crosstable.layout.definition import Definition
from crosstable.layout.degree import TableLayout, lay_out
from crosstable.layout.public import by_name
from crosstable.protocol.fields import Field
from crosstable.protocol.security import Size, choose_parameters
from crosstable.protocol.shapes import Fold, TreeShape, plan_folds


@dataclass(frozen=True, eq=False)
class Commitment:
    """The columns under one Merkle root, by height."""

    label: str
    columns: Mapping[int, list[Column]]
    shape: TreeShape
    table: TableDefinition | None = None
    """The committed table whose declared columns these are."""


class Layout:
    """`rows` has the counts of the system's tables, and then those of its public rows."""

    def __init__(self, definition: Definition, rows: Sequence[int]) -> None:
        self.definition = definition
        self.field, self.blowup = definition.field, definition.config.blowup
        builder = lower(definition, rows)
        self.rows = {table: draft.rows for table, draft in builder.drafts.items()}
        self.fills = [*builder.fills, *builder.last_fills]
        self.challenges, self.balances = builder.challenges, builder.balances
        drafts = [draft for draft in builder.drafts.values() if draft.rows]
        for draft in drafts:
            check_height(draft.definition.table, draft.rows, self.field, self.blowup)
        tables = [lay_out(d, self.field, self.blowup, number) for number, d in enumerate(drafts)]
        self.tables = [table for table in tables if table.early or table.chunks]
        self.totals = [a.total for table in self.tables for a in table.accumulators]
        self.heights = sorted({table.height for table in self.tables}, reverse=True)
        self.folds = plan_folds(self.heights)
        self.parameters = choose_parameters(definition.config, self._size(builder.weight))
        self.extension = self.parameters.extension

        sealed = [table for table in self.tables if table.definition.committed]
        self.early = [
            commitment
            for table in sealed
            for commitment in self._commitment(
                "committed table", [(table, by_name(table.definition.declared))], table.definition
            )
        ]
        unsealed = [
            (t, t.early[len(t.definition.declared) :] if t in sealed else t.early)
            for t in self.tables
        ]
        self.early += self._commitment("trace", unsealed)
        self.late = self._commitment("helpers", [(t, t.late) for t in self.tables])
        self.quotient = self._commitment("quotient", [(t, t.chunks) for t in self.tables])
        self.commitments = [*self.early, *self.late, *self.quotient]
        self.openings = {height: self._openings(height) for height in self.heights}
        """For each height, the cells that are opened: at the point, and one row further."""

    def width(self, columns: Iterable[Column]) -> int:
        """The number of words in a row of these columns."""
        return sum(self.extension.degree if column.extension else 1 for column in columns)

    def fold_shape(self, fold: Fold) -> TreeShape:
        width = fold.parts * self.extension.degree
        return TreeShape.over({fold.height * self.blowup: width}, self.field.word_bytes)

    def coset_shift(self, height: int, coset: int) -> int:
        """Coset 0 is the table's own domain. The first `blowup` are committed, in this order.

        Committing to the table's own domain saves a transform of each column. The quotient cannot
        be computed there, so it takes the following cosets, and further ones if those are too few.
        """
        if coset < self.blowup:
            return self.field.point(coset * height)
        return pow(self.field.generator, coset - self.blowup + 1, self.field.p)

    def _size(self, weight: int) -> Size:
        return Size(
            height=max(self.heights, default=1),
            constraints=sum(len(table.rules) for table in self.tables),
            degree=max((table.degree for table in self.tables), default=2),
            argument_weight=weight,
            folds=tuple((fold.parts, fold.height) for fold in self.folds),
            words=max(1, len(self.heights)),
            committed=any(table.definition.committed for table in self.tables),
        )

    def _commitment(
        self,
        label: str,
        parts: list[tuple[TableLayout, list[Column]]],
        table: TableDefinition | None = None,
    ) -> list[Commitment]:
        """One commitment, or none if there are no columns."""
        columns: dict[int, list[Column]] = {}
        for owner, some in sorted(parts, key=lambda part: -part[0].height):
            if some:
                columns.setdefault(owner.height, []).extend(some)
        if not columns:
            return []
        widths = {height * self.blowup: self.width(some) for height, some in columns.items()}
        return [Commitment(label, columns, TreeShape.over(widths, self.field.word_bytes), table)]

    def _openings(self, height: int) -> tuple[list[Expr], list[Expr]]:
        columns = [column for c in self.commitments for column in c.columns.get(height, [])]
        read = {
            leaf._leaf: leaf
            for table in self.tables
            if table.height == height
            for leaf in table.formulas.leaves
            if leaf._op == "next"
        }
        return [cell(column) for column in columns], [read[c] for c in columns if c in read]


def lower(definition: Definition, rows: Sequence[int]) -> Builder:
    builder = Builder(definition.field)
    for table, count in zip((*definition.tables, *definition.public_tables), rows, strict=True):
        builder.include(table, count)
    for argument in definition.arguments:
        argument._lower(builder)
    return builder


def check_height(table: Table, rows: int, field: Field, blowup: int) -> None:
    limit = 2**field.two_adicity // blowup
    if height_for(rows) > limit:
        raise DataError(
            f"{table!r} has {rows:,} rows, but at blow-up {blowup} "
            f"the field {field.name} allows {limit:,}"
        )
