"""Shifts, as products and quotients with a power of two. No side of an equation reaches p."""

import math

import numpy as np

import crosstable as ct
from examples.bits import bits_of, named, numbered_bits, packed
from examples.riscv.instructions import WORD, Op
from examples.riscv.tables.parts import flag_data, op_flags, sign_bit

OPS = [Op.SLL, Op.SRL, Op.SRA]

table = ct.Table("shift")
_op, (_is_left, _, _is_signed) = op_flags(table, OPS)
_a, _out, _lost, _unused = table.columns("a", "out", "lost", "unused")
_amount = numbered_bits(table, "amount", 5)
_sign, _sign_check = sign_bit(table, "a", _is_signed)
# This has degree 5, which the library lowers.
_power = math.prod(1 + bit * (2**2**place - 1) for place, bit in enumerate(_amount))

_to_left = _a * _power - (_lost * WORD + _out)
_to_right = (_out - _sign * WORD) * _power + _lost - (_a - _sign * WORD)
table.require(_is_left * _to_left + (1 - _is_left) * _to_right == 0, "the shift")

operations = table.view(_op, _a, packed(_amount) + 32 * _unused, _out)
checks = [
    _sign_check,
    ct.RangeCheck(
        "shift: the result and the lost bits", table.view(_out, _lost, _power - 1 - _lost), bits=32
    ),
    ct.RangeCheck("shift: the rest of the amount", table.view(_unused), bits=27),
]


def trace(op: np.ndarray, a: np.ndarray, b: np.ndarray, out: np.ndarray) -> dict[str, np.ndarray]:
    amount = b % 32
    lost = np.where(op == Op.SLL, a << amount >> 32, a % (1 << amount))
    data = {"a": a, "out": out, "lost": lost, "unused": b >> 5, "a_sign": a >> 31 & (op == Op.SRA)}
    return flag_data(OPS, op) | data | named("amount", bits_of(amount.astype(np.uint8), 5))
