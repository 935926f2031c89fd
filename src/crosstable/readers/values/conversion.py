"""Gives a column its declared type, whatever type its file had."""

import re
from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crosstable.readers.settings import Settings
from crosstable.readers.source import Stored
from crosstable.readers.types import EPOCH, ValueType
from crosstable.readers.values import numerals
from crosstable.readers.values.arrow import Arrow, BadValue, exact_cast, first_true, unchunked
from crosstable.readers.values.dates import parse_dates

_NULLS = ["", "NA", "N/A", "#N/A", "NULL", "NaN", "None", "\\N", "<NA>", "NaT"]
_NULLS += [spelling for word in _NULLS for spelling in (word.lower(), word.upper(), word.title())]
_TRUTHS = {"true": True, "t": True, "yes": True, "y": True, "1": True, "1.0": True}
_TRUTHS |= {"false": False, "f": False, "no": False, "n": False, "0": False, "0.0": False}


def as_arrow(stored: Stored) -> Arrow:
    if isinstance(stored, pa.Array | pa.ChunkedArray):
        return stored
    if isinstance(stored, np.ndarray) and not stored.dtype.isnative:
        stored = stored.astype(stored.dtype.newbyteorder("="))
    try:
        return pa.array(stored)
    except (OverflowError, pa.ArrowInvalid):
        if not all(value is None or type(value) is int for value in stored):
            raise
    # Arrow has no type for Python's widest integers, so they are read as their digits are.
    return pa.array([None if value is None else str(Decimal(value)) for value in stored])


def may_be_text(stored: Stored) -> bool:
    """Judged by the column's type alone, so it may have no rows."""
    if isinstance(stored, np.ndarray):
        return stored.dtype.kind in "OSTU"
    return not hasattr(stored, "type") or bool(re.search("string|binary", str(stored.type)))


def typed(values: Arrow, kind: ValueType, settings: Settings, delimiter: str) -> Arrow:
    """Text, booleans, dates, or for every kind of number either integers or exact decimals."""
    values = _plain(values)
    if pa.types.is_large_string(values.type) and kind.kind != "text":
        values = pc.utf8_trim_whitespace(values)
        spellings = _NULLS if settings.nulls is None else settings.nulls
        is_null = pc.is_in(values, pa.array(spellings, pa.large_string()))
        values = pc.if_else(is_null, None, values) if pc.any(is_null).as_py() else values
    if values.null_count and not kind.nullable:
        problem = f"is missing, which {kind} does not allow; the type {kind}? does"
        raise BadValue(first_true(pc.is_null(values)) or 0, problem)
    if values.null_count == len(values):
        values = pa.nulls(len(values), pa.large_string())
    converted = _convert(values, kind, settings, delimiter)
    if converted is None:
        row = first_true(pc.is_valid(values)) or 0
        raise BadValue(row, f"is stored as {values.type}, which cannot be read as {kind.required}")
    return unchunked(converted)


def _plain(values: Arrow) -> Arrow:
    """One type for all the ways in which Arrow stores text, and nulls for NaN."""
    if pa.types.is_dictionary(values.type):
        values = values.cast(values.type.value_type)
    name = str(values.type)
    if "string" in name.split("_") or "binary" in name.split("_"):
        return exact_cast(values, pa.large_string(), "is not UTF-8")
    if pa.types.is_floating(values.type):
        return pc.if_else(pc.is_nan(values), None, values)
    return values


def _convert(values: Arrow, kind: ValueType, settings: Settings, delimiter: str) -> Arrow | None:
    stored = values.type
    is_text = pa.types.is_large_string(stored)
    is_exact = pa.types.is_integer(stored) or pa.types.is_decimal(stored)
    if kind.kind == "text":
        return values.cast(pa.large_string()) if is_text or pa.types.is_integer(stored) else None
    if kind.kind == "bool":
        if is_text or is_exact or pa.types.is_floating(stored):
            return _by_distinct(values.cast(pa.large_string()), _truths, pa.bool_())
        return values if pa.types.is_boolean(stored) else None
    if kind.kind == "date":
        if is_text:
            return _by_distinct(values, lambda t: parse_dates(t, settings.date_format), pa.date32())
        return _days(values) if pa.types.is_date(stored) or pa.types.is_timestamp(stored) else None
    if pa.types.is_integer(stored) and not kind.places:
        return values
    if is_text:
        return numerals.from_text(values, kind, settings.decimal, delimiter)
    if pa.types.is_floating(stored):
        return numerals.from_floats(values, kind)
    if pa.types.is_boolean(stored):
        return numerals.from_exact(values.cast(pa.uint8()), kind)
    return numerals.from_exact(values, kind) if is_exact else None


def _by_distinct(texts: Arrow, parse: Callable[[list[str]], Sequence[Any]], target: Any) -> Arrow:
    encoded = pc.dictionary_encode(unchunked(texts))
    try:
        return pa.array(parse(encoded.dictionary.to_pylist()), target).take(encoded.indices)
    except BadValue as error:
        raise BadValue(
            first_true(pc.equal(encoded.indices, error.row)) or 0, error.problem
        ) from None


def _truths(texts: list[str]) -> list[bool]:
    for row, text in enumerate(texts):
        if text.lower() not in _TRUTHS:
            raise BadValue(row, "is not true or false, yes or no, 1 or 0")
    return [_TRUTHS[text.lower()] for text in texts]


def _days(values: Arrow) -> Arrow:
    if pa.types.is_timestamp(values.type):
        values = pc.local_timestamp(values) if values.type.tz else values
        if (
            row := first_true(pc.not_equal(pc.floor_temporal(values, unit="day"), values))
        ) is not None:
            raise BadValue(row, "has a time of day, which a date cannot hold")
    days = exact_cast(values, pa.date32(), "is not a whole day")
    numbers = days.cast(pa.int32())
    first, last = ((limit - EPOCH).days for limit in (date.min, date.max))
    outside = pc.or_(pc.less(numbers, first), pc.greater(numbers, last))
    if pa.types.is_timestamp(values.type):  # The cast to days wraps round.
        outside = pc.or_(outside, pc.not_equal(days.cast(values.type, safe=False), values))
    if (row := first_true(outside)) is not None:
        raise BadValue(row, "is outside the years 1 to 9999")
    return days
