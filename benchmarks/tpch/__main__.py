"""Times the whole `prove` command: python -m benchmarks.tpch [--scale S] [--hiding] [QUERY...]"""

import argparse
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.stages import best_time
from benchmarks.tpch import QUERIES, SCHEMA, write_data
from benchmarks.workloads import SETTINGS, ctl


def command(folder: Path, *words: str) -> tuple[float, float]:
    """Its seconds, and its peak memory in GB."""
    output = folder / ("digests.json" if words[0] == "commit" else "output.txt")
    start, settings = time.perf_counter(), os.environ | {"XDG_STATE_HOME": str(folder)}
    with output.open("w") as file:
        line = [sys.executable, "-m", "crosstable", *words]
        process = subprocess.Popen(line, cwd=folder, stdout=file, env=settings)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"crosstable {' '.join(words)} failed")
    return time.perf_counter() - start, usage.ru_maxrss / 1e6


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("queries", nargs="*", type=int, default=[1, 3, 5, 6])
    parser.add_argument("--scale", type=float, default=0.1)
    parser.add_argument("--rounds", type=int, default=2)
    parser.add_argument("--hiding", action="store_true")
    options = parser.parse_args()
    system, data = ctl(SETTINGS["default"], 20)
    print(
        "| Query | Proving | Against `ctl` | Peak memory | Proof | Verifying |\n|---|" + "--:|" * 5
    )
    with tempfile.TemporaryDirectory() as name:
        write_data(folder := Path(name), options.scale)
        for number in options.queries:
            (folder / "query.sql").write_text(SCHEMA + QUERIES[number])
            secret = ["--secret", f"{number}.secret"] * options.hiding
            if secret or number == options.queries[0]:
                command(folder, "commit", "query.sql", *secret)
            runs, yardsticks = [], []
            for _ in range(options.rounds):
                yardsticks.append(best_time(lambda: system.prove(data), 3))
                runs.append(command(folder, "prove", "query.sql", "-o", "query.proof", *secret))
            verifying, _ = command(
                folder, "verify", "query.sql", "query.proof", "--commitments", "digests.json"
            )
            (seconds, peak), size = min(runs), (folder / "query.proof").stat().st_size / 1000
            figures = f"{seconds:.1f} s | {seconds / min(yardsticks):.1f}× | {peak:.1f} GB"
            print(f"| {number} | {figures} | {size:,.0f} kB | {verifying:.1f} s |", flush=True)


main()
