"""The per-table settings that settle what a file leaves open."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from crosstable.errors import DefinitionError
from crosstable.support.checks import check_keys
from crosstable.support.text import brief


@dataclass(frozen=True)
class Settings:
    """None means that the reader works it out, and stops where the file does not settle it."""

    encoding: str | None = None
    delimiter: str | None = None
    header_line: int | None = None
    decimal: str | None = None
    date_format: str | None = None
    nulls: Sequence[str] | None = None
    trim: bool | None = None
    blank_rows: str | None = None
    quote: str | None = None
    escape: str | None = None
    sheet: str | None = None
    currency: str | None = None
    accounting: bool | None = None
    percent: str | None = None
    round: bool | None = None
    parts: str | None = None
    partitions: str | None = None
    refuses_doubts: bool = False
    """Whether a doubtful reading is an error in place of a note. Users do not set this."""
    text_nulls: ClassVar[Sequence[str]] = ("", "NA", "NULL", "N/A", "null", "\\N")
    """Unless `nulls` is set, a text column's nulls, where they stand without quotes."""

    @classmethod
    def parse(cls, given: Mapping[str, Any], place: str) -> "Settings":
        check_keys(given, SETTING_NAMES, place)
        for name, value in given.items():
            is_valid, expected = _RULES[name]
            if value is not None and not is_valid(value):
                raise DefinitionError(f"{place}: {name} must be {expected}, not {brief(value)}")
        if given.get("escape") and given["escape"] == given.get("delimiter"):
            raise DefinitionError(f"{place}: escape and delimiter must differ")
        return cls(**given)


def _is_encoding(name: object) -> bool:
    try:
        return isinstance(name, str) and "".encode(name) is not None  # Refuses "hex" and the like.
    except (LookupError, ValueError):
        return False


def _is_mark(mark: object) -> bool:
    return isinstance(mark, str) and len(mark) == 1 and mark.isascii() and mark not in '"\r\n\0'


def _is_currency(sign: object) -> bool:
    """Returns whether it is a short text that cannot be taken for a part of a number."""
    if not isinstance(sign, str) or not sign.isprintable():
        return False
    return re.fullmatch(r"[^-+−\d\s.,()%][^-+−\d()%]{0,15}", sign) is not None


def _one_of(*choices: str) -> tuple[Any, str]:
    """Returns the rule of a setting that takes one of a few words."""
    return (lambda value: value in choices), " or ".join(f'"{choice}"' for choice in choices)


_SWITCH = (lambda value: isinstance(value, bool), "true or false")
_RULES: dict[str, tuple[Any, str]] = {
    "encoding": (_is_encoding, 'a name such as "utf-8" or "windows-1250"'),
    "delimiter": (_is_mark, "one ASCII character"),
    "header_line": (lambda v: type(v) is int and v >= 1, "a line number from 1"),
    "decimal": _one_of(".", ","),
    "date_format": (lambda v: isinstance(v, str) and "%" in v, 'a pattern such as "%d/%m/%Y"'),
    "nulls": (
        lambda v: isinstance(v, list | tuple) and all(isinstance(item, str) for item in v),
        'a list of spellings such as ["", "NA"]',
    ),
    "trim": _SWITCH,
    "blank_rows": _one_of("skip", "keep"),
    "quote": (lambda v: v in ("none", '"'), '"none" or \'"\''),
    "escape": (_is_mark, r'one ASCII character such as "\\"'),
    "sheet": (lambda v: isinstance(v, str), "the name of a sheet"),
    "currency": (_is_currency, 'a sign or a code such as "kr"'),
    "accounting": _SWITCH,
    "percent": _one_of("fraction", "points"),
    "round": _SWITCH,
    "parts": _one_of("listed", "all"),
    "partitions": _one_of("folder", "file"),
}
SETTING_NAMES = list(_RULES)


def advice(example: str) -> str:
    """The end of a message that names a setting."""
    return f"set {example} for this table"
