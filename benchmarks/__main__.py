"""Compares crosstable with Plonky3 (FRI and WHIR) and Stwo: python -m benchmarks [WORKLOAD ...]

The provers take turns, and each figure is the best of all rounds. Building the peers takes some
minutes the first time.
"""

import argparse
import compileall
import sys
import tempfile
from itertools import product
from pathlib import Path
from typing import Any

import crosstable
from benchmarks import peers
from benchmarks.chart import Case, chart
from benchmarks.stages import in_new_process
from benchmarks.workloads import SETTINGS, WORKLOADS

_FIGURES = ("prove_s", "first_s", "peak_mb", "bytes", "verify_s")


def compare(workload: str, setting: str, options: argparse.Namespace) -> Case:
    log_rows = options.log_rows or WORKLOADS[workload].log_rows
    flags = [
        "--setting",
        setting,
        "--log-rows",
        str(log_rows),
        "--quick",
        *["--avx2"] * options.avx2,
    ]
    names = [peer for peer in peers.peers_of(workload, setting) if peer in options.peers]
    runs: dict[str, list[dict[str, Any]]] = {name: [] for name in ("crosstable", *names)}
    with tempfile.TemporaryDirectory() as folder:
        tables = Path(folder) / "tables"
        peers.write_tables(tables, workload, log_rows)
        for turn in range(options.rounds + 1):
            lean = turn == options.rounds  # One more, for the peers' memory.
            print(f"{workload}, {setting}: round {turn + 1}", file=sys.stderr)
            if not lean:
                runs["crosstable"].append(in_new_process(workload, *flags))
            for peer in names:
                variants = list(peers.variants(peer, workload, setting))
                if turn and not lean:  # The first round has shown which are far behind.
                    times = [run["prove_s"] for run in runs[peer][: len(variants)]]
                    variants = [
                        v for v, t in zip(variants, times, strict=True) if t < 1.1 * min(times)
                    ]
                for variant in variants:
                    arguments = (peer, workload, setting, log_rows, tables, variant)
                    runs[peer].append(peers.run(*arguments, avx2=options.avx2, lean=lean))
    best = {
        name: {key: min(run[key] for run in some) for key in _FIGURES}
        for name, some in runs.items()
    }
    return Case(workload, setting, best)


def table(cases: list[Case]) -> str:
    """Each peer's figures come with their ratio to ours."""
    lines = [
        "| Workload | Setting | Prover | Later | First | Peak memory | Proof | Verifying |",
        "|---|---|---|--:|--:|--:|--:|--:|",
    ]
    for workload, setting, results in cases:
        ours = results["crosstable"]
        for name, own in results.items():
            cells = [
                f"{own['prove_s']:.2f} s",
                f"{own['first_s']:.2f} s",
                f"{own['peak_mb']:,.0f} MB",
                f"{own['bytes'] / 1000:,.0f} kB",
                f"{1000 * own['verify_s']:.1f} ms",
            ]
            if own is not ours:
                cells = [
                    f"{cell} ({own[key] / ours[key]:.2g}×)"
                    for cell, key in zip(cells, _FIGURES, strict=True)
                ]
            lines.append(f"| `{workload}` | {setting} | {name} | {' | '.join(cells)} |")
    return "\n".join(lines) + "\n"


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks", description=__doc__)
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", help=", ".join(WORKLOADS))
    parser.add_argument("--settings", nargs="+", choices=SETTINGS, default=list(SETTINGS))
    parser.add_argument("--peers", nargs="+", choices=peers.PEERS, default=peers.PEERS)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--log-rows", type=int)
    parser.add_argument("--avx2", action="store_true", help="build every prover for AVX2 only")
    parser.add_argument(
        "--out", type=Path, default=Path("build"), help="the folder for the table and the chart"
    )
    options = parser.parse_args()
    if unknown := set(options.workloads) - set(WORKLOADS):
        parser.error(f"no workload {unknown.pop()!r}")
    compileall.compile_dir(Path(crosstable.__file__).parent, quiet=1)  # As an installation does.
    options.out.mkdir(parents=True, exist_ok=True)
    cases = []
    for setting, workload in product(options.settings, options.workloads or WORKLOADS):
        cases.append(compare(workload, setting, options))  # A run that is cut short keeps these.
        (options.out / "comparison.md").write_text(table(cases), encoding="utf-8")
        (options.out / "comparison.svg").write_text(chart(cases), encoding="utf-8")
    print(table(cases))


if __name__ == "__main__":
    main()
