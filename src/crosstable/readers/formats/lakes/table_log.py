"""What the log of any kind of writer is read as."""

from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

from crosstable.errors import DataError


class TableLog(NamedTuple):
    name: str
    """The log as a message names it, such as "Delta Lake's log"."""
    is_current: Callable[[Path], bool]
    """Whether a file holds rows of the table. It may raise UnknownParts."""
    required: Collection[Path] = ()
    """The files without which the table would lack rows."""


class UnknownParts(DataError):
    """A log does not tell which files hold the table's rows. The message is a clause about why."""
