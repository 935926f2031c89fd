"""The prover's side of the protocol. Each method is one stage, and `run` has their order."""

from collections.abc import Callable, Sequence

from crosstable.air.columns import Column
from crosstable.air.expressions import Node
from crosstable.kernels.hashing import grind
from crosstable.kernels.merkle import Tree
from crosstable.layout.identities import constraints_vanish, imbalances
from crosstable.layout.merkle_layout import Commitment
from crosstable.layout.piece import PieceLayout
from crosstable.layout.plan import Plan, Shard
from crosstable.protocol.transcript import Writer
from crosstable.prover import fri
from crosstable.prover.barycentric import Weights
from crosstable.prover.cosets import columns_of
from crosstable.prover.deep import Deep, WeightsAt
from crosstable.prover.merkle_commit import Committed
from crosstable.prover.quotient import Quotients
from crosstable.prover.trace import ShardSecrets, Trace
from crosstable.support.arrays import Array
from crosstable.witness.witness import Witness

Progress = Callable[[str, float], object]
"""Told the name of each stage as it starts, and roughly the share of the work that is done."""


class FalseClaim(Exception):
    """A total or a quotient came out wrong. `check` can say why."""


class ShardProver:
    """Proves one shard. Without `check`, a false claim goes through.

    `transcript` has absorbed the statement, and `roots` has the other shards' main commitments.
    """

    def __init__(
        self,
        plan: Plan,
        shard: Shard,
        witness: Witness,
        transcript: Writer,
        secrets: ShardSecrets,
        roots: Sequence[Sequence[bytes] | None],
        check: bool,
    ) -> None:
        self.plan, self.shard, self.layout, self.check = plan, shard, shard.layout, check
        self.runtime, self.extension, self.transcript = witness.runtime, plan.extension, transcript
        self._secrets, self._roots, self._shared_messages = secrets, roots, 0
        self.trace = Trace(self.layout, witness, secrets)
        self.main_roots: list[bytes] = []
        self.values: dict[Node, int] = dict(witness.public.values)
        """Public values, challenges and totals; later also the cells at the out-of-domain point."""
        self.weights: dict[PieceLayout, list[int]] = {}
        self.trees: list[tuple[str, int, Tree, list[int]]] = []
        """Each with its label, its tallest height, and the words of a row that are not sent."""
        self.pins: dict[Column, int] = {}
        self._point_weights: WeightsAt = {}
        self.codewords: dict[int, Array] = {}

    def run(self, progress: Progress | None = None) -> bytes:
        """The shard's own messages, which follow the roots of all shards."""
        for stage, name, done in (
            (self.load, "loading", 0.02),
            (self.commit_main, "committing the trace", 0.05),
            (self.draw_challenges, "drawing challenges", 0.4),
            (self.accumulate, "accumulating", 0.4),
            (self.commit_auxiliary, "committing the helpers", 0.46),
            (self.commit_quotients, "committing the quotients", 0.58),
            (self.open_at_point, "opening", 0.8),
            (self.batch_openings, "batching", 0.85),
            (self.fold, "folding", 0.89),
            (self.answer_queries, "answering queries", 0.99),
        ):
            if progress:
                progress(name, done)
            stage()
        return b"".join(self.transcript.messages[self._shared_messages :])

    def load(self) -> None:
        self.trace.load()
        self.trace.derive_main(self.values)

    def commit_main(self) -> None:
        self.trace.extend(auxiliary=False)
        self.main_roots = self._commit(self.layout.main)

    def draw_challenges(self) -> None:
        for shard, roots in zip(self.plan.shards, self._roots, strict=True):
            self._send_roots(
                shard.layout.main, self.main_roots if shard is self.shard else roots or ()
            )
        challenges = self.transcript.challenges("argument challenges", len(self.plan.challenges))
        self.values.update(zip(self.plan.challenges, challenges, strict=True))
        self._shared_messages = len(self.transcript.messages)
        self.transcript.branch(self.shard.number)

    def accumulate(self) -> None:
        self.values |= self.trace.derive_auxiliary(self.values)
        if self.check and len(self.plan.shards) == 1 and any(imbalances(self.plan, [self.values])):
            raise FalseClaim

    def commit_auxiliary(self) -> None:
        self.trace.extend(auxiliary=True)
        self._send_roots(self.layout.auxiliary, self._commit(self.layout.auxiliary))
        self.transcript.send_elements("totals", [self.values[t] for t in self.layout.totals])
        for piece in self.layout.pieces:
            self.weights[piece] = self.transcript.challenges(
                "constraint weights", len(piece.constraints)
            )

    def commit_quotients(self) -> None:
        quotients = Quotients(self.runtime, self.layout, self.trace, self.values, self.weights)
        if self.layout.geometry.zero_knowledge:
            quotients.masked(self._secrets.own)
        else:
            quotients.plain()
        self._send_roots(self.layout.quotient, self._commit(self.layout.quotient))

    def open_at_point(self) -> None:
        point = self.transcript.outside_point("out-of-domain point")
        runtime, extension, at = self.runtime, self.extension, self._point_weights
        cells: dict[Weights, list[Node]] = {}
        for height, cosets in self.trace.cosets.items():
            known = [leaf for p in self.layout.pieces if p.height == height for leaf in p.known]
            points = point, extension.mul(point, extension.field.root(height))
            for op, u, opened in zip(
                ("cell", "next"), points, self.layout.openings[height], strict=True
            ):
                at[op, height] = Weights(runtime, self.layout.geometry, extension, cosets, u)
                cells[at[op, height]] = [*opened, *(leaf for leaf in known if leaf.op == op)]
        heights = self.trace.cosets
        runtime.run(task for h in heights for task in at["next", h].compute())
        runtime.run(task for h in heights for task in at["cell", h].copy_from(at["next", h]))
        runtime.run(task for w, some in cells.items() for task in w.weigh(columns_of(some)))
        for point_weights, some in cells.items():
            self.values.update(zip(some, point_weights.values(), strict=True))
        for height in heights:
            runtime.release(at.pop(("cell", height)).matrix)
        if self.check:
            for piece, weights in self.weights.items():
                if not constraints_vanish(self.layout, piece, point, self.values, weights):
                    raise FalseClaim

    def batch_openings(self) -> None:
        layout, draw = self.layout, self.transcript.challenges
        opened = [self.values[e] for sides in layout.openings.values() for s in sides for e in s]
        self.transcript.send_elements("out-of-domain values", opened)
        coefficients = {
            height: [draw("batching", len(side.stacks)) for side in sides]
            for height, sides in layout.batches.items()
        }
        deep = Deep(
            self.runtime, layout, self.trace.cosets, self._point_weights, self.values, self.pins
        )
        self.codewords = deep.codewords(coefficients)
        fri.interpolate(self.runtime, self.layout.geometry, self.codewords)

    def fold(self) -> None:
        if not self.codewords:
            return
        running = self.codewords[self.layout.heights[0]]
        for fold in self.layout.folds:
            inputs = [running, *(self.codewords[height] for height in fold.inputs[1:])]
            layer, degree = (
                fri.Layer(self.runtime, self.layout, fold, inputs),
                self.extension.degree,
            )
            unsent = [
                degree * j + word for j in self.layout.left_out(fold) for word in range(degree)
            ]
            self.trees.append(("folded word", fold.height, layer.tree, unsent))
            self.transcript.send("folded word root", layer.tree.root)
            running = layer.folded(self.transcript.challenge("folding"))
        self.transcript.send("last polynomial", running.T.tobytes())

    def answer_queries(self) -> None:
        if not self.codewords:
            return
        parameters, top = self.layout.parameters, self.layout.heights[0]
        if parameters.grinding:
            seed = self.transcript.seed("grinding")
            self.transcript.send("nonce", grind(self.runtime, seed, parameters.grinding))
        positions = self.transcript.positions(
            "queries", parameters.queries, top * parameters.blowup
        )
        for label, height, tree, unsent in self.trees:
            rows, siblings = tree.open([position * height // top for position in positions], unsent)
            self.transcript.send(f"{label} rows", rows)
            self.transcript.send(f"{label} paths", siblings)

    def _commit(self, commitments: Sequence[Commitment]) -> list[bytes]:
        roots = []
        for commitment in commitments:
            randomness = self._secrets.own.child(commitment.label)
            if commitment.table:
                randomness = self._secrets.tables.get(commitment.table.name, randomness)
            geometry, cosets = self.layout.geometry, self.trace.cosets
            rest = self.trace.lent_extension(commitment)
            made = Committed(
                self.runtime, geometry, self.extension, commitment, cosets, randomness, rest
            )
            self.trees.append((commitment.label, max(commitment.stacks), made.tree, []))
            self.pins |= made.pins
            self._point_weights.update(((commitment, h), w) for h, w in made.weights.items())
            roots.append(made.message())
        return roots

    def _send_roots(self, commitments: Sequence[Commitment], roots: Sequence[bytes]) -> None:
        for commitment, root in zip(commitments, roots, strict=True):
            self.transcript.send(f"{commitment.label} root", root)
