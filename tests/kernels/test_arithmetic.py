from itertools import product

import flint
import numpy as np
import pytest
from oracle import (
    edge_values,
    flint_field,
    from_matrix,
    from_words,
    some_elements,
    some_values,
    to_matrix,
    to_words,
)

from crosstable.air.columns import Column, Table
from crosstable.air.expressions import cell, expression, reciprocal, symbol
from crosstable.air.point_evaluation import PointEvaluator
from crosstable.kernels.column_pointers import Columns
from crosstable.kernels.interpreter import ZeroDenominator
from crosstable.kernels.scan import running_product, running_sum
from crosstable.kernels.weighted_sums import WeightedSums
from crosstable.protocol.fields import log2, reverse_bits
from crosstable.witness.formulas import Compiled

TABLE = Table("t")
A, B, C = (cell(Column(TABLE, name, "declared")) for name in "abc")
U, V = (cell(Column(TABLE, name, "derived", extension=True)) for name in "uv")
S, T = symbol("challenge", "s"), symbol("challenge", "t")


def run(runtime, extension, formulas, columns, symbols=None):
    """The formulas on each row. `columns` maps a cell to its values, in the order stored."""
    program, rows = Compiled(extension, formulas), len(next(iter(columns.values())))

    def matrix(leaves):
        parts = [np.empty((0, rows), f"u{runtime.field.word_bytes}")]
        for leaf in leaves:
            whole = to_matrix(extension, columns[cell(leaf.column)])
            parts.append(whole if leaf.is_extension else whole[:1])
        return Columns.of(np.concatenate(parts))

    widths = [extension.degree if formula.is_extension else 1 for formula in formulas]
    outputs = runtime.matrix(sum(widths), rows)
    inputs = matrix(program.inputs), matrix(program.next_inputs)
    runtime.run(program.bind(symbols or {}).over(runtime, Columns.of(outputs), *inputs))
    return [
        from_matrix(extension, part) if len(part) > 1 else from_words(runtime.field, part[0])
        for part in np.split(outputs, np.cumsum(widths)[:-1])
    ]


def stored_order(values):
    return [values[reverse_bits(index, log2(len(values)))] for index in range(len(values))]


def test_base_arithmetic_agrees_with_flint_on_all_pairs_of_edge_values(runtime, extension, rng):
    field = runtime.field
    pairs = list(product(edge_values(field), repeat=2))
    pairs += [tuple(some_values(field, rng, 2)) for _ in range(1024 + -len(pairs) % 64)]
    a, b = zip(*pairs, strict=True)
    results = run(runtime, extension, [A + B, A - B, A * B], {A: a, B: b})
    theirs = [(flint.nmod(x, field.p), flint.nmod(y, field.p)) for x, y in pairs]
    assert results[0] == [int(x + y) for x, y in theirs]
    assert results[1] == [int(x - y) for x, y in theirs]
    assert results[2] == [int(x * y) for x, y in theirs]


def test_extension_products_and_inverses_agree_with_flint(runtime, extension, rng):
    theirs = flint_field(extension)
    u = [element or 1 for element in some_elements(extension, rng, 4096)]
    v = some_elements(extension, rng, 4096)
    u[:16] = v[:16] = [extension.pack([runtime.field.p - 1] * extension.degree)] * 16
    products, inverses = run(runtime, extension, [U * V, reciprocal(U)], {U: u, V: v})
    for x, y, times, inverse in zip(u, v, products, inverses, strict=True):
        assert theirs(times) == theirs(x) * theirs(y)
        assert theirs(inverse) * theirs(x) == 1


@pytest.mark.parametrize("row", [0, 77, 255])
def test_batch_inversion_never_passes_over_a_zero(runtime, extension, row):
    with pytest.raises(ZeroDenominator):
        run(runtime, extension, [reciprocal(U)], {U: [int(index != row) for index in range(256)]})


