"""Reads numbers exactly, from text in either decimal convention or from any numeric column."""

import re
from dataclasses import replace
from decimal import Decimal

import pyarrow as pa
import pyarrow.compute as pc

from crosstable.readers.settings import Settings, advice
from crosstable.readers.types import ValueType
from crosstable.readers.values import amounts
from crosstable.readers.values.arrow_helpers import (
    Arrow,
    BadValue,
    exact_cast,
    first_true,
    refuse,
    unchunked,
)

_SPACES = " \u00a0\u202f'’"  # These group digits, and are never a decimal mark.
_DIGITS = 38
_EXPONENT = "[eE][-+]?[0-9]{1,2}"
_EXACT_FLOATS = 2**53  # From here on, a float no longer holds each integer.
_ROUNDED = "is a float with too few digits to be exact; store integers or decimals"
_LOST_DIGITS = "has an exponent, behind which digits may be lost; save the number in full"


def number_pattern(mark: str) -> str:
    """Returns the regular expression of a number that has this decimal mark."""
    groups = f"[{_SPACES}{',' if mark == '.' else '.'}]"
    integer = rf"(?:[0-9]+|[1-9][0-9]{{0,2}}(?:{groups}[0-9]{{3}})+)"
    if mark == ".":  # India's lakhs and crores, as in 1,23,45,678.
        integer = rf"(?:{integer}|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}})"
    return rf"^[-+−]?(?:{integer}(?:{re.escape(mark)}[0-9]*)?|{re.escape(mark)}[0-9]+)$"


def _misfit(texts: Arrow, pattern: str) -> int | None:
    return first_true(pc.invert(pc.match_substring_regex(texts, pattern)))


def trusts_point(kind: ValueType, delimiter: str) -> bool:
    """Returns whether the point of 1.200 is taken for a decimal mark, if its column leaves it open.

    It is not if semicolons show a country where it groups digits, or the type has no such places.
    """
    return delimiter != ";" and kind.places >= len("200")


def _decimal_mark(texts: Arrow, kind: ValueType, given: str | None, delimiter: str) -> str:
    """The only mark under which every value is a number."""
    misfits = {mark: _misfit(texts, number_pattern(mark)) for mark in given or ".,"}
    fitting = [mark for mark, row in misfits.items() if row is None]
    if not fitting:
        row = max(row or 0 for row in misfits.values())
        problem = amounts.not_a_number(texts, row)
        if re.search("[0-9][eE][-+]?[0-9]", texts[row].as_py()):
            problem = _LOST_DIGITS
        elif any(re.match(number_pattern(mark), texts[row].as_py()) for mark in ".,"):
            problem = "has another decimal mark than the rest of its table"
        raise BadValue(row, problem)
    doubtful = "," if trusts_point(kind, delimiter) else "[.,]"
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


def _evidence_of_marks(texts: Arrow, given: str | None) -> Arrow:
    """Returns the texts with a plain stand-in for each number that has an exponent.

    1,5e-05 shows a decimal comma as 0,5 does, and 5e-04 shows no mark at all.
    """
    texts = pc.replace_substring_regex(texts, rf"^-?[0-9]{_EXPONENT}$", "0")
    if given is not None:  # Programs that write a decimal comma may still put a point here.
        texts = pc.replace_substring_regex(texts, rf"^-?[0-9]\.[0-9]{{1,40}}{_EXPONENT}$", "0")
    return pc.replace_substring_regex(texts, rf"^-?[0-9]([.,])[0-9]{{1,40}}{_EXPONENT}$", r"0\15")


def _without_exponents(texts: Arrow, kind: ValueType, mark: str) -> Arrow:
    has_exponent = pc.match_substring_regex(texts, rf"^-?[0-9]([.,][0-9]{{1,40}})?{_EXPONENT}$")
    if not pc.any(has_exponent).as_py():
        return texts
    mask, spelt = unchunked(pc.fill_null(has_exponent, False)), []
    rows = pc.indices_nonzero(mask).to_pylist()
    with_points = pc.replace_substring(texts.filter(mask), ",", ".")
    for row, text in zip(rows, with_points.to_pylist(), strict=True):
        exact = Decimal(text)
        if not _keeps_its_digits(text):
            raise BadValue(row, _LOST_DIGITS)
        digits = len("".join(map(str, exact.as_tuple().digits)).rstrip("0"))
        is_too_fine = _has_more_places(exact, kind)  # Then it is refused for that, or rounded.
        if abs(exact) >= _EXACT_FLOATS or (kind.places and digits > 15 and not is_too_fine):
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


