"""Lowers a schema's constraints, and finds the rows that break them."""

from typing import NamedTuple

import numpy as np

import crosstable as ct
from crosstable.sql.lowering.cells import HALF, ONE
from crosstable.sql.lowering.data_dependent_checks import require_unique
from crosstable.sql.lowering.joins import Rows
from crosstable.sql.lowering.matching import classes, partners
from crosstable.sql.lowering.relations import Lowering, Relation
from crosstable.sql.lowering.values import Shape, all_present, paired_cells
from crosstable.sql.plan.schema import Check, Constraint, ForeignKey, Table, Unique, origin_of
from crosstable.sql.plan.terms import Refusal, Term, conjuncts, in_order, variables_of
from crosstable.support.arrays import Array
from crosstable.support.text import clipped


class Violation(NamedTuple):
    table: Table
    constraint: Constraint
    rows: Array
    twins: Array | None = None
    """For a key, the earlier row that each one repeats."""


def lower_constraints(lowering: Lowering) -> list[Violation]:
    found = []
    for table in lowering.tables:
        for constraint in table.constraints:
            try:
                found.append(_lowered(lowering, table, constraint))
            except Refusal as refusal:
                place = f"table {table.name!r}, {clipped(constraint.sql, 80)}"
                raise ct.DefinitionError(f"{place}: {refusal}") from None
    for table in lowering.tables:
        for check in (one for one in table.constraints if isinstance(one, Check)):
            for condition in conjuncts(check.terms[0]):
                _narrow(lowering, table, condition)
    return [violation for violation in found if len(violation.rows)]


def _rows(lowering: Lowering, table: Table, *terms: Term) -> Rows:
    stored = lowering.tables[table]
    origins = {one: origin_of(one) for one in in_order(variables_of(terms))}
    values = {one: stored.value(origin.column) for one, origin in origins.items() if origin}
    return lowering.rows(Relation(stored.sheet, values), terms)


def _lowered(lowering: Lowering, table: Table, constraint: Constraint) -> Violation:
    sheet, _, values = _rows(lowering, table, *constraint.terms)
    if isinstance(constraint, Unique):
        where = _rows(lowering, table, constraint.where).values[0].is_true
        counts = where * (ONE if constraint.are_nulls_equal else all_present(values))
        cells = [c for v in values for c in Shape.of(v, nulls=constraint.are_nulls_equal).cells(v)]
        require_unique(sheet, cells, counts)
        rows = sheet.rows_where(counts)
        numbers, firsts = classes(sheet, cells, rows)
        repeats = firsts[numbers] != rows
        return Violation(table, constraint, rows[repeats], firsts[numbers[repeats]])
    if isinstance(constraint, ForeignKey):
        parent, _, theirs = _rows(lowering, constraint.parent, *constraint.parent_terms)
        own, others = paired_cells(list(zip(values, theirs, strict=True)))
        asks, offers = all_present(values), all_present(theirs)
        sides = sheet.view(own, asks), parent.view(others, offers)
        sheet.circuit.claim("foreign key", lambda name: ct.Subset(name, *sides))
        is_alone = partners(sheet, own, asks, parent, others, offers) < 0
        return Violation(table, constraint, np.flatnonzero(is_alone & (sheet.values(asks) != 0)))
    sheet.require("check", values[0].is_false.expr)
    return Violation(table, constraint, sheet.rows_where(values[0].is_false))


def _narrow(lowering: Lowering, table: Table, condition: Term) -> None:
    """A comparison of a column with a constant bounds that column in the queries."""
    is_negated = condition.op == "not"
    comparison = condition.operands[0] if is_negated else condition
    if comparison.op != "<":
        return
    for is_left, (column, other) in (
        (True, comparison.operands),
        (False, comparison.operands[::-1]),
    ):
        if (
            (origin := origin_of(column))
            and other.op == "constant"
            and isinstance(other.value, int)
        ):
            if is_left:
                bounds = (other.value, HALF) if is_negated else (-HALF, other.value - 1)
            else:
                bounds = (-HALF, other.value) if is_negated else (other.value + 1, HALF)
            lowering.tables[table].narrow(origin.column, *bounds)
