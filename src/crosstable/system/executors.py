"""Hands shards to a `concurrent.futures.Executor` or a Dask client, a few at a time."""

import os
import re
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Any

from crosstable.air.columns import Column
from crosstable.errors import DefinitionError, Error
from crosstable.prover.tasks import ShardTask
from crosstable.support.text import brief
from crosstable.system.shard_task import Context, CountTask, Parcel, work_on_shard

_PATIENCE_SECONDS = 2


class Workers:
    """Scheduling, transport and recovery from lost workers are all the executor's business."""

    def __init__(self, executor: Any, context: Context) -> None:
        if not callable(getattr(executor, "submit", None)):
            raise DefinitionError(
                f"executor is an Executor or a Dask client, not {brief(executor)}"
            )
        self._executor, self._context = executor, context
        self._is_dask = hasattr(executor, "scheduler_info")

    def can_read(self, column: Column) -> bool:
        """Whether a task may leave the column out, since it stands in a shared file."""
        return column.kind == "declared" and column.table.name in self._context.files

    def _room(self) -> int:
        """How many tasks to have under way: enough to keep every worker busy."""
        if self._is_dask:
            return int(max(1, sum(self._executor.nthreads().values())) * 3 + 1) // 2 + 1
        return int(getattr(self._executor, "_max_workers", os.cpu_count() or 1)) + 1

    def _submit(self, task: ShardTask | CountTask) -> Any:
        options = {"pure": False} if self._is_dask else {}
        with warnings.catch_warnings():
            # The rows travel inside the task, so that it can run again if its worker is lost.
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._executor.submit(work_on_shard, Parcel(self._context, task), **options)

    def run(self, tasks: Iterable[ShardTask | CountTask]) -> Iterator[Any]:
        """The results in order. `tasks` is read only as room comes free."""
        pending: deque[tuple[int, Any]] = deque()
        try:
            for task in tasks:
                with _naming_failures(task.number):
                    pending.append((task.number, self._submit(task)))
                    room = self._room()
                while len(pending) >= room:
                    yield self._next_result(pending)
            while pending:
                yield self._next_result(pending)
        finally:
            for _, future in pending:
                with suppress(Exception):  # The executor may be closed by now.
                    future.cancel()

    def _next_result(self, pending: deque[tuple[int, Any]]) -> Any:
        number, future = pending[0]
        with _naming_failures(number):
            if self._is_dask:
                self._wait(future)
            result = future.result()
        pending.popleft()
        return result

    def _wait(self, future: Any) -> None:
        """Goes on waiting where there is no worker, since a cluster may scale up from none."""
        has_warned = False
        while not future.done():
            with suppress(TimeoutError):
                future.exception(timeout=_PATIENCE_SECONDS)
            if not (future.done() or has_warned or self._executor.nthreads()):
                warnings.warn("the Dask cluster has no workers; waiting for one", stacklevel=1)
                has_warned = True


@contextmanager
def _naming_failures(number: int) -> Iterator[None]:
    try:
        yield
    except (Error, KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # asyncio's CancelledError is no Exception.
        problem = f"{type(error).__name__}: {error}"
        if re.search("Cancelled|Closed", type(error).__name__):
            problem = "It was cancelled, or the executor was closed"
        raise Error(
            f"shard {number} failed on the executor, so there is no proof. {problem}"
        ) from error
