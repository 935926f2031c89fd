"""Notes about the texts of a text file or a workbook: padding, and words that may be nulls."""

from collections.abc import Collection

import pyarrow.compute as pc

from crosstable.readers.doubts import doubt
from crosstable.readers.settings import Settings, toml_list
from crosstable.readers.values.arrow_helpers import Arrow
from crosstable.support.text import brief

# Prose often has a space at an end. Keys have few distinct values, even among many padded ones.
_SAMPLED_VALUES = 1000
_MOST_STRAY_KEYS = 20


def padding_notes(place: str, values: Arrow, padded: Arrow, settings: Settings) -> list[str]:
    """Returns a note if the `padded` values of a column are likely to miss their equals.

    They are if spaces fill them to one width, as in a CHAR column; if the column holds codes,
    which have no spaces within them; or if it has one of them without its spaces too.
    """
    if settings.trim is not None or not len(padded):
        return []
    suspects = pc.unique(padded[:_SAMPLED_VALUES])
    has_one_width = any(
        pc.min(length(padded)) == pc.max(length(values))
        for length in (pc.binary_length, pc.utf8_length)
    )
    has_phrases = pc.any(pc.match_substring_regex(values[:_SAMPLED_VALUES], r"\S\s+\S")).as_py()
    if has_phrases and not has_one_width:
        if len(suspects) > _MOST_STRAY_KEYS:
            return []
        trimmed = pc.utf8_trim_whitespace(suspects)
        twins = pc.unique(values.filter(pc.is_in(values, trimmed)))
        suspects = suspects.filter(pc.is_in(trimmed, twins))
    if not len(suspects):
        return []
    finding = f"{place}: the spaces of {brief(suspects[0].as_py())} may be padding"
    return [doubt(settings, finding, kept="were kept", remedy="trim = true or false")]


def null_word_note(
    place: str, kept: str, certain: Collection[str], doubtful: Collection[str], settings: Settings
) -> str:
    """Returns the note about `doubtful` spellings, which may be nulls beside the `certain` ones."""
    return doubt(
        settings,
        f"{place}: without the setting nulls, a value may be text or a null",
        kept=kept,
        remedy=f"text_nulls = {toml_list([*certain, *doubtful])} or {toml_list(certain)}",
    )
