"""Stacks: k columns f_j of height N, committed as g(x) = Σ x^j·f_j(x^k), which has height k·N.

A query then opens one value for k. An ordinary proof has only stacks of one column. Each doubling
of a height lengthens paths and FRI, so k follows from a rough count of the bytes of one query.
"""

from collections.abc import Sequence
from typing import NamedTuple

from crosstable.air.columns import Column
from crosstable.protocol.fields import log2
from crosstable.protocol.geometry import Geometry

_BYTES_A_DOUBLING = 256  # Of the tallest stack: a node in each tree, and a third of a fold.
_BYTES_A_SHORT_DOUBLING = 64  # Of a stack that others are likely to outgrow: its own tree.
_SHORT = 1 << 16
_LEAST_WORDS = 16  # A shard keeps this many words at its top height, so FRI stays a small share.


class Stack(NamedTuple):
    columns: tuple[Column, ...]
    """All of the base field, or all of the extension. If there are fewer than k, the rest are 0."""
    height: int
    """That of its columns."""
    size: int
    """k, a power of two."""

    @property
    def stacked_height(self) -> int:
        return self.height * self.size


class Group(NamedTuple):
    """Columns of one height that may share stacks."""

    height: int
    columns: Sequence[Column]

    def stacks(self, top: int) -> list[Stack]:
        """They reach the height `top`, unless a lower one holds all the columns."""
        size = self._size(top)
        starts = range(0, len(self.columns), size)
        return [Stack(tuple(self.columns[at : at + size]), self.height, size) for at in starts]

    def words(self, top: int, degree: int) -> int:
        return -(-len(self.columns) // self._size(top)) * (
            degree if self.columns[0].extension else 1
        )

    def _size(self, top: int) -> int:
        return max(1, min(top // self.height, 1 << (len(self.columns) - 1).bit_length()))


def shared_top(groups: Sequence[Group], least: int, geometry: Geometry) -> int:
    """The height that a shard's shared commitments stack up to, from `least` on."""
    degree = geometry.pin_extension.degree
    cells = sum(group.height * group.words(0, degree) for group in groups)
    most = min(geometry.max_height, max(cells // _LEAST_WORDS, _SHORT))

    def query_bytes(top: int) -> int:
        words = sum(group.words(top, degree) for group in groups)
        return words * geometry.field.word_bytes + _BYTES_A_DOUBLING * log2(top)

    return min((least << n for n in range(max(0, log2(most // least)) + 1)), key=query_bytes)


def table_top(group: Group, geometry: Geometry) -> int:
    """The same for a committed table, whose digest may depend on nothing but it and the Config."""
    top = group.height
    while geometry.is_compact and 2 * top <= geometry.max_height:
        saved = (group.words(top, 1) - group.words(2 * top, 1)) * geometry.field.word_bytes
        if saved <= (_BYTES_A_SHORT_DOUBLING if 2 * top <= _SHORT else _BYTES_A_DOUBLING):
            break
        top *= 2
    return top
