"""Fingerprints, filters and counts."""

import pytest
from dishonest import (
    SIDES,
    SUMS,
    assert_caught,
    constraints_of,
    forge_without_count_limits,
    proof_of,
)
from support import assert_proves, modulus, table_of, two_tables

import crosstable as ct
from crosstable.arguments.range_check import widest_range
from crosstable.protocol.fields import FIELDS

pytestmark = pytest.mark.hiding

every_kind = pytest.mark.parametrize(
    ("kind", "check"),
    [
        (ct.CrossTableLookup, SUMS),
        (ct.Subset, SUMS),
        (ct.Permutation, SIDES),
        (ct.Evaluation, SIDES),
    ],
    ids=["lookup", "subset", "permutation", "evaluation"],
)


@every_kind
@pytest.mark.parametrize("swapped", [(2, 1, 3), (1, 3, 2)], ids=["front", "back"])
def test_the_order_within_a_tuple_counts(config, kind, check, swapped):
    lie = {"b": {"multiplicity[claim]": [1]}} if kind is ct.Subset else {}
    assert_caught(check, *two_tables(kind, [(1, 2, 3)], [swapped], config), columns=lie)


@pytest.mark.parametrize("kind", [ct.CrossTableLookup, ct.Subset, ct.Permutation, ct.Evaluation])
def test_views_of_mixed_widths_are_refused(config, kind):
    with pytest.raises(ct.DefinitionError, match="need one width"):
        two_tables(kind, [(1, 0)], [(1,)], config)


def test_a_bus_of_mixed_widths_is_refused():
    bus = ct.Bus("claim")
    bus.send(table_of("a", [(1, 0)])[1])
    with pytest.raises(ct.DefinitionError, match="need one width"):
        bus.receive(table_of("b", [1])[1])


def test_a_batch_cannot_look_into_several_columns():
    with pytest.raises(ct.DefinitionError, match="looked has one column"):
        ct.BatchSubset("claim", table_of("a", [1])[1], table_of("b", [(1, 0)])[1])


def test_a_tuple_sent_in_one_argument_is_not_received_in_another(config):
    (a, left, ones), (b, right, twos) = table_of("a", [1]), table_of("b", [2])
    arguments = [ct.CrossTableLookup("out", left, right), ct.CrossTableLookup("back", right, left)]
    assert_caught(SUMS, ct.System([a, b], arguments, config), {"a": ones, "b": twos})


def test_an_argument_named_like_a_counting_table_shares_no_challenge_with_it(config):
    (a, left, short), (b, right, long) = table_of("a", [1]), table_of("b", [1, 9])
    arguments = [ct.CrossTableLookup("range(4)", left, right), ct.RangeCheck("r", right, bits=2)]
    assert_caught(SUMS, ct.System([a, b], arguments, config), {"a": short, "b": long})


@pytest.mark.parametrize(
    ("kind", "check"),
    [(ct.CrossTableLookup, SUMS), (ct.Permutation, SIDES)],
    ids=["sums", "chains"],
)
def test_equal_sets_are_not_equal_multisets(config, kind, check):
    assert_caught(check, *two_tables(kind, [1, 1, 2], [1, 2, 2], config))


def test_equal_products_of_values_are_no_permutation(config):
    assert_caught(SIDES, *two_tables(ct.Permutation, [2, 3], [1, 6], config))


def test_an_idle_row_is_no_tuple_of_zeros_in_a_permutation(config):
    system, data = two_tables(ct.Permutation, [(0, 0)], [(7, 8)], config, flags=([1], [0]))
    assert_caught(SIDES, system, data)


@pytest.mark.parametrize("idle", [(0, 0), (7, 8)], ids=["zeros", "others"])
def test_an_idle_row_offers_no_tuple_of_zeros_to_a_subset(config, idle):
    system, data = two_tables(ct.Subset, [(0, 0)], [idle], config, flags=(None, [0]))
    assert_caught(SUMS, system, data, columns={"b": {"multiplicity[claim]": [1]}})


def test_leading_zeros_count_in_a_sequence(config):
    assert_caught(SIDES, *two_tables(ct.Evaluation, [0, 5], [5], config))


