"""What each mode costs: python -m benchmarks.modes [shards] [hiding] [compact] [padding]"""

import os
import subprocess
import sys
import tempfile
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import parquet

import crosstable as ct
from benchmarks.stages import best_in_turns, best_time, peak_megabytes
from benchmarks.workloads import SETTINGS, WORKLOADS, ctl, ranges

_FILE_LOG_ROWS, _ROOM = 25, 1000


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
            hidden.verify(proof := hidden.prove(data))
            plain, masked = best_in_turns(*(partial(s.prove, data) for s in (ordinary, hidden)))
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
        data = workload.build(ct.Config(), workload.log_rows)[1]
        systems = [workload.build(config, workload.log_rows)[0] for config in configs.values()]
        provers = [partial(system.prove, data) for system in systems]
        proofs = [prove() for prove in provers]
        verifiers = map(partial, (system.verify for system in systems), proofs)
        times = best_in_turns(*provers), best_in_turns(*verifiers, runs=9)
        for label, proof, proving, verifying in zip(configs, proofs, *times, strict=True):
            size = len(proof.to_bytes()) / 1000
            cells[label].append(f"{size:,.0f} kB, {proving:.2f} s, {verifying * 1000:.0f} ms")
    print(f"| `Config` | {' | '.join(f'`{name}`' for name in WORKLOADS)} |\n|---{'|--:' * 4}|")
    for label, row in cells.items():
        print(f"| {label} | {' | '.join(row)} |")


def padding() -> None:
    print("| Rows of `range` | `shard_rows` | Proving | Proof |\n|--:|--:|--:|--:|")
    whole, cases = ranges(ct.Config(), 20)[1]["values"], [(2**20, None), (600_000, None)]
    cases += [(600_000, 2**19)]
    provers = [
        partial(
            ranges(ct.Config(shard_rows=limit), 8)[0].prove,
            {"values": {name: cells[:rows] for name, cells in whole.items()}},
        )
        for rows, limit in cases
    ]
    sizes = [len(prove().to_bytes()) / 1000 for prove in provers]
    for (rows, limit), seconds, size in zip(cases, best_in_turns(*provers), sizes, strict=True):
        print(f"| {rows:,} | {limit or ''} | {seconds:.2f} s | {size:,.0f} kB |")


if __name__ == "__main__":
    if sys.argv[1:2] == ["--files"]:
        _from_files(Path(sys.argv[2]), sys.argv[3])
    else:
        for part in (shards, hiding, compact, padding):
            if part.__name__ in (sys.argv[1:] or [part.__name__]):
                part()
