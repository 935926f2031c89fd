"""Running sums, chains and their totals."""

import pytest
from dishonest import RUNNING_SUM, SIDES, SUMS, assert_caught, constraints_of, run_prover
from support import assert_proves, modulus, table_of, two_tables

import crosstable as ct
from crosstable.protocol.extension import extension_of
from crosstable.protocol.fields import FIELDS

pytestmark = pytest.mark.hiding

PRODUCT = "product[claim]"


def make_up_the_difference(prover, table):
    """Claims the total that balances the sums of `a` and `b`. Returns what that adds to a row."""
    extension = prover.extension
    excess = extension.add(*(prover.total(name, RUNNING_SUM) for name in "ab"))
    prover.claim_total(table, RUNNING_SUM, extension.sub(prover.total(table, RUNNING_SUM), excess))
    height = len(prover.read(table, RUNNING_SUM))
    return extension.mul(extension.sub(0, excess), extension.field.inverse(height))


@pytest.mark.plain
def test_the_dishonest_prover_is_honest_until_told_to_lie(config):
    def rewrite(prover):
        for name in prover.names("a"):
            prover.write("a", name, prover.read("a", name))

    system, data = two_tables(ct.Subset, [1, 2, 2], [2, 1], config)
    proof, _ = run_prover(system, data, committed={"a": data["a"]}, accumulated=rewrite)
    assert proof == system.prove(data)


def test_an_amount_cannot_move_from_one_total_to_another(config):
    def move(prover):
        for table, change in (("a", prover.extension.add), ("b", prover.extension.sub)):
            prover.claim_total(table, RUNNING_SUM, change(prover.total(table, RUNNING_SUM), 5))

    system, data = two_tables(ct.CrossTableLookup, [1, 2], [2, 1], config)
    assert_caught(constraints_of("a"), system, data, accumulated=move)


def test_an_idle_table_cannot_claim_the_missing_sum(config):
    system, data = two_tables(ct.CrossTableLookup, [9], [1, 2], config, flags=(None, [0, 0]))
    assert_caught(
        constraints_of("b"), system, data, accumulated=lambda p: make_up_the_difference(p, "b")
    )


@pytest.mark.parametrize(
    ("kind", "product"),
    [(ct.Permutation, PRODUCT), (ct.Evaluation, "evaluation[claim]")],
    ids=["permutation", "evaluation"],
)
def test_an_idle_table_cannot_claim_the_end_of_the_other_chain(config, kind, product):
    def copy(prover):
        prover.claim_total("b", product, prover.total("a", product))

    system, data = two_tables(kind, [9], [1, 2], config, flags=(None, [0, 0]))
    assert_caught(constraints_of("b"), system, data, accumulated=copy)


@pytest.mark.parametrize(
    ("kind", "check"),
    [(ct.CrossTableLookup, SUMS), (ct.Subset, SUMS), (ct.Permutation, SIDES)],
    ids=["sums-lookup", "sums-subset", "chains"],
)
def test_an_empty_table_has_no_total_to_claim(config, kind, check):
    def add_the_missing_total(prover, totals):
        extension = prover.extension
        (total,) = extension.decode(totals)
        return totals + extension.encode([total if check == SIDES else extension.sub(0, total)])

    system, data = two_tables(kind, [9], [], config, width=1)
    assert_caught("damaged", system, data, messages={"totals": add_the_missing_total})
    assert_caught(check, system, data)


@pytest.mark.parametrize("jump", [1, 2, 255, 256], ids=["first", "second", "padding", "wrap"])
def test_a_running_sum_cannot_be_shifted_from_any_row_on(config, jump):
    def shift(prover):
        extension, share = prover.extension, make_up_the_difference(prover, "a")
        sums = prover.read("a", RUNNING_SUM)
        steps = [row - len(sums) * (row >= jump) for row in range(len(sums))]
        shifts = [extension.mul(share, step % extension.field.p) for step in steps]
        prover.write("a", RUNNING_SUM, list(map(extension.add, sums, shifts)))

    system, data = two_tables(ct.CrossTableLookup, [1, 9], [1, 2], config)
    assert_caught(constraints_of("a"), system, data, accumulated=shift)


