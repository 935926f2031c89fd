"""For `explain`: fills each column as a proof would, with challenges small enough to follow."""

import numpy as np

from crosstable.air.columns import Column
from crosstable.air.expressions import Node
from crosstable.kernels.interpreter import ZeroDenominator
from crosstable.layout.piece import PieceLayout
from crosstable.protocol.fields import log2
from crosstable.prover.shard_prover import ShardProver

_ALPHA, _GAMMA = 10, 100
_BETAS = (1, 1009, 2**30 + 3)  # The first that makes no fingerprint zero.


def walk_through(prover: ShardProver) -> tuple[dict[Column, list[int]], dict[Node, int]]:
    """The real rows of every column, and the totals. All of them lie in the base field."""
    prover.load()
    for beta in _BETAS:
        for challenge in prover.plan.challenges:
            prover.values[challenge] = {"α": _ALPHA, "γ": _GAMMA}.get(
                challenge.symbol.name[0], beta
            )
        try:
            totals = prover.trace.derive_auxiliary(prover.values)
            break
        except ZeroDenominator:
            if beta == _BETAS[-1]:
                raise
    return {c: v for t in prover.layout.pieces for c, v in _columns(prover, t).items()}, totals


def _columns(prover: ShardProver, piece: PieceLayout) -> dict[Column, list[int]]:
    cosets, columns = prover.trace.cosets[piece.height], [*piece.main, *piece.auxiliary]
    given = ("fixed", "periodic", "public")
    known = dict.fromkeys(leaf.column for leaf in piece.known if leaf.column.kind in given)
    if piece.running_sum:
        terms = Column(piece.definition.table, "(row's fractions)", "derived", extension=True)
        cosets.add(terms)
        formulas = [(terms, piece.running_sum.terms)]
        prover.runtime.run(cosets.derive(formulas, prover.values))
        columns.insert(columns.index(piece.running_sum.column), terms)
    order = np.zeros(1, np.int64)
    for _ in range(log2(piece.height)):
        order = np.concatenate([2 * order, 2 * order + 1])
    decode = prover.layout.field.decode
    return {
        c: list(decode(cosets.rows(c)[0, order[: piece.rows]].tobytes()))
        for c in (*known, *columns)
    }
