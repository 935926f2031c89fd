"""Which columns lend the room of their rows to a coset that only the quotient needs.

At blow-up 2, cubic constraints need a third coset. It can stand where the rows stood, from when
those are hashed until the quotient is done, since loading them again costs little.
"""

from crosstable.air.columns import Column
from crosstable.air.expressions import Node, leaves
from crosstable.kernels.merkle import is_hashed_before_a_pause
from crosstable.layout.piece import PieceLayout
from crosstable.layout.shard import ShardLayout


def lent_columns(layout: ShardLayout) -> dict[PieceLayout, list[Column]]:
    lent: dict[PieceLayout, list[Column]] = {piece: [] for piece in layout.pieces}
    pieces = [piece for piece in layout.pieces if piece.quotient_cosets >= layout.blowup]
    if not pieces or layout.geometry.hides or layout.geometry.is_compact:
        return lent
    early = {
        column
        for commitment in layout.main
        for height, stacks in commitment.stacks.items()
        if is_hashed_before_a_pause(
            layout.shapes[commitment], height * layout.blowup, max(commitment.stacks)
        )
        for stack in stacks
        for column in stack.columns
    }
    for piece in pieces:
        needed = {leaf.column for leaf in leaves(_read_meanwhile(piece), "cell", "next")}
        lent[piece] = [
            column for column in piece.loaded if column in early and column not in needed
        ]
    return lent


def _read_meanwhile(piece: PieceLayout) -> list[Node]:
    """What is computed from the rows after the challenges."""
    formulas = [formula for column, formula in piece.derived if column.extension]
    formulas += [piece.running_sum.terms] if piece.running_sum else []
    formulas += [part for product in piece.products for part in (product.factor, product.addend)]
    return formulas + [link.value for link in piece.links]
