"""What a proof will cost, apart from time."""

from dataclasses import dataclass

from crosstable.layout.lending import lendable_columns
from crosstable.layout.padding_advice import padding_and_advice
from crosstable.layout.plan import Plan
from crosstable.layout.shard import ShardLayout
from crosstable.protocol.shapes import MIN_HEIGHT, TreeShape
from crosstable.protocol.transcript import DIGEST_BYTES


@dataclass(frozen=True)
class Estimate:
    shards: int
    memory_bytes: int
    """The prover's matrices for the largest shard. Your arrays and the interpreter come on top."""
    proof_bytes: int
    """On average: the size varies a little with where the queries fall."""
    bits: int
    padding: float = 0.0
    """The share of the committed cells that only fills a table up to a power of two."""
    advice: str = ""
    """How to spend less on that padding, where it is worth the trouble."""


def estimate(plan: Plan) -> Estimate:
    proof = proof_bytes(plan)
    bits = plan.parameters.bits
    return Estimate(len(plan.shards), memory_bytes(plan), proof, bits, *padding_and_advice(plan))


def proof_bytes(plan: Plan) -> int:
    """Returns the average length of a proof's messages."""
    sizes = {layout: _proof_bytes(layout) for layout in {shard.layout for shard in plan.shards}}
    return round(sum(sizes[shard.layout] for shard in plan.shards))


def memory_bytes(plan: Plan) -> int:
    return max(map(_memory_bytes, {shard.layout for shard in plan.shards}))


def _memory_bytes(layout: ShardLayout) -> int:
    geometry, degree, blowup = layout.geometry, layout.extension.degree, layout.blowup
    kept, spare, lent = 0, 0, lendable_columns(layout)
    for piece in layout.pieces:
        columns, cosets = layout.width([*piece.main, *piece.auxiliary]), piece.quotient_cosets + 1
        known = len({leaf.column for leaf in piece.known}) * cosets
        kept += piece.height * ((columns + layout.width(piece.chunks)) * blowup + known)
        kept -= piece.height * len(lent.intersection(piece.loaded))
        spare += piece.height * columns * (max(geometry.first_coset + blowup, cosets) - blowup)
    salts = sum(shape.salt * shape.leaves for shape in layout.shapes.values())
    kept += salts + sum(layout.heights) * (2 * blowup + degree * blowup * geometry.zero_knowledge)
    # The DEEP weights and the codewords reuse the memory of the cosets that are not committed.
    codewords = sum(layout.heights) * degree * (2 + blowup)
    return (kept + max(spare, codewords)) * layout.field.word_bytes


def _proof_bytes(layout: ShardLayout) -> float:
    opened = sum(len(side) for sides in layout.openings.values() for side in sides)
    pins = sum(len(commitment.pinned_columns) for commitment in layout.main)
    elements = len(layout.totals) + opened + pins + MIN_HEIGHT * bool(layout.heights)
    shapes = [*layout.shapes.values(), *(layout.opened_shape(fold) for fold in layout.folds)]
    return elements * layout.extension.element_bytes + sum(_tree_bytes(layout, s) for s in shapes)


def _tree_bytes(layout: ShardLayout, shape: TreeShape) -> float:
    queries, total = layout.parameters.queries, float(DIGEST_BYTES)
    for level, width in enumerate(shape.widths):
        nodes = shape.leaves >> level
        missed, both_missed = ((1 - min(1, count / nodes)) ** queries for count in (1, 2))
        total += nodes * (
            (1 - missed) * width * layout.field.word_bytes + (missed - both_missed) * DIGEST_BYTES
        )
    return total
