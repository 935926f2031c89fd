"""The two tasks into which a proof is cut. Each is pure, and needs only its own shard's rows."""

from collections.abc import Sequence
from dataclasses import dataclass

from crosstable.air.tables import Column
from crosstable.kernels.kernel import Array
from crosstable.kernels.machine import Machine
from crosstable.layout.plan import Plan, Shard
from crosstable.layout.public import Public, absorb_statement
from crosstable.protocol.transcript import Writer
from crosstable.prover.prover import FalseClaim, Progress, Prover
from crosstable.prover.trace import Secrets
from crosstable.witness.witness import Witness

Roots = list[bytes]


def filled_columns(shard: Shard) -> list[Column]:
    """What a shard is given. It makes its selectors itself."""
    return [c for table in shard.layout.tables for c in table.loaded if c.kind != "selector"]


@dataclass
class Order:
    """One task. Without `roots` it is that of the first pass, which only commits."""

    number: int
    columns: list[Array]
    secrets: Secrets
    checks: bool
    roots: Sequence[Roots | None] | None = None
    """Those of every shard. The task's own may be missing."""


@dataclass
class Result:
    roots: Roots
    messages: bytes = b""
    totals: Sequence[int] = ()
    holds: bool = True


def prover_for(
    machine: Machine,
    plan: Plan,
    digest: bytes,
    public: Public,
    order: Order,
    kind: type[Prover] = Prover,
) -> Prover:
    shard, definition = plan.shards[order.number], plan.definition
    rows = {table.definition.table: plan.piece(table, shard) for table in shard.layout.tables}
    columns = dict(zip(filled_columns(shard), order.columns, strict=True))
    transcript = Writer(plan.extension)
    counts = [plan.rows[table.table] for table in definition.tables]
    absorb_statement(transcript, digest, plan.parameters, counts, public)
    witness = Witness(machine, definition, columns, rows, public)
    return kind(plan, shard, witness, transcript, order.secrets, order.roots or [], order.checks)


def carry_out(prover: Prover, order: Order, progress: Progress | None = None) -> Result:
    if order.roots is None:
        prover.load()
        prover.commit_trace()
        return Result(prover.early_roots)
    try:
        messages = prover.run(progress)
    except FalseClaim:
        return Result([], holds=False)
    return Result(prover.early_roots, messages, [prover.values[t] for t in prover.layout.totals])
