"""Each way to prove one claim about rows of 4 cells: python -m benchmarks.methods [LOG_ROWS]"""

import sys
from collections.abc import Iterator
from functools import partial

import numpy as np

import crosstable as ct
from benchmarks.stages import best_in_turns
from benchmarks.workloads import Data


def cases(rows: int) -> Iterator[tuple[str, str, ct.System, Data]]:
    """The first method of each claim is logUp. Cells have 16 bits."""
    random = np.random.default_rng(1)
    cells, names = random.integers(0, 2**16, (4, rows), dtype=np.uint32), "abcd"
    left, right, values = ct.Table("left"), ct.Table("right"), ct.Table("values", rows=2**16)
    looking, looked = (table.view(*table.columns(*names)) for table in (left, right))
    offered = values.view(values.column("value"))

    def case(claim: str, label: str, argument: ct.Argument, other: np.ndarray | None) -> tuple:
        data = {"left": dict(zip(names, cells, strict=True))}
        tables = [left]
        if other is not None:
            tables.append(right if len(other) == 4 else values)
            data[tables[1].name] = other.T
        return claim, label, ct.System(tables, [argument]), data

    shuffled = np.ascontiguousarray(cells[:, random.permutation(rows)])
    bus = ct.Bus("x")
    bus.send(looking)
    bus.receive(looked)
    yield case(
        "Same tuples", "CrossTableLookup", ct.CrossTableLookup("x", looking, looked), shuffled
    )
    yield case("Same tuples", "Bus", bus, shuffled)
    yield case("Same tuples", "Permutation", ct.Permutation("x", looking, looked), shuffled)
    yield case("Same tuples", "Evaluation", ct.Evaluation("x", looking, looked), cells)
    for method in ("logup", "sorted"):
        yield case(
            "Tuples occur", f"Subset, {method}", ct.Subset("x", looking, looked, method), shuffled
        )
    for method in ("logup", "columns", "shift"):
        argument = ct.BatchSubset("x", looking, offered, method)
        yield case("Cells occur", f"BatchSubset, {method}", argument, np.arange(2**16)[None])
    yield case("Cells occur", "RangeCheck", ct.RangeCheck("x", looking), None)

    # These are set against CrossTableLookup. Row numbers make the tuples and the times distinct.
    cells = cells.copy()  # The yardsticks go on proving the cells above.
    cells[1] = random.permutation(rows)
    others = cells + np.array([[0], [rows], [0], [0]], np.uint32)
    yield case("Same tuples", "Totals", ct.Totals("x", looking, looked, keys=2), cells)
    yield case("Same tuples", "Unique", ct.Unique("x", looking), None)
    yield case("Same tuples", "Disjoint", ct.Disjoint("x", looking, looked), others)
    for label, bits in (("Memory", 32), ("Memory, 2^16 addresses", 16)):
        memory = ct.Memory("x", address_bits=bits)
        memory.write(looking)
        yield case("Same tuples", label, memory, None)
    keys = left.view(left["a"], left["b"])
    yield case("Tuples occur", "Lookup", ct.Lookup("x", keys, looked), cells)


def main() -> None:
    print("| Method | Time | Committed cells | Time a cell, against logUp | Proof |")
    print("|---|--:|--:|--:|--:|")
    yardsticks: dict[str, tuple[partial, int]] = {}
    for claim, label, system, data in cases(1 << int(sys.argv[1] if sys.argv[1:] else 20)):
        proof, prove = system.prove(data), partial(system.prove, data)
        explained = system.explain(rows=system.verify(proof).rows)
        cells = sum(table.cells for table in explained.tables.values())
        logup, logup_cells = yardsticks.setdefault(claim, (prove, cells))
        seconds, logup_seconds = best_in_turns(prove, logup)
        ratio = 1 if logup is prove else seconds / cells / (logup_seconds / logup_cells)
        size = len(proof.to_bytes()) / 1000
        figures = f"{seconds:.2f} s | {cells / 1e6:.0f} M | {ratio:.2f} | {size:.0f} kB"
        print(f"| {label} | {figures} |")


if __name__ == "__main__":
    main()
