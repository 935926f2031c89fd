"""Tells whether an Iceberg table's data folder holds exactly its current files.

The list of those files is in Avro, which is not read. But the table's metadata counts them, and
a table to which rows were only ever added has no others.
"""

import json
from pathlib import Path

from crosstable.readers.formats.lakes.table_log import TableLog, UnknownParts


def is_iceberg_table(root: Path) -> bool:
    """Returns whether the folder has Iceberg's metadata."""
    return any((root / "metadata").glob("*.metadata.json*"))


def iceberg_log(root: Path) -> TableLog:
    """Returns a log by which every file is current, or raises UnknownParts."""
    versions = [
        json.loads(file.read_bytes()) for file in (root / "metadata").glob("*.metadata.json")
    ]
    latest = max(versions, key=lambda version: version["last-updated-ms"])
    summaries = {
        snapshot["snapshot-id"]: snapshot.get("summary", {})
        for snapshot in latest.get("snapshots", ())
    }
    summary = summaries.get(latest.get("current-snapshot-id"), {})
    stored = [file for file in (root / "data").rglob("[!._]*") if file.is_file()]
    size = sum(file.stat().st_size for file in stored)
    if (
        int(summary.get("total-data-files", -1)) != len(stored)
        or int(summary.get("total-files-size", size)) != size
        or int(summary.get("total-delete-files", 0)) != 0
    ):
        raise UnknownParts("Iceberg's current snapshot has other files than its data folder")
    return TableLog("Iceberg's metadata", lambda part: True)
