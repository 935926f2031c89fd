"""Checks every claim of a system against the data, from the definitions that the prover lowers."""

from collections.abc import Sequence

from crosstable.air.expressions import ONE, ZERO, cell
from crosstable.air.tables import Constraint, Table
from crosstable.arguments.base import Argument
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


def check(witness: Witness, wording: Wording, arguments: Sequence[Argument]) -> Report:
    tables = witness.definition.tables
    # A value outside the field is an error even in a column that nothing reads.
    witness.run(
        task
        for table in tables
        if table.declared
        for task in witness.evaluate(
            [cell(column) for column in table.declared],
            range(witness.count(table.table)),
            lambda *_: None,
        )
    )
    failures: list[Failure] = []
    for table in tables:
        failures += constraint_failures(witness, wording, table.table, table.constraints)
    for argument in arguments:
        for owner, constraints in filter_constraints(argument).items():
            failures += constraint_failures(witness, wording, owner, constraints, filters=True)
        for claim in argument._claims():
            failures += claim_failures(witness, wording, argument.name, claim)
    # A comparison of texts is one constraint for each cell, and they fail together.
    return Report(list({(f.table, f.summary, *f.rows): f for f in failures}.values()))
