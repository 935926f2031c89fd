"""Picks the rows of a text file that are the table's data, once the file is split into columns.

`extra_lines.py` has by then removed what can be told from the bytes alone.
"""

from collections.abc import Sequence
from functools import reduce
from itertools import pairwise

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crosstable.errors import DataError
from crosstable.readers.doubts import doubt
from crosstable.readers.formats.edge_suspects import dropped_at_edges
from crosstable.readers.formats.quoting import BLANK, Record, fields
from crosstable.readers.formats.table_edges import EDGE_ROWS, EdgeRow, TableEdges
from crosstable.readers.formats.text_file import TextFile
from crosstable.readers.formats.wrapped_rows import (
    Drawing,
    PsqlMarks,
    Wraps,
    joined,
    unmarked_wraps,
)
from crosstable.readers.settings import advice
from crosstable.readers.source import listed
from crosstable.readers.values.arrow_helpers import Arrow
from crosstable.support.arrays import Array
from crosstable.support.text import counted


class DataRows:
    """`columns` has the wanted columns as text, without the rows that are passed over."""

    def __init__(self, file: TextFile) -> None:
        self._file = file
        self._dialect = file.dialect
        self._settings = file.settings
        self.columns = file.wanted_columns()
        if self._settings.footer_lines and not self._count:
            file.notes.append(f"{file.name} has no rows but those that footer_lines passes over")
        has_bars = self._dialect.delimiter == "|" or self._dialect.width == 1
        if file.is_drawn and has_bars and self._count > 1 and self._settings.wrapped_rows != "keep":
            self._join_wrapped_rows()
        self._check_count()
        self._doubt_empty_lines()
        self._doubt_reordered_header()
        self._drop_blank_rows()
        if self._count:
            self._drop_at_edges()

    @property
    def _count(self) -> int:
        return len(next(iter(self.columns.values())))

    def _drop(self, rows: Sequence[int] | Array) -> None:
        if len(rows):
            remaining = self._file.drop_rows(rows)
            self.columns = {name: values.take(remaining) for name, values in self.columns.items()}

    def _whole_columns(self, places: Sequence[int]) -> list[Arrow]:
        """Returns the columns at some places. The file is split again unless all are wanted."""
        wanted = {self._dialect.places[name]: values for name, values in self.columns.items()}
        if all(place in wanted for place in places):
            return [wanted[place] for place in places]
        return self._file.kept_columns(places)

    def _join_wrapped_rows(self) -> None:
        """Makes one row of each that takes several lines of a drawn table, or asks whether to."""
        file = self._file
        drawing = Drawing(self._dialect, file.extra.underline or b"")
        is_settled = self._settings.wrapped_rows == "join"
        if file.has_drawn_tuples:
            columns = self._whole_columns(range(self._dialect.width))
            wraps = PsqlMarks.without_header(columns).wraps(columns)
            # In a lone column, nothing tells a mark from the last letter of the longest value.
            is_settled = is_settled or len(columns) > 1
        elif file.extra.has_inner_rules:
            pairs = enumerate(pairwise(file.rows()), 1)
            wraps = unmarked_wraps([row for row, (above, line) in pairs if above.end == line.start])
        elif drawing.is_markdown:
            wraps = drawing.likely_wraps(self._whole_columns(drawing.places))
        elif drawing.may_be_psql or drawing.may_be_tabulate:
            columns = self._whole_columns(drawing.places)
            wraps = drawing.marked_wraps(columns) if drawing.may_be_psql else unmarked_wraps([])
            if wraps.rows:
                is_settled = True
            elif drawing.may_be_tabulate and file.extra.stated_rows is None:
                wraps = drawing.tabulated_wraps(columns)
        else:
            return
        if wraps.rows and is_settled:
            for name, cells in self.columns.items():
                self.columns[name] = joined(cells, self._dialect.places[name], wraps)
            self._drop(wraps.rows)
            file.has_marked_wraps = wraps.is_marked
        elif wraps.rows:
            self._doubt_wraps(wraps)

    def _doubt_wraps(self, wraps: Wraps) -> None:
        file = self._file
        lines = file.lines(wraps.rows)
        finding = f"{listed(file.name, 'line', lines)} may continue the row above"
        remedy = 'wrapped_rows = "join" or "keep"'
        if file.extra.has_inner_rules:  # The rules show where the rows end.
            raise DataError(f"{finding}; {advice(remedy)}")
        kept = "each line was read as a row"
        file.notes.append(doubt(self._settings, finding, kept=kept, remedy=remedy))
        hint = ". If it continues the row above, " + advice('wrapped_rows = "join"')
        file.judge.hints |= dict.fromkeys(lines, hint)

    def _check_count(self) -> None:
        """Refuses a file whose footer counts other rows, since some were then lost or split."""
        file = self._file
        stated = file.extra.stated_rows
        if stated is None or stated == self._count:
            return
        problem = f"{file.name} has {counted(self._count, 'row')}, but its footer counts {stated:,}"
        if self._count > stated:
            raise DataError(f"{problem}. A value may hold a line break; if so, export it as CSV")
        footer = file.data[file.extra.spans[-1].start :].splitlines()
        remedy = advice(f"footer_lines = {sum(bool(line.strip(BLANK)) for line in footer)}")
        raise DataError(f"{problem}. If no row is lost, {remedy}")

    def _doubt_empty_lines(self) -> None:
        """Notes an empty line among psql's unaligned rows, which only a value's line end makes."""
        file = self._file
        if not file.signs.has_psql_count or file.is_drawn or self._dialect.width == 1:
            return
        has_text = any(kind.kind == "text" for kind in file.types.values())
        if not has_text or self._settings.blank_rows is not None:
            return
        if not any(pair in file.data for pair in (b"\n\n", b"\n\r\n")):
            return
        empty = next((record for record in file.body() if not record.text), None)
        if empty is not None:
            finding = (
                f"{file.name} line {empty.line} is empty, so a text beside it may have a line end "
                "that only an export as CSV would keep"
            )
            kept = "the line was passed over"
            file.notes.append(
                doubt(self._settings, finding, kept=kept, remedy='blank_rows = "skip"')
            )

    def _doubt_reordered_header(self) -> None:
        """Notes a row that has the header's names in another order, as an appended export may."""
        names = self._dialect.names
        if self._settings.extra_rows == "keep" or not self._dialect.header.text or len(names) < 2:
            return
        first_column = next(iter(self.columns.values()))
        begins_with_name = pc.is_in(first_column, pa.array(names, pa.large_string()))
        suspects = np.flatnonzero(np.asarray(begins_with_name, bool))[:EDGE_ROWS].tolist()
        for record in self._file.first_records(suspects) if suspects else ():
            values = [field.strip() for field in fields(record, self._dialect.delimiter)]
            if values != names and sorted(values) == sorted(names):
                finding = (
                    f"{self._file.name} line {record.line} names the columns again in another "
                    "order, so the rows below it may have that order too"
                )
                kept = "was read as data (export the whole table in one order)"
                remedy = 'extra_rows = "keep"'
                self._file.notes.append(doubt(self._settings, finding, kept=kept, remedy=remedy))
                return

    def _drop_blank_rows(self) -> None:
        """Drops the lines of bare delimiters, unless they may be rows of nulls as well as gaps."""
        file = self._file
        choice = self._settings.blank_rows
        if choice == "keep" or not _all_blank(list(self.columns.values())).any():
            return
        is_blank = _all_blank(file.kept_columns(range(self._dialect.width)))
        # A pair of quotes is a value, whereas an empty line may be none.
        if self._dialect.width == 1:
            (bare,) = file.kept_columns([0], [""])
            is_blank &= pc.fill_null(pc.not_equal(bare, ""), True).to_numpy()
        could_be_data = all(kind.nullable or kind.is_hashed for kind in file.types.values())
        if is_blank.any() and could_be_data and choice is None:
            (line,) = file.lines([int(is_blank.argmax())])
            remedy = advice('blank_rows = "skip" or "keep"')
            raise DataError(
                f"{file.name} line {line} may be a gap or a row of empty values; {remedy}"
            )
        self._drop(np.flatnonzero(is_blank))

    def _drop_at_edges(self) -> None:
        """Drops the header's levels, the totals and the remarks that are to be passed over."""
        file = self._file

        def fits(row: int) -> bool:
            texts = {name: values[row].as_py() for name, values in self.columns.items()}
            return file.judge.fits(texts)

        first = range(self._count)[:EDGE_ROWS]
        last = range(self._count)[-EDGE_ROWS:]
        edges = TableEdges(
            header=self._dialect.names if self._dialect.header.text else [],
            has_lines_above_header=self._dialect.header.line > 1,
            first=self._edge_rows(first, file.first_records(first)),
            last=self._edge_rows(last, file.last_records(last)),
            columns=self._whole_columns,
        )
        self._drop(dropped_at_edges(edges, file.judge, file.lines, fits))

    def _edge_rows(self, positions: range, records: Sequence[Record]) -> list[EdgeRow]:
        rows = []
        end = records[0].start
        for position, record in zip(positions, records, strict=True):
            values = [field.strip() for field in fields(record, self._dialect.delimiter)]
            rows.append(EdgeRow(position, values, has_gap_above=record.start > end))
            end = record.end
        return rows


def _all_blank(columns: Sequence[Arrow]) -> Array:
    blanks = (pc.or_(pc.equal(column, ""), pc.utf8_is_space(column)) for column in columns)
    return np.asarray(reduce(pc.and_, blanks), bool)
