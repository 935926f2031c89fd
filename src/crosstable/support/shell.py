"""Keeps the library's inner objects out of its public API.

A public class is a thin shell: it checks what the user passes, and holds one inner object whose
attributes have plain names. The rest of the library works with inner objects only.
"""

from typing import Any, Generic, TypeVar

T = TypeVar("T")
S = TypeVar("S", bound="Shell[Any]")


class Shell(Generic[T]):
    _inner: T


def inner(shell: Shell[T]) -> T:
    return shell._inner  # noqa: SLF001 (the one way into a shell)


def shell_around(kind: type[S], content: Any) -> S:
    """The public object for an inner one that exists already."""
    shell = kind.__new__(kind)
    shell._inner = content  # noqa: SLF001 (and the one way to fill it from outside)
    return shell
