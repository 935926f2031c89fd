"""Comparisons, for branches and for SLT. The operation's number says which outcomes give 1."""

import crosstable as ct
from examples.riscv.instructions import COMPARE, EQUAL, GREATER, LESS, SIGNED, WORD, Op
from examples.riscv.tables.parts import bit, sign_bit

OPS = [Op.EQ, Op.NE, Op.LT, Op.GE, Op.LTU, Op.GEU]
_WANTED = {"if_less": LESS, "if_equal": EQUAL, "if_greater": GREATER, "is_signed": SIGNED}
table = ct.Table("compare")
_op, _a, _b, _out = _given = table.columns("op", "a", "b", "out")
_flags = {v: bit(table, name, lambda op, v=v: op & v != 0, _op) for name, v in _WANTED.items()}
(_a_sign, _a_check), (_b_sign, _b_check) = (sign_bit(table, name, _flags[SIGNED]) for name in "ab")
_difference = _a - _b - (_a_sign - _b_sign) * WORD
_less = bit(table, "less", lambda shifted: shifted < WORD, _difference + WORD)
_greater = bit(table, "greater", lambda shifted: shifted > WORD, _difference + WORD)
_outcomes = {LESS: _less, EQUAL: 1 - _less - _greater, GREATER: _greater}

table.require(_op == COMPARE + sum(v * flag for v, flag in _flags.items()), "the operation")
table.require(_difference == 0, "equal operands are equal", where=_outcomes[EQUAL])
table.require(_out == sum(_flags[v] * outcome for v, outcome in _outcomes.items()), "the result")
_gap = table.view((_greater - _less) * _difference - _less - _greater)

operations = table.view(*_given)
checks = [_a_check, _b_check, ct.RangeCheck("compare: the order", _gap, bits=32)]
