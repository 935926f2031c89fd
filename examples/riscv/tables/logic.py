"""AND, OR and XOR, on the operands' bits. The last two follow from the first and the sum."""

import crosstable as ct
from examples.bits import packed
from examples.riscv.instructions import Op
from examples.riscv.tables.parts import op_flags

OPS = [Op.AND, Op.OR, Op.XOR]
table = ct.Table("logic")
_, _a, _b, _out = _given = table.columns("op", "a", "b", "out")
_is_and, _is_or, _is_xor = op_flags(table, OPS)
_both = packed([a * b for a, b in zip(ct.limbs(_a, 1, 32), ct.limbs(_b, 1, 32), strict=True)])

_result = (1 - _is_and) * (_a + _b) + (_is_and - _is_or - 2 * _is_xor) * _both
table.require(_out == _result, "the result")

operations = table.view(*_given)
checks: list[ct.RangeCheck] = []
