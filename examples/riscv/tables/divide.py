"""Quotients and remainders, of the operands' sizes; the signs are put back afterwards.

quotient·|b| + remainder is at most (2^32 - 1)² + 2^32 - 1 = p - 1, so it cannot wrap round.
"""

import numpy as np

import crosstable as ct
from examples.bits import bit_columns
from examples.riscv.instructions import WORD, Op
from examples.riscv.tables.parts import flag_data, op_flags, sign_bit

OPS = [Op.DIV, Op.DIVU, Op.REM, Op.REMU]

table = ct.Table("divide")
_op, (_is_div, _is_divu, _is_rem, _is_remu) = op_flags(table, OPS)
_a, _b, _out, _quotient, _remainder = table.columns("a", "b", "out", "quotient", "remainder")
_by_zero, _is_negative = bit_columns(table, "by_zero", "is_negative")
(_a_sign, _a_check), (_b_sign, _b_check) = (
    sign_bit(table, name, _is_div + _is_rem) for name in "ab"
)
_a_size, _b_size = _a + _a_sign * (WORD - 2 * _a), _b + _b_sign * (WORD - 2 * _b)

table.require(_a_size == _quotient * _b_size + _remainder, "the division")
table.require(_by_zero * _b == 0, "only zero counts as zero")
table.require(_by_zero * _quotient == 0, "a division by zero has no quotient of its own")
_signed_quotient = (1 - 2 * _a_sign) * (1 - 2 * _b_sign) * _quotient - _by_zero
_result = (_is_div + _is_divu) * _signed_quotient + (_is_rem + _is_remu) * (
    1 - 2 * _a_sign
) * _remainder
table.require(_out == _result + _is_negative * WORD, "the result")

operations = table.view(_op, _a, _b, _out)
checks = [
    _a_check,
    _b_check,
    ct.RangeCheck("divide: words", table.view(_quotient, _remainder, _out), bits=32),
    ct.RangeCheck(
        "divide: the remainder is the smaller",
        table.view(_b_size - 1 - _remainder, where=1 - _by_zero),
        bits=32,
    ),
]


def trace(op: np.ndarray, a: np.ndarray, b: np.ndarray, out: np.ndarray) -> dict[str, np.ndarray]:
    is_signed, by_zero = np.isin(op, [Op.DIV, Op.REM]), b == 0
    a_sign, b_sign = a >> 31 & is_signed, b >> 31 & is_signed
    a_size, b_size = np.where(a_sign, WORD - a, a), np.where(b_sign, WORD - b, b)
    quotient = a_size // np.maximum(b_size, 1) * ~by_zero
    remainder = a_size - quotient * b_size
    is_negative = (
        np.where(op >= Op.REM, a_sign * remainder, (a_sign ^ b_sign) * quotient + by_zero) != 0
    )
    data = {"a": a, "b": b, "out": out, "a_sign": a_sign, "b_sign": b_sign, "by_zero": by_zero}
    parts = {"quotient": quotient, "remainder": remainder, "is_negative": is_negative}
    return flag_data(OPS, op) | data | parts
