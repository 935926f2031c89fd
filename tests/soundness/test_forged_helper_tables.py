"""Sorted tables, masks, partial products and shift tables."""

from functools import reduce

import pytest
from dishonest import SIDES, SUMS, assert_caught, constraints_of, forge
from support import assert_proves, modulus, two_tables

import crosstable as ct

pytestmark = pytest.mark.hiding

SORTED, SHIFT, MASK, COUNT = "sorted[claim]", "shift[claim]", "mask[claim]", "multiplicity[claim]"


def by_sorting(config, looking, looked, **options):
    return two_tables(ct.Subset, looking, looked, config, method="sorted", **options)


def sorted_rows(values, fresh, repeat, mask):
    return {SORTED: {"value 0": values, "fresh": fresh, "repeat": repeat}, "b": {MASK: mask}}


def test_the_sorted_table_holds_the_looking_tuples(config):
    lie = sorted_rows([1], fresh=[1], repeat=[0], mask=[1])
    assert_caught(SIDES, *by_sorting(config, [9], [1]), columns=lie)


def test_each_fresh_tuple_is_a_masked_one(config):
    assert_caught(SIDES, *by_sorting(config, [1, 9], [1, 2]), columns={"b": {MASK: [1, 1]}})


@pytest.mark.parametrize("rows", [1, 3, 256])
def test_the_first_sorted_row_repeats_neither_the_padding_nor_the_last_row(config, rows):
    lie = sorted_rows([9] * rows, fresh=[0] * rows, repeat=[1] * rows, mask=[0])
    assert_caught(constraints_of(SORTED), *by_sorting(config, [9] * rows, [1]), columns=lie)


def test_a_repeat_cannot_follow_an_idle_row(config):
    lie = sorted_rows([9, 9], fresh=[0, 0], repeat=[0, 1], mask=[0])
    system, data = by_sorting(config, [9, 0], [1], flags=([1, 0], None))
    assert_caught(constraints_of(SORTED), system, data, columns=lie)


@pytest.mark.parametrize("missing", [(9, 2), (1, 9)], ids=["front", "back"])
def test_a_repeat_equals_the_row_before_in_every_column(config, missing):
    lie = sorted_rows([1, missing[0]], fresh=[1, 0], repeat=[0, 1], mask=[1])
    lie[SORTED]["value 1"] = [2, missing[1]]
    system, data = by_sorting(config, [(1, 2), missing], [(1, 2)])
    assert_caught(constraints_of(SORTED), system, data, columns=lie)


# A flag of -1 turns the factor of v into minus the fingerprint of v - 2, so two of them balance.


def test_fresh_is_a_bit(config):
    lie = sorted_rows([3, 4], fresh=[-1, -1], repeat=[0, 0], mask=[1, 1])
    assert_caught(constraints_of(SORTED), *by_sorting(config, [1, 2], [1, 2]), columns=lie)


def test_repeat_is_a_bit(config):
    lie = sorted_rows([3, 3, 4, 4], fresh=[1, 0, 1, 0], repeat=[0, -1, 0, -1], mask=[1, 1])
    assert_caught(constraints_of(SORTED), *by_sorting(config, [3, 1, 4, 2], [3, 4]), columns=lie)


def test_a_mask_is_a_bit(config):
    lie = {"b": {MASK: [-1, -1]}}
    assert_caught(constraints_of("b"), *by_sorting(config, [1, 2], [3, 4]), columns=lie)


def test_no_row_is_both_fresh_and_a_repeat():
    """Such a row gives twice the fingerprint of v - 1/2, and in Goldilocks 2^192 is 1."""
    config = ct.Config("goldilocks")
    missing = 5 + modulus(config) // 2
    lie = sorted_rows([5] * 384, fresh=[1] * 384, repeat=[0, 1] * 192, mask=[1] * 384)
    system, data = by_sorting(config, [5, missing] * 192, [5] * 384)
    assert_caught(constraints_of(SORTED), system, data, columns=lie)


