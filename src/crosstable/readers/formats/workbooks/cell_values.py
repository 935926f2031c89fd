"""Spells each cell of a column as a text file would have it, for the column's declared type."""

import re
from datetime import date, time, timedelta
from decimal import ROUND_HALF_UP, Decimal

from crosstable.readers.doubts import doubt
from crosstable.readers.formats.workbooks.format_units import shown_side
from crosstable.readers.formats.workbooks.number_formats import is_percentage, shown
from crosstable.readers.formats.workbooks.workbook_xml import Cell
from crosstable.readers.settings import Settings, advice
from crosstable.readers.types import ValueType
from crosstable.readers.values.numerals import unambiguous
from crosstable.support.text import brief

_DIGITS = 15
"""The significant digits that a spreadsheet keeps and shows. Any more are a float's noise."""
# A subtraction can lift that noise into the kept digits, as in 100.1 - 100 = 0.0999999999999943.
# A formula's result counts as noisy if it is this close to a value of the column's type.
_NOISE = Decimal("1e-9")
_NOISE_IN_UNITS = Decimal("1e-6")

_ESCAPE = re.compile("_x([0-9A-Fa-f]{4})_")
_NEEDED_ESCAPE = re.compile("_x(00[01][0-9A-Fa-f]|005[Ff])_")
"""The escapes without which XML could not hold a text: control characters and the underscore."""
_COMPACT_DATES = range(10_000_101, 99_991_232)  # Such as 20240131. No serial number is so large.
_WRITERS_FROM_1899 = ("LibreOffice", "Collabora")  # To these, the count 1 is 31 December 1899.


class UnfitCell(Exception):
    """A cell cannot have its column's type. The message continues a sentence about its value."""


def unescaped(text: str, settings: Settings) -> str:
    """Returns a text with each escape, such as _x000D_, decoded once."""
    if "_x" not in text:
        return text
    pattern = _NEEDED_ESCAPE if settings.escape == "none" else _ESCAPE
    units = pattern.sub(lambda match: chr(int(match[1], 16)), text)
    try:  # A character beyond U+FFFF is escaped as its two halves.
        return units.encode("utf-16", "surrogatepass").decode("utf-16")
    except UnicodeError:
        return _NEEDED_ESCAPE.sub(lambda match: chr(int(match[1], 16)), text)


