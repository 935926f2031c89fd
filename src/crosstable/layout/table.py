"""One piece of a table as it is proved: its columns by round, and its rules."""

from dataclasses import dataclass
from typing import NamedTuple

from crosstable.air.evaluation import Formulas
from crosstable.air.expressions import Expr
from crosstable.air.tables import Column, TableDefinition
from crosstable.layout.builder import Chain
from crosstable.layout.padding import Link, Rule
from crosstable.protocol.forking import cached_property


class RunningSum(NamedTuple):
    """The column Z with Z - Z' + total/height = terms on every row."""

    column: Column
    terms: Expr
    total: Expr


class Mask(NamedTuple):
    """A random cell that is committed before the challenges, and hides one total."""

    column: Column
    row: int
    total: Expr


@dataclass(frozen=True, eq=False)
class TableLayout:
    definition: TableDefinition
    rows: int
    height: int
    active: int
    """The rows on which the rules hold. Any after them are random."""
    degree: int
    loaded: list[Column]
    """Columns whose values exist before proving starts."""
    derived: list[tuple[Column, Expr]]
    """Columns with their formulas, each after those that it reads."""
    running_sum: RunningSum | None
    chains: list[Chain]
    link_in: Link | None
    link_out: Link | None
    masks: list[Mask]
    rules: list[Rule]
    """None skips the last row any longer: such a rule has gained a factor that is zero there."""
    quotient_cosets: int
    """How many cosets determine the quotient."""
    chunks: list[Column]
    """The columns in which it is committed."""

    @property
    def accumulators(self) -> list[RunningSum | Chain]:
        return [*([self.running_sum] if self.running_sum else []), *self.chains]

    @property
    def links(self) -> list[Link]:
        return [link for link in (self.link_in, self.link_out) if link]

    @cached_property
    def mask_columns(self) -> list[Column]:
        return list(dict.fromkeys(mask.column for mask in self.masks))

    @cached_property
    def early(self) -> list[Column]:
        """The columns that are committed before the challenges."""
        derived = [column for column, _ in self.derived if not column.extension]
        return [*self.loaded, *self.mask_columns, *derived]

    @cached_property
    def late(self) -> list[Column]:
        derived = [column for column, _ in self.derived if column.extension]
        return [*derived, *(accumulator.column for accumulator in self.accumulators)]

    @cached_property
    def formulas(self) -> Formulas:
        return Formulas([rule.zero for rule in self.rules])

    @cached_property
    def known(self) -> list[Expr]:
        """The cells that the constraints read, and that the verifier computes for itself."""
        return [e for e in self.formulas.leaves if e._table is not None and e._leaf.is_known]
