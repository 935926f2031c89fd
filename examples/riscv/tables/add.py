"""Sums and differences modulo 2^32, and the target of JALR."""

import numpy as np

import crosstable as ct
from examples.bits import bit_columns
from examples.riscv.instructions import WORD, Op
from examples.riscv.tables.parts import flag_data, op_flags

OPS = [Op.ADD, Op.SUB, Op.JALR]

table = ct.Table("add")
_op, (_, _is_sub, _is_jalr) = op_flags(table, OPS)
_a, _b, _out = table.columns("a", "b", "out")
_carry, _dropped = bit_columns(table, "carry", "dropped")

table.require(_a + (1 - 2 * _is_sub) * (_b - _carry * WORD) == _out + _dropped, "the sum")
# The wrong choice of this bit gives an odd target, and the program has no instruction there.
table.require(_dropped * _is_jalr == _dropped, "only JALR drops the lowest bit")

operations = table.view(_op, _a, _b, _out)
checks = [ct.RangeCheck("add: the result", table.view(_out), bits=32)]


def trace(op: np.ndarray, a: np.ndarray, b: np.ndarray, out: np.ndarray) -> dict[str, np.ndarray]:
    carry, dropped = np.where(op == Op.SUB, a < b, a + b >= WORD), (op == Op.JALR) & (a + b) % 2
    return flag_data(OPS, op) | {"a": a, "b": b, "out": out, "carry": carry, "dropped": dropped}
