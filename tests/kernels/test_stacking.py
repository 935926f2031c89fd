import random

import numpy as np
import pytest
from oracle import from_words, some_values, to_words

from crosstable.kernels.column_pointers import Columns
from crosstable.kernels.merkle import Tree
from crosstable.kernels.stacking import Stacks
from crosstable.protocol.shapes import TreeShape


@pytest.mark.parametrize(("size", "offset"), [(2, 0), (4, 32), (32, 32)])
def test_a_stack_is_its_columns_times_the_powers_of_x(size, offset, runtime):
    field, rows = runtime.field, 32
    values = some_values(field, random.Random(size), 2 * size * rows)
    columns = Columns.of(to_words(field, values).reshape(2 * size, rows))
    stacks, result = Stacks(runtime, columns, size, offset), runtime.matrix(2, size * rows)
    runtime.run(stacks.fill(result))
    for stack in range(2):
        expected = []
        for position in range(size * rows):
            x, start = field.point(offset * size + position), stack * size * rows + position // size
            expected.append(sum(values[start + j * rows] * x**j for j in range(size)) % field.p)
        assert list(from_words(field, result[stack])) == expected
    assert (stacks.gather([63, 5]) == result[:, [63, 5]]).all()


def test_a_tree_is_the_same_whether_its_stacks_are_stored_or_not(runtime):
    field, rng, lazy, stored = runtime.field, np.random.default_rng(1), {}, {}
    for size, width, rows in [(8, 64, 2**13), (2, 2, 2**13), (64, 64, 2**6)]:
        words = rng.integers(0, field.p, (width, rows), f"u{field.word_bytes}")
        stacks, matrix = (
            Stacks(runtime, Columns.of(words), size, 0),
            runtime.matrix(width // size, size * rows),
        )
        runtime.run(stacks.fill(matrix))
        lazy[size * rows], stored[size * rows] = [stacks], [Columns.of(matrix)]
    shape = TreeShape.over({size: len(part) for size, (part,) in lazy.items()}, field.word_bytes, 0)
    first, second = (Tree(runtime, shape, matrices) for matrices in (lazy, stored))
    assert (first.root, first.open([3, 40_000])) == (second.root, second.open([3, 40_000]))
