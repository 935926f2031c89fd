"""Bits as columns, and as arrays."""

from collections.abc import Sequence

import numpy as np

import crosstable as ct


def numbered(table: ct.Table, name: str, count: int) -> tuple[ct.Expr, ...]:
    return table.columns(*(f"{name}{index}" for index in range(count)))


def named(name: str, columns: Sequence[np.ndarray] | np.ndarray) -> dict[str, np.ndarray]:
    """The data of `numbered` columns."""
    return {f"{name}{index}": column for index, column in enumerate(columns)}


def bit_columns(table: ct.Table, *names: str) -> tuple[ct.Expr, ...]:
    """New columns, each constrained to be 0 or 1."""
    columns = table.columns(*names)
    for name, column in zip(names, columns, strict=True):
        table.require(column * column == column, f"{name} is a bit")
    return columns


def numbered_bits(table: ct.Table, name: str, count: int) -> tuple[ct.Expr, ...]:
    return bit_columns(table, *(f"{name}{index}" for index in range(count)))


def packed(digits: Sequence[ct.Expr], bits: int = 1) -> ct.Expr:
    """The number with these digits, the lowest first."""
    return sum(
        (digit * 2 ** (bits * place) for place, digit in enumerate(digits) if place), digits[0]
    )


def xor(a: ct.Expr, b: ct.Expr) -> ct.Expr:
    """Of two bits."""
    difference = a - b
    return difference * difference


def bits_of(words: np.ndarray, count: int) -> np.ndarray:
    """One row for each of the lowest bits of the words."""
    octets = np.ascontiguousarray(words).view(np.uint8).reshape(len(words), words.itemsize)
    planes = np.ascontiguousarray(octets.T)[:, None, :] >> np.arange(8, dtype=np.uint8)[:, None]
    return np.bitwise_and(planes, 1, out=planes).reshape(8 * words.itemsize, len(words))[:count]
