"""Memory for the kernels: aligned, in huge pages, and used again within a proof and by the next."""

import contextlib
import mmap

import numpy as np

from crosstable.kernels.kernel import Array
from crosstable.kernels.lanes import VECTOR_BYTES

_HUGE_PAGE = 1 << 21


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


class Arena:
    """Hands out buffers, first from those that were given back, then from the last proof's.

    Fresh pages are slow, since the system must zero them. A proof of the same shape makes the same
    requests as the last, so it finds each block that it needs.
    """

    def __init__(self, earlier: list[Array]) -> None:
        self.blocks: list[Array] = []
        self._earlier: dict[int, list[Array]] = {}
        for block in earlier:
            self._earlier.setdefault(len(block), []).append(block)
        self._lent: dict[int, Array] = {}
        self._returned: list[Array] = []

    def take(self, size: int) -> Array:
        needed = size + -size % VECTOR_BYTES
        fitting = [(len(b), index) for index, b in enumerate(self._returned) if len(b) >= needed]
        if fitting:
            index = min(fitting)[1]
            buffer, self._returned[index] = np.split(self._returned[index], [needed])
        elif self._earlier.get(needed):
            self.blocks.append(buffer := self._earlier[needed].pop())
        else:
            self._earlier.clear()  # The shape has changed, so they would only add to the peak.
            self.blocks.append(buffer := allocate(needed))
        if needed:
            self._lent[buffer.ctypes.data] = buffer
        return buffer[:size]

    def give_back(self, start: Array) -> None:
        """The buffer that begins where this array does. Nothing may read it any longer."""
        if start.size:
            self._returned.append(self._lent.pop(start.ctypes.data))
