"""Recognizes the rows that `psql --tuples-only` draws, which have no header to show their layout.

1 | 12 Main St +| 10.5
  | Springfield |
2 | Oak Rd      |    7
"""

from itertools import islice

from crosstable.readers.formats.dialect import Dialect
from crosstable.readers.formats.quoting import LINE_END
from crosstable.readers.formats.wrapped_rows import screen_width

_SAMPLED_BYTES = 1 << 16
_SAMPLED_LINES = 100
_ENDS_OF_A_CELL = (" ", "+", ".")  # A space, or one of psql's marks in its place.


def are_drawn_tuples(data: bytes, dialect: Dialect) -> bool:
    """Returns whether a file without a header has its first rows lined up as psql draws them."""
    if dialect.header.text or (dialect.delimiter != "|" and dialect.width > 1):
        return False
    sample = data[dialect.header.end :][:_SAMPLED_BYTES]
    whole_lines = LINE_END.split(sample)[:-1]
    lines = [line.decode() for line in islice(filter(None, whole_lines), _SAMPLED_LINES)]
    if not lines or not all(line.startswith((" ", ".")) for line in lines):
        return False
    if dialect.width == 1:
        # No bars show the layout, but psql ends its rows with an empty line.
        return data.endswith((b"\n\n", b"\r\n\r\n"))

    layouts = set()
    for line in lines:
        padded_cells = line.split("|")[:-1]  # psql does not pad the last cell.
        if not all(cell.endswith(_ENDS_OF_A_CELL) for cell in padded_cells):
            return False
        layouts.add(tuple(map(screen_width, padded_cells)))
    return len(layouts) == 1
