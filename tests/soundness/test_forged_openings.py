"""Out-of-domain values, the low-degree test, grinding and queries."""

import random
from dataclasses import replace
from itertools import count

import pytest
from blake3 import blake3
from dishonest import LAST_POLYNOMIAL, WORK, assert_caught, fold_and_verify, forge, layout_of
from support import modulus

import crosstable as ct

pytestmark = pytest.mark.hiding

FALSE_SEVENS = {("a", "x"): lambda _: 7, ("a", "(quotient 0)"): lambda _: 0}
"""The openings that a table of sevens would have."""


def failing(config, check):
    """A compact proof solves for one component, so a false codeword shows at a Merkle root."""
    return "the low-degree test fails" if config.compact else check


def sevens(config, rows, value=7, beside=0):
    """A table that must hold sevens, beside one of `beside` rows and no constraints."""
    a, b = ct.Table("a"), ct.Table("b")
    a.require(a.column("x") == 7)
    b.columns("y", "z")
    data = {"a": {"x": [value] * rows}, "b": {"y": range(beside), "z": range(beside)}}
    return ct.System([a, b], [], config), data


@pytest.mark.parametrize("rows", [1, 2, 3, 256])
@pytest.mark.plain
def test_a_false_opening_is_caught_when_nothing_is_folded(config, rows):
    assert_caught(LAST_POLYNOMIAL, *sevens(config, rows, 8), openings=FALSE_SEVENS)


@pytest.mark.parametrize(
    ("rows", "height"),
    [(1, 256), (2, 256), *((2**k, 2**k) for k in range(8, 15))],
    ids=[*(f"joining-{n}" for n in (1, 2, *(2**k for k in range(8, 14)))), "tallest"],
)
@pytest.mark.plain
def test_a_false_opening_is_caught_at_every_height(config, rows, height):
    system, data = sevens(config, rows, 8, beside=2**14)
    assert_caught(
        failing(config, f"fails at height {height}:"), system, data, openings=FALSE_SEVENS
    )


@pytest.mark.plain
def test_a_false_opening_of_the_next_row_is_caught(config):
    table = ct.Table("a")
    table.require(table.column("x").next == 7)
    lie = {("a", "x", "next"): lambda _: 7, ("a", "(quotient 0)"): lambda _: 0}
    system = ct.System([table], [], config)
    assert_caught(LAST_POLYNOMIAL, system, {"a": {"x": [8] * 256}}, openings=lie)


@pytest.mark.plain
def test_two_false_openings_do_not_cancel(config):
    lie = {("b", "y"): lambda v: v + 1, ("b", "z"): lambda v: v + modulus(config) - 1}
    assert_caught(failing(config, LAST_POLYNOMIAL), *sevens(config, 1, beside=5), openings=lie)


@pytest.mark.parametrize(
    ("layer", "check"), [(0, "fails at height 2048:"), (1, LAST_POLYNOMIAL)], ids=["inner", "last"]
)
def test_a_fold_with_another_challenge_is_caught(config, layer, check):
    layers = count()
    lie = {"folding": lambda _, drawn: [1] if next(layers) == layer else drawn}
    assert_caught(failing(config, check), *sevens(config, 1, beside=2**14), challenges=lie)


def low_degree_test(config, tall, short, sent=256):
    tables = [ct.Table("a"), ct.Table("b")]
    for table in tables:
        table.column("x")
    fold_and_verify(
        layout_of(ct.System(tables, [], config), 256, 512), {512: tall, 256: short}, sent
    )


def noise(config, length):
    source = random.Random(length)
    return [source.randrange(1, modulus(config)) for _ in range(length)]


@pytest.mark.plain
def test_words_of_the_highest_degree_pass_and_a_random_word_does_not(config):
    low_degree_test(config, noise(config, 512), noise(config, 256))
    with pytest.raises(ct.VerificationError, match=LAST_POLYNOMIAL):
        low_degree_test(config, noise(config, 512 * config.blowup), noise(config, 256))


@pytest.mark.parametrize("lengths", [(513, 256), (512, 257)], ids=["tall", "short"])
@pytest.mark.parametrize(
    ("sent", "check"), [(256, LAST_POLYNOMIAL), (257, WORK)], ids=["cut", "whole"]
)
@pytest.mark.plain
def test_a_degree_one_too_high_is_caught(config, lengths, sent, check):
    # The verifier takes the start of a surplus coefficient for the nonce.
    with pytest.raises(ct.VerificationError, match=check):
        low_degree_test(config, *(noise(config, length) for length in lengths), sent)


@pytest.mark.plain
def test_the_errors_of_a_tall_and_a_short_word_do_not_cancel(config):
    """The tall word is e(x²) and the short one is -e(x), for an e of too high a degree."""
    error = [0] * 256 + noise(config, 256)
    tall = [coefficient for value in error for coefficient in (value, 0)]
    with pytest.raises(ct.VerificationError, match=LAST_POLYNOMIAL):
        low_degree_test(config, tall, [-value % modulus(config) for value in error])


@pytest.mark.parametrize("zeros", [0, 7], ids=["no_work", "one_bit_short"])
def test_a_nonce_with_too_little_work_is_caught(config, zeros):
    def lazy(prover, _):
        for number in count():
            nonce = number.to_bytes(8, "little")
            digest = blake3(prover.last_drawn("grinding") + nonce).digest()
            if digest[0] % (2 << zeros) == 1 << zeros:
                return nonce
        return None

    system, data = sevens(ct.Config(config.field, grinding=8), 3)
    assert_caught(WORK, system, data, messages={"nonce": lazy})


def test_the_prover_cannot_answer_fewer_queries(config):
    lie = {"queries": lambda _, positions: positions[:1]}
    assert_caught("ends early, in its trace rows", *sevens(config, 3), challenges=lie)


@pytest.mark.parametrize(
    "weaker",
    [{"queries": 1}, {"bits": 40}, {"grinding": 0}, {"blowup": 2}, {"regime": "conjectured"}],
    ids=lambda setting: next(iter(setting)),
)
def test_a_valid_proof_under_other_parameters_is_rejected(config, weaker):
    strong, data = sevens(config, 3)
    degree = layout_of(strong, 3, 0).extension.degree
    weak, _ = sevens(replace(config, extension=degree, **weaker), 3)
    proof = forge(weak, data)
    weak.verify(proof)
    with pytest.raises(ct.VerificationError, match=None if config.zero_knowledge else WORK):
        strong.verify(proof)