def from_text(texts: Arrow, kind: ValueType, settings: Settings, delimiter: str) -> Arrow:
    """Returns the numbers that the texts spell, as decimals with the type's places."""
    if pc.all(pc.ascii_is_decimal(texts)).as_py() is False:
        plain = rf"^-?[0-9]+(?:\.[0-9]{{1,{2 if kind.places < 3 or delimiter == ';' else 30}}})?$"
        if settings.decimal == "," or _misfit(texts, plain) is not None:
            texts = _plain_numbers(texts, kind, settings, delimiter)
        if not kind.places:
            _refuse_rounded_integers(texts)
    return _with_places(texts, kind, settings)


def _plain_numbers(texts: Arrow, kind: ValueType, settings: Settings, delimiter: str) -> Arrow:
    """Respells each number with nothing but a minus, digits and a point."""
    is_percent = None
    if kind.kind != "field" and amounts.is_adorned(texts):
        texts = amounts.without_money_signs(texts, kind, settings)
        texts, is_percent = amounts.without_percent_signs(texts, settings)
    has_exponents = pc.any(pc.match_substring(texts, "e", ignore_case=True)).as_py()
    evidence = _evidence_of_marks(texts, settings.decimal) if has_exponents else texts
    mark = _decimal_mark(evidence, kind, settings.decimal, delimiter)
    if has_exponents:
        texts = _without_exponents(texts, kind, mark)
    texts = pc.replace_substring_regex(texts, f"[^-−0-9{mark}]", "")
    texts = pc.replace_substring(pc.replace_substring(texts, "−", "-"), ",", ".")
    if is_percent is not None:
        texts = pc.if_else(is_percent, amounts.hundredths(texts), texts)
    return texts


def from_floats(values: Arrow, kind: ValueType, settings: Settings) -> Arrow:
    """A float stands for its shortest decimal spelling, while that is sure to be the one meant."""
    digits = {32: 7, 64: 15}[values.type.bit_width]
    sizes = pc.abs(values.cast(pa.float64()))
    refuse(pc.invert(pc.less(sizes, 10.0 ** (digits - kind.places))), _ROUNDED)
    # Far below any type's last place, an exponent could make pyarrow's parser wrap round.
    is_tiny = pc.and_(pc.greater(sizes, 0), pc.less(sizes, 1e-19))
    if not _rounds(kind, settings):
        refuse(is_tiny, _too_many_places(kind))
    return _with_places(values.cast(pa.large_string()), kind, settings)


def from_exact(values: Arrow, kind: ValueType, settings: Settings) -> Arrow:
    """Returns integers or decimals as decimals with the type's places."""
    if pa.types.is_decimal128(values.type) and values.type.scale == kind.places:
        return unchunked(values).view(pa.decimal128(_DIGITS, kind.places))
    if pa.types.is_decimal(values.type):
        return _with_places(values.cast(pa.large_string()), kind, settings)
    return _exact(values.cast(pa.decimal128(20)), kind)


def _rounds(kind: ValueType, settings: Settings) -> bool:
    return bool(settings.round) and kind.kind != "field"


def _has_more_places(number: Decimal, kind: ValueType) -> bool:
    return len(f"{number:f}".partition(".")[2].rstrip("0")) > kind.places


def _too_many_places(kind: ValueType) -> str:
    problem = f"does not fit {kind.required}"
    if kind.kind == "field":
        return problem
    return (
        f"{problem}: it has more places, or a float's noise; to round it, {advice('round = true')}"
    )


def _with_places(texts: Arrow, kind: ValueType, settings: Settings) -> Arrow:
    """Returns plain numbers as decimals. They are rounded only if the settings ask for that."""
    if _rounds(kind, settings):
        return _rounded(texts, kind)
    try:
        return _exact(texts, kind)
    except BadValue as error:
        if _has_more_places(Decimal(texts[error.row].as_py()), kind):
            raise BadValue(error.row, _too_many_places(kind)) from None
        raise


def _rounded(texts: Arrow, kind: ValueType) -> Arrow:
    """Rounds half away from zero, for which only the first of the surplus places matters."""
    texts = unchunked(texts)
    has_exponent = pc.fill_null(pc.match_substring(texts, "e", ignore_case=True), False)
    if pc.any(has_exponent).as_py():
        spelt = [f"{Decimal(text):f}" for text in texts.filter(has_exponent).to_pylist()]
        texts = pc.replace_with_mask(texts, has_exponent, pa.array(spelt, pa.large_string()))
    # No type holds a number of 20 digits, and one more place would not fit beside them.
    refuse(pc.match_substring_regex(texts, "^-?0*[1-9][0-9]{19}"), f"does not fit {kind.required}")
    finer = replace(kind, places=kind.places + 1)
    texts = pc.replace_substring_regex(texts, rf"(\.[0-9]{{{finer.places}}})[0-9]+$", r"\1")
    rounded = pc.round(_exact(texts, finer), kind.places, round_mode="half_towards_infinity")
    return rounded.cast(pa.decimal128(_DIGITS, kind.places))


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
