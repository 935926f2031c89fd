import numpy as np

from crosstable.kernels.arena import Arena

KIB = 1024


def test_a_smaller_shape_takes_parts_of_the_blocks_that_are_there():
    arena = Arena()
    large = [arena.take(size * KIB) for size in (400, 300, 100)]
    for sizes in [(200, 150, 50), (400, 300, 100)] * 2:
        arena.recycle()
        buffers = [arena.take(size * KIB) for size in sizes]
        for number, buffer in enumerate(buffers):
            assert not any(np.shares_memory(buffer, other) for other in buffers[:number])
        assert all(any(np.shares_memory(b, block) for block in large) for b in buffers[:2])
        assert arena.held_bytes <= 880 * KIB
