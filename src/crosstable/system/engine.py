"""The parts of a system that need the kernels. Verifying never imports this file."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from crosstable.air.tables import TableDefinition, bounded
from crosstable.diagnose.check import check
from crosstable.diagnose.explanation import Explanation, explain
from crosstable.diagnose.lint import lint
from crosstable.diagnose.report import Report
from crosstable.diagnose.wording import Wording
from crosstable.errors import UnsatisfiedError
from crosstable.kernels.machine import Machine, Store
from crosstable.layout.builder import height_for
from crosstable.layout.public import Public, absorb_statement, table_digest
from crosstable.protocol.proof import Proof
from crosstable.protocol.transcript import Writer
from crosstable.prover.commitment import committed_root
from crosstable.prover.prover import FalseClaim, Progress, Prover
from crosstable.prover.rehearsal import rehearse
from crosstable.system.key import VerifyingKey
from crosstable.system.memory import proving_bytes, require_memory
from crosstable.witness.data import read_data, read_table
from crosstable.witness.witness import Witness

MAX_THREADS = 1024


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
        rows = dict(zip(tables, self.all_rows, strict=True))
        threads = None if threads is None else bounded(threads, "threads", 1, MAX_THREADS)
        with Machine(definition.field, threads, store) as machine:
            yield Witness(machine, definition, self.columns, rows, self.public)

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
            prover = self.prover(witness, checks=False)
            return explain(prover.layout, *rehearse(prover))

    def prover(self, witness: Witness, checks: bool, kind: type[Prover] = Prover) -> Prover:
        layout = self.key._layout(self.all_rows)
        witness.rows = layout.rows
        transcript = Writer(layout.extension)
        absorb_statement(transcript, self.key._digest, layout.parameters, self.rows, self.public)
        return kind(layout, witness, transcript, checks)

    def prove(
        self,
        checks: bool,
        threads: int | None,
        progress: Progress | None,
        store: Store,
    ) -> Proof:
        kept = sum(len(block) for blocks in list(store.blocks) for block in blocks)
        needed = proving_bytes(self.key._layout(self.all_rows)) - kept
        require_memory(needed, "this proof", "use fewer rows or columns, or a lower blow-up")
        tables = zip(self.definition.tables, self.rows, strict=True)
        if not (checks and any(table.needs_a_row and not rows for table, rows in tables)):
            try:
                with self.witness(threads, store) as witness:
                    return Proof(self.rows, self.prover(witness, checks).run(progress))
            except FalseClaim:
                store.blocks.clear()
        report = self.check(threads)
        if report.ok:
            raise RuntimeError(
                "the prover failed on claims that hold; this is a fault in crosstable"
            )
        raise UnsatisfiedError(report)


def commit(key: VerifyingKey, table: TableDefinition, given: Any) -> str:
    definition = key._definition
    columns, rows = read_table(definition, table, given)
    words = (len(columns) + 2) * height_for(rows) * definition.config.blowup
    require_memory(
        words * definition.field.word_bytes,
        f"committing {table.table!r}",
        "use fewer rows or columns",
    )
    with Machine(definition.field) as machine:
        root = committed_root(machine, definition, columns, rows) if rows else b""
    return table_digest(definition.config, table, rows, root)
