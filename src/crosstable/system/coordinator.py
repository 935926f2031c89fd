"""Coordinates a whole proof: fills the helper columns, commits each shard, then proves each shard.

The arguments' challenges depend on the commitments of all shards, hence the two passes.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import partial

from crosstable.errors import DataError
from crosstable.layout.identities import imbalances
from crosstable.layout.plan import Plan, Shard
from crosstable.prover.masks import Randomness, balanced_masks
from crosstable.prover.shard_prover import FalseClaim, Progress
from crosstable.prover.table_masks import TableMasks
from crosstable.prover.tasks import (
    Roots,
    ShardResult,
    ShardTask,
    filled_columns,
    prover_for,
    run_task,
)
from crosstable.prover.trace import ShardSecrets
from crosstable.system.executors import Workers
from crosstable.system.multiplicities import count_on_workers
from crosstable.witness.witness import Witness

_FIRST_PASS = 0.3  # The first pass takes about 30% of a shard's time; progress bars use this.


class Coordinator:
    """`witness` has the whole tables. With `checks`, a false claim raises FalseClaim."""

    def __init__(
        self,
        plan: Plan,
        digest: bytes,
        witness: Witness,
        checks: bool,
        table_masks: Mapping[str, TableMasks],
    ) -> None:
        self.plan, self.digest, self.witness = plan, digest, witness
        witness.rows = {table: range(count) for table, count in plan.rows.items()}
        self._checks, self._table_masks, self._randomness = checks, table_masks, Randomness.fresh()
        self.masks = (
            balanced_masks(plan, self._randomness)
            if plan.definition.geometry.zero_knowledge
            else []
        )
        """With zero knowledge, the mask of each total of each shard."""

    def prove(self, workers: Workers | None, progress: Progress) -> bytes:
        """The proof's messages. They do not depend on where the shards are proved."""
        progress("counting", 0)
        if workers:
            here = self.witness.count_matches
            self.witness.counter = partial(count_on_workers, self.plan, workers, here)
        self.fill_helpers()
        self.witness.counter = None
        roots = self._commit_shards(workers, progress)
        results = self._prove_shards(roots, workers, progress)
        totals = [
            dict(zip(shard.layout.totals, result.totals, strict=True))
            for shard, result in zip(self.plan.shards, results, strict=True)
        ]
        if self._checks and any(imbalances(self.plan, totals)):
            raise FalseClaim
        progress("done", 1)
        every_root = [root for result in results for root in result.roots]
        return b"".join([*every_root, *(result.messages for result in results)])

    def fill_helpers(self) -> None:
        for fill in self.plan.fills:
            self.witness.columns |= {leaf.column: v for leaf, v in fill(self.witness).items()}

    def task(
        self, shard: Shard, roots: Sequence[Roots | None] | None, workers: Workers | None = None
    ) -> ShardTask:
        """All that a worker needs for one pass over this shard."""
        columns = []
        for column in filled_columns(shard):
            rows = self.plan.cuts[column.table].piece(shard.number)
            is_shared = workers and workers.can_read(column)
            columns.append(
                None if is_shared else self.witness.columns[column][rows.start : rows.stop]
            )
        secrets = ShardSecrets(self._randomness.child(f"shard {shard.number}"))
        if self.masks:
            names = [t.definition.name for t in shard.layout.pieces if t.definition.committed]
            secrets.tables = {
                name: Randomness(self._table_masks[name].seeds[shard.number]) for name in names
            }
            secrets.masks = [self.masks[shard.number][total] for total in shard.layout.totals]
        return ShardTask(shard.number, columns, secrets, self._checks, roots)

    def _commit_shards(self, workers: Workers | None, progress: Progress) -> list[Roots | None]:
        """The first pass. It skips shard 0 if the second pass will finish that before any other."""
        shards = self.plan.shards
        roots: list[Roots | None] = [None] * len(shards)
        wanted = shards if workers and len(shards) > 1 else shards[1:]
        results = self._run(
            (self.task(shard, None, workers) for shard in wanted), workers, progress
        )
        for shard, result in zip(wanted, results, strict=True):
            progress(f"committed shard {shard.number}", _FIRST_PASS * shard.number / len(shards))
            roots[shard.number] = result.roots
        return roots

    def _prove_shards(
        self, roots: list[Roots | None], workers: Workers | None, progress: Progress
    ) -> list[ShardResult]:
        """The second pass. Each task is made only when its turn comes, with the roots so far."""
        shards, results = self.plan.shards, []
        tasks = (self.task(shard, list(roots), workers) for shard in shards)
        for shard, result in zip(shards, self._run(tasks, workers, progress), strict=True):
            if not result.holds:
                raise FalseClaim
            if roots[shard.number] not in (None, result.roots):
                raise DataError(
                    f"the data of shard {shard.number} changed while it was being proved"
                )
            if len(shards) > 1:
                progress(f"proved shard {shard.number}", self._share(shard.number, 1))
            roots[shard.number] = result.roots
            results.append(result)
        return results

    def _share(self, number: int, done: float) -> float:
        """How much of the whole proof is done, when shard `number` is `done` this far."""
        count = len(self.plan.shards)
        return done if count == 1 else _FIRST_PASS + (1 - _FIRST_PASS) * (number + done) / count

    def _run(
        self, tasks: Iterable[ShardTask], workers: Workers | None, progress: Progress
    ) -> Iterator[ShardResult]:
        if workers:
            yield from workers.run(tasks)
            return

        def report(number: int, stage: str, done: float) -> None:
            progress(stage, self._share(number, done))

        runtime = self.witness.runtime
        for task in tasks:
            prover = prover_for(runtime, self.plan, self.digest, self.witness.public, task)
            result = run_task(prover, task, partial(report, task.number))
            del prover  # Nothing may hold its buffers when they are used again.
            runtime.recycle()
            yield result
