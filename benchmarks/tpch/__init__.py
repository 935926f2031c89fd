"""TPC-H: its schema, its queries, and its data from the package tpchgen-cli."""

import re
import subprocess
import sys
from pathlib import Path

_HERE = Path(__file__).parent
SCHEMA = (_HERE / "schema.sql").read_text()
QUERIES = dict(enumerate(re.split(r"\n-- \d+\n", (_HERE / "queries.sql").read_text())[1:], 1))


def write_data(folder: Path, scale: float) -> None:
    program = Path(sys.executable).with_name("tpchgen-cli")
    subprocess.run(
        [program, "parquet", "-s", str(scale), f"--output-dir={folder}"],
        check=True,
        capture_output=True,
    )
