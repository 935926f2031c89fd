"""The parts of a system that need the kernels. Verifying never imports this file."""

import warnings
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from typing import Any

from crosstable.air.tables import TableDefinition, bounded
from crosstable.diagnose.check import Checker
from crosstable.diagnose.explanation import Explanation, explain
from crosstable.diagnose.lint import lint
from crosstable.diagnose.report import Report
from crosstable.errors import DataError, UnsatisfiedError
from crosstable.kernels.machine import Machine, Store
from crosstable.layout.definition import Definition
from crosstable.layout.estimate import memory_bytes
from crosstable.layout.plan import check_cut
from crosstable.layout.public import Public, table_digest
from crosstable.protocol.config import Config
from crosstable.protocol.proof import Proof
from crosstable.prover.commitment import piece_root
from crosstable.prover.masks import Randomness
from crosstable.prover.prover import FalseClaim, Progress
from crosstable.prover.rehearsal import rehearse
from crosstable.prover.shard import prover_for
from crosstable.prover.table_masks import TableMasks, table_masks
from crosstable.system.key import VerifyingKey
from crosstable.system.memory import require_memory
from crosstable.system.proving import Proving
from crosstable.system.workers import Context, Workers
from crosstable.witness.data import naming_bad_values, read_data, read_table
from crosstable.witness.witness import Witness

MAX_THREADS = 1024
MIN_SECRET_BYTES = 16

_proofs_made: Counter[str] = Counter()
"""In this process, by the name of the masks that they opened."""


class Job:
    """A system with its data and public values, read and checked for shape."""

    def __init__(
        self,
        key: VerifyingKey,
        data: Any,
        public: object,
        checker: Callable[..., Checker] = Checker,
    ) -> None:
        self.key, self.definition, self._data, self._checker = key, key._definition, data, checker
        self.columns, self.rows = read_data(self.definition, data)
        self.public = Public(self.definition, public)
        self.all_rows = (*self.rows, *self.public.row_counts)

    @contextmanager
    def witness(self, threads: int | None = None, store: Store | None = None) -> Iterator[Witness]:
        definition = self.definition
        tables = [table.table for table in (*definition.tables, *definition.public_tables)]
        rows = dict(zip(tables, map(range, self.all_rows), strict=True))
        threads = None if threads is None else bounded(threads, "threads", 1, MAX_THREADS)
        with Machine(definition.field, threads, store) as machine:
            yield Witness(machine, definition, self.columns, rows, self.public)

    def checker(self, witness: Witness) -> Checker:
        return self._checker(witness, self.key._arguments, self._data)

    def table_masks(self, secret: bytes) -> dict[str, TableMasks]:
        hidden = [
            t for t in self.definition.tables if t.committed and self.definition.geometry.hides
        ]
        return {t.name: table_masks(self.definition, t, self.columns, secret) for t in hidden}

    def proving(self, witness: Witness, checks: bool, masks: Mapping[str, TableMasks]) -> Proving:
        plan = self.key._plan(self.all_rows)
        witness.rows = {table: range(count) for table, count in plan.rows.items()}
        return Proving(plan, self.key._digest, witness, checks, masks)

    def check(self, threads: int | None = None) -> Report:
        with self.witness(threads) as witness:
            return self.checker(witness).report()

    def lint(self) -> Report:
        if not (report := self.check()).ok:
            raise UnsatisfiedError(report)
        with self.witness() as witness:
            return lint(witness, self.checker(witness).wording, self.key._arguments)

    def explain(self) -> Explanation:
        with self.witness() as witness:
            proving = self.proving(witness, checks=False, masks=self.table_masks(b""))
            proving.fill()
            plan, order = proving.plan, proving.order(proving.plan.shards[0], [])
            # Masks that change nothing.
            order.secrets.masks = [
                int(t._leaf.kind == "total") for t in plan.shards[0].layout.totals
            ]
            return explain(
                plan, *rehearse(prover_for(witness.machine, plan, b"", self.public, order))
            )

    def prove(
        self,
        checks: bool,
        threads: int | None,
        executor: object,
        progress: Progress,
        secret: object,
        store: Store,
    ) -> Proof:
        masks, workers = self.table_masks(_checked_secret(self.definition, secret)), None
        if executor is None:
            needed = memory_bytes(self.key._plan(self.all_rows)) - store.held_bytes()
            require_memory(needed, "this proof", "use a lower shard_rows, or fewer columns")
        else:
            workers = Workers(executor, Context(self.key, self.all_rows, self.public, threads))
        tables = zip(self.definition.tables, self.rows, strict=True)
        if checks and any(table.needs_a_row and not rows for table, rows in tables):
            raise UnsatisfiedError(self.check(threads))
        with suppress(FalseClaim), self.witness(threads, store) as witness:
            checker = self.checker(witness)
            if (
                checks
                and checker.may_refuse_a_provable_claim()
                and not (report := checker.report())
            ):
                raise UnsatisfiedError(report)
            messages = self.proving(witness, checks, masks).run(workers, progress)
            _count_proof({some.name for some in masks.values()}, self.definition.config)
            return Proof(self.rows, messages, self.definition.version)
        store.arenas.clear()  # `check` needs the memory.
        if (report := self.check(threads)).ok:
            raise RuntimeError("the prover failed on claims that hold: a fault in crosstable")
        raise UnsatisfiedError(report)


