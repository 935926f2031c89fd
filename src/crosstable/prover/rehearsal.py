"""Fills every helper column as a proof would, with challenges small enough to follow by hand."""

import numpy as np

from crosstable.air.expressions import Expr
from crosstable.air.tables import Column
from crosstable.kernels.rows import ZeroDenominator
from crosstable.layout.table import TableLayout
from crosstable.protocol.fields import log2
from crosstable.prover.prover import Prover

_ALPHA, _GAMMA = 10, 100
_BETAS = (1, 1009, 2**30 + 3)  # The first that makes no fingerprint zero.


def rehearse(prover: Prover) -> tuple[dict[Column, list[int]], dict[Expr, int]]:
    """The real rows of every column, and the totals. All of them lie in the base field."""
    prover.load()
    for beta in _BETAS:
        for challenge in prover.plan.challenges:
            prover.values[challenge] = {"α": _ALPHA, "γ": _GAMMA}.get(challenge._leaf.name[0], beta)
        try:
            totals = prover.trace.derive_late(prover.values)
            break
        except ZeroDenominator:
            if beta == _BETAS[-1]:
                raise
    return {c: v for t in prover.layout.tables for c, v in _columns(prover, t).items()}, totals


def _columns(prover: Prover, table: TableLayout) -> dict[Column, list[int]]:
    cosets, columns = prover.trace.cosets[table.height], [*table.early, *table.late]
    given = ("fixed", "periodic", "public")
    known = dict.fromkeys(leaf._leaf for leaf in table.known if leaf._leaf.kind in given)
    if table.running_sum:
        terms = Column(table.definition.table, "(row's fractions)", "derived", extension=True)
        cosets.add(terms)
        formulas = [(terms, table.running_sum.terms)]
        prover.machine.run(cosets.derive(formulas, prover.values))
        columns.insert(columns.index(table.running_sum.column), terms)
    order = np.zeros(1, np.int64)
    for _ in range(log2(table.height)):
        order = np.concatenate([2 * order, 2 * order + 1])
    decode = prover.layout.field.decode
    return {
        c: list(decode(cosets.rows(c)[0, order[: table.rows]].tobytes()))
        for c in (*known, *columns)
    }
