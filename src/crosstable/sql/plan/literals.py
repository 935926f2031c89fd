"""Reads constants from their spelling. One that databases read in different ways is refused."""

import re
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from uuid import UUID

from crosstable.readers.types import DAY, ValueType
from crosstable.sql.plan.terms import INT, TIMESTAMP, Refusal, Term, constant
from crosstable.support.text import brief

MAX_DIGITS = 38

_DATE = r"\d{4}-\d\d-\d\d"
_TIME = r"([ T]\d\d:\d\d(:\d\d(\.\d{1,6})?)?(Z|[+-]00(:00)?)?)?"
_TRUTHS = {"true": 1, "t": 1, "1": 1, "false": 0, "f": 0, "0": 0}
_UNITS_OF_MONTHS = {12: "year years y yr yrs", 1: "month months mon mons"}
_UNITS_OF_SECONDS = {
    604_800: "week weeks w",
    86_400: "day days d",
    3600: "hour hours h hr hrs",
    60: "minute minutes min mins m",
    1: "second seconds sec secs s",
}
_MONTHS = {unit: size for size, units in _UNITS_OF_MONTHS.items() for unit in units.split()}
_SECONDS = {unit: size for size, units in _UNITS_OF_SECONDS.items() for unit in units.split()}
_INTERVAL_PART = re.compile(
    r"\s*(?:([+-]?\d{1,9})\s*([a-z]+)\b|(\d+):([0-5]\d):([0-5]\d)$)", re.ASCII
)


class Interval(NamedTuple):
    months: int
    microseconds: int
    clock_seconds: int
    """The part of the microseconds that is written in hours, minutes and seconds."""


def number(text: str) -> Term:
    parts = re.fullmatch(r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?", text, re.ASCII)
    if not parts:
        raise Refusal(f"{brief(text)} is no exact number; write it with digits and a point")
    sign, whole, fraction = parts.groups("")
    digits = whole.lstrip("0") + fraction
    # DuckDB counts the zeros before a point too, and makes a float of any longer decimal.
    if len(whole + fraction if "." in text else digits) > MAX_DIGITS:
        raise Refusal(f"a number has at most {MAX_DIGITS} digits")
    kind = ValueType("decimal", len(fraction)) if fraction else INT
    return constant(int(f"{sign}0{digits}"), kind)


def of_text(text: str, kind: ValueType) -> Term:
    """A quoted constant, where a value of this type is needed."""
    try:
        return constant(_value(text, kind), kind)
    except (ValueError, KeyError, Refusal):
        example = ", such as '2026-01-31'" * kind.is_time
        if kind == TIMESTAMP and re.search(r":.*[+-]\d\d", text):
            example += "; for a time with an offset, write TIMESTAMPTZ before it"
        raise Refusal(f"{brief(text)} cannot be read as {kind}{example}") from None


def moment_with_zone(text: str) -> Term:
    """Returns the timestamp, in UTC, of a quoted constant that may end with an offset."""
    parts = re.fullmatch(r"(.*:\d\d(?:\.\d+)?)([+-])([01]\d)(?::?([0-5]\d))?", text, re.ASCII)
    if not parts:
        return of_text(text, TIMESTAMP)
    local_time, sign, hours, minutes = parts.groups("0")
    local = of_text(local_time, TIMESTAMP).value
    if not isinstance(local, int) or re.search("[+Z]|:.*-", local_time):
        raise Refusal(f"{brief(text)} cannot be read as a timestamp")
    offset = int(f"{sign}{int(hours) * 60 + int(minutes)}") * 60 * 10**6
    return constant(local - offset, TIMESTAMP)


def _value(text: str, kind: ValueType) -> int | bytes:
    if kind.is_number:
        exact = number(text)
        if exact.type.places > kind.places or not isinstance(exact.value, int):
            raise ValueError
        return int(exact.value * 10 ** (kind.places - exact.type.places))
    if kind.is_time:
        time = _TIME if kind.kind == "timestamp" else "([ T]00:00:00)?"
        if not re.fullmatch(_DATE + time, text, re.ASCII):
            raise ValueError
        since = datetime.fromisoformat(text).replace(tzinfo=UTC) - datetime(1970, 1, 1, tzinfo=UTC)
        return since // timedelta(microseconds=DAY if kind.kind == "date" else 1)
    if kind.kind == "bytes":
        # PostgreSQL reads '\x4142' as two bytes, and DuckDB as three. X'4142' is plain to both.
        is_escaped = re.fullmatch(r"([ -\[\]-~]|\\x[0-9a-fA-F]{2})*", text)
        if not is_escaped or re.fullmatch(r"\\x[0-9a-fA-F]{4,}", text):
            raise ValueError
        return text.encode().decode("unicode_escape").encode("latin-1")
    if kind.kind == "bool":
        return _TRUTHS[text.lower()]
    if kind.kind == "uuid":
        if not re.fullmatch(r"[0-9a-fA-F-]+|\{[0-9a-fA-F-]+\}", text):
            raise ValueError
        return UUID(text).bytes
    return text.encode()


def interval(text: str) -> Interval:
    months = seconds = day_seconds = end = 0
    spelling = text.lower().strip()
    while end < len(spelling) or not end:
        part = _INTERVAL_PART.match(spelling, end)
        if not part or not (part[3] or part[2] in _MONTHS | _SECONDS) or len(part[0]) > 40:
            raise Refusal(f"the interval {brief(text)} is not covered; write one as '3 months'")
        if part[3]:
            seconds += int(part[3]) * 3600 + int(part[4]) * 60 + int(part[5])
        else:
            months += int(part[1]) * _MONTHS.get(part[2], 0)
            unit = _SECONDS.get(part[2], 0)
            seconds += int(part[1]) * unit
            if unit >= _SECONDS["day"]:
                day_seconds += int(part[1]) * unit
        end = part.end()
    return Interval(months, seconds * 10**6, seconds - day_seconds)
