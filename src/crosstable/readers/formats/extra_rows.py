"""Decides about the rows of a text file or a workbook that may be no data, such as totals.

A row that cannot have the declared types is passed over. One that can is read with a note, unless
a setting decides or there is no doubt about it.
"""

import re
from collections.abc import Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import pyarrow as pa

from crosstable.readers.doubts import doubt
from crosstable.readers.settings import Settings, advice
from crosstable.readers.source import listed
from crosstable.readers.types import Types, ValueType
from crosstable.readers.values.arrow_helpers import BadValue
from crosstable.readers.values.conversion import typed
from crosstable.readers.values.nulls_and_bools import could_be

LONGEST_FOOTER = 8
"""The most lines that are taken for a footer without a setting."""
TOTALS_WORDS = ("total", "totals", "totale", "totaal", "sum", "summe", "gesamt", "gesamtsumme")
TOTALS_LABEL = re.compile(
    rf"(?:(?:grand |sub-? ?)?(?:{'|'.join(TOTALS_WORDS)})"
    r"|(?:sub)?total (?:for |of |\().*|.* (?:sub)?total):?",
    re.IGNORECASE,
)
_NUMBER = re.compile(r"\D{0,5}\d[\d\s.,'’]*\D{0,4}")


class RowKind(NamedTuple):
    description: str
    setting: str
    """The setting that says whether to "skip" or to "keep" such rows."""


UNDERLINE = RowKind("an underline", "extra_rows")
REPEATED_HEADER = RowKind("a repeated header", "extra_rows")
FOOTER = RowKind("a database shell's footer", "extra_rows")
SHELL_MESSAGE = RowKind("a database shell's message", "extra_rows")
BELOW_TABLE = RowKind("other matter below the Excel table", "extra_rows")
HEADER_LEVEL = RowKind("a further line of the header", "extra_rows")
REMARK = RowKind("a remark below the table", "extra_rows")
TOTALS = RowKind("a row of totals", "total_rows")
HIDDEN = RowKind("a hidden or filtered row", "hidden_rows")


def is_labelled_total(fields: Sequence[str]) -> bool:
    """Returns whether a row's first value is a label such as "Total", and a number follows."""
    label, *others = [field.strip() for field in fields if field.strip()] or [""]
    return bool(TOTALS_LABEL.fullmatch(label)) and any(map(_NUMBER.fullmatch, others))


class RowJudge:
    """Judges the suspect rows of one file. `unit` is "line" or "row"."""

    def __init__(self, name: str, unit: str, types: Types, settings: Settings) -> None:
        self._name = name
        self._unit = unit
        self._types = types
        self._settings = settings
        self.notes: list[str] = []
        self.has_met_totals = False
        self.hints: dict[int, str] = {}
        """For a suspect that is read as data, what to add to an error about one of its values."""

    def fits(self, texts: Mapping[str, str]) -> bool:
        """Returns whether these values, by column, could be a row of the table."""
        return all(self._fits(text, self._types[name]) for name, text in texts.items())

    def _fits(self, text: str, kind: ValueType) -> bool:
        kind = replace(kind, nullable=True)
        if kind.kind == "text" or not text or (not kind.is_hashed and could_be(text, kind)):
            return True
        # One value cannot settle what its whole column may, such as the decimal mark.
        for mark in self._settings.decimal or ".,":
            lenient = replace(self._settings, decimal=mark, accounting=True, round=True)
            with suppress(BadValue):
                typed(pa.array([text], pa.large_string()), kind, lenient, "")
                return True
        return False

    def dropped(
        self, kind: RowKind, fits: Mapping[int, bool], *, is_sure: bool = False
    ) -> set[int]:
        """Returns the numbers of the suspects to pass over. `fits` says which could be data."""
        choice = getattr(self._settings, kind.setting)
        if kind == TOTALS and fits:
            self.has_met_totals = True
        fitting = [number for number in fits if fits[number]]
        misfits = set(fits) - set(fitting)
        if choice is None and misfits and kind in (TOTALS, BELOW_TABLE):
            self.notes.append(f"{self._finding(kind, sorted(misfits))}, and was passed over")
        if choice == "skip" or not fitting:
            return set(fits)
        if choice == "keep":
            return misfits
        finding = self._finding(kind, fitting)
        if is_sure:
            remedy = advice(f'{kind.setting} = "keep"')
            self.notes.append(f"{finding}, and was passed over; if it is data, {remedy}")
            return set(fits)
        remedy = f'{kind.setting} = "skip" or "keep"'
        self.notes.append(doubt(self._settings, finding, kept="was read as data", remedy=remedy))
        remedy = advice(f'{kind.setting} = "skip"')
        self.hints |= dict.fromkeys(fitting, f". To pass over {kind.description}, {remedy}")
        return misfits

    def _finding(self, kind: RowKind, numbers: Sequence[int]) -> str:
        place = listed(self._name, self._unit, numbers)
        if len(numbers) > 1:
            place = f"each of {place}"
        return f"{place} looks like {kind.description}"
