"""Proving on workers: python -m benchmarks.clusters [traffic] [caller] [workers]"""

import multiprocessing
import pickle
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import pyarrow as pa
from distributed import Client, LocalCluster
from pyarrow import parquet

import crosstable as ct
from benchmarks.stages import best_time, peak_megabytes
from benchmarks.workloads import WORKLOADS

_SHARDED, _LOG_ROWS, _TALL_LOG_ROWS = ct.Config(shard_rows=2**18), 22, 25


@contextmanager
def _files(workload: str, log_rows: int) -> Iterator[Path]:
    with tempfile.TemporaryDirectory() as folder:
        for name, columns in WORKLOADS[workload].build(ct.Config(), log_rows)[1].items():
            table, path = pa.table(columns), Path(folder) / f"{name}.parquet"
            parquet.write_table(table, path, row_group_size=2**16, use_dictionary=False)
        yield Path(folder)


def _prover(workload: str, config: ct.Config, folder: Path) -> Callable[..., ct.Proof]:
    system = WORKLOADS[workload].build(config, 8)[0]
    return partial(system.prove, {path.stem: path for path in folder.iterdir()})


def _pool(count: int) -> Executor:
    return ProcessPoolExecutor(count, multiprocessing.get_context("spawn"))


@contextmanager
def _dask(count: int) -> Iterator[Client]:
    options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with (
        LocalCluster(n_workers=count, memory_limit=0, **options) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        yield client


class _Weighing(ThreadPoolExecutor):
    sent = 0

    def submit(self, function: Callable, *arguments: Any) -> Future:
        self.sent += len(pickle.dumps((function, arguments)))
        return super().submit(function, *arguments)


def traffic() -> None:
    print("| Workload | Sent with the rows | With shared files | Ratio |\n|---|--:|--:|--:|")
    for workload in ("ctl", "range"):
        sent = []
        with _files(workload, _LOG_ROWS) as folder:
            for shared in (False, True):
                with _Weighing(1) as executor:
                    _prover(workload, _SHARDED, folder)(executor=executor, shared_files=shared)
                sent.append(executor.sent / 1e6)
        ratio = sent[0] / sent[1]
        print(f"| `{workload}` | {sent[0]:,.0f} MB | {sent[1]:,.2f} MB | {ratio:,.0f}× |")


def _as_caller(workload: str, folder: Path) -> None:
    """In a process of its own, for its peak memory. The scheduler is part of it."""
    with _dask(1) as client:
        start = time.perf_counter()
        _prover(workload, ct.Config(), folder)(executor=client, shared_files=True)
        print(f"| `{workload}` | {time.perf_counter() - start:.0f} s | {peak_megabytes():.0f} MB |")


def caller() -> None:
    print("| Workload | Proving | The caller's peak memory |\n|---|--:|--:|", flush=True)
    for workload in ("ctl", "range"):
        with _files(workload, _TALL_LOG_ROWS) as folder:
            command = [sys.executable, "-m", "benchmarks.clusters", "--caller", workload, folder]
            subprocess.run(command, check=True)


def workers() -> None:
    print("| Executor | One worker | Two workers | Gain |\n|---|--:|--:|--:|")
    with _files("ctl", _LOG_ROWS) as folder:
        prove = partial(_prover("ctl", _SHARDED, folder), threads=1, shared_files=True)
        for name, start in (("Dask", _dask), ("Process pool", _pool)):
            seconds = []
            for count in (1, 2):  # One after the other, since an idle cluster takes CPU time too.
                with start(count) as executor:
                    seconds.append(best_time(partial(prove, executor=executor), 4))
            one, two = seconds
            print(f"| {name} | {one:.1f} s | {two:.1f} s | {one / two:.2f}× |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--caller"]:
        _as_caller(sys.argv[2], Path(sys.argv[3]))
    else:
        for part in (traffic, caller, workers):
            if part.__name__ in (sys.argv[1:] or [part.__name__]):
                part()
