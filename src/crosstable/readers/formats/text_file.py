"""Splits a text file into columns. pyarrow does that; a slower walk finds the lines to name."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from crosstable.errors import DataError
from crosstable.readers.doubts import doubt
from crosstable.readers.formats.charset import to_utf8
from crosstable.readers.formats.dialect import find_dialect, with_double_quotes
from crosstable.readers.formats.extra_lines import ExtraLines
from crosstable.readers.formats.extra_rows import RowJudge
from crosstable.readers.formats.headerless import wrong_width
from crosstable.readers.formats.inner_marks import without_inner_marks
from crosstable.readers.formats.malformed_rows import MalformedRows
from crosstable.readers.formats.psql_messages import ends_in_psql_count
from crosstable.readers.formats.psql_tuples import are_drawn_tuples
from crosstable.readers.formats.quoting import (
    BLANK,
    Record,
    blocks,
    fields,
    irregular_records,
    line_ends,
    lines_before,
    records,
    with_standard_quotes,
    without_spaces_after,
)
from crosstable.readers.formats.stray_quotes import doubtful_record
from crosstable.readers.formats.table_edges import EDGE_ROWS
from crosstable.readers.formats.writer_signs import WriterSigns
from crosstable.readers.settings import Settings, advice
from crosstable.readers.types import Types
from crosstable.readers.values.arrow_helpers import Arrow, first_true
from crosstable.support.arrays import Array

BLOCK_BYTES = 1 << 22
_SAMPLED_FIELDS = 20_000
_SAMPLED_COLUMNS = 200
_DOS_END = b"\x1a"


class TextFile:
    """A text file in UTF-8 and with standard quotes, whose header and delimiter are found."""

    def __init__(
        self, name: str, data: bytes, types: Types, settings: Settings, ending: str
    ) -> None:
        self.name = name
        self.types = types
        self.settings = settings
        has_text = any(kind.kind == "text" for kind in types.values())
        self.judge = RowJudge(name, "line", types, settings)
        self.notes = self.judge.notes
        data, notes = to_utf8(name, data, settings, has_text)
        self.notes += notes
        if not has_text or data.endswith((b"\n" + _DOS_END, b"\r" + _DOS_END)):
            data = data.removesuffix(_DOS_END)
        has_psql_count = ends_in_psql_count(data)
        if settings.footer_lines:
            data = self._without_footer(data, settings.footer_lines)
        if settings.quote == "'":
            data = with_double_quotes(name, data, types, settings, ending)
        elif settings.quote == "escaped":
            data = data.replace(b'\\"', b'""')
            settings = replace(settings, quote='"', escape="none")
            self.settings = settings
        elif settings.quote == "doubled":
            data = data.replace(b'""', b'"')
            settings = replace(settings, quote="none")
            self.settings = settings
        if settings.delimiter and settings.delimiter[1:] == " ":
            data = without_spaces_after(data, settings.delimiter[0], settings)
            settings = replace(settings, delimiter=settings.delimiter[0])
        self.dialect = find_dialect(name, data, types, settings, ending)
        self.notes += self.dialect.notes
        data, notes = without_inner_marks(name, data, self.dialect, types, settings)
        self.notes += notes
        if data.endswith(_DOS_END) and not self._keeps_end_mark(data):
            data = data.removesuffix(_DOS_END)
        self.signs = WriterSigns(data, self.dialect, settings, has_psql_count=has_psql_count)
        if settings.quote == "none" or settings.escape_mark:
            end = self.dialect.header.end
            data = data[:end] + with_standard_quotes(data[end:], self.dialect.delimiter, settings)
        self.data = data
        self._long_records = self._checked_long_records()

        self.extra = ExtraLines(data, self.dialect, self._long_records, self.judge, settings)
        self.has_drawn_tuples = are_drawn_tuples(data, self.dialect)
        """Whether psql has drawn the rows without a header."""
        has_drawn_header = self.extra.is_underlined and bool(self.dialect.padded_names)
        self.is_drawn = has_drawn_header or self.has_drawn_tuples
        """Whether a shell has lined up the columns."""
        self.trims_padding = self.is_drawn and settings.trim is None
        """Whether texts are trimmed because they are drawn, and not because a setting asks."""
        self.has_marked_wraps = False
        """Whether lines were joined by psql's marks, so that each line end is a text's own."""
        if self.has_drawn_tuples:  # The empty line that ends psql's rows is no null.
            self.data = re.sub(rb"(?<=\n)\r?\n\Z", b"", data)
        if self.trims_padding:
            self.settings = replace(self.settings, trim=True)

        # In a lone nullable column, an empty line is how some programs write a null.
        self.keeps_empty_lines = self.dialect.width == 1 and all(t.nullable for t in types.values())
        self._kept: np.ndarray | None = None
        """If some rows were dropped after the file was split, the places of the others."""
        self._split_count = 0
        self._lines: list[int] = []
        self._walk = self.rows()

    def _keeps_end_mark(self, data: bytes) -> bool:
        """Returns whether the Ctrl-Z that ends the last row is read as a part of its last value."""
        if self.settings.end_mark is not None:
            return self.settings.end_mark == "keep"
        dialect = self.dialect
        last_kinds = [
            self.types[n].kind for n, at in dialect.places.items() if at == dialect.width - 1
        ]
        if last_kinds != ["text"]:
            return False
        if self.settings.quote != "none" and data.endswith(b'"' + _DOS_END):
            irregular = irregular_records(data, dialect.delimiter, dialect.header.end)
            if any(record.end == len(data) and not record.is_closed for record in irregular):
                return False  # The mark stands after the quote that closes the value.
        finding = f"{self.name} ends in Ctrl-Z, which may be DOS's mark for the end of a file"
        kept = "it was read as a part of the last value"
        self.notes.append(
            doubt(self.settings, finding, kept=kept, remedy='end_mark = "skip" or "keep"')
        )
        return True

    def _without_footer(self, data: bytes, count: int) -> bytes:
        """Returns the data without its last `count` lines that are not blank."""
        for line in lines_before(data, 0, len(data)):
            if line.text.strip(BLANK):
                count -= 1
            if count == 0:
                return data[: line.start]
        raise DataError(f"{self.name} has fewer lines than its setting footer_lines")

    def _checked_long_records(self) -> list[tuple[int, int]]:
        """The extent of each record of several lines. Stray quotes must not swallow rows."""
        dialect, found = self.dialect, []
        for record in irregular_records(self.data, dialect.delimiter, dialect.header.end):
            if not record.is_closed:
                faults = MalformedRows(self.name, self.data, dialect, self.settings)
                raise faults.error(r for r in self._records() if not r.is_closed)
            found.append(record)
        is_settled = self.settings.quote or self.settings.escape_mark
        if not is_settled and (doubtful := doubtful_record(found, dialect, self.types)):
            first = 1 + line_ends(self.data, 0, doubtful.start)
            last = first + line_ends(doubtful.text, 0, len(doubtful.text))
            problem = (
                f"{self.name} lines {first} to {last} may be one row with line breaks in quotes, "
                "or several rows with stray quotes"
            )
            remedy = """quote = '"' or quote = "none\""""
            if dialect.width > 1 or dialect.delimiter == "\t":
                raise DataError(f"{problem}; {advice(remedy)}")
            # Any line fits a lone text.
            self.notes.append(doubt(self.settings, problem, kept="were read as one", remedy=remedy))
        return [(record.start, record.end) for record in found]

    def _records(self) -> Iterator[Record]:
        """Yields all the records after the header."""
        header = self.dialect.header
        line = header.line + line_ends(self.data, header.start, header.end)
        return records(self.data, self.dialect.delimiter, header.end, line)

    def body(self) -> Iterator[Record]:
        """Yields the records after the header that are not passed over."""
        return (record for record in self._records() if not self.extra.covers(record.start))

    def rows(self) -> Iterator[Record]:
        """Yields the records that pyarrow makes rows of."""
        return filter(self._is_row, self.body())

    def _is_row(self, record: Record) -> bool:
        delimiter = self.dialect.delimiter.encode()
        if record.text.strip(b" \t" + delimiter):
            return True
        fits = record.text.count(delimiter) + 1 == self.dialect.width
        return fits and (bool(record.text) or self.keeps_empty_lines)

    def _rows_from_the_end(self) -> Iterator[Record]:
        """Yields the same records as `rows`, last first. Their `line` is not filled in."""
        starts = {stop: start for start, stop in self._long_records}
        stop = len(self.data)
        while stop > self.dialect.header.end:
            record = next(lines_before(self.data, self.dialect.header.end, stop))
            if stop in starts:
                record = next(records(self.data, self.dialect.delimiter, starts[stop]))
            if self._is_row(record) and not self.extra.covers(record.start):
                yield record
            stop = record.start

    def _split_rows(self, rows: Sequence[int]) -> list[int]:
        """Returns the places that some of the table's rows had when the file was split."""
        return list(rows) if self._kept is None else self._kept[list(rows)].tolist()

    def lines(self, rows: Sequence[int]) -> list[int]:
        """Returns the line on which each of some rows begins."""
        # The last rows of a long file are found without a walk through all the others.
        if min(self._split_rows(rows)) >= max(EDGE_ROWS, self._split_count - EDGE_ROWS):
            starts = [record.start for record in self.last_records(rows)]
            first_line = 1 + line_ends(self.data, 0, min(starts))
            return [first_line + line_ends(self.data, min(starts), start) for start in starts]
        rows = self._split_rows(rows)
        missing = max(0, max(rows) + 1 - len(self._lines))
        self._lines += [record.line for record in islice(self._walk, missing)]
        return [self._lines[row] for row in rows]

    def sample(self) -> list[tuple[str, Arrow]]:
        """Returns the name and the first values of each column that has a point or a comma."""
        first_records = islice(self.rows(), _SAMPLED_FIELDS // self.dialect.width)
        rows = [fields(record, self.dialect.delimiter) for record in first_records]
        columns = []
        for name, texts in zip(self.dialect.names, zip(*rows, strict=False), strict=False):
            if any("." in text or "," in text for text in texts):
                columns.append((name, pa.array(texts, pa.large_string())))
        return columns[:_SAMPLED_COLUMNS]

    def split(self, places: Sequence[int], nulls: Sequence[str] = ()) -> list[Arrow]:
        """These columns as text, in which the `nulls` are null unless they stand in quotes."""
        names = [str(place) for place in range(self.dialect.width)]
        blank = " \t" + self.dialect.delimiter
        parse = csv.ParseOptions(
            delimiter=self.dialect.delimiter,
            newlines_in_values=bool(self._long_records),
            ignore_empty_lines=not self.keeps_empty_lines,
            invalid_row_handler=lambda row: "error" if row.text.strip(blank) else "skip",
        )
        convert = csv.ConvertOptions(
            column_types=dict.fromkeys(names, pa.large_string()),
            include_columns=[names[place] for place in places],
            null_values=list(nulls),
            strings_can_be_null=True,
            quoted_strings_can_be_null=False,
        )
        # pyarrow drops a byte-order mark from the first value, and a line feed at the edge of its
        # own blocks. So it is given whole records, as one block, under a header of our own.
        header, chunks = f"{self.dialect.delimiter.join(names)}\n".encode(), []
        for block in blocks(self.data, self.dialect.header.end, BLOCK_BYTES, self._long_records):
            text = b"".join([header, *self.extra.without(*block)])
            # The Python callback, on pyarrow's own threads, could hang the interpreter as it exits.
            read = csv.ReadOptions(
                use_threads=False, block_size=len(text) + 1, skip_rows=1, column_names=names
            )
            try:
                chunks.append(csv.read_csv(pa.BufferReader(text), read, parse, convert).columns)
            except pa.ArrowInvalid:
                faults = MalformedRows(
                    self.name, self.data, self.dialect, self.settings, self.is_drawn
                )
                raise faults.error(self.body()) from None
        return [
            pa.chunked_array([c for some in chunks for c in some[n].chunks], pa.large_string())
            for n in range(len(places))
        ]

    def unquoted(self, name: str, values: Arrow, spellings: Sequence[str]) -> Arrow:
        """Returns a mask of a column's `values` that are one of the spellings, without quotes."""
        if b'"' not in self.data:
            return pc.is_in(values, pa.array(spellings, pa.large_string()))
        (bare,) = self.kept_columns([self.dialect.places[name]], spellings)
        return pc.is_null(bare)

    def wanted_columns(self) -> dict[str, Arrow]:
        """Returns the wanted columns as text, with a row for each record of `rows`."""
        names = self.dialect.names
        surplus = range(len(names), self.dialect.width)
        columns = self.split([*self.dialect.places.values(), *surplus])
        self._split_count = len(columns[0])
        if surplus and (row := first_true(pc.not_equal(columns.pop(), ""))) is not None:
            finding = f"{self.name} line {self.lines([row])[0]} has {self.dialect.width} fields"
            raise wrong_width(finding, self.dialect.width, names)
        return dict(zip(self.types, columns, strict=True))

    def drop_rows(self, rows: Sequence[int] | Array) -> Array:
        """Makes some rows count no longer, and returns the places that the others had."""
        kept = np.arange(self._split_count) if self._kept is None else self._kept
        remaining = np.delete(np.arange(len(kept)), rows)
        self._kept = kept[remaining]
        return remaining

    def kept_columns(self, places: Sequence[int], nulls: Sequence[str] = ()) -> list[Arrow]:
        """Splits the file again, and returns some columns of the rows that still count."""
        columns = self.split(places, nulls)
        return columns if self._kept is None else [values.take(self._kept) for values in columns]

    def first_records(self, rows: Sequence[int]) -> list[Record]:
        """Returns the records of some rows, by a walk from the top of the file."""
        rows = self._split_rows(rows)
        walked = list(islice(self.rows(), max(rows) + 1))
        return [walked[row] for row in rows]

    def last_records(self, rows: Sequence[int]) -> list[Record]:
        """Returns the records of some rows, by a walk from the end. They have no `line`."""
        distances = [self._split_count - 1 - row for row in self._split_rows(rows)]
        walked = list(islice(self._rows_from_the_end(), max(distances) + 1))
        return [walked[distance] for distance in distances]

    def hint(self, row: int) -> str:
        """Returns what to add to an error about a value in this row, if it may be no data."""
        (line,) = self.lines([row])
        return self.judge.hints.get(line, "")