class CellSpeller:
    """Spells the cells of the column at `place`, and keeps at most one note of each kind."""

    def __init__(self, place: str, kind: ValueType, settings: Settings, writer: str) -> None:
        self._writer = writer
        self._place = place
        self._kind = kind
        self._settings = settings
        self._mark = settings.decimal or "."
        self._nulls = settings.nulls or ()
        if kind.is_hashed and settings.text_nulls is not None:
            self._nulls = [spelling for spelling in settings.text_nulls if spelling]
        self.notes: dict[str, str] = {}

    def spelt(self, cell: Cell | None) -> str | None:
        """Returns a cell as text, or None for a null. Raises UnfitCell."""
        kind = self._kind
        if cell is None or cell.value is None:
            return "" if kind.is_hashed and not kind.nullable else None
        value = cell.value
        if cell.is_error and value not in (self._settings.nulls or ()):
            raise UnfitCell("is the error of a formula")
        if isinstance(value, str):
            text = self._text(value)
            return None if kind.nullable and (cell.is_error or text in self._nulls) else text
        if isinstance(value, bool):
            if kind.is_hashed or kind.is_time:
                raise self._wrong_kind("a bool", "store it as text")
            return str(int(value))
        if isinstance(value, date) and kind.is_time:
            if cell.is_before_1900:
                return str(self._date_before_1900(value))
            if cell.is_early_in_1900:
                return str(self._date_early_in_1900(value))
            return str(value)
        if isinstance(value, date | time | timedelta):
            raise self._wrong_kind("a date or time", "give the cell another format")
        if kind.is_time and isinstance(value, int) and value in _COMPACT_DATES:
            return str(value)
        if kind.is_time:
            raise self._wrong_kind("a number", "give the cell the format of a date")
        if kind.kind == "bytes":
            raise self._wrong_kind("a number", "store it as text")
        return self._number(cell)

    def _date_early_in_1900(self, as_in_excel: date) -> date:
        """Returns a date before March 1900, where Excel and other spreadsheets differ by a day."""
        day_one = self._settings.day_one
        if day_one is None and self._writer.startswith(_WRITERS_FROM_1899):
            day_one = "1899-12-31"
        if day_one == "1899-12-31":
            return as_in_excel - timedelta(days=1)
        if day_one is None and "Excel" not in self._writer and "day_one" not in self.notes:
            finding = (
                f"{self._place}: a date early in 1900 such as {as_in_excel} means the day before "
                "if Google Sheets or LibreOffice wrote it"
            )
            self.notes["day_one"] = doubt(
                self._settings,
                finding,
                kept="was read as Excel shows it",
                remedy='day_one = "1900-01-01" or "1899-12-31"',
            )
        return as_in_excel

    def _date_before_1900(self, stored: date) -> date:
        """Returns a date before 1900. Excel has none, and other writers differ by a day."""
        if self._settings.day_zero == "1899-12-31":
            return stored + timedelta(days=1)
        if self._settings.day_zero is None and "day_zero" not in self.notes:
            finding = (
                f"{self._place}: a date before 1900 such as {stored} means the next day "
                "if XlsxWriter or Polars wrote it"
            )
            self.notes["day_zero"] = doubt(
                self._settings,
                finding,
                kept="was counted from 1899-12-30, as openpyxl does",
                remedy='day_zero = "1899-12-30" or "1899-12-31"',
            )
        return stored

    def _wrong_kind(self, what: str, remedy: str) -> UnfitCell:
        return UnfitCell(
            f"is stored as {what}, and cannot be {self._kind.required}; {remedy}, "
            "or declare another type"
        )

    def _text(self, stored: str) -> str:
        text = unescaped(stored, self._settings)
        if text != stored and "escape" not in self.notes:
            as_typed = _NEEDED_ESCAPE.sub(lambda match: chr(int(match[1], 16)), stored)
            if text != as_typed:
                remedy = advice('escape = "none"')
                self.notes["escape"] = (
                    f"{self._place}: {brief(as_typed)} was read as Excel shows it; "
                    f"to keep such escapes, {remedy}"
                )
        return text.strip() if self._settings.trim else text

    def _number(self, cell: Cell) -> str:
        kind = self._kind
        if not abs(cell.value) < 10 ** (_DIGITS - kind.places):
            raise UnfitCell("has more digits than a spreadsheet keeps; store it as text")
        number = Decimal(f"{cell.value:.{_DIGITS}g}")
        if kind.kind == "text":
            return self._as_text(number, cell.number_format)
        if self._settings.percent == "points" and is_percentage(cell.number_format):
            number = number.scaleb(2)
        if self._settings.negative in ("DR", "CR"):
            side = shown_side(cell.number_format, is_negative=number < 0)
            if side is not None:
                number = -abs(number) if side == self._settings.negative else abs(number)
        if cell.formula is not None:
            unit = Decimal(1).scaleb(-kind.places)
            nearest = number.quantize(unit, ROUND_HALF_UP)
            if abs(number - nearest) < min(_NOISE, unit * _NOISE_IN_UNITS):
                number = nearest
        return unambiguous(number, self._mark)

    def _as_text(self, number: Decimal, number_format: str) -> str:
        """Returns a number as a text column has it: as the sheet shows it, or as its digits."""
        choice = self._settings.cell_values
        digits = f"{number:f}".replace(".", self._mark)
        if choice == "stored":
            return digits
        text = digits if number_format == "General" else shown(number, number_format, self._mark)
        if text is None:
            remedy = advice('cell_values = "stored"')
            raise UnfitCell(
                f"is a number in the format {brief(number_format)}, which is not covered; "
                f"store it as text or, to read its digits, {remedy}"
            )
        if choice == "shown":
            return text
        both = 'cell_values = "shown" or "stored"'
        if number != number.to_integral_value():
            raise UnfitCell(
                f"is a number, which its format shows as {brief(text)}; "
                f"to read it as text, {advice(both)}"
            )
        if text == digits:
            return text
        # The marks in 1,234.00 depend on the country of whoever opens the sheet.
        is_same_number = re.sub(r"[.,]", "", text.partition(self._mark)[0]) == digits and (
            not text.partition(self._mark)[2].strip("0")
        )
        if is_same_number and "marks" not in self.notes:
            finding = f"{self._place}: the number {digits} has a format that shows {brief(text)}"
            self.notes["marks"] = doubt(
                self._settings, finding, kept="was read as its digits", remedy=both
            )
        if not is_same_number and "format" not in self.notes:
            remedy = advice('cell_values = "stored"')
            self.notes["format"] = (
                f"{self._place}: the number {digits} was read as its format shows it, "
                f"{brief(text)}; to read its digits, {remedy}"
            )
        return digits if is_same_number else text
