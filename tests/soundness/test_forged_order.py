"""Sorted copies, memory and totals. Each lie breaks one guard, and satisfies all the others."""

import pytest
from dishonest import SUMS, assert_caught, constraints_of
from support import modulus, table_of, two_tables

import crosstable as ct
from crosstable.protocol.fields import FIELDS

pytestmark = pytest.mark.hiding

ORDERED, STATES, STAMP = "ordered[claim]", "states[claim]", "earlier stamp[claim]"
BROKEN, HIGH, BY_LOW = constraints_of(ORDERED), "high half of value 0", "by the low half"


def unique_lie(check, config, rows, lie, flags=None):
    table, view, data = table_of("a", rows, flags=flags)
    system = ct.System([table], [ct.Unique("claim", view)], config)
    assert_caught(check, system, {"a": data}, columns={ORDERED: lie})


def in_this_order(check, config, rows, lie):
    values = {f"value {j}": column for j, column in enumerate(zip(*rows, strict=True))}
    unique_lie(check, config, rows, values | lie)


def halves(config):
    """The weight of the high half, and that half of p - 1."""
    weight = 2 ** FIELDS[config.field].two_adicity
    return weight, modulus(config) // weight


def test_the_ordered_copy_holds_the_tuples(config):
    unique_lie(SUMS, config, [5, 5], {"value 0": [5, 6]})


def test_equal_neighbours_do_not_rise(config):
    unique_lie(SUMS, config, [5, 5], {})


def test_a_gap_is_what_its_formula_gives(config):
    unique_lie(BROKEN, config, [5, 5], {"gap": [0, 0]})


def test_an_ordered_row_counts_once(config):
    unique_lie(BROKEN, config, [5, 5], {"used": [2, 0]}, flags=[1, 1])


def test_no_idle_row_stands_between_equal_tuples(config):
    lie = {"value 0": [5, 4, 5], "used": [1, 0, 1], BY_LOW: [0, 1, 0]}
    unique_lie(BROKEN, config, [5, 5, 0], lie, flags=[1, 1, 0])


def test_a_cell_cannot_have_the_halves_of_itself_plus_p(config):
    unique_lie(BROKEN, config, [5, 5], {HIGH: [0, halves(config)[1]]})


def test_the_greater_of_a_tuple_s_cells_cannot_either(config):
    lie = {"high half of greater": [halves(config)[1], 0]}
    unique_lie(BROKEN, config, [(1, 5), (1, 5)], lie)


def test_a_high_half_cannot_be_negative(config):
    unique_lie(SUMS, config, [5, 5], {HIGH: [-halves(config)[1], 0]})


def test_a_low_half_cannot_be_negative(config):
    unique_lie(SUMS, config, [5, 5], {HIGH: [0, 1]})


def test_a_fall_cannot_count_negatively(config):
    in_this_order(BROKEN, config, [(5,), (6,), (5,)], {BY_LOW: [1, -1, 0]})


def test_a_low_half_cannot_outweigh_a_high_one(config):
    large = (halves(config)[0],)
    in_this_order(BROKEN, config, [large, (5,), large], {BY_LOW: [1, 0, 0]})


def test_an_entry_cannot_fall_before_the_one_that_rises(config):
    in_this_order(BROKEN, config, [(1, 5), (2, 1), (1, 5)], {"rises at 0": [1, 0, 0]})


def test_a_flag_of_rising_cannot_be_negative(config):
    lie = {"rises at 0": [1, 1, 0], "rises at 1": [-1, 0, 0]}
    in_this_order(BROKEN, config, [(2, 0, 0), (1, 0, 5), (2, 0, 0)], lie)


def test_two_entries_cannot_both_be_flagged(config):
    lie = {"rises at 0": [1, 1, 0], "rises at 1": [1, 0, 0]}
    in_this_order(BROKEN, config, [(2, 0, 2), (1, 0, 0), (2, 0, 2)], lie)


def test_equal_tuples_cannot_come_from_both_sides(config):
    assert_caught(BROKEN, *two_tables(ct.Disjoint, [5], [5], config))


def test_a_tuple_cannot_change_its_side(config):
    lie = {ORDERED: {"side": [0, 0]}}
    assert_caught(SUMS, *two_tables(ct.Disjoint, [5], [5], config), columns=lie)


def test_sums_cannot_move_between_keys(config):
    assert_caught(SUMS, *two_tables(ct.Totals, [(1, 5)], [(2, 5)], config, keys=1))


def test_sums_cannot_move_between_entries(config):
    assert_caught(SUMS, *two_tables(ct.Totals, [(1, 2)], [(2, 1)], config))


