"""Replays the log of a Delta Lake table, to find the files of its latest version.

Only tables whose files hold their rows as they stand are read. Any feature that changes the
meaning of a file, such as a deletion vector, is refused.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from pyarrow import parquet

from crosstable.readers.formats.lakes.table_log import TableLog, UnknownParts

# The features that are known not to mislead, or whose use is checked below.
_KNOWN_FEATURES = {
    "columnMapping",
    "deletionVectors",
    "timestampNtz",
    "typeWidening",
    "vacuumProtocolCheck",
    "variantType",
}
_COMMIT = re.compile(r"([0-9]{20})\.json")
_CHECKPOINT = re.compile(r"([0-9]{20})\.checkpoint(?:\.[0-9]{10}\.([0-9]{10}))?\.parquet")
_CHECKPOINT_COLUMNS = ["add.path", "add.deletionVector", "protocol", "metaData.configuration"]


def delta_log(root: Path) -> TableLog:
    """Returns the log of the table in the folder `root`."""
    additions: dict[Path, Any] = {}
    for actions in _versions(root / "_delta_log"):
        # A version may remove a file and add it again, in either order.
        for action in actions:
            if action.get("remove"):
                additions.pop(root / unquote(action["remove"]["path"]), None)
        for action in actions:
            _check_features(action)
            if action.get("add"):
                additions[root / unquote(action["add"]["path"])] = action["add"]

    def is_current(part: Path) -> bool:
        if part in additions and additions[part].get("deletionVector"):
            raise UnknownParts("Delta Lake's log marks some rows of its files as deleted")
        return part in additions

    return TableLog("Delta Lake's log", is_current, additions.keys())


def _versions(log: Path) -> Iterator[list[Any]]:
    """Yields the actions of the latest checkpoint, if there is one, and of each later commit."""
    commits: dict[int, Path] = {}
    checkpoints: dict[tuple[int, int], list[Path]] = defaultdict(list)
    for file in sorted(log.iterdir()):
        if match := _COMMIT.fullmatch(file.name):
            commits[int(match[1])] = file
        elif match := _CHECKPOINT.fullmatch(file.name):
            checkpoints[int(match[1]), int(match[2] or 1)].append(file)
    complete = {
        version: files for (version, count), files in checkpoints.items() if len(files) == count
    }
    start = max(complete, default=-1)
    later = [version for version in commits if version > start]
    if not (complete or later) or later != list(range(start + 1, start + 1 + len(later))):
        raise UnknownParts("Delta Lake's log lacks some of its versions")
    for file in complete.get(start, ()):
        with parquet.ParquetFile(file) as checkpoint:
            yield checkpoint.read(_CHECKPOINT_COLUMNS).to_pylist()
    for version in later:
        lines = commits[version].read_bytes().splitlines()
        yield [json.loads(line) for line in lines if line.strip()]


def _check_features(action: Any) -> None:
    """Raises UnknownParts if an action makes the table more than the sum of its own files."""
    unknown = set((action.get("protocol") or {}).get("readerFeatures") or ()) - _KNOWN_FEATURES
    if unknown:
        raise UnknownParts(f"Delta Lake's log needs the feature {min(unknown)!r}")
    configuration = dict((action.get("metaData") or {}).get("configuration") or ())
    if configuration.get("delta.columnMapping.mode", "none") != "none":
        raise UnknownParts("Delta Lake's log gives the columns other names than its files do")
    if action.get("add") and re.match(r"/|\w+:/|\.\./", action["add"]["path"]):
        raise UnknownParts("Delta Lake's log lists files outside its folder")
