"""Has the rows at the two ends of a table judged, for text files and workbooks alike."""

from collections.abc import Callable, Sequence

from crosstable.readers.formats import extra_rows
from crosstable.readers.formats.extra_rows import RowJudge
from crosstable.readers.formats.header_levels import header_levels
from crosstable.readers.formats.remarks import trailing_remarks
from crosstable.readers.formats.summed_totals import summed_totals
from crosstable.readers.formats.table_edges import TableEdges


def dropped_at_edges(
    edges: TableEdges,
    judge: RowJudge,
    numbers_of: Callable[[Sequence[int]], list[int]],
    fits: Callable[[int], bool],
) -> list[int]:
    """Returns the positions of the rows to pass over. The notes about the others go to `judge`.

    `numbers_of` gives the numbers by which messages name some rows, and `fits` says whether a row
    could have the declared types.
    """
    levels = header_levels(edges)
    totals = [] if judge.has_met_totals else summed_totals(edges, start=len(levels))
    dropped = []
    for kind, positions in (
        (extra_rows.HEADER_LEVEL, levels),
        (extra_rows.TOTALS, totals),
        (extra_rows.REMARK, trailing_remarks(edges.last, totals)),
    ):
        if not positions:
            continue
        numbered = zip(numbers_of(positions), positions, strict=True)
        suspects = {number: row for number, row in numbered if number not in judge.hints}
        # Only arithmetic is evidence enough to pass over a row that may be a faulty one of data.
        verdicts = {
            number: kind != extra_rows.TOTALS or fits(row) for number, row in suspects.items()
        }
        dropped += [suspects[number] for number in judge.dropped(kind, verdicts)]
    return dropped
