"""Dates and timestamps, from text or from any of Arrow's temporal types."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crosstable.readers.types import CALENDAR, DAY
from crosstable.readers.values.arrow_helpers import (
    Arrow,
    BadValue,
    by_distinct,
    first_true,
    refuse,
    unchunked,
)
from crosstable.readers.values.dates import NeedsPattern, parse_dates
from crosstable.support.arrays import Array

_TICKS_A_SECOND = {"s": 1, "ms": 10**3, "us": 10**6, "ns": 10**9}
_PARTS = (
    r"(?i)\A(?P<day>[^:]+?)(?:(?:T|,? +)(?P<hour>\d\d?):(?P<minute>\d\d)"
    r"(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)? ?(?P<half>[AP]M)? ?"
    r"(?P<zone>Z|UTC|GMT|(?P<sign>[-+])(?P<zone_hour>\d\d)"
    r"(?::?(?P<zone_minute>\d\d)(?::(?P<zone_second>\d\d))?)?)?)?\z"
)
_USUAL = r"\A\d{4}-\d\d-\d\d[T ]([01]\d|2[0-3]):[0-5]\d:[0-5]\d(\.\d{1,6})?\z"
_HALF_OF_DAY = re.compile(r"(?<![a-z])([ap])m(?![a-z])", re.IGNORECASE)
_NOON = 12
_MIXED = "has an offset from UTC where the values before it have none, or the reverse"
_TOO_FINE = "has a part of a microsecond, which a timestamp cannot hold"
_OUTSIDE = "is outside the years 1 to 9999"


def of_objects(objects: Sequence[Any], inferred: Arrow) -> Arrow:
    """Arrow takes a list's type from its first time, and drops what the others have beyond it."""
    kinds = {(type(o), getattr(o, "tzinfo", None)) for o in objects if o is not None}
    if len(kinds) == 1 and not any(getattr(o, "nanosecond", 0) for o in objects):
        return inferred
    return pa.array([None if o is None else str(o) for o in objects], pa.large_string())


def days(values: Arrow, pattern: str | None) -> Arrow:
    """A time in a zone counts as that zone's own date."""
    if pa.types.is_large_string(values.type):
        return by_distinct(values, partial(parse_dates, pattern=pattern), pa.date32())
    if zone := getattr(values.type, "tz", None):
        if zone.startswith(("+", "-")):  # Older releases of pyarrow know only named zones.
            offset = datetime.strptime(zone, "%z").utcoffset()
            shift = pa.scalar(offset, pa.duration(values.type.unit))
            values = pc.add_checked(values.cast(pa.timestamp(values.type.unit)), shift)
        else:
            values = pc.local_timestamp(values)
    whole, rest, _ = _days_and_ticks(values)
    refuse(rest != 0, "has a time of day, which a date cannot hold")
    return pa.array(whole.astype(np.int32), pa.date32(), mask=_nulls(values))


