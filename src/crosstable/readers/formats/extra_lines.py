"""Finds what database shells and reports put among the rows of a text file.

That is an underline, repeated headers, a count of the rows, and totals. The search looks at the
file's two ends and scans for the header's bytes, so it takes no time for each row.
"""

import re
from bisect import bisect_right
from collections.abc import Iterator, Sequence
from itertools import islice, takewhile
from typing import NamedTuple

from crosstable.readers.formats import extra_rows
from crosstable.readers.formats.dialect import Dialect
from crosstable.readers.formats.extra_rows import RowJudge, RowKind
from crosstable.readers.formats.psql_messages import is_psql_message
from crosstable.readers.formats.quoting import (
    Record,
    dash_runs,
    fields,
    line_ends,
    lines_before,
    records,
)
from crosstable.readers.formats.remarks import is_lone_text
from crosstable.readers.formats.table_edges import EdgeRow
from crosstable.readers.settings import Settings

_MARK = "\ufeff".encode()  # Each of several files that were joined may begin with it.
_SCANNED_NAMES = 8
_COUNT = re.compile(
    rb"""
      \( (\d{1,18}) \ (?:rows?|Zeilen?|lignes?|filas?|righe|riga|linhas?) \)      # psql
    | \( (\d{1,18}) \ (?:rows?|row\(s\)) \ (?:affected|returned) \)              # sqlcmd
    | (\d{1,18}) \ (?:rows?|row\(s\)|records?|record\(s\))                       # the others
      \ (?:selected|in\ set|returned|produced|fetched|affected|retrieved) (?:[.,]?\ [^"]{0,60}|\.)?
    | no\ rows\ selected | Empty\ set (?:\ \([^"]{0,20}\))?
    """,
    re.VERBOSE | re.IGNORECASE,
)
_BESIDE_COUNT = re.compile(rb'(?:Completion time|Time|Elapsed|Run Time): [^"]{1,60}|SQL>[^"]{0,20}')
_END_OF_COPY = b"\\."


class Span(NamedTuple):
    start: int
    stop: int


class _Suspect(NamedTuple):
    span: Span
    """All that goes if it is no data, which may be more than one line."""
    record: Record
    """The line by which it is named and judged."""