@pytest.mark.parametrize("terms", [2, 3, 15, 16, 31, 70])
def test_lazy_sums_hold_the_largest_words(runtime, extension, terms):
    field = runtime.field
    largest = (field.p - 1) * field.inverse(field.radix) % field.p
    weight = extension.pack([largest] * extension.degree)
    columns = [cell(Column(TABLE, name, "declared")) for name in "abcdefg"]
    cells = [columns[index % 7] for index in range(terms)]
    names = [symbol("w", str(index)) for index in range(terms)]
    formulas = [
        sum(name * c for name, c in zip(names, cells, strict=True)),
        sum((largest - index) * c for index, c in enumerate(cells)),
    ]
    data, symbols = {c: [largest] * 64 for c in columns}, dict.fromkeys(names, weight)
    wide, narrow = run(runtime, extension, formulas, data, symbols)
    assert set(wide) == {extension.mul(weight, largest * terms % field.p)}
    assert set(narrow) == {sum((largest - index) * largest for index in range(terms)) % field.p}


@pytest.mark.parametrize("rows", [256, 2048])
def test_random_programs_agree_with_plain_integers(runtime, extension, rng, rows):
    pool = [A, B, C, A.next, C.next, U, V, V.next, S, T, *map(expression, (0, 1, 2, -1, 12345))]
    for _ in range(120):
        left, right = rng.choice(pool), rng.choice(pool)
        if left.degree + right.degree < 50:
            pool.append(rng.choice([left + right, left - right, left * right, S * left, 3 * left]))
    formulas = [A, S, expression(5), pool[-1], *pool[-25:]]
    columns = {c: some_values(runtime.field, rng, rows) for c in (A, B, C)}
    columns |= {c: some_elements(extension, rng, rows) for c in (U, V)}
    symbols = dict(zip((S, T), some_elements(extension, rng, 2), strict=True))
    stored = {c: stored_order(values) for c, values in columns.items()}
    results = [stored_order(r) for r in run(runtime, extension, formulas, stored, symbols)]
    plain = PointEvaluator(formulas)
    for row in {*range(64), *rng.sample(range(rows), 64), rows - 1}:
        known = {c: values[row] for c, values in columns.items()} | symbols
        known |= {c.next: values[(row + 1) % rows] for c, values in columns.items()}
        assert [result[row] for result in results] == plain.evaluate(extension, known)


@pytest.mark.parametrize("rows", [16, 32, 1024])
def test_running_sum(runtime, rng, rows):
    field = runtime.field
    terms = some_values(field, rng, rows)
    column = to_words(field, stored_order(terms))
    total = running_sum(field, column)
    sums, share = stored_order(from_words(field, column)), total * field.inverse(rows)
    assert total == sum(terms) % field.p
    assert [(sums[i] - sums[(i + 1) % rows] + share) % field.p for i in range(rows)] == terms


@pytest.mark.parametrize("adds", [False, True])
def test_running_chain(runtime, extension, rng, adds):
    factors, addends = ([e or 1 for e in some_elements(extension, rng, 512)] for _ in range(2))
    expected = [1]
    for factor, addend in zip(factors, addends, strict=True):
        expected.append(extension.reduce(expected[-1] * factor + adds * addend))
    matrix, other = (to_matrix(extension, stored_order(some)) for some in (factors, addends))
    total = running_product(extension, matrix, other if adds else None)
    assert [*stored_order(from_matrix(extension, matrix)), total] == expected


@pytest.mark.parametrize(("rows", "count"), [(32, 1), (256, 40), (4096, 3)])
def test_weighted_sums(runtime, extension, rng, rows, count, monkeypatch):
    monkeypatch.setattr("crosstable.kernels.weighted_sums._ROWS_A_TASK", 2048)
    weights = some_elements(extension, rng, rows)
    columns = [some_values(runtime.field, rng, rows) for _ in range(count)]
    matrix = np.array([to_words(runtime.field, column) for column in columns])
    sums = WeightedSums(
        runtime, extension, Columns.of(matrix), Columns.of(to_matrix(extension, weights))
    )
    runtime.run(sums.tasks)
    assert sums.results() == [extension.dot(column, weights) for column in columns]
