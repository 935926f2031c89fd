"""Splits a text file into columns. pyarrow does that; a slower walk finds the lines to name."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from functools import reduce
from itertools import islice

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from crosstable.errors import DataError
from crosstable.readers.doubts import doubt
from crosstable.readers.formats.charset import to_utf8
from crosstable.readers.formats.dialect import find_dialect
from crosstable.readers.formats.extra_lines import ExtraLines
from crosstable.readers.formats.extra_rows import LONGEST_FOOTER, RowJudge, footer_hint, is_remark
from crosstable.readers.formats.headerless import wrong_width
from crosstable.readers.formats.quoting import (
    Record,
    blocks,
    fields,
    irregular_records,
    line_ends,
    lines_before,
    raw_fields,
    records,
    with_standard_quotes,
    without_spaces_after,
)
from crosstable.readers.formats.stray_quotes import doubtful_record
from crosstable.readers.formats.writer_signs import WriterSigns
from crosstable.readers.limits import MAX_LINE_BYTES
from crosstable.readers.settings import Settings, advice
from crosstable.readers.types import MAX_COLUMNS, Types
from crosstable.readers.values.arrow import Arrow, first_true
from crosstable.support.text import counted

BLOCK_BYTES = 1 << 22
_BLANK = b" \t,;|"  # A spreadsheet writes its empty rows as bare delimiters.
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
        data, self.notes = to_utf8(name, data, settings, has_text)
        if not has_text or data.endswith((b"\n" + _DOS_END, b"\r" + _DOS_END)):
            data = data.removesuffix(_DOS_END)
        if settings.footer_lines:
            data = self._without_footer(data, settings.footer_lines)
        if settings.delimiter and settings.delimiter[1:] == " ":
            data = without_spaces_after(data, settings.delimiter[0], settings)
            settings = replace(settings, delimiter=settings.delimiter[0])
        self.dialect = find_dialect(name, data, types, settings, ending)
        self.notes += self.dialect.notes
        if data.endswith(_DOS_END) and not self._keeps_end_mark(data):
            data = data.removesuffix(_DOS_END)
        self.signs = WriterSigns(data, self.dialect, settings)
        if settings.quote == "none" or settings.escape_mark:
            end = self.dialect.header.end
            data = data[:end] + with_standard_quotes(data[end:], self.dialect.delimiter, settings)
        self.data = data
        self._long_records = self._checked_long_records()

        self._judge = RowJudge(name, "line", types, settings)
        self._extra = ExtraLines(data, self.dialect, self._long_records, self._judge, settings)
        self.notes += self._judge.notes
        self.is_drawn = self._extra.is_underlined and bool(self.dialect.padded_names)
        """Whether a shell has lined up the columns."""
        if self.is_drawn and settings.trim is None:
            self.settings = replace(self.settings, trim=True)

        # In a lone nullable column, an empty line is how some programs write a null.
        self.keeps_empty_lines = self.dialect.width == 1 and all(t.nullable for t in types.values())
        self.kept: np.ndarray | None = None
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
            if line.text.strip(_BLANK):
                count -= 1
            if count == 0:
                return data[: line.start]
        raise DataError(f"{self.name} has fewer lines than its setting footer_lines")

    def _checked_long_records(self) -> list[tuple[int, int]]:
        """The extent of each record of several lines. Stray quotes must not swallow rows."""
        dialect, found = self.dialect, []
        for record in irregular_records(self.data, dialect.delimiter, dialect.header.end):
            if not record.is_closed:
                raise self.malformed(r for r in self._records() if not r.is_closed)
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
        return (record for record in self._records() if not self._extra.covers(record.start))

    def rows(self) -> Iterator[Record]:
        """The records that pyarrow makes rows of."""
        delimiter, width = self.dialect.delimiter, self.dialect.width
        for record in self.body():
            has_values = record.text.strip(b" \t" + delimiter.encode())
            fits = record.text.count(delimiter.encode()) + 1 == width
            if has_values or (fits and (record.text or self.keeps_empty_lines)):
                yield record

    def lines(self, rows: Sequence[int]) -> list[int]:
        rows = rows if self.kept is None else self.kept[list(rows)].tolist()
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
            text = b"".join([header, *self._extra.without(*block)])
            # The Python callback, on pyarrow's own threads, could hang the interpreter as it exits.
            read = csv.ReadOptions(
                use_threads=False, block_size=len(text) + 1, skip_rows=1, column_names=names
            )
            try:
                chunks.append(csv.read_csv(pa.BufferReader(text), read, parse, convert).columns)
            except pa.ArrowInvalid:
                raise self.malformed(self.body()) from None
        return [
            pa.chunked_array([c for some in chunks for c in some[n].chunks], pa.large_string())
            for n in range(len(places))
        ]

    def unquoted(self, name: str, values: Arrow, spellings: Sequence[str]) -> Arrow:
        """Returns a mask of a column's `values` that are one of the spellings, without quotes."""
        if b'"' not in self.data:
            return pc.is_in(values, pa.array(spellings, pa.large_string()))
        (bare,) = self.split([self.dialect.places[name]], spellings)
        return pc.is_null(bare if self.kept is None else bare.take(self.kept))

    def wanted_columns(self) -> dict[str, Arrow]:
        """Returns the wanted columns as text, without the rows that are gaps."""
        names = self.dialect.names
        surplus = range(len(names), self.dialect.width)
        columns = self.split([*self.dialect.places.values(), *surplus])
        if surplus and (row := first_true(pc.not_equal(columns.pop(), ""))) is not None:
            finding = f"{self.name} line {self.lines([row])[0]} has {self.dialect.width} fields"
            raise wrong_width(finding, self.dialect.width, names)
        self._check_count(len(columns[0]))
        return self._without_blank_rows(dict(zip(self.types, columns, strict=True)))

    def _check_count(self, rows: int) -> None:
        """Refuses a file whose footer counts other rows, since some were then lost or split."""
        stated = self._extra.stated_rows
        if stated is not None and stated != rows:
            footer = self.data[self._extra.spans[-1].start :].splitlines()
            remedy = advice(f"footer_lines = {sum(bool(line.strip(_BLANK)) for line in footer)}")
            raise DataError(
                f"{self.name} has {counted(rows, 'row')}, but its footer counts {stated:,}. "
                f"If no row is lost or broken, {remedy}"
            )

    def malformed(self, suspects: Iterable[Record]) -> DataError:
        """Returns the error about the first of the records that cannot be a row."""
        for record in suspects:
            values = raw_fields(record, self.dialect.delimiter)
            if not record.is_closed:
                return DataError(f"{self.name} line {record.line}: {self._open_quote(record)}")
            if len(values) != self.dialect.width and any(value.strip() for value in values):
                problem = self._misfit(record, values) + self._footer_hint(record)
                return DataError(f"{self.name} line {record.line}: {problem}")
        return DataError(f"{self.name} cannot be read as delimited text")

    def hint(self, row: int) -> str:
        """Returns what to add to an error about a value in this row, if it may be no data."""
        (line,) = self.lines([row])
        if line in self._judge.hints or row == 0:
            return self._judge.hints.get(line, "")
        last_lines = islice(lines_before(self.data, 0, len(self.data)), 2 * LONGEST_FOOTER)
        start = min(last.start for last in last_lines)
        ending = records(
            self.data, self.dialect.delimiter, start, 1 + line_ends(self.data, 0, start)
        )
        return next((self._footer_hint(record) for record in ending if record.line == line), "")

    def _footer_hint(self, first: Record) -> str:
        """Returns advice on a footer, if the file ends in a few remarks from this record on."""
        delimiter = self.dialect.delimiter
        ending = (r for r in records(self.data, delimiter, first.start) if r.text.strip(_BLANK))
        footer = [fields(record, delimiter) for record in islice(ending, LONGEST_FOOTER + 1)]
        if len(footer) > LONGEST_FOOTER:
            return ""
        if any(len(row) == self.dialect.width and not is_remark(row) for row in footer):
            return ""
        return footer_hint(len(footer), self.settings)

    def _open_quote(self, record: Record) -> str:
        problem = "a quote is not closed at the end of its field"
        if len(self.data) - record.start > MAX_LINE_BYTES:
            problem += f", or not within the limit of {MAX_LINE_BYTES >> 20} MiB for a row"
        if b'\\"' in self.data[record.start : record.end] and not self.settings.escape:
            return f"{problem}. If a backslash protects quotes, " + advice(r'escape = "\\"')
        return f"{problem}. If quotes are ordinary characters, " + advice('quote = "none"')

    def _misfit(self, record: Record, values: Sequence[bytes]) -> str:
        width, count = self.dialect.width, len(values)
        has = (
            f"more than {MAX_COLUMNS:,} fields" if count > MAX_COLUMNS else counted(count, "field")
        )
        has_header = bool(self.dialect.header.text)
        problem = f"the row has {has}, but the {'header' if has_header else 'first'} has {width}"
        names = self.dialect.names
        if line_ends(record.text, 0, len(record.text)):
            return f"{problem}. If its quotes are ordinary characters, " + advice('quote = "none"')
        if has_header and count < width and not any(name.strip() for name in names[count:]):
            return f"{problem}. The header ends in a delimiter, which the rows lack; remove it"
        if count < width:
            return f"{problem}. Each row needs all its delimiters, even where values are empty"
        if has_header and not any(value.strip() for value in values[width:]):
            return f"{problem}. The row ends in a delimiter, which the header lacks; add it there"
        return f"{problem}. A value that holds the delimiter needs quotes"

    def _without_blank_rows(self, columns: dict[str, Arrow]) -> dict[str, Arrow]:
        """A line of bare delimiters may be a spreadsheet's empty row, or a row of nulls."""
        if self.settings.blank_rows == "keep" or not _all_blank(list(columns.values())).any():
            return columns
        every = self.split(range(self.dialect.width))
        is_blank = _all_blank(every)
        # A pair of quotes is a value, whereas an empty line may be none.
        if self.dialect.width == 1:
            is_blank &= pc.fill_null(pc.not_equal(self.split([0], [""])[0], ""), True).to_numpy()
        could_be_data = all(t.nullable or t.is_hashed for t in self.types.values())
        if is_blank.any() and could_be_data and self.settings.blank_rows is None:
            (line,) = self.lines([int(is_blank.argmax())])
            remedy = advice('blank_rows = "skip" or "keep"')
            raise DataError(
                f"{self.name} line {line} may be a gap or a row of empty values; {remedy}"
            )
        self.kept = np.flatnonzero(~is_blank)
        return {name: values.take(self.kept) for name, values in columns.items()}


def _all_blank(columns: Sequence[Arrow]) -> np.ndarray:
    blanks = (pc.or_(pc.equal(column, ""), pc.utf8_is_space(column)) for column in columns)
    return np.asarray(reduce(pc.and_, blanks), bool)
