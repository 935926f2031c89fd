import flint
import numpy as np
import pytest
from oracle import from_words, some_values, to_words

from crosstable.kernels.column_pointers import Columns
from crosstable.kernels.load import OutsideField, deal, gather, load
from crosstable.kernels.ntt import Transform, transform
from crosstable.kernels.twiddles import points
from crosstable.protocol.fields import log2, reverse_bits


@pytest.mark.parametrize("log_size", [8, 9, 10, 11, 12, 13, 14, 16])
def test_transforms_agree_with_flint(runtime, rng, log_size):
    field, size = runtime.field, 1 << log_size
    coefficients, shift = some_values(field, rng, size), rng.choice([1, field.generator])
    matrix = runtime.matrix(3, size)
    matrix[0] = to_words(field, coefficients)
    given, values, back = (Columns.of(matrix[row : row + 1]) for row in range(3))
    steps = [Transform(values, given, shift), Transform(back, values, shift, inverse=True)]
    runtime.run(transform(runtime, steps))
    polynomial, found = flint.nmod_poly(coefficients, field.p), from_words(field, matrix[1])
    for position in range(size) if size <= 1024 else [0, size - 1, *rng.sample(range(size), 60)]:
        assert found[position] == int(polynomial(shift * field.point(position) % field.p))
    assert from_words(field, matrix[2]) == coefficients


@pytest.mark.parametrize("word", [0, 1, -1])
def test_a_constant_column_interpolates_in_place_to_a_constant(runtime, word):
    matrix = runtime.matrix(5, 4096)
    matrix[:] = word % runtime.field.p
    columns = Columns.of(matrix)
    runtime.run(transform(runtime, [Transform(columns, columns, 1, inverse=True)]))
    assert (matrix[:, 0] == word % runtime.field.p).all()
    assert not matrix[:, 1:].any()


def test_domain_points(runtime):
    field = runtime.field
    assert from_words(field, points(field, 512)) == [field.point(i) for i in range(512)]


@pytest.mark.parametrize("count", [1, 2, 8, 32])
@pytest.mark.parametrize("length", [256, 1 << 14])
def test_dealing_gives_each_target_every_nth_word(runtime, rng, count, length):
    source, targets = runtime.matrix(1, count * length)[0], runtime.matrix(count, length)
    words = rng.sample(range(runtime.field.p >> 1), count * length)
    source[:] = words
    runtime.run(deal(runtime.field, Columns.of(targets), source))
    assert targets.tolist() == [words[first::count] for first in range(count)]
    with pytest.raises(ValueError, match="does not fit"):
        deal(runtime.field, Columns.of(targets), source[1:])


@pytest.mark.parametrize("dtype", ["u1", "u2", "u4", "u8", "i1", "i2", "i4", "i8"])
@pytest.mark.parametrize("count", [1, 7, 17, 1000, 1024])
def test_loading_reduces_pads_and_reverses(runtime, rng, dtype, count):
    field, limits = runtime.field, np.iinfo(dtype)
    low, high = max(limits.min, 1 - field.p), min(limits.max, field.p - 1)
    values = [rng.choice([low, high, 0, rng.randint(low, high)]) for _ in range(count)]
    expected = [value % field.p for value in values + values[-1:] * (1024 - count)]
    matrix, source = runtime.matrix(2, 1024), np.array(values, dtype)
    runtime.run(load(runtime, Columns.of(matrix[:1]), [source], plain=True))
    runtime.run(load(runtime, Columns.of(matrix[1:]), [source], reverse=True))
    assert matrix[0].tolist() == expected
    assert from_words(field, matrix[1]) == [
        expected[reverse_bits(i, log2(1024))] for i in range(1024)
    ]


@pytest.mark.parametrize("row", [0, 20, 36])
def test_loading_refuses_what_is_outside_the_field(runtime, row):
    p = runtime.field.p
    cases = [("u8", p), ("u8", 2**64 - 1)]
    if p < 2**31:
        cases += [
            ("u4", p),
            ("i4", p),
            ("i4", -p),
            ("i4", -(2**31)),
            ("i8", 2**32),
            ("i8", -(2**63)),
        ]
    for dtype, value in cases:
        source = np.zeros(37, dtype)
        source[row] = value
        with pytest.raises(OutsideField):
            runtime.run(load(runtime, Columns.of(runtime.matrix(1, 64)), [source]))


def test_gather(runtime):
    matrix = runtime.matrix(3, 64)
    matrix[:] = np.arange(192).reshape(3, 64)
    assert (gather(runtime.field, Columns.of(matrix), [5, 63, 5]) == matrix[:, [5, 63, 5]]).all()
    with pytest.raises(ValueError, match="outside"):
        gather(runtime.field, Columns.of(matrix), [64])


def test_wrappers_refuse_columns_of_the_wrong_shape(runtime):
    long, short = Columns.of(runtime.matrix(1, 512)), Columns.of(runtime.matrix(1, 256))
    with pytest.raises(ValueError, match="wrong shape"):
        transform(runtime, [Transform(short, long, 1)])
    with pytest.raises(TypeError, match="contiguous"):
        Columns.of(runtime.matrix(2, 512)[:, ::2])
    with pytest.raises(ValueError, match="fit its target"):
        runtime.run(load(runtime, short, [np.zeros(257, "u1")]))
