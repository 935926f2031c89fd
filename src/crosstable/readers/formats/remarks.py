"""Tells a remark below a table, such as "Source: our books", from a last row with few values."""

import re
from collections.abc import Collection, Sequence

from crosstable.readers.formats.extra_rows import LONGEST_FOOTER, is_labelled_total
from crosstable.readers.formats.table_edges import EdgeRow

_WORD = re.compile(r"[^\W\d]{3}|[\u3040-\u9fff]{2}")  # Chinese and Japanese words are short.
# A caption with a colon, a shell's prompt, or the mark of a footnote or a comment.
_MARKED = re.compile(r"^[^:]{1,40}(?::\s|：)|^\w+>|^[*#©†]")
_WORDS_OF_PROSE = 3


def has_words(text: str) -> bool:
    return _WORD.search(text) is not None


def is_lone_text(row: EdgeRow) -> bool:
    """Returns whether a row holds nothing but some words."""
    return len(row.filled) == 1 and has_words(row.filled[0])


def reads_as_prose(text: str, values: Collection[str]) -> bool:
    """Returns whether a text is marked as a remark, or is wordy, in a way that no value is."""
    if _MARKED.match(text) and not any(map(_MARKED.match, values)):
        return True
    most_words = max((len(value.split()) for value in values), default=0)
    return len(text.split()) >= _WORDS_OF_PROSE and len(text.split()) > 2 * most_words


def is_out_of_place(text: str, values: Collection[str]) -> bool:
    """Returns whether a text has words, although its column holds numbers or dates."""
    filled = [value for value in values if value]
    return (
        has_words(text)
        and bool(filled)
        and all(value[-1].isdigit() and not has_words(value) for value in filled)
    )


def trailing_remarks(last: Sequence[EdgeRow], totals: Collection[int]) -> list[int]:
    """Returns the positions of the remarks that end a table. `totals` are those of its totals."""
    for at in range(max(1, len(last) - LONGEST_FOOTER), len(last)):
        ending = [row for row in last[at:] if row.filled]
        is_all_words = bool(last[at].filled) and all(map(is_lone_text, ending))
        if is_all_words and _begins_remarks(last[at], last[:at], totals):
            return [row.position for row in ending]
    return []


def _begins_remarks(row: EdgeRow, above: Sequence[EdgeRow], totals: Collection[int]) -> bool:
    (text,) = row.filled
    place = row.fields.index(text)
    values = [other.fields[place] for other in above]
    # In a file that is spaced throughout, a gap sets nothing apart.
    is_spaced = 2 * sum(other.has_gap_above for other in above) > len(above)
    is_apart = (row.has_gap_above or not above[-1].filled) and not is_spaced
    if len(row.fields) == 1:  # Every row of a lone column is a lone text.
        return is_apart and reads_as_prose(text, values)
    if above[-1].position in totals or is_labelled_total(above[-1].fields):
        return True
    if is_apart or is_out_of_place(text, values):
        return True
    is_only_one = not any(len(other.filled) == 1 for other in above)
    return is_only_one and reads_as_prose(text, values)
