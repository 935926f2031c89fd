"""The parts of a system that need the kernels. Verifying never imports this file."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from blake3 import blake3

from crosstable.air.tables import TableDefinition, bounded
from crosstable.diagnose.check import check
from crosstable.diagnose.explanation import Explanation, explain
from crosstable.diagnose.lint import lint
from crosstable.diagnose.report import Report
from crosstable.diagnose.wording import Wording
from crosstable.errors import DataError, UnsatisfiedError
from crosstable.kernels.machine import Machine, Store
from crosstable.layout.definition import Definition
from crosstable.layout.estimate import memory_bytes
from crosstable.layout.plan import check_cut
from crosstable.layout.public import Public, table_digest
from crosstable.protocol.proof import Proof
from crosstable.prover.commitment import piece_root
from crosstable.prover.masks import Randomness
from crosstable.prover.prover import FalseClaim, Progress
from crosstable.prover.rehearsal import rehearse
from crosstable.prover.shard import prover_for
from crosstable.system.key import VerifyingKey
from crosstable.system.memory import require_memory
from crosstable.system.proving import Proving
from crosstable.system.workers import Context, Workers
from crosstable.witness.data import naming_bad_values, read_data, read_table
from crosstable.witness.witness import Witness

MAX_THREADS = 1024
MIN_SECRET_BYTES = 16

_used_secrets: set[bytes] = set()


class Job:
    """A system with its data and public values, read and checked for shape."""

    def __init__(self, key: VerifyingKey, data: object, public: object) -> None:
        self.key, self.definition = key, key._definition
        self.columns, self.rows = read_data(self.definition, data)
        self.public = Public(self.definition, public)
        self.wording = getattr(data, "_wording", None) or Wording(self.definition.field.p)
        self.all_rows = (*self.rows, *self.public.row_counts)

    @contextmanager
    def witness(self, threads: int | None = None, store: Store | None = None) -> Iterator[Witness]:
        definition = self.definition
        tables = [table.table for table in (*definition.tables, *definition.public_tables)]
        rows = dict(zip(tables, map(range, self.all_rows), strict=True))
        threads = None if threads is None else bounded(threads, "threads", 1, MAX_THREADS)
        with Machine(definition.field, threads, store) as machine:
            yield Witness(machine, definition, self.columns, rows, self.public)

    def proving(self, witness: Witness, checks: bool, secret: bytes) -> Proving:
        plan = self.key._plan(self.all_rows)
        witness.rows = {table: range(count) for table, count in plan.rows.items()}
        return Proving(plan, self.key._digest, witness, checks, secret)

    def check(self, threads: int | None = None) -> Report:
        with self.witness(threads) as witness:
            return check(witness, self.wording, self.key._arguments)

    def lint(self) -> Report:
        if not (report := self.check()).ok:
            raise UnsatisfiedError(report)
        with self.witness() as witness:
            return lint(witness, self.wording, self.key._arguments)

    def explain(self) -> Explanation:
        with self.witness() as witness:
            proving = self.proving(witness, checks=False, secret=b"")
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
        hiding, workers = _checked_secret(self.definition, secret), None
        if executor is None:
            needed = memory_bytes(self.key._plan(self.all_rows)) - store.held_bytes()
            require_memory(needed, "this proof", "use a lower shard_rows, or fewer columns")
        else:
            workers = Workers(executor, Context(self.key, self.all_rows, self.public, threads))
        tables = zip(self.definition.tables, self.rows, strict=True)
        if checks and any(table.needs_a_row and not rows for table, rows in tables):
            raise UnsatisfiedError(self.check(threads))
        with suppress(FalseClaim), self.witness(threads, store) as witness:
            messages = self.proving(witness, checks, hiding).run(workers, progress)
            _note_use(hiding)
            return Proof(self.rows, messages)
        store.arenas.clear()  # `check` needs the memory.
        if (report := self.check(threads)).ok:
            raise RuntimeError("the prover failed on claims that hold: a fault in crosstable")
        raise UnsatisfiedError(report)


def _note_use(secret: bytes) -> None:
    name = blake3(secret).digest()
    if secret and name in _used_secrets:
        message = "this secret has served a proof already; publishing both can reveal the tables"
        warnings.warn(message, stacklevel=4)
    _used_secrets.add(name)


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


def commit(key: VerifyingKey, table: TableDefinition, given: Any, secret: object) -> str:
    definition, geometry = key._definition, key._definition.geometry
    hiding, (columns, rows) = (
        _checked_secret(definition, secret),
        read_table(definition, table, given),
    )
    cut, roots = geometry.cut(rows), []
    check_cut(table.table, cut, geometry)
    words = (
        (len(columns) + 2) * geometry.height(cut.piece_rows) * (geometry.blowup + geometry.hides)
    )
    require_memory(
        words * geometry.field.word_bytes, f"committing {table.table!r}", "use a lower shard_rows"
    )
    with Machine(definition.field) as machine:
        for number in range(len(cut)):
            piece = cut.piece(number)
            data = {column: values[piece.start : piece.stop] for column, values in columns.items()}
            with naming_bad_values(definition, data, {table.table: piece}):
                roots.append(
                    piece_root(
                        machine, geometry, data, Randomness.of_table(hiding, table.name, number)
                    )
                )
            machine.recycle()
    return table_digest(geometry, table, rows, roots)