def test_an_idle_row_adds_nothing_to_a_sum(config):
    assert_caught(SUMS, *two_tables(ct.Totals, [3, 2], [5], config, flags=([1, 0], None)))


def memory_lie(check, config, writes, reads, lies=None, bits=(16, 8)):
    memory, tables, data = ct.Memory("claim", *bits), [], {}
    for name, rows, add in (("w", writes, memory.write), ("r", reads, memory.read)):
        table, view, data[name] = table_of(name, rows, 3)
        tables.append(table)
        add(view)
    assert_caught(check, ct.System(tables, [memory], config), data, columns=lies or {})


def test_a_read_cannot_change_the_value(config):
    memory_lie(BROKEN, config, [(1, 1, 7)], [(1, 2, 9)])


def test_the_first_read_gives_zero(config):
    memory_lie(BROKEN, config, [], [(1, 1, 9)])


def test_a_value_cannot_pass_to_the_next_address(config):
    memory_lie(BROKEN, config, [(0, 1, 9)], [(1, 2, 9)], {ORDERED: {"stays": [1, 0]}})


def test_a_read_cannot_double_the_value(config):
    memory_lie(BROKEN, config, [(1, 1, 7)], [(1, 2, 14)], {ORDERED: {"stays": [2, 0]}})


def test_an_address_cannot_start_twice(config):
    memory_lie(SUMS, config, [(1, 1, 7)], [(1, 2, 0)], {ORDERED: {"stays": [0, 0]}})


def test_two_accesses_cannot_share_a_time(config):
    memory_lie(SUMS, config, [(1, 1, 7), (1, 1, 8)], [])


@pytest.mark.parametrize("access", [(2**16, 1, 7), (1, -1, 7)], ids=["address", "time"])
def test_an_access_keeps_to_its_bits(access, config):
    memory_lie(SUMS, config, [access], [])


def test_a_read_cannot_pass_for_a_write(config):
    memory_lie(SUMS, config, [], [(1, 1, 9)], {ORDERED: {"is write": [1]}})


def test_no_idle_row_stands_within_an_address_s_run(config):
    memory, (w, writes, written) = (
        ct.Memory("claim", 16, 8),
        table_of("w", [(1, 1, 7)] * 2, flags=[1, 0]),
    )
    r, reads, read = table_of("r", [(1, 3, 9)])
    memory.write(writes)
    memory.read(reads)
    lie = {"address": [1] * 3, "time": [1, 2, 3], "value 0": [7, 9, 9], "is write": [1, 1, 0]}
    lie |= {"used": [1, 0, 1], "stays": [1, 1, 0]}
    system = ct.System([w, r], [memory], config)
    assert_caught(BROKEN, system, {"w": written, "r": read}, columns={ORDERED: lie})


FEW = (2, 8)


def test_a_read_takes_a_state_that_was_left(config):
    memory_lie(SUMS, config, [(1, 1, 7)], [(1, 2, 9)], bits=FEW)


def test_the_states_start_at_address_zero(config):
    lie = {STATES: {"address": [1, 2, 3, 4], "stamp": [0, 0, 0, 2], "value 0": [0, 0, 0, 7]}}
    memory_lie(constraints_of(STATES), config, [(4, 1, 7)], [], lie, FEW)


def test_an_address_has_one_first_state(config):
    states = {"address": [0, 1, 1, 3], "stamp": [0, 2, 3, 0], "value 0": [0, 7, 0, 0]}
    lies = {STATES: states, "r": {STAMP: [0]}}
    memory_lie(constraints_of(STATES), config, [(1, 1, 7)], [(1, 2, 0)], lies, FEW)


def test_a_read_cannot_take_a_later_state(config):
    lies = {STATES: {"stamp": [0, 2, 0, 0]}, "r": {STAMP: [3]}}
    lies["w"] = {STAMP: [0], "earlier value 0[claim]": [0]}
    memory_lie(SUMS, config, [(1, 2, 7)], [(1, 1, 7)], lies, FEW)


def test_the_last_stamp_bounds_all_times(config):
    memory_lie(SUMS, config, [(1, 200, 7), (1, 256, 7)], [], bits=FEW)


def test_stamps_cannot_go_round_p(config):
    p = modulus(config)
    times = [turn * (p // 4) for turn in range(4)]
    lies = {STATES: {"stamp": [0] * 4, "value 0": [0] * 4}}
    lies["r"] = {STAMP: [times[turn - 1] + 1 for turn in range(4)]}
    memory_lie(SUMS, config, [], [(1, time, 9) for time in times], lies, (2, p.bit_length() - 2))
