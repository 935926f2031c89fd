"""Decides about the byte-order marks that appending to a text file leaves before some rows."""

import re
from codecs import BOM_UTF8

from crosstable.readers.doubts import doubt
from crosstable.readers.formats.dialect import Dialect
from crosstable.readers.formats.quoting import line_ends
from crosstable.readers.settings import Settings
from crosstable.readers.types import Types


def without_inner_marks(
    name: str, data: bytes, dialect: Dialect, types: Types, settings: Settings
) -> tuple[bytes, list[str]]:
    """Returns the data without the marks that begin rows, and a note if some are kept in doubt.

    A mark is in doubt if it could be the first character of a wanted text. It is not before a
    quote, since a writer would have put it within. Marks within quotes always stay.
    """
    body_start = dialect.header.end
    # The search for one byte is much the faster, and settles most files.
    has_marks = BOM_UTF8[:1] in data and data.find(BOM_UTF8, body_start) >= 0
    if not has_marks or settings.byte_order_marks == "keep":
        return data, []
    begins_with_text = any(
        place == 0 and types[column].kind == "text" for column, place in dialect.places.items()
    )
    may_be_text = begins_with_text and settings.byte_order_marks is None
    header = re.compile(re.escape(dialect.header.text) + rb"(?![^\r\n])")
    pieces = []
    doubtful = []
    start = 0
    for match in _marks_and_quoted_fields(dialect.delimiter, settings).finditer(data, body_start):
        if match["mark"] is None:
            continue
        is_before_quote = settings.quote != "none" and data.startswith(b'"', match.end())
        if may_be_text and not is_before_quote and not header.match(data, match.end()):
            doubtful.append(match.start())
        else:
            pieces.append(data[start : match.start()])
            start = match.end()
    notes = []
    if doubtful:
        line = 1 + line_ends(data, 0, doubtful[0])
        finding = f"{name} line {line} begins with a byte-order mark, which appending may have left"
        kept = "it was read as a part of the first value"
        remedy = 'byte_order_marks = "skip" or "keep"'
        notes.append(doubt(settings, finding, kept=kept, remedy=remedy))
    return b"".join([*pieces, data[start:]]), notes


def _marks_and_quoted_fields(delimiter: str, settings: Settings) -> re.Pattern[bytes]:
    """Returns a pattern that finds the marks at the starts of lines, and steps over quoted ones."""
    marks = rb"(?<![^\r\n])(?P<mark>(?:%s)++)" % BOM_UTF8
    if settings.quote == "none":
        return re.compile(marks)
    escape = re.escape((settings.escape_mark or "").encode())
    inside = rb'[^"%s]++|""' % escape
    if escape:
        inside += rb"|%s." % escape
    field_start = rb"(?:(?<![^%s\r\n])|(?<=%s))" % (re.escape(delimiter.encode()), BOM_UTF8)
    return re.compile(rb'%s|%s"(?:%s)*+"' % (marks, field_start, inside), re.DOTALL)
