"""For the lint: whether a claim would notice a cell's change, for all cells of a column at once.

Tuples are compared through 64-bit hashes.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from crosstable.lowering.argument import Claim
from crosstable.support.arrays import Array
from crosstable.support.forking import cached_property
from crosstable.witness.witness import Witness


def _hashes(tuples: Array) -> Array:
    state = np.full(tuples.shape[1], 0x243F6A8885A308D3, np.uint64)
    for column in tuples:
        for _ in range(2):
            state = (state ^ column) * np.uint64(0x9E3779B97F4A7C15)
            state ^= state >> 29
    return state


class Effect(NamedTuple):
    """What each cell's change does to one tuple. A matrix has its entries, and then its filter."""

    is_looked: bool
    old: Array
    new: Array


@dataclass(eq=False)
class Watcher:
    witness: Witness
    claim: Claim

    def notices(self, effects: Sequence[Effect]) -> Iterator[Array]:
        claim = self.claim
        if claim.kind == "range":
            for _, _, (values, selected) in effects:
                yield (selected != 0) & ~self.witness.in_range(values, claim.low, claim.high)
        elif claim.kind == "memory":
            yield from map(self._accesses.notice, effects)
        elif claim.kind in ("subset", "unique", "disjoint"):
            yield from (self._breaks_membership(effect, effects) for effect in effects)
        else:
            sums = [np.zeros(effects[0].old.shape[1], np.uint64) for _ in range(2)]
            for is_looked, old, new in effects:
                sums[is_looked] += self._share(new) - self._share(old)
            yield sums[0] != sums[1]

    def _share(self, values: Array) -> Array:
        """What a tuple adds to its side, where two sides must add up alike."""
        entries, share = values[:-1], (values[-1] != 0).astype(np.uint64)
        if self.claim.kind == "counted multiset":
            entries, share = entries[:-1], share * entries[-1]
        elif self.claim.kind == "totals":
            entries, summed = entries[: self.claim.keys], entries[self.claim.keys :]
            factors = _hashes(np.arange(len(summed), dtype=np.uint64)[None]) | 1
            share *= (factors[:, None] * summed).sum(axis=0)
        result: Array = (_hashes(entries) | 1) * share
        return result

    def _breaks_membership(self, effect: Effect, effects: Sequence[Effect]) -> Array:
        is_withdrawn = self.claim.kind == "subset" and effect.is_looked
        at_risk = _hashes((effect.old if is_withdrawn else effect.new)[:-1])
        looking, looked = (self._count(at_risk, effects, side) for side in (False, True))
        if self.claim.kind == "unique":
            return looking > 1
        broken: Array = (looking > 0) & ((looked == 0) == (self.claim.kind == "subset"))
        return broken

    @cached_property
    def _sides(self) -> list[Array]:
        sides = [self.witness.read(v) for v in (self.claim.looking, self.claim.looked) if v]
        hashes = [np.sort(_hashes(tuples)[selected != 0]) for tuples, selected in sides]
        return [*hashes, np.empty(0, np.uint64)]

    def _count(self, hashes: Array, effects: Sequence[Effect], is_looked: bool) -> Array:
        """How often each tuple occurs on a side after its cell has changed."""
        side = self._sides[is_looked]
        count: Array = np.searchsorted(side, hashes, "right") - np.searchsorted(side, hashes)
        for _, old, new in (effect for effect in effects if effect.is_looked == is_looked):
            count += (_hashes(new[:-1]) == hashes) & (new[-1] != 0)
            count -= (_hashes(old[:-1]) == hashes) & (old[-1] != 0)
        return count

    @cached_property
    def _accesses(self) -> "_Accesses":
        return _Accesses(self.witness, self.claim)


class _Accesses:
    """A memory's valid accesses, by address and time. Each has the value that it leaves."""

    def __init__(self, witness: Witness, claim: Claim) -> None:
        tuples, selected = witness.read([*claim.looking, *claim.looked])
        order = witness.order(tuples[:2], selected)
        rows, reads = (
            tuples.take(order, axis=1),
            sum(len(witness.covered(v)) for v in claim.looking),
        )
        self._distinct = [np.unique(column) for column in rows[:2]]
        self._zeros = _hashes(np.zeros_like(tuples[2:], shape=(len(tuples) - 2, 1)))
        # Two entries of no address end the list, and stand before it too, at the indices -1 and -2.
        ends = np.full(2, 2**64 - 1, np.uint64)
        self._keys = np.append(self._key(rows), ends)
        self._addresses = np.append(rows[0], ends)
        self._values = np.append(_hashes(rows[2:]), ends)
        self._is_read = np.append(order < reads, [False, False])

    def _key(self, values: Array) -> Array:
        """A number that orders (address, time) as the pairs themselves are ordered."""
        address, time = (
            (np.searchsorted(known, column) + np.searchsorted(known, column, "right")).astype("u8")
            for known, column in zip(self._distinct, values[:2], strict=True)
        )
        key: Array = address * np.uint64(2 * len(self._distinct[1]) + 1) + time
        return key

    def _state(self, place: Array, address: Array) -> Array:
        return np.where(self._addresses[place] == address, self._values[place], self._zeros)

    def _misleads(self, place: Array, address: Array, value: Array) -> Array:
        """Whether the access at this place reads another value from that address."""
        is_reader = self._is_read[place] & (self._addresses[place] == address)
        misled: Array = is_reader & (self._values[place] != value)
        return misled

    def notice(self, effect: Effect) -> Array:
        """Takes the old access out and puts the new one in. Other effects are judged apart."""
        is_write, old, new = effect
        was_there, is_there = old[-1] != 0, new[-1] != 0
        own = np.where(was_there, np.searchsorted(self._keys, self._key(old)), -3)
        after = np.searchsorted(self._keys, self._key(new))
        before = after - 1 - (after - 1 == own)
        after, value = after + (after == own), _hashes(new[2:-1])
        noticed: Array = is_there & (self._keys[after] == self._key(new))
        if not is_write:
            noticed |= is_there & (self._state(before, new[0]) != value)
            return noticed
        noticed |= is_there & self._misleads(after, new[0], value)
        own = np.maximum(own, 0)
        is_replaced = is_there & (new[0] == old[0]) & (after == own + 1)
        stale = self._misleads(own + 1, old[0], self._state(own - 1, old[0]))
        noticed |= was_there & ~is_replaced & stale
        return noticed
