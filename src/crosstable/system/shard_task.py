"""What runs on a worker. Each thread keeps its buffers and its open files for its next task."""

import secrets
import threading
from collections.abc import Iterable, Mapping
from dataclasses import replace
from functools import lru_cache
from pathlib import Path
from typing import NamedTuple

from crosstable.air.columns import Column, Table
from crosstable.air.expressions import leaves
from crosstable.air.views import View
from crosstable.kernels.runtime import Runtime, Store
from crosstable.layout.plan import Plan
from crosstable.layout.public_values import Public
from crosstable.prover.tasks import ShardResult, ShardTask, filled_columns, prover_for, run_task
from crosstable.readers.windows import ColumnCells, exactly
from crosstable.support.arrays import Array
from crosstable.system.key import Key
from crosstable.witness.data import read_table
from crosstable.witness.shared_files import SharedTable
from crosstable.witness.witness import Witness


class Context:
    """What all tasks of one proof share, in a form that pickles."""

    def __init__(
        self,
        key: Key,
        rows: tuple[int, ...],
        public: Public,
        threads: int | None,
        files: Mapping[str, SharedTable],
    ) -> None:
        self.key, self.rows, self.public = key.to_bytes(), rows, public.plain()
        self.threads, self.files, self.token = threads, files, secrets.token_bytes(16)


class CountTask(NamedTuple):
    """Counts the tuples of some views in one shard's rows, which stand in shared files."""

    number: int
    views: list[int]
    """Their places in the plan's `counted`."""
    size: int | None
    """Set if they have one entry, of which only values below this count."""


class Tally(NamedTuple):
    tuples: Array
    counts: Array


class Parcel:
    """Dask searches lists and dataclasses for its own futures, slowly. It leaves this closed."""

    def __init__(self, context: Context, task: ShardTask | CountTask) -> None:
        self.context, self.task = context, task


class _Files:
    """One proof's shared files, as far as this thread has opened them."""

    def __init__(self, context: Context, plan: Plan) -> None:
        self.token, self._files, self._plan = context.token, context.files, plan
        self._opened: dict[Table, Mapping[Column, ColumnCells]] = {}
        self._seen: dict[Path, object] = {}

    def read(self, columns: list[Column], shard: int) -> list[Array]:
        """The files are checked before and after, so that what was read is what was meant."""
        definition, tables = self._plan.definition, dict.fromkeys(c.table for c in columns)
        for table in tables:
            (shared := self._files[table.name]).check(self._seen)
            if table not in self._opened:
                own = definition.table(table.name)
                self._opened[table] = read_table(definition, own, shared.reopen()).columns
        pieces = {table: self._plan.cuts[table].piece(shard) for table in tables}
        cells = [exactly(self._opened[c.table][c], pieces[c.table]) for c in columns]
        self.check(tables)
        return cells

    def check(self, tables: Iterable[Table]) -> None:
        for table in tables:
            self._files[table.name].check(self._seen)


@lru_cache(maxsize=2)
def _key(data: bytes) -> Key:
    return Key.from_bytes(data)


_local = threading.local()


def work_on_shard(parcel: Parcel) -> ShardResult | Tally:
    context, task, key = parcel.context, parcel.task, _key(parcel.context.key)
    plan, public = key.plan(context.rows), Public(key.definition, context.public)
    if getattr(_local, "key", None) is not key:
        _local.key, _local.store, _local.files = key, Store(), None
    if _local.files is None or _local.files.token != context.token:
        _local.files = _Files(context, plan)
    if isinstance(task, CountTask):
        with Runtime(key.definition.field, context.threads) as runtime:
            return _count(runtime, plan, public, _local.files, task)
    columns = filled_columns(plan.shards[task.number])
    missing = [column for column, cells in zip(columns, task.columns, strict=True) if cells is None]
    read = iter(_local.files.read(missing, task.number))
    # An executor of threads hands over the caller's own task, which must stay without the rows.
    task = replace(task, columns=[next(read) if cells is None else cells for cells in task.columns])
    with Runtime(key.definition.field, context.threads, _local.store) as runtime:
        result = run_task(prover_for(runtime, plan, key.digest, public, task), task)
    _local.files.check({column.table for column in missing})  # A mapped file is read only now.
    return result


def _count(runtime: Runtime, plan: Plan, public: Public, files: _Files, task: CountTask) -> Tally:
    views = [plan.counted[number] for number in task.views]
    parts = [part for view in views for part in (*view.entries, view.where)]
    columns = list(dict.fromkeys(leaf.column for leaf in leaves(parts, "cell", "next")))
    cells = dict(zip(columns, files.read(columns, task.number), strict=True))
    rows = {view.table: plan.cuts[view.table].piece(task.number) for view in views}
    witness = Witness(runtime, plan.definition, cells, rows, public)
    # The row that two pieces share counts in the later one.
    own = [
        View(v.table, v.entries, v.where, v.skips_last or rows[v.table].stop < plan.rows[v.table])
        for v in views
    ]
    tally = Tally(*witness.distinct(own, task.size))
    files.check(rows)
    return tally
