"""Finds the header and the delimiter of a text file."""

import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice, takewhile
from typing import NamedTuple

from crosstable.errors import DataError
from crosstable.readers.formats.headerless import (
    fitting_delimiter,
    match_first_row,
    refuse_unexpected_header,
    spare_field_notes,
)
from crosstable.readers.formats.other_quotes import SINGLE_QUOTE, from_single_quotes
from crosstable.readers.formats.preamble import SEARCHED_RECORDS, Line, check_preamble
from crosstable.readers.formats.quoting import Record, fields, records
from crosstable.readers.headers import header_key, match_header
from crosstable.readers.settings import Settings, advice
from crosstable.readers.types import MAX_COLUMNS, Types

_DELIMITERS = ",;\t|"
_USUAL_DELIMITERS = {".tsv": "\t", ".tab": "\t", ".tbl": "|", ".psv": "|"}
# An underline with spaces between its columns, or the top of a drawn box.
_LINED_UP = re.compile(r"(?m)^(?:-+(?: +-+)+ *\r?$|┌)".encode())
_UNDERLINE = re.compile(rb"(-{3,}) *[\r\n]")
_SEARCHED_BYTES = 1 << 14
_NO_DELIMITER = "\x1f"
_SEPARATOR_LINE = re.compile(rb'"?sep=([^\r\n"])"?(?:\r\n?|\n)', re.IGNORECASE)


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    header: Record
    """In a file without a header, an empty record where the rows begin."""
    names: list[str]
    width: int
    """The fields of a row. That is one more than `names` if the rows end in a delimiter."""
    places: dict[str, int]
    padded_names: set[str]
    """The wanted columns whose names have spaces around them in the header."""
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


def find_dialect(name: str, data: bytes, types: Types, settings: Settings, ending: str) -> Dialect:
    """Returns the layout of a file, whose name has this `ending`.

    The header is the first record that names every wanted column, under some delimiter.
    """
    declared = _SEPARATOR_LINE.match(data)
    start, line = (declared.end(), 2) if declared else (0, 1)
    known = settings.delimiter or (declared and declared[1].isascii() and declared[1].decode())
    usual = next((mark for stem, mark in _USUAL_DELIMITERS.items() if ending.startswith(stem)), ",")
    delimiters = list(known or dict.fromkeys(usual + _DELIMITERS))
    candidates = list(_candidates(data, start, line, delimiters, types, settings))
    best = max(candidates, key=_Candidate.rank, default=None)

    has_names = best is not None and best.found == len(types) and best.record.line == line
    if ending.startswith(".tbl") and settings.header is None and settings.header_line is None:
        settings = replace(settings, header=has_names)
        delimiters = delimiters if has_names else delimiters[:1]
    if (given := settings.given_names(types)) is not None:
        if settings.header_line is not None and best is not None:
            return _with_names(name, data, best.record, given, delimiters, types, settings)
        if has_names:
            refuse_unexpected_header(name, "line", line, settings)
        if settings.header_line is None:
            no_header = Record(line, start, start, b"", is_closed=True)
            dialect = _with_names(name, data, no_header, given, delimiters, types, settings)
            # TPC's generators always end their rows in a bar.
            if dialect.width > len(given) and not ending.startswith((".tbl", ".dat")):
                dialect.notes.extend(spare_field_notes(name, given, types, settings))
            return dialect

    if best is None:
        raise DataError(f"{name} is empty: it needs a header that names its columns")
    delimiter, header, names, _ = best
    places = _places(name, data, best, types)
    for other in candidates:
        if other is not best and other.rank()[:3] == best.rank()[:3] and len(other.names) > 1:
            remedy = advice(f"delimiter = {json.dumps(delimiter)} or {json.dumps(other.delimiter)}")
            raise DataError(
                f"{name} line {header.line} names the columns both with {delimiter!r} and with "
                f"{other.delimiter!r} between them; {remedy}"
            )

    def above(mark: str) -> list[Line]:
        some = takewhile(lambda r: r.start < header.start, records(data, mark, start, line))
        return [Line(record.line, fields(record, mark)) for record in some]

    notes = []
    if settings.header_line is None and header.start > start:
        readings = [above(mark) for mark in dict.fromkeys([delimiter, *delimiters])]
        header_line = Line(header.line, names)
        notes = check_preamble(name, "line", header_line, readings, places, types, settings)
    spelt = fields(header, delimiter)
    padded = {column for column, at in places.items() if spelt[at] != spelt[at].strip()}
    if len(names) == 1 and not known and not any(kind.is_hashed for kind in types.values()):
        delimiter = _NO_DELIMITER  # A comma in a lone column of numbers is a decimal comma.
    if len(names) == 1 and not known and _is_underlined(data, header):
        delimiter = _NO_DELIMITER  # A shell shows each value as it is.
    return Dialect(delimiter, header, names, len(names), places, padded, notes)


