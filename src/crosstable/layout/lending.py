"""Which columns keep no copy of their rows.

Once those are hashed, another coset can take their place: the few that a query opens are loaded
from the data again. That saves a quarter of such a column at blow-up 4.
"""

from crosstable.air.columns import Column
from crosstable.air.expressions import Node, leaves
from crosstable.layout.piece import PieceLayout
from crosstable.layout.shard import ShardLayout

LEAST_HEIGHT = 1 << 12


def lendable_columns(layout: ShardLayout) -> set[Column]:
    """Hiding proofs do not commit to the rows, and stacks mix them, so both keep theirs."""
    if layout.geometry.zero_knowledge or layout.geometry.is_compact:
        return set()
    pieces = [piece for piece in layout.pieces if piece.height >= LEAST_HEIGHT]
    formulas = [formula for piece in pieces for formula in _read_later(piece)]
    needed = {leaf.column for leaf in leaves(formulas, "cell", "next")}
    return {column for piece in pieces for column in piece.loaded} - needed


def _read_later(piece: PieceLayout) -> list[Node]:
    """What is computed from the rows after the challenges."""
    formulas = [formula for column, formula in piece.derived if column.extension]
    formulas += [piece.running_sum.terms] if piece.running_sum else []
    formulas += [part for product in piece.products for part in (product.factor, product.addend)]
    return formulas + [link.value for link in piece.links]
