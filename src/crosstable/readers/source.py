"""What every kind of input is opened as: the wanted columns, as they are stored."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from crosstable.readers.settings import Settings

IN_MEMORY = "the given table"
"""The name, in messages, of a table that is no file."""

_LISTED = 5

Stored = Any
"""A column before it has its declared type: an Arrow array, a NumPy array or a sequence."""


@dataclass
class Source:
    name: str
    rows: int
    read: Callable[[int, int], dict[str, Stored]]
    """The wanted columns, from one row up to another."""
    is_windowed: bool = False
    """Whether it can be read a window at a time, and would take much memory if read whole."""
    lines: Callable[[Sequence[int]], list[int]] | None = None
    """For a text file, the line on which each of some rows begins."""
    delimiter: str = ""
    notes: list[str] = field(default_factory=list)
    """What the reader decided that a user might want to overrule."""
    unit: str = "line"
    """What `lines` counts."""
    locate: Callable[[Sequence[int]], str] | None = None
    """Stands in for `place`, where the rows come from several files."""
    hint: Callable[[int], str] | None = None
    """What to add to an error about a value in some row, if that row may be no data."""
    sample: Callable[[], list[tuple[str, Stored]]] | None = None
    """For a text file, the name and the first values of any column that may show a decimal mark."""

    def place(self, rows: Sequence[int]) -> str:
        """Such as "t.csv lines 2, 5". Rows are named from 1, as other programs show them."""
        if self.locate:
            return self.locate(rows)
        if self.lines:
            return numbered(self.name, self.unit, self.lines(rows))
        return numbered(self.name, "row", [row + 1 for row in rows])


def numbered(name: str, unit: str, numbers: Sequence[int]) -> str:
    return f"{name} {unit}{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers))}"


def listed(name: str, unit: str, numbers: Sequence[int]) -> str:
    """Returns a place such as "t.csv lines 2, 5", with only the first few of many numbers."""
    place = numbered(name, unit, numbers[:_LISTED])
    return f"{place}, ..." if len(numbers) > _LISTED else place


class HasSource(ABC):
    """Data that knows where it was read, so that a report can name the file and its lines."""

    source: Source
    path: Path | None
    settings: Settings

    @abstractmethod
    def reopener(self) -> Callable[[], object]:
        """What reads its file again, in any process."""
