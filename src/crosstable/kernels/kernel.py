"""The `@kernel` decorator: a function that is recorded as IR and compiled when first called."""

import ctypes
import inspect
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Annotated

import numpy as np

from crosstable.kernels import jit
from crosstable.kernels.arithmetic import ExtensionLanes, lanes_of
from crosstable.kernels.ir import Pointer, Value, record
from crosstable.protocol.extension import Extension
from crosstable.protocol.fields import Field
from crosstable.support.arrays import Array

# A kernel's annotations say what its pointers address.
Words = Annotated[Pointer, "word"]
Bytes = Annotated[Pointer, 8]
Ints = Annotated[Pointer, 32]
Longs = Annotated[Pointer, 64]
Addresses = Longs

_targets: list[jit.Target] = []


@contextmanager
def targeting(target: jit.Target) -> Iterator[None]:
    """Runs every kernel, in all threads, as compiled for a lesser processor than the host."""
    _targets.append(target)
    try:
        yield
    finally:
        _targets.pop()


class Kernel:
    """Called with a field or an extension, then NumPy arrays and integers. It frees the GIL.

    The call checks each array's width and contiguity. Lengths are the business of the plain
    function that stands beside each kernel, which is its only caller.
    """

    def __init__(self, body: Callable[..., Value | None]) -> None:
        self.name = body.__name__.strip("_")
        self._body = body
        kinds = [parameter.annotation for parameter in inspect.signature(body).parameters.values()]
        self.needs_extension = kinds[0] is ExtensionLanes
        self._kinds = [getattr(kind, "__metadata__", [None])[0] for kind in kinds[1:]]
        self.compiled: dict[object, tuple[Callable[..., int], list[int | None]]] = {}

    def _pointees(self, over: Field | Extension) -> list[int | None]:
        field = over if isinstance(over, Field) else over.field
        return [8 * field.word_bytes if kind == "word" else kind for kind in self._kinds]

    def source(self, over: Field | Extension, target: jit.Target) -> str:
        size = target.register_bytes
        lanes = lanes_of(over, size) if isinstance(over, Field) else ExtensionLanes(over, size)
        return record(self.name, lambda *args: self._body(lanes, *args), self._pointees(over))

    def __call__(self, over: Field | Extension, *arguments: Array | int) -> int:
        key = (over, *_targets)
        if key not in self.compiled:
            target = _targets[-1] if _targets else jit.host()
            address = jit.load(self.name, over.name, lambda: self.source(over, target), target)
            prototype = ctypes.CFUNCTYPE(ctypes.c_int64, *[ctypes.c_uint64] * len(self._kinds))
            self.compiled[key] = prototype(address), self._pointees(over)
        function, pointees = self.compiled[key]
        return function(*map(self._argument, zip(arguments, pointees, strict=True)))

    def _argument(self, pair: tuple[Array | int, int | None]) -> int:
        value, bits = pair
        if isinstance(value, np.ndarray):
            if 8 * value.itemsize == bits and value.flags.c_contiguous and value.dtype.kind in "iu":
                return value.ctypes.data
        elif bits is None:
            return int(value)
        raise TypeError(f"the kernel {self.name} was given an argument of the wrong kind")


KERNELS: list[Kernel] = []


def kernel(body: Callable[..., Value | None]) -> Kernel:
    KERNELS.append(Kernel(body))
    return KERNELS[-1]
