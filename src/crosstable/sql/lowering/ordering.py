"""ORDER BY as one number for each row, and LIMIT."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from crosstable.sql.lowering.cells import Cell
from crosstable.sql.lowering.data_dependent_checks import shortened
from crosstable.sql.lowering.groups import Groups
from crosstable.sql.lowering.joins import Rows
from crosstable.sql.lowering.matching import marked, ranks
from crosstable.sql.lowering.numbers import Number, chosen
from crosstable.sql.lowering.values import Value


class Sorted(NamedTuple):
    value: Value
    is_descending: bool = False
    are_nulls_first: bool = False


def sort_key(order: Sequence[Sorted]) -> Number:
    """It is smaller on rows that come earlier. Each value is one digit of it, in a mixed radix."""
    key = Number.of(0)
    for value, is_descending, are_nulls_first in order:
        number = shortened(value).number
        number = -number if is_descending else number
        null = Number.of(number.low - 1 if are_nulls_first else number.high + 1)
        digit = chosen(value.present, number, null)
        key = key * (digit.high - digit.low + 1) + digit
    return key


def first_rows(rows: Rows, key: Number, count: int) -> Cell:
    """The bit of the first `count` rows, or of all if there are fewer.

    No dropped row has a smaller key than the greatest that is kept. An honest prover breaks ties
    by the given values. Those are all that the rest of the query reads, so the same data always
    gives the same answer, whatever the order of its file.
    """
    sheet, selected, values = rows
    if count >= sheet.rows:
        return selected
    candidates = sheet.rows_where(selected)
    ties = [n for value in values for n in (Number.of(1 - value.present), *value.parts)]
    order = np.lexsort([ranks(sheet, n, candidates) for n in reversed([key, *ties])])
    kept = sheet.bit("kept", marked(sheet, candidates[order[:count]]), selected)
    total = Groups(Rows(sheet, selected, []))
    taken = total.count(kept)
    total.sheet.require("as many as there are", ((taken - count) * (taken - total.size)).expr)
    (Number.of(count) - taken).require_not_negative(total.sheet)
    if count:
        last = total.greatest(Value.of(key).only_where(kept))[1]
        ((key - last.number) * (selected - kept).within(0, 1)).require_not_negative(sheet)
    return kept
