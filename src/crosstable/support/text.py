"""Helpers for messages. Users' text may be long, or hold escape codes."""

from collections.abc import Iterable, Sequence
from difflib import get_close_matches

LINE_LENGTH = 200


def printable(text: str) -> str:
    """The text with escape codes and line breaks spelt out, so that it stays text on a terminal."""
    if text.isprintable():
        return text
    return "".join(letter if letter.isprintable() else repr(letter)[1:-1] for letter in text)


def brief(value: object) -> str:
    """A user's value as it stands in a message: escaped, and short whatever its size."""
    if isinstance(value, int) and value.bit_length() > 200:
        return f"an integer of {value.bit_length()} bits"
    return clipped(repr(value), 80)


def suggestion(name: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown name: the nearest known one, or a few of them."""
    names = list(known)
    if nearest := get_close_matches(str(name)[:200], names, n=1):
        return f"; did you mean {nearest[0]!r}?"
    listed = ", ".join(map(repr, names[:8])) + (", ..." if len(names) > 8 else "")
    return f"; expected one of {listed}" if names else "; none is expected"


def clipped(line: str, length: int = LINE_LENGTH) -> str:
    return line if len(line) <= length else line[: length - 3] + "..."


def shortened(lines: Sequence[str], most: int) -> list[str]:
    """At most this many lines, of which the last says how many are left out."""
    if len(lines) <= most:
        return list(lines)
    return [*lines[: most - 1], f"  ... and {len(lines) - most + 1:,} more"]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"
