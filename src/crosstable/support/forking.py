"""Makes it safe to fork while another thread is at work in the library.

A child that is forked while a lock is held would wait for that lock for ever, since the thread that
holds it does not exist there. So a fork first takes each of our locks.
"""

import concurrent.futures.thread  # noqa: F401  (registers its fork hooks now, not during a fork)
import functools
import os
import threading
from typing import TYPE_CHECKING, Any, TypeVar

T = TypeVar("T")

_locks: list[Any] = []
_held: list[Any] = []


def awaited_by_forks(lock: T) -> T:
    """Makes each fork take the lock first. Locks are taken in the order in which they came here."""
    _locks.append(lock)
    return lock


importing = awaited_by_forks(threading.RLock())
"""Held round the imports that load the kernels, which happen when they are first needed."""


def _take_all() -> None:
    for lock in _locks:  # Another thread may add a lock while this waits for one.
        lock.acquire()
        _held.append(lock)


def _release_all() -> None:
    for _ in range(len(_held)):
        _held.pop().release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_take_all, after_in_parent=_release_all, after_in_child=_release_all)


class cached_property(functools.cached_property[T]):
    """The standard one, without the lock that it takes in Python 3.11."""

    if not TYPE_CHECKING:  # The inherited signature is the right one.

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            return instance.__dict__.setdefault(self.attrname, self.func(instance))
