"""Moves values between tables, and proves which rows have a partner and which have none."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import crosstable as ct
from crosstable.sql.lowering.cells import Cell, Sheet
from crosstable.sql.lowering.matching import partners, taken
from crosstable.sql.lowering.values import Shape, Value, all_present, cells_of, copied, paired_cells


class Rows(NamedTuple):
    """Some values, on the rows where a bit is set."""

    sheet: Sheet
    where: Cell
    values: Sequence[Value]


def looked_up(
    asking: Rows, offering: Rows, wanted: Sequence[Value] = (), *, is_total: bool = False
) -> tuple[Cell, list[Value]]:
    """The bit of the asking rows whose values are offered, and what is `wanted` of that row.

    Nulls match nothing. The offered values must be proved unique if anything is wanted. Rows
    without a partner get zeros. `is_total` promises a partner to every row.
    """
    sheet, other, circuit = asking.sheet, offering.sheet, asking.sheet.circuit
    keys, theirs = paired_cells(list(zip(asking.values, offering.values, strict=True)))
    asks = all_present(asking.values, asking.where).stored()
    offers = all_present(offering.values, offering.where)
    rows = partners(sheet, keys, asks, other, theirs, offers)
    found = asks
    if not is_total and circuit.choose(lambda: -1 in rows[sheet.rows_where(asks)], 1):
        found = sheet.bit("found", rows >= 0, asks)
        missed, keyed = sheet.view(keys, asks - found), other.view(theirs, offers)
        circuit.claim("no partner", lambda name: ct.Disjoint(name, missed, keyed))
    offered = cells_of(wanted)
    cells, values = copied(list(map(Shape.of, wanted)), sheet, taken(other, offered, rows), found)
    sides = sheet.view([*keys, *cells], found), other.view([*theirs, *offered], offers)
    circuit.claim("partner", lambda name: ct.Subset(name, *sides))
    return found, values


def gathered(parts: Sequence[Rows], order: Sequence[int] | None = None) -> Rows:
    """All those rows in one new table. With an `order` of them, their count is public."""
    circuit, chosen = parts[0].sheet.circuit, [part.sheet.rows_where(part.where) for part in parts]
    count, most = sum(map(len, chosen)), sum(part.sheet.rows for part in parts)
    sheet, used = Sheet.helper(circuit, "rows", count, most, is_public=order is not None)
    shapes = [Shape.of(*some) for some in zip(*(part.values for part in parts), strict=True)]
    sources = [
        [
            cell
            for shape, value in zip(shapes, part.values, strict=True)
            for cell in shape.cells(value)
        ]
        for part in parts
    ]
    pieces = [
        taken(p.sheet, some, rows) for p, some, rows in zip(parts, sources, chosen, strict=True)
    ]
    columns = [np.concatenate(some) for some in zip(*pieces, strict=True)]
    columns = columns if order is None else [column[list(order)] for column in columns]
    cells, values = copied(shapes, sheet, columns, used)
    views = [part.sheet.view(some, part.where) for part, some in zip(parts, sources, strict=True)]
    circuit.claim(
        "same rows", lambda name: ct.CrossTableLookup(name, views, sheet.view(cells, used))
    )
    return Rows(sheet, used, values)
