"""The threads and the memory that one proof runs on."""

import contextlib
import mmap
import os
import threading
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from typing import Any, NamedTuple, TypeVar

import numpy as np

from crosstable.kernels.columns import word_type
from crosstable.kernels.kernel import Array
from crosstable.kernels.lanes import VECTOR_BYTES
from crosstable.protocol.fields import Field

T = TypeVar("T")

TASK_COST = 1 << 21
"""The size to aim for when work is cut into tasks: a millisecond or two."""
_SHARED_COST = 1 << 19  # Below this, waking another thread takes longer than the work.
_HUGE_PAGE = 1 << 21
_STAGGER = 9 * VECTOR_BYTES  # Keeps a row's cells from competing for one set of the cache.


class Task(NamedTuple):
    run: Callable[[], object]
    cost: int
    """Roughly the number of field products."""


class Store:
    """What one proof leaves for the next: empty buffers, and tables that depend on heights alone.

    Fresh pages are slow, since the system must zero them. Only what the latest proof used is kept.
    """

    def __init__(self) -> None:
        self.buffers: dict[int, list[Array]] = {}
        self.tables: dict[Hashable, Any] = {}


class Machine:
    def __init__(
        self, field: Field, threads: int | None = None, store: Store | None = None
    ) -> None:
        self.field = field
        self.threads = threads or usable_cores()
        self._store = store or Store()
        # Taken out of the store, so that two proofs at once never share a buffer.
        self._spare: dict[int, list[Array]] = {}
        with contextlib.suppress(KeyError):
            while True:
                size, buffers = self._store.buffers.popitem()
                self._spare[size] = buffers
        self._used: dict[int, list[Array]] = {}
        self._tables: dict[Hashable, Any] = {}
        self._scratch: dict[tuple[int, str], Array] = {}
        self._pool = ThreadPoolExecutor(max(1, self.threads - 1), "crosstable")

    def __enter__(self) -> "Machine":
        return self

    def __exit__(self, *error: object) -> None:
        self._pool.shutdown()
        self._scratch.clear()
        self._store.buffers, self._store.tables = self._used, self._tables

    def run(self, tasks: Iterable[Task]) -> None:
        """Runs independent tasks on all threads, the largest first."""
        queue = deque(sorted(tasks, key=lambda task: -task.cost))
        shared = sum(task.cost for task in queue) >= _SHARED_COST
        helpers = min(self.threads, len(queue)) - 1 if shared else 0
        futures = [self._pool.submit(_drain, queue) for _ in range(helpers)]
        try:
            _drain(queue)
        finally:
            wait(futures)
        for future in futures:
            future.result()

    def remember(self, key: Hashable, make: Callable[[], T]) -> T:
        """A table that is worth keeping for the next proof."""
        if key not in self._tables:
            kept = self._store.tables.get(key)
            self._tables[key] = make() if kept is None else kept
        table: T = self._tables[key]
        return table

    def buffer(self, size: int) -> Array:
        """Uninitialised bytes, valid until the machine is closed."""
        if spare := self._spare.get(size):
            buffer = spare.pop()
        else:
            self._spare.clear()  # The shape has changed, so the old buffers would only add to it.
            buffer = allocate(size)
        self._used.setdefault(size, []).append(buffer)
        return buffer

    def matrix(self, columns: int, length: int, *, lasting: bool = False) -> Array:
        """Uninitialised columns of words. Those that are `lasting` outlive the machine."""
        return self._matrix(columns, length, allocate if lasting else self.buffer)

    def scratch(self, size: int, purpose: str = "kernel") -> Array:
        """Bytes that belong to the calling thread until it asks again for the same purpose."""
        key = (threading.get_ident(), purpose)
        if key not in self._scratch or len(self._scratch[key]) < size:
            self._scratch[key] = allocate(size)
        return self._scratch[key][:size]

    def scratch_matrix(self, columns: int, length: int, purpose: str) -> Array:
        return self._matrix(columns, length, partial(self.scratch, purpose=purpose))

    def _matrix(self, columns: int, length: int, source: Callable[[int], Array]) -> Array:
        stride = length + _STAGGER // self.field.word_bytes
        words = source(columns * stride * self.field.word_bytes).view(word_type(self.field))
        return words.reshape(columns, stride)[:, :length]


def pieces(count: int, cost: int, *, multiple: int = 1) -> Iterator[tuple[int, int]]:
    """Cuts `count` items of this cost each into ranges that are worth a task."""
    step = max(1, TASK_COST // max(1, cost * multiple)) * multiple
    return ((start, min(start + step, count)) for start in range(0, count, step))


def allocate(size: int) -> Array:
    """Bytes that start on a cache line, in huge pages where there are enough of them."""
    if size >= _HUGE_PAGE and hasattr(mmap, "MADV_HUGEPAGE"):
        try:
            pages = mmap.mmap(-1, size + _HUGE_PAGE, mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS)
        except OSError as error:
            raise MemoryError(f"no room for {size:,} bytes") from error
        raw = np.frombuffer(pages, np.uint8)
        start = -raw.ctypes.data % _HUGE_PAGE
        with contextlib.suppress(OSError):
            pages.madvise(mmap.MADV_HUGEPAGE, start, size - size % _HUGE_PAGE)
    else:
        raw = np.empty(size + VECTOR_BYTES, np.uint8)
        start = -raw.ctypes.data % VECTOR_BYTES
    return raw[start : start + size]


def usable_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _drain(queue: deque[Task]) -> None:
    try:
        while True:
            try:
                task = queue.popleft()
            except IndexError:
                return
            task.run()
    finally:
        queue.clear()  # After an error or an interrupt, the other threads stop too.
