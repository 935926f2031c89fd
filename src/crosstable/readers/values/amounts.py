"""Takes currency signs, accountants' negatives and percent signs off numbers in text.

`numerals.py` reads what is left. Each step works on the whole column at once.
"""

import re

import pyarrow.compute as pc

from crosstable.readers.settings import Settings, advice
from crosstable.readers.types import ValueType
from crosstable.readers.values.arrow_helpers import Arrow, BadValue, first_true, refuse

_GAP = "[ \u00a0\u202f]*"
# Such as €, $ or US$. The cent sign is left out, since it changes the unit.
_CURRENCY = r"[A-Z]{0,3}[^\P{Sc}¢]"
_BRACKETED = rf"^\({_GAP}([0-9.,][^()]*?){_GAP}\)$"
_TRAILING_MINUS = rf"^([0-9.,][^-]*?){_GAP}-$"
_PERCENT = f"{_GAP}%$"
_SIDES = {"DR": r"(?i:D[RB]\.?)", "CR": r"(?i:CR\.?)"}
_SAMPLED_VALUES = 1000
_UNIT = re.compile(
    r"[-+−(]?([^\W\d]{1,3}\.?)\s*[-(]?\d[\d\s.,'’]*\)?|[-(]?\d[\d\s.,'’]*?\s*([^\W\d]{1,3}\.?)"
)


def side_of(unit: str) -> str | None:
    """Returns "DR" or "CR" if a unit such as "Dr." marks a debit or a credit, and else None."""
    return next((side for side in _SIDES if re.fullmatch(_SIDES[side], unit)), None)


def is_adorned(texts: Arrow) -> bool:
    """Returns whether some value has more than a leading sign, digits and the marks among them."""
    pattern = "[^-+−0-9.,'’ \u00a0\u202f]|-$"
    return bool(pc.any(pc.match_substring_regex(texts, pattern)).as_py())


def without_money_signs(texts: Arrow, kind: ValueType, settings: Settings) -> Arrow:
    """Returns the amounts as plain numbers, so that "($1,200.50)" becomes "-1,200.50"."""
    texts, is_marked_negative = _without_sides(texts, settings)
    texts = _without_currency_and_brackets(texts, kind, settings)
    if is_marked_negative is None:
        return texts
    negated = pc.replace_substring_regex(texts, "^(.+)$", r"-\1")
    return pc.if_else(is_marked_negative, negated, texts)


def _without_sides(texts: Arrow, settings: Settings) -> tuple[Arrow, Arrow | None]:
    """Returns the amounts without DR and CR, and a mask of the negative ones if any is marked."""
    mark = "|".join(_SIDES.values())
    amount = rf"^(?:(?:{mark}){_GAP}(.*[0-9].*)|(.*?[0-9].*?){_GAP}(?:{mark}))$"
    row = first_true(pc.match_substring_regex(texts, amount))
    if row is None or side_of(settings.currency or ""):
        return texts, None
    has_side = {
        side: pc.match_substring_regex(texts, rf"^{spelling}\PL|\PL{spelling}$")
        for side, spelling in _SIDES.items()
    }
    is_marked = pc.or_(*has_side.values())
    if not pc.any(is_marked).as_py():  # The letters end a currency's code, such as IDR.
        return texts, None
    choices = list(_SIDES)
    if pc.any(pc.and_not(pc.match_substring_regex(texts, "[1-9]"), is_marked)).as_py():
        # Amounts without a mark stay positive, so the marks must be what makes others negative.
        choices = [side for side in _SIDES if pc.any(has_side[side]).as_py()]
    if settings.negative not in [*choices, "none"]:
        remedy = advice("negative = " + " or ".join(f'"{side}"' for side in choices))
        raise BadValue(row, f"is marked as a debit or a credit; to say which is negative, {remedy}")
    has_sign = pc.match_substring_regex(texts, "[-−(]")
    refuse(pc.and_(is_marked, has_sign), "has both a sign and a mark of debit or credit")
    texts = pc.if_else(is_marked, pc.replace_substring_regex(texts, amount, r"\1\2"), texts)
    return texts, has_side.get(settings.negative or "none")


