"""Runs a whole proof: fill the helpers, commit each shard, then prove each shard."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial

from crosstable.errors import DataError
from crosstable.layout.identities import imbalances
from crosstable.layout.plan import Plan, Shard
from crosstable.prover.masks import Randomness, deal
from crosstable.prover.prover import FalseClaim, Progress
from crosstable.prover.shard import Order, Result, Roots, carry_out, filled_columns, prover_for
from crosstable.prover.table_masks import TableMasks
from crosstable.prover.trace import Secrets
from crosstable.system.workers import Workers
from crosstable.witness.witness import Witness

_FIRST_PASS = 0.3  # Its share of the work on a shard.


class Proving:
    """`witness` has the whole tables."""

    def __init__(
        self,
        plan: Plan,
        digest: bytes,
        witness: Witness,
        checks: bool,
        table_masks: Mapping[str, TableMasks],
    ) -> None:
        self.plan, self.digest, self.witness = plan, digest, witness
        self._checks, self._table_masks, self._randomness = checks, table_masks, Randomness.fresh()
        self.masks = deal(plan, self._randomness) if plan.definition.geometry.hides else []

    def fill(self) -> None:
        for fill in self.plan.fills:
            self.witness.columns |= {leaf._leaf: v for leaf, v in fill(self.witness).items()}

    def order(self, shard: Shard, roots: Sequence[Roots | None] | None) -> Order:
        columns = []
        for column in filled_columns(shard):
            rows = self.plan.cuts[column.table].piece(shard.number)
            columns.append(self.witness.columns[column][rows.start : rows.stop])
        secrets = Secrets(self._randomness.child(f"shard {shard.number}"))
        if self.masks:
            names = [t.definition.name for t in shard.layout.tables if t.definition.committed]
            secrets.tables = {
                n: Randomness(self._table_masks[n].seeds[shard.number]) for n in names
            }
            secrets.masks = [self.masks[shard.number][total] for total in shard.layout.totals]
        return Order(shard.number, columns, secrets, self._checks, roots)

    def run(self, workers: Workers | None, progress: Progress) -> bytes:
        """The proof's messages. They do not depend on where the shards are proved."""
        progress("counting", 0)
        self.fill()
        shards = self.plan.shards
        roots: list[Roots | None] = [None] * len(shards)
        # A shard that is proved first and alone can commit as it goes, and so needs only one pass.
        later = shards if workers and len(shards) > 1 else shards[1:]
        results = self._results((self.order(shard, None) for shard in later), workers, progress)
        for shard, result in zip(later, results, strict=True):
            progress(f"committed shard {shard.number}", _FIRST_PASS * shard.number / len(shards))
            roots[shard.number] = result.roots
        messages, totals = [], []
        results = self._results(
            (self.order(shard, list(roots)) for shard in shards), workers, progress
        )
        for shard, result in zip(shards, results, strict=True):
            if not result.holds:
                raise FalseClaim
            if roots[shard.number] not in (None, result.roots):
                raise DataError(
                    f"the data of shard {shard.number} changed while it was being proved"
                )
            if len(shards) > 1:
                progress(f"proved shard {shard.number}", self._share(shard.number, 1))
            roots[shard.number] = result.roots
            messages.append(result.messages)
            totals.append(dict(zip(shard.layout.totals, result.totals, strict=True)))
        if self._checks and any(imbalances(self.plan, totals)):
            raise FalseClaim
        progress("done", 1)
        return b"".join([*(root for some in roots for root in some or ()), *messages])

    def _share(self, number: int, done: float) -> float:
        count = len(self.plan.shards)
        return done if count == 1 else _FIRST_PASS + (1 - _FIRST_PASS) * (number + done) / count

    def _results(
        self, orders: Iterable[Order], workers: Workers | None, progress: Progress
    ) -> Iterator[Result]:
        if workers:
            yield from workers.run(orders)
            return

        def report(number: int, stage: str, done: float) -> None:
            progress(stage, self._share(number, done))

        machine = self.witness.machine
        for order in orders:
            prover = prover_for(machine, self.plan, self.digest, self.witness.public, order)
            result = carry_out(prover, order, partial(report, order.number))
            del prover
            machine.recycle()
            yield result
