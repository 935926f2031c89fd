"""Comparisons, for branches and for SLT. The operation's number says which outcomes give 1."""

import numpy as np

import crosstable as ct
from examples.bits import bit_columns
from examples.riscv.instructions import COMPARE, EQUAL, GREATER, LESS, SIGNED, WORD, Op
from examples.riscv.tables.parts import sign_bit

OPS = [Op.EQ, Op.NE, Op.LT, Op.GE, Op.LTU, Op.GEU]
_WANTED = {"if_less": LESS, "if_equal": EQUAL, "if_greater": GREATER, "is_signed": SIGNED}

table = ct.Table("compare")
_if_less, _if_equal, _if_greater, _is_signed = _wanted = bit_columns(table, *_WANTED)
_a, _b = table.columns("a", "b")
_less, _greater = bit_columns(table, "less", "greater")
(_a_sign, _a_check), (_b_sign, _b_check) = (sign_bit(table, name, _is_signed) for name in "ab")
_equal, _difference = 1 - _less - _greater, _a - _b - (_a_sign - _b_sign) * WORD

table.require(_less * _greater == 0, "one outcome")
table.require(_equal * _difference == 0, "equal operands are equal")
_gap = table.view((_greater - _less) * _difference - _less - _greater)

_op = COMPARE + sum(flag * value for flag, value in zip(_wanted, _WANTED.values(), strict=True))
operations = table.view(_op, _a, _b, _if_less * _less + _if_equal * _equal + _if_greater * _greater)
checks = [_a_check, _b_check, ct.RangeCheck("compare: the order", _gap, bits=32)]


def trace(op: np.ndarray, a: np.ndarray, b: np.ndarray, out: np.ndarray) -> dict[str, np.ndarray]:
    data = {name: op & value != 0 for name, value in _WANTED.items()}
    a_sign, b_sign = a >> 31 & data["is_signed"], b >> 31 & data["is_signed"]
    difference = a - b - (a_sign - b_sign) * WORD
    signs = {"a_sign": a_sign, "b_sign": b_sign}
    return data | signs | {"a": a, "b": b, "less": difference < 0, "greater": difference > 0}
