"""The equations that make a claim true: totals balance, pieces meet, and constraints vanish.

The verifier accepts by them. The prover reads them too, to learn that a claim is false without a
pass of its own over the rows.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import pairwise

from crosstable.air.expressions import Node, cell
from crosstable.layout.piece import PieceLayout
from crosstable.layout.plan import Plan
from crosstable.layout.shard import ShardLayout
from crosstable.protocol.extension import Extension

_KINDS_OF_PIECE = 64  # A shard has under 32 heights, each for committed tables and for the others.


def imbalances(plan: Plan, totals: Sequence[Mapping[Node, int]]) -> Iterator[str]:
    """Describes each way in which the totals, given shard by shard, fail to balance."""
    extension, sums = plan.extension, []
    products: dict[Node, int] = {}
    for shard, own in zip(plan.shards, totals, strict=True):
        for piece in shard.layout.pieces:
            sums += [own[piece.running_sum.total]] if piece.running_sum else []
            for product in piece.products:
                products[product.total] = extension.mul(
                    products.get(product.total, 1), own[product.total]
                )
    if extension.reduce(sum(sums)):
        yield "the running sums of the lookups do not add up to zero"
    for name, *sides in plan.balances:
        left = right = 1
        for total in sides[0]:
            left = extension.mul(left, products.get(total, 1))
        for total in sides[1]:
            right = extension.mul(right, products.get(total, 1))
        if left != right:
            yield f"the two sides of argument {name!r} differ"
        # A mask of 0 would make any sides equal.
        if left == 0 and plan.definition.geometry.zero_knowledge:
            yield f"a total of argument {name!r} is zero"
    for (before, after), (left_over, taken) in zip(
        pairwise(plan.shards), pairwise(totals), strict=True
    ):
        starts = {piece.definition: piece.link_in for piece in after.layout.pieces}
        for piece in before.layout.pieces:
            end, start = piece.link_out, starts.get(piece.definition)
            if end and (start is None or left_over[end.total] != taken[start.total]):
                yield f"{piece.definition.table!r} is broken at the cut after shard {before.number}"


def constraints_vanish(
    layout: ShardLayout,
    piece: PieceLayout,
    point: int,
    values: Mapping[Node, int],
    weights: Sequence[int],
) -> bool:
    """Whether, at the point, the weighted constraints equal the quotient times its divisor."""
    extension = layout.extension
    weighted = extension.dot(piece.evaluator.evaluate(extension, values), weights)
    chunks, power = (
        [values[cell(chunk)] for chunk in piece.chunks],
        extension.power(point, piece.height),
    )
    if not layout.geometry.zero_knowledge:
        return weighted == _interpolated(layout, piece, chunks, power)
    # The constraints need not hold on the random rows, so each of those contributes a factor.
    weighted = extension.mul(
        weighted, _random_rows_factor(extension, point, piece.height, piece.active)
    )
    # Chunk i has the quotient's coefficients from i·active on. Neighbours' masks cancel in the sum.
    quotient = extension.dot(
        chunks, extension.powers(extension.power(point, piece.active), len(chunks))
    )
    return weighted == extension.mul(quotient, extension.sub(power, 1))


@lru_cache(maxsize=_KINDS_OF_PIECE)
def _random_rows_factor(extension: Extension, point: int, height: int, active: int) -> int:
    """Returns the product of (point - x) over the points x of a piece's random rows.

    There can be millions of those rows, so the pieces of a shard share the result.
    """
    field = extension.field
    root = field.root(height)
    row_point = pow(root, active, field.p)
    product = 1
    for _ in range(active, height):
        product = extension.mul(product, extension.sub(point, row_point))
        row_point = row_point * root % field.p
    return product


def _interpolated(
    layout: ShardLayout, piece: PieceLayout, chunks: Sequence[int], power: int
) -> int:
    """What the chunks say that the weighted constraints are, where x^height is `power`.

    On each coset x^height is a constant, the coset's level. Chunk i equals the weighted constraints
    on coset i + 1, and on coset 0 they must be 0. Lagrange's formula in the level joins these.
    """
    extension, field = layout.extension, layout.field
    levels, total = coset_levels(layout, piece), 0
    for term, level in zip(chunks, levels[1:], strict=True):
        for other in levels:
            if other != level:
                term = extension.mul(term, extension.sub(power, other))
                term = extension.mul(term, field.inverse(level - other))
        total = extension.add(total, term)
    return total


def coset_levels(layout: ShardLayout, piece: PieceLayout) -> list[int]:
    """The value of x^height on coset 0, and on each coset that determines the quotient."""
    shifts = (layout.geometry.shift(piece.height, c) for c in range(piece.quotient_cosets + 1))
    return [pow(shift, piece.height, layout.field.p) for shift in shifts]
