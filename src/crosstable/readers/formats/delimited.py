"""CSV and TSV. pyarrow splits the fields; a slower walk finds the lines that must be named."""

from collections.abc import Iterator, Sequence
from functools import reduce
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from crosstable.errors import DataError
from crosstable.readers.doubts import doubt
from crosstable.readers.endings import split_name
from crosstable.readers.formats.charset import to_utf8
from crosstable.readers.formats.dialect import find_dialect
from crosstable.readers.formats.quoting import (
    Record,
    blocks,
    fields,
    irregular_records,
    line_ends,
    raw_fields,
    records,
    with_standard_quotes,
)
from crosstable.readers.formats.stray_quotes import doubtful_record
from crosstable.readers.formats.text_bytes import read_text_bytes
from crosstable.readers.limits import MAX_LINE_BYTES
from crosstable.readers.settings import Settings, advice
from crosstable.readers.source import Source
from crosstable.readers.types import MAX_COLUMNS, Types
from crosstable.readers.values.arrow import Arrow, first_true
from crosstable.support.text import counted

BLOCK_BYTES = 1 << 22
_DOS_END = b"\x1a"


class _File:
    """A text file in UTF-8 and with standard quotes, whose header and delimiter are found."""

    def __init__(
        self, name: str, data: bytes, types: Types, settings: Settings, usual: str
    ) -> None:
        self.name, self.types, self.settings = name, types, settings
        has_text = any(kind.kind == "text" for kind in types.values())
        data, self.notes = to_utf8(name, data, settings, has_text)
        if not has_text or data.endswith((b"\n" + _DOS_END, b"\r" + _DOS_END)):
            data = data.removesuffix(_DOS_END)  # Elsewhere, it could be the end of a value.
        self.dialect = find_dialect(name, data, types, settings, usual)
        self.notes += self.dialect.notes
        if settings.quote == "none" or settings.escape:
            end = self.dialect.header.end
            data = data[:end] + with_standard_quotes(data[end:], self.dialect.delimiter, settings)
        self.data = data
        self._long_records = self._checked_long_records()
        # In a lone nullable column, an empty line is how some programs write a null.
        self.keeps_empty_lines = self.dialect.width == 1 and all(t.nullable for t in types.values())
        self.kept: np.ndarray | None = None
        self._lines: list[int] = []
        self._walk = self.rows()

    def _checked_long_records(self) -> list[tuple[int, int]]:
        """The extent of each record of several lines. Stray quotes must not swallow rows."""
        dialect, found = self.dialect, []
        for record in irregular_records(self.data, dialect.delimiter, dialect.header.end):
            if not record.is_closed:
                raise self.malformed()
            found.append(record)
        is_settled = self.settings.quote or self.settings.escape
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

    def body(self) -> Iterator[Record]:
        header = self.dialect.header
        return islice(
            records(self.data, self.dialect.delimiter, header.start, header.line), 1, None
        )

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
            text = header + block
            # The Python callback, on pyarrow's own threads, could hang the interpreter as it exits.
            read = csv.ReadOptions(
                use_threads=False, block_size=len(text) + 1, skip_rows=1, column_names=names
            )
            try:
                chunks.append(csv.read_csv(pa.BufferReader(text), read, parse, convert).columns)
            except pa.ArrowInvalid:
                raise self.malformed() from None
        return [
            pa.chunked_array([c for some in chunks for c in some[n].chunks], pa.large_string())
            for n in range(len(places))
        ]

    def malformed(self) -> DataError:
        for record in self.body():
            values = raw_fields(record, self.dialect.delimiter)
            if not record.is_closed:
                return DataError(f"{self.name} line {record.line}: {self._open_quote(record)}")
            if len(values) != self.dialect.width and any(value.strip() for value in values):
                return DataError(f"{self.name} line {record.line}: {self._misfit(record, values)}")
        return DataError(f"{self.name} cannot be read as delimited text")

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
        problem = f"the row has {has}, but the header has {width}"
        names = fields(self.dialect.header, self.dialect.delimiter)
        if line_ends(record.text, 0, len(record.text)):
            return f"{problem}. If its quotes are ordinary characters, " + advice('quote = "none"')
        if count < width and not any(name.strip() for name in names[count:]):
            return f"{problem}. The header ends in a delimiter, which the rows lack; remove it"
        if count < width:
            return f"{problem}. Each row needs all its delimiters, even where values are empty"
        if not any(value.strip() for value in values[width:]):
            return f"{problem}. The row ends in a delimiter, which the header lacks; add it there"
        return f"{problem}. A value that holds the delimiter needs quotes"

    def drop_blank_rows(self, columns: dict[str, Arrow]) -> dict[str, Arrow]:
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

    def text(self, name: str, values: Arrow) -> Arrow:
        """A text column with its nulls marked, and trimmed if the settings ask for that."""
        trimmed = pc.utf8_trim_whitespace(values)
        filled = pc.not_equal(trimmed, "")
        padded = pc.sum(pc.and_(filled, pc.not_equal(trimmed, values))).as_py() or 0
        is_usual = 2 * padded > (pc.sum(filled).as_py() or 0)
        if is_usual and self.settings.trim is None and self._is_layout(name, padded):
            remedy = advice("trim = true or false")
            raise DataError(
                f"{self.name}, column {name!r}: most values have spaces around them; {remedy}"
            )
        values = trimmed if self.settings.trim else values
        if not self.types[name].nullable:
            return values
        spellings = self.settings.text_nulls if self.settings.nulls is None else self.settings.nulls
        is_null = pc.is_in(values, pa.array(spellings, pa.large_string()))
        if pc.any(is_null).as_py() and self.settings.nulls is None and not self.settings.trim:
            is_null = self._unquoted_nulls(name, is_null)
            if (row := first_true(pc.and_(is_null, filled))) is not None:
                finding = f"{self.name}, column {name!r}: {values[row].as_py()!r} may be text"
                self.notes.append(
                    doubt(self.settings, finding, kept="was read as a null", remedy='nulls = [""]')
                )
        return pc.if_else(is_null, None, values)

    def _is_layout(self, name: str, padded: int) -> bool:
        """Spaces round a value or two may be chance, unless their header has them too."""
        header = fields(self.dialect.header, self.dialect.delimiter)[self.dialect.places[name]]
        return padded > 2 or header != header.strip()

    def _unquoted_nulls(self, name: str, looks_null: Arrow) -> Arrow:
        """Quotes mark text, unless the program that wrote the file quotes nulls too."""
        (bare,) = self.split([self.dialect.places[name]], self.settings.text_nulls)
        is_bare = pc.is_null(bare if self.kept is None else bare.take(self.kept))
        if pc.any(is_bare).as_py():
            return is_bare
        if not self.dialect.header.text.startswith(b'"'):
            # A program that quotes sparingly still quotes an empty row, to keep it.
            return looks_null if self.dialect.width == 1 else is_bare
        first = raw_fields(next(self.rows()), self.dialect.delimiter)
        numbers = [self.dialect.places[n] for n, t in self.types.items() if t.is_number]
        if any(
            first[place].startswith(b'"') and first[place].strip(b'"').isdigit()
            for place in numbers
        ):
            return looks_null
        (line,) = self.lines([first_true(looks_null) or 0])
        remedy = advice('nulls = ["", "NA", "NULL"] or nulls = []')
        raise DataError(
            f"{self.name} line {line}, column {name!r}: this quoted value may be text or a null; "
            + remedy
        )


def _all_blank(columns: Sequence[Arrow]) -> np.ndarray:
    blanks = (pc.or_(pc.equal(column, ""), pc.utf8_is_space(column)) for column in columns)
    return np.asarray(reduce(pc.and_, blanks), bool)


def open_file(path: Path, types: Types, settings: Settings) -> Source:
    usual = "\t" if split_name(path)[1].startswith((".tsv", ".tab")) else ","
    file = _File(path.name, read_text_bytes(path), types, settings, usual)
    columns = dict(zip(types, file.split(list(file.dialect.places.values())), strict=True))
    columns = file.drop_blank_rows(columns)
    columns |= {n: file.text(n, columns[n]) for n, kind in types.items() if kind.is_hashed}
    rows = len(next(iter(columns.values())))

    def read(start: int, stop: int) -> dict[str, Arrow]:
        return {column: values[start:stop] for column, values in columns.items()}

    return Source(path.name, rows, read, False, file.lines, file.dialect.delimiter, file.notes)
