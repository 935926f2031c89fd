"""Reads numbers exactly, from text in either decimal convention or from any numeric column."""

import re
from decimal import Decimal

import pyarrow as pa
import pyarrow.compute as pc

from crosstable.readers.settings import advice
from crosstable.readers.types import ValueType
from crosstable.readers.values.arrow import (
    Arrow,
    BadValue,
    exact_cast,
    first_true,
    refuse,
    unchunked,
)

_SPACES = " \u00a0\u202f'’"  # These group digits, and are never a decimal mark.
_DIGITS = 38
_EXACT_FLOATS = 2**53  # From here on, a float no longer holds each integer.
_ROUNDED = "is a float with too few digits to be exact; store integers or decimals"
_LOST_DIGITS = "has an exponent, behind which digits may be lost; save the number in full"


def _spelling(mark: str) -> str:
    groups = f"[{_SPACES}{',' if mark == '.' else '.'}]"
    integer = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{groups}[0-9]{{3}})+)"
    return rf"^[-+−]?(?:{integer}(?:{re.escape(mark)}[0-9]*)?|{re.escape(mark)}[0-9]+)$"


def _misfit(texts: Arrow, pattern: str) -> int | None:
    return first_true(pc.invert(pc.match_substring_regex(texts, pattern)))


def _decimal_mark(texts: Arrow, kind: ValueType, given: str | None, delimiter: str) -> str:
    """The only mark under which every value is a number."""
    misfits = {mark: _misfit(texts, _spelling(mark)) for mark in given or ".,"}
    fitting = [mark for mark, row in misfits.items() if row is None]
    if not fitting:
        row = max(row or 0 for row in misfits.values())
        problem = "is not a number"
        if re.search("[0-9][eE][-+]?[0-9]", texts[row].as_py()):
            problem = _LOST_DIGITS
        elif any(re.match(_spelling(mark), texts[row].as_py()) for mark in ".,"):
            problem = "has another decimal mark than the rest of its table"
        raise BadValue(row, problem)
    # Both fit only if each mark is followed by three digits. A point is then taken as it stands,
    # unless semicolons show a country where it groups digits, or the column has no such places.
    doubtful = "[.,]" if delimiter == ";" or kind.places < 3 else ","
    if (
        len(fitting) == 2
        and (at := first_true(pc.match_substring_regex(texts, doubtful))) is not None
    ):
        remedy = advice('decimal = "." or ","')
        raise BadValue(
            at,
            "is ambiguous: its mark may group thousands or start the decimal places, "
            f"of which {kind.required} has {kind.places}; {remedy}",
        )
    return fitting[0]


def _keeps_its_digits(text: str) -> bool:
    """1.25E+02 has all its digits. 1.25E+09 may have lost some, unless R wrote it.

    R takes an exponent only where that is shorter, and drops no digit. Spreadsheets write a capital
    E, and C's %g rounds to six digits.
    """
    exact = Decimal(text)
    is_from_r = re.fullmatch(r"-?[1-9](\.[0-9]{0,3}[1-9])?e\+[0-9]{2}", text) is not None
    return int(exact.as_tuple().exponent) <= 0 or (is_from_r and len(text) < len(f"{exact:f}"))


def _without_exponents(texts: Arrow, kind: ValueType, mark: str) -> Arrow:
    has_exponent = pc.match_substring_regex(texts, r"^-?[0-9](\.[0-9]{1,40})?[eE][-+]?[0-9]{1,2}$")
    if not pc.any(has_exponent).as_py():
        return texts
    mask, spelt = unchunked(pc.fill_null(has_exponent, False)), []
    rows = pc.indices_nonzero(mask).to_pylist()
    for row, text in zip(rows, texts.filter(mask).to_pylist(), strict=True):
        exact = Decimal(text)
        if not _keeps_its_digits(text):
            raise BadValue(row, _LOST_DIGITS)
        digits = len("".join(map(str, exact.as_tuple().digits)).rstrip("0"))
        if abs(exact) >= _EXACT_FLOATS or (kind.places and digits > 15):
            raise BadValue(row, _ROUNDED)
        spelt.append(unambiguous(exact, mark))
    return pc.replace_with_mask(unchunked(texts), mask, pa.array(spelt, pa.large_string()))


