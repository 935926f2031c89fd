"""BLAKE3 on sixteen messages at once, one in each lane, and the search for a nonce."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from crosstable.kernels.ir import Value, Variable, constant, repeat, vector, when
from crosstable.kernels.kernel import Ints, kernel
from crosstable.kernels.lanes import Lanes
from crosstable.kernels.runtime import Runtime, Task
from crosstable.protocol.transcript import DIGEST_BYTES, NONCE_BYTES, is_valid_nonce

LANES = 16
BLOCK_BYTES = 64
CHUNK_BLOCKS = 16
CHUNK_START, CHUNK_END, PARENT, ROOT = 1, 2, 4, 8

# The constants of the BLAKE3 specification.
_IV = (
    0x6A09E667,
    0xBB67AE85,
    0x3C6EF372,
    0xA54FF53A,
    0x510E527F,
    0x9B05688C,
    0x1F83D9AB,
    0x5BE0CD19,
)
_PERMUTATION = (2, 6, 3, 10, 7, 0, 4, 13, 1, 11, 12, 5, 9, 14, 15, 8)
_ROUNDS = 7
_NONCES_A_TASK = 1 << 15


def initial_value(lanes: int = LANES) -> list[Value]:
    return [constant(word, 32, lanes) for word in _IV]


def compress(
    chaining: Sequence[Value], message: Sequence[Value], counter: Value, length: Value, flags: Value
) -> list[Value]:
    """The next chaining value. The last three arguments may be scalars that all lanes share."""
    shared, lanes = (counter, constant(0), length, flags), message[0].lanes
    last_row = [word if word.lanes > 1 else word.resize(32).splat(lanes) for word in shared]
    state = [*chaining, *initial_value(lanes)[:4], *last_row]
    for _ in range(_ROUNDS):
        for slant in (0, 1):  # The state's columns, then its diagonals.
            for half, rotations in enumerate([(16, 12), (8, 7)]):
                for column in range(4):
                    a, b, c, d = (4 * row + (column + slant * row) % 4 for row in range(4))
                    state[a] = state[a] + message[8 * slant + 2 * column + half] + state[b]
                    state[d] = (state[d] ^ state[a]).rotate_right(rotations[0])
                    state[c] = state[c] + state[d]
                    state[b] = (state[b] ^ state[c]).rotate_right(rotations[1])
        message = [message[index] for index in _PERMUTATION]
    return [state[index] ^ state[index + 8] for index in range(8)]


@kernel
def _grind(f: Lanes, seed: Ints, start: Value, stop: Value, mask: Value) -> Value:
    """The start of the first vector of nonces that holds a good one, or `stop`."""
    nonce, found = Variable(start), Variable(stop)
    for _ in repeat(lambda: nonce.value < found.value):
        low = nonce.value.resize(32).splat(LANES) + vector(range(LANES), 32)
        high = (nonce.value >> 32).resize(32).splat(LANES)
        message = [*(seed[word].splat(LANES) for word in range(8)), low, high, *[low.like(0)] * 6]
        length, flags = DIGEST_BYTES + NONCE_BYTES, CHUNK_START | CHUNK_END | ROOT
        digest = compress(initial_value(), message, *map(constant, (0, length, flags)))
        with when((digest[0] & mask.resize(32).splat(LANES)).equals(0).any()):
            found.value = nonce.value
        nonce.value = nonce.value + LANES
    return found.value


def grind(runtime: Runtime, seed: bytes, bits: int) -> bytes:
    """The least valid nonce, so that a proof does not depend on the threads."""
    words = np.frombuffer(seed, np.uint32).reshape(8)
    found: list[int] = []

    def search(start: int) -> None:
        stop = start + _NONCES_A_TASK
        if (first := _grind(runtime.field, words, start, stop, (1 << bits) - 1)) < stop:
            found.append(first)

    searched, batch = 0, _NONCES_A_TASK * runtime.threads
    while not found:
        starts = range(searched, searched + batch, _NONCES_A_TASK)
        runtime.run(Task(partial(search, start), 16 * _NONCES_A_TASK) for start in starts)
        searched = starts.stop
    nonces = ((min(found) + lane).to_bytes(NONCE_BYTES, "little") for lane in range(LANES))
    return next(nonce for nonce in nonces if is_valid_nonce(seed, nonce, bits))
