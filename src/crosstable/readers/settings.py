"""The per-table settings that settle what a file leaves open."""

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

from crosstable.errors import DefinitionError
from crosstable.support.definition_checks import check_keys
from crosstable.support.text import brief


@dataclass(frozen=True)
class Settings:
    """None means that the reader works it out, and stops where the file does not settle it."""

    encoding: str | None = None
    delimiter: str | None = None
    header: bool | Sequence[str] | None = None
    header_line: int | None = None
    footer_lines: int | None = None
    decimal: str | None = None
    date_format: str | Sequence[str] | None = None
    swapped_dates: Sequence[str] | None = None
    day_zero: str | None = None
    day_one: str | None = None
    nulls: Sequence[str] | None = None
    text_nulls: Sequence[str] | None = None
    trim: bool | None = None
    blank_rows: str | None = None
    extra_rows: str | None = None
    total_rows: str | None = None
    wrapped_rows: str | None = None
    end_mark: str | None = None
    byte_order_marks: str | None = None
    quote: str | None = None
    escape: str | None = None
    control_escapes: bool | None = None
    sheet: str | None = None
    hidden_rows: str | None = None
    merged_cells: str | None = None
    cell_values: str | None = None
    formulas: str | None = None
    currency: str | None = None
    accounting: bool | None = None
    negative: str | None = None
    units: str | None = None
    percent: str | None = None
    round: bool | None = None
    parts: str | None = None
    partitions: str | None = None
    partition_escapes: bool | None = None
    missing_columns: str | None = None
    subfolders: str | None = None

    # Users do not set the rest.
    refuses_doubts: bool = False
    """Whether a doubtful reading is an error in place of a note."""
    all_columns: Sequence[str] | None = None
    """All of the table's columns in their order, if that is more than the wanted ones."""
    is_database: ClassVar[bool] = False
    """Whether texts are read as a database would: NA is no null, and any column may hold one."""

    @property
    def escape_mark(self) -> str | None:
        """The character that protects the next one in a text file, if there is one."""
        return None if self.escape == "none" else self.escape

    @property
    def reads_control_escapes(self) -> bool:
        """Whether the escape mark and a letter such as t or n stand for a control character."""
        return self.quote == "none" if self.control_escapes is None else self.control_escapes

    @property
    def date_patterns(self) -> list[str]:
        """The patterns of `date_format`. Each column of dates or times takes the one that fits."""
        if isinstance(self.date_format, str):
            return [self.date_format]
        return list(self.date_format or ())

    def given_names(self, wanted: Iterable[str]) -> list[str] | None:
        """Returns the names of a file's columns, unless its own header is to give them."""
        if self.header is None or self.header is True:
            return None
        return list(self.header or self.all_columns or wanted)

    @classmethod
    def parse(cls, given: Mapping[str, Any], place: str) -> "Settings":
        check_keys(given, SETTING_NAMES, place)
        for name, value in given.items():
            is_valid, expected = _RULES[name]
            if value is not None and not is_valid(value):
                raise DefinitionError(f"{place}: {name} must be {expected}, not {brief(value)}")
        if given.get("escape") and given["escape"] == (given.get("delimiter") or "")[:1]:
            raise DefinitionError(f"{place}: escape and delimiter must differ")
        if given.get("quote") == "'" and "'" in f"{given.get('escape')}{given.get('delimiter')}":
            raise DefinitionError(f"{place}: quote must differ from escape and delimiter")
        return cls(**given)


def _is_encoding(name: object) -> bool:
    try:
        return isinstance(name, str) and "".encode(name) is not None  # Refuses "hex" and the like.
    except (LookupError, ValueError):
        return False


def _is_mark(mark: object) -> bool:
    return isinstance(mark, str) and len(mark) == 1 and mark.isascii() and mark not in '"\r\n\0'


def _is_delimiter(marks: object) -> bool:
    is_spaced = isinstance(marks, str) and marks[1:] == " " and marks[0] != " "
    return _is_mark(str(marks)[0] if is_spaced else marks)


