"""The systems and the data that the benchmarks prove."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

import crosstable as ct
from examples.sha3.keccak import KeccakTable

Data = dict[str, dict[str, Any]]

SETTINGS = {
    "default": ct.Config(),
    "small": ct.Config(field="koalabear", extension=4, blowup=2, queries=100, grinding=16),
    "small128": ct.Config(field="koalabear"),
}


def ctl(config: ct.Config, log_rows: int) -> tuple[ct.System, Data]:
    """A CPU that hands its additions and its products to two other tables."""
    cpu, add, mul = ct.Table("cpu"), ct.Table("add"), ct.Table("mul")
    clk, is_add, is_mul, a, b, out = cpu.columns("clk", "is_add", "is_mul", "a", "b", "out")
    registers = cpu.columns(*(f"r{k}" for k in range(10)))
    cpu.require(clk == 0, name="the clock starts at 0", on="first")
    cpu.require(clk.next == clk + 1, name="the clock ticks")
    cpu.require(is_add * is_mul == 0, name="one operation a row")
    for newer, older in pairwise([out, *registers]):
        cpu.require(older.next == newer)
    sums, products = add.columns("x", "y", "z"), mul.columns("x", "y", "z")
    add.require(sums[0] + sums[1] == sums[2], name="sum")
    mul.require(products[0] * products[1] == products[2], name="product")
    lookups = [
        ct.CrossTableLookup("sums", cpu.view(a, b, out, where=is_add), add.view(*sums)),
        ct.CrossTableLookup("products", cpu.view(a, b, out, where=is_mul), mul.view(*products)),
    ]

    rows, random = 1 << log_rows, np.random.default_rng(1)
    clock = np.arange(rows, dtype=np.uint32)
    adds, multiplies = clock % 2 == 0, clock % 4 == 1
    left, right = random.integers(0, 1 << 15, (2, rows), dtype=np.uint32)
    result = np.where(adds, left + right, left * right)
    columns = {
        "clk": clock,
        "is_add": adds.astype(np.uint32),
        "is_mul": multiplies.astype(np.uint32),
    }
    data = {"cpu": columns | {"a": left, "b": right, "out": result}}
    for k in range(10):
        data["cpu"][f"r{k}"] = np.concatenate([np.zeros(k + 1, np.uint32), result])[:rows]
    for name, chosen in (("add", adds), ("mul", multiplies)):
        order = random.permutation(np.flatnonzero(chosen))
        data[name] = {"x": left[order], "y": right[order], "z": result[order]}
    return ct.System([cpu, add, mul], lookups, config), data


def ranges(config: ct.Config, log_rows: int) -> tuple[ct.System, Data]:
    """Sixteen columns of 16-bit values, every cell of which is range-checked."""
    table, names = ct.Table("values"), [f"v{k}" for k in range(16)]
    check = ct.RangeCheck("16 bits", table.view(*table.columns(*names)), bits=16)
    cells = np.random.default_rng(1).integers(0, 1 << 16, (16, 1 << log_rows), dtype=np.uint32)
    return ct.System([table], [check], config), {"values": dict(zip(names, cells, strict=True))}


def many(config: ct.Config, log_rows: int) -> tuple[ct.System, Data]:
    """32 tables, four of each of 8 heights. Each has 8 triples with x·y·y = z.

    The first triple of each other table is a subset of the first table's.
    """
    random, keys = np.random.default_rng(1), 1 << log_rows - 7
    tables, views, data = [], [], {}
    for number in range(32):
        table, rows = ct.Table(f"t{number}"), keys << number // 4
        xs, ys = random.integers(0, 1024, (2, 8, rows), dtype=np.uint32)
        xs[0] = random.integers(0, keys, rows) if number else np.arange(keys)
        ys[0] = 1023 - xs[0] % 1024
        data[table.name] = {}
        for k, (left, right) in enumerate(zip(xs, ys, strict=True)):
            x, y, z = table.columns(f"x{k}", f"y{k}", f"z{k}")
            table.require(x * y * y == z)
            cubes = left.astype(np.uint64) * right * right
            data[table.name] |= {f"x{k}": left, f"y{k}": right, f"z{k}": cubes.astype(np.uint32)}
        tables.append(table)
        views.append(table.view(table["x0"], table["y0"], table["z0"]))
    return ct.System(tables, [ct.Subset("first triples", views[1:], views[0])], config), data


def permutations_in(log_rows: int) -> int:
    return (1 << log_rows) // 24


def keccak(config: ct.Config, log_rows: int) -> tuple[ct.System, Data]:
    """As many Keccak-f permutations as fit the rows, in the table of the SHA3 example."""
    table = KeccakTable(limb_bits=32 if config.field == "goldilocks" else 30)
    inputs = np.random.default_rng(1).integers(0, 2**64, (permutations_in(log_rows), 25), np.uint64)
    return ct.System([table.table], config=config), {"keccak": table.trace(inputs)}


class Workload(NamedTuple):
    build: Callable[[ct.Config, int], tuple[ct.System, Data]]
    log_rows: int


WORKLOADS = {
    "ctl": Workload(ctl, 20),
    "range": Workload(ranges, 20),
    "many": Workload(many, 17),
    "keccak": Workload(keccak, 15),
}
