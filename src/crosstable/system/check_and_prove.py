"""What a system does with data: check it, complete it and prove it."""

from collections.abc import Mapping
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from crosstable.air.columns import Column
from crosstable.diagnose.report import Report
from crosstable.errors import UnsatisfiedError
from crosstable.kernels.runtime import Store
from crosstable.layout.estimate import memory_bytes
from crosstable.protocol.proof_bytes import ProofContent
from crosstable.prover.shard_prover import FalseClaim, Progress
from crosstable.readers.plain_cells import residues
from crosstable.support.arrays import Array
from crosstable.support.memory_budget import require_memory
from crosstable.system.committed_table import checked_secret, count_proof, masks_of
from crosstable.system.coordinator import Coordinator
from crosstable.system.executors import Workers
from crosstable.system.key import Key
from crosstable.system.shard_task import Context
from crosstable.witness.data import place_of
from crosstable.witness.inputs import Inputs
from crosstable.witness.shared_files import SharedTable


class ProofOptions(NamedTuple):
    """The arguments of `System.prove` that are no part of the statement."""

    check: bool
    threads: int | None
    executor: object
    progress: Progress | None
    secret: object
    shared_files: bool


def check(key: Key, data: object, public: object) -> Report:
    return _report(key, Inputs(key.definition, data, public).fill())


def _report(key: Key, inputs: Inputs, threads: int | None = None) -> Report:
    with inputs.witness(threads) as witness:
        return key.checker(inputs, witness).report()


def complete(key: Key, data: object, public: object, store: Store) -> dict[str, dict[str, Array]]:
    inputs = Inputs(key.definition, data, public)
    given = set(inputs.columns)  # These are copied, so that a forger's edits leave the data alone.
    inputs.fill(store=store)

    def cells(column: Column) -> Array:
        if column not in given:
            return inputs.columns[column][:].astype(np.uint64, copy=False)
        words = residues(inputs.columns[column][:], key.definition.field, place_of(column))
        return words.astype(np.uint64)

    return {
        table.name: {column.name: cells(column) for column in table.columns if not column.is_known}
        for table in key.definition.tables
        if table.declared or table.filled
    }


def prove(
    key: Key, data: object, public: object, options: ProofOptions, store: Store, filling: Store
) -> ProofContent:
    """Proving makes no pass over the claims. It notices a false one, and `check` then says why."""
    definition, threads = key.definition, options.threads
    files = _shared(data) if options.shared_files and options.executor is not None else {}
    inputs = Inputs(definition, data, public)
    masks = masks_of(inputs, checked_secret(definition, options.secret))
    inputs.fill(threads, filling)
    plan = key.planner.for_prover(inputs.all_rows)
    workers = None
    if options.executor is None:
        needed = memory_bytes(plan) - store.held_bytes()
        require_memory(needed, "this proof", "use a lower shard_rows, or fewer columns")
    else:
        workers = Workers(
            options.executor, Context(key, inputs.all_rows, inputs.public, threads, files)
        )
    with suppress(FalseClaim), inputs.witness(threads, store) as witness:
        checker = key.checker(inputs, witness)
        must_check_first = options.check and checker.sees_more_than_the_prover()
        if must_check_first and not (report := checker.report()).ok:
            raise UnsatisfiedError(report)
        coordinator = Coordinator(plan, key.digest, witness, options.check, masks)
        messages = coordinator.prove(workers, options.progress or (lambda stage, share: None))
        key.planner.require_verifiable(inputs.all_rows, len(messages))
        count_proof(masks.values(), definition.config)
        return ProofContent(inputs.rows, messages, definition.version)
    for shared in files.values():
        shared.check({})
    store.arenas.clear()  # Frees the prover's buffers, since `check` needs the memory.
    if (report := _report(key, inputs, threads)).ok:
        raise RuntimeError("the prover failed on claims that hold: a fault in crosstable")
    raise UnsatisfiedError(report)


def _shared(data: object) -> dict[str, SharedTable]:
    """Their files are hashed before anything is read, so that any later change shows."""
    tables = data.items() if isinstance(data, Mapping) else ()
    return {name: shared for name, given in tables if (shared := SharedTable.of(given))}
