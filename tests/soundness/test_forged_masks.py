"""Cheats on the masks of zero knowledge."""

from dataclasses import replace

import pytest
from dishonest import RUNNING_SUM, SIDES, SUMS, assert_caught, constraints_of
from support import two_tables

import crosstable as ct
from crosstable.support.shell import inner

CHAINS = pytest.mark.parametrize(
    "kind", [ct.Permutation, ct.Evaluation], ids=["permutation", "order"]
)


def claim(config, kind, looked=(1, 9)):
    """False, unless `looked` says otherwise."""
    return two_tables(kind, [1, 2], looked, replace(config, zero_knowledge=True))


@pytest.mark.parametrize(
    ("kind", "check"),
    [(ct.CrossTableLookup, SUMS), (ct.Permutation, SIDES)],
    ids=["lookup", "permutation"],
)
def test_masks_that_do_not_cancel_are_caught(config, kind, check):
    def change_one(proving):
        proving.masks[0][next(iter(proving.masks[0]))] = 12345

    assert_caught(check, *claim(config, kind, looked=[1, 2]), masks=change_one)


@CHAINS
def test_a_mask_of_zero_is_caught(config, kind):
    def erase(proving):
        proving.masks[0] = dict.fromkeys(proving.masks[0], 0)

    assert_caught("a total of argument 'claim' is zero", *claim(config, kind), masks=erase)


@pytest.mark.parametrize("loose", ["start", "end"])
def test_a_mask_cannot_be_chosen_after_the_challenges(config, loose):
    """Every step of the sum holds for the total that balances, so only one of its ends is wrong."""

    def balance(prover):
        e, table = prover.extension, prover.layout.pieces[0]
        wanted = e.sub(0, prover.total("b", RUNNING_SUM))
        gain = e.sub(wanted, prover.total("a", RUNNING_SUM))
        share = e.mul(gain, e.field.inverse(table.height))
        offset = 0 if loose == "end" else e.sub(0, gain)
        values = prover.read("a", RUNNING_SUM)
        prover.write(
            "a", RUNNING_SUM, [e.reduce(v + row * share + offset) for row, v in enumerate(values)]
        )
        prover.claim_total("a", RUNNING_SUM, wanted)

    assert_caught(constraints_of("a"), *claim(config, ct.CrossTableLookup), accumulated=balance)


def chain_of(prover):
    return prover.layout.pieces[0].products[0].column.name


@CHAINS
def test_a_factor_cannot_be_chosen_after_the_challenges(config, kind):
    def balance(prover):
        prover.claim_total("a", chain_of(prover), prover.total("b", chain_of(prover)))

    assert_caught(constraints_of("a"), *claim(config, kind), accumulated=balance)


def test_a_masked_chain_cannot_be_scaled(config):
    def scale(prover):
        e, name = prover.extension, chain_of(prover)
        ratio = e.mul(prover.total("b", name), e.inverse(prover.total("a", name)))
        prover.write("a", name, [e.mul(value, ratio) for value in prover.read("a", name)])
        prover.claim_total("a", name, prover.total("b", name))

    assert_caught(constraints_of("a"), *claim(config, ct.Permutation), accumulated=scale)


@pytest.mark.parametrize("rows", [1, 900, 3000, 9000])
def test_a_false_opening_is_caught_behind_the_noise(config, rows):
    a, b = ct.Table("a"), ct.Table("b")
    a.require(a.column("x") == 7)
    b.column("y")
    system = ct.System([a, b], config=replace(config, zero_knowledge=True))
    chunks = inner(system).plan((rows, 9000)).shards[0].layout.pieces[0].chunks
    lie = {("a", "x"): lambda _: 7} | {("a", chunk.name): lambda _: 0 for chunk in chunks}
    data = {"a": {"x": [8] * rows}, "b": {"y": range(9000)}}
    assert_caught("the low-degree test fails", system, data, openings=lie)