def instants(values: Arrow, pattern: str | None) -> Arrow:
    """Microseconds from 1970. A time with an offset is taken in UTC."""
    if pa.types.is_large_string(values.type):
        has_clock = pattern and re.search("%[HIXcs]", pattern)
        micros = _by_pattern(values, pattern or "") if has_clock else _parsed(values, pattern)
        refuse((micros < CALENDAR.start * DAY) | (micros >= CALENDAR.stop * DAY), _OUTSIDE)
    else:
        whole, rest, a_second = _days_and_ticks(values)
        nanos = rest * (10**9 // a_second)
        refuse(nanos % 1000 != 0, _TOO_FINE)
        micros = whole * DAY + nanos // 1000
    return pa.array(micros, pa.timestamp("us"), mask=_nulls(values))


def _nulls(values: Arrow) -> Array:
    return np.asarray(pc.is_null(values), bool)


def _days_and_ticks(values: Arrow) -> tuple[Array, Array, int]:
    """Whole days from 1970, the ticks after them, and the ticks in a second."""
    if pa.types.is_date32(values.type):
        a_second, ticks = 1, np.asarray(values.cast(pa.int32()).fill_null(0), np.int64) * 86_400
    else:
        a_second = _TICKS_A_SECOND[getattr(values.type, "unit", "ms")]
        ticks = np.asarray(values.cast(pa.int64()).fill_null(0))
    whole, rest = np.divmod(ticks, 86_400 * a_second)
    refuse((whole < CALENDAR.start) | (whole >= CALENDAR.stop), _OUTSIDE)
    return whole, rest, a_second


def _parsed(texts: Arrow, pattern: str | None) -> Array:
    """A date in any spelling that a date may have, and then a time of day."""
    texts = unchunked(texts)
    if pc.all(pc.match_substring_regex(texts, _USUAL)).as_py():
        with suppress(pa.ArrowInvalid):  # Such as 30 February, which the slow way will name.
            return np.asarray(texts.cast(pa.timestamp("us")).cast(pa.int64()).fill_null(0))
    parts = pc.extract_regex(texts, _PARTS)
    row = first_true(pc.and_(texts.is_valid(), parts.is_null()))
    if row is not None:
        raise NeedsPattern(row, "is not a date with a time of day")

    def part(name: str) -> Arrow:
        return pc.struct_field(parts, name)

    def number(name: str) -> Array:
        return np.asarray(pc.utf8_lpad(part(name), 1, "0").cast(pa.int64()).fill_null(0))

    def equals(name: str, text: str) -> Array:
        return np.asarray(pc.equal(pc.ascii_lower(part(name)), text).fill_null(False), bool)

    _refuse_a_mix(~equals("zone", ""), ~_nulls(texts))
    refuse(pc.match_substring_regex(part("fraction"), r"\A\d{6}\d*[1-9]"), _TOO_FINE)
    fraction = pc.utf8_rpad(pc.utf8_slice_codeunits(part("fraction"), 0, 6), 6, "0")
    hour, minute, second = map(number, ("hour", "minute", "second"))
    zone = [number(f"zone_{unit}") for unit in ("hour", "minute", "second")]
    has_half = equals("half", "am") | equals("half", "pm")
    refuse(
        np.where(has_half, (hour < 1) | (hour > 12), np.maximum(hour, zone[0]) > 23)
        | (np.maximum.reduce([minute, second, *zone[1:]]) > 59),
        "has no valid time of day",
    )
    hour = np.where(has_half, hour % 12 + 12 * equals("half", "pm"), hour)
    offset = (zone[0] * 3600 + zone[1] * 60 + zone[2]) * np.where(equals("sign", "-"), -1, 1)
    whole, _, _ = _days_and_ticks(days(part("day"), pattern))
    seconds = hour * 3600 + minute * 60 + second - offset
    micros: Array = whole * DAY + seconds * 10**6 + np.asarray(fraction.cast("i8").fill_null(0))
    return micros


def _refuse_a_mix(has_zone: Array, is_present: Array) -> None:
    if is_present.any():
        refuse(is_present & (has_zone != has_zone[is_present.argmax()]), _MIXED)


def _by_pattern(texts: Arrow, pattern: str) -> Array:
    def parse(distinct: list[str]) -> list[int]:
        moments = [_moment(row, text, pattern) for row, text in enumerate(distinct)]
        has_zone = np.array([moment.tzinfo is not None for moment in moments], bool)
        _refuse_a_mix(has_zone, np.ones_like(has_zone))
        spans = (
            moment.replace(tzinfo=None) - datetime(1970, 1, 1) - (moment.utcoffset() or timedelta())
            for moment in moments
        )
        return [span // timedelta(microseconds=1) for span in spans]

    return np.asarray(by_distinct(texts, parse, pa.int64()).fill_null(0))


def _moment(row: int, text: str, pattern: str) -> datetime:
    """A table may hold ISO times beside those of its pattern."""
    try:
        return _with_checked_hour(row, text, pattern, datetime.strptime(text, pattern))
    except (ValueError, re.error):
        if re.search(r"[.,][0-9]{6}[0-9]*[1-9]", text):
            raise BadValue(row, _TOO_FINE) from None
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        raise NeedsPattern(row, f"does not match the date_format {pattern!r}") from None


def _with_checked_hour(row: int, text: str, pattern: str, moment: datetime) -> datetime:
    """Returns the moment that strptime has read, unless it has the wrong half of the day.

    strptime ignores %p beside %H, and takes 12 for midnight under %I without %p.
    """
    half = _HALF_OF_DAY.search(text)
    if half is None:
        is_wrong = "%I" in pattern and "%p" not in pattern and moment.hour == 0
    else:
        is_wrong = (half[1].lower() == "p") != (moment.hour >= _NOON)
    if is_wrong:
        raise NeedsPattern(row, f"would be {moment:%H:%M} under the date_format {pattern!r}")
    return moment
