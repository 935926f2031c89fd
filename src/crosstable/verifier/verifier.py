"""The verifier's side of the protocol, in the order of the proof."""

from collections.abc import Iterator, Mapping, Sequence

from crosstable.air.columns import Column
from crosstable.air.expressions import Node
from crosstable.errors import ArgumentFailure, ConstraintFailure, DigestMismatch, VerificationError
from crosstable.layout.identities import constraints_vanish, imbalances
from crosstable.layout.merkle_layout import Commitment
from crosstable.layout.plan import Plan, Shard
from crosstable.layout.public_values import Public
from crosstable.layout.shard import ShardLayout
from crosstable.layout.table_digest import table_digest
from crosstable.protocol.transcript import DIGEST_BYTES, Reader, pin_point
from crosstable.verifier.deep import Deep
from crosstable.verifier.fri import Fri
from crosstable.verifier.known_columns import known_cells
from crosstable.verifier.merkle import open_tree

Roots = dict[Commitment, bytes]
"""Each root, followed by the values that pin it, if it is pinned."""


def verify(plan: Plan, proof: Reader, public: Public, digests: Mapping[str, str]) -> None:
    """Returns only if the proof is valid. The reader has absorbed the statement.

    Any change to the statement changes every challenge, and so breaks the first table's constraints
    too. A table or an argument is therefore named only if the openings hold, which shows that the
    proof was made for this very statement.
    """
    failures = list(_failures(plan, proof, public, digests))
    if failures:
        raise failures[0]


def _failures(
    plan: Plan, proof: Reader, public: Public, digests: Mapping[str, str]
) -> Iterator[VerificationError]:
    """Yields each claim that fails, and raises where the proof does not hold together."""
    roots = receive_main_roots(plan, proof)
    for name, digest in table_digests(plan, roots).items():
        if digest != digests[name]:
            yield DigestMismatch(name)
    challenges = proof.challenges("argument challenges", len(plan.challenges))
    symbols = public.values | dict(zip(plan.challenges, challenges, strict=True))
    totals: list[dict[Node, int]] = []
    for shard, main in zip(plan.shards, roots, strict=True):
        proof.branch(shard.number)
        auxiliary = _receive_roots(proof, shard.layout.auxiliary)
        sent = proof.receive_elements("totals", len(shard.layout.totals))
        totals.append(dict(zip(shard.layout.totals, sent, strict=True)))
        if shard is plan.shards[-1]:
            yield from map(ArgumentFailure, imbalances(plan, totals))
        if shard.layout.pieces:  # Otherwise the proof has no bytes for the shard.
            yield from _shard_failures(
                plan, shard, proof, public, main | auxiliary, symbols | totals[-1]
            )
    proof.finish()


def _shard_failures(
    plan: Plan, shard: Shard, proof: Reader, public: Public, roots: Roots, values: dict[Node, int]
) -> Iterator[VerificationError]:
    layout = shard.layout
    weights = [
        proof.challenges("constraint weights", len(piece.constraints)) for piece in layout.pieces
    ]
    roots |= _receive_roots(proof, layout.quotient)
    point = proof.outside_point("out-of-domain point")
    cells = [leaf for sides in layout.openings.values() for side in sides for leaf in side]
    values.update(
        zip(cells, proof.receive_elements("out-of-domain values", len(cells)), strict=True)
    )
    coefficients = {
        height: [proof.challenges("batching", len(side.stacks)) for side in sides]
        for height, sides in layout.batches.items()
    }
    fri = Fri(layout, proof)
    rows = _open_rows(layout, proof, roots, fri)
    points, pins = _pins(layout, roots)
    deep = Deep(layout, fri, {**points, "cell": point, "next": point}, values, pins)
    codewords = {h: deep.codeword(h, coefficients[h], rows[h]) for h in layout.heights}
    fri.check(codewords)

    # The constraints come last, because their cost follows from the key and not from the proof's
    # length. Bytes that are no proof have failed by now.
    for piece, some in zip(layout.pieces, weights, strict=True):
        values |= known_cells(layout.extension, piece, public, plan.rows_of(piece, shard), point)
        if not constraints_vanish(layout, piece, point, values, some):
            yield ConstraintFailure(f"the constraints of {piece.definition.table!r} do not hold")


def _receive_roots(proof: Reader, commitments: Sequence[Commitment]) -> Roots:
    element = proof.extension.element_bytes
    return {
        c: proof.receive(f"{c.label} root", DIGEST_BYTES + element * len(c.pinned_columns))
        for c in commitments
    }


def _pins(
    layout: ShardLayout, roots: Roots
) -> tuple[dict[str | Commitment, int], dict[Column, int]]:
    """The point of each pinned commitment, and its columns' values there."""
    points, values = dict[str | Commitment, int](), dict[Column, int]()
    for commitment, root in roots.items():
        if commitment.is_pinned:
            points[commitment] = pin_point(layout.extension, root[:DIGEST_BYTES])
            claimed = layout.extension.decode(root[DIGEST_BYTES:])
            values.update(zip(commitment.pinned_columns, claimed, strict=True))
    return points, values


def receive_main_roots(plan: Plan, proof: Reader) -> list[Roots]:
    return [_receive_roots(proof, shard.layout.main) for shard in plan.shards]


def table_digests(plan: Plan, roots: Sequence[Roots]) -> dict[str, str]:
    """Those of the committed tables that the proof is about."""
    own = {table: list[bytes]() for table in plan.definition.tables if table.committed}
    for commitment, root in (pair for some in roots for pair in some.items()):
        if commitment.table:
            own[commitment.table].append(root)
    geometry = plan.definition.geometry
    return {t.name: table_digest(geometry, t, plan.rows[t.table], some) for t, some in own.items()}


def _open_rows(
    layout: ShardLayout, proof: Reader, roots: Mapping[Commitment, bytes], fri: Fri
) -> dict[int, list[list[int]]]:
    """For each height and each query, the words of all stacks, in the order of the commitments."""
    rows: dict[int, list[list[int]]] = {h: [[] for _ in fri.positions(h)] for h in layout.heights}
    for commitment, root in roots.items():
        shape, positions = layout.shapes[commitment], fri.positions(max(commitment.stacks))
        opened = open_tree(proof, commitment.label, shape, root[:DIGEST_BYTES], positions)
        for height in commitment.stacks:
            level = shape.level_of(height * layout.blowup)
            for row, words in zip(rows[height], opened[level], strict=True):
                row += words
    return rows