def unambiguous(number: Decimal, mark: str) -> str:
    """A fraction gets four places or more, so that its mark cannot be one between thousands."""
    if number == number.to_integral_value():
        return f"{number:.0f}"
    return f"{number:.{max(4, -int(number.as_tuple().exponent))}f}".replace(".", mark)


def _refuse_rounded_integers(texts: Arrow) -> None:
    """A float that is printed in full ends in .0, whatever digits it has lost."""
    is_long = pc.fill_null(pc.match_substring_regex(texts, r"^-?[0-9]{16,}\.0$"), False)
    rows = pc.indices_nonzero(unchunked(is_long)).to_pylist()
    for row, text in zip(rows, texts.filter(is_long).to_pylist(), strict=True):
        if abs(Decimal(text)) >= _EXACT_FLOATS:
            raise BadValue(row, _ROUNDED)


def from_text(texts: Arrow, kind: ValueType, given_mark: str | None, delimiter: str) -> Arrow:
    if pc.all(pc.ascii_is_decimal(texts)).as_py() is False:
        plain = rf"^-?[0-9]+(?:\.[0-9]{{1,{2 if kind.places < 3 or delimiter == ';' else 30}}})?$"
        if given_mark == "," or _misfit(texts, plain) is not None:
            texts = _without_exponents(texts, kind, given_mark or ".")
            mark = _decimal_mark(texts, kind, given_mark, delimiter)
            texts = pc.replace_substring_regex(texts, f"[^-−0-9{mark}]", "")
            texts = pc.replace_substring(pc.replace_substring(texts, "−", "-"), ",", ".")
        if not kind.places:
            _refuse_rounded_integers(texts)
    return _exact(texts, kind)


def from_floats(values: Arrow, kind: ValueType) -> Arrow:
    """A float stands for its shortest decimal spelling, while that is sure to be the one meant."""
    digits = {32: 7, 64: 15}[values.type.bit_width]
    sizes = pc.abs(values.cast(pa.float64()))
    refuse(pc.invert(pc.less(sizes, 10.0 ** (digits - kind.places))), _ROUNDED)
    refuse(pc.and_(pc.greater(sizes, 0), pc.less(sizes, 1e-19)), f"does not fit {kind.required}")
    return _exact(values.cast(pa.large_string()), kind)


def from_exact(values: Arrow, kind: ValueType) -> Arrow:
    if pa.types.is_decimal128(values.type) and values.type.scale == kind.places:
        return unchunked(values).view(pa.decimal128(_DIGITS, kind.places))
    return _exact(
        values.cast(pa.large_string())
        if pa.types.is_decimal(values.type)
        else values.cast(pa.decimal128(20)),
        kind,
    )


def _exact(values: Arrow, kind: ValueType) -> Arrow:
    """As decimals with the type's places. Nothing is rounded."""
    problem = f"does not fit {kind.required}"
    if (
        pa.types.is_large_string(values.type)
        and (pc.max(pc.binary_length(values)).as_py() or 0) > _DIGITS - 18
    ):
        # pyarrow's parser wraps round, or worse, on more digits than its type holds.
        long = pc.indices_nonzero(
            pc.fill_null(pc.greater(pc.binary_length(values), _DIGITS - 18), False)
        )
        values = _shorten(values, long.to_pylist(), kind, problem)
    return exact_cast(values, pa.decimal128(_DIGITS, kind.places), problem)


def _shorten(texts: Arrow, rows: list[int], kind: ValueType, problem: str) -> Arrow:
    every = texts.to_pylist()
    for row in rows:
        integer, _, places = format(Decimal(every[row]), "f").partition(".")
        places = places.rstrip("0")
        if len(integer.lstrip("-")) > _DIGITS - 18 or len(places) > kind.places:
            raise BadValue(row, problem)
        every[row] = f"{integer}.{places}0"[: len(integer) + 1 + max(1, len(places))]
    return pa.array(every, pa.large_string())
