"""Filled columns, given other values than the library's. Each lie breaks one guard."""

import pytest
from dishonest import SUMS, assert_caught, constraints_of
from support import modulus

import crosstable as ct

pytestmark = pytest.mark.hiding

BROKEN, LESS = constraints_of("t"), "less(x, y)"


def lie(check, config, make, *, public=None, **cells):
    """`cells` has the columns x, y and on, where they are not 1, and the forged ones."""
    table = ct.Table("t")
    made = make(table, *table.columns("x", "y", "on"))
    system = ct.System([table], [made] * isinstance(made, ct.Argument), config)
    rows = len(next(iter(cells.values())))
    assert_caught(check, system, {"t": dict.fromkeys(["x", "y", "on"], [1] * rows) | cells}, public)


def test_a_defined_column_equals_its_formula(config):
    lie(BROKEN, config, lambda t, x, y, on: t.define("z", x * y), z=[2])


@pytest.mark.parametrize(
    ("x", "inverse", "flag"),
    [(0, 0, 0), (5, 0, 1), (0, 7, 1)],
    ids=["zero denied", "zero claimed", "inverse of zero"],
)
def test_an_inverse_and_its_flag_are_determined(x, inverse, flag, config):
    forged = {"inverse(x)": [inverse], "is_zero(x)": [flag]}
    lie(BROKEN, config, lambda t, x, y, on: ct.is_zero(x), x=[x], **forged)


def test_a_function_of_the_next_row_ends_on_zero(config):
    lie(BROKEN, config, lambda t, x, y, on: ct.less(x, y.next, 4), **{"less(x, y.next)": [1]})


def less(table, x, y, on):
    return ct.less(x, y, 4, where=on)


@pytest.mark.parametrize(("x", "y", "flag"), [(2, 3, 0), (3, 3, 1)])
def test_a_comparison_cannot_be_turned(x, y, flag, config):
    lie(SUMS, config, less, x=[x], y=[y], **{LESS: [flag]})


def test_an_operand_of_a_comparison_cannot_be_negative(config):
    lie(SUMS, config, less, x=[-1], y=[3], **{LESS: [1]})


def test_a_comparison_is_no_fraction(config):
    lie(BROKEN, config, less, x=[2], y=[3], **{LESS: [pow(2, -1, modulus(config))]})


def test_a_comparison_is_zero_where_not_selected(config):
    lie(BROKEN, config, less, on=[0], **{LESS: [1]})


@pytest.mark.parametrize(
    ("check", "bits", "parts", "on"),
    [
        (BROKEN, 4, [2, 0], 1),
        (SUMS, 4, [17, -1], 1),
        (BROKEN, 1, [3, -1], 1),
        (BROKEN, 4, [2, 0], 2),
    ],
    ids=["sum", "range", "bit", "filter"],
)
def test_limbs_are_determined(check, bits, parts, on, config):
    forged = {f"limbs(x)[{j}]": [part] for j, part in enumerate(parts)}
    lie(check, config, lambda t, x, y, on: ct.limbs(x, bits, 2, where=on), on=[on], **forged)


def test_the_filter_of_a_constraint_is_a_bit(config):
    lie(BROKEN, config, lambda t, x, y, on: t.require(x == y, where=on), on=[2])


@pytest.mark.parametrize(
    ("check", "reads_next", "on"),
    [(SUMS, False, 1), (BROKEN, False, 0), (BROKEN, True, 1)],
    ids=["selected", "idle", "last"],
)
def test_a_lookup_s_value_is_determined(check, reads_next, on, config):
    def make(table, x, y, on):
        view = table.view(x.next if reads_next else x, where=on)
        return ct.Lookup("ask", view, ct.PublicRows("rows", 2))

    lie(check, config, make, public={"rows": [(1, 5)]}, on=[on], **{"ask.rows[1]": [6]})


def test_an_idle_row_of_a_filled_table_holds_zeros(config):
    def make(table, x, y, on):
        return ct.CrossTableLookup("copy", ct.PublicRows("r", 2), table.view(x, y, where=on), True)

    lie(BROKEN, config, make, public={"r": []}, on=[0])
