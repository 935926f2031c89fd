"""Checks every claim of a system against the data, from the definitions that the prover lowers."""

from collections.abc import Iterable, Mapping, Sequence

from crosstable.air.expressions import ONE, ZERO, cell
from crosstable.air.tables import Constraint, Table
from crosstable.arguments.base import Argument, Claim
from crosstable.diagnose.claims import claim_failures
from crosstable.diagnose.constraints import constraint_failures
from crosstable.diagnose.report import Failure, Report
from crosstable.diagnose.wording import Wording
from crosstable.witness.witness import Witness


def filter_constraints(argument: Argument) -> dict[Table, list[Constraint]]:
    found: dict[Table, list[Constraint]] = {}
    filters = {(view._table, view._where, view._skips_last): None for view in argument._views()}
    for table, where, skips_last in filters:
        if where is not ONE and where is not ZERO:
            constraint = Constraint(argument.name, where * where == where, "all", skips_last)
            found.setdefault(table, []).append(constraint)
    return found


class Checker:
    """Judges the claims as a proof does, modulo p. `data` is what the witness was read from."""

    def __init__(
        self, witness: Witness, arguments: Sequence[Argument], data: Mapping[str, object]
    ) -> None:
        self.witness, self.arguments = witness, arguments
        self.wording = Wording(witness.field.p, data)

    def may_refuse_a_provable_claim(self) -> bool:
        """If not, proving needs no check beforehand: it notices each false claim itself."""
        return False

    def report(self) -> Report:
        tables = self.witness.definition.tables
        # A value outside the field is an error even in a column that nothing reads.
        self.witness.run(
            task
            for table in tables
            if table.declared
            for task in self.witness.evaluate(
                [cell(column) for column in table.declared],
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
            for claim in argument._claims():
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