def _count_proof(masks: set[str], config: Config) -> None:
    _proofs_made.update(masks)
    if any(_proofs_made[name] > config.proofs_per_digest for name in masks):
        served = (
            "a proof" if config.proofs_per_digest == 1 else f"{config.proofs_per_digest} proofs"
        )
        message = f"this secret has served {served} already; publishing more can reveal the tables"
        warnings.warn(message, stacklevel=4)


def _checked_secret(definition: Definition, secret: object) -> bytes:
    if not (definition.geometry.hides and any(table.committed for table in definition.tables)):
        if secret is not None:
            raise DataError(
                "a secret hides committed tables, and only with Config(zero_knowledge=True)"
            )
        return b""
    if not isinstance(secret, bytes | bytearray) or len(secret) < MIN_SECRET_BYTES:
        raise DataError(
            f"with zero knowledge, committed tables need a secret of at least {MIN_SECRET_BYTES} "
            "random bytes, not text: give secret=secrets.token_bytes(32), "
            "the same to commit and to prove"
        )
    return bytes(secret)


class CommittedTable:
    """One table's data, read and checked for shape."""

    def __init__(self, key: VerifyingKey, table: TableDefinition, given: Any) -> None:
        self._definition, self._table = key._definition, table
        self._columns, self.rows = read_table(self._definition, table, given)
        self._geometry = self._definition.geometry.of_table(committed=True)
        self.cut = self._geometry.cut(self.rows)
        check_cut(table.table, self.cut, self._geometry)

    def masks(self, secret: object) -> TableMasks:
        definition = self._definition
        return table_masks(
            definition, self._table, self._columns, _checked_secret(definition, secret)
        )

    def commit(self, secret: object) -> str:
        _checked_secret(self._definition, secret)
        return self.digest(self.masks(secret).seeds if self._geometry.hides else None)

    def digest(self, seeds: Sequence[bytes] | None) -> str:
        """With zero knowledge it needs the seed of each piece's masks."""
        geometry, table, roots = self._geometry, self._table.table, []
        rows = geometry.height(self.cut.piece_rows) * (geometry.blowup + geometry.hides)
        needed = (len(self._columns) + 2) * rows * geometry.field.word_bytes
        require_memory(needed, f"committing {table!r}", "use a lower shard_rows")
        with Machine(geometry.field) as machine:
            for number in range(len(self.cut)):
                piece = self.cut.piece(number)
                data = {c: values[piece.start : piece.stop] for c, values in self._columns.items()}
                randomness = Randomness.fresh() if seeds is None else Randomness(seeds[number])
                with naming_bad_values(self._definition, data, {table: piece}):
                    roots.append(piece_root(machine, geometry, data, randomness))
                machine.recycle()
        return table_digest(geometry, self._table, self.rows, roots)