def _is_texts(texts: object) -> bool:
    return isinstance(texts, list | tuple) and all(isinstance(text, str) for text in texts)


def _is_date_pattern(pattern: object) -> bool:
    return isinstance(pattern, str) and ("%" in pattern or pattern == "serial")


def _is_currency(sign: object) -> bool:
    """Returns whether it is a short text that cannot be taken for a part of a number."""
    if not isinstance(sign, str) or not sign.isprintable():
        return False
    return re.fullmatch(r"[^-+−\d\s.,()%][^-+−\d()%]{0,15}", sign) is not None


def _one_of(*choices: str) -> tuple[Any, str]:
    """Returns the rule of a setting that takes one of a few words."""
    return (lambda value: value in choices), " or ".join(f'"{choice}"' for choice in choices)


_SPELLINGS = (_is_texts, 'a list of spellings such as ["", "NA"]')
_SWITCH = (lambda value: isinstance(value, bool), "true or false")
_RULES: dict[str, tuple[Any, str]] = {
    "encoding": (_is_encoding, 'a name such as "utf-8" or "windows-1250"'),
    "delimiter": (_is_delimiter, 'one ASCII character, which a space may follow as in ", "'),
    "header": (
        lambda v: isinstance(v, bool) or (_is_texts(v) and len(v) > 0),
        'true, false or a list of names such as ["id", "name"]',
    ),
    "footer_lines": (lambda v: type(v) is int and v >= 0, "a number of lines"),
    "header_line": (lambda v: type(v) is int and v >= 1, "a line number from 1"),
    "decimal": _one_of(".", ","),
    "date_format": (
        lambda v: _is_date_pattern(v) or (_is_texts(v) and v and all(map(_is_date_pattern, v))),
        'a pattern such as "%d/%m/%Y", or "serial", or a list of those',
    ),
    "swapped_dates": (_is_texts, 'a list of columns such as ["day"]'),
    "day_zero": _one_of("1899-12-30", "1899-12-31"),
    "day_one": _one_of("1900-01-01", "1899-12-31"),
    "nulls": _SPELLINGS,
    "text_nulls": _SPELLINGS,
    "trim": _SWITCH,
    "blank_rows": _one_of("skip", "keep"),
    "extra_rows": _one_of("skip", "keep"),
    "total_rows": _one_of("skip", "keep"),
    "wrapped_rows": _one_of("join", "keep"),
    "end_mark": _one_of("skip", "keep"),
    "byte_order_marks": _one_of("skip", "keep"),
    "quote": (
        lambda v: v in ("none", "doubled", "escaped", '"', "'"),
        """one of "none", "doubled", "escaped", "'" or '"'""",
    ),
    "escape": (
        lambda v: v == "none" or _is_mark(v),
        r'one ASCII character such as "\\", or "none"',
    ),
    "control_escapes": _SWITCH,
    "sheet": (lambda v: isinstance(v, str), "the name of a sheet"),
    "hidden_rows": _one_of("skip", "keep"),
    "merged_cells": _one_of("fill", "first"),
    "cell_values": _one_of("shown", "stored"),
    "formulas": _one_of("saved"),
    "currency": (_is_currency, 'a sign or a code such as "kr"'),
    "accounting": _SWITCH,
    "negative": _one_of("DR", "CR", "none"),
    "units": _one_of("ignore"),
    "percent": _one_of("fraction", "points"),
    "round": _SWITCH,
    "parts": _one_of("listed", "all"),
    "partitions": _one_of("folder", "file"),
    "partition_escapes": _SWITCH,
    "missing_columns": _one_of("null"),
    "subfolders": _one_of("join", "ignore"),
}
SETTING_NAMES = list(_RULES)


_END_OF_ADVICE = " for this table"


def advice(example: str) -> str:
    """Returns the end of a message that names a setting."""
    return f"set {example}{_END_OF_ADVICE}"


def toml_list(spellings: Iterable[str]) -> str:
    """Returns the spellings as a claims file would list them."""
    return json.dumps(sorted(spellings))


def has_advice(message: str) -> bool:
    return _END_OF_ADVICE in message
