"""Reads and proves a large CSV file: python -m benchmarks.files [ROWS ...]"""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pyarrow as pa
from pyarrow import csv

from benchmarks.stages import peak_megabytes
from crosstable.files import Claims

CLAIMS = """
tables.sales.columns = { customer = "int", product = "text" }
tables.customers.columns = { id = "int" }
tables.products.columns = { code = "text" }

[[subset]]
looking = { table = "sales", columns = ["customer"] }
looked = { table = "customers", columns = ["id"] }

[[subset]]
looking = { table = "sales", columns = ["product"] }
looked = { table = "products", columns = ["code"] }
"""


def write(folder: Path, rows: int) -> None:
    random, ids = np.random.default_rng(1), np.arange(100_000) * 7919
    codes = pa.array([f"product {number:x}, boxed" for number in range(10_000)])
    sales = {
        "customer": random.choice(ids, rows),
        "product": codes.take(random.integers(0, 10_000, rows)),
    }
    for name, columns in {
        "sales": sales,
        "customers": {"id": ids},
        "products": {"code": codes},
    }.items():
        csv.write_csv(pa.table(columns), folder / f"{name}.csv")
    (folder / "claims.toml").write_text(CLAIMS)


def measure(folder: Path) -> None:
    """One cold run, as the command line makes it."""
    claims, start = Claims(folder / "claims.toml"), time.perf_counter()
    data = claims.read()
    middle = time.perf_counter()
    proof = claims.system.prove(data)
    reading, proving = middle - start, time.perf_counter() - middle
    figures = f"{reading:.2f} s | {proving:.2f} s | {peak_megabytes():,.0f} MB"
    digests = {name: claims.system.commit(name, data[name]) for name in data}
    print(f"| {claims.system.verify(proof, commitments=digests).rows['sales']:,} | {figures} |")


def main() -> None:
    if sys.argv[1:2] == ["--measure"]:
        measure(Path(sys.argv[2]))
        return
    print("| Rows | Reading and encoding | Proving | Peak memory |\n|--:|--:|--:|--:|", flush=True)
    for rows in map(int, sys.argv[1:] or [500_000, 5_000_000]):
        with tempfile.TemporaryDirectory() as folder:
            write(Path(folder), rows)
            subprocess.run(
                [sys.executable, "-m", "benchmarks.files", "--measure", folder], check=True
            )


if __name__ == "__main__":
    main()
