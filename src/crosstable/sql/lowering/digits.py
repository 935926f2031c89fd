"""Splits one cell into range-checked parts, so that an equation modulo p holds of integers."""

import numpy as np

from crosstable.sql.lowering.cells import HALF, ONE, ZERO, Cell, are_equal

BITS = 16
BASE = 1 << BITS
SMALL = 1 << 60
"""Sums of a few cells of this size cannot wrap, nor can the range checks on them."""


def whole_bytes(size: int, most: int = 62) -> int:
    """The bits that hold the size. Few widths occur, since each needs a counting table."""
    return min(-(-size.bit_length() // 8) * 8, most)


def digits_of(value: int, count: int) -> list[int]:
    """The last has the sign, and all that is left."""
    return [value >> BITS * at & BASE - 1 for at in range(count)] + [value >> BITS * count]


def split(cell: Cell, count: int) -> list[Cell]:
    """`count` digits, lowest first, and the carry above them. The cell is about SMALL at most."""
    if cell.owner is None:
        return list(map(Cell.of, digits_of(cell.low, count)))
    shift = BITS * count
    low, high = cell.low >> shift, cell.high >> shift
    if low == high and (count == 1 or cell.high - (low << shift) < BASE):
        return [cell - (low << shift), *[ZERO] * (count - 1), Cell.of(low)]
    sheet, values = cell.sheet, cell.values.astype(np.int64, copy=False)
    carry = sheet.column("carry", values >> shift, low, high)
    if low != high:
        sheet.hold(carry, low, low + (1 << whole_bytes(high - low, 62 - shift)) - 1)
    return [*_digits(cell - carry * (1 << shift), values, count), carry]


def _digits(cell: Cell, values: np.ndarray, count: int) -> list[Cell]:
    """Holds the cell to `count` digits, which are the lowest of `values`."""
    sheet = cell.sheet
    upper = [
        sheet.column("digit", values >> BITS * at & BASE - 1, 0, BASE - 1) for at in range(1, count)
    ]
    lowest = cell - sum(digit * BASE**at for at, digit in enumerate(upper, 1))
    return [sheet.hold(digit, 0, BASE - 1) for digit in (lowest, *upper)]


def split_any(cell: Cell) -> list[Cell]:
    """Four short parts with the weights of digits, for a cell that may be any field element.

    cell + HALF lies from 0 to p - 1 = (2^32 - 1)·2^32. Four digits could also spell that plus p,
    but then their high half is 2^32 - 1 and their low half is not 0.
    """
    shifted = cell + HALF
    digits = _digits(shifted, shifted.values, 4)
    is_top = are_equal([digits[2] + digits[3] * BASE], [Cell.of(BASE**2 - 1)])
    cell.sheet.require("the digits are below p", (is_top * (digits[0] + digits[1] * BASE)).expr)
    return [digit - offset for digit, offset in zip(digits, digits_of(HALF, 3), strict=True)]


def sign_bit(cell: Cell) -> Cell:
    """1 where the cell is negative. Only then does adding 2^bits bring it into the range."""
    if cell.high < 0 or cell.low >= 0:
        return ONE if cell.high < 0 else ZERO
    limit, sheet = 1 << whole_bytes(cell.size), cell.sheet
    flag = sheet.bit("sign", cell.values < 0)
    sheet.hold(cell + flag * limit, 0, limit - 1)
    return flag