def test_a_column_of_fractions_cannot_hide_the_missing_sum(config):
    def hide(prover):
        share, name = make_up_the_difference(prover, "a"), "(fractions 0)"
        prover.write("a", name, [prover.extension.add(v, share) for v in prover.read("a", name)])

    system, data = two_tables(ct.BatchSubset, [tuple(range(9))], list(range(8)), config)
    assert_caught(constraints_of("a"), system, data, accumulated=hide)


def scale_product(prover, table, scale):
    """Every step still holds, the last one too, which ends on total + first value - 1."""
    extension = prover.extension
    prover.write(table, PRODUCT, [extension.mul(v, scale) for v in prover.read(table, PRODUCT)])
    rest = extension.mul(extension.sub(prover.total(table, PRODUCT), 1), scale)
    prover.claim_total(table, PRODUCT, extension.add(rest, 1))


def test_a_running_product_cannot_be_scaled(config):
    def scale(prover):
        extension = prover.extension
        own, other = (extension.sub(prover.total(table, PRODUCT), 1) for table in "ab")
        scale_product(prover, "a", extension.mul(other, extension.inverse(own)))

    system, data = two_tables(ct.Permutation, [1, 9], [1, 2], config)
    assert_caught(constraints_of("a"), system, data, accumulated=scale)


def test_running_products_cannot_be_scaled_by_zero(config):
    def erase(prover):
        for table in "ab":
            scale_product(prover, table, 0)

    system, data = two_tables(ct.Permutation, [1, 9], [1, 2], config)
    assert_caught(constraints_of("a"), system, data, accumulated=erase)


@pytest.mark.parametrize(
    "kind",
    [ct.CrossTableLookup, ct.Subset, ct.Permutation, ct.Evaluation],
    ids=["sums-lookup", "sums-subset", "chains-permutation", "chains-evaluation"],
)
def test_the_accumulators_of_true_data_do_not_serve_false_data(config, kind):
    """The tables are full, so that no derived column stands between the cells and the steps."""
    system, data = two_tables(kind, range(256), range(256), config)
    lie = {"a": {"c0": [999, *range(1, 256)]}}
    assert_caught(constraints_of("a"), system, data, committed=lie)


@pytest.mark.parametrize(
    "broken",
    ["sums-lookup", "sums-subset", "sums-bus", "sums-range", "first", "later-a", "later-b"],
)
def test_every_argument_takes_part_in_the_balance(config, broken):
    def bus(name, left, right):
        made = ct.Bus(name)
        made.send(left)
        made.receive(right)
        return made

    kinds = {
        "sums-lookup": ct.CrossTableLookup,
        "first": ct.Permutation,
        "sums-subset": ct.Subset,
        "later-a": ct.Evaluation,
        "sums-bus": bus,
        "later-b": ct.Permutation,
        "sums-range": lambda name, left, right: ct.RangeCheck(name, left, bits=2),
    }
    b, looked, true = table_of("b", [1, 2])
    tables, arguments, data = [b], [], {"b": true}
    for name, kind in kinds.items():
        table, view, data[name] = table_of(name, [1, 9 if name == broken else 2])
        tables.append(table)
        arguments.append(kind(name, view, looked))
    check = SUMS if broken.startswith("sums") else f"the two sides of argument '{broken}' differ"
    assert_caught(check, ct.System(tables, arguments, config), data)


def test_the_filter_counts_on_the_last_row_of_a_full_table(config):
    rows, flags = list(range(256)), ([1] * 255 + [0], None)
    assert_caught(SUMS, *two_tables(ct.CrossTableLookup, rows, rows, config, flags=flags))
    assert_proves(*two_tables(ct.CrossTableLookup, rows, rows[:-1], config, flags=flags))


def test_the_prover_raises_at_a_zero_denominator(config):
    system, data = two_tables(ct.CrossTableLookup, [1, 2], [2, 1], config)
    unlucky = {"argument challenges": lambda _, drawn: [modulus(config) - 2] * len(drawn)}
    with pytest.raises(ct.Error, match="a denominator is zero"):
        run_prover(system, data, challenges=unlucky)


def test_plain_inversion_raises_at_a_zero(config):
    field = FIELDS[config.field]
    with pytest.raises(ValueError, match="not invertible"):
        field.inverses([3, 0, 5])
    with pytest.raises(ValueError, match="not invertible"):
        extension_of(field, max(field.moduli)).inverse(0)
