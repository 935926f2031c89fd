"""Builds Plonky3's two provers and Stwo from their published crates, and runs them on our data."""

import json
import os
import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import platformdirs

from benchmarks.workloads import SETTINGS, WORKLOADS, permutations_in

# Keeping freed pages makes the peers about a third faster. Their memory is measured without it.
_KEEP_PAGES = "dirty_decay_ms:-1,muzzy_decay_ms:-1,oversize_threshold:0,thp:always"
_DEFAULT_QUERIES, _GRINDING = 114, 16
# WHIR is asked for a level in each round. These give whole proofs of 128, 64 and 128 proven bits.
_WHIR = {
    "default": {"extension": 3, "bits": 130, "regime": "johnson"},
    "small": {"extension": 4, "bits": 67, "regime": "johnson"},
    "small128": {"extension": 5, "bits": 133, "regime": "unique"},
}
PEERS = ["plonky3", "whir", "stwo"]


def peers_of(workload: str, setting: str) -> list[str]:
    """Only WHIR reaches 128 proven bits in a small field. Stwo has only its own 31-bit field."""
    has_stwo = setting == "small" and workload in ("ctl", "range")
    return ["plonky3"] * (setting != "small128") + ["whir"] + ["stwo"] * has_stwo


@cache
def build(peer: str, avx2: bool) -> Path:
    if not shutil.which("cargo"):
        sys.exit("The peers need cargo, and Stwo a nightly toolchain: see https://rustup.rs")
    cpu = "haswell" if avx2 else "native"
    target = Path(platformdirs.user_cache_dir("crosstable-peers")) / f"{peer}-{cpu}"
    command = ["cargo", *["+nightly"] * (peer == "stwo"), "build", "--release", "--quiet"]
    environment = os.environ | {"RUSTFLAGS": f"-Ctarget-cpu={cpu}", "CARGO_TARGET_DIR": str(target)}
    subprocess.run(command, cwd=Path(__file__).parent / "rust" / peer, env=environment, check=True)
    return target / "release" / f"{peer}-peer"


def write_tables(path: Path, workload: str, log_rows: int) -> None:
    """With the multiplicities, which the peers are thus spared."""
    tables = []
    if workload != "keccak":
        data = WORKLOADS[workload].build(SETTINGS["small"], log_rows)[1]
        tables = [np.column_stack(list(columns.values())) for columns in data.values()]
    if workload == "range":
        tables.append(
            np.column_stack([np.arange(2**16), np.bincount(tables[0].ravel(), minlength=2**16)])
        )
    if workload == "many":  # The first table's x is its row number.
        keys = np.concatenate([table[:, 0] for table in tables[1:]])
        tables[0] = np.column_stack([tables[0], np.bincount(keys, minlength=len(tables[0]))])
    with path.open("wb") as file:
        for words in ([len(tables)], *(part for table in tables for part in (table.shape, table))):
            np.asarray(words, "<u4").tofile(file)


def variants(peer: str, workload: str, setting: str) -> Iterator[dict[str, Any]]:
    """Each choice of transform, packing and folding that is the peer's fastest on some machine."""
    if peer == "stwo":
        yield {}
        return
    if peer == "whir":
        yield _WHIR[setting] | {"fold": 6, "shrink": 5}
        yield _WHIR[setting] | {"fold": 8, "shrink": 7}
        return
    yield {"transform": "batch", "degree": 0}
    packs = workload in ("ctl", "range")
    yield {"transform": "batch", "degree": 3} if packs else {"transform": "parallel", "degree": 0}
    if (workload, setting) == ("ctl", "small"):
        yield {"transform": "recursive", "degree": 0}


def run(
    peer: str,
    workload: str,
    setting: str,
    log_rows: int,
    tables: Path,
    variant: dict[str, Any],
    *,
    avx2: bool,
    lean: bool,
) -> dict[str, float]:
    """A `lean` run has the allocator's defaults, for the lowest peak."""
    config = SETTINGS[setting]
    flags = variant | {
        "workload": workload,
        "tables": tables,
        "permutations": permutations_in(log_rows),
        "field": config.field,
        "blowup": config.blowup,
        "queries": config.queries or _DEFAULT_QUERIES,
        "grinding": _GRINDING,
        "runs": 2,
    }
    words = [word for name, value in flags.items() for word in (f"--{name}", str(value))]
    environment = os.environ | ({} if lean else {"_RJEM_MALLOC_CONF": _KEEP_PAGES})
    return dict(json.loads(subprocess.check_output([build(peer, avx2), *words], env=environment)))