def _without_currency_and_brackets(texts: Arrow, kind: ValueType, settings: Settings) -> Arrow:
    currency = settings.currency or _evident_currency(texts)
    if currency:
        texts = _without_currency(texts, currency)
    if settings.accounting:
        texts = pc.replace_substring_regex(texts, "^-$", "0")
    elif settings.accounting is None:
        remedy = advice("accounting = true")
        problem = f"is not a number, unless it is an accountant's zero; if so, {remedy}"
        refuse(pc.equal(texts, "-"), problem)
    is_negative = pc.match_substring_regex(texts, f"{_BRACKETED}|{_TRAILING_MINUS}")
    if settings.accounting is False or not pc.any(is_negative).as_py():
        return texts
    is_money = bool(currency or kind.places)
    has_minus = pc.any(pc.match_substring_regex(texts, "^[-−]")).as_py()
    if settings.accounting is None and (has_minus or not is_money):
        remedy = advice("accounting = true")
        refuse(is_negative, f"is not a number, unless it is a negative amount; if so, {remedy}")
    for pattern in (_BRACKETED, _TRAILING_MINUS):
        texts = pc.replace_substring_regex(texts, pattern, r"-\1")
    return texts


def _evident_currency(texts: Arrow) -> str | None:
    """Returns the column's first currency sign. Every amount but a zero must then have a sign."""
    has_sign = pc.match_substring_regex(texts, _CURRENCY)
    row = first_true(has_sign)
    if row is None:
        return None
    found = pc.extract_regex(texts[row : row + 1], f"(?P<sign>{_CURRENCY})")
    currency = str(found[0].as_py()["sign"])
    if pc.any(pc.and_not(pc.match_substring_regex(texts, "[1-9]"), has_sign)).as_py():
        remedy = advice(f'currency = "{currency}"')
        raise BadValue(
            row, f"is not a number; if the amounts without a sign have its currency too, {remedy}"
        )
    return currency


def _without_currency(texts: Arrow, currency: str) -> Arrow:
    sign = "".join(rf"\x{{{ord(letter):x}}}" for letter in currency)
    zero = f"^{sign}{_GAP}-$|^-{_GAP}{sign}$"  # As a spreadsheet's accounting format shows it.
    texts = pc.replace_substring_regex(texts, zero, "0")
    texts = pc.replace_substring_regex(texts, f"^([-+−(]?){_GAP}{sign}{_GAP}", r"\1")
    texts = pc.replace_substring_regex(texts, f"{_GAP}{sign}([-)]?)$", r"\1")
    refuse(
        pc.match_substring_regex(texts, _CURRENCY),
        f"is not an amount in {currency}, and a column has only one currency",
    )
    return texts


def without_percent_signs(texts: Arrow, settings: Settings) -> tuple[Arrow, Arrow | None]:
    """Returns the numbers, and a mask of those that are to be divided by 100, if there are any."""
    is_percent = pc.match_substring_regex(texts, f"[0-9]{_PERCENT}")
    row = first_true(is_percent)
    if row is None:
        return texts, None
    if settings.percent is None:
        remedy = advice('percent = "fraction" or "points"')
        raise BadValue(row, f"is a percentage; to read 5% as 0.05 or as 5, {remedy}")
    numbers = pc.replace_substring_regex(texts, _PERCENT, "")
    return numbers, is_percent if settings.percent == "fraction" else None


def hundredths(numbers: Arrow) -> Arrow:
    """Divides plain numbers such as "-7.5" by 100, by moving their points."""
    padded = pc.replace_substring_regex(numbers, "^(-?)(.*)$", r"\1000\2")
    return pc.replace_substring_regex(padded, r"^(-?[0-9]+)([0-9]{2})(?:\.([0-9]*))?$", r"\1.\2\3")


def not_a_number(texts: Arrow, row: int) -> str:
    """Returns what to say of a text that is no number, with advice if it has a short unit."""
    unit = _unit_of(texts[row].as_py())
    if unit is None:
        return "is not a number"
    lettered = texts.filter(pc.match_substring_regex(texts, r"\pL"))[:_SAMPLED_VALUES]
    others = set(filter(None, map(_unit_of, lettered.to_pylist()))) - {unit}
    if others:
        return f"is not a number, and its column has more than one unit, such as {min(others)}"
    remedy = advice(f'currency = "{unit}"')
    return f"is not a number; if {unit} is its currency, {remedy}"


def _unit_of(text: str) -> str | None:
    match = _UNIT.fullmatch(text)
    return None if match is None else match[1] or match[2]
