import random

from support import assert_proves, assert_refused

import crosstable as ct
from examples.poseidon2 import P, constant, poseidon2_table

M4 = [[5, 7, 1, 3], [4, 6, 1, 1], [1, 3, 5, 7], [1, 1, 4, 6]]
EXTERNAL = [[M4[i % 4][j % 4] * (1 + (i // 4 == j // 4)) for j in range(12)] for i in range(12)]
INTERNAL = [[1 + (i == j) * constant(f"diagonal {i}") for j in range(12)] for i in range(12)]


def in_plain_integers(state):
    def times(matrix, vector):
        return [sum(a * b for a, b in zip(row, vector, strict=True)) % P for row in matrix]

    state = times(EXTERNAL, state)
    for number in range(30):
        is_full = number < 4 or number >= 26
        for j in range(12 if is_full else 1):
            state[j] = pow(state[j] + constant(f"round {number}, place {j}"), 7, P)
        state = times(EXTERNAL if is_full else INTERNAL, state)
    return state


def test_it_agrees_with_plain_integers_and_refuses_another_output():
    rng, system = random.Random(1), ct.System([poseidon2_table()])
    rows = [[0] * 12, [P - 1] * 12, [rng.randrange(P) for _ in range(12)]]
    filled = system.complete({"poseidon2": rows})
    outputs = [[int(filled["poseidon2"][f"out{j}"][row]) for j in range(12)] for row in range(3)]
    assert outputs == list(map(in_plain_integers, rows))
    assert_proves(system, {"poseidon2": rows})
    filled["poseidon2"]["out0"][2] = 1
    assert_refused(system, filled)
