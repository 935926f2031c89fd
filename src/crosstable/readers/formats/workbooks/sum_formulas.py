"""Recognizes the formula of a total, which adds up cells of its own column."""

import re
from functools import lru_cache

from openpyxl.utils.cell import get_column_letter

_ROUNDED = re.compile(r"ROUND\((.*),\d+\)")


def adds_up_its_column(column: int, formula: str | None) -> bool:
    """Returns whether a formula in this column, which counts from 0, is one of a total.

    In column B, that is true of SUM(B2:B9), B4+B9 and SUMIF(A2:A9,"x",B2:B9). It is not true of a
    running total, such as B2+A3, which takes a number from another column.
    """
    if not formula:
        return False
    bare = re.sub(r'"[^"]*"|[$ ]|_XLFN\.', "", formula.upper()).removeprefix("+")
    if rounded := _ROUNDED.fullmatch(bare):
        bare = rounded[1]
    return _total_pattern(get_column_letter(column + 1)).fullmatch(bare) is not None


@lru_cache(maxsize=256)
def _total_pattern(letters: str) -> re.Pattern[str]:
    cell = rf"{letters}\d+"
    area = rf"{cell}:{cell}"
    several = rf"{area}|(?:{area}|{cell})(?:[,+](?:{area}|{cell}))+"
    call = (
        rf"(?:SUM|SUBTOTAL|AGGREGATE|AVERAGE)\((?:\d+,)*(?:{several})\)"
        rf"|SUMIF\([^()]*,{area}\)|SUMIFS\({area},[^()]*\)"
    )
    term = rf"(?:{call}|{cell})"
    return re.compile(rf"{call}|{term}(?:\+{term})+")
