"""The quotes of a text file: where its records begin and end, and what their fields are."""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice
from typing import NamedTuple

from crosstable.readers.limits import MAX_LINE_BYTES
from crosstable.readers.settings import Settings
from crosstable.readers.types import MAX_COLUMNS

LINE_END = re.compile(rb"\r\n?|\n")
BLANK = b" \t,;|"
"""What a blank line may hold. A spreadsheet writes its empty rows as bare delimiters."""
# Databases write control characters as these letters.
_CONTROLS = dict(zip(b"tnrbfv0", b"\t\n\r\b\f\v\0", strict=True))


class Record(NamedTuple):
    line: int
    start: int
    end: int
    """Where the next record starts."""
    text: bytes
    is_closed: bool
    """False if a quote is left open, or is followed by more text."""


def _mark(character: str) -> bytes:
    return rb"\x%02x" % ord(character)


def _field(delimiter: str) -> bytes:
    """A field is quoted as a whole, or takes every quote in it as it stands."""
    mark = _mark(delimiter)
    return rb'(?:"[^"]*+(?:""[^"]*+)*+"|[^"%s\r\n][^%s\r\n]*+|)' % (mark, mark)


def line_ends(data: bytes, start: int, stop: int) -> int:
    feeds, returns, pairs = (data.count(end, start, stop) for end in (b"\n", b"\r", b"\r\n"))
    return feeds + returns - pairs


@cache
def _record(delimiter: str) -> re.Pattern[bytes]:
    field = _field(delimiter)
    return re.compile(rb"(%s(?:%s%s)*+)(\r\n?|\n|\Z)?" % (field, _mark(delimiter), field))


def records(data: bytes, delimiter: str, start: int = 0, line: int = 1) -> Iterator[Record]:
    pattern = _record(delimiter)
    while start < len(data) and (match := pattern.match(data, start, start + MAX_LINE_BYTES + 2)):
        text, end = match[1], match.end()
        is_closed = match[2] is not None and len(text) <= MAX_LINE_BYTES
        if not is_closed:
            end = rest.end() if (rest := LINE_END.search(data, end)) else len(data)
        yield Record(line, start, end, text, is_closed)
        start, line = end, line + 1 + (line_ends(text, 0, len(text)) if b'"' in text else 0)


def lines_before(data: bytes, start: int, stop: int) -> Iterator[Record]:
    """Yields the lines between two offsets, last first. Their `line` is not filled in."""
    while stop > start:
        end = stop
        for line_end in (b"\n", b"\r"):
            if data.endswith(line_end, start, end):
                end -= 1
        first = _line_start(data, start, end)
        yield Record(0, first, stop, data[first:end], is_closed=True)
        stop = first


def _line_start(data: bytes, start: int, offset: int) -> int:
    """Returns where the line that holds an offset begins.

    The search widens step by step, since a file may lack one of the two line ends altogether.
    """
    reach = 256
    while True:
        low = max(start, offset - reach)
        found = max(data.rfind(line_end, low, offset) for line_end in (b"\n", b"\r"))
        if found >= 0 or low == start:
            return max(found + 1, start)
        reach *= 4


def dash_runs(line: bytes, delimiter: str) -> list[int]:
    """Returns the length of each run of dashes in a line that holds nothing but rules."""
    if line.strip(b"-=+|: \t" + delimiter.encode()):
        return []
    return [len(run) for run in re.findall(rb"-+|=+", line)]


def raw_fields(record: Record, delimiter: str) -> list[bytes]:
    """It stops at one more than the limit on columns."""
    if b'"' not in record.text:
        return record.text.split(delimiter.encode(), MAX_COLUMNS)
    pattern = rb"(%s)%s" % (_field(delimiter), _mark(delimiter))
    matches = re.finditer(pattern, record.text + delimiter.encode())
    return [match[1] for match in islice(matches, MAX_COLUMNS + 1)]


def fields(record: Record, delimiter: str) -> list[str]:
    raw = raw_fields(record, delimiter)
    return [(f[1:-1].replace(b'""', b'"') if f.startswith(b'"') else f).decode() for f in raw]


