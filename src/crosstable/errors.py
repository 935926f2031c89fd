"""Every error that the library raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches
from typing import Any


class Error(Exception):
    """The base of all of crosstable's errors."""


class DefinitionError(Error):
    """A table, argument, system or configuration is wrong in itself."""


class DataError(Error):
    """The data or the public values do not fit the system."""


class VerificationError(Error):
    """The bytes are no proof of this statement."""


class StatementError(VerificationError, DataError):
    """The verifier's own public values or digests are unusable, whatever the proof holds."""


class UnsatisfiedError(Error):
    """The data is well formed, but a claim about it is false. `report` says where."""

    def __init__(self, report: Any) -> None:
        super().__init__(report)
        self.report = report


def suggestion(name: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or a few of them."""
    names = list(known)
    if nearest := get_close_matches(str(name)[:200], names, n=1):
        return f"; did you mean {nearest[0]!r}?"
    listed = ", ".join(map(repr, names[:8])) + (", ..." if len(names) > 8 else "")
    return f"; expected one of {listed}" if names else "; none is expected"


def brief(value: object) -> str:
    """A user's value as it stands in a message: escaped, and short whatever its size."""
    if isinstance(value, int) and value.bit_length() > 200:
        return f"an integer of {value.bit_length()} bits"
    text = repr(value)
    return text if len(text) <= 80 else text[:77] + "..."
