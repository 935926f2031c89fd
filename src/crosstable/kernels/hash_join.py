"""Finds tuples among others by a hash join, and counts how often each is found."""

import secrets

import numpy as np

from crosstable.kernels.column_pointers import Columns
from crosstable.kernels.ir import Value, Variable, constant, loop, repeat, select, when
from crosstable.kernels.kernel import Addresses, Ints, Longs, Words, kernel
from crosstable.kernels.lanes import Lanes
from crosstable.protocol.fields import Field
from crosstable.support.arrays import Array

_BATCH = 32  # Rows whose slots are fetched together, so that their cache misses overlap.
_MIXER = 0x9E3779B97F4A7C15  # 2^64 over the golden ratio.


@kernel
def _match(
    f: Lanes,
    found: Words,
    slots: Ints,
    slot_bits: Value,
    seed: Value,
    stored: Addresses,
    missing: Value,
    probes: Addresses,
    width: Value,
    selected: Words,
    count: Value,
    inserts: Value,
) -> None:
    """Linear probing. A slot holds the number of a stored row, or `missing` if it is free."""
    slot, searching = Variable(constant(0)), Variable(constant(0, 1))
    for start in loop(count, step=_BATCH):
        stop = count.minimum(start + _BATCH)
        for row in loop(stop, start=start):
            state = Variable(seed)
            for column in loop(width):
                mixed = (state.value ^ probes.follow(column, f.bits)[row].resize(64)) * _MIXER
                state.value = mixed ^ mixed >> 32
            home = state.value * (seed | 1) >> 64 - slot_bits
            slots.prefetch(home)
            found[row] = home.resize(f.bits)
        for row in loop(stop, start=start):
            for column in loop(width):
                stored.follow(column, f.bits).prefetch(slots[found[row]])
        for row in loop(stop, start=start):
            slot.value, searching.value = found[row].resize(64), selected[row].differs(0)
            found[row] = missing.resize(f.bits)
            for _ in repeat(lambda: searching.value):
                other = slots[slot.value].resize(64)
                searching.value = other.differs(missing)
                with when(other.equals(missing) & inserts.differs(0)):
                    slots[slot.value], found[row] = row.resize(32), row.resize(f.bits)
                with when(searching.value):
                    searching.value = constant(0, 1)
                    for column in loop(width):
                        cell = stored.follow(column, f.bits)[other]
                        differs = cell.differs(probes.follow(column, f.bits)[row])
                        searching.value = searching.value | differs
                    found[row] = select(searching.value, missing, other).resize(f.bits)
                slot.value = slot.value + 1 & (1 << slot_bits) - 1


@kernel
def _tally(
    f: Lanes, counts: Longs, last_index: Value, values: Words, selected: Words, count: Value
) -> None:
    for row in loop(count):
        value = values[row].resize(64).minimum(last_index)
        counts[value] = counts[value] + selected[row].differs(0).resize(64)


class Index:
    """The distinct tuples among the selected rows of a matrix, each under its first row.

    Matrices hold one column of the tuples in each of their rows. The hash is seeded afresh, so that
    no data is slow every time; results do not depend on the seed.
    """

    def __init__(self, field: Field, tuples: Array, selected: Array) -> None:
        self._field, self._tuples, self._seed = field, Columns.of(tuples), secrets.randbits(64)
        self.missing: int = tuples.shape[1]
        """What stands for a row that is not selected, or not found."""
        self._slot_bits = (2 * self.missing + 1).bit_length()
        if self._slot_bits > 32:
            raise MemoryError(f"{self.missing:,} tuples are too many to index")
        self._slots = np.full(1 << self._slot_bits, self.missing, np.uint32)
        self.firsts = self._search(tuples, selected, inserts=True)
        """For each row, the first that holds the same tuple."""

    def find(self, tuples: Array, selected: Array) -> Array:
        return self._search(tuples, selected, inserts=False)

    def _search(self, tuples: Array, selected: Array, *, inserts: bool) -> Array:
        found, width = np.empty_like(selected), len(self._tuples)
        stored = self._tuples.expect(self._field, self.missing)
        probes = Columns.of(tuples).expect(self._field, len(selected), width)
        table = (self._slots, self._slot_bits, self._seed, stored, self.missing)
        _match(self._field, found, *table, probes, width, selected, len(found), inserts)
        return found


def tally(field: Field, counts: Array, values: Array, selected: Array) -> None:
    """Counts each selected value at its own index. The last count takes all that lie beyond."""
    if len(values) != len(selected) or not len(counts):
        raise ValueError("each value needs a flag, and the counts a last place")
    _tally(field, counts, len(counts) - 1, values, selected, len(values))
