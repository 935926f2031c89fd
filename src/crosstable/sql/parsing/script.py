"""The text of some SQL, and the places in it that error messages name."""

from __future__ import annotations

from typing import NamedTuple

from crosstable.errors import DefinitionError

MAX_SQL_LETTERS = 1 << 20


class Script(NamedTuple):
    """A file of SQL, or SQL that was given as a string and so has an empty `name`."""

    name: str
    text: str


class Place(NamedTuple):
    """A position in a script. It prints as `shop.sql line 3, column 8`."""

    script: Script
    offset: int

    def __str__(self) -> str:
        text = self.script.text
        line = text.count("\n", 0, self.offset) + 1
        line_start = text.rfind("\n", 0, self.offset) + 1
        column = self.offset - line_start + 1
        return f"{self.script.name} line {line}, column {column}".strip()

    def error(self, message: str) -> SqlError:
        return SqlError(self, message)

    def not_covered(self, construct: str, advice: str = "") -> SqlError:
        """Returns the error for valid SQL that we cannot prove."""
        if advice:
            return self.error(f"{construct} is not covered; {advice}")
        return self.error(f"{construct} is not covered")


class SqlError(DefinitionError):
    """SQL that is refused, with the place at which reading it stopped."""

    def __init__(self, place: Place, problem: str) -> None:
        super().__init__(f"{place}: {problem}")
        self.offset = place.offset

    def __reduce__(self) -> tuple[type[DefinitionError], tuple[str]]:
        """Lets the error be pickled, as its message alone."""
        return DefinitionError, (str(self),)
