"""Products. A 64-bit product does not fit the field, so b is taken 16 bits at a time."""

import numpy as np

import crosstable as ct
from examples.riscv.instructions import WORD, Op
from examples.riscv.tables.parts import flag_data, op_flags, sign_bit

OPS = [Op.MUL, Op.MULH, Op.MULHSU, Op.MULHU]
_HALF = 2**16

table = ct.Table("multiply")
_op, (_is_low, _is_signed, _is_mixed, _) = op_flags(table, OPS)
_a, _b, _out, _b_high = table.columns("a", "b", "out", "b_high")
_first, _carry, _second, _high, _borrows = table.columns(
    "first", "carry", "second", "high", "borrows"
)
_a_sign, _a_check = sign_bit(table, "a", _is_signed + _is_mixed)
_b_sign, _b_check = sign_bit(table, "b", _is_signed)
_b_low = _b - _b_high * _HALF

table.require(_a * _b_low == _first + _carry * _HALF, "the product with the low half")
table.require(_a * _b_high + _carry == _second + _high * _HALF, "the product with the high half")
# A negative operand is 2^32 less than its word, which takes the other off the high word.
_signed_high = _high - _a_sign * _b - _b_sign * _a
table.require(_borrows * (_borrows - 1) * (_borrows - 2) == 0, "at most two borrows")
table.require(
    _out == _is_low * (_first + _second * _HALF - _high) + _signed_high + _borrows * WORD,
    "the result",
)

operations = table.view(_op, _a, _b, _out)
checks = [
    _a_check,
    _b_check,
    ct.RangeCheck("multiply: halves", table.view(_b_low, _b_high, _first, _second), bits=16),
    ct.RangeCheck("multiply: words", table.view(_carry, _high, _out), bits=32),
]


def trace(op: np.ndarray, a: np.ndarray, b: np.ndarray, out: np.ndarray) -> dict[str, np.ndarray]:
    carry, first = np.divmod(a * (b % _HALF), _HALF)
    high, second = np.divmod(a * (b >> 16) + carry, _HALF)
    a_sign, b_sign = a >> 31 & np.isin(op, [Op.MULH, Op.MULHSU]), b >> 31 & (op == Op.MULH)
    borrows = -((high - a_sign * b - b_sign * a) >> 32)
    data = {"a": a, "b": b, "out": out, "b_high": b >> 16, "a_sign": a_sign, "b_sign": b_sign}
    parts = {"first": first, "carry": carry, "second": second, "high": high, "borrows": borrows}
    return flag_data(OPS, op) | data | parts
