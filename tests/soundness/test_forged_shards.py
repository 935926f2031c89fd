"""Cheats on how shards fit together."""

from dataclasses import replace

import pytest
from dishonest import SUMS, assert_caught, constraints_of, proof_of, run_prover
from support import two_tables

import crosstable as ct

pytestmark = pytest.mark.hiding


def counting(config):
    """Ten rows in three shards, which share rows 3 and 6."""
    table = ct.Table("t")
    x = table.column("x")
    table.require(x == 0, on="first")
    table.require(x.next == x + 1)
    table.require(x == ct.public("end"), on="last")
    return ct.System([table], config=replace(config, shard_rows=4))


JUMPING = {"t": {"x": [*range(6), 16, 17, 18, 19]}}


def stay_behind(prover):
    """The middle shard ends on 6, where the last one starts from 16."""
    prover.write("t", "x", [3, 4, 5, 6])


def test_a_constraint_cannot_break_exactly_at_a_cut(config):
    check = "table 't' is broken at the cut after shard 1"
    assert_caught(check, counting(config), JUMPING, {"end": 19}, shard=1, loaded=stay_behind)


def test_a_shard_cannot_misreport_the_row_at_its_cut(config):
    def report_the_other(prover):
        link, (alpha,) = prover.layout.pieces[0].link_out, prover.last_drawn("argument challenges")
        prover.values[link.total] = prover.extension.reduce(prover.values[link.total] + 10 * alpha)

    lies = {"shard": 1, "loaded": stay_behind, "accumulated": report_the_other}
    assert_caught(constraints_of("t"), counting(config), JUMPING, {"end": 19}, **lies)


def test_a_shared_row_counts_once(config):
    """Row 3 stands in two shards of each table. In `b` it is idle."""
    looked, on = [0, 1, 2, 9, 3, 3, 4], [1, 1, 1, 0, 1, 1, 1]
    system, data = two_tables(
        ct.CrossTableLookup, range(5), looked, replace(config, shard_rows=4), flags=(None, on)
    )
    assert_caught(SUMS, system, data)


@pytest.mark.parametrize(
    "arrange",
    [
        lambda s: s[:2],
        lambda s: [s[0], s[2]],
        lambda s: [*s, s[2]],
        lambda s: [s[0], s[0], s[2]],
        lambda s: [s[1], s[0], s[2]],
    ],
    ids=["last-dropped", "middle-dropped", "one-more", "repeated", "reordered"],
)
def test_shards_cannot_be_dropped_repeated_or_reordered(arrange, config):
    """All pieces hold the same rows, so only their place in the transcript tells them apart."""
    system, data = two_tables(
        ct.CrossTableLookup, [7] * 10, [7] * 10, replace(config, shard_rows=4)
    )
    assert_caught(None, system, data, arrange=arrange)


def test_a_shard_cannot_come_from_another_proof(config):
    system, data = two_tables(
        ct.CrossTableLookup, range(10), range(10), replace(config, shard_rows=4)
    )
    other, taken = {name: {"c0": [*range(9), 77]} for name in "ab"}, []
    run_prover(system, other, arrange=lambda shards: taken.extend(shards) or shards)
    assert_caught(None, system, data, arrange=lambda shards: [taken[0], *shards[1:]])


def test_shards_need_the_queries_of_unique_decoding():
    system, _ = two_tables(ct.CrossTableLookup, [1], [1], ct.Config(shard_rows=4))
    assert [system.explain(rows={"a": n, "b": 1}).parameters["queries"] for n in (4, 5)] == [
        114,
        166,
    ]


def test_a_short_proof_cannot_announce_many_shards(config):
    with pytest.raises(ct.VerificationError, match="too short"):
        counting(config).verify(proof_of((150_000,), bytes(1000), 1 + config.compact), {"end": 0})


@pytest.mark.parametrize("places", [[1, 2, 3, 4, 5], [0, 2, 1, 3, 4]], ids=["start", "step"])
def test_the_places_of_a_cut_evaluation_cannot_be_chosen(places, config):
    looked = [5, 6, 7, 8, 9] if places[0] else [5, 7, 6, 8, 9]
    system, data = two_tables(ct.Evaluation, [5, 6, 7, 8, 9], looked, replace(config, shard_rows=4))
    chosen = {name: {"place[claim]": places} for name in ("ab" if places[0] else "b")}
    assert_caught("the constraints of table", system, data, columns=chosen)


@pytest.mark.plain
def test_shards_with_equal_rows_have_different_challenges(config):
    system, data = two_tables(
        ct.CrossTableLookup, [7] * 10, [7] * 10, replace(config, shard_rows=4)
    )
    provers = [run_prover(system, data, shard=number)[1] for number in (0, 1)]
    first, second = (prover.last_drawn("constraint weights") for prover in provers)
    assert first != second
