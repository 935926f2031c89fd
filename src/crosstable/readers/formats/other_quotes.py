"""Rewrites the text of a file whose quotes are single, and tells one whose quotes are only doubled.

`text_file.py` calls this before it splits a file, so that all else meets only standard quotes.
"""

import re

from crosstable.errors import DataError
from crosstable.readers.formats.quoting import line_ends
from crosstable.readers.settings import Settings, advice

SINGLE_QUOTE = 'quote = "\'"'
_SAMPLED_BYTES = 1 << 20


def only_doubles_quotes(data: bytes, delimiter: str) -> bool:
    """Returns whether all quotes stand in pairs, as in `5"" nail`, which readr's write_tsv writes.

    A field of nothing but quotes is no evidence, since any writer may quote an empty text.
    """
    first = data.find(b'"')
    if first < 0 or not data.startswith(b'""', first):
        return False
    sample = data[max(0, first - 1) : first + _SAMPLED_BYTES]
    if b'"' in sample.replace(b'""', b"")[:-1]:  # The sample may end within a pair.
        return False
    text = rb'[^"%s\r\n]' % re.escape(delimiter.encode())
    return re.search(rb'%s"|"%s' % (text, text), sample) is not None


def from_single_quotes(
    data: bytes, delimiters: str, settings: Settings, *, name: str | None = None
) -> bytes:
    """Returns the text with double quotes in place of the single ones that enclose its fields.

    Any of the `delimiters` ends a field. A quote that is not closed is refused if the file's `name`
    is given, and else stays. Escapes stay too, except for that of a single quote.
    """
    ends = re.escape(delimiters.encode()) + rb"\r\n"
    mark = re.escape((settings.escape_mark or "").encode())
    escape = mark + b"." if mark else b"(?!)"
    spaces = b" *+" if (settings.delimiter or "")[1:] == " " else b""
    # A byte-order mark stands before the quote in a file that was appended to.
    before = rb"(?P<before>(?:\xef\xbb\xbf)?+%s)" % spaces
    quoted = rb"'(?P<quoted>(?:[^'%s]|%s|'')*+)'(?![^%s])" % (mark, escape, ends)
    bare = rb"(?P<bare>(?:%s|[^%s])++)" % (escape, ends)
    field = re.compile(rb"%s(?:%s|%s)" % (before, quoted, bare), re.DOTALL)
    special = re.compile(rb"""%s|''|["]""" % escape, re.DOTALL)

    def rewritten(match: re.Match[bytes]) -> bytes:
        is_quoted = match["quoted"] is not None
        text = match["quoted"] if is_quoted else match["bare"]
        if name is not None and not is_quoted and text.startswith(b"'"):
            remedy = advice("""quote = '"'""")
            raise DataError(
                f"{name} line {1 + line_ends(data, 0, match.start())}: a single quote is not "
                f"closed at the end of its field. If it is an ordinary character, {remedy}"
            )
        needs_quotes = is_quoted or b'"' in text

        def respelt(found: re.Match[bytes]) -> bytes:
            if found[0] == b'"':
                return b'""'
            if found[0] == b"''" and not is_quoted:
                return found[0]
            return b"'" if found[0].endswith(b"'") else found[0]

        text = special.sub(respelt, text)
        return match["before"] + (b'"%s"' % text if needs_quotes else text)

    return field.sub(rewritten, data)
