"""Zip archives, which is what .npz and .xlsx files are."""

import zipfile
from pathlib import Path

from crosstable.readers.limits import check_expansion


def check_archive(path: Path) -> None:
    """The stated sizes can be trusted, since `zipfile` never reads a member beyond its own."""
    with zipfile.ZipFile(path) as archive:
        expanded = sum(member.file_size for member in archive.infolist())
    check_expansion(path.name, path.stat().st_size, expanded)
