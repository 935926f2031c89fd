"""Memory for the kernels: aligned, in huge pages, and used again within a proof and by the next."""

import contextlib
import mmap

import numpy as np

from crosstable.kernels.lanes import VECTOR_BYTES
from crosstable.support.arrays import Array

_HUGE_PAGE = 1 << 21
_SLACK = 1.1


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
    requests as the last, so it finds each block that it needs. A smaller one, such as a last
    shard, takes parts of those blocks.
    """

    def __init__(self) -> None:
        self._blocks: list[Array] = []
        self._earlier: dict[int, list[Array]] = {}
        self._lent: dict[int, Array] = {}
        self._returned: list[Array] = []
        self.held_bytes = self._used_bytes = self._most_used = 0

    def recycle(self) -> None:
        """Takes back every buffer."""
        for block in self._blocks:
            self._earlier.setdefault(len(block), []).append(block)
        self._blocks, self._lent, self._returned, self._used_bytes = [], {}, [], 0

    def take(self, size: int) -> Array:
        needed = size + -size % VECTOR_BYTES
        if not needed:
            return allocate(0)
        fitting = [(len(b), index) for index, b in enumerate(self._returned) if len(b) >= needed]
        if fitting:
            index = min(fitting)[1]
            buffer, self._returned[index] = np.split(self._returned[index], [needed])
        else:
            buffer = self._block(needed)
        self._lent[buffer.ctypes.data] = buffer
        return buffer[:size]

    def _block(self, size: int) -> Array:
        self._used_bytes += size
        self._most_used = max(self._most_used, self._used_bytes)
        if self._earlier.get(size):
            self._blocks.append(self._earlier[size].pop())
            return self._blocks[-1]
        # The shape has changed. Blocks of the old one may stay while they add little to the peak.
        lengths = [length for length, blocks in self._earlier.items() if blocks and length > size]
        if lengths and self.held_bytes + size > self._most_used * _SLACK:
            self._blocks.append(self._earlier[min(lengths)].pop())
            buffer, rest = np.split(self._blocks[-1], [size])
            self._returned.append(rest)
            return buffer
        self.held_bytes += size
        while self.held_bytes > self._most_used * _SLACK and any(self._earlier.values()):
            largest = max(length for length, blocks in self._earlier.items() if blocks)
            self.held_bytes -= len(self._earlier[largest].pop())
        self._blocks.append(allocate(size))
        return self._blocks[-1]

    def give_back(self, start: Array) -> None:
        """The buffer that begins where this array does. Nothing may read it any longer."""
        if start.size:
            self._returned.append(self._lent.pop(start.ctypes.data))
