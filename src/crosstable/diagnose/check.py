"""Checks every claim of a system against the data, from the definitions that the prover lowers."""

from collections.abc import Iterable, Sequence

from crosstable.air.columns import Table
from crosstable.air.expressions import ONE, ZERO, cell
from crosstable.air.table_definition import Constraint
from crosstable.diagnose.argument_claims import claim_failures
from crosstable.diagnose.failing_rows import constraint_failures
from crosstable.diagnose.report import Failure, Report
from crosstable.diagnose.wording import Wording
from crosstable.lowering.argument import Argument, Claim
from crosstable.witness.inputs import Inputs
from crosstable.witness.witness import Witness


def filter_constraints(argument: Argument) -> dict[Table, list[Constraint]]:
    found: dict[Table, list[Constraint]] = {}
    filters = {(view.table, view.where, view.skips_last): None for view in argument.views()}
    for table, where, skips_last in filters:
        if where is not ONE and where is not ZERO:
            constraint = Constraint(argument.name, where * where == where, "all", skips_last)
            found.setdefault(table, []).append(constraint)
    return found


class Checker:
    """Judges the claims as a proof does, modulo p."""

    def __init__(self, inputs: Inputs, witness: Witness) -> None:
        self.witness, self.arguments = witness, witness.definition.arguments
        self.wording = Wording(witness.field.p, inputs.origins)

    def sees_more_than_the_prover(self) -> bool:
        """Whether `report` might find a failure that proving would not notice by itself."""
        tables = self.witness.definition.tables
        return any(table.needs_a_row and not self.witness.count(table.table) for table in tables)

    def report(self) -> Report:
        tables = self.witness.definition.tables
        # A value outside the field is an error even in a column that nothing reads.
        self.witness.run(
            task
            for table in tables
            if table.declared or table.filled
            for task in self.witness.evaluate(
                [cell(column) for column in (*table.declared, *table.filled)],
                range(self.witness.count(table.table)),
                lambda *_: None,
            )
        )
        failures: list[Failure] = []
        for table in tables:
            failures += self.constraint_failures(table.table, table.constraints, filters=False)
        for argument in self.arguments:
            for owner, constraints in filter_constraints(argument).items():
                failures += self.constraint_failures(owner, constraints, filters=True)
            for claim in argument.claims():
                failures += self.claim_failures(argument.name, claim)
        # A comparison of texts is one constraint for each cell, and they fail together.
        distinct = {
            (failure.table, failure.summary, *failure.rows): failure for failure in failures
        }
        return Report(list(distinct.values()), self.notes())

    def constraint_failures(
        self, table: Table, constraints: Sequence[Constraint], *, filters: bool
    ) -> Iterable[Failure]:
        return constraint_failures(self.witness, self.wording, table, constraints, filters=filters)

    def claim_failures(self, name: str, claim: Claim) -> Iterable[Failure]:
        return claim_failures(self.witness, self.wording, name, claim)

    def notes(self) -> list[str]:
        return []
