"""Says why a record of a text file cannot be a row, and what would help."""

import json
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from crosstable.errors import DataError
from crosstable.readers.formats.dialect import Dialect
from crosstable.readers.formats.extra_rows import LONGEST_FOOTER
from crosstable.readers.formats.other_quotes import (
    SINGLE_QUOTE,
    from_single_quotes,
    only_doubles_quotes,
)
from crosstable.readers.formats.quoting import (
    BLANK,
    Record,
    dash_runs,
    fields,
    line_ends,
    lines_before,
    raw_fields,
    records,
)
from crosstable.readers.formats.remarks import has_words, is_out_of_place, reads_as_prose
from crosstable.readers.formats.table_edges import EDGE_ROWS
from crosstable.readers.limits import MAX_LINE_BYTES
from crosstable.readers.settings import Settings, advice
from crosstable.readers.types import MAX_COLUMNS
from crosstable.support.text import counted

_SAMPLED_BYTES = 1 << 16
_QUOTED_ROW_NAME = re.compile(rb'"[^"\r\n]{1,100}"([\t ;|,])')
_EXPORT = "which a drawn table cannot show exactly; export it as CSV"


@dataclass(frozen=True)
class MalformedRows:
    name: str
    data: bytes
    dialect: Dialect
    settings: Settings
    is_drawn: bool = False

    def error(self, body: Iterable[Record]) -> DataError:
        """Returns the error about the first of the records that cannot be a row."""
        above: list[Record] = []
        for record in body:
            place = f"{self.name} line {record.line}"
            if not record.is_closed:
                return DataError(f"{place}: {self._open_quote(record)}")
            values = raw_fields(record, self.dialect.delimiter)
            if not any(value.strip() for value in values):
                continue
            if len(values) != self.dialect.width:
                return DataError(f"{place}: {self._widths(values)}. {self._cause(record, above)}")
            above.append(record)
            del above[:-EDGE_ROWS]
        return DataError(f"{self.name} cannot be read as delimited text")

    def _open_quote(self, record: Record) -> str:
        problem = "a quote is not closed at the end of its field"
        if len(self.data) - record.start > MAX_LINE_BYTES:
            problem += f", or not within the limit of {MAX_LINE_BYTES >> 20} MiB for a row"
        row_name = _QUOTED_ROW_NAME.match(self.data, record.start)
        if row_name and self.dialect.width == 1 and self.dialect.header.text.startswith(b'"'):
            return f"{problem}. {self._row_names_advice(row_name[1].decode())}"
        if only_doubles_quotes(self.data, self.dialect.delimiter):
            remedy = advice('quote = "doubled" or "none"')
            return f"{problem}. If two quotes stand for one, or else for themselves, {remedy}"
        if self._fits_with_single_quotes(record, record):
            return f"{problem}. If single quotes enclose the texts, {advice(SINGLE_QUOTE)}"
        if b'\\"' in self.data[record.start : record.end] and not self.settings.escape:
            if b"\\\\" in self.data and self.settings.quote is None:
                remedy = advice(r'escape = "\\" or quote = "escaped"')
                return (
                    f"{problem}. If a backslash protects quotes and backslashes, or else only "
                    f"quotes as R writes them, {remedy}"
                )
            return f"{problem}. If a backslash protects quotes, " + advice(r'escape = "\\"')
        return f"{problem}. If quotes are ordinary characters, " + advice('quote = "none"')

    def _widths(self, values: Sequence[bytes]) -> str:
        has = counted(len(values), "field")
        if len(values) > MAX_COLUMNS:
            has = f"more than {MAX_COLUMNS:,} fields"
        standard = "header" if self.dialect.header.text else "first"
        return f"the row has {has}, but the {standard} has {self.dialect.width}"

    def _cause(self, record: Record, above: Sequence[Record]) -> str:
        """Returns the likely cause of a record's wrong width. `above` are the rows before it."""
        if line_ends(record.text, 0, len(record.text)):
            if not above and self._has_row_names(record):
                return self._row_names_advice()
            return "If its quotes are ordinary characters, " + advice('quote = "none"')
        # A line break in the last column leaves the line above as wide as a row.
        if any(self._fits_with_single_quotes(first, record) for first in [record, *above[-1:]]):
            return f"If single quotes enclose the texts, {advice(SINGLE_QUOTE)}"
        if count := self._footer_lines(record, above):
            remedy = advice(f"footer_lines = {count + (self.settings.footer_lines or 0)}")
            return f"If a footer begins there, {remedy}"
        values = raw_fields(record, self.dialect.delimiter)
        if len(values) < self.dialect.width:
            return self._too_few(values, above)
        return self._too_many(record, values, above)

    def _fits_with_single_quotes(self, first: Record, faulty: Record) -> bool:
        """Returns whether single quotes would make a row from `first` on that includes `faulty`."""
        delimiter = self.dialect.delimiter
        opening = rb"(?:^|%s)'" % re.escape(delimiter.encode())
        if self.settings.quote is not None or self.is_drawn or not re.search(opening, first.text):
            return False
        sample = self.data[first.start : faulty.end + _SAMPLED_BYTES]
        row = next(records(from_single_quotes(sample, delimiter, self.settings), delimiter))
        is_long_enough = first is faulty or line_ends(row.text, 0, len(row.text)) > 0
        return (
            row.is_closed
            and is_long_enough
            and len(raw_fields(row, delimiter)) == self.dialect.width
        )

    def _too_few(self, values: Sequence[bytes], above: Sequence[Record]) -> str:
        if self.is_drawn:
            return f"A value may hold a line break, {_EXPORT}"
        lacks_only_nameless = not any(name.strip() for name in self.dialect.names[len(values) :])
        if self.dialect.header.text and lacks_only_nameless and not above:
            return "The header ends in a delimiter, which the rows lack; remove it"
        return (
            "Each row needs all its delimiters, even where values are empty, "
            "and a value with a line break needs quotes"
        )

    def _too_many(self, record: Record, values: Sequence[bytes], above: Sequence[Record]) -> str:
        dialect = self.dialect
        delimiter = dialect.delimiter
        escaped = record.text.count(b"\\" + delimiter.encode())
        if len(values) - escaped == dialect.width and not self.settings.escape:
            return "If a backslash protects the delimiter, " + advice(r'escape = "\\"')
        if self.is_drawn:
            return f"A value may hold a {delimiter!r}, {_EXPORT}"
        if any(re.match(b' +"', value) for value in values):
            return "Its quotes follow a space; " + advice(
                f"delimiter = {json.dumps(delimiter + ' ')}"
            )
        if dialect.header.text and not any(value.strip() for value in values[dialect.width :]):
            return "The row ends in a delimiter, which the header lacks; add it there"
        if not above and self._has_row_names(record):
            return self._row_names_advice()
        cause = "A value that holds the delimiter needs quotes"
        unused = [mark for mark in "\t|;" if mark.encode() not in self.data]
        if dialect.width == 1 and unused:
            remedy = advice(f"delimiter = {json.dumps(unused[0])}")
            return f"{cause}. If each line is one value, {remedy}"
        return cause

    def _row_names_advice(self, delimiter: str | None = None) -> str:
        """Returns the advice for R's `write.table`. A lone name does not show the `delimiter`."""
        names = json.dumps(["", *self.dialect.names], ensure_ascii=False)
        remedy = f"header = {names} and header_line = {self.dialect.header.line}"
        if delimiter is not None:
            remedy += f" and delimiter = {json.dumps(delimiter)}"
        return f"If each row begins with its name, as R writes it, {advice(remedy)}"

    def _has_row_names(self, first: Record) -> bool:
        """Returns whether each row has one more field than the header, and a name in the first."""
        delimiter = self.dialect.delimiter
        # Among bare commas, a decimal comma would explain the extra field as well.
        if not self.dialect.header.text or (delimiter == "," and not first.text.startswith(b'"')):
            return False
        sample = islice(records(self.data, delimiter, first.start), EDGE_ROWS)
        rows = [fields(record, delimiter) for record in sample if record.text]
        are_distinct = len({row[0] for row in rows}) == len(rows)
        return are_distinct and all(len(row) == self.dialect.width + 1 for row in rows)

    def _footer_lines(self, first: Record, above: Sequence[Record]) -> int:
        """Returns the lines of the footer that begins with a record, or 0 if it may be data."""
        following = records(self.data, self.dialect.delimiter, first.start)
        filled = (record for record in following if record.text.strip(BLANK))
        footer = list(islice(filled, LONGEST_FOOTER + 1))
        if not above or not 0 < len(footer) <= LONGEST_FOOTER:
            return 0
        if not all(map(self._is_no_row, footer)) or not self._stands_out(first, above):
            return 0
        return sum(bool(line.strip(BLANK)) for line in self.data[first.start :].splitlines())

    def _is_no_row(self, record: Record) -> bool:
        """Returns whether a record is a rule, or words that at most the commas of prose divide."""
        if dash_runs(record.text, self.dialect.delimiter):
            return True
        first, *others = [
            field for field in fields(record, self.dialect.delimiter) if field.strip()
        ] or [""]
        is_prose = self.dialect.delimiter == "," and all(field.startswith(" ") for field in others)
        return has_words(first) and (is_prose or not others)

    def _stands_out(self, first: Record, above: Sequence[Record]) -> bool:
        """Returns whether a line is unlikely to be a short row, or the rest of the row above it."""
        delimiter = self.dialect.delimiter
        previous = next(lines_before(self.data, 0, first.start))
        if dash_runs(first.text, delimiter) or not previous.text.strip(BLANK):
            return True
        rows = [[field.strip() for field in fields(record, delimiter)] for record in above]
        text = first.text.decode().strip()
        if reads_as_prose(text, [field for row in rows for field in row]):
            return True
        ends_in_text = any(has_words(row[-1]) for row in rows)
        return not ends_in_text and is_out_of_place(text, [row[0] for row in rows])