def test_a_mask_cannot_pick_an_idle_row(config):
    system, data = by_sorting(config, [9], [1, 9], flags=(None, [1, 0]))
    assert_caught(constraints_of("b"), system, data, columns={"b": {MASK: [0, 1]}})


def test_a_mask_picks_one_copy_of_a_tuple(config):
    assert assert_proves(*by_sorting(config, [1, 1, 2], [1, 2, 1, 2])).rows == {"a": 3, "b": 4}


def by_columns(config, looking, looked):
    return two_tables(ct.BatchSubset, looking, looked, config, method="columns")


def test_every_cell_of_a_row_enters_its_product(config):
    lie = sorted_rows([1, 0], fresh=[1, 0], repeat=[0, 0], mask=[1])
    assert_caught(SIDES, *by_columns(config, [(9, 1)], [1]), columns=lie)


@pytest.mark.parametrize("column", ["c0", "c1", "c2"])
def test_a_partial_product_is_not_free(config, column):
    system, data = by_columns(config, [(1, 2, 3)], [1, 2, 3])
    assert_caught(constraints_of("a"), system, data, committed={"a": {column: [9]}})


def test_partial_products_start_afresh_on_each_row(config):
    rows, found, expected = [(1, 2, 3), (3, 3, 1)], [], []

    def look(prover):
        extension, beta = prover.extension, prover.last_drawn("argument challenges")[1]
        for count in (1, 2, 3):
            found.extend(prover.read("a", f"partial {count - 1}[claim]")[: len(rows)])
            for row in rows:
                expected.append(
                    reduce(extension.mul, [extension.add(beta, v) for v in row[:count]])
                )

    system, data = by_columns(config, rows, [1, 2, 3])
    system.verify(forge(system, data, accumulated=look))
    assert found == expected != []


def by_shifting(config, row):
    return two_tables(ct.BatchSubset, [row], [1, 2], config, method="shift")


def shift_rows(*rows):
    return {f"cell {j}": column for j, column in enumerate(zip(*rows, strict=True))}


@pytest.mark.parametrize(
    "rows",
    [[(1, 2, 2), (9, 1, 2), (1, 9, 1)], [(2, 2, 2), (1, 2, 2), (9, 1, 2)]],
    ids=["last_but_one", "last"],
)
def test_the_last_rows_of_a_shift_table_are_not_offered(config, rows):
    lie = shift_rows(*rows) | {COUNT: [int(row == (9, 1, 2)) for row in rows]}
    assert_caught(SUMS, *by_shifting(config, (9, 1, 2)), columns={SHIFT: lie})


@pytest.mark.parametrize("second", [(1, 1, 1), (1, 9, 1)], ids=["front", "back"])
def test_a_cell_cannot_vanish_on_its_way_to_the_last_column(config, second):
    lie = {SHIFT: shift_rows((9, 1, 2), second, (1, 1, 1))}
    assert_caught(constraints_of(SHIFT), *by_shifting(config, (9, 1, 2)), columns=lie)


def test_a_shift_table_cannot_fall_idle_before_a_cell_arrives(config):
    lie = {SHIFT: {"live": [1, 1, 0]}}
    assert_caught(constraints_of(SHIFT), *by_shifting(config, (9, 1, 2)), columns=lie)


def test_an_idle_shift_table_offers_nothing(config):
    lie = {SHIFT: {"live": [0, 0, 0], COUNT: [1, 0, 0]}}
    assert_caught(SUMS, *by_shifting(config, (9, 1, 2)), columns=lie)


def test_live_is_a_bit(config):
    lie = {SHIFT: {"live": [-1] * 3, COUNT: [-1, 0, 0]}, "b": {COUNT: [-2, -1]}}
    assert_caught(constraints_of(SHIFT), *by_shifting(config, (1, 1, 2)), columns=lie)


def test_the_looking_rows_are_rows_of_the_shift_table(config):
    lie = {SHIFT: shift_rows(*[(1, 1, 1)] * 3)}
    assert_caught(SUMS, *by_shifting(config, (9, 1, 2)), columns=lie)


def test_the_last_column_of_a_shift_table_is_looked_up(config):
    assert_caught(SUMS, *by_shifting(config, (9, 1, 2)))
