"""The layout of one shard: which columns go under which root, and which are opened."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from crosstable.air.expressions import Expr, cell
from crosstable.air.tables import Column, Table, TableDefinition
from crosstable.layout.public import by_name
from crosstable.layout.table import TableLayout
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


def heights_of(tables: Iterable[TableLayout]) -> list[int]:
    return sorted({table.height for table in tables}, reverse=True)


class Layout:
    def __init__(
        self, tables: Sequence[TableLayout], geometry: Geometry, parameters: Parameters
    ) -> None:
        self.tables, self.geometry, self.parameters = tables, geometry, parameters
        self.field, self.blowup, self.extension = (
            geometry.field,
            geometry.blowup,
            parameters.extension,
        )
        self.totals = [part.total for t in tables for part in (*t.accumulators, *t.links)]
        self.heights = heights_of(tables)
        self.folds = plan_folds(self.heights)
        self.noise = {
            height: Column(_NO_TABLE, "(noise)", "derived", extension=True)
            for height in self.heights
            if geometry.hides
        }
        """With zero knowledge, a random polynomial of each height. It hides all that FRI sends."""

        self.early, unsealed = [], []
        for table in tables:
            sealed = table.definition.declared if table.definition.committed else []
            parts = [(table.height, by_name(sealed))]
            self.early += self._commitment("committed table", parts, table.definition)
            unsealed.append((table.height, table.early[len(sealed) :]))
        self.early += self._commitment("trace", unsealed)
        self.late = self._commitment("helpers", [(table.height, table.late) for table in tables])
        chunks = [(table.height, table.chunks) for table in tables]
        self.quotient = self._commitment(
            "quotient", chunks + [(h, [c]) for h, c in self.noise.items()]
        )
        self.commitments = [*self.early, *self.late, *self.quotient]
        self.openings = {height: self._openings(height) for height in self.heights}
        """For each height, the cells that are opened: at the point, and one row further."""

    def width(self, columns: Iterable[Column]) -> int:
        """The number of words in a row of these columns."""
        return sum(self.extension.degree if column.extension else 1 for column in columns)

    def fold_shape(self, fold: Fold) -> TreeShape:
        width = fold.parts * self.extension.degree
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
