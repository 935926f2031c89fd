"""Hands shards to a `concurrent.futures.Executor` or a Dask client, a few at a time."""

import os
import re
import threading
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from functools import lru_cache
from typing import Any

from crosstable.errors import DefinitionError, Error
from crosstable.kernels.runtime import Runtime, Store
from crosstable.layout.public import Public
from crosstable.prover.tasks import ShardResult, ShardTask, prover_for, run_task
from crosstable.support.text import brief
from crosstable.system.key import Key

_PATIENCE_SECONDS = 2


class Context:
    """What all tasks of one proof share, in a form that pickles."""

    def __init__(
        self, key: Key, rows: tuple[int, ...], public: Public, threads: int | None
    ) -> None:
        self.key, self.rows, self.public, self.threads = (
            key.to_bytes(),
            rows,
            public.plain(),
            threads,
        )


class _Parcel:
    """Dask searches lists and dataclasses for its own futures, slowly. It leaves this closed."""

    def __init__(self, context: Context, task: ShardTask) -> None:
        self.context, self.task = context, task


@lru_cache(maxsize=2)
def _key(data: bytes) -> Key:
    return Key.from_bytes(data)


_local = threading.local()


def work_on_shard(parcel: _Parcel) -> ShardResult:
    """Runs on a worker. Each of its threads keeps its buffers for its next task."""
    context, key = parcel.context, _key(parcel.context.key)
    definition = key.definition
    if getattr(_local, "key", None) is not key:
        _local.key, _local.store = key, Store()
    with Runtime(definition.field, context.threads, _local.store) as runtime:
        public = Public(definition, context.public)
        prover = prover_for(runtime, key.plan(context.rows), key.digest, public, parcel.task)
        return run_task(prover, parcel.task)


class Workers:
    """Scheduling, transport and recovery from lost workers are all the executor's business."""

    def __init__(self, executor: Any, context: Context) -> None:
        if not callable(getattr(executor, "submit", None)):
            raise DefinitionError(
                f"executor is an Executor or a Dask client, not {brief(executor)}"
            )
        self._executor, self._context = executor, context
        self._is_dask = hasattr(executor, "scheduler_info")

    def _room(self) -> int:
        """How many tasks to have under way: enough to keep every worker busy."""
        if self._is_dask:
            return int(max(1, sum(self._executor.nthreads().values())) * 3 + 1) // 2 + 1
        return int(getattr(self._executor, "_max_workers", os.cpu_count() or 1)) + 1

    def _submit(self, task: ShardTask) -> Any:
        options = {"pure": False} if self._is_dask else {}
        with warnings.catch_warnings():
            # The rows travel inside the task, so that it can run again if its worker is lost.
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._executor.submit(work_on_shard, _Parcel(self._context, task), **options)

    def run(self, tasks: Iterable[ShardTask]) -> Iterator[ShardResult]:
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

    def _next_result(self, pending: deque[tuple[int, Any]]) -> ShardResult:
        number, future = pending[0]
        with _naming_failures(number):
            if self._is_dask:
                self._wait(future)
            result: ShardResult = future.result()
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
