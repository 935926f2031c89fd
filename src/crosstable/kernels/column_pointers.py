"""A list of equally long columns, in the form that kernels take: a table of their addresses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from crosstable.protocol.fields import Field
from crosstable.support.arrays import Array


def word_type(field: Field) -> np.dtype[np.generic]:
    return np.dtype(f"u{field.word_bytes}")


@dataclass(frozen=True)
class Columns:
    """Each address has `length` contiguous words behind it, kept alive by `owners`."""

    addresses: Array
    length: int
    word_bytes: int
    owners: object

    @classmethod
    def of(cls, matrix: Array) -> "Columns":
        """The rows of a NumPy matrix, each of which holds one column of a table."""
        count, length = matrix.shape
        if matrix.dtype.kind != "u" or (
            matrix.size > count and matrix.strides[1] != matrix.itemsize
        ):
            raise TypeError("columns must be contiguous words")
        addresses = matrix.ctypes.data + matrix.strides[0] * np.arange(count, dtype=np.int64)
        return cls(addresses, length, matrix.itemsize, matrix)

    @classmethod
    def join(cls, parts: Sequence["Columns"]) -> "Columns":
        if len({(part.length, part.word_bytes) for part in parts}) != 1:
            raise ValueError("only columns of one length and one type can be joined")
        addresses = np.concatenate([part.addresses for part in parts])
        return cls(addresses, parts[0].length, parts[0].word_bytes, parts)

    def __len__(self) -> int:
        return len(self.addresses)

    def __getitem__(self, picks: slice | Array | list[int]) -> "Columns":
        return Columns(self.addresses[picks].copy(), self.length, self.word_bytes, self.owners)

    def window(self, start: int, length: int) -> "Columns":
        if not 0 <= start <= start + length <= self.length:
            raise ValueError("a window outside its columns")
        return Columns(
            self.addresses + start * self.word_bytes, length, self.word_bytes, self.owners
        )

    def split(self, parts: int) -> "Columns":
        """Each column cut into equal parts, which follow each other in the result."""
        length = self.length // parts
        addresses = self.addresses[:, None] + np.arange(parts) * length * self.word_bytes
        return Columns(addresses.ravel(), length, self.word_bytes, self.owners)

    def expect(self, field: Field, length: int, count: int | None = None) -> Array:
        """The addresses, once the columns are known to be what a kernel will take them for."""
        fits = (self.word_bytes, self.length) == (field.word_bytes, length)
        if (len(self) and not fits) or count not in (None, len(self)):
            raise ValueError("a kernel was given columns of the wrong shape")
        return self.addresses
