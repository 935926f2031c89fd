"""Joins the lines over which a drawn table spreads a long value, or one with line breaks.

psql marks each such line, so its rows are joined exactly. SQLite, Markdown and tabulate have no
marks: there a further line looks like a row with nulls, and the setting `wrapped_rows` decides.

     id |   address            | id |   address   |
    ----+-------------         |----|-------------|
      1 | 12 Main St +         | 1  | 12 Main St  |
        | Springfield          |    | Springfield |
"""

import unicodedata
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from crosstable.readers.formats.dialect import Dialect
from crosstable.readers.formats.quoting import dash_runs, fields
from crosstable.readers.values.arrow_helpers import Arrow

_SQLITE_WIDTH = 60
"""SQLite's shell wraps a value after this many characters."""
_PADDING = 2  # A space on each side of a cell.
_LINE_BREAK = "+"
_WRAP = "."


class Wraps(NamedTuple):
    rows: list[int]
    """The rows that continue the one above them."""
    beginning: Callable[[int, str], str]
    """Given a column's place and a cell above such a row, returns what it adds to its value."""
    margins: tuple[str, ...]
    """What may stand before the text of a cell in such a row."""
    is_centred: bool = False
    """Whether all the spaces before such a text are padding."""
    is_marked: bool = False
    """Whether psql has marked the lines, so that even a value's last line end is certain."""


class Drawing:
    """The layout of a drawn table. `places` are those of its columns between the outer bars."""

    def __init__(self, dialect: Dialect, underline: bytes) -> None:
        header = fields(dialect.header, dialect.delimiter)
        self.places = [place for place, cell in enumerate(header) if cell]
        runs = dash_runs(underline, dialect.delimiter)
        self._widths = dict(zip(self.places, runs, strict=False))
        is_padded = all(
            header[at].startswith(" ") and header[at].endswith(" ") for at in self.places
        )
        self.is_markdown = underline.startswith(b"|") and b"+" not in underline
        self.may_be_psql = is_padded and len(runs) == len(self.places) and not self.is_markdown
        self.may_be_tabulate = len(runs) == len(self.places) > 1 and all(
            header[at].startswith(" ") for at in self.places
        )
        self._is_box = underline.startswith(b"+")
        self._has_centred_names = not underline.startswith(b"|") and all(
            _is_centred(header[at], width) for at, width in self._widths.items()
        )

    def tabulated_wraps(self, columns: Sequence[Arrow]) -> Wraps:
        """Returns the rows that may continue the one above, if tabulate may have drawn the table.

        psql and SQLite show where their rows end. They centre the names and not the values,
        whereas tabulate aligns each name as its values, and centres both only in a box.
        """
        is_centred = self._is_box and self._has_centred_names
        if is_centred:
            is_centred = not any(map(_has_aligned_value, columns))
        if self._has_centred_names and not is_centred:
            return unmarked_wraps([])

        def beginning(place: int, cell: str) -> str:
            return cell.removeprefix(" ").rstrip() + "\n"

        return Wraps(self.likely_wraps(columns).rows, beginning, (" ",), is_centred)

    def marked_wraps(self, columns: Sequence[Arrow]) -> Wraps:
        """Returns the rows below the lines that psql has marked, given the drawn columns."""
        return PsqlMarks(self._widths).wraps(columns)

    def likely_wraps(self, columns: Sequence[Arrow]) -> Wraps:
        """Returns the rows of an unmarked table that look like the rest of the row above.

        Such a row has values only below filled cells. Either those are as long as SQLite lets a
        line be, or it has no value in its first column and few in the others.
        """
        trimmed = [pc.utf8_trim_whitespace(cells) for cells in columns]
        is_filled = np.array([np.asarray(pc.not_equal(cells, "")) for cells in trimmed], bool)
        is_full = np.zeros_like(is_filled)
        for index, cells in enumerate(columns):
            for row in _true_rows(
                pc.greater_equal(pc.binary_length(trimmed[index]), _SQLITE_WIDTH - 1)
            ):
                is_full[index, row] = _is_full(cells[row].as_py())
        below = is_filled[:, 1:]
        is_wrapped = below.any(axis=0) & (below <= is_full[:, :-1]).all(axis=0)
        # A line break may be followed by an empty line, and that by more text.
        is_above_filled = is_filled[:, :-1] | ~is_filled[:, :-1].any(axis=0)
        is_broken = (below <= is_above_filled).all(axis=0) & ~below[0]
        is_broken &= 2 * below.sum(axis=0) <= len(columns) + 1
        return unmarked_wraps((np.flatnonzero(is_wrapped | is_broken) + 1).tolist())


