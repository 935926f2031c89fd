"""Judges a claims file's typed columns over the integers, and reports in the file's own terms.

Most claims are still judged by the kernels: where the data's extremes keep every value between
-p/2 and p/2, residues tell all that integers do.
"""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial, reduce
from itertools import groupby
from operator import mul

import numpy as np

from crosstable.air.columns import Column, Table
from crosstable.air.expressions import Node, cell
from crosstable.air.table_definition import Constraint
from crosstable.claims.checking.integer_evaluation import IntegerWitness, signed
from crosstable.claims.checking.typed_wording import ClaimsWording
from crosstable.claims.intervals import BIT, NOUGHT, Interval, cell_values, intervals_of
from crosstable.claims.proved.claim_sentences import public_intervals
from crosstable.claims.stated import Stated
from crosstable.claims.typed_expressions import Scope, Term
from crosstable.diagnose.argument_claims import claim_failures
from crosstable.diagnose.check import Checker, filter_constraints
from crosstable.diagnose.failing_rows import constraint_failures, covered_rows
from crosstable.diagnose.report import Failure
from crosstable.errors import DataError
from crosstable.lowering.argument import Claim
from crosstable.readers.windows import WINDOW_ROWS
from crosstable.support.text import brief, counted
from crosstable.witness.inputs import Inputs
from crosstable.witness.witness import Witness

_MOST_BITS = 1 << 17  # Twice what the highest degree makes of the largest cell.


