"""The same proof from threads, processes and a Dask cluster on loopback."""

import itertools
import multiprocessing
import os
import pickle
import signal
import subprocess
import sys
import threading
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pyarrow as pa
import pytest
from distributed import Client, LocalCluster
from pyarrow import csv, parquet
from support import table_of

import crosstable as ct
from benchmarks.workloads import ranges
from crosstable.readers.windows import Windows
from crosstable.system import executors, shard_task


def example(**options):
    table, view, data = table_of("t", [(row, row % 7) for row in range(1000)], committed=True)
    table.require(table["c0"].next == table["c0"] + ct.public("step"))
    arguments = [
        ct.Subset("s", table.view(table["c1"]), ct.PublicRows("allowed", 1)),
        ct.Evaluation("e", view, view),
    ]
    system = ct.System([table], arguments, ct.Config(shard_rows=256, **options))
    return system, {"t": data}, {"step": 1, "allowed": list(range(7))}


@pytest.fixture(scope="module")
def cluster():
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, processes=True, **options) as local,
        Client(local) as client,
    ):
        yield client


def test_the_proof_is_the_same_wherever_it_is_made(cluster):
    system, data, public = example()
    expected = system.prove(data, public, threads=1)
    system.verify(expected, public, {"t": system.commit("t", data["t"])})
    assert system.prove(data, public, threads=4) == expected
    with (
        ThreadPoolExecutor(3) as threads,
        ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as processes,
    ):
        for executor in (threads, processes, cluster):
            assert system.prove(data, public, executor=executor) == expected


def test_zero_knowledge_and_false_claims_on_a_cluster(cluster):
    (system, data, public), secret = example(zero_knowledge=True), bytes(32)
    proof = system.prove(data, public, executor=cluster, secret=secret)
    system.verify(proof, public, {"t": system.commit("t", data["t"], secret)})
    with pytest.raises(ct.UnsatisfiedError):
        system.prove(data, public | {"step": 2}, executor=cluster, secret=secret)


@pytest.mark.parametrize("second_pass", [False, True])
def test_a_killed_worker_costs_only_time(second_pass, cluster, tmp_path, monkeypatch):
    system, data, public = example()
    expected, mark = system.prove(data, public), tmp_path / "killed"

    def dying(parcel):
        if (
            parcel.task.number == 2
            and (parcel.task.roots is not None) == second_pass
            and not mark.exists()
        ):
            mark.touch()
            os.kill(os.getpid(), signal.SIGKILL)
        return shard_task.work_on_shard(parcel)  # On the worker, this is the real one.

    monkeypatch.setattr(executors, "work_on_shard", dying)
    assert system.prove(data, public, executor=cluster) == expected
    assert mark.exists()


def test_a_task_that_raises_gives_a_clear_error(cluster, monkeypatch):
    def failing(parcel):
        raise OSError("the disk is on fire")

    system, data, public = example()
    monkeypatch.setattr(executors, "work_on_shard", failing)
    with ThreadPoolExecutor(2) as threads:
        for executor in (threads, cluster):
            with pytest.raises(ct.Error, match=r"shard 0 failed.*no proof.*the disk is on fire"):
                system.prove(data, public, executor=executor)
    with pytest.raises(ct.DefinitionError, match="executor"):
        system.prove(data, public, executor="tcp://somewhere")


def test_a_worker_gets_only_its_shard():
    system, data, public = example()

    class Watching(ThreadPoolExecutor):
        def submit(self, function, parcel):
            lengths.update(map(len, parcel.task.columns))
            return super().submit(function, parcel)

    lengths = set()
    with Watching(1) as executor:
        system.prove(data, public, executor=executor)
    assert max(lengths) == 256


def test_the_command_line_uses_a_scheduler(cluster, tmp_path):
    (tmp_path / "c.toml").write_text(
        'config.shard_rows = 4\ntables.t = { columns = { x = "int" }, require = ["next(x) == x"] }'
    )
    (tmp_path / "t.csv").write_text("x\n" + "5\n" * 10)
    command = [sys.executable, "-m", "crosstable", "prove", "c.toml", "-o"]
    subprocess.run([*command, "here"], cwd=tmp_path, check=True)
    before = cluster.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks)
    subprocess.run(
        [*command, "there", "--scheduler", cluster.scheduler.address], cwd=tmp_path, check=True
    )
    assert cluster.run_on_scheduler(lambda dask_scheduler: dask_scheduler.n_tasks) == before + 6
    assert (tmp_path / "here").read_bytes() == (tmp_path / "there").read_bytes()
    shared = ["shared", "--shared-files", "--scheduler", cluster.scheduler.address]
    subprocess.run([*command, *shared], cwd=tmp_path, check=True)
    assert (tmp_path / "here").read_bytes() == (tmp_path / "shared").read_bytes()


