"""Works out the settings that would read a column whose texts are no dates or times as they are.

A pattern is offered only after it has been tried on the column.
"""

import json
import re
from collections.abc import Callable, Iterator, Mapping, Sequence

import pyarrow as pa
import pyarrow.compute as pc

from crosstable.readers.settings import Settings, advice, toml_list
from crosstable.readers.types import Types
from crosstable.readers.values.arrow_helpers import Arrow, BadValue
from crosstable.readers.values.nulls_and_bools import DUMPED_NULL, NULL_WORDS, NULLS, TEXT_NULLS

ZERO_DATE = r"^0{2,4}[-/.]?00[-/.]?0{2,4}(?:[ T][0:.]+)?$"
"""What MySQL and SAP write for a missing date, such as 0000-00-00."""

_TRIED_VALUES = 1000
_MICROSECOND_DIGITS = 6
_ZONE_NAME = re.compile(r":\d\d(?:[.,]\d+)?(?: [AP]M)?(?: \d{4})? (?!UTC|GMT)[A-Z]{3,5}$")
_SHAPE = re.compile(
    r"""
    (?P<first>\d{1,4}|[a-z]+) (?P<first_gap>[-/.,\ ]*)
    (?P<second>\d{1,2}|[a-z]+) (?P<second_gap>[-/.,\ ]*) (?P<third>\d{1,4})
    (?:
        (?P<clock_gap>[-T:_,\ ]+) \d\d? (?P<mark>[:.-]) \d\d
        (?P<seconds> (?P=mark) \d\d (?: (?P<point>[.,:]) (?P<fraction>\d+) )? )?
        (?P<half>\ ?[ap]m)? (?P<zone>\ ?[-+]\d\d:?\d\d)?
    )?
    """,
    re.VERBOSE | re.IGNORECASE,
)


def pattern_advice(
    texts: Arrow, row: int, read: Callable[[Arrow, str], Arrow], in_use: Sequence[str]
) -> str:
    """Returns advice on `date_format`, for a column that `read` has refused at this row.

    The advice keeps the patterns that are `in_use`, since other columns may need them.
    """
    if _ZONE_NAME.search(texts[row].as_py()):
        return "the name of a time zone does not fix its offset, so export the times as ISO 8601"
    distinct = pc.unique(texts.drop_null())[:_TRIED_VALUES]
    sample = distinct.filter(pc.invert(pc.match_substring_regex(distinct, ZERO_DATE)))
    sample = pa.array([*sample.to_pylist(), texts[row].as_py()], pa.large_string())
    shape = _SHAPE.fullmatch(texts[row].as_py())
    if shape is not None:
        # A pattern without a clock is the better one, since it leaves the seconds optional.
        for clock in dict.fromkeys(["", _clock_pattern(shape)]):
            patterns = [day + clock for day in _day_patterns(shape)]
            working = [pattern for pattern in patterns if _reads(read, sample, pattern)]
            if working:
                choices = [[*in_use, pattern] if in_use else pattern for pattern in working]
                return advice("date_format = " + " or ".join(map(json.dumps, choices)))
    return f"if the whole column has one form, {advice('date_format to its strptime pattern')}"


def _reads(read: Callable[[Arrow, str], Arrow], texts: Arrow, pattern: str) -> bool:
    try:
        read(texts, pattern)
    except BadValue:
        return False
    return True


def _day_patterns(shape: re.Match[str]) -> Iterator[str]:
    """Yields a pattern for each usual order of day, month and year."""
    parts = shape.group("first", "second", "third")
    is_unbroken = "".join(parts).isdigit() and not shape["first_gap"]
    if is_unbroken and len("".join(parts)) not in (len("240115"), len("20240115")):
        return  # strptime would guess where each part ends.
    name = next((part for part in parts if part.isalpha()), None)
    month = "%m"
    if name is not None:
        month = "%b" if len(name) == len("Jan") else "%B"
    has_full_year = any(part.isdigit() and len(part) == len("2024") for part in parts)
    year = "%Y" if has_full_year else "%y"
    orders = [("%d", month, year), (month, "%d", year)]
    if has_full_year or name is None:  # No program writes 24-Jan-15 with the year first.
        orders.append((year, month, "%d"))
    for first, second, third in orders:
        yield first + shape["first_gap"] + second + shape["second_gap"] + third


def _clock_pattern(shape: re.Match[str]) -> str:
    """Returns the pattern of all that follows the day, which may be nothing."""
    if not shape["clock_gap"]:
        return ""
    hour = "%I" if shape["half"] else "%H"
    pattern = shape["clock_gap"] + hour + shape["mark"] + "%M"
    if shape["seconds"]:
        pattern += shape["mark"] + "%S"
    if shape["fraction"]:
        pattern += shape["point"] + "%f" + "0" * len(shape["fraction"][_MICROSECOND_DIGITS:])
    for group, code in (("half", "%p"), ("zone", "%z")):
        if shape[group]:
            pattern += f" {code}" if shape[group].startswith(" ") else code
    return pattern


def zero_date_advice(columns: Mapping[str, Arrow], types: Types, settings: Settings) -> str:
    """Returns the advice that makes nulls of a table's zero dates. `columns` are those in text.

    The setting `nulls` replaces the usual spellings, so the advice lists those that are in use.
    """
    nulls = {""} if settings.nulls is None else set(settings.nulls)
    text_nulls = {"", DUMPED_NULL}
    for name, stored in columns.items():
        texts = pc.utf8_trim_whitespace(stored)
        if types[name].is_time:
            nulls.update(_distinct(texts, pc.match_substring_regex(texts, ZERO_DATE)))
        if settings.nulls is None:
            spellings = _distinct(texts, pc.is_in(texts, pa.array(NULLS, pa.large_string())))
            if types[name].is_hashed:
                text_nulls |= spellings & set(NULL_WORDS if settings.is_database else TEXT_NULLS)
            else:
                nulls |= spellings
    remedy = f"nulls = {toml_list(nulls)}"
    has_texts = any(kind.is_hashed for kind in types.values())
    if has_texts and settings.nulls is None and settings.text_nulls is None:
        remedy += f" and text_nulls = {toml_list(text_nulls)}"
    return advice(remedy)


def _distinct(texts: Arrow, mask: Arrow) -> set[str]:
    return set(pc.unique(texts.filter(mask)).to_pylist())
