"""Reads dates in their common spellings, and refuses those that could be two dates."""

import re
from collections.abc import Sequence
from datetime import date, datetime, time, timedelta

from crosstable.readers.settings import advice
from crosstable.readers.values.arrow_helpers import BadValue

_MONTHS = "january february march april may june july august september october november december"
_MIDNIGHT = re.compile(
    r"(?:T|,? {1,9})(?:0?0:00(?::00(?:\.0+)?)?|12:00(?::00)? ?AM)"
    r"(?: ?(?:Z|UTC|GMT|[-+][0-9]{2}(?::?[0-9]{2}){0,2}))?$",
    re.IGNORECASE,
)
_SHAPE = re.compile(
    r"([0-9]{1,4}|[a-z]+)(?:st|nd|rd|th)?[-/., ]+"
    r"([0-9]{1,2}|[a-z]+)(?:st|nd|rd|th)?[-/., ]+([0-9]{1,4})"
)
NO_DATE = "is not a date with a full year and no time of day"

# Spreadsheets count days from here. They take 1900 for a leap year, so earlier days are left out.
_SERIAL_EPOCH = date(1899, 12, 30)
_SERIALS = range((date(1900, 3, 1) - _SERIAL_EPOCH).days, (date.max - _SERIAL_EPOCH).days + 1)


class NeedsPattern(BadValue):
    """A text that some other `date_format` may read. The caller adds the advice."""


def _is_serial(text: str) -> bool:
    return re.fullmatch("[0-9]{1,7}", text) is not None and int(text) in _SERIALS


def _month(word: str) -> int:
    for number, name in enumerate(_MONTHS.split(), 1):
        if len(word) >= 3 and name.startswith(word):
            return number
    return int(word)


def _readings(text: str) -> dict[str, date]:
    """What the text means with the day first and with the month first, where that is a date."""
    text = re.sub("^([0-9]{4})([0-9]{2})([0-9]{2})$", r"\1-\2-\3", _MIDNIGHT.sub("", text)).lower()
    if not (match := _SHAPE.fullmatch(text)):
        return {}
    first, second, last = match.groups()
    if len(first) == 4 and first.isdigit():
        orders = [(first, second, last)] * 2
    elif len(last) < 4:
        return {}  # The century would be a guess.
    else:
        orders = [(last, second, first), (last, first, second)]
        if not (first + second).isdigit():
            orders = [orders[second.isdigit()]] * 2
    found = {}
    for order, (year, month, day) in zip(("day", "month"), orders, strict=True):
        try:
            found[order] = date(int(year), _month(month), int(day))
        except ValueError:
            continue
    return found


def parse_dates(texts: Sequence[str], pattern: str | None) -> list[date]:
    """The order of day and month is the only one under which every text is a date."""
    if pattern:
        return [_by_pattern(row, text, pattern) for row, text in enumerate(texts)]
    readings, orders = list(map(_readings, texts)), {"day", "month"}
    for row, found in enumerate(readings):
        if not found and len(texts[row]) == len("45000") and _is_serial(texts[row]):
            remedy = advice('date_format = "serial"')
            raise BadValue(row, f"is not a date; if it is a spreadsheet's count of days, {remedy}")
        if not found:
            raise NeedsPattern(row, NO_DATE)
        if not (orders := orders & set(found)):
            raise BadValue(row, "has its day and month in another order than the dates before it")
    for row, found in enumerate(readings):
        if len({found[order] for order in orders}) > 1:
            raise NeedsPattern(row, "is ambiguous: the day or the month may come first")
    return [found[min(orders)] for found in readings]


def _by_pattern(row: int, text: str, pattern: str) -> date:
    """A table may hold ISO dates beside those of its pattern."""
    if pattern == "serial" and _is_serial(text):
        return _SERIAL_EPOCH + timedelta(int(text))
    for spelling, shape in (
        (text, pattern),
        (_MIDNIGHT.sub("", text), pattern),
        (_MIDNIGHT.sub("", text), "%Y-%m-%d"),
    ):
        try:
            moment = datetime.strptime(spelling, shape)
        except (ValueError, re.error):
            continue
        if moment.time() != time():
            raise BadValue(row, "has a time of day, which a date cannot hold")
        return moment.date()
    raise NeedsPattern(row, f"does not match the date_format {pattern!r}")
