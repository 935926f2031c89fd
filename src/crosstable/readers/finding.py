"""Finds a table's file in a folder."""

from pathlib import Path

from crosstable.errors import DataError
from crosstable.readers.opening import FORMATS


class MissingFile(DataError):
    """No file stands where a table is looked for."""


def find_file(folder: Path, name: str, *, exact: bool) -> Path:
    """The file of this name, or else the only one with its stem and a known ending."""
    path = folder / name
    try:
        if exact and path.exists():
            return path
        stem = path.stem if exact else path.name
        found = [f for f in path.parent.iterdir() if f.stem.casefold() == stem.casefold()]
    except (OSError, ValueError):
        raise MissingFile(f"{path} is missing, and its folder cannot be read") from None
    found = sorted(file for file in found if file.suffix.lower() in FORMATS)
    found = [file for file in found if file.stem == stem] or found
    if not found:
        wanted = path if exact else f"{path}.csv, or a file of that name with another known ending,"
        raise MissingFile(f"{wanted} is missing")
    if len(found) > 1:
        raise DataError(f"both {found[0]} and {found[1]} could be meant; name one as TABLE=PATH")
    return found[0]
