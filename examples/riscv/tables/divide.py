"""Quotients and remainders, of the operands' sizes; the signs are put back afterwards.

quotient·|b| + remainder is at most (2^32 - 1)² + 2^32 - 1 = p - 1, so it cannot wrap round.
"""

import crosstable as ct
from examples.riscv.instructions import WORD, Op
from examples.riscv.tables.parts import bit, op_flags, sign_bit

OPS = [Op.DIV, Op.DIVU, Op.REM, Op.REMU]
table = ct.Table("divide")
_, _a, _b, _out = _given = table.columns("op", "a", "b", "out")
_is_div, _is_divu, _is_rem, _is_remu = op_flags(table, OPS)
(_a_sign, _a_check), (_b_sign, _b_check) = (sign_bit(table, x, _is_div + _is_rem) for x in "ab")
_a_size, _b_size = _a + _a_sign * (WORD - 2 * _a), _b + _b_sign * (WORD - 2 * _b)
_by_zero = ct.is_zero(_b)
_quotient = table.hint("quotient", lambda a, b: a // b, _a_size, _b_size + _by_zero * WORD)
_remainder = table.define("remainder", _a_size - _quotient * _b_size)

table.require(_quotient == 0, "a division by zero has no quotient of its own", where=_by_zero)
_is_smaller = ct.less(_remainder, _b_size, bits=32)
table.require(_is_smaller == 1 - _by_zero, "the remainder is the smaller")
_signed_quotient = (1 - 2 * _a_sign) * (1 - 2 * _b_sign) * _quotient - _by_zero
_signed_remainder = (1 - 2 * _a_sign) * _remainder
_result = (_is_div + _is_divu) * _signed_quotient + (_is_rem + _is_remu) * _signed_remainder
_is_negative = bit(table, "is_negative", lambda result: result >= WORD, _result)
table.require(_out == _result + _is_negative * WORD, "the result")

operations = table.view(*_given)
checks = [_a_check, _b_check, ct.RangeCheck("divide: words", table.view(_quotient, _out), bits=32)]
