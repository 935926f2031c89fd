"""Refuses a binary file to which more was appended, since its library would read only one part."""

import mmap
from collections.abc import Callable
from pathlib import Path

import pyarrow as pa

from crosstable.errors import DataError
from crosstable.readers.formats.polars_frames import is_beyond_pyarrow

_PADDING = b"\0 \t\r\n"
_BLOCK_BYTES = 1 << 20


def appended_error(path: Path, first_part: str) -> DataError:
    """Returns the error for a file that goes on after its `first_part`, such as "array"."""
    return DataError(
        f"{path.name} goes on after the end of its first {first_part}, so rows could be lost; "
        "write all the rows to a new file at once"
    )


def check_ends_at(path: Path, end: int, first_part: str) -> None:
    """Refuses a file that has anything but padding after an offset."""
    with path.open("rb") as file:
        file.seek(end)
        while block := file.read(_BLOCK_BYTES):
            if block.strip(_PADDING):
                raise appended_error(path, first_part)


def check_one_footer(
    path: Path, magic: bytes, stop: int, read_footer: Callable[[pa.Buffer], object]
) -> None:
    """Refuses a file in which one table ends and another begins within the first `stop` bytes.

    Parquet and Arrow files begin and end with their `magic`, so it stands twice at such a seam.
    A value may hold the same bytes, but then `read_footer` finds no footer before them.
    """
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as data:
        seam = data.find(magic * 2, 0, stop)
        while seam >= 0:
            end = seam + len(magic)
            if _has_footer(path, end, read_footer):
                raise appended_error(path, "table")
            seam = data.find(magic * 2, end, stop)


def _has_footer(path: Path, end: int, read_footer: Callable[[pa.Buffer], object]) -> bool:
    """Returns whether the bytes before an offset are a whole file."""
    with pa.memory_map(str(path)) as file:
        try:
            read_footer(file.read_buffer(end))
        except (pa.ArrowException, OSError) as error:
            return is_beyond_pyarrow(error)
    return True
