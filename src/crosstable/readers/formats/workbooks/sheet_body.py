"""Picks the rows below a sheet's header that are the table's data."""

from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from itertools import takewhile
from typing import NamedTuple

import pyarrow as pa

from crosstable.errors import DataError
from crosstable.readers.doubts import doubt
from crosstable.readers.formats import extra_rows
from crosstable.readers.formats.edge_suspects import dropped_at_edges
from crosstable.readers.formats.extra_rows import RowJudge, RowKind
from crosstable.readers.formats.headerless import wrong_width
from crosstable.readers.formats.table_edges import EDGE_ROWS, EdgeRow, TableEdges
from crosstable.readers.formats.workbooks.sheet_header import SheetHeader
from crosstable.readers.formats.workbooks.sum_formulas import adds_up_its_column
from crosstable.readers.formats.workbooks.workbook_xml import MAX_ROWS, Area, Cell, Row, Workbook
from crosstable.readers.settings import Settings, advice
from crosstable.readers.source import listed
from crosstable.readers.types import Types
from crosstable.readers.values.arrow_helpers import Arrow

_KEPT_ROWS = 4 * EDGE_ROWS  # Some of those at the sheet's ends may not be the table's.
_BLANK_ROWS = 'blank_rows = "skip" or "keep"'


class Covered(NamedTuple):
    """An empty cell that is merged with one that has a value."""

    area: Area
    first: Cell
    is_from_above: bool
    """Whether that cell is in the same column."""


class BodyRow(NamedTuple):
    number: int
    cells: Sequence[Cell | Covered | None]
    """Those of the wanted columns, in the order of the types."""
    used: int = 0
    """A bit for each column of the sheet in which the row has a value."""
    is_hidden: bool = False
    whole: Row | None = None
    """All its cells, which are kept only if it may be a header or a row of totals."""


