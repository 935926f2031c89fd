"""Zip archives, which is what .npz and .xlsx files are."""

import zipfile
from pathlib import Path

from crosstable.readers.formats.appended import appended_error
from crosstable.readers.limits import check_expansion

_END_RECORD = b"PK\5\6"
_END_RECORD_BYTES = 22


def check_archive(path: Path) -> None:
    """Refuses an archive that expands too much, or that was appended to another.

    The stated sizes can be trusted, since `zipfile` never reads a member beyond its own.
    """
    with zipfile.ZipFile(path) as archive:
        expanded = sum(member.file_size for member in archive.infolist())
        start = min((member.header_offset for member in archive.infolist()), default=0)
    if start >= _END_RECORD_BYTES:
        with path.open("rb") as file:
            file.seek(start - _END_RECORD_BYTES)
            if file.read(len(_END_RECORD)) == _END_RECORD:
                raise appended_error(path, "archive")
    check_expansion(path.name, path.stat().st_size, expanded)
