"""What padding to a power of two costs, and which `shard_rows` would spare most of it."""

from collections import Counter
from dataclasses import replace

from crosstable.layout.plan import Plan
from crosstable.protocol.geometry import Geometry

_LEAST_PIECE = 1 << 16
"""A lower one loses more to its shard's fixed costs than it can save."""
_LEAST_SAVING = 0.15


def padding_and_advice(plan: Plan) -> tuple[float, str]:
    cells = used = height = 0
    for layout, shards in Counter(shard.layout for shard in plan.shards).items():
        for piece in layout.pieces:
            words = layout.width([*piece.main, *piece.auxiliary, *piece.chunks])
            cells += shards * words * piece.height
            used += shards * words * piece.rows
            height = max(height, piece.height)
    if len(plan.shards) > 1 or not cells:
        return 1 - used / cells if cells else 0.0, ""
    limits = [limit for limit in (height // 2, height // 4) if limit >= _LEAST_PIECE]
    share, shards, limit = min(((*_if_cut(plan, n), n) for n in limits), default=(1, 1, 0))
    advice = (
        f"shard_rows={limit} would make {shards} shards with about {share:.0%} of the work, "
        "for a larger proof and other digests"
    )
    return 1 - used / cells, advice if share <= 1 - _LEAST_SAVING else ""


def _if_cut(plan: Plan, shard_rows: int) -> tuple[float, int]:
    """The work as a share of the uncut plan's, and the number of shards."""
    layout, now, then, shards = plan.shards[0].layout, 0.0, 0.0, 1
    geometry = Geometry(replace(plan.definition.config, shard_rows=shard_rows))
    for piece in layout.pieces:
        own = geometry.of_table(piece.definition.committed)
        cut = own.cut(plan.rows[piece.definition.table])
        heights = [own.height(cut.piece_rows)] * (len(cut) - 1)
        heights.append(own.height(len(cut.piece(len(cut) - 1))))
        words = layout.width([*piece.main, *piece.auxiliary, *piece.chunks])
        now += words * piece.height
        # After the first shard, main columns are committed twice.
        then += words * sum(heights) + layout.width(piece.main) * sum(heights[1:])
        shards = max(shards, len(cut))
    return then / now, shards
