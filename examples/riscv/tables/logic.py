"""AND, OR and XOR, on the operands' bits. The last two follow from the first and the sum."""

import numpy as np

import crosstable as ct
from examples.bits import bits_of, named, numbered_bits, packed
from examples.riscv.instructions import Op
from examples.riscv.tables.parts import flag_data, op_flags

OPS = [Op.AND, Op.OR, Op.XOR]

table = ct.Table("logic")
_op, (_is_and, _is_or, _is_xor) = op_flags(table, OPS)
_a_bits, _b_bits = numbered_bits(table, "a", 32), numbered_bits(table, "b", 32)
_a, _b, _out = packed(_a_bits), packed(_b_bits), table.column("out")
_both = packed([a * b for a, b in zip(_a_bits, _b_bits, strict=True)])

table.require(
    _out == (1 - _is_and) * (_a + _b) + (_is_and - _is_or - 2 * _is_xor) * _both, "the result"
)

operations = table.view(_op, _a, _b, _out)
checks: list[ct.RangeCheck] = []


def trace(op: np.ndarray, a: np.ndarray, b: np.ndarray, out: np.ndarray) -> dict[str, np.ndarray]:
    a_bits, b_bits = (bits_of(operand.astype("<u4"), 32) for operand in (a, b))
    return flag_data(OPS, op) | named("a", a_bits) | named("b", b_bits) | {"out": out}
