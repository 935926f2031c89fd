"""Glances at numbers in text, whatever their column's type, to find evidence about a file.

No cell is made from these readings: `numerals.py` does that, exactly.
"""

import re
from collections.abc import Iterable
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crosstable.readers.values.arrow_helpers import Arrow, by_distinct
from crosstable.readers.values.nulls_and_bools import NULLS
from crosstable.readers.values.numerals import number_pattern
from crosstable.support.arrays import Array

_LONGEST_NUMBER = 100
# A currency, or a short unit that stands apart, as in "$5", "5 kr" and "CHF 5"; and any space.
_ADORNMENT = re.compile(r"[A-Z]{0,3}[$£¥₠-₿]|%|^[^\W\d]{1,3}\.?\s|\s[^\W\d]{1,3}\.?$|\s")
_NEGATIVE = re.compile(r"^(?:\((.+)\)|(.+)-|−(.+))$")
_PATTERNS = {mark: re.compile(number_pattern(mark)) for mark in ".,"}


def number_of(text: str, mark: str) -> float | None:
    """Returns the number that a text such as "($1,200.50)" spells under a decimal mark, if any."""
    if len(text) > _LONGEST_NUMBER:
        return None
    bare = _NEGATIVE.sub(r"-\1\2\3", _ADORNMENT.sub("", text.strip()))
    if not _PATTERNS[mark].match(bare):
        return None
    return float(re.sub(f"[^-0-9{mark}]", "", bare).replace(",", "."))


def is_number(text: str) -> bool:
    """Returns whether a text spells a number under either decimal mark."""
    return any(number_of(text, mark) is not None for mark in ".,")


def possible_marks(texts: Iterable[str | None]) -> list[str]:
    """Returns the decimal marks under which each of the texts is a number or a null."""
    marks = [".", ","]
    for text in texts:
        if text is None or text.isdigit() or text.strip() in NULLS:
            continue
        marks = [mark for mark in marks if number_of(text, mark) is not None]
        if not marks:
            break
    return marks


def floats_of(texts: Arrow, mark: str) -> Array:
    """Returns a column's numbers, with 0 for each text that is none."""
    texts = pc.if_else(pc.equal(texts, ""), None, texts)
    if mark == ".":
        with suppress(pa.ArrowInvalid):  # Plain numbers need no Python.
            numbers = np.asarray(texts.cast(pa.float64()).fill_null(0))
            return np.where(np.isfinite(numbers), numbers, 0)

    def parse(distinct: list[str]) -> list[float | None]:
        return [number_of(text, mark) for text in distinct]

    return np.asarray(by_distinct(texts, parse, pa.float64()).fill_null(0))
