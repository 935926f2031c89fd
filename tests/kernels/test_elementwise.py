import random

import numpy as np
from oracle import edge_values

from crosstable.kernels.elementwise import Operation, elementwise
from crosstable.witness.sorting import rising_order


def test_each_operation_agrees_with_plain_integers(runtime):
    field, p = runtime.field, runtime.field.p
    pairs = [(a, b) for a in edge_values(field) for b in edge_values(field)]
    left, right = np.array(pairs, np.uint64).T
    for operation, plain in {
        Operation.ADD: lambda a, b: a + b,
        Operation.SUB: lambda a, b: a - b,
        Operation.MUL: lambda a, b: a * b,
        Operation.POWER: lambda a, b: a**11,
        Operation.INVERT: lambda a, b: pow(a, p - 2, p),
    }.items():
        result = elementwise(field, operation, left, right, power=11)
        assert result.tolist() == [plain(a, b) % p for a, b in pairs]


def test_tuples_sort_as_python_s_do():
    rng = random.Random(1)
    for _ in range(200):
        pools = [[rng.getrandbits(rng.choice([1, 30, 64])) for _ in range(3)] for _ in range(4)]
        rows = [tuple(map(rng.choice, pools)) for _ in range(rng.choice([1, 2, 100]))]
        assert [rows[n] for n in rising_order(list(np.array(rows, np.uint64).T))] == sorted(rows)
