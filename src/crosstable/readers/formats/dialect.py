"""Finds the header and the delimiter of a text file, and walks its records with their lines."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import NamedTuple

from crosstable.errors import DataError
from crosstable.readers.headers import header_key, match_header
from crosstable.readers.settings import Settings, advice
from crosstable.readers.types import MAX_COLUMNS, ValueType

_DELIMITERS = ",;\t|"
_NO_DELIMITER = "\x1f"
_SEARCHED_RECORDS = 50
_LINE_END = re.compile(rb"\r\n?|\n")
_SEPARATOR_LINE = re.compile(rb'"?sep=([^\r\n"])"?(?:\r\n?|\n)', re.IGNORECASE)


class Record(NamedTuple):
    line: int
    start: int
    end: int
    """Where the next record starts."""
    text: bytes
    is_closed: bool
    """False if a quote is left open, or is followed by more text."""


def field_pattern(delimiter: str, *, possessive: bool = True) -> bytes:
    """A field is quoted as a whole, or takes every quote in it as it stands."""
    mark, once = rb"\x%02x" % ord(delimiter), b"+" * possessive
    return rb'(?:"(?:[^"]|"")*%s"|[^"%s\r\n][^%s\r\n]*%s|)' % (once, mark, mark, once)


def records(data: bytes, delimiter: str, start: int = 0, line: int = 1) -> Iterator[Record]:
    field = field_pattern(delimiter)
    pattern = re.compile(rb"(%s(?:\x%02x%s)*+)(\r\n?|\n|\Z)?" % (field, ord(delimiter), field))
    while start < len(data) and (match := pattern.match(data, start)):
        text, end = match[1], match.end()
        if match[2] is None:
            end = rest.end() if (rest := _LINE_END.search(data, end)) else len(data)
        yield Record(line, start, end, text, match[2] is not None)
        start, line = end, line + 1 + (len(_LINE_END.findall(text)) if b'"' in text else 0)


def raw_fields(record: Record, delimiter: str) -> list[bytes]:
    if b'"' not in record.text:
        return record.text.split(delimiter.encode())
    pattern = rb"(%s)\x%02x" % (field_pattern(delimiter), ord(delimiter))
    return re.findall(pattern, record.text + delimiter.encode())


def fields(record: Record, delimiter: str) -> list[str]:
    raw = raw_fields(record, delimiter)
    return [(f[1:-1].replace(b'""', b'"') if f.startswith(b'"') else f).decode() for f in raw]


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    header: Record
    width: int
    places: dict[str, int]


def find_dialect(
    name: str, data: bytes, types: Mapping[str, ValueType], settings: Settings, usual: str
) -> Dialect:
    """The header is the first record that names every wanted column, under some delimiter."""
    declared = _SEPARATOR_LINE.match(data)
    start, line = (declared.end(), 2) if declared else (0, 1)
    known = settings.delimiter or (declared and declared[1].isascii() and declared[1].decode())
    wanted, candidates = set(map(header_key, types)), []
    for delimiter in known or dict.fromkeys(usual + _DELIMITERS):
        top = list(
            islice(
                records(data, delimiter, start, line),
                _SEARCHED_RECORDS + (settings.header_line or 0),
            )
        )
        for index, record in enumerate(top):
            if record.text.strip() and settings.header_line in (None, record.line):
                names = [field.strip().strip('"') for field in fields(record, delimiter)]
                if len(names) > MAX_COLUMNS:
                    raise DataError(f"{name} has more than {MAX_COLUMNS:,} columns")
                found = len(wanted & set(map(header_key, names)))
                rank = (found, record.is_closed, -record.line if found else 0, len(names))
                candidates.append((rank, delimiter, record, names, top[:index]))
    if not candidates:
        raise DataError(f"{name} is empty: it needs a header that names its columns")
    _, delimiter, header, names, above = max(candidates, key=lambda candidate: candidate[0])
    places = match_header(name, names, types)
    if not header.is_closed:
        raise DataError(f"{name} line {header.line}: a quote in the header is not closed")
    filled = sum(map(bool, names))
    for record in above if settings.header_line is None and filled > 1 else ():
        values = fields(record, delimiter)
        if len(values) == len(names) and sum(bool(v.strip()) for v in values) >= filled:
            raise DataError(
                f"{name} line {record.line} looks like data, but stands above the header; "
                f"to pass over it, {advice(f'header_line = {header.line}')}"
            )
    if len(names) == 1 and not known and all(t.kind != "text" for t in types.values()):
        delimiter = _NO_DELIMITER  # A comma in a lone column of numbers is a decimal comma.
    return Dialect(delimiter, header, len(names), places)
