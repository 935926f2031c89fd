"""A child that is forked while another thread holds a lock would wait for that lock for ever."""

import concurrent.futures.thread  # noqa: F401  (its fork hooks must not arrive while a fork waits)
import functools
import os
from typing import TYPE_CHECKING, Any, TypeVar

T = TypeVar("T")

_locks: list[Any] = []
_held: list[Any] = []


def awaited_by_forks(lock: T) -> T:
    """Makes each fork take the lock first. Locks are taken in the order in which they came here."""
    _locks.append(lock)
    return lock


def _take_all() -> None:
    for lock in _locks:  # It may grow while this waits.
        lock.acquire()
        _held.append(lock)


def _release_all() -> None:
    for _ in range(len(_held)):
        _held.pop().release()


if hasattr(os, "register_at_fork"):
    os.register_at_fork(before=_take_all, after_in_parent=_release_all, after_in_child=_release_all)


class cached_property(functools.cached_property[T]):
    """Without the lock that it has in Python 3.11."""

    if not TYPE_CHECKING:  # The inherited signature is the right one.

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            return instance.__dict__.setdefault(self.attrname, self.func(instance))
