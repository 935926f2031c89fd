"""The randomness of a zero-knowledge proof. docs/zero-knowledge.md has the reasoning."""

import os
from collections.abc import Sequence
from functools import partial

import numpy as np
from blake3 import blake3

from crosstable.air.expressions import Node
from crosstable.kernels.column_pointers import word_type
from crosstable.kernels.runtime import Runtime, Task, task_ranges
from crosstable.layout.plan import Plan
from crosstable.protocol.extension import Extension
from crosstable.protocol.fields import Field
from crosstable.support.arrays import Array

SEED_BYTES = 32


class Randomness:
    """Streams of random bytes, one for each label. Both passes over a shard see the same."""

    def __init__(self, seed: bytes) -> None:
        self.seed = seed

    @classmethod
    def fresh(cls) -> "Randomness":
        return cls(os.urandom(SEED_BYTES))

    def child(self, label: str) -> "Randomness":
        return Randomness(self._stream(label, SEED_BYTES))

    def _stream(self, label: str, size: int, skip: int = 0) -> bytes:
        return blake3(label.encode(), key=self.seed).digest(size, seek=skip)

    def words(self, field: Field, label: str, count: int) -> Array:
        """Uniform field elements, as the kernels store them."""
        found, skip = np.empty(0, word_type(field)), 0
        while missing := count - len(found):
            size = (missing + missing // 64 + 16) * field.word_bytes
            words: Array = np.frombuffer(self._stream(label, size, skip), found.dtype)
            words = words & (1 << field.p.bit_length()) - 1
            found, skip = np.concatenate([found, words[words < field.p][:missing]]), skip + size
        return found

    def fill(self, field: Field, label: str, column: Array) -> list[Task]:
        def run(start: int, stop: int) -> None:
            column[start:stop] = self.words(field, f"{label} {start}", stop - start)

        return [Task(partial(run, a, b), 16 * (b - a)) for a, b in task_ranges(len(column), 64)]

    def salt(self, runtime: Runtime, words: int, leaves: int) -> Array:
        """Random bits for each Merkle leaf. Word j of leaf i is at j·leaves + i of the stream."""
        salts = runtime.matrix(words, leaves)

        def run(word: int, start: int, stop: int) -> None:
            size, skip = (
                (count * salts.itemsize) for count in (stop - start, word * leaves + start)
            )
            salts[word, start:stop] = np.frombuffer(self._stream("salt", size, skip), salts.dtype)

        ranges = list(task_ranges(leaves, 32))
        runtime.run(
            Task(partial(run, w, a, b), 8 * (b - a)) for w in range(words) for a, b in ranges
        )
        return salts

    def elements(self, extension: Extension, label: str, count: int) -> list[int]:
        return extension.decode(
            self.words(extension.field, label, count * extension.degree).tobytes()
        )


def balanced_masks(plan: Plan, randomness: Randomness) -> list[dict[Node, int]]:
    """For each shard, the mask of each total: random, but such that the totals still balance."""
    extension, dealt = plan.extension, list[dict[Node, int]]()
    summed, last_sum = 0, None
    for shard in plan.shards:
        totals = shard.layout.totals
        drawn = randomness.elements(extension, f"totals {shard.number}", len(totals))
        dealt.append(own := {total: mask or 1 for total, mask in zip(totals, drawn, strict=True)})
        for piece in shard.layout.pieces:
            if piece.link_in:
                (before,) = (
                    t
                    for t in plan.shards[shard.number - 1].layout.pieces
                    if t.definition is piece.definition
                )
                own[piece.link_in.total] = dealt[-2][before.links[-1].total]
            if piece.running_sum:  # It also adds up the links' masks, which share its mask column.
                summed += own[piece.running_sum.total] + sum(own[e.total] for e in piece.links)
                last_sum = own, piece.running_sum.total
    if last_sum:
        own, total = last_sum
        own[total] = extension.sub(own[total], extension.reduce(summed))
    for _, left, right in plan.balances:
        _cancel(
            extension,
            *([(own, t) for own in dealt for t in side if t in own] for side in (left, right)),
        )
    return dealt


def _cancel(extension: Extension, *sides: Sequence[tuple[dict[Node, int], Node]]) -> None:
    """Changes one mask, so that the two sides' masks have equal products."""
    fewer, more = sorted(sides, key=len)
    products = [1, 1]
    for index, side in enumerate((fewer, more[1:])):
        for own, total in side:
            products[index] = extension.mul(products[index], own[total])
    for own, total in more[:1]:
        own[total] = extension.mul(products[0], extension.inverse(products[1]))
