"""The Gregorian calendar, by divisions. Its years start in March, so that leap days come last."""

from crosstable.readers.types import DAY
from crosstable.sql.lowering.numbers import Number, chosen, floor_divided

_DAYS_TO_1970 = 719_468
_DAYS_A_400_YEARS, _DAYS_A_4_YEARS, _DAYS_A_5_MONTHS = 146_097, 1461, 153


def _year_and_day(date: Number) -> tuple[Number, Number]:
    century, rest = floor_divided((date + _DAYS_TO_1970) * 4 + 3, _DAYS_A_400_YEARS)
    year, rest = floor_divided(floor_divided(rest, 4)[0] * 4 + 3, _DAYS_A_4_YEARS)
    return century * 100 + year, floor_divided(rest, 4)[0]


def _month_and_day(day_of_year: Number) -> tuple[Number, Number]:
    """Both count from 0."""
    month, rest = floor_divided(day_of_year * 5 + 2, _DAYS_A_5_MONTHS)
    return month, floor_divided(rest, 5)[0]


def _first_day(months: Number) -> Number:
    """The date on which a month begins, given its number since March of the year 0."""
    year, month = floor_divided(months, 12)
    fourth, hundredth, four_hundredth = (floor_divided(year, n)[0] for n in (4, 100, 400))
    days = floor_divided(month * _DAYS_A_5_MONTHS + 2, 5)[0]
    return year * 365 + fourth - hundredth + four_hundredth + days - _DAYS_TO_1970


def part_of(date: Number, part: str) -> Number:
    """Its "year", "month" or "day"."""
    year, day = _year_and_day(date)
    if part == "day":
        return _month_and_day(day)[1] + 1
    is_next_year = 1 - (day - 306).is_negative()
    if part == "year":
        return year + is_next_year
    return (_month_and_day(day)[0] + 3 - is_next_year * 12).within(1, 12)


def months_later(moment: Number, count: int) -> Number:
    """A day that the month lacks becomes its last."""
    date, time = floor_divided(moment, DAY)
    year, day_of_year = _year_and_day(date)
    month, day = _month_and_day(day_of_year)
    months = year * 12 + month + count
    same, last = _first_day(months) + day, _first_day(months + 1) - 1
    return chosen((last - same).is_negative(), last, same) * DAY + time
