"""Times one proof by stage: python -m benchmarks.stages [WORKLOAD ...] [--setting small]"""

import argparse
import json
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import nullcontext
from itertools import pairwise
from pathlib import Path
from typing import Any

import crosstable as ct
from benchmarks.workloads import SETTINGS, WORKLOADS
from crosstable.kernels import jit
from crosstable.kernels.kernel import KERNELS, targeting


def best_time(action: Callable[[], object], runs: int = 3) -> float:
    times = []
    for _ in range(runs):
        start = time.perf_counter()
        action()
        times.append(time.perf_counter() - start)
    return min(times)


def best_in_turns(*actions: Callable[[], object], runs: int = 3) -> list[float]:
    """Each action's best time. They take turns, so that the machine's drift touches all alike."""
    rounds = [[best_time(action, 1) for action in actions] for _ in range(runs)]
    return [min(times) for times in zip(*rounds, strict=True)]


def peak_megabytes() -> float:
    """Of this process alone. The usual getrusage figure is inherited from the parent on Linux."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) / 1024
    import resource

    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def timed_proof(system: ct.System, data: Any, threads: int | None) -> tuple[float, dict, bytes]:
    marks = [("reading the data", time.perf_counter())]
    proof = system.prove(
        data, threads=threads, progress=lambda stage, _: marks.append((stage, time.perf_counter()))
    ).to_bytes()
    total = time.perf_counter() - marks[0][1]
    return total, {name: end - start for (name, start), (_, end) in pairwise(marks)}, proof


def kernel_times(system: ct.System, data: Any) -> dict[str, float]:
    """The share of a proof on one thread that is spent in each kernel's runtime code."""
    spent: dict[str, float] = {}

    def timed(name: str, function: Callable[..., int]) -> Callable[..., int]:
        def call(*arguments: int) -> int:
            start = time.perf_counter()
            result = function(*arguments)
            spent[name] = spent.get(name, 0) + time.perf_counter() - start
            return result

        return call

    originals = [kernel.compiled for kernel in KERNELS]
    for kernel in KERNELS:
        entries = kernel.compiled.items()
        kernel.compiled = {key: (timed(kernel.name, f), rest) for key, (f, rest) in entries}
    total = timed_proof(system, data, 1)[0]
    for kernel, original in zip(KERNELS, originals, strict=True):
        kernel.compiled = original
    return {name: seconds / total for name, seconds in sorted(spent.items(), key=lambda i: -i[1])}


def measure(options: argparse.Namespace) -> dict[str, Any]:
    workload = WORKLOADS[options.workloads[0]]
    system, data = workload.build(SETTINGS[options.setting], options.log_rows or workload.log_rows)
    cold, *warm = (timed_proof(system, data, options.threads) for _ in range(1 + options.runs))
    seconds, stages, proof = min(warm, key=lambda run: run[0])
    result = {"prove_s": seconds, "first_s": cold[0], "bytes": len(proof), "stages": stages}
    result["verify_s"] = best_time(lambda: system.verify(ct.Proof.from_bytes(proof)))
    result |= {"bits": system.verify(ct.Proof.from_bytes(proof)).bits, "peak_mb": peak_megabytes()}
    if not options.quick:
        result["kernels"] = kernel_times(system, data)
        result["check_s"] = best_time(lambda: system.check(data))
    return result


def in_new_process(workload: str, *flags: str) -> dict[str, Any]:
    """So that the peak memory is that of one workload."""
    command = [sys.executable, "-m", "benchmarks.stages", workload, "--json", *flags]
    return dict(json.loads(subprocess.check_output(command)))


def show(name: str, result: dict[str, Any]) -> None:
    print(f"{name}: proved in {result['prove_s']:.3f} s (the first time {result['first_s']:.3f} s)")
    for stage, seconds in result["stages"].items():
        print(f"  {stage:26}{1000 * seconds:9.1f} ms")
    print(f"  verified in {1000 * result['verify_s']:.1f} ms, at {result['bits']} bits")
    print(f"  proof {result['bytes']:,} bytes, peak memory {result['peak_mb']:,.0f} MB")
    if shares := result.get("kernels"):
        largest = ", ".join(f"{kernel} {share:.0%}" for kernel, share in list(shares.items())[:5])
        print(f"  inside kernels, on one thread: {sum(shares.values()):.1%} ({largest})")
        print(f"  check takes {result['check_s']:.3f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", metavar="WORKLOAD", help=", ".join(WORKLOADS))
    parser.add_argument("--setting", choices=SETTINGS, default="default")
    parser.add_argument("--log-rows", type=int)
    parser.add_argument("--threads", type=int)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--avx2", action="store_true", help="compile the kernels for AVX2 only")
    parser.add_argument(
        "--quick", action="store_true", help="leave out the kernels' share and check"
    )
    parser.add_argument(
        "--json", action="store_true", help="measure the first workload, for programs"
    )
    options = parser.parse_args()
    options.workloads = options.workloads or list(WORKLOADS)
    if unknown := set(options.workloads) - set(WORKLOADS):
        parser.error(f"no workload {unknown.pop()!r}")
    if options.json:
        with targeting(jit.Target(jit.host().triple, "haswell")) if options.avx2 else nullcontext():
            print(json.dumps(measure(options)))
        return
    flags = [word for word in sys.argv[1:] if word not in WORKLOADS]
    for workload in options.workloads:
        show(f"{workload}, {options.setting}", in_new_process(workload, *flags))


if __name__ == "__main__":
    main()