class ExtraLines:
    """The parts of a file's body that are no rows. `long_records` are those of several lines."""

    def __init__(
        self,
        data: bytes,
        dialect: Dialect,
        long_records: Sequence[tuple[int, int]],
        judge: RowJudge,
        settings: Settings,
    ) -> None:
        self._data = data
        self._dialect = dialect
        self._long_records = long_records
        self._judge = judge
        self.underline: bytes | None = None
        """The underline, if it was passed over."""
        self.has_inner_rules = False
        """Whether rules were passed over between the rows of a box."""
        self.spans: list[Span] = []
        self.stated_rows: int | None = None
        """How many rows the footers say that there are, less any totals that are passed over."""

        self._drop_underline()
        headers = list(self._repeated_headers())
        self._drop(extra_rows.REPEATED_HEADER, headers, is_sure=self.is_underlined)
        ends = [header.span.start for header in headers]
        if settings.footer_lines is None:
            ends.append(len(data))
        footers = self._drop_footers(ends)
        has_last_footer = bool(footers) and footers[-1].span.stop == len(data)
        end = footers[-1].span.start if has_last_footer else len(data)
        self._drop_leading_messages(end)
        if not headers and has_last_footer:
            self._drop_inner_rules(end)
        totals = self._totals(end)
        dropped_totals = self._drop(extra_rows.TOTALS, totals)
        counts = [_stated_count(self._bare(footer.record)) for footer in footers]
        if has_last_footer and None not in counts:
            self.stated_rows = sum(filter(None, counts)) - len(dropped_totals)
        self.spans.sort()

    @property
    def is_underlined(self) -> bool:
        """Whether an underline was passed over, which shows that a shell wrote the file."""
        return self.underline is not None

    def covers(self, offset: int) -> bool:
        """Returns whether the byte at this offset is passed over."""
        return _is_within(self.spans, offset)

    def without(self, start: int, stop: int) -> Iterator[memoryview]:
        """Yields the runs of bytes between two offsets that are not passed over."""
        data = memoryview(self._data)
        for index in range(max(0, bisect_right(self.spans, (start, 0)) - 1), len(self.spans)):
            span = self.spans[index]
            if span.start >= stop:
                break
            yield data[start : span.start]
            start = max(start, span.stop)
        yield data[start:stop]

    def _drop(
        self, kind: RowKind, suspects: Sequence[_Suspect], *, is_sure: bool = False
    ) -> list[_Suspect]:
        """Has the suspects judged, and returns those that are passed over."""
        by_line = {}
        line = 1
        offset = 0
        for suspect in suspects:
            line += line_ends(self._data, offset, suspect.record.start)
            offset = suspect.record.start
            by_line[line] = suspect
        texts = {suspect.record.text: suspect.record for suspect in suspects}
        verdicts = {text: self._fits(record) for text, record in texts.items()}
        fits = {line: verdicts[suspect.record.text] for line, suspect in by_line.items()}
        dropped = [
            by_line[line] for line in sorted(self._judge.dropped(kind, fits, is_sure=is_sure))
        ]
        self.spans += [suspect.span for suspect in dropped]
        return dropped

    def _fits(self, record: Record) -> bool:
        values = fields(record, self._dialect.delimiter)
        if len(values) != self._dialect.width:
            return False
        return self._judge.fits({name: values[at] for name, at in self._dialect.places.items()})

    def _record_at(self, start: int) -> Record | None:
        return next(records(self._data, self._dialect.delimiter, start), None)

    def _bare(self, record: Record) -> bytes:
        """Returns a line without the empty fields that a spreadsheet would add to it."""
        return record.text.strip().rstrip(self._dialect.delimiter.encode())

    def _drop_underline(self) -> None:
        record = self._record_at(self._dialect.header.end)
        if record is None or not self._dialect.header.text:
            return
        dashes = dash_runs(record.text, self._dialect.delimiter)
        names = [len(name) for name in self._dialect.names if name]
        if len(dashes) == len(names):
            # A shell underlines each name in full. A dash or two may stand for a missing value.
            pairs = list(zip(dashes, names, strict=True))
            is_likely = all(run >= min(name, 3) for run, name in pairs)
            is_sure = all(run >= name for run, name in pairs) and max(dashes) > 1
        else:
            is_likely = max(dashes, default=0) >= 3
            is_sure = False
        footer = self._footer(len(self._data)) if is_likely else None
        if footer is not None and _is_count(self._bare(footer.record)):
            is_sure = True
        suspect = _Suspect(Span(record.start, record.end), record)
        if is_likely and self._drop(extra_rows.UNDERLINE, [suspect], is_sure=is_sure):
            self.underline = record.text

    def _repeated_headers(self) -> Iterator[_Suspect]:
        """Yields each later line that is the header again, with its underline."""
        header = self._dialect.header
        if not header.text:
            return
        names = self._names_in(header)
        # The scan looks for the first few names, with or without quotes and padding.
        spellings = (re.escape(name.replace('"', '""').encode()) for name in names[:_SCANNED_NAMES])
        delimiter = re.escape(self._dialect.delimiter.encode())
        space = b"" if self._dialect.delimiter == " " else b" *+"
        padding = space + b'"?+' + space
        opening = delimiter.join(
            b"%s(?i:%s)%s" % (padding, spelling, padding) for spelling in spellings
        )
        line_end = self._data[header.end - 1 : header.end]
        scan = re.compile(
            rb"%s(?:%s)?%s(?![^%s\r\n])" % (re.escape(line_end), _MARK, opening, delimiter)
        )
        for match in scan.finditer(self._data, header.end - 1):
            start = match.start() + 1
            record = self._record_at(start)
            if (
                record is None
                or _is_within(self._long_records, start)
                or not self._is_header(record)
            ):
                continue
            following = self._record_at(record.end)
            if following is not None and following.text == self.underline:
                yield _Suspect(Span(self._with_gap(start), following.end), record)
            else:
                yield _Suspect(Span(start, record.end), record)

    def _names_in(self, record: Record) -> list[str]:
        unmarked = record._replace(text=record.text.removeprefix(_MARK))
        return [field.strip() for field in fields(unmarked, self._dialect.delimiter)]

    def _is_header(self, record: Record) -> bool:
        """Returns whether a record has the header's names. A lone name must have its case too."""
        found = self._names_in(record)
        names = self._names_in(self._dialect.header)
        if len(names) == 1:
            return found == names
        return list(map(str.lower, found)) == list(map(str.lower, names))

    def _with_gap(self, start: int) -> int:
        """Returns the start of the empty line before an offset, if there is one there."""
        previous = next(lines_before(self._data, self._dialect.header.end, start), None)
        return previous.start if previous is not None and not previous.text else start

    def _drop_leading_messages(self, end: int) -> None:
        """Judges tags such as BEGIN that open a file without a header. Else they are a title."""
        if self._dialect.header.text:
            return
        lines = records(self._data, self._dialect.delimiter, self._dialect.header.end)
        messages = takewhile(lambda line: line.start < end and is_psql_message(line.text), lines)
        suspects = [
            _Suspect(Span(line.start, line.end), line)
            for line in islice(messages, extra_rows.LONGEST_FOOTER)
        ]
        self._drop(extra_rows.SHELL_MESSAGE, suspects)

    def _drop_footers(self, ends: Sequence[int]) -> list[_Suspect]:
        footers = [footer for end in ends if (footer := self._footer(end)) is not None]
        return self._drop(extra_rows.FOOTER, footers, is_sure=self.is_underlined)

    def _footer(self, end: int) -> _Suspect | None:
        """Returns the footer that ends at an offset, if there is one."""
        first = None
        count = None
        # Below an underline, a line such as COMMIT is a value unless the values are indented.
        trusts_messages = not self.is_underlined or self._dialect.header.text.startswith(b" ")
        for line in islice(self._filled_before(end), extra_rows.LONGEST_FOOTER):
            text = self._bare(line)
            if count is None and _is_count(text):
                count = line
            elif self._is_border(line):
                return _Suspect(Span(line.start, end), count or line)
            elif count is not None:
                break
            elif is_psql_message(line.text):
                if not (trusts_messages or _BESIDE_COUNT.fullmatch(text)):
                    continue
            elif not _BESIDE_COUNT.fullmatch(text):
                break
            first = line
        if first is None:
            return None
        if count is None and not self.is_underlined:
            return _Suspect(Span(first.start, end), first) if is_psql_message(first.text) else None
        # psql leaves no gap above its count, so an empty line there is a null.
        has_gap = not re.fullmatch(rb"\(\d+ \w+\)|\\\.", self._bare(first))
        start = self._with_gap(first.start) if has_gap else first.start
        return _Suspect(Span(start, end), count or first)

    def _is_border(self, line: Record) -> bool:
        """Returns whether a line closes the box that MySQL, SQLite or tabulate draws."""
        is_underline = line.start == self._dialect.header.end
        border = (self.underline or b"").replace(b"=", b"-")
        if border.startswith(b"|") and line.text.startswith(b"+"):
            border = b"+" + border[1:-1] + b"+"  # tabulate ends its underline in bars.
        return line.text == border and border.startswith(b"+") and not is_underline

    def _drop_inner_rules(self, end: int) -> None:
        """Passes over the rules that SQLite draws between the rows, if any takes several lines."""
        if not (self.underline or b"").startswith(b"+"):
            return
        for line in lines_before(self._data, self._dialect.header.end, end):
            if self._is_border(line):
                self.spans.append(Span(line.start, line.end))
                self.has_inner_rules = True

    def _filled_before(self, end: int) -> Iterator[Record]:
        lines = lines_before(self._data, self._dialect.header.end, end)
        return (line for line in lines if self._bare(line).strip())

    def _totals(self, end: int) -> list[_Suspect]:
        """Returns the rows that are labelled as totals, if the last one above any remarks is."""
        ending = islice(self._filled_before(end), extra_rows.LONGEST_FOOTER + 1)
        last = next((line for line in ending if not self._is_remark(line)), None)
        if last is None or not self._is_total(last.start):
            return []
        lowered = self._data.lower()
        body = self._dialect.header.end
        starts = set()
        for word in extra_rows.TOTALS_WORDS:
            for match in re.compile(word.encode() + rb"\b").finditer(lowered, body, end):
                starts.add(next(lines_before(self._data, body, match.end())).start)
        totals = [self._record_at(start) for start in sorted(starts) if self._is_total(start)]
        return [_Suspect(Span(row.start, row.end), row) for row in totals if row is not None]

    def _is_remark(self, line: Record) -> bool:
        """Returns whether a line belongs to a record that holds nothing but some words."""
        for start, stop in self._long_records[-extra_rows.LONGEST_FOOTER :]:
            if start <= line.start < stop:
                line = self._record_at(start) or line
        values = [field.strip() for field in fields(line, self._dialect.delimiter)]
        return is_lone_text(EdgeRow(0, values))

    def _is_total(self, start: int) -> bool:
        record = self._record_at(start)
        if record is None or _is_within(self._long_records, start):
            return False
        return not self._is_header(record) and extra_rows.is_labelled_total(
            fields(record, self._dialect.delimiter)
        )


def _is_count(line: bytes) -> bool:
    """Returns whether a line counts the rows, or ends the data of a COPY."""
    return _COUNT.fullmatch(line) is not None or line == _END_OF_COPY


def _stated_count(line: bytes) -> int | None:
    match = _COUNT.fullmatch(line)
    return None if match is None else int(match[1] or match[2] or match[3] or 0)


def _is_within(spans: Sequence[tuple[int, int]], offset: int) -> bool:
    """Returns whether one of the spans, which are in order, holds the offset."""
    before = bisect_right(spans, offset, key=lambda span: span[0])
    return before > 0 and offset < spans[before - 1][1]
