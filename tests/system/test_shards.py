"""Tables that are cut into shards mean what they meant whole."""

import random
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pytest
from pyarrow import parquet
from scenes import METHODS, Scene
from support import assert_proves, assert_refused, assert_verdict, changed, modulus, two_tables

import crosstable as ct
from crosstable.files import Schema
from crosstable.readers import windows

pytestmark = pytest.mark.hiding


def counter(config, rows, shard_rows):
    table = ct.Table("t")
    x, y = table.columns("x", "y")
    table.require(x == 5, on="first")
    table.require(x.next == x + table.periodic("step", [1, 1, 2, 0]))
    table.require(x == ct.public("end"), on="last")
    table.require(y == x * table.fixed("factor", range(rows)).next)
    xs = np.cumsum([5, *np.resize([1, 1, 2, 0], rows - 1)]).tolist()
    data = {"t": {"x": xs, "y": [value * (row + 1) for row, value in enumerate(xs)]}}
    return ct.System([table], config=replace(config, shard_rows=shard_rows)), data, {"end": xs[-1]}


@pytest.mark.parametrize(
    ("rows", "shard_rows", "shards"),
    [(4, 2, 3), (9, 4, 3), (10, 4, 3), (256, 256, 1), (257, 256, 2), (1024, 512, 3)],
)
def test_constraints_hold_across_cuts_and_at_the_whole_tables_ends(
    rows, shard_rows, shards, config
):
    system, data, public = counter(config, rows, shard_rows)
    assert system.estimate().shards == shards
    assert assert_proves(system, data, public).rows == {"t": rows}
    for row in {0, shard_rows - 2, shard_rows - 1, min(shard_rows, rows - 1), rows - 1}:
        assert_refused(system, changed(data, "t", "x", row), public)
    assert_refused(system, changed(data, "t", "y", rows - 2), public)
    assert_refused(system, data, {"end": data["t"]["x"][min(shard_rows, rows - 2) - 1] - 1})


@pytest.mark.parametrize("method", METHODS)
def test_each_method_spans_shards(method, config):
    for seed in range(4):
        scene = Scene(random.Random(f"cut {method} {seed}"), modulus(config))
        argument, holds = scene.claim("claim", method, spoil=seed % 2, counts=[12])
        tallest = max([20, *(len(columns["f"]) for columns in scene.data.values())])
        shard_rows = tallest // 2 if method in ("columns", "shift") else tallest // 3
        system = ct.System(scene.tables, [argument], replace(config, shard_rows=shard_rows))
        assert_verdict(holds, system, scene.data, scene.public)


def test_the_order_of_an_evaluation_spans_shards(config):
    config, values = replace(config, shard_rows=4), list(range(9))
    assert_proves(*two_tables(ct.Evaluation, values, values, config))
    assert_refused(
        *two_tables(ct.Evaluation, values, [*values[3:6], *values[:3], *values[6:]], config)
    )


@pytest.mark.parametrize("kind", [ct.CrossTableLookup, ct.Permutation, ct.Subset])
@pytest.mark.parametrize("row", [0, 3, 4, 9])
def test_a_tuple_missing_from_one_shard_is_missed(kind, row, config):
    looked = [value for value in range(10) if value != row]
    assert_refused(*two_tables(kind, range(10), looked, replace(config, shard_rows=4)))


def test_ranges_and_counts_span_shards(config):
    table, bus = ct.Table("t"), ct.Bus("bus")
    x, n = table.columns("x", "n")
    bus.send(table.view(1), n, max_count=5)
    bus.receive(table.view(1), 2, max_count=2)
    system = ct.System(
        [table], [bus, ct.RangeCheck("r", table.view(x), high=599)], replace(config, shard_rows=256)
    )
    data = {"t": {"x": range(600), "n": [4] * 300 + [0] * 300}}
    assert_proves(system, data)
    assert_refused(system, changed(data, "t", "x", 599))


@pytest.mark.plain
def test_a_committed_table_has_one_digest_for_any_system(config):
    table, config = ct.Table("t", committed=True), replace(config, shard_rows=4)
    x, data = table.column("x"), {"t": {"x": range(10)}}
    digests = {"t": ct.System([table], config=config).commit("t", data["t"])}
    table.require(x.next == x + 1)
    system = ct.System([table], config=config)
    assert_proves(system, data, commitments=digests)
    with pytest.raises(ct.VerificationError, match="other data"):
        system.verify(system.prove({"t": {"x": range(1, 11)}}), commitments=digests)


