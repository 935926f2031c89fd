"""One piece of a table as it is proved: its columns, round by round, and its constraints."""

from dataclasses import dataclass
from typing import NamedTuple

from crosstable.air.columns import Column
from crosstable.air.expressions import Node
from crosstable.air.point_evaluation import PointEvaluator
from crosstable.air.table_definition import TableDefinition
from crosstable.layout.padding import Link, PieceConstraint
from crosstable.lowering.builder import RunningProduct
from crosstable.support.forking import cached_property


class RunningSum(NamedTuple):
    """The column Z with Z - Z' + total/height = terms on every row."""

    column: Column
    terms: Node
    total: Node


class Mask(NamedTuple):
    """A random cell that is committed before the challenges, and hides one total."""

    column: Column
    row: int
    total: Node


@dataclass(frozen=True, eq=False)
class PieceLayout:
    definition: TableDefinition
    rows: int
    height: int
    active: int
    """How many rows the constraints hold on. With zero knowledge, the later rows are random."""
    degree: int
    loaded: list[Column]
    """Columns whose values exist before proving starts."""
    derived: list[tuple[Column, Node]]
    """Columns with their formulas, each after those that it reads."""
    running_sum: RunningSum | None
    products: list[RunningProduct]
    link_in: Link | None
    link_out: Link | None
    masks: list[Mask]
    constraints: list[PieceConstraint]
    """Each holds on all active rows. One that skipped the last has a factor that is 0 there."""
    quotient_cosets: int
    """How many cosets determine the quotient."""
    chunks: list[Column]
    """The columns in which the quotient is committed."""

    @property
    def accumulators(self) -> list[RunningSum | RunningProduct]:
        return [*([self.running_sum] if self.running_sum else []), *self.products]

    @property
    def links(self) -> list[Link]:
        return [link for link in (self.link_in, self.link_out) if link]

    @cached_property
    def mask_columns(self) -> list[Column]:
        return list(dict.fromkeys(mask.column for mask in self.masks))

    @cached_property
    def main(self) -> list[Column]:
        """The main columns: those that are committed before the arguments' challenges."""
        derived = [column for column, _ in self.derived if not column.extension]
        return [*self.loaded, *self.mask_columns, *derived]

    @cached_property
    def auxiliary(self) -> list[Column]:
        """The auxiliary columns: those that depend on the challenges."""
        derived = [column for column, _ in self.derived if column.extension]
        return [*derived, *(accumulator.column for accumulator in self.accumulators)]

    @cached_property
    def evaluator(self) -> PointEvaluator:
        return PointEvaluator([constraint.polynomial for constraint in self.constraints])

    @cached_property
    def known(self) -> list[Node]:
        """The cells that the constraints read, and that the verifier computes for itself."""
        return [e for e in self.evaluator.leaves if e.table is not None and e.column.is_known]