def irregular_records(data: bytes, delimiter: str, start: int) -> Iterator[Record]:
    """Those that take several lines, or are not closed. Their `line` is not filled in."""
    ends = _mark(delimiter) + rb"\r\n"
    regular = re.compile(
        rb'(?:[^"]*+(?:(?<=[^%s])"|"[^"\r\n]*+(?:""[^"\r\n]*+)*+"(?![^%s])))*+[^"]*+' % (ends, ends)
    )
    while (match := regular.match(data, start)) and match.end() < len(data):
        line_start = 1 + max(data.rfind(end, start, match.end()) for end in (b"\n", b"\r"))
        record = next(records(data, delimiter, max(start, line_start)))
        yield record
        start = record.end


def blocks(
    data: bytes, start: int, size: int, long_records: Sequence[tuple[int, int]]
) -> Iterator[tuple[int, int]]:
    """Yields the extents of runs of whole records. `long_records` are those of several lines."""
    while start < len(data):
        stop = end.end() if (end := LINE_END.search(data, start + size)) else len(data)
        if before := bisect_right(long_records, (stop, 0)):
            stop = max(stop, long_records[before - 1][1])
        yield start, stop
        start = stop


def with_standard_quotes(data: bytes, delimiter: str, settings: Settings) -> bytes:
    """Rewrites the fields that the settings `quote` and `escape` would read in another way."""
    has_quotes, ends = settings.quote != "none", _mark(delimiter) + rb"\r\n"
    if settings.escape_mark is None:
        leading = rb'(?<![^%s])"[^%s]*+' % (ends, ends)
        return data if has_quotes else re.sub(leading, lambda match: _quoted(match[0]), data)

    escape, mark = settings.escape_mark.encode(), _mark(settings.escape_mark)
    literal, pair = b'"\r\n' + escape + delimiter.encode(), re.compile(mark + rb'(.)|""', re.S)

    def unescaped(match: re.Match[bytes], doubled: bytes) -> bytes:
        if match[1] is None or match[1] in literal:
            return match[1] or doubled
        is_control = settings.reads_control_escapes and match[1][0] in _CONTROLS
        return bytes([_CONTROLS[match[1][0]]]) if is_control else match[0]

    def rewritten(match: re.Match[bytes]) -> bytes:
        text = match[0]
        if text == escape + b"N" or not (escape in text or (b'"' in text and not has_quotes)):
            return text  # The first is a null, which quotes would turn into text.
        if has_quotes and text.startswith(b'"'):
            return _quoted(pair.sub(lambda m: unescaped(m, b'"'), text[1:-1]))
        return _quoted(pair.sub(lambda m: unescaped(m, b'""'), text))

    bare = rb"(?:[^%s%s]|%s.)++" % (ends, mark, mark)
    field = rb'"(?:[^"%s]|%s.|"")*+"|(?!")%s' % (mark, mark, bare) if has_quotes else bare
    return re.sub(rb"(?<![^%s])(?:%s)(?![^%s])" % (ends, field, ends), rewritten, data, flags=re.S)


def without_spaces_after(data: bytes, delimiter: str, settings: Settings) -> bytes:
    """Removes the spaces after each delimiter, so that the quotes of `1, "a"` begin a field."""
    mark = _mark(delimiter)
    spaces = rb"(?<=%s) ++" % mark
    if settings.quote == "none":
        return re.sub(spaces, b"", data)
    inside = rb'[^"]++|""'
    if settings.escape_mark:
        escape = _mark(settings.escape_mark)
        inside = rb'[^"%s]++|%s.|""' % (escape, escape)
    quoted = rb'(?<![^%s\r\n]) *+("(?:%s)*+")' % (mark, inside)
    return re.sub(quoted + b"|" + spaces, rb"\1", data, flags=re.S)


def _quoted(value: bytes) -> bytes:
    return b'"%s"' % value.replace(b'"', b'""')
