"""What every file format is read into: the wanted columns as they stand, and where each row is."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from crosstable.errors import DataError, brief, suggestion

Arrow = Any
"""A pyarrow array, chunked or not."""


@dataclass
class Source:
    name: str
    read: Callable[[int, int], dict[str, Arrow]]
    """The columns from one row to another."""
    rows: int
    positions: Callable[[Sequence[int]], list[int]] = lambda rows: [row + 1 for row in rows]
    """Each row's line in a text file, or its number from 1 in any other."""
    unit: str = "row"
    delimiter: str = ""
    is_windowed: bool = False
    """Whether each value can be typed without a look at the others, and so a window at a time."""
    notes: list[str] = field(default_factory=list)
    """What the reader decided that a user might want to overrule."""

    def place(self, rows: Sequence[int]) -> str:
        numbers = ", ".join(map(str, self.positions(rows)))
        return f"{self.name} {self.unit}{'s' * (len(rows) > 1)} {numbers}"


class BadValue(Exception):
    """A value that does not fit its column. The reader adds the file, the line and the column."""

    def __init__(self, row: int, problem: str) -> None:
        self.row, self.problem = row, problem


def setting(example: str) -> str:
    return f"set {example} for this table"


def header_key(name: str) -> str:
    """Headers match whatever their case, spaces and underscores."""
    return re.sub(r"[\s_\ufeff]", "", unicodedata.normalize("NFKC", name)).casefold()


def match_header(file: str, header: Sequence[str], wanted: Iterable[str]) -> dict[str, int]:
    """The place of each wanted column."""
    places: dict[str, list[int]] = {}
    for index, name in enumerate(header):
        places.setdefault(header_key(name), []).append(index)
    found: dict[str, int] = {}
    for name in wanted:
        similar = places.get(header_key(name), [])
        exact = [index for index in similar if header[index].strip() == name] or similar
        if not exact:
            names = [clean for other in header if (clean := other.strip()[:60])]
            raise DataError(f"{file} has no column {name!r}{suggestion(name, names)}")
        if len(exact) > 1 or exact[0] in found.values():
            raise DataError(
                f"{file}: it is unclear which of its columns is {name!r}; "
                f"rename {brief(header[exact[-1]])}"
            )
        found[name] = exact[0]
    return found


def first_true(mask: Arrow) -> int | None:
    index = int(pc.index(mask, True).as_py())
    return None if index < 0 else index


def cast(values: Arrow, target: Any, problem: str) -> Arrow:
    """A cast that loses nothing, or BadValue at the first row for which there is none."""
    try:
        return values.cast(target)
    except pa.ArrowInvalid:
        start, stop = 0, len(values)
    while stop - start > 1:
        middle = (start + stop) // 2
        try:
            values[start:middle].cast(target)
            start = middle
        except pa.ArrowInvalid:
            stop = middle
    raise BadValue(start, problem)


def whole(values: Arrow) -> Arrow:
    return values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values
