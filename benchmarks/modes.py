"""What each mode costs: python -m benchmarks.modes [shards] [workers] [hiding] [compact]"""

import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import parquet

import crosstable as ct
from benchmarks.stages import best_time, peak_megabytes
from benchmarks.workloads import SETTINGS, WORKLOADS, ctl, ranges

_FILE_LOG_ROWS, _WORKER_LOG_ROWS, _ROOM = 25, 22, 1000


def _write_files(folder: Path) -> None:
    for name, columns in ctl(ct.Config(), _FILE_LOG_ROWS)[1].items():
        parquet.write_table(pa.table(columns), folder / f"{name}.parquet", use_dictionary=False)
        (folder / name).mkdir()
        for column, values in columns.items():
            np.save(folder / name / f"{column}.npy", values)


def _from_files(folder: Path, form: str) -> None:
    """In a process of its own, for its peak memory."""
    system, data = ctl(ct.Config(), 20)
    system.prove(data)
    unsharded = best_time(lambda: system.prove(data)) / 2**20
    files = {
        name: folder / f"{name}.parquet"
        if form == "Parquet"
        else {column: np.load(folder / name / f"{column}.npy", "r") for column in columns}
        for name, columns in data.items()
    }
    data.clear()
    start = time.perf_counter()
    proof = system.prove(files)
    seconds, peak = time.perf_counter() - start, peak_megabytes()
    verifying, ratio = (
        best_time(lambda: system.verify(proof), 1),
        seconds / 2**_FILE_LOG_ROWS / unsharded,
    )
    size = len(proof.to_bytes()) / 1e6
    figures = f"{seconds:.1f} s | {ratio:.2f}× | {peak:,.0f} MB | {size:.1f} MB"
    print(f"| {form} | {figures} | {verifying:.1f} s |")


def shards() -> None:
    print("| Files | Proving | A row, against 2^20 unsharded | Peak memory | Proof | Verifying |")
    print("|---|--:|--:|--:|--:|--:|", flush=True)
    with tempfile.TemporaryDirectory() as folder:
        _write_files(Path(folder))
        os.sync()  # Or the disk would still be taking them while the proofs run.
        for form in ("NumPy", "Parquet"):
            subprocess.run(
                [sys.executable, "-m", "benchmarks.modes", "--files", folder, form], check=True
            )


def workers() -> None:
    from distributed import Client, LocalCluster

    system, data = ctl(ct.Config(shard_rows=2**18), _WORKER_LOG_ROWS)
    warm_up = ctl(ct.Config(), 20)[1]

    def seconds(executor: object) -> float:
        system.prove(warm_up, threads=1, executor=executor)
        return best_time(lambda: system.prove(data, threads=1, executor=executor), 1)

    def processes(count: int) -> float:
        with ProcessPoolExecutor(count, multiprocessing.get_context("spawn")) as pool:
            return seconds(pool)

    def dask(count: int) -> float:
        options = {"threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
        with LocalCluster(n_workers=count, **options) as cluster, Client(cluster) as client:
            return seconds(client)

    print("| Executor | One worker | Two workers | Gain |\n|---|--:|--:|--:|")
    for name, measure in (("Process pool", processes), ("Dask", dask)):
        one, two = measure(1), measure(2)
        print(f"| {name} | {one:.1f} s | {two:.1f} s | {one / two:.2f}× |")


def _shortened(name: str, data: dict) -> dict:
    """Without the last rows, so that the random rows fit below the power of two."""
    if name == "range":
        return {"values": {column: values[:-_ROOM] for column, values in data["values"].items()}}
    cpu = {column: values[: -4 * _ROOM] for column, values in data["cpu"].items()}
    units = {
        unit: {
            name: cpu[column][cpu[f"is_{unit}"] == 1]
            for name, column in zip("xyz", ("a", "b", "out"), strict=True)
        }
        for unit in ("add", "mul")
    }
    return {"cpu": cpu, **units}


def hiding() -> None:
    print(
        "| Workload | Rows | Ordinary | Zero knowledge | Cost | Proof |\n|---|---|--:|--:|--:|--:|"
    )
    for name, build in (("ctl", ctl), ("range", ranges)):
        for rows in ("2^20", "a little under 2^20"):
            ordinary, data = build(SETTINGS["default"], 20)
            hidden = build(replace(ordinary.config, zero_knowledge=True), 8)[0]
            data = data if rows == "2^20" else _shortened(name, data)
            proof, times = hidden.prove(data), [[], []]
            hidden.verify(proof)
            for _ in range(3):
                for system, own in zip((ordinary, hidden), times, strict=True):
                    own.append(best_time(lambda s=system, d=data: s.prove(d), 1))
            plain, masked = map(min, times)
            figures = f"{plain:.2f} s | {masked:.2f} s | {masked / plain:.2f}×"
            print(f"| `{name}` | {rows} | {figures} | {len(proof.to_bytes()) / 1000:,.0f} kB |")


def compact() -> None:
    configs = {
        "The default": ct.Config(),
        "`blowup=8, grinding=20`": ct.Config(blowup=8, grinding=20),
        "`compact=True`": ct.Config(compact=True),
        "Both": ct.Config(compact=True, blowup=8, grinding=20),
    }
    cells: dict[str, list[str]] = {label: [] for label in configs}
    for workload in WORKLOADS.values():
        for label, config in configs.items():
            system, data = workload.build(config, workload.log_rows)
            proof = system.prove(data)
            proving = best_time(partial(system.prove, data), 5)
            verifying = best_time(partial(system.verify, proof), 5)
            size = len(proof.to_bytes()) / 1000
            cells[label].append(f"{size:,.0f} kB, {proving:.2f} s, {verifying * 1000:.0f} ms")
    print(f"| `Config` | {' | '.join(f'`{name}`' for name in WORKLOADS)} |\n|---{'|--:' * 4}|")
    for label, row in cells.items():
        print(f"| {label} | {' | '.join(row)} |")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--files"]:
        _from_files(Path(sys.argv[2]), sys.argv[3])
    else:
        for part in (shards, workers, hiding, compact):
            if part.__name__ in (sys.argv[1:] or [part.__name__]):
                part()