class SheetBody:
    """`rows` are the table's rows. `spell` gives a row's values as text, or None if it has none."""

    def __init__(
        self,
        name: str,
        book: Workbook,
        header: SheetHeader,
        types: Types,
        settings: Settings,
        spell: Callable[[BodyRow], dict[str, str] | None],
    ) -> None:
        self._name = name
        self._book = book
        self._header = header
        self._types = types
        self._settings = settings
        self._spell = spell
        self._judge = RowJudge(name, "row", types, settings)
        self.notes = self._judge.notes
        self.hints = self._judge.hints

        self._top: list[Row] = []
        self._bottom: deque[Row] = deque(maxlen=_KEPT_ROWS)
        self._last_stored_null = 0
        """The number of the last row that stores a null in a wanted column, as pandas does."""
        stored = list(self._stored_rows(book))
        used = 0
        for row in stored:
            used |= row.used
        self._check_width(used)
        self._columns = self._own_columns(used)
        own_bits = _bits(self._columns)
        self.rows = [row for row in stored if row.used & own_bits]
        numbers = {row.number for row in self.rows}
        self._drop_extra_rows()
        beside = [row.number for row in stored if row.used and not row.used & own_bits]
        self._settle_gaps(numbers, beside)

    def _stored_rows(self, book: Workbook) -> Iterator[BodyRow]:
        places = list(self._header.places.values())
        areas_by_top = defaultdict(list)
        for area in self._header.merged:
            areas_by_top[area.rows.start].append(area)
        covers: dict[int, Covered] = {}
        for row in book.rows(self._header.title, with_nulls=True):
            if row.number <= self._header.last_row:
                continue
            if row.empty_texts and any(at in places for at in row.empty_texts):
                self._last_stored_null = row.number
            if not row.cells:
                continue
            for area in areas_by_top.get(row.number, ()):
                if (first := row.cells.get(area.columns.start)) is not None:
                    for at in (at for at in places if at in area.columns):
                        covers[at] = Covered(area, first, is_from_above=at == area.columns.start)
            if covers:
                covers = {
                    at: cover for at, cover in covers.items() if row.number in cover.area.rows
                }
            used = 0
            for at, cell in row.cells.items():
                # A wanted formula without a result makes a row, so that it will be refused.
                is_unsaved = not cell.has_empty_result or book.awaits_calculation
                if cell.value is not None or (is_unsaved and at in places):
                    used |= 1 << at
            cells = [row.cells.get(at) or covers.get(at) for at in places]
            if len(self._top) < _KEPT_ROWS:
                self._top.append(row)
            elif used:
                self._bottom.append(row)
            whole = row if self._may_be_extra(row, places[0]) else None
            yield BodyRow(row.number, cells, used, row.is_hidden, whole)

    def _may_be_extra(self, row: Row, place: int) -> bool:
        for at, cell in row.cells.items():
            if isinstance(cell.value, str) and extra_rows.TOTALS_LABEL.fullmatch(
                cell.value.strip()
            ):
                return True
            if cell.formula and adds_up_its_column(at, cell.formula):
                return True
        return _value(row, place) == _value(self._header.row, place)

    def _check_width(self, used: int) -> None:
        """Refuses values in columns that the header does not tell apart, or that have no name."""
        names = self._settings.given_names(self._types)
        if names is not None and used.bit_length() > len(names):
            width = used.bit_length()
            finding = f"{self._name} has {width} columns"
            starts_with_zero = _value(self._top[0], 0) == 0
            raise wrong_width(finding, width, names, starts_with_zero=starts_with_zero)
        if self._settings.merged_cells is not None:
            return
        for area in self._header.merged:
            if self._header.row.number in area.rows and used & _bits(area.columns[1:]):
                for name, at in self._header.places.items():
                    if at == area.columns.start:
                        remedy = advice('merged_cells = "first"')
                        raise DataError(
                            f"{self._name}: the name {name!r} is merged over several columns with "
                            f"values, in {area.reference}; to read the first of them, {remedy}"
                        )

    def _own_columns(self, used: int) -> range:
        """Returns the columns of the Excel table, or else those up to an empty one on each side."""
        if self._header.table is not None:
            return self._header.table.area.columns
        if (names := self._settings.given_names(self._types)) is not None:
            return range(len(names))
        for at in self._header.row.cells:
            used |= 1 << at
        for area in self._header.merged:
            if self._header.row.number in area.rows:
                used |= _bits(area.columns)
        left = min(self._header.places.values())
        right = max(self._header.places.values())
        while left > 0 and used & (1 << (left - 1)):
            left -= 1
        while used & (1 << (right + 1)):
            right += 1
        return range(left, right + 1)

    def _drop_extra_rows(self) -> None:
        if count := self._settings.footer_lines:
            if count > len(self.rows):
                raise DataError(f"{self._name} has fewer rows than its setting footer_lines")
            del self.rows[-count:]
        if (table := self._header.table) is not None:
            below = [row for row in self.rows if row.number >= table.area.rows.stop]
            # From the next Excel table on, nothing can be rows that were appended to this one.
            loose = list(takewhile(lambda row: not self._is_in_a_table(row), below))
            self._drop(extra_rows.BELOW_TABLE, below[len(loose) :], is_sure=True)
            self._drop(extra_rows.BELOW_TABLE, loose)
        self._drop(extra_rows.REPEATED_HEADER, [row for row in self.rows if self._is_header(row)])
        # A label alone says little, unless the sheet also ends in a total.
        ending = reversed(self.rows[-extra_rows.LONGEST_FOOTER - 1 :])
        last = next((row for row in ending if not self._may_be_remark(row)), None)
        trusts_labels = last is not None and self._is_total(last, trusts_labels=True)
        totals = [row for row in self.rows if self._is_total(row, trusts_labels=trusts_labels)]
        self._drop(extra_rows.TOTALS, totals)
        self._drop_at_edges()
        hidden = {row.number: True for row in self.rows if row.is_hidden}
        self._remove(self._judge.dropped(extra_rows.HIDDEN, hidden))

    def _drop(self, kind: RowKind, suspects: Sequence[BodyRow], *, is_sure: bool = False) -> None:
        fits = {row.number: self._fits(row) for row in suspects}
        self._remove(self._judge.dropped(kind, fits, is_sure=is_sure))

    def _fits(self, row: BodyRow) -> bool:
        texts = self._spell(row)
        return texts is not None and self._judge.fits(texts)

    def _may_be_remark(self, row: BodyRow) -> bool:
        """Returns whether a row has only one value, and that is no formula for a total."""
        has_one_value = (row.used & _bits(self._columns)).bit_count() == 1
        return has_one_value and not self._is_total(row, trusts_labels=False)

    def _remove(self, numbers: set[int]) -> None:
        self.rows = [row for row in self.rows if row.number not in numbers]

    def _is_in_a_table(self, row: BodyRow) -> bool:
        used = row.used & _bits(self._columns)
        return any(
            row.number in table.area.rows and used & _bits(table.area.columns)
            for table in self._header.tables
        )

    def _is_header(self, row: BodyRow) -> bool:
        whole = row.whole
        return whole is not None and all(
            _value(whole, at) == _value(self._header.row, at) for at in self._columns
        )

    def _is_total(self, row: BodyRow, *, trusts_labels: bool) -> bool:
        if self._header.table is not None and row.number in self._header.table.totals:
            return True
        if row.whole is None or self._is_header(row):
            return False
        cells = {at: row.whole.cells[at] for at in self._columns if at in row.whole.cells}
        if any(adds_up_its_column(at, cell.formula) for at, cell in cells.items()):
            return True
        # A formula counts as a number, whether it has a result or not.
        fields = [str(cell.value) if cell.formula is None else "0" for cell in cells.values()]
        return trusts_labels and extra_rows.is_labelled_total(fields)

    def _drop_at_edges(self) -> None:
        def numbers_of(positions: Sequence[int]) -> list[int]:
            return [self.rows[position].number for position in positions]

        def fits(position: int) -> bool:
            return self._fits(self.rows[position])

        positions = range(len(self.rows))
        header = self._header.row
        edges = TableEdges(
            header=self._fields(header) if header.cells else [],
            has_lines_above_header=header.number > 1,
            first=self._edge_rows(positions[:EDGE_ROWS]),
            last=self._edge_rows(positions[-EDGE_ROWS:]),
            columns=self._whole_columns,
            is_sheet=True,
        )
        self._remove(set(numbers_of(dropped_at_edges(edges, self._judge, numbers_of, fits))))

    def _fields(self, row: Row) -> list[str]:
        return [_text(row.cells.get(at)) for at in self._columns]

    def _edge_rows(self, positions: range) -> list[EdgeRow]:
        rows = []
        wholes = self._whole_rows([self.rows[position].number for position in positions])
        for position, whole in zip(positions, wholes, strict=True):
            has_gap = position > 0 and self.rows[position - 1].number + 1 < whole.number
            rows.append(EdgeRow(position, self._fields(whole), has_gap))
        return rows

    def _whole_columns(self, places: Sequence[int]) -> list[Arrow]:
        """Returns some of the table's columns as text. The `places` count from its first column."""
        columns = [self._columns[place] for place in places]
        wanted = list(self._header.places.values())
        if set(columns) <= set(wanted):
            indices = [wanted.index(at) for at in columns]
            texts = [[_text(row.cells[index]) for index in indices] for row in self.rows]
        else:
            wholes = self._whole_rows([row.number for row in self.rows])
            texts = [[_text(row.cells.get(at)) for at in columns] for row in wholes]
        return [pa.array(column, pa.large_string()) for column in zip(*texts, strict=True)]

    def _whole_rows(self, numbers: Sequence[int]) -> Iterator[Row]:
        """Yields some rows with all their cells. The sheet is read again unless they were kept."""
        kept = {row.number: row for row in (*self._top, *self._bottom)}
        needed = set(numbers)
        if needed <= kept.keys():
            return (kept[number] for number in numbers)
        return (row for row in self._book.rows(self._header.title) if row.number in needed)

    def _settle_gaps(self, filled: set[int], beside: Sequence[int]) -> None:
        """Decides about the rows without values. Those in `beside` have some in other columns."""
        choice = self._settings.blank_rows
        last = self.rows[-1].number if self.rows else 0
        if beside and (self._header.table is None or choice == "keep"):
            last = max(last, beside[-1])
        gaps = [n for n in range(self._header.last_row + 1, last + 1) if n not in filled]
        ending = [n for n in self._stated_rows() if n > last and n not in filled]
        if not (gaps or ending) or choice == "skip":
            return
        could_be_data = all(kind.nullable or kind.is_hashed for kind in self._types.values())
        if choice == "keep":
            self.rows += [BodyRow(number, [None] * len(self._types)) for number in gaps + ending]
            self.rows.sort(key=lambda row: row.number)
        elif could_be_data and not gaps:
            place = listed(self._name, "row", ending)
            finding = f"the end of the table, {place}, may be a gap or hold empty values"
            self.notes.append(
                doubt(self._settings, finding, kept="was passed over", remedy=_BLANK_ROWS)
            )
        elif could_be_data:
            raise DataError(
                f"{self._name} row {gaps[0]} may be a gap or a row of empty values; "
                + advice(_BLANK_ROWS)
            )
        elif beside and self._header.table is None:
            finding = f"{self._name} row {beside[0]} has values only beside the table"
            self.notes.append(
                doubt(self._settings, finding, kept="was passed over", remedy=_BLANK_ROWS)
            )

    def _stated_rows(self) -> range:
        """Returns the rows that the file shows to be the table's, even if they have no values.

        An Excel table states its end, and pandas stores its nulls. A format alone shows nothing.
        """
        first = self._header.last_row + 1
        if self._header.table is not None:
            return range(first, min(self._header.table.totals.start, MAX_ROWS + 1))
        return range(first, self._last_stored_null + 1)


def _bits(columns: range) -> int:
    return ((1 << len(columns)) - 1) << columns.start


def _value(row: Row, column: int) -> object:
    cell = row.cells.get(column)
    return None if cell is None else cell.value


def _text(cell: Cell | Covered | None) -> str:
    if not isinstance(cell, Cell) or cell.value is None:
        return ""
    return str(cell.value).strip()
