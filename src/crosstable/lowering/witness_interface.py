"""What an argument may ask about the data, when it fills its helper columns.

The verifier lowers arguments too, and must load neither NumPy nor the kernels. So this file only
describes the interface, and `witness.Witness` implements it.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

from crosstable.air.columns import Table
from crosstable.air.expressions import Node
from crosstable.air.views import View

Cells = Any
"""A NumPy array of integers below p. A matrix has one row for each entry of its tuples."""


class TupleIndex(Protocol):
    """A hash index of the selected tuples of a matrix."""

    missing: int
    """The row number that stands for a tuple that is not selected, or not found."""
    firsts: Cells
    """For each row, the first row that holds the same tuple."""

    def find(self, tuples: Cells, selected: Cells) -> Cells:
        """For each of other tuples, the first indexed row that holds it."""


class Rows(Protocol):
    """The rows of all tables, with the helper columns that are filled so far."""

    def count(self, table: Table) -> int: ...

    def covered(self, view: View) -> range:
        """The rows that the view could select."""

    def values(self, expressions: Sequence[Node], rows: range) -> Cells:
        """The expressions on some rows, as one matrix."""

    def column(self, view: View) -> Cells:
        """The view's first entry on each row of its table, and 0 on a last row that it skips."""

    def quotients(self, tops: Cells, bottoms: Cells) -> Cells:
        """In the field, and 0 where the bottom is 0."""

    def order(self, tuples: Cells, selected: Cells) -> Cells:
        """The numbers of the selected tuples, such that those rise: by first entries, then on."""

    def read(self, views: Sequence[View]) -> tuple[Cells, Cells]:
        """The tuples of every row that the views cover, one view after another, and the filters."""

    def by_view(self, views: Sequence[View], values: Cells) -> list[Cells]:
        """Splits one value for each tuple of `read` into a whole column for each view's table."""

    def index(self, tuples: Cells, selected: Cells) -> TupleIndex: ...

    def tally(self, values: Cells, selected: Cells, size: int) -> Cells:
        """How often each value below `size` is selected."""

    def multiplicities(self, looking: Sequence[View], looked: Sequence[View]) -> list[Cells]:
        """How often each row of each looked view is looked up. Of equal rows, the first counts."""

    def histogram(self, views: Sequence[View], size: int) -> Cells:
        """How often views of one column select each value below `size`."""


Fill = Callable[[Rows], Mapping[Node, Cells]]
"""Computes helper columns from the data. It must return even if the claim is false."""
