"""Reads the records that Spark's streams and Databricks' jobs keep of their finished writes."""

import json
import re
from collections.abc import Collection
from pathlib import Path, PurePosixPath
from urllib.parse import unquote

from crosstable.readers.formats.lakes.table_log import TableLog, UnknownParts


def stream_log(root: Path) -> TableLog:
    """Returns the log of the stream that writes to `root`.

    The log has a file for each batch. One that ends in .compact stands for all earlier ones too.
    """
    batches = {
        int(file.stem): file
        for file in sorted((root / "_spark_metadata").iterdir())
        if re.fullmatch(r"[0-9]+(\.compact)?", file.name)
    }
    start = max((number for number, file in batches.items() if file.suffix), default=0)
    current: set[Path] = set()
    for number in range(start, max(batches, default=0) + 1):
        if number not in batches:
            raise UnknownParts(f"Spark's log lacks batch {number}")
        _version, *lines = batches[number].read_bytes().splitlines()
        for entry in map(json.loads, filter(None, lines)):
            part = _local_path(root, entry["path"])
            if entry.get("action") == "delete":
                current.discard(part)
            else:
                current.add(part)
    return TableLog("Spark's log", current.__contains__, current)


def _local_path(root: Path, address: str) -> Path:
    """Returns where a part is now. The log has the address at which it was first written."""
    written = PurePosixPath(unquote(address))
    candidates = [PurePosixPath(written.name)]
    for folder in reversed(written.parent.parts):
        if "=" not in folder:
            break
        candidates.insert(0, folder / candidates[0])
    # The table's own folder may have been named like a partition.
    return next(
        (root / path for path in candidates if (root / path).exists()), root / candidates[0]
    )


def databricks_log(folder: Path, names: Collection[str]) -> TableLog:
    """Returns the log that the markers among the `names` in one folder make up.

    A write leaves `_started_ID` when it begins, has its ID in the name of each part, and ends
    with `_committed_ID`, which lists the parts that it adds and those that it replaces.
    """
    added: set[str] = set()
    removed: set[str] = set()
    writes: set[str] = set()
    for name in names:
        if name.startswith("_committed_"):
            changes = json.loads((folder / name).read_bytes())
            added.update(changes.get("added", ()))
            removed.update(changes.get("removed", ()))
        if name.startswith(("_started_", "_committed_")):
            writes.add(name.rpartition("_")[2])

    def is_current(part: Path) -> bool:
        if part.parent != folder:
            return True  # Each partition has markers of its own.
        if part.name in removed:
            return False
        write = re.search("-tid-([0-9]+)-", part.name)
        # Old markers are cleared away, so a part of an unknown write is current.
        return part.name in added or write is None or write[1] not in writes

    return TableLog("Databricks' record of committed writes", is_current)