def with_double_quotes(
    name: str, data: bytes, types: Types, settings: Settings, ending: str
) -> bytes:
    """Returns the text of a file whose quotes are single, as it would be with double ones."""
    delimiter = (settings.delimiter or "")[:1]
    if not delimiter:
        # Quotes count only beside a delimiter, so a first pass allows any, to find the file's.
        draft = from_single_quotes(data, _DELIMITERS, settings)
        delimiter = find_dialect(name, draft, types, settings, ending).delimiter
    return from_single_quotes(data, delimiter, settings, name=name)


def _is_underlined(data: bytes, header: Record) -> bool:
    """Returns whether the line below a lone name is dashes, at least as many as its letters."""
    dashes = _UNDERLINE.match(data, header.end)
    return dashes is not None and len(dashes[1]) >= len(header.text.decode())


def _candidates(
    data: bytes, start: int, line: int, delimiters: Sequence[str], types: Types, settings: Settings
) -> Iterator[_Candidate]:
    """Yields the records that could be the header, under each delimiter."""
    wanted = set(map(header_key, types))
    count = min(settings.header_line or SEARCHED_RECORDS, len(data))
    for delimiter in delimiters:
        for record in islice(records(data, delimiter, start, line), count):
            if record.text.strip() and settings.header_line in (None, record.line):
                names = [field.strip().strip('"') for field in fields(record, delimiter)]
                found = len(wanted & set(map(header_key, names)))
                yield _Candidate(delimiter, record, names, found)
                if found == len(wanted) and record.is_closed:
                    break


def _places(name: str, data: bytes, header: _Candidate, types: Types) -> dict[str, int]:
    """Returns the place of each wanted column, or says why the best header does not have them."""
    if len(header.names) > MAX_COLUMNS:
        raise DataError(f"{name} has more than {MAX_COLUMNS:,} columns")
    if header.found < len(types) and _LINED_UP.search(data, 0, _SEARCHED_BYTES):
        raise DataError(
            f"{name} has its columns lined up for a screen, which cannot be read exactly; "
            "export it as CSV"
        )
    unquoted = {header_key(field.strip("'")) for field in header.names}
    if header.found < len(types) and unquoted.issuperset(map(header_key, types)):
        raise DataError(f"{name} has its names in single quotes; {advice(SINGLE_QUOTE)}")
    places = match_first_row(name, header.names, types)
    if not header.record.is_closed:
        raise DataError(f"{name} line {header.record.line}: a quote in the header is not closed")
    return places


def _with_names(
    name: str,
    data: bytes,
    header: Record,
    names: list[str],
    delimiters: Sequence[str],
    types: Types,
    settings: Settings,
) -> Dialect:
    """Returns the layout of a file whose columns have the given names, whatever `header` says."""
    places = match_header(f"the setting header of {name}", names, types)
    if len(names) == 1 and settings.decimal == "," and not settings.delimiter:
        delimiters = [_NO_DELIMITER]
    delimiter, width = fitting_delimiter(name, data, header.end, delimiters, names, settings)
    return Dialect(delimiter, header, names, width, places, padded_names=set(), notes=[])
