"""Gives a column its declared type, whatever type its file had."""

import binascii
import re
from collections.abc import Callable, Sequence
from datetime import time
from decimal import Decimal
from uuid import UUID

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crosstable.readers.limits import MAX_VALUE_BYTES
from crosstable.readers.settings import Settings, advice
from crosstable.readers.source import Stored
from crosstable.readers.types import ValueType
from crosstable.readers.values import numerals, times
from crosstable.readers.values.arrow_helpers import (
    Arrow,
    BadValue,
    by_distinct,
    exact_cast,
    first_true,
    refuse,
    unchunked,
)
from crosstable.readers.values.dates import NO_DATE, NeedsPattern
from crosstable.readers.values.nulls_and_bools import NULLS, TRUTHS
from crosstable.readers.values.storage import PERIOD, extension_name, storage_of
from crosstable.readers.values.time_advice import ZERO_DATE, pattern_advice

_LONGEST_SPELLING = 1000  # Of a number, a bool or a time.


class MissingValue(BadValue):
    """A null in a column whose type has none."""


class ZeroDate(BadValue):
    """A date such as 0000-00-00. The caller adds the advice, which depends on the whole table."""


def as_arrow(stored: Stored) -> Arrow:
    if isinstance(stored, pa.Array | pa.ChunkedArray):
        return stored
    if hasattr(stored, "__arrow_c_stream__") and hasattr(stored, "to_arrow"):
        return stored.to_arrow()
    if isinstance(stored, np.ndarray) and stored.dtype.kind in "SUVT":
        stored = stored.tolist()  # Arrow would end each value at its first zero byte.
    if isinstance(stored, np.ndarray) and not stored.dtype.isnative:
        stored = stored.astype(stored.dtype.newbyteorder("="))
    try:
        values = pa.array(stored)
    except (OverflowError, pa.ArrowInvalid):
        if all(value is None or isinstance(value, UUID) for value in stored):  # In older pyarrow.
            return pa.array([value and value.bytes for value in stored], pa.uuid())
        if not all(value is None or type(value) is int for value in stored):
            raise
        # Arrow has no type for Python's widest integers, so they are read as their digits are.
        return pa.array([None if value is None else str(Decimal(value)) for value in stored])
    if pa.types.is_temporal(values.type) and getattr(stored, "dtype", object) == np.dtype(object):
        return times.of_objects(list(stored), values)
    return values


def may_be_text(stored: Stored) -> bool:
    """Judged by the column's type alone, so it may have no rows."""
    if isinstance(stored, np.ndarray):
        return stored.dtype.kind in "OSTU"
    return not hasattr(stored, "type") or bool(re.search("string|binary", str(stored.type)))


def typed(values: Arrow, kind: ValueType, settings: Settings, delimiter: str) -> Arrow:
    """Text, bytes, booleans, times, or for each kind of number integers or exact decimals.

    `values` has one of the plain types of `storage.py`.
    """
    if extension_name(values.type) == PERIOD:
        values = _counts_of_periods(values, kind, settings)
    if pa.types.is_large_binary(values.type) or pa.types.is_large_string(values.type):
        values = _of_bytes_or_text(values, kind, settings)
    if values.null_count and not kind.nullable:
        problem = f"is missing, which {kind} does not allow; the type {kind}? does"
        raise MissingValue(first_true(pc.is_null(values)) or 0, problem)
    if values.null_count == len(values):
        values = pa.nulls(len(values), pa.large_string())
    converted = _convert(values, kind, settings, delimiter)
    if converted is None:
        row = first_true(pc.is_valid(values)) or 0
        raise BadValue(row, f"is stored as {values.type}, which cannot be read as {kind.required}")
    return unchunked(converted)


def _counts_of_periods(values: Arrow, kind: ValueType, settings: Settings) -> Arrow:
    """Returns the numbers by which pandas counts its periods from 1970, if they are asked for."""
    counts = storage_of(values)
    if settings.cell_values != "stored" or kind.is_time:
        problem = f"is a period of pandas, which cannot be read as {kind.required}; "
        problem += "store it as a date or a text"
        if not kind.is_time:
            problem += " or, to read its count from 1970, " + advice('cell_values = "stored"')
        refuse(pc.is_valid(counts), problem)
    return counts


def _of_bytes_or_text(values: Arrow, kind: ValueType, settings: Settings) -> Arrow:
    too_long = pc.greater(pc.binary_length(values), MAX_VALUE_BYTES)
    refuse(too_long, f"is longer than the limit of {MAX_VALUE_BYTES >> 20} MiB")
    if kind.kind in ("bytes", "uuid"):
        return values
    values = exact_cast(values, pa.large_string(), "is not UTF-8")
    if kind.kind == "text":
        return values
    values = pc.utf8_trim_whitespace(values)
    refuse(pc.greater(pc.binary_length(values), _LONGEST_SPELLING), f"does not fit {kind.required}")
    spellings = NULLS if settings.nulls is None else settings.nulls
    is_null = pc.is_in(values, pa.array(spellings, pa.large_string()))
    return pc.if_else(is_null, None, values) if pc.any(is_null).as_py() else values


