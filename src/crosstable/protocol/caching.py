"""`functools.cached_property` without the lock that it has in Python 3.11.

A child that is forked while another thread holds that lock would wait for it for ever.
"""

import functools
from typing import TYPE_CHECKING, Any, TypeVar

T = TypeVar("T")


class cached_property(functools.cached_property[T]):
    if not TYPE_CHECKING:  # The inherited signature is the right one.

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            return instance.__dict__.setdefault(self.attrname, self.func(instance))
