"""Ties a query's rows to the public ones, and those to their one order.

The verifier sorts by what it sees. Where ORDER BY reads values that the answer does not show, the
proof shows that the rows are in order, and reveals no more of them.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import groupby
from typing import Any

import numpy as np

import crosstable as ct
from crosstable.sql.lowering.digits import BITS
from crosstable.sql.lowering.joins import Rows, gathered
from crosstable.sql.lowering.ordering import Sorted, sort_key
from crosstable.sql.lowering.relations import Lowering
from crosstable.sql.lowering.values import Plain, Shape, Value, cells_of
from crosstable.sql.plan.relational_operators import Ordering, Query
from crosstable.sql.plan.terms import Term, variables_of
from crosstable.support.arrays import Array

MAX_ROWS = 1 << 20

Row = Sequence[Plain]
TextFinder = Callable[[Sequence[Array]], list[bytes]]
"""Gives the texts whose digests have these cells."""


def lower_answer(lowering: Lowering, query: Query, given: Sequence[Row] | TextFinder) -> list[Row]:
    """The verifier is given the rows. The prover works them out."""
    hidden = list(dict.fromkeys(one.term for one in query.order if one.term not in query.outputs))
    terms, width = [*query.outputs, *hidden], len(query.outputs)
    rows = lowering.rows(
        lowering.relation(query.source, variables_of(terms), is_answer=True), terms
    )
    if callable(given):
        found = _decoded(rows, given)
        order = _sorted(found, terms, query.order, width)
        answer: list[Row] = [found[at][:width] for at in order]
    else:
        answer, order = list(given), []
        if not hidden and _sorted(answer, terms, query.order, width) != list(range(len(answer))):
            raise ct.HeaderMismatch("the rows of an answer are out of order")
    if hidden:
        _require_order(gathered([rows], order), terms, query, answer)
    else:
        _publish(rows, answer, ct.CrossTableLookup)
    return answer


def check_row_count(rows: int) -> None:
    if rows > MAX_ROWS:
        raise ct.DataError(f"the answer has {rows:,} rows, and the limit is {MAX_ROWS:,}")


def _decoded(rows: Rows, find_texts: TextFinder) -> list[Row]:
    sheet, chosen, columns = rows.sheet, rows.sheet.rows_where(rows.where), []
    check_row_count(len(chosen))
    for value in rows.values:
        is_present, column = sheet.values(value.present)[chosen] != 0, np.full(len(chosen), None)
        present = chosen[is_present]
        if len(value.parts) == 1:
            limbs = value.number.limbs.items()
            column[is_present] = sum(
                sheet.values(limb)[present].astype(object) << BITS * at for at, limb in limbs
            )
        else:
            texts = find_texts([sheet.values(part.cell)[present] for part in value.parts])
            column[is_present] = np.array(texts, object)
        columns.append(column.tolist())
    return list(zip(*columns, strict=True))


def _ranks(
    values: Sequence[Any], is_descending: bool = False, are_nulls_first: bool = False
) -> list[int]:
    """Returns each value's place among the distinct values, from 1. Nulls come before or after.

    The prover chooses the values, and could choose integers whose hashes all collide. So they are
    only ever sorted, and never put in a set or a dict.
    """
    present = [row for row, value in enumerate(values) if value is not None]
    present.sort(key=values.__getitem__, reverse=is_descending)
    ranks = [0] * len(values)
    rank = 0
    for rank, (_, rows) in enumerate(groupby(present, values.__getitem__), 1):
        for row in rows:
            ranks[row] = rank
    rank_of_null = 0 if are_nulls_first else rank + 1
    return [own or rank_of_null for own in ranks]


def _sort_keys(
    rows: Sequence[Row], terms: Sequence[Term], order: Sequence[Ordering], width: int
) -> list[tuple[int, ...]]:
    """Returns a key for each row. Rows that the order leaves tied go by their shown values."""
    columns = [[row[at] for row in rows] for at in range(len(terms))]
    ranks = [_ranks(columns[terms.index(term)], *how) for term, *how in order]
    ranks += map(_ranks, columns[:width])
    return list(zip(*ranks, strict=True))


def _sorted(
    rows: Sequence[Row], terms: Sequence[Term], order: Sequence[Ordering], width: int
) -> list[int]:
    """Returns the numbers of the rows, in the order in which the answer must have them."""
    return sorted(range(len(rows)), key=_sort_keys(rows, terms, order, width).__getitem__)


def _publish(rows: Rows, answer: Sequence[Row], argument: Callable[..., ct.Argument]) -> None:
    shapes, circuit, public = list(map(Shape.of, rows.values)), rows.sheet.circuit, []
    for row in answer:
        parts = [shape.integers(value) for shape, value in zip(shapes, row, strict=True)]
        if None in parts:  # Outside its bounds, a value could pass for another modulo p.
            raise ct.HeaderMismatch("an answer has a value that its query cannot give")
        public.append([cell for part in parts for cell in part or ()])
    view, name = rows.sheet.view(cells := cells_of(rows.values), rows.where), circuit.name("answer")
    circuit.public[name] = public
    circuit.claim("shown", lambda own: argument(own, view, ct.PublicRows(name, len(cells))))


def _require_order(rows: Rows, terms: Sequence[Term], query: Query, answer: Sequence[Row]) -> None:
    """The verifier's ranks stand in for the shown values, since those may be texts."""
    sheet, width = rows.sheet, len(query.outputs)
    ranks, order, shown = list[Sequence[int]](), [], list(rows.values[:width])

    def ranked(values: Sequence[int]) -> Sorted:
        ranks.append(values)
        shown.append(Value.of(sheet.column("rank", np.array(values, int), 0, len(answer) + 1)))
        return Sorted(shown[-1])

    for term, *how in query.order:
        at = terms.index(term)
        order.append(
            ranked(_ranks([row[at] for row in answer], *how))
            if at < width
            else Sorted(rows.values[at], *how)
        )
    # Equal rows all take the last of their places in the order by values.
    keys = _sort_keys(answer, terms[:width], [], width)
    sorted_keys = sorted(keys)
    order.append(ranked([bisect_right(sorted_keys, key) - 1 for key in keys]))
    _publish(
        rows._replace(values=shown),
        [(*row, *some) for row, *some in zip(answer, *ranks, strict=True)],
        ct.Evaluation,
    )
    if sheet.rows < 2:
        return
    key = Value.of(sort_key(order))
    cells = cells_of([key])
    columns = [np.append(sheet.values(cell)[1:], sheet.values(cell)[-1:]) for cell in cells]
    copies, following = Shape.of(key).copy(sheet, columns, rows.where)
    for copy, cell in zip(copies, cells, strict=True):
        sheet.require(
            "the next row's key",
            copy.expr - (cell.expr.next if cell.owner else cell.expr),
            "all but last",
        )
        sheet.require("the last row's key", copy.expr - cell.expr, "last")
    (following.number - key.number).require_not_negative(sheet)
