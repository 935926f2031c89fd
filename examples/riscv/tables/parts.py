"""Columns that several tables have, and the times of accesses."""

from collections.abc import Callable, Sequence

import crosstable as ct
from examples.riscv.instructions import Op

RS1, RS2, EXTRA, RD = 1, 2, 3, 5
"""The moments within a cycle. Memory is read at EXTRA, as are a system call's further registers."""


def moment(clock: ct.Expr, slot: int) -> ct.Expr:
    return clock * 8 + slot


def bit(table: ct.Table, name: str, function: Callable, *inputs: ct.Expr) -> ct.Expr:
    """A hint that is constrained to 0 or 1. The caller constrains which."""
    column = table.hint(name, function, *inputs)
    table.require(column * column == column, f"{name} is a bit")
    return column


def op_flags(table: ct.Table, ops: Sequence[Op]) -> list[ct.Expr]:
    """For each operation, whether it is the one in the column `op`."""
    flags = [bit(table, f"is_{o.name}", lambda op, o=o: op == o, table["op"]) for o in ops[1:]]
    first = 1 - sum(flags)
    table.require(first * first == first, "one operation a row")
    numbers = (flag * op for flag, op in zip([first, *flags], ops, strict=True))
    table.require(table["op"] == sum(numbers), "the flags spell the operation")
    return [first, *flags]


def sign_bit(table: ct.Table, name: str, is_signed: ct.Expr) -> tuple[ct.Expr, ct.RangeCheck]:
    """The top bit of the column `name` where it is taken as signed, and 0 elsewhere."""
    sign = bit(table, f"{name}_sign", lambda word, on: word >> 31 & on, table[name], is_signed)
    table.require(sign * is_signed == sign, f"an unsigned {name} has no sign")
    rest = table.view(2 * table[name] - sign * 2**32, where=is_signed)
    return sign, ct.RangeCheck(f"{table.name}: the sign of {name}", rest, bits=32)
