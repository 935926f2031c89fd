"""Padding, row counts, constraints, and the columns that lower their degree."""

import pytest
from dishonest import SIDES, SUMS, assert_caught, constraints_of, layout_of
from support import table_of, two_tables

import crosstable as ct

pytestmark = pytest.mark.hiding

SELECTOR = "first(3)"


def one_table(config, constrain, **options):
    table = ct.Table("a", **options)
    constrain(table, table.column("x"))
    return ct.System([table], [], config)


def test_a_padding_row_cannot_be_selected(config):
    system, data = two_tables(ct.CrossTableLookup, [1, 2, 3], [1, 2, 3, 3], config)
    assert_caught(constraints_of("a"), system, data, columns={"a": {SELECTOR: [1, 1, 1, 1, 0]}})


def test_a_real_row_cannot_follow_the_padding(config):
    system, data = two_tables(ct.CrossTableLookup, [1, 2, 9], [1, 2, 3], config)
    cells = {"c0": [1, 2, 9, 3], SELECTOR: [1, 1, 0, 1, 0]}
    assert_caught(constraints_of("a"), system, data, columns={"a": cells})


def test_a_selector_cannot_be_raised_on_every_row(config):
    (table,) = layout_of(two_tables(ct.CrossTableLookup, [7], [7], config)[0], 3, 0).pieces
    summed = table.active - config.zero_knowledge
    system, data = two_tables(ct.CrossTableLookup, [7] * 3, [7] * (summed + 3), config)
    assert_caught(constraints_of("a"), system, data, columns={"a": {SELECTOR: [2, 2, 2, 1]}})


def test_rows_beyond_the_claimed_count_send_nothing(config):
    system, data = two_tables(ct.CrossTableLookup, range(256), range(256), config)
    assert_caught(SUMS, system, data, rows=(3, 256))


@pytest.mark.parametrize(
    "rows", [1, 3, 4, 5, 255, 256, 257], ids=lambda n: "full" if n == 256 else f"padded-{n}"
)
def test_padding_cannot_satisfy_a_lookup(config, rows):
    looked = list(range(1, rows + 1))
    cells = {"c0": [*looked, 0], "multiplicity[claim]": [0] * rows + [1, 0]}
    height = 512 if rows > 256 else 256
    cells = {name: values[:height] for name, values in cells.items()}
    assert_caught(SUMS, *two_tables(ct.Subset, [0], looked, config), columns={"b": cells})


def test_a_mask_on_the_padding_offers_nothing(config):
    system, data = two_tables(ct.Subset, [0] * 256, [1, 2, 3], config, method="sorted")
    cells = {"c0": [1, 2, 3, 0], "mask[claim]": [0, 0, 0, 1, 0]}
    assert_caught(SIDES, system, data, columns={"b": cells})


def test_a_view_of_the_next_row_cannot_read_the_padding(config):
    (a, _, cells), (b, looked, values) = table_of("a", [1, 2, 3]), table_of("b", [2, 3, 9])
    system = ct.System([a, b], [ct.CrossTableLookup("claim", a.view(a["c0"].next), looked)], config)
    assert_caught(SUMS, system, {"a": cells, "b": values}, columns={"a": {"c0": [1, 2, 3, 9]}})


def test_a_pinned_row_count_is_enforced(config):
    system = one_table(config, lambda table, x: table.require(x == 7), rows=4)
    assert_caught("must have 4 rows, not 3", system, {"a": {"x": [7] * 4}}, rows=(3,))


@pytest.mark.parametrize("on", ["first", "last"])
def test_an_empty_table_does_not_escape_a_boundary_constraint(config, on):
    system = one_table(config, lambda table, x: table.require(x == 7, on=on))
    assert_caught("has no row for its first or last constraints", system, {"a": {"x": []}})


@pytest.mark.parametrize("rows", [1, 3, 255, 256])
@pytest.mark.parametrize(("on", "row"), [("all", 0), ("all", -1), ("first", 0), ("last", -1)])
def test_a_constraint_reaches_the_ends_of_a_table(config, rows, on, row):
    system, values = one_table(config, lambda table, x: table.require(x == 7, on=on)), [7] * rows
    values[row] = 8
    assert_caught(constraints_of("a"), system, {"a": {"x": values}})


@pytest.mark.parametrize("rows", [2, 4, 255, 256], ids=["padded-2", "padded-4", "padded", "full"])
def test_a_constraint_reaches_the_last_pair_of_rows(config, rows):
    system = one_table(config, lambda table, x: table.require(x.next == x + 1))
    assert_caught(constraints_of("a"), system, {"a": {"x": [*range(rows - 1), rows]}})


def test_padding_cannot_stand_in_for_the_last_row(config):
    system = one_table(config, lambda table, x: table.require(x == 7, on="last"))
    lie = {"a": {"x": [1, 2, 3, 7]}}
    assert_caught(constraints_of("a"), system, {"a": {"x": [1, 2, 3]}}, columns=lie)


def test_two_broken_constraints_do_not_cancel(config):
    def constrain(table, x):
        table.require(x == 1)
        table.require(x == 3)

    assert_caught(constraints_of("a"), one_table(config, constrain), {"a": {"x": [2]}})


@pytest.mark.parametrize("kind", ["fixed", "periodic"])
def test_the_prover_does_not_choose_a_known_column(config, kind):
    system = one_table(config, lambda t, x: t.require(x == getattr(t, kind)("k", [1, 2, 3, 4])))
    values = [1, 2, 9, 4]
    assert_caught(constraints_of("a"), system, {"a": {"x": values}}, columns={"a": {"k": values}})


def test_the_prover_does_not_choose_the_public_rows(config):
    a, view, cells = table_of("a", [1, 9])
    system = ct.System([a], [ct.Permutation("claim", view, ct.PublicRows("out", 1))], config)
    lie = {"out": {"out[0]": [1, 9]}}
    assert_caught(constraints_of("out"), system, {"a": cells}, {"out": [1, 2]}, columns=lie)


def test_a_column_that_lowers_a_degree_is_not_free(config):
    def erase_factors(prover):
        factors = [name for name in prover.names("a") if name.startswith("(factor")]
        assert factors
        for name in factors:
            prover.write("a", name, [0])

    system = one_table(config, lambda table, x: table.require(x**19 == 0))
    assert_caught(constraints_of("a"), system, {"a": {"x": [2, 3]}}, loaded=erase_factors)
