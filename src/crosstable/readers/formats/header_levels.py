"""Finds the further lines of a header that pandas writes for columns with several levels.

The index has no name in the header. Each level takes a line, and the index's name may follow:

    ,price,price
    ,min,max
    shop,,
    north,1,2

In a sheet, openpyxl's `dataframe_to_rows` gives the index's name a row even under a single level.
"""

from itertools import takewhile

from crosstable.readers.formats.table_edges import EdgeRow, TableEdges
from crosstable.readers.values.loose_numbers import is_number

_MOST_LEVELS = 3


def header_levels(edges: TableEdges) -> list[int]:
    """Returns the positions of the first rows, if they seem to belong to the header."""
    index_width = len(list(takewhile(lambda name: not name, edges.header)))
    if not 0 < index_width < len(edges.header):
        return []

    def has_index(row: EdgeRow) -> bool:
        return any(row.fields[:index_width])

    def is_level(row: EdgeRow) -> bool:
        return not has_index(row) and any(row.fields)

    levels = list(takewhile(is_level, edges.first[:_MOST_LEVELS]))
    rest = edges.first[len(levels) :]
    if not rest or not all(map(has_index, rest)):
        return []
    names = rest[0].fields[:index_width]
    is_index_name = all(names) and not any(rest[0].fields[index_width:])
    if is_index_name and not any(map(is_number, names)):
        if levels or edges.has_lines_above_header or edges.is_sheet:
            return [row.position for row in (*levels, rest[0])]
    elif not any(is_number(field) for row in levels for field in row.filled):
        return [row.position for row in levels]
    return []
