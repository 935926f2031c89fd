"""Finds the rows on which a table's constraints fail."""

import threading
from collections.abc import Iterator, Sequence

import numpy as np

from crosstable.air.columns import Table
from crosstable.air.expressions import leaves
from crosstable.air.table_definition import Constraint
from crosstable.diagnose.report import EXAMPLES, FIRST_ROWS, Failure
from crosstable.diagnose.wording import Wording
from crosstable.support.arrays import Array
from crosstable.support.text import counted
from crosstable.witness.witness import Witness


def covered_rows(constraint: Constraint, rows: int) -> range:
    every = range(max(0, rows - constraint.skips_last))
    return {"all": every, "first": every[:1], "last": every[-1:]}[constraint.on]


def constraint_failures(
    witness: Witness,
    wording: Wording,
    table: Table,
    constraints: Sequence[Constraint],
    *,
    filters: bool = False,
) -> Iterator[Failure]:
    """With `filters`, each constraint is f·f == f and has the name of f's argument."""
    rows = witness.count(table)
    if not rows:
        for name in [c.name for c in constraints if c.needs_a_row]:
            summary = f"constraint {name!r} needs a row, but {table!r} has none"
            yield Failure(name, table.name, 0, [], summary, [])
        return
    counts, firsts = [0] * len(constraints), [list[int]() for _ in constraints]
    lock = threading.Lock()

    def consume(start: int, chunk: Array) -> None:
        for index in np.flatnonzero((chunk != 0).any(axis=1)).tolist():
            covered = covered_rows(constraints[index], rows)
            bad = start + np.flatnonzero(chunk[index])
            bad = bad[(bad >= covered.start) & (bad < covered.stop)]
            with lock:
                counts[index] += len(bad)
                firsts[index] = sorted(firsts[index] + bad[:FIRST_ROWS].tolist())[:FIRST_ROWS]

    if constraints:
        differences = [constraint.equation.difference for constraint in constraints]
        witness.run(witness.evaluate(differences, range(rows), consume))
    for constraint, count, first in zip(constraints, counts, firsts, strict=True):
        if count:
            kind, formula = "constraint", wording.formula(constraint)
            if filters:
                kind, formula = (
                    "argument",
                    f"its filter {constraint.equation.right!r} must be 0 or 1",
                )
            summary = f"{kind} {constraint.name!r} fails on {counted(count, 'row')} of {table!r}"
            summary += "" if formula == constraint.name else f": {formula}"
            examples = [
                _example(witness, wording, table, constraint, row, filters)
                for row in first[:EXAMPLES]
            ]
            yield Failure(constraint.name, table.name, count, first, summary, examples)


def _example(
    witness: Witness,
    wording: Wording,
    table: Table,
    constraint: Constraint,
    row: int,
    is_filter: bool,
) -> list[str]:
    sides = [constraint.equation.left, constraint.equation.right]
    read = leaves(sides, "cell", "next", "symbol")
    values = witness.values([*sides, *read], range(row, row + 1))[:, 0].tolist()
    if is_filter:
        lines = [f"the filter is {wording.filter_value(sides[1], row, values[1])}"]
    else:
        cells = dict(zip(read, values[2:], strict=True))
        lines = wording.reading(constraint, row, cells, values[:2])
    return [f"{wording.rows(table, [row])}: {lines[0]}", *lines[1:]]