def in_files(folder, form, rows=1000):
    """A system that counts in each way, and its data with the large table in files."""
    table, keys = ct.Table("t", committed=True), ct.Table("keys")
    x, y, on = table.columns("x", "y", "on")
    arguments = [
        ct.RangeCheck("steps", [table.view(x.next - x), table.view(y, where=on)], bits=3),
        ct.RangeCheck("limbs", table.view(ct.limbs(x, 3, 4)[0]), bits=3),
        ct.Subset("keys", table.view(y, on), keys.view(*keys.columns("y", "on"))),
    ]
    numbers = np.arange(rows)
    columns = {"x": numbers, "y": numbers % 7, "on": numbers % 2}
    given = folder / f"t.{form}"
    if form == "mapped":
        for name, values in columns.items():
            np.save(folder / name, values)
        given = {name: np.load(folder / f"{name}.npy", "r") for name in columns}
    elif form == "npy":
        np.save(given, np.column_stack(list(columns.values())))
    else:
        (csv.write_csv if form == "csv" else parquet.write_table)(pa.table(columns), given)
    data = {"t": given, "keys": [(y, on) for y in range(7) for on in range(2)]}
    return ct.System([table, keys], arguments, ct.Config(shard_rows=256)), data


@pytest.mark.parametrize("form", ["parquet", "csv", "npy", "mapped"])
def test_workers_that_read_shared_files_give_the_same_proof(form, cluster, tmp_path):
    system, data = in_files(tmp_path, form)
    assert system.prove(data, executor=cluster, shared_files=True) == system.prove(data)


def test_with_shared_files_the_caller_neither_reads_nor_sends_rows(tmp_path, monkeypatch):
    system, data = ranges(ct.Config(shard_rows=2**16, queries=2), 19)
    parquet.write_table(pa.table(data["values"]), path := tmp_path / "values.parquet")
    sent, read_here, cells = [], [], Windows.cells

    class Watching(ThreadPoolExecutor):
        def submit(self, function, parcel):
            sent.append(len(pickle.dumps(parcel)))
            return super().submit(function, parcel)

    def watched(windows, *arguments):
        read_here.append(threading.current_thread() is threading.main_thread())
        return cells(windows, *arguments)

    monkeypatch.setattr(Windows, "cells", watched)
    with Watching(1) as executor:
        system.verify(system.prove({"values": path}, executor=executor, shared_files=True))
    assert set(read_here) == {False}
    assert 20 * sum(sent) < 2 * 16 * 4 * 2**19


@pytest.mark.parametrize("form", ["parquet", "mapped"])
@pytest.mark.parametrize("task", [0, 5, 14])
def test_a_shared_file_that_changes_is_named(form, task, tmp_path):
    """Before the counting, within it, and between the passes."""
    (tmp_path / "other").mkdir()
    system, data = in_files(tmp_path, form)
    name, tasks = "t.parquet" if form == "parquet" else "y.npy", itertools.count()
    in_files(tmp_path / "other", form, rows=1001)

    class Meddling(ThreadPoolExecutor):
        def submit(self, function, parcel):
            if next(tasks) == task:
                (tmp_path / "other" / name).replace(tmp_path / name)
            return super().submit(function, parcel)

    with Meddling(1) as executor, pytest.raises(ct.DataError, match=f"{name} differs"):
        system.prove(data, executor=executor, shared_files=True)


def test_a_false_claim_in_a_shared_file_is_reported(tmp_path):
    system, data = in_files(tmp_path, "parquet")
    with ThreadPoolExecutor(2) as executor, pytest.raises(ct.UnsatisfiedError, match="keys"):
        system.prove(data | {"keys": data["keys"][1:]}, executor=executor, shared_files=True)
