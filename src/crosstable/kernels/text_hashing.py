"""BLAKE3 of many short byte strings, one in each lane."""

from functools import partial

import numpy as np
from blake3 import blake3

from crosstable.kernels import hashing
from crosstable.kernels.hashing import BLOCK_BYTES, CHUNK_BLOCKS, LANES
from crosstable.kernels.ir import (
    Value,
    Variable,
    Variables,
    constant,
    loop,
    select,
    transpose,
    vector,
)
from crosstable.kernels.kernel import Bytes, Ints, Longs, kernel
from crosstable.kernels.lanes import Lanes
from crosstable.kernels.runtime import Runtime, Task, task_ranges
from crosstable.support.arrays import Array

_CHUNK_BYTES = BLOCK_BYTES * CHUNK_BLOCKS


@kernel
def _hash_texts(
    f: Lanes, digests: Ints, data: Bytes, starts: Longs, lengths: Ints, count: Value
) -> None:
    """Each text is at most a chunk long, and is followed by a block of readable bytes."""
    places = vector(range(BLOCK_BYTES), 8)
    for first in loop(count, step=LANES):
        sizes = [lengths[first + lane].resize(64) for lane in range(LANES)]
        longest = Variable(constant(1))
        for size in sizes:
            longest.value = select(longest.value < size, size, longest.value)
        chaining, own = Variables(*hashing.initial_value()), lengths.load(first, LANES)
        for offset in loop(longest.value, step=BLOCK_BYTES):
            blocks = []
            for lane, size in enumerate(sizes):
                done = offset.minimum(size)
                block = data.load(starts[first + lane] + done, BLOCK_BYTES)
                left = (size - done).minimum(BLOCK_BYTES).resize(8).splat(BLOCK_BYTES)
                blocks.append(select(places < left, block, 0).regroup(32))
            at = offset.resize(32).splat(LANES)
            remaining = own - at.minimum(own)
            flags = select(at.equals(0), at.like(hashing.CHUNK_START), 0)
            flags |= select(
                remaining < BLOCK_BYTES + 1, at.like(hashing.CHUNK_END | hashing.ROOT), 0
            )
            before, length = chaining.get(), remaining.minimum(BLOCK_BYTES)
            after = hashing.compress(before, transpose(blocks), constant(0), length, flags)
            is_active = at.equals(0) | remaining.differs(0)
            chaining.set(*(select(is_active, *pair) for pair in zip(after, before, strict=True)))
        for word, value in enumerate(chaining.get()):
            digests[8 * first + word * LANES] = value


def hash_texts(runtime: Runtime, data: Array, offsets: Array) -> Array:
    """For each text data[offsets[i]:offsets[i + 1]], a row with the 32 bytes of its digest."""
    count, lengths = len(offsets) - 1, np.diff(offsets)
    if count and not (offsets[0] >= 0 and lengths.min() >= 0 and offsets[-1] <= len(data)):
        raise ValueError("texts outside their buffer")
    digests = np.empty((count + -count % LANES, 8), np.uint32)

    def run(start: int, stop: int) -> None:
        padding, sizes = (0, (start - stop) % LANES), lengths[start:stop]
        own = np.pad(data[offsets[start] : offsets[stop]], (0, BLOCK_BYTES))
        starts = np.pad(offsets[start:stop] - offsets[start], padding).astype(np.int64)
        short = np.pad(np.where(sizes <= _CHUNK_BYTES, sizes, 0), padding).astype(np.uint32)
        groups = np.empty((len(short) // LANES, 8, LANES), np.uint32)
        _hash_texts(runtime.field, groups, own, starts, short, len(short))
        digests[start : start + len(short)] = groups.transpose(0, 2, 1).reshape(-1, 8)
        for index in start + np.flatnonzero(sizes > _CHUNK_BYTES):
            digest = blake3(data[offsets[index] : offsets[index + 1]].tobytes()).digest()
            digests[index] = np.frombuffer(digest, np.uint32)

    ranges = task_ranges(count, 32, multiple=LANES)
    runtime.run(Task(partial(run, start, stop), 32 * (stop - start)) for start, stop in ranges)
    return digests[:count].view(np.uint8)
