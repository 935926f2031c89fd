"""What `check` returns, and how it prints."""

import html
from dataclasses import dataclass, field

from crosstable.support.printing import escaped_message
from crosstable.support.text import clipped, counted, shortened

FIRST_ROWS = 10
"""How many rows a failure lists."""
EXAMPLES = 3
"""How many of them it explains."""
_SCREEN_LINES = 24
_NOTE_LINES = 8


@dataclass(frozen=True)
class Failure:
    """One constraint or argument that fails in one table."""

    name: str
    table: str
    count: int
    """The number of offending rows."""
    rows: list[int]
    """The first of them, counted from 0."""
    summary: str
    examples: list[list[str]]
    """Some lines about each of the first few."""

    def __str__(self) -> str:
        return "\n".join(_lines(self, EXAMPLES))


class Displayed:
    """Prints as its text in a terminal, at a prompt and in a notebook."""

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        first, _, rest = html.escape(str(self)).partition("\n")
        return f'<pre style="white-space: pre-wrap"><strong>{first}</strong>\n{rest}</pre>'


@dataclass(frozen=True, repr=False)
class Report(Displayed):
    """The result of `check` or `lint`. It is true if they found nothing, and fits one screen."""

    failures: list[Failure]
    notes: list[str] = field(default_factory=list)
    """What is worth knowing and is no failure, such as rows that a claim passes over."""
    _noun: str = "failure"
    _clean: str = "All claims hold."

    @property
    def ok(self) -> bool:
        return not self.failures

    def __bool__(self) -> bool:
        return self.ok

    def __str__(self) -> str:
        notes = [clipped(escaped_message(f"note: {note}")) for note in self.notes]
        return "\n".join([self._verdict(), *shortened(notes, _NOTE_LINES)])

    def _verdict(self) -> str:
        if self.ok:
            return self._clean
        title = f"{counted(len(self.failures), self._noun)}:"
        for examples in range(EXAMPLES, 0, -1):
            lines = [line for failure in self.failures for line in _lines(failure, examples)]
            if len(lines) < _SCREEN_LINES:
                return "\n".join([title, *lines])
        first = _lines(self.failures[0], 1)[: _SCREEN_LINES // 2]
        others = [_lines(failure, 0)[0] for failure in self.failures[1:]]
        return "\n".join([title, *first, *shortened(others, _SCREEN_LINES - 1 - len(first))])


def _lines(failure: Failure, examples: int) -> list[str]:
    lines = [f"- {failure.summary}"]
    for first, *rest in failure.examples[:examples]:
        lines += [f"    {first}", *(f"      {line}" for line in rest)]
    return [clipped(escaped_message(line)) for line in lines]
