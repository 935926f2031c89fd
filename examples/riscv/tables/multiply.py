"""Products. A 64-bit product does not fit the field, so b is taken 16 bits at a time."""

import crosstable as ct
from examples.bits import packed
from examples.riscv.instructions import WORD, Op
from examples.riscv.tables.parts import op_flags, sign_bit

OPS = [Op.MUL, Op.MULH, Op.MULHSU, Op.MULHU]
table = ct.Table("multiply")
_, _a, _b, _out = _given = table.columns("op", "a", "b", "out")
_is_low, _is_signed, _is_mixed, _ = op_flags(table, OPS)
_a_sign, _a_check = sign_bit(table, "a", _is_signed + _is_mixed)
_b_sign, _b_check = sign_bit(table, "b", _is_signed)
_b_low, _b_high = ct.limbs(_b, 16, 2)
_first, *_carry = ct.limbs(_a * _b_low, 16, 3)
_second, *_high = ct.limbs(_a * _b_high + packed(_carry, 16), 16, 3)
# A negative operand is 2^32 less than its word, which takes the other off the high word.
_signed_high = packed(_high, 16) - _a_sign * _b - _b_sign * _a
_borrows = table.hint("borrows", lambda raised: 2 - (raised >> 32), _signed_high + 2 * WORD)

table.require(_borrows * (_borrows - 1) * (_borrows - 2) == 0, "at most two borrows")
_low_instead = _is_low * (packed([_first, _second], 16) - packed(_high, 16))
table.require(_out == _signed_high + _borrows * WORD + _low_instead, "the result")

operations = table.view(*_given)
checks = [_a_check, _b_check, ct.RangeCheck("multiply: the result", table.view(_out), bits=32)]
