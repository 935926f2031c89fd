"""Finds the header and the delimiter of a text file."""

import re
from dataclasses import dataclass
from itertools import islice, takewhile
from typing import NamedTuple

from crosstable.errors import DataError
from crosstable.readers.formats.preamble import SEARCHED_RECORDS, Line, check_preamble
from crosstable.readers.formats.quoting import Record, fields, records
from crosstable.readers.headers import header_key, match_header
from crosstable.readers.settings import Settings, advice
from crosstable.readers.types import MAX_COLUMNS, Types

_DELIMITERS = ",;\t|"
_NO_DELIMITER = "\x1f"
_SEPARATOR_LINE = re.compile(rb'"?sep=([^\r\n"])"?(?:\r\n?|\n)', re.IGNORECASE)


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    header: Record
    width: int
    places: dict[str, int]
    notes: list[str]


class _Candidate(NamedTuple):
    delimiter: str
    record: Record
    names: list[str]
    found: int
    """How many of the wanted columns it names."""

    def rank(self) -> tuple[int, ...]:
        record = self.record
        return self.found, record.is_closed, -record.line if self.found else 0, len(self.names)


def find_dialect(name: str, data: bytes, types: Types, settings: Settings, usual: str) -> Dialect:
    """The header is the first record that names every wanted column, under some delimiter."""
    declared = _SEPARATOR_LINE.match(data)
    start, line = (declared.end(), 2) if declared else (0, 1)
    known = settings.delimiter or (declared and declared[1].isascii() and declared[1].decode())
    delimiters = list(known or dict.fromkeys(usual + _DELIMITERS))
    wanted, candidates = set(map(header_key, types)), []
    for delimiter in delimiters:
        count = settings.header_line or SEARCHED_RECORDS
        for record in islice(records(data, delimiter, start, line), min(count, len(data))):
            if record.text.strip() and settings.header_line in (None, record.line):
                names = [field.strip().strip('"') for field in fields(record, delimiter)]
                found = len(wanted & set(map(header_key, names)))
                candidates.append(_Candidate(delimiter, record, names, found))
                if found == len(wanted) and record.is_closed:
                    break
    if not candidates:
        raise DataError(f"{name} is empty: it needs a header that names its columns")
    best = max(candidates, key=_Candidate.rank)
    delimiter, header, names, _ = best
    if len(names) > MAX_COLUMNS:
        raise DataError(f"{name} has more than {MAX_COLUMNS:,} columns")
    places = match_header(name, names, types)
    if not header.is_closed:
        raise DataError(f"{name} line {header.line}: a quote in the header is not closed")
    for other in candidates:
        if other is not best and other.rank()[:3] == best.rank()[:3] and len(other.names) > 1:
            raise DataError(
                f"{name} line {header.line} names the columns both with {delimiter!r} and with "
                f"{other.delimiter!r} between them; {advice('delimiter')}"
            )

    def above(mark: str) -> list[Line]:
        some = takewhile(lambda r: r.start < header.start, records(data, mark, start, line))
        return [Line(record.line, fields(record, mark)) for record in some]

    notes = []
    if settings.header_line is None and header.start > start:
        readings = [above(mark) for mark in dict.fromkeys([delimiter, *delimiters])]
        notes = check_preamble(
            name, "line", Line(header.line, names), readings, places, types, settings
        )
    if len(names) == 1 and not known and not any(kind.is_hashed for kind in types.values()):
        delimiter = _NO_DELIMITER  # A comma in a lone column of numbers is a decimal comma.
    return Dialect(delimiter, header, len(names), places, notes)
