"""Shifts, as products and quotients with a power of two. No side of an equation reaches p."""

import math

import numpy as np

import crosstable as ct
from examples.riscv.instructions import WORD, Op
from examples.riscv.tables.parts import op_flags, sign_bit

OPS = [Op.SLL, Op.SRL, Op.SRA]
table = ct.Table("shift")
_, _a, _b, _out = _given = table.columns("op", "a", "b", "out")
_is_left, _, _is_signed = op_flags(table, OPS)
_sign, _sign_check = sign_bit(table, "a", _is_signed)
_unused = table.hint("unused", lambda b: b >> 5, _b)
_amount = ct.limbs(_b - 32 * _unused, 1, 5)
# This has degree 5, which the library lowers.
_power = math.prod(1 + bit * (2**2**place - 1) for place, bit in enumerate(_amount))
_lost = table.hint(
    "lost", lambda a, by, left: np.where(left, a * by >> 32, a & by - 1), _a, _power, _is_left
)

_to_left = _a * _power - (_lost * WORD + _out)
_to_right = (_out - _sign * WORD) * _power + _lost - (_a - _sign * WORD)
table.require(_is_left * _to_left + (1 - _is_left) * _to_right == 0, "the shift")

operations = table.view(*_given)
checks = [
    _sign_check,
    ct.RangeCheck("shift: words", table.view(_out, _lost, _power - 1 - _lost), bits=32),
    ct.RangeCheck("shift: the rest of the amount", table.view(_unused), bits=27),
]
