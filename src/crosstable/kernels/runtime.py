"""The threads and the memory that one proof runs on."""

import threading
from collections import deque
from collections.abc import Callable, Hashable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor, wait
from functools import partial
from operator import attrgetter
from typing import Any, NamedTuple, TypeVar

from crosstable.kernels.arena import Arena, allocate
from crosstable.kernels.column_pointers import word_type
from crosstable.kernels.lanes import VECTOR_BYTES
from crosstable.protocol.fields import Field
from crosstable.support.arrays import Array
from crosstable.support.cgroups import usable_cores
from crosstable.support.collector import collector_paused

T = TypeVar("T")

TASK_COST = 1 << 21
"""The size to aim for when work is cut into tasks: a millisecond or two."""
_PLENTY, _LONGEST_TASK = 64, 1 << 23  # Where there are this many tasks anyway, they may be longer.
_SHARED_COST = 1 << 19  # Below this, waking another thread takes longer than the work.
_STAGGER = 9 * VECTOR_BYTES  # Keeps a row's cells from competing for one set of the cache.


class Task(NamedTuple):
    run: Callable[[], object]
    cost: int
    """Roughly the number of field products."""


class Store:
    """What one proof leaves for the next: empty buffers, and results that depend on no data.

    Only what the latest proof used is kept.
    """

    def __init__(self) -> None:
        self.arenas: list[Arena] = []
        """Empty while a proof runs, and otherwise that of the last one."""
        self.kept: dict[Hashable, Any] = {}

    def held_bytes(self) -> int:
        return sum(arena.held_bytes for arena in list(self.arenas))


class Runtime:
    """A thread pool and an arena of memory. Leaving its `with` block hands both back."""

    def __init__(
        self, field: Field, threads: int | None = None, store: Store | None = None
    ) -> None:
        self.field = field
        self.threads = threads or usable_cores()
        self._store = store or Store()
        # Taken out of the store, so that two proofs at once never share a buffer.
        try:
            self._arena = self._store.arenas.pop()
        except IndexError:
            self._arena = Arena()
        self._kept: dict[Hashable, Any] = {}
        self._scratch: dict[tuple[int, str], Array] = {}
        self._pool = ThreadPoolExecutor(max(1, self.threads - 1), "crosstable")

    def __enter__(self) -> "Runtime":
        return self

    def __exit__(self, *error: object) -> None:
        self._pool.shutdown()
        self._scratch.clear()
        self.recycle()
        self._store.arenas, self._store.kept = [self._arena], self._kept

    def run(self, tasks: Iterable[Task]) -> None:
        """Runs independent tasks on all threads, the largest first."""
        queue = deque(sorted(tasks, key=attrgetter("cost"), reverse=True))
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
        """The result of `make`, which is kept under the key for this proof and the next."""
        if key not in self._kept:
            kept = self._store.kept.get(key)
            if kept is None:
                with collector_paused():
                    kept = make()
            self._kept[key] = kept
        table: T = self._kept[key]
        return table

    def buffer(self, size: int) -> Array:
        """Uninitialised bytes, valid until the runtime is recycled or closed."""
        return self._arena.take(size)

    def recycle(self) -> None:
        """Offers every buffer and matrix to later requests."""
        self._arena.recycle()

    def release(self, buffer: Array) -> None:
        """Offers a whole buffer or matrix to later requests."""
        self._arena.give_back(buffer)

    def matrix(self, columns: int, length: int, *, lasting: bool = False) -> Array:
        """Uninitialised columns of words. Those that are `lasting` outlive the runtime."""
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


def task_ranges(count: int, cost: int, *, multiple: int = 1) -> Iterator[tuple[int, int]]:
    """Cuts `count` items of this cost each into ranges that are worth a task."""
    aim = min(max(TASK_COST, count * cost // _PLENTY), _LONGEST_TASK)
    step = max(1, aim // max(1, cost * multiple)) * multiple
    return ((start, min(start + step, count)) for start in range(0, count, step))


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