class PsqlMarks:
    """The marks with which psql ends a line of a value. `widths` are by the columns' places."""

    def __init__(self, widths: Mapping[int, int]) -> None:
        self._widths = widths

    @classmethod
    def without_header(cls, columns: Sequence[Arrow]) -> "PsqlMarks":
        """Takes each column's width from its cells. A cell with a mark is as wide as any."""
        widths = {}
        for place, cells in enumerate(columns):
            is_last = place == len(columns) - 1  # Only its cells differ in width.
            measured = pc.unique(cells) if is_last else cells[:1]
            widths[place] = max(map(screen_width, measured.to_pylist()))
        return cls(widths)

    def wraps(self, columns: Sequence[Arrow]) -> Wraps:
        """Returns the rows below the lines that psql has marked, given the drawn columns."""
        masks = []
        for place, cells in zip(self._widths, columns, strict=True):
            has_mark = pc.or_(pc.ends_with(cells, _LINE_BREAK), pc.ends_with(cells, _WRAP))
            is_wide = pc.greater_equal(pc.binary_length(cells), self._widths[place])
            masks.append(pc.and_(has_mark, is_wide))
        rows = []
        for row in _true_rows(reduce(pc.or_, masks)[:-1]):
            above = [cells[row].as_py() for cells in columns]
            below = [cells[row + 1].as_py() for cells in columns]
            marks = list(map(self._mark, self._widths, above))
            if any(marks) and all(map(_may_follow, marks, below)):
                rows.append(row + 1)
        return Wraps(rows, self._marked_beginning, margins=(" ", _WRAP), is_marked=True)

    def _mark(self, place: int, cell: str) -> str:
        """Returns the mark that stands in place of a cell's last space, or "" if there is none."""
        has_ends = cell.startswith((" ", _WRAP)) and cell.endswith((_LINE_BREAK, _WRAP))
        if has_ends and screen_width(cell) == self._widths[place]:
            return cell[-1]
        return ""

    def _marked_beginning(self, place: int, cell: str) -> str:
        mark = self._mark(place, cell)
        if mark == _WRAP:
            return cell[1:-1]
        if mark == _LINE_BREAK:
            return cell[1:-1].rstrip() + "\n"
        return cell[1:].rstrip()


def unmarked_wraps(rows: list[int]) -> Wraps:
    """Returns these rows, to be joined as SQLite has split them."""

    def beginning(place: int, cell: str) -> str:
        text = cell.removeprefix(" ")
        return text.removesuffix(" ") if _is_full(cell) else text.rstrip() + "\n"

    return Wraps(rows, beginning, margins=(" ",))


def joined(cells: Arrow, place: int, wraps: Wraps) -> Arrow:
    """Returns a column with each whole value on its first row. The other rows stay as they are."""
    texts = cells.to_pylist()
    padding = " " if wraps.is_marked else None
    for row in reversed(wraps.rows):
        rest = texts[row][1:] if texts[row].startswith(wraps.margins) else texts[row]
        if wraps.is_centred:
            rest = rest.lstrip(" ")
        texts[row - 1] = f" {wraps.beginning(place, texts[row - 1])}{rest}".rstrip(padding)
    return pa.chunked_array([texts], pa.large_string())


def _is_centred(cell: str, width: int) -> bool:
    """Returns whether a text stands in the middle of a cell, which may lack its last spaces."""
    before = len(cell) - len(cell.lstrip(" "))
    after = width - screen_width(cell.rstrip(" "))
    return abs(before - after) <= 1


def _has_aligned_value(cells: Arrow) -> bool:
    """Returns whether some value stands at one side of its cell, and so is not centred."""
    return bool(pc.any(pc.match_substring_regex(cells, r"^ \S.*   $|^   .*\S $")).as_py())


def _may_follow(mark: str, cell: str) -> bool:
    """Returns whether psql could write a cell below one that has this mark, or none."""
    if not mark:
        return not cell.strip()
    return cell.startswith(_WRAP if mark == _WRAP else " ")


def _is_full(cell: str) -> bool:
    """Returns whether a cell's text reaches SQLite's limit, if need be with a space at its end."""
    width = screen_width(cell)
    return width == _SQLITE_WIDTH + _PADDING and not cell.endswith(" " * (_PADDING + 1))


def screen_width(text: str) -> int:
    """Returns how many columns of a terminal a text takes."""
    width = 0
    for letter in text:
        if unicodedata.category(letter) not in ("Mn", "Me", "Cf"):
            width += 2 if unicodedata.east_asian_width(letter) in "WF" else 1
    return width


def _true_rows(mask: Arrow) -> list[int]:
    return list(np.flatnonzero(np.asarray(mask, bool)).tolist())
