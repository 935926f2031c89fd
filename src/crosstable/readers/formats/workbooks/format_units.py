"""Notices number formats that give the numbers of one column different meanings.

A cell stores 5 whether it shows €5 or $5, and whether it shows 5 Dr or 5 Cr.
"""

from collections.abc import Iterable

from crosstable.readers.doubts import doubt
from crosstable.readers.formats.workbooks.number_formats import unit_of
from crosstable.readers.formats.workbooks.workbook_xml import Cell
from crosstable.readers.settings import Settings
from crosstable.readers.values.amounts import side_of
from crosstable.support.text import brief

_SIGNS = {"EUR": "€", "GBP": "£", "USD": "$", "US$": "$", "JPY": "¥", "INR": "₹"}


def shown_side(number_format: str, *, is_negative: bool) -> str | None:
    """Returns "DR" or "CR" if a format marks a number of this sign as a debit or a credit."""
    words = unit_of(number_format, is_negative=is_negative).split()
    return next(filter(None, map(side_of, words)), None)


def unit_notes(place: str, cells: Iterable[Cell | None], settings: Settings) -> list[str]:
    """Returns the notes about the formats of a column of numbers."""
    formats = set()
    for cell in cells:
        if cell is not None and isinstance(cell.value, int | float) and cell.value != 0:
            formats.add((cell.number_format, cell.value < 0))
    notes = []
    units = sorted({_currency_or_unit(number_format) for number_format, _ in formats} - {""})
    if len(units) > 1 and settings.units is None:
        finding = f"{place}: its numbers are shown both in {brief(units[0])} and {brief(units[1])}"
        notes.append(doubt(settings, finding, kept="were read alike", remedy='units = "ignore"'))
    # One format may show Dr for positive numbers and Cr for negative ones. That loses nothing.
    marks = {(shown_side(code, is_negative=sign), sign) for code, sign in formats}
    signs = {is_negative for _, is_negative in marks}
    if len(marks) > len(signs) and settings.negative is None:
        choices = [*sorted({side for side, _ in marks if side}, reverse=True), "none"]
        finding = f"{place}: only their formats mark its numbers as debits or credits"
        remedy = "negative = " + " or ".join(f'"{choice}"' for choice in choices)
        notes.append(doubt(settings, finding, kept="they were read as stored", remedy=remedy))
    return notes


def _currency_or_unit(number_format: str) -> str:
    words = [word for word in unit_of(number_format).split() if side_of(word) is None]
    return " ".join(_SIGNS.get(word, word) for word in words)
