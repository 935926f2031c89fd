"""The two tasks into which a proof is cut. Each is pure, and needs only its own shard's rows."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from crosstable.air.columns import Column
from crosstable.kernels.runtime import Runtime
from crosstable.layout.plan import Plan, Shard
from crosstable.layout.public_values import Public, absorb_statement
from crosstable.protocol.transcript import Writer
from crosstable.prover.shard_prover import FalseClaim, Progress, ShardProver
from crosstable.prover.trace import ShardSecrets
from crosstable.witness.witness import Witness

Roots = list[bytes]


def filled_columns(shard: Shard) -> list[Column]:
    """The columns that a task carries. A shard makes its selectors itself."""
    return [c for piece in shard.layout.pieces for c in piece.loaded if c.kind != "selector"]


@dataclass
class ShardTask:
    """One pass over one shard. Without `roots` it is the first pass, which only commits."""

    number: int
    columns: list[Any]
    """An array for each, or None where the worker is to read it from a shared file."""
    secrets: ShardSecrets
    checks: bool
    roots: Sequence[Roots | None] | None = None
    """The main commitments of every shard. The task's own may be None."""


@dataclass
class ShardResult:
    roots: Roots
    """The shard's main commitments. The first pass gives nothing else."""
    messages: bytes = b""
    totals: Sequence[int] = ()
    holds: bool = True


def prover_for(
    runtime: Runtime,
    plan: Plan,
    digest: bytes,
    public: Public,
    task: ShardTask,
    kind: type[ShardProver] = ShardProver,
) -> ShardProver:
    shard, definition = plan.shards[task.number], plan.definition
    rows = {piece.definition.table: plan.rows_of(piece, shard) for piece in shard.layout.pieces}
    columns = dict(zip(filled_columns(shard), task.columns, strict=True))
    transcript = Writer(plan.extension)
    counts = [plan.rows[piece.table] for piece in definition.tables]
    absorb_statement(transcript, digest, plan.parameters, counts, public)
    witness = Witness(runtime, definition, columns, rows, public)
    return kind(plan, shard, witness, transcript, task.secrets, task.roots or [], task.checks)


def run_task(prover: ShardProver, task: ShardTask, progress: Progress | None = None) -> ShardResult:
    if task.roots is None:
        prover.load()
        prover.commit_main()
        return ShardResult(prover.main_roots)
    try:
        messages = prover.run(progress)
    except FalseClaim:
        return ShardResult([], holds=False)
    return ShardResult(
        prover.main_roots, messages, [prover.values[t] for t in prover.layout.totals]
    )
