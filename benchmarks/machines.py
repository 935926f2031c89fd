"""The two examples' speed: python -m benchmarks.machines"""

import importlib
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import crosstable as ct
from benchmarks.stages import best_time

PERMUTATIONS = 1365
SIEVE_LIMIT = b"60000"  # The sieve then takes just under 2^20 instructions.


def timed(action: Callable[[], Any]) -> tuple[Any, float]:
    start = time.perf_counter()
    return action(), time.perf_counter() - start


def report(
    work: str,
    count: int,
    defining: float,
    tracing: float,
    system: ct.System,
    data: Any,
    public: Any,
) -> None:
    proof = system.prove(data, public)
    proving = best_time(lambda: system.prove(data, public), runs=2)
    verifying = best_time(lambda: system.verify(proof, public))
    times = " | ".join(f"{seconds:.2f} s" for seconds in (defining, tracing, proving, verifying))
    size = len(proof.to_bytes()) / 1000
    print(f"| {count:,} {work} | {times} | {size:,.0f} kB | {count / proving:,.0f} |")


def sha3() -> None:
    machine, defining = timed(lambda: importlib.import_module("examples.sha3.machine"))
    system, more = timed(machine.system_for)
    message = np.random.default_rng(1).bytes(136 * PERMUTATIONS - 1)
    (data, digest), tracing = timed(lambda: machine.trace(message))
    public = machine.public_values(len(message), digest)
    report("Keccak permutations", PERMUTATIONS, defining + more, tracing, system, data, public)


def riscv() -> None:
    machine, importing = timed(lambda: importlib.import_module("examples.riscv.machine"))
    from examples.riscv import elf, emulator

    program = elf.load((Path(elf.__file__).parent / "programs" / "primes.elf").read_bytes())
    system, defining = timed(lambda: machine.system_for(program))
    run, running = timed(emulator.Emulator(program, SIEVE_LIMIT).run)
    data, tracing = timed(lambda: machine.trace(program, run))
    public, steps = machine.public_values(program, run.output, run.status), len(data["cpu"])
    report(
        "RISC-V instructions", steps, importing + defining, running + tracing, system, data, public
    )


if __name__ == "__main__":
    print("| Work | Defining | Trace | Proving | Verifying | Proof | Proved a second |")
    print("|---|--:|--:|--:|--:|--:|--:|")
    sha3()
    riscv()