class ClaimsChecker(Checker):
    def __init__(self, stated: Stated, inputs: Inputs, witness: Witness) -> None:
        super().__init__(inputs, witness)
        self._stated, self._inputs, self._p = stated, inputs, witness.field.p
        self._modular = set(stated.cells_of_type("field"))
        self._integers = IntegerWitness(witness, self._modular)
        self._arguments = {some.argument.name: some for some in stated.arguments}
        self._extremes = public_intervals(witness.public)
        self.wording = ClaimsWording(self._integers, inputs, stated.conditions)

    def sees_more_than_the_prover(self) -> bool:
        constraints = [c for table in self.witness.definition.tables for c in table.constraints]
        claims = [(a.name, claim) for a in self.arguments for claim in a.claims()]
        filters = [c for a in self.arguments for s in filter_constraints(a).values() for c in s]
        return (
            super().sees_more_than_the_prover()
            or any(self._constraint_may_wrap(c, is_filter=False) for c in constraints)
            or any(self._constraint_may_wrap(c, is_filter=True) for c in filters)
            or any(self._claim_may_wrap(name, claim) for name, claim in claims)
        )

    def constraint_failures(
        self, table: Table, constraints: Sequence[Constraint], *, filters: bool
    ) -> Iterator[Failure]:
        for may_wrap, run in groupby(
            constraints, partial(self._constraint_may_wrap, is_filter=filters)
        ):
            witness = self._integers if may_wrap else self.witness
            yield from constraint_failures(witness, self.wording, table, list(run), filters=filters)

    def claim_failures(self, name: str, claim: Claim) -> Iterable[Failure]:
        stated = self._arguments[name]
        wording = ClaimsWording(self._integers, self._inputs, argument=stated)
        modular = list(claim_failures(self.witness, wording, name, claim))
        if not self._claim_may_wrap(name, claim):
            return modular
        if claim.kind == "range":
            return self._range_failures(wording, name, claim)
        field = self.witness.field
        wide = [
            p.start for p in stated.looking[0].parts if p.type.is_number and p.type.width(field) > 1
        ]
        integers = IntegerWitness(self.witness, self._modular, wide)
        if not (failures := list(claim_failures(integers, wording, name, claim))) and modular:
            raise DataError(
                f"argument {name!r} holds, but cannot be proved over {field.name}: there, a column "
                f"matches a formula or a public value only within ±{self._p // 2} units. "
                f"See {modular[0].examples[0][0]}"
            )
        return failures

    def _range_failures(self, wording: ClaimsWording, name: str, claim: Claim) -> Iterator[Failure]:
        """One range may hold both typed columns and columns of the type field."""
        for witness, wanted in ((self._integers, False), (self.witness, True)):
            views = [v for v in claim.looking if self._integers.is_modular(v.entries[0]) == wanted]
            yield from claim_failures(witness, wording, name, claim._replace(looking=views))

    def _constraint_may_wrap(self, constraint: Constraint, *, is_filter: bool) -> bool:
        if is_filter:
            return self._may_wrap(constraint.name, constraint.equation.right, BIT)
        sides = constraint.equation.left, constraint.equation.right
        return any(self._may_wrap(constraint.name, side, NOUGHT) for side in sides)

    def _claim_may_wrap(self, name: str, claim: Claim) -> bool:
        target = Interval(claim.low, claim.high)
        return any(
            self._may_wrap(name, view.where, BIT)
            or any(self._may_wrap(name, entry, target) for entry in view.entries)
            for view in (*claim.looking, *claim.looked)
        )

    def _may_wrap(self, name: str, value: Node, target: Interval) -> bool:
        """Whether the value may leave ±p/2 on this data, or fall into `target` only modulo p."""
        limits = cell_values(self._p)
        is_column = value.op in ("cell", "next") and value.column.kind == "declared"
        if self._integers.is_modular(value) or (is_column and target.is_within(limits)):
            return False
        try:
            interval = intervals_of([value], self._extremes_of, _MOST_BITS)[value]
        except OverflowError:
            raise DataError(
                f"the claim {brief(name)} cannot be judged: its numbers may have more than "
                f"{_MOST_BITS:,} bits"
            ) from None
        return not interval.is_within(limits) or interval.wraps_into(target, self._p)

    def _extremes_of(self, leaf: Node) -> Interval:
        variable = cell(leaf.column) if leaf.op == "next" else leaf
        if variable not in self._extremes:
            self._measure(leaf.column.table)
        return self._extremes[variable]

    def _measure(self, table: Table) -> None:
        """All columns of a table together, since a large file is decoded a window at a time."""
        scope = self._stated.scopes[table.name]
        ends: dict[Column, list[int]] = {
            c.column: [0] for cells in scope.columns.values() for c in cells
        }
        for start in range(0, self.witness.count(table), WINDOW_ROWS):
            for column, found in ends.items():
                values = self.witness.columns[column][start : start + WINDOW_ROWS]
                low, high = int(values.min()), int(values.max())
                if not Interval(low, high).is_within(cell_values(self._p)):
                    values = signed(values, self._p)
                    low, high = int(values.min()), int(values.max())
                found += [low, high]
        self._extremes |= {cell(c): Interval(min(found), max(found)) for c, found in ends.items()}

    def notes(self) -> list[str]:
        """How many rows each claim passes over for a null."""
        notes = []
        for stated in self._stated.arguments:
            for selection, view in {e.selection: e.view for e in stated.views}.items():
                if selection.scope:
                    rows, name = self.witness.covered(view), stated.argument.name
                    notes += self._null_note(name, selection.scope, selection.exempting, rows)
        for scope, _, sides, (constraint, *_) in self._stated.conditions:
            rows = covered_rows(constraint, self.witness.count(scope.table))
            notes += self._null_note(constraint.name, scope, sides, rows)
        return list(dict.fromkeys(notes))

    def _null_note(self, name: str, scope: Scope, terms: Sequence[Term], rows: range) -> list[str]:
        flags = list(dict.fromkeys(flag for term in terms for flag in term.flags))
        if not flags:
            return []
        (present,) = self.witness.values([reduce(mul, flags)], rows)
        if not (count := int(np.count_nonzero(present == 0))):
            return []
        passed, cells = counted(count, "row"), " or ".join(scope.nullable(terms))
        return [f"{name!r} passes over {passed} of {scope.table!r}, where {cells} is null"]
