"""How text spells nulls and bools, and whether a text looks like a value of some type."""

import re

from crosstable.readers.types import ValueType

NULLS = ["", "NA", "N/A", "#N/A", "NULL", "NaN", "None", "\\N", "<NA>", "NaT"]
NULLS += [spelling for word in NULLS for spelling in (word.lower(), word.upper(), word.title())]
DUMPED_NULL = "\\N"
"""How MySQL and PostgreSQL write a null in their own text format."""
NULL_WORDS = ("NULL", "null", DUMPED_NULL)
"""The spellings that are more likely a database's null than a text, wherever they stand."""
PROGRAM_NULLS = ("NA", "<NA>", "NaN", "nan", "NaT", "#N/A")
"""The nulls of R, pandas and spreadsheets. Unlike None and N/A, people seldom type them."""
TEXT_NULLS = ("", "NA", "N/A", *NULL_WORDS)
"""The usual nulls of a text column in a claims file, where they stand without quotes."""
TRUTHS = {"true": True, "t": True, "yes": True, "y": True, "1": True, "1.0": True}
TRUTHS |= {"false": False, "f": False, "no": False, "n": False, "0": False, "0.0": False}

_NUMBER = re.compile(r"[-+−]?[.,]?[0-9][0-9.,'’\s]*([eE][-+]?[0-9]+)?")
_TIME = re.compile(r"[0-9]{8}|\w{1,9}[-/., ]+\w{1,9}[-/., ]+[0-9]{1,4}([T, ].*)?")


def could_be(text: str, kind: ValueType) -> bool:
    """A glance, to tell rows of data from other lines. Any text could be a text."""
    text = text.strip()[:100]
    if kind.is_hashed or (kind.nullable and text in NULLS):
        return True
    if kind.kind == "bool":
        return text.lower() in TRUTHS
    return (_TIME if kind.is_time else _NUMBER).fullmatch(text) is not None
