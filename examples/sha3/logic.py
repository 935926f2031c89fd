"""The logic table: the XOR of two 32-bit words a row."""

import numpy as np

import crosstable as ct
from examples.bits import bits_of, named, numbered_bits, packed, xor

table = ct.Table("logic")
_a, _b = numbered_bits(table, "a", 32), numbered_bits(table, "b", 32)

xors = table.view(packed(_a), packed(_b), packed([xor(a, b) for a, b in zip(_a, _b, strict=True)]))


def trace(a: np.ndarray, b: np.ndarray) -> dict[str, np.ndarray]:
    return named("a", bits_of(a, 32)) | named("b", bits_of(b, 32))
