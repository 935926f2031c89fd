"""Sums and differences modulo 2^32, and the target of JALR."""

import crosstable as ct
from examples.riscv.instructions import WORD, Op
from examples.riscv.tables.parts import bit, op_flags

OPS = [Op.ADD, Op.SUB, Op.JALR]
table = ct.Table("add")
_, _a, _b, _out = _given = table.columns("op", "a", "b", "out")
_, _is_sub, _is_jalr = op_flags(table, OPS)
_sign = 1 - 2 * _is_sub
_carry = bit(table, "carry", lambda exact: exact >= WORD, _a + _sign * _b)
# The wrong choice of this bit gives an odd target, and the program has no instruction there.
_dropped = bit(table, "dropped", lambda total, on: total & on, _a + _b, _is_jalr)

table.require(_a + _sign * (_b - _carry * WORD) == _out + _dropped, "the sum")
table.require(_dropped * _is_jalr == _dropped, "only JALR drops the lowest bit")

operations = table.view(*_given)
checks = [ct.RangeCheck("add: the result", table.view(_out), bits=32)]
