"""Reads numbers exactly, from text in either decimal convention or from any numeric column."""

import re
from decimal import Decimal

import pyarrow as pa
import pyarrow.compute as pc

from crosstable.readers.settings import advice
from crosstable.readers.types import ValueType
from crosstable.readers.values.arrow import Arrow, BadValue, exact_cast, first_true, unchunked

_SPACES = " \u00a0\u202f'’"  # These group digits, and are never a decimal mark.
_DIGITS = 38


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
            problem = "has an exponent, behind which digits may be lost; save the number in full"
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


def _without_exponents(texts: Arrow) -> Arrow:
    """Spells out 1.25E+02, which has all its digits, but not 1.25E+09, which may have lost some."""
    has_exponent = pc.match_substring_regex(texts, r"^-?[0-9](\.[0-9]{1,40})?[eE][-+]?[0-9]{1,2}$")
    if not pc.any(has_exponent).as_py():
        return texts
    spelt = []
    for text in texts.filter(has_exponent).to_pylist():
        exact = Decimal(text)
        # Four places, so that the point cannot be taken for a mark between thousands.
        places = max(4, -int(exact.as_tuple().exponent))
        spelt.append(text if int(exact.as_tuple().exponent) > 0 else format(exact, f".{places}f"))
    mask = unchunked(pc.fill_null(has_exponent, False))
    return pc.replace_with_mask(unchunked(texts), mask, pa.array(spelt, pa.large_string()))


def from_text(texts: Arrow, kind: ValueType, given_mark: str | None, delimiter: str) -> Arrow:
    if pc.all(pc.ascii_is_decimal(texts)).as_py() is False:
        plain = rf"^-?[0-9]+(?:\.[0-9]{{1,{2 if kind.places < 3 or delimiter == ';' else 30}}})?$"
        if given_mark == "," or _misfit(texts, plain) is not None:
            texts = _without_exponents(texts)
            mark = _decimal_mark(texts, kind, given_mark, delimiter)
            texts = pc.replace_substring_regex(texts, f"[^-−0-9{mark}]", "")
            texts = pc.replace_substring(pc.replace_substring(texts, "−", "-"), ",", ".")
    return _exact(texts, kind)


def from_floats(values: Arrow, kind: ValueType) -> Arrow:
    """A float stands for its shortest decimal spelling, while that is sure to be the one meant."""
    digits = {16: 3, 32: 7, 64: 15}[values.type.bit_width]
    sizes = pc.abs(values.cast(pa.float64()))
    if (row := first_true(pc.invert(pc.less(sizes, 10.0 ** (digits - kind.places))))) is not None:
        raise BadValue(
            row, "is a float with too few digits to be exact; store integers or decimals"
        )
    if (row := first_true(pc.and_(pc.greater(sizes, 0), pc.less(sizes, 1e-19)))) is not None:
        raise BadValue(row, f"does not fit {kind.required}")
    return _exact(values.cast(pa.large_string()), kind)


def from_exact(values: Arrow, kind: ValueType) -> Arrow:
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
