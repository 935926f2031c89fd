"""The shapes of Merkle trees and of FRI. They follow from the layout alone, never from a proof."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass

from crosstable.protocol.fields import log2

MIN_HEIGHT = 256
"""Tables are padded to at least this height, which is also the length of FRI's last polynomial.

So every table joins FRI before it ends, and every kernel works on whole tiles of vectors.
"""
STRIPED_BYTES = 192
COMPACT_STRIPED_BYTES = 64  # So a further stripe adds no more than the digest that it saves.
_MAX_STRIPES = 8
_SALT_BYTES = 16
_FOLD_BITS = 3


@dataclass(frozen=True)
class TreeShape:
    """A Merkle tree over matrices of several heights.

    Level 0 holds the leaves. A node is the BLAKE3 hash of its two children, if it has any,
    and then of its rows, if a matrix joins at its level. A node holds `stripes` rows, one from each
    equal part of the domain, which saves hashing where rows are short.
    """

    leaves: int
    stripes: int
    widths: tuple[int, ...]
    """The words in a node's rows at each level, up to the root."""
    salt: int = 0
    """How many of a leaf's words, at its end, are random."""

    @classmethod
    def over(
        cls,
        widths: Mapping[int, int],
        word_bytes: int,
        striped_bytes: int = STRIPED_BYTES,
        *,
        salted: bool = False,
    ) -> "TreeShape":
        """`widths` has, for each size of domain, the number of words in a row.

        A salted tree has no stripes, since they would open more rows than are masked for.
        """
        stripes, row_bytes = 1, word_bytes * sum(widths.values())
        while not salted and stripes < _MAX_STRIPES and 2 * stripes * row_bytes <= striped_bytes:
            stripes *= 2
        top = max(widths)
        levels = [stripes * widths.get(top >> n, 0) for n in range(log2(top // stripes) + 1)]
        salt = salted * _SALT_BYTES // word_bytes
        return cls(top // stripes, stripes, (levels[0] + salt, *levels[1:]), salt)

    def level_of(self, size: int) -> int:
        """The level at which a domain of this size joins."""
        return log2(self.leaves * self.stripes // size)

    def paths(self, positions: Iterable[int]) -> list[tuple[list[int], list[int]]]:
        """For each level, the nodes above these positions, and the siblings that they lack."""
        nodes = sorted({position % self.leaves for position in positions})
        levels = []
        for _ in self.widths[:-1]:
            known = set(nodes)
            levels.append((nodes, [node ^ 1 for node in nodes if node ^ 1 not in known]))
            nodes = list(dict.fromkeys(node >> 1 for node in nodes))
        return [*levels, (nodes, [])]


@dataclass(frozen=True)
class Fold:
    """One layer of FRI. It folds the running codeword, and those that join it, into a shorter one.

    A codeword f of height k·`height` is committed as its k components f_j: f(x) = Σ x^j·f_j(x^k).
    """

    height: int
    inputs: tuple[int, ...]
    """The height of the running codeword, then those of the tables that join here."""

    @property
    def components(self) -> int:
        return sum(self.inputs) // self.height

    @property
    def firsts(self) -> list[int]:
        """The number of each input's first component."""
        return [sum(self.inputs[:number]) // self.height for number in range(len(self.inputs))]


def plan_folds(heights: Sequence[int], *, compact: bool = False) -> list[Fold]:
    """Folds by 8, with some larger or smaller to end on MIN_HEIGHT. `heights` descend.

    A compact proof has more heights that join, so it prefers a smaller fold to a larger one.
    """
    current = heights[0] if heights else MIN_HEIGHT
    folds = []
    while bits := log2(current // MIN_HEIGHT):
        layers = max(1, (bits + compact) // _FOLD_BITS)
        folded = current >> -(-bits // layers)
        folds.append(Fold(folded, (current, *(h for h in heights if folded <= h < current))))
        current = folded
    return folds
