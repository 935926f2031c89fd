"""What `Config(compact=True)` promises, apart from soundness."""

import math
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np
import pytest

import crosstable as ct
from crosstable.protocol.security import Size, choose_parameters
from crosstable.support.shell import inner


def wide_tables(config):
    tables = [ct.Table("public"), ct.Table("committed", committed=True)]
    for table in tables:
        first, *others = table.columns(*(f"c{j}" for j in range(200)))
        table.require(first.next == first + 1)
        table.require(others[0] * others[1] == first * first)
    subset = ct.Subset("in", tables[1].view(tables[1]["c0"]), tables[0].view(tables[0]["c0"]))
    data = {
        t.name: np.tile(np.arange(n)[:, None], 200)
        for t, n in zip(tables, (3000, 300), strict=True)
    }
    return ct.System(tables, [subset], config), data


@pytest.mark.hiding
@pytest.mark.ordinary
@pytest.mark.parametrize("shard_rows", [None, 2000])
def test_it_is_far_smaller_and_as_large_as_estimated(shard_rows, config):
    config = replace(config, shard_rows=shard_rows)
    system, data = wide_tables(replace(config, compact=True))
    secret, rows = bytes(32) if config.zero_knowledge else None, {"public": 3000, "committed": 300}
    with ThreadPoolExecutor(2) as executor:
        proof = system.prove(data, secret=secret, executor=executor)
    digests = {"committed": system.commit("committed", data["committed"], secret)}
    assert system.verify(proof, commitments=digests).bits == 128
    ordinary, size = wide_tables(config)[0], len(proof.to_bytes())
    assert system.estimate(rows).proof_bytes == pytest.approx(size, rel=0.05)
    assert size < 0.85 * ordinary.estimate(rows).proof_bytes
    assert ordinary.commit("committed", data["committed"], secret) != digests["committed"]


@pytest.mark.parametrize(("compact", "queries"), [(False, 166), (True, 114)])
def test_committed_tables_and_shards_take_no_more_queries(compact, queries):
    system, _ = wide_tables(ct.Config(compact=compact, shard_rows=500))
    assert system.explain().parameters["queries"] == queries


def test_noise_has_the_degree_of_all_that_it_hides():
    system, _ = wide_tables(ct.Config(compact=True, zero_knowledge=True))
    layout = inner(system).plan((3000, 300)).shards[0].layout
    assert max(layout.heights) > 4096
    for noise, (height, sides) in zip(layout.noise, layout.batches.items(), strict=True):
        assert noise.stacked_height == height
        assert len(noise.columns) == noise.size == min(stack.size for stack in sides[0].stacks)


def test_a_stack_fits_the_small_field():
    system, _ = wide_tables(ct.Config("koalabear", compact=True, bits=100))
    assert inner(system).plan((2**20, 2**20)).shards[0].layout.heights[0] <= 2**22


@pytest.mark.parametrize("shard_rows", [None, 500])
def test_pins_rest_on_no_conjecture(shard_rows):
    system, _ = wide_tables(ct.Config(compact=True, regime="conjectured", shard_rows=shard_rows))
    assert system.explain().parameters["queries"] == 114


def test_the_level_counts_pins_and_stacked_heights():
    size = Size(2**10, 1, 2, 1, (), committed=True, stacked_height=2**20)
    terms = choose_parameters(ct.Config(compact=True), size).terms
    assert terms["pins"] == pytest.approx(192 - math.log2(200**2 * 1025), abs=0.01)
    tall = choose_parameters(ct.Config(compact=True), replace(size, height=2**20)).terms
    assert terms["batching"] == tall["batching"]


@pytest.mark.parametrize(
    ("log_rows", "columns", "own", "shared"),
    [(8, 16, 1, 1), (8, 200, 16, 4), (16, 64, 1, 1), (16, 200, 4, 4), (20, 1000, 16, 16)],
)
def test_the_sizes_of_stacks_are_part_of_the_format(log_rows, columns, own, shared):
    for committed, size in ((True, own), (False, shared)):
        table = ct.Table("t", committed=committed)
        table.columns(*(f"c{j}" for j in range(columns)))
        plan = inner(ct.System([table], [], ct.Config(compact=True))).plan((2**log_rows,))
        assert plan.shards[0].layout.heights == [size << log_rows]


@pytest.mark.parametrize("committed", [False, True])
def test_memory_is_as_estimated(committed):
    table = ct.Table("t", committed=committed)
    first, *_ = table.columns(*(f"c{j}" for j in range(300)))
    table.require(first * first == first)
    system = ct.System([table], [], ct.Config(compact=True))
    system.prove({"t": np.ones((2**13, 300), int)})
    held = system._store.held_bytes()
    assert system.estimate({"t": 2**13}).memory_bytes == pytest.approx(held, rel=0.25)