def test_a_bad_value_is_named_by_its_row_in_the_whole_table():
    system, data = two_tables(ct.CrossTableLookup, range(9), range(9), ct.Config(shard_rows=4))
    data["b"]["c0"] = np.array([*range(7), 2**64 - 1, 8], np.uint64)
    with pytest.raises(ct.DataError, match="table 'b', column 'c0', row 7"):
        system.prove(data)


def test_by_default_only_very_tall_tables_are_cut():
    system, _ = two_tables(ct.CrossTableLookup, [1], [1])
    assert [system.estimate({"a": rows}).shards for rows in (2**22, 2**22 + 1, 2**32)] == [
        1,
        5,
        4097,
    ]
    assert system.estimate({"a": 2**32}).memory_bytes < system.estimate({"a": 2**22}).memory_bytes


@pytest.mark.parametrize("shard_rows", [None, 2**12])
def test_the_estimate_is_close(shard_rows, config):
    system, data = two_tables(
        ct.Subset, range(15_000), range(16_000), replace(config, shard_rows=shard_rows)
    )
    estimate, proof = system.estimate({"a": 15_000, "b": 16_000}), system.prove(data)
    assert estimate.proof_bytes == pytest.approx(len(proof.to_bytes()), rel=0.05)
    assert estimate.memory_bytes == pytest.approx(system._store.held_bytes(), rel=0.5)
    assert estimate.bits == system.verify(proof).bits


def test_files_are_read_a_window_at_a_time(tmp_path, monkeypatch):
    for module in ("readers.windows", "readers.records", "readers.formats.parquet"):
        monkeypatch.setattr(f"crosstable.{module}.WINDOW_ROWS", 300)
    spans, read = [], windows.Windows.cells
    monkeypatch.setattr(
        windows.Windows, "cells", lambda self, c, a, b: spans.append(b - a) or read(self, c, a, b)
    )
    matrix = np.random.default_rng(1).integers(0, 99, (1000, 2))
    columns = {"c0": matrix[:, 0], "c1": matrix[:, 1]}
    system, _ = two_tables(ct.CrossTableLookup, [(1, 1)], [(1, 1)], ct.Config(shard_rows=256))
    expected = system.prove({"a": columns, "b": columns})
    parquet.write_table(pa.table(columns), tmp_path / "t.parquet", row_group_size=170)
    np.save(tmp_path / "t.npy", matrix)
    schema, mapped = (
        Schema({"c0": "int", "c1": "field"}),
        np.load(tmp_path / "t.npy", mmap_mode="r"),
    )
    for form in (
        tmp_path / "t.parquet",
        parquet.ParquetFile(tmp_path / "t.parquet"),
        tmp_path / "t.npy",
        {"c0": mapped[:, 0], "c1": mapped[:, 1]},
        schema.read(tmp_path / "t.parquet"),
        schema.read(tmp_path / "t.npy"),
    ):
        spans.clear()
        assert system.prove({"a": form, "b": columns}) == expected
        assert 0 < max(spans) <= 300
        assert system.check({"a": form, "b": columns}).ok
    parquet.write_table(
        pa.table(columns | {"c1": [0] * 900 + [None] * 100}), tmp_path / "t.parquet"
    )
    for form, row in ((tmp_path / "t.parquet", 900), (schema.read(tmp_path / "t.parquet"), 901)):
        with pytest.raises(ct.DataError, match=f"row {row}"):
            system.prove({"a": form, "b": columns})


def test_the_estimate_shows_a_way_round_padding():
    system, _ = two_tables(ct.CrossTableLookup, [1], [1])
    wasteful, full = (system.estimate({"a": rows, "b": rows}) for rows in (600_000, 2**20))
    assert wasteful.padding == pytest.approx(1 - 600_000 / 2**20)
    assert wasteful.advice.startswith("shard_rows=524288 would make 2 shards")
    assert (full.padding, full.advice) == (0, "")
    assert not system.estimate({"a": 600, "b": 600}).advice
    cut, _ = two_tables(ct.CrossTableLookup, [1], [1], ct.Config(shard_rows=524288))
    advised = cut.estimate({"a": 600_000, "b": 600_000})
    assert (advised.shards, advised.advice) == (2, "")
    assert advised.padding < 0.1
