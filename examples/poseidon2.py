"""A table of Poseidon2 permutations over Goldilocks: python -m examples.poseidon2 [LOG_ROWS]

Each row is given its 12 inputs, and the library fills the rest. The rounds and the matrices have
Poseidon2's shape, but the constants are this example's own, so it is no standard instance.
"""

import hashlib
import sys
import time
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

import crosstable as ct

P = ct.Field("goldilocks").p
WIDTH, FULL_ROUNDS, PARTIAL_ROUNDS = 12, 8, 22
_BLOCK = [[5, 7, 1, 3], [4, 6, 1, 1], [1, 3, 5, 7], [1, 1, 4, 6]]


def constant(label: str) -> int:
    return int.from_bytes(hashlib.shake_128(label.encode()).digest(16), "little") % P


def _external(state: Sequence[Any]) -> list[Any]:
    blocks = [
        sum(factor * value for factor, value in zip(row, state[start:], strict=False))
        for start in range(0, WIDTH, 4)
        for row in _BLOCK
    ]
    sums = [sum(blocks[place::4]) for place in range(4)]
    return [value + sums[place % 4] for place, value in enumerate(blocks)]


def _internal(state: Sequence[Any]) -> list[Any]:
    total = sum(state)
    return [total + constant(f"diagonal {place}") * value for place, value in enumerate(state)]


def permutation(state: Sequence[Any], seventh_power: Callable[[str, Any], Any]) -> list[Any]:
    state = _external(state)
    for number in range(FULL_ROUNDS + PARTIAL_ROUNDS):
        is_full = not 0 <= number - FULL_ROUNDS // 2 < PARTIAL_ROUNDS
        for place in range(WIDTH if is_full else 1):
            label = f"round {number}, place {place}"
            state[place] = seventh_power(label, state[place] + constant(label))
        state = _external(state) if is_full else _internal(state)
    return state


def poseidon2_table() -> ct.Table:
    table = ct.Table("poseidon2")

    def seventh_power(label: str, value: ct.Expr) -> ct.Expr:
        cube = table.define(f"{label}, cubed", value**3)
        return table.define(label, cube * cube * value)

    inputs = table.columns(*(f"in{place}" for place in range(WIDTH)))
    for place, value in enumerate(permutation(inputs, seventh_power)):
        table.define(f"out{place}", value)
    return table


def main(rows: int) -> None:
    system = ct.System([poseidon2_table()])
    data = {"poseidon2": np.random.default_rng(1).integers(0, P, (rows, WIDTH), np.uint64)}
    for attempt in ("first", "second"):
        start = time.perf_counter()
        filled = system.complete(data)
        middle = time.perf_counter()
        proof = system.prove(filled)
        end = time.perf_counter()
        print(f"{attempt}: filled in {middle - start:.2f} s, proved in {end - middle:.2f} s")
        del filled
    print(system.verify(proof))


if __name__ == "__main__":
    main(1 << int(sys.argv[1] if sys.argv[1:] else 16))