def _convert(values: Arrow, kind: ValueType, settings: Settings, delimiter: str) -> Arrow | None:
    stored = values.type
    is_text = pa.types.is_large_string(stored)
    is_exact = pa.types.is_integer(stored) or pa.types.is_decimal(stored)
    if kind.kind == "text":
        is_whole = is_exact and getattr(stored, "scale", 0) == 0
        return values.cast(pa.large_string()) if is_text or is_whole else None
    if kind.kind == "bytes":
        return _of_hex(values) if is_text else values if pa.types.is_large_binary(stored) else None
    if kind.kind == "uuid":
        return _uuids(values) if is_text or pa.types.is_large_binary(stored) else None
    if kind.kind == "bool":
        if is_text or is_exact or pa.types.is_floating(stored):
            return by_distinct(values.cast(pa.large_string()), _truths, pa.bool_())
        return values if pa.types.is_boolean(stored) else None
    if kind.is_time:
        if not (is_text or pa.types.is_date(stored) or pa.types.is_timestamp(stored)):
            return None
        return _times(values, kind, settings)
    if pa.types.is_integer(stored) and not kind.places:
        return values
    if is_text:
        return numerals.from_text(values, kind, settings, delimiter)
    if pa.types.is_floating(stored):
        return numerals.from_floats(values, kind, settings)
    if pa.types.is_boolean(stored):
        return numerals.from_exact(values.cast(pa.uint8()), kind, settings)
    return numerals.from_exact(values, kind, settings) if is_exact else None


def _times(values: Arrow, kind: ValueType, settings: Settings) -> Arrow:
    """Returns dates or timestamps. An error about a text says which patterns would read it."""
    read = times.days if kind.kind == "date" else times.instants
    try:
        return _by_fitting_pattern(values, read, settings.date_patterns)
    except NeedsPattern as error:
        if re.match(ZERO_DATE, values[error.row].as_py()):
            raise ZeroDate(error.row, "is no date") from None
        if kind.kind == "date" and _is_timestamp(values[error.row : error.row + 1]):
            problem = "has a time of day, which a date cannot hold; declare a timestamp"
            raise BadValue(error.row, problem) from None
        remedy = pattern_advice(values, error.row, read, settings.date_patterns)
        problem = error.problem
        if kind.kind == "timestamp" and problem == NO_DATE:
            problem = "is not a date and time in a usual spelling"
        raise BadValue(error.row, f"{problem}; {remedy}") from None


def _is_timestamp(one_text: Arrow) -> bool:
    """Returns whether a text is a date with a time after midnight, in a usual spelling."""
    try:
        (moment,) = times.instants(one_text, None).to_pylist()
    except BadValue:
        return False
    return bool(moment.time() != time())


def _by_fitting_pattern(
    values: Arrow, read: Callable[[Arrow, str | None], Arrow], patterns: Sequence[str]
) -> Arrow:
    """Reads a column by those of the patterns that fit all of it, which must agree."""
    if not patterns:
        return read(values, None)
    readings = {}
    errors = []
    for pattern in patterns:
        try:
            readings[pattern] = unchunked(read(values, pattern))
        except BadValue as error:
            errors.append(error)
    if not readings:
        # The pattern that got furthest is the most likely to be meant for this column.
        raise max(errors, key=lambda error: error.row)
    (first_pattern, first), *others = readings.items()
    for pattern, other in others:
        problem = (
            f"has one meaning under the date_format {first_pattern!r} and one under {pattern!r}"
        )
        refuse(pc.not_equal(first, other), f"{problem}; keep only one of them")
    return first


def _truths(texts: list[str]) -> list[bool]:
    for row, text in enumerate(texts):
        if text.lower() not in TRUTHS:
            raise BadValue(row, "is not true or false, yes or no, 1 or 0")
    return [TRUTHS[text.lower()] for text in texts]


def _uuids(values: Arrow) -> Arrow:
    """As their 16 bytes, so that each has one encoding however it is spelt."""
    if pa.types.is_large_string(values.type):
        pattern = r"\A\s*\{?[0-9a-fA-F]{8}(-?[0-9a-fA-F]{4}){4}[0-9a-fA-F]{8}\}?\s*\z"
        refuse(pc.invert(pc.match_substring_regex(values, pattern)), "is not a UUID")
        return _of_hex(pc.replace_substring_regex(values, "[-{}]", ""))
    refuse(pc.not_equal(pc.binary_length(values), 16), "is not a UUID, which has 16 bytes")
    return values


def _of_hex(texts: Arrow) -> Arrow:
    digits = pc.replace_substring_regex(pc.utf8_trim_whitespace(texts), r"^(0x|\\x)", "")
    is_hex = pc.match_substring_regex(digits, r"\A([0-9a-fA-F]{2})*\z")
    if pc.any(is_hex).as_py() is False:
        remedy = advice(r'escape = "\\"')
        refuse(pc.starts_with(texts, r"\\x"), f"is not hex; if its backslash is doubled, {remedy}")
    refuse(pc.invert(is_hex), "is not hex, with two digits for each byte")
    filled = unchunked(pc.fill_null(digits, ""))
    offsets = np.frombuffer(filled.buffers()[1], np.int64)[filled.offset :][: len(filled) + 1]
    data = binascii.unhexlify(memoryview(filled.buffers()[2] or b"")[offsets[0] : offsets[-1]])
    buffers = [None, pa.py_buffer((offsets - offsets[0]) // 2), pa.py_buffer(data)]
    values = pa.Array.from_buffers(pa.large_binary(), len(filled), buffers)
    return pc.if_else(pc.is_null(texts), None, values)
