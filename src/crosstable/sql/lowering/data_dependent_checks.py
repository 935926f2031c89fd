"""Cheaper ways to show a thing, which suit some data only.

Each is a choice that the proof's header states. With zero knowledge none is taken.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

import crosstable as ct
from crosstable.sql.lowering.cells import HALF, Cell, Sheet
from crosstable.sql.lowering.digits import SMALL
from crosstable.sql.lowering.numbers import Number
from crosstable.sql.lowering.values import Value
from crosstable.support.arrays import Array

_ANY_BYTES = 8
_LONG_GAP_BYTES = 4


def _bytes_of(values: Array, is_signed: int = 0) -> int:
    size = max(~int(values.min(initial=0)), int(values.max(initial=0)), 1)
    return (size.bit_length() + is_signed + 7) // 8


def bounded(cell: Cell, low: int, high: int) -> Cell:
    """Held to these bounds, or to as few bytes within them as its values take."""
    sheet, choose = cell.sheet, cell.sheet.circuit.choose
    is_signed = choose(lambda: int(cell.values.min(initial=0)) < 0, 1)
    count = 1 + choose(lambda: _bytes_of(cell.values, is_signed) - 1, _ANY_BYTES - 1)
    if count < _ANY_BYTES:
        start = -is_signed << 8 * count - 1
        low, high = max(low, start), min(high, start + (1 << 8 * count) - 1)
    return sheet.hold(cell, low, high) if high - low <= 2 * SMALL else cell


def shortened(value: Value) -> Value:
    """Any field element is an integer, so one needs bounds only once it is computed on."""
    number = value.number
    if len(value.parts) > 1 or not number.sheet or not SMALL < number.size <= HALF:
        return value
    cell = number.cell
    held = number.sheet.once("short", [cell], lambda: bounded(cell, -HALF, HALF))
    return Value([Number.of(held).within(number.low, number.high)], value.present)


def require_unique(sheet: Sheet, cells: Sequence[Cell], where: Cell) -> None:
    """If the rows are in order already, they need no sorted copy.

    Tuples differ if any function of them does. One that rises by at most 2^24 from row to row
    cannot come round p to an earlier value.
    """
    if sheet.rows < 2:
        return
    circuit = sheet.circuit
    is_worth_trying = where.is_always(1) and any(cell.owner for cell in cells)
    gaps = _gaps(sheet, cells) if is_worth_trying and not circuit.zero_knowledge else None
    if gaps is None:
        circuit.claim("unique", lambda name: ct.Unique(name, sheet.view(cells, where)))
    else:
        circuit.claim("rising", lambda name: ct.RangeCheck(name, *gaps))


def _gaps(sheet: Sheet, cells: Sequence[Cell]) -> tuple[ct.View, int] | None:
    """The steps of the cells when they are packed into one, and the bits that those take."""
    choose, key, total = sheet.circuit.choose, Cell.of(0), 0
    for cell in cells:
        count = choose(partial(_bytes_of, sheet.values(cell)), _ANY_BYTES)
        key, total = key * 256**count + cell, total + count
    gaps = np.diff(sheet.values(key).astype(np.int64)) - 1
    is_rising = total < _ANY_BYTES and gaps.min(initial=0) >= 0
    count = 1 + choose(
        lambda: _bytes_of(gaps) - 1 if is_rising else _ANY_BYTES, _LONG_GAP_BYTES - 1
    )
    return (
        (sheet.table.view(key.expr.next - key.expr - 1), 8 * count)
        if count < _LONG_GAP_BYTES
        else None
    )
