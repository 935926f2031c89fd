"""Glances at numbers in text, whatever their column's type, to find evidence about a file.

No cell is made from these readings: `numerals.py` does that, exactly.
"""

import pyarrow as pa
import pyarrow.compute as pc

from crosstable.readers.values.arrow import Arrow
from crosstable.readers.values.numerals import number_pattern
from crosstable.readers.values.spellings import NULLS

# A currency, or a short unit that stands apart, as in "$5", "5 kr" and "CHF 5".
_ADORNMENT = r"[A-Z]{0,3}\p{Sc}|%|^\pL{1,3}\.?[\s\p{Zs}]|[\s\p{Zs}]\pL{1,3}\.?$"


def bare_numbers(texts: Arrow) -> Arrow:
    """Returns the texts without currencies and padding, and with a minus for any negative sign.

    The spellings of a null become nulls.
    """
    texts = pc.utf8_trim_whitespace(texts)
    texts = pc.if_else(pc.is_in(texts, pa.array(NULLS, pa.large_string())), None, texts)
    texts = pc.replace_substring_regex(texts, _ADORNMENT, "")
    texts = pc.replace_substring_regex(texts, r"[\s\p{Zs}]", "")
    return pc.replace_substring_regex(texts, r"^(?:\((.+)\)|(.+)-|−(.+))$", r"-\1\2\3")


def possible_marks(texts: Arrow) -> list[str]:
    """Returns the decimal marks under which each of the texts is a number or a null."""
    numbers = bare_numbers(pc.unique(texts))
    return [
        mark
        for mark in ".,"
        if pc.all(pc.match_substring_regex(numbers, number_pattern(mark)), min_count=0).as_py()
    ]