def test_the_order_of_rows_counts_in_a_sequence(config):
    assert_caught(SIDES, *two_tables(ct.Evaluation, [1, 2], [2, 1], config))


def test_a_filter_of_two_does_not_count_a_row_twice(config):
    system, data = two_tables(ct.CrossTableLookup, [5], [5, 5], config, flags=([2], None))
    assert_caught(constraints_of("a"), system, data)


@pytest.mark.parametrize("kind", [ct.CrossTableLookup, ct.Subset, ct.BatchSubset])
def test_filters_of_one_and_minus_one_do_not_cancel(config, kind):
    system, data = two_tables(kind, [9, 9, 1], [1], config, flags=([1, -1, 1], None))
    assert_caught(constraints_of("a"), system, data)


def test_filters_of_minus_one_do_not_move_the_tuples_of_a_permutation(config):
    # With a filter of -1 the factor of v is minus the fingerprint of v - 2.
    system, data = two_tables(ct.Permutation, [1, 2], [3, 4], config, flags=(None, [-1, -1]))
    assert_caught(constraints_of("b"), system, data)


def test_a_filter_is_a_bit_on_the_last_row_though_another_view_of_it_skips_that_row(config):
    a, whole, cells = table_of("a", [5, 5], flags=[0, 2])
    b, looked, fives = table_of("b", [5, 5])
    shifted = a.view(a["c0"].next, where=a["on"])
    arguments = [ct.CrossTableLookup("claim", [shifted, whole], looked)]
    assert_caught(
        constraints_of("a"), ct.System([a, b], arguments, config), {"a": cells, "b": fives}
    )


def unreceived(config, counts, max_count):
    """A bus on which the tuple (9,) is sent with these counts, and nothing is received."""
    a, bus = ct.Table("a"), ct.Bus("claim")
    bus.send(a.view(a.column("value")), a.column("count"), max_count)
    return ct.System([a], [bus], config), {"a": {"value": [9] * len(counts), "count": counts}}


@pytest.mark.parametrize(
    ("max_count", "check"), [(1, constraints_of("a")), (5, SUMS)], ids=["bit", "range"]
)
def test_counts_of_one_and_p_minus_one_do_not_cancel(config, max_count, check):
    assert_caught(check, *unreceived(config, [1, modulus(config) - 1], max_count))


def test_counts_within_their_bounds_cannot_add_up_to_p(config):
    half = modulus(config) // 2
    system, data = unreceived(config, [half, half + 1], widest_range(FIELDS[config.field]) - 1)
    proof = forge_without_count_limits(system, data)
    with pytest.raises(ct.VerificationError, match="wraps round the field"):
        system.verify(proof)


def test_a_max_count_that_could_wrap_is_refused(config):
    bound = widest_range(FIELDS[config.field])
    with pytest.raises(ct.DefinitionError, match=r"max_count.*(does not fit|must be an integer)"):
        unreceived(config, [1], bound)


def test_a_constant_count_is_held_to_its_bound():
    with pytest.raises(ct.DefinitionError, match="is not from 0 to its max_count"):
        ct.Bus("claim").send(table_of("a", [9])[1], count=-1)


@pytest.mark.parametrize("kind", ["lookup", "subset", "range"])
def test_p_looking_rows_are_refused(kind):
    """Only the small field has few enough elements for rows alone to reach p."""
    (a, left, _), (b, right, _) = table_of("a", [9]), table_of("b", [1])
    argument = {
        "lookup": ct.CrossTableLookup("claim", [left] * 512, right),
        "subset": ct.Subset("claim", [left] * 512, right),
        "range": ct.RangeCheck("claim", [left] * 512, bits=2),
    }[kind]
    system = ct.System([a, b], [argument], ct.Config("koalabear", bits=60))
    with pytest.raises(ct.VerificationError, match="wraps round the field"):
        system.verify(proof_of((2**22, 1), b""))


def test_the_level_counts_every_fingerprint(config):
    def level(width):
        pinned = ct.Config(config.field, extension=min(FIELDS[config.field].moduli), queries=300)
        rows = [(1,) * width]
        return assert_proves(*two_tables(ct.Permutation, rows, rows, pinned)).bits

    assert level(200) <= level(25) - 2
