"""Counting tables and limbs."""

import pytest
from dishonest import SUMS, assert_caught, constraints_of
from support import modulus, table_of

import crosstable as ct
from crosstable.arguments.range_check import widest_range
from crosstable.protocol.fields import FIELDS

pytestmark = pytest.mark.hiding


def ranged(config, value, **bounds):
    table, view, cells = table_of("a", [value])
    return ct.System([table], [ct.RangeCheck("claim", view, **bounds)], config), {"a": cells}


def test_a_counting_table_cannot_start_above_zero(config):
    lie = {"range(4)": {"value": [1, 2, 3, 4], "multiplicity": [0, 0, 0, 1]}}
    assert_caught(constraints_of("range(4)"), *ranged(config, 4, bits=2), columns=lie)


def test_a_counting_table_cannot_skip(config):
    lie = {"range(4)": {"value": [0, 1, 2, 9], "multiplicity": [0, 0, 0, 1]}}
    assert_caught(constraints_of("range(4)"), *ranged(config, 9, bits=2), columns=lie)


def test_a_counting_table_cannot_count_on_into_its_padding(config):
    lie = {"range(4)": {"value": range(256), "multiplicity": [0, 0, 0, 0, 1, 0]}}
    assert_caught(SUMS, *ranged(config, 4, bits=2), columns=lie)


def test_a_narrow_range_has_a_low_end(config):
    assert_caught(SUMS, *ranged(config, 2, low=3, high=9))


def test_a_narrow_range_is_not_rounded_up(config):
    assert_caught(SUMS, *ranged(config, 10, low=3, high=9))


@pytest.mark.parametrize("value", [4, 100_001], ids=["below", "above"])
def test_a_wide_range_is_checked_from_both_ends(config, value):
    assert_caught(SUMS, *ranged(config, value, low=5, high=100_000))


def test_the_lowest_limb_cannot_hold_the_excess(config):
    assert_caught(SUMS, *ranged(config, 2**20, bits=20), columns={"a": {"limb 16[claim]": [0]}})


def test_limbs_cannot_wrap_round_p(config):
    """The limbs are those of p - 1, and add up to -1. Only the highest is too large."""
    bits = widest_range(FIELDS[config.field]).bit_length() - 1
    assert_caught(SUMS, *ranged(config, -1, bits=bits))


def test_a_range_whose_limbs_could_wrap_is_refused(config):
    with pytest.raises(ct.DefinitionError, match="does not fit the field"):
        ranged(config, -1, low=0, high=modulus(config) - 2)
