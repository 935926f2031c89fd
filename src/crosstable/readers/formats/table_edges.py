"""The first and last rows of a text file or a sheet, where rows that are no data usually stand.

`summed_totals.py`, `remarks.py` and `header_levels.py` judge both formats through this view.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

from crosstable.readers.values.arrow_helpers import Arrow

EDGE_ROWS = 64
"""How many rows are looked at, at each end."""


class EdgeRow(NamedTuple):
    position: int
    """Its place among the table's rows, from 0."""
    fields: Sequence[str]
    """Those of all the columns, wanted or not, without padding."""
    has_gap_above: bool = False

    @property
    def filled(self) -> list[str]:
        return [field for field in self.fields if field]


class TableEdges(NamedTuple):
    header: Sequence[str]
    has_lines_above_header: bool
    first: Sequence[EdgeRow]
    last: Sequence[EdgeRow]
    """In the file's order. In a short table, these are the same rows as `first`."""
    columns: Callable[[Sequence[int]], list[Arrow]]
    """Gives the whole columns at some places, as text. That may take a pass over the file."""
    is_sheet: bool = False
