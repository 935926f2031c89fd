"""Columns that several tables have."""

from collections.abc import Sequence

import numpy as np

import crosstable as ct
from examples.bits import bit_columns
from examples.riscv.instructions import Op


def op_flags(table: ct.Table, ops: Sequence[Op]) -> tuple[ct.Expr, tuple[ct.Expr, ...]]:
    """The row's operation, and a flag for each that it could be."""
    flags = bit_columns(table, *(f"is_{op.name.lower()}" for op in ops))
    table.require(sum(flags) == 1, "one operation a row")
    return sum(flag * op for flag, op in zip(flags, ops, strict=True)), flags


def flag_data(ops: Sequence[Op], op: np.ndarray) -> dict[str, np.ndarray]:
    return {f"is_{one.name.lower()}": op == one for one in ops}


def sign_bit(table: ct.Table, name: str, is_signed: ct.Expr) -> tuple[ct.Expr, ct.RangeCheck]:
    """The top bit of the column `name` where it is taken as signed, and 0 elsewhere."""
    (sign,) = bit_columns(table, f"{name}_sign")
    table.require(sign * is_signed == sign, f"an unsigned {name} has no sign")
    rest = table.view(2 * table[name] - sign * 2**32, where=is_signed)
    return sign, ct.RangeCheck(f"{table.name}: the sign of {name}", rest, bits=32)
