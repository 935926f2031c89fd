"""Notices a column whose 1.200 is read with a decimal point, in a file that has decimal commas.

Each column is read by its own evidence, so that its cells do not depend on its neighbours. Yet a
file has one decimal mark, and so the neighbours can raise a doubt.
"""

from collections.abc import Iterable, Mapping

import pyarrow.compute as pc

from crosstable.readers.doubts import doubt
from crosstable.readers.settings import Settings
from crosstable.readers.source import Source
from crosstable.readers.types import Types
from crosstable.readers.values.arrow_helpers import Arrow, first_true
from crosstable.readers.values.loose_numbers import possible_marks
from crosstable.readers.values.numerals import trusts_point
from crosstable.support.text import brief

_SAMPLED_ROWS = 1000
_EITHER = [".", ","]


def doubtful_columns(source: Source, types: Types, settings: Settings) -> list[str]:
    """Returns the columns that would be read with a point if their own values left it open."""
    if settings.decimal is not None:
        return []
    return [name for name, kind in types.items() if trusts_point(kind, source.delimiter)]


def decimal_mark_notes(
    source: Source, columns: Mapping[str, Arrow], types: Types, settings: Settings
) -> list[str]:
    """Returns a note if the file's decimal mark seems to be another than some column was given.

    `columns` are the wanted ones that are stored as text.
    """
    numbers = {name: texts for name, texts in columns.items() if types[name].is_number}
    shown = _shown_marks(numbers.items())
    remedy = 'decimal = ","'  # A point would not fit the wanted column that shows the comma.
    if not shown and source.sample is not None:
        shown = _shown_marks(source.sample())
        remedy += ' or "."'
    if set(shown) != {","}:
        return []
    for name in doubtful_columns(source, types, settings):
        if name not in numbers:
            continue
        row = first_true(pc.match_substring_regex(numbers[name], r"[0-9]\.[0-9]"))
        if row is not None and _marks_of(numbers[name]) == _EITHER:
            finding = (
                f"{source.name}, column {name!r}: {brief(numbers[name][row].as_py())} may have a "
                f"thousands mark, since column {brief(shown[','])} has a decimal comma"
            )
            return [doubt(settings, finding, kept="was read with a decimal point", remedy=remedy)]
    return []


def _shown_marks(columns: Iterable[tuple[str, Arrow]]) -> dict[str, str]:
    """Returns each decimal mark that is the only possible one of some column, with that column."""
    shown: dict[str, str] = {}
    for name, texts in columns:
        sample = texts[:_SAMPLED_ROWS]
        marks = _marks_of(sample)
        if marks == _EITHER and len(texts) > len(sample):
            marks = _marks_of(texts.filter(pc.match_substring(texts, ","))[:_SAMPLED_ROWS])
        if len(marks) == 1:
            shown.setdefault(marks[0], name)
    return shown


def _marks_of(texts: Arrow) -> list[str]:
    return possible_marks(value.as_py() for value in pc.unique(texts))
