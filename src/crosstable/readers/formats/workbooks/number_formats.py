"""Spells a number as a cell's format shows it, such as 501 under 00000.

Digits, points, thousands marks, percent signs, literal text, sections and their conditions are
covered. Fractions, exponents and scaling by thousands are not.
"""

import operator
import re
from collections.abc import Sequence
from decimal import ROUND_HALF_UP, Decimal
from functools import lru_cache

_TOKEN = re.compile(r'"[^"]*"|[\\_*].|\[[^]]*\]|general|.', re.IGNORECASE | re.DOTALL)
_CONDITION = re.compile(r"\[(<=|>=|<>|<|>|=) *(-?[0-9]+(?:\.[0-9]+)?)\]")
_COMPARISONS = {
    "<": operator.lt,
    "<=": operator.le,
    "=": operator.eq,
    "<>": operator.ne,
    ">=": operator.ge,
    ">": operator.gt,
}
_FILLERS = {"0": "0", "#": "", "?": " "}
"""What each placeholder shows where the number has no digit for it."""
_MOST_PLACES = 12


@lru_cache(maxsize=256)
def _sections(number_format: str) -> list[list[str]]:
    sections: list[list[str]] = [[]]
    for token in _TOKEN.findall(number_format):
        if token == ";":
            sections.append([])
        else:
            sections[-1].append(token)
    return sections[:3]  # A fourth is for texts.


def is_percentage(number_format: str) -> bool:
    """Returns whether the format shows a hundred times the number, with a percent sign."""
    return "%" in _sections(number_format)[0]


@lru_cache(maxsize=256)
def unit_of(number_format: str, *, is_negative: bool = False) -> str:
    """Returns the words and currency signs that a format shows beside a number of this sign.

    For example, the unit of `[$€-407]#,##0.00` is "€". A format that is not covered has none.
    """
    tokens, _ = _chosen_section(Decimal(-1 if is_negative else 1), _sections(number_format))
    if not _is_covered(tokens):
        return ""
    literals = [_literal(token) for token in tokens if token.lower() not in ("general", "@")]
    return " ".join(re.sub(r"[-+−()0#?.,%]", " ", "".join(literals)).split())


def shown(number: Decimal, number_format: str, decimal_mark: str) -> str | None:
    """Returns what the sheet shows, without padding, or None if the format is not covered."""
    tokens, sign = _chosen_section(number, _sections(number_format))
    if not _is_covered(tokens):
        return None
    size = abs(number).scaleb(2 * tokens.count("%"))
    general = f"{size:f}".replace(".", decimal_mark)
    pieces = [general if token.lower() in ("general", "@") else _literal(token) for token in tokens]
    point = tokens.index(".") if "." in tokens else len(tokens)
    before = [at for at in range(point) if tokens[at] in _FILLERS]
    after = [at for at in range(point, len(tokens)) if tokens[at] in _FILLERS]
    if not before and not after:
        return sign + "".join(pieces).strip()
    if not before or len(after) > _MOST_PLACES:
        return None

    rounded = size.quantize(Decimal(1).scaleb(-len(after)), ROUND_HALF_UP)
    integer, _, fraction = f"{rounded:f}".partition(".")
    integer = integer.lstrip("0")
    if "," in tokens[before[0] : point]:
        # The marks go by threes, wherever the format has its own.
        integer = integer.zfill(tokens[:point].count("0"))
        pieces[before[0] : before[-1] + 1] = [""] * (before[-1] + 1 - before[0])
        thousands_mark = "." if decimal_mark == "," else ","
        pieces[before[0]] = re.sub(r"\B(?=(?:...)+$)", thousands_mark, integer)
    else:
        # Digits fill their places from the right, and the first place takes all that are left.
        for at in reversed(before):
            digits = integer if at == before[0] else integer[-1:]
            pieces[at] = digits or _FILLERS[tokens[at]]
            integer = integer[:-1]
    fraction = fraction.rstrip("0")
    for place, at in enumerate(after):
        pieces[at] = fraction[place : place + 1] or _FILLERS[tokens[at]]
    if point < len(tokens):
        pieces[point] = decimal_mark
    return sign + "".join(pieces).strip()


def _chosen_section(number: Decimal, sections: Sequence[list[str]]) -> tuple[list[str], str]:
    """Returns the section that shows a number, and the minus that must be put before it, if any."""
    sign = "-" if number < 0 else ""
    conditions = [next(filter(None, map(_CONDITION.fullmatch, part)), None) for part in sections]
    if any(conditions):
        for section, condition in zip(sections, conditions, strict=True):
            if condition is None or _COMPARISONS[condition[1]](number, Decimal(condition[2])):
                return section, sign
        return ["General"], sign
    if number < 0 and len(sections) > 1 and "@" not in sections[1]:
        return sections[1], ""
    if number == 0 and len(sections) > 2:
        return sections[2], ""
    return sections[0], sign


def _is_covered(tokens: Sequence[str]) -> bool:
    code = "".join(token for token in tokens if len(token) == 1)
    has_other_numerals = any(token.lower().startswith(("[dbnum", "[natnum")) for token in tokens)
    return not has_other_numerals and not re.search(r"[eE][-+]|/|[0#?],(?![0#?])|%.*%", code)


def _literal(token: str) -> str:
    """Returns what a token shows that is no placeholder. Padding and colours show nothing."""
    if len(token) == 1:
        return token
    if token.startswith('"'):
        return token[1:-1]
    if token.startswith("\\"):
        return token[1]
    if token.startswith("[$"):  # A currency with its locale, such as [$€-407].
        return token[2:-1].partition("-")[0]
    return ""
