"""CSV and TSV. pyarrow splits the fields; a slower walk finds the lines that must be named."""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from itertools import islice
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from crosstable.errors import DataError
from crosstable.readers.formats.charset import one_binary, to_utf8
from crosstable.readers.formats.dialect import (
    Record,
    field_pattern,
    fields,
    find_dialect,
    raw_fields,
    records,
)
from crosstable.readers.settings import Settings, advice
from crosstable.readers.source import Source
from crosstable.readers.types import Types, ValueType
from crosstable.readers.values.arrow import Arrow, first_true
from crosstable.support.memory import USE_LESS, require_memory

TEXT_NULLS = ("", "NA", "NULL", "N/A", "null", "\\N")
_DISGUISES = {
    b"PAR1": "Parquet",
    b"ARROW1": "Arrow",
    b"PK\3\4": "a spreadsheet or an archive",
    b"\x1f\x8b": "a gzip file",
}
_BYTES_A_TEXT_BYTE = 4  # A text file is held as bytes, as fields and as values at once.
_BLOCK_BYTES = 1 << 22
_MAX_BLOCK_BYTES = (1 << 31) - 1


class _File:
    """A text file in UTF-8, with its header and delimiter found."""

    def __init__(
        self, name: str, data: bytes, types: Mapping[str, ValueType], settings: Settings, usual: str
    ) -> None:
        self.name, self.types, self.settings = name, types, settings
        has_text = any(kind.kind == "text" for kind in types.values())
        data, self.notes = to_utf8(name, data, settings.encoding, has_text)
        self.data = data.removesuffix(b"\x1a")  # The end-of-file mark of DOS.
        self.dialect = find_dialect(name, self.data, types, settings, usual)
        # In a lone nullable column, an empty line is how some programs write a null.
        self.keeps_empty_lines = self.dialect.width == 1 and all(t.nullable for t in types.values())
        self.kept: np.ndarray | None = None
        self._lines: list[int] = []
        self._walk = self.rows()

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
        body = pa.py_buffer(self.data).slice(self.dialect.header.end)
        if not len(body):
            return [pa.array([], pa.large_string()) for _ in places]
        blank = " \t" + self.dialect.delimiter
        parse = csv.ParseOptions(
            delimiter=self.dialect.delimiter,
            newlines_in_values=b'"' in self.data,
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
        # A Python callback on pyarrow's own threads can hang the interpreter as it exits.
        for size in (_BLOCK_BYTES, _MAX_BLOCK_BYTES):
            read = csv.ReadOptions(use_threads=False, column_names=names, block_size=size)
            try:
                return list(csv.read_csv(pa.BufferReader(body), read, parse, convert).columns)
            except pa.ArrowInvalid as error:
                if "straddl" not in str(error):
                    break
        raise self.malformed()

    def check_quotes(self) -> None:
        """pyarrow would take all that follows an open quote as one value, and lose those rows."""
        if b'"' in self.data:
            field = field_pattern(self.dialect.delimiter, possessive=False).decode()
            pattern = rf"\A{field}(?:[\x{ord(self.dialect.delimiter):02x}\r\n]{field})*\z"
            body = one_binary(memoryview(self.data)[self.dialect.header.end :])
            if not pc.match_substring_regex(body, pattern)[0].as_py():
                raise self.malformed()

    def malformed(self) -> DataError:
        for record in self.body():
            place, values = (
                f"{self.name} line {record.line}",
                raw_fields(record, self.dialect.delimiter),
            )
            if not record.is_closed:
                return DataError(f"{place}: a quote is not closed at the end of its field")
            if len(values) != self.dialect.width and any(value.strip() for value in values):
                return DataError(
                    f"{place}: the row has {len(values)} fields, but the header has "
                    f"{self.dialect.width}. A value that holds the delimiter needs quotes"
                )
        return DataError(f"{self.name} cannot be read as delimited text")

    def drop_blank_rows(self, columns: dict[str, Arrow]) -> dict[str, Arrow]:
        """A line of bare delimiters may be a spreadsheet's empty row, or a row of nulls."""
        if self.settings.blank_rows == "keep" or not _all_blank(list(columns.values())).any():
            return columns
        every = self.split(range(self.dialect.width))
        is_blank = _all_blank(every)
        if (
            self.dialect.width == 1
        ):  # A pair of quotes is a value, whereas an empty line may be none.
            is_blank &= pc.fill_null(pc.not_equal(self.split([0], [""])[0], ""), True).to_numpy()
        could_be_data = all(t.nullable or t.kind == "text" for t in self.types.values())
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
        spellings = TEXT_NULLS if self.settings.nulls is None else self.settings.nulls
        is_null = pc.is_in(values, pa.array(spellings, pa.large_string()))
        if pc.any(is_null).as_py() and self.settings.nulls is None and not self.settings.trim:
            is_null = self._unquoted_nulls(name, is_null)
            if (row := first_true(pc.and_(is_null, filled))) is not None:
                remedy = advice('nulls = [""]')
                self.notes.append(
                    f"{self.name}, column {name!r}: {values[row].as_py()!r} was read as a null; "
                    f"if it is text, {remedy}"
                )
        return pc.if_else(is_null, None, values)

    def _is_layout(self, name: str, padded: int) -> bool:
        """Spaces round a value or two may be chance, unless their header has them too."""
        header = fields(self.dialect.header, self.dialect.delimiter)[self.dialect.places[name]]
        return padded > 2 or header != header.strip()

    def _unquoted_nulls(self, name: str, looks_null: Arrow) -> Arrow:
        """Quotes mark text, unless the program that wrote the file quotes nulls too."""
        (bare,) = self.split([self.dialect.places[name]], TEXT_NULLS)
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
    require_memory(path.stat().st_size * _BYTES_A_TEXT_BYTE, f"reading {path.name}", USE_LESS)
    data = path.read_bytes()
    for magic, what in _DISGUISES.items():
        if data.startswith(magic) and b"\0" in data[:4096]:
            raise DataError(f"{path.name} is not delimited text: it looks like {what}")
    usual = "\t" if path.suffix.lower() in (".tsv", ".tab") else ","
    file = _File(path.name, data, types, settings, usual)
    file.check_quotes()
    columns = dict(zip(types, file.split(list(file.dialect.places.values())), strict=True))
    columns = file.drop_blank_rows(columns)
    columns |= {n: file.text(n, columns[n]) for n, kind in types.items() if kind.kind == "text"}
    rows = len(next(iter(columns.values())))

    def read(start: int, stop: int) -> dict[str, Arrow]:
        return {column: values[start:stop] for column, values in columns.items()}

    return Source(path.name, rows, read, False, file.lines, file.dialect.delimiter, file.notes)
