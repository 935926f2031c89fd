"""Decides an argument's claim by comparing its tuples directly, and explains what is unmatched."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from crosstable.air.columns import Table
from crosstable.diagnose.report import EXAMPLES, FIRST_ROWS, Failure
from crosstable.diagnose.tuples import Tuples
from crosstable.diagnose.wording import Wording
from crosstable.kernels.elementwise import Operation, elementwise
from crosstable.lowering.argument import Claim
from crosstable.support.arrays import Array
from crosstable.support.text import counted
from crosstable.witness.witness import Witness


@dataclass
class _Verdict:
    offending: Array
    """The entries, in order."""
    problem: str
    explain: Callable[[int], list[str]]


def _unmatched(tuples: Tuples, offending: Array, entry: int) -> list[str]:
    side = tuples.side_of(entry)
    other = tuples.sides[1 - side]
    # A tuple that is itself left over is the likeliest partner.
    candidates = offending[(offending >= other.start) & (offending < other.stop)]
    if not len(candidates):
        candidates = other.start + np.flatnonzero(tuples.weights[other])
    counts = f"occurs {tuples.occurrences(entry, side)}, and {tuples.occurrences(entry, 1 - side)}"
    return [counts, *tuples.nearest(entry, candidates)]


def _subset(witness: Witness, tuples: Tuples, claim: Claim) -> _Verdict:
    looking, looked = tuples.sides
    index = witness.index(tuples.values[:, looked], tuples.selected[looked])
    found = index.find(tuples.values[:, looking], tuples.selected[looking])
    offending = np.flatnonzero((found == index.missing) & tuples.weights[looking])
    return _Verdict(offending, "with no match", partial(_unmatched, tuples, offending))


def _multiset(witness: Witness, tuples: Tuples, claim: Claim) -> _Verdict:
    """Where a tuple stands more often on one side, its last rows there are the offending ones."""
    groups = witness.index(tuples.values, tuples.selected).firsts
    totals = np.zeros((2, len(groups) + 1), np.uint64)
    for total, side in zip(totals, tuples.sides, strict=True):
        np.add.at(total, groups[side].astype(np.intp), tuples.weights[side].astype(np.uint64))
    offending = [np.empty(0, np.intp)]
    for own, other, side in zip(totals, totals[::-1], tuples.sides, strict=True):
        if (has_surplus := own > other).any():
            entries = side.start + np.flatnonzero(
                has_surplus[groups[side]] & (tuples.weights[side] != 0)
            )
            entries = entries[np.argsort(groups[entries], kind="stable")]
            weights, group = tuples.weights[entries].astype(np.uint64), groups[entries]
            running = np.cumsum(weights)
            running -= (running - weights)[np.searchsorted(group, group)]
            offending.append(np.sort(entries[running > other[group]]))
    every = np.concatenate(offending)
    return _Verdict(every, "with no partner", partial(_unmatched, tuples, every))


def _sequence(witness: Witness, tuples: Tuples, claim: Claim) -> _Verdict:
    """Rows that differ are laid to the looking side, and rows left over to the longer one."""
    left, right = (side.start + np.flatnonzero(tuples.weights[side]) for side in tuples.sides)
    shared = min(len(left), len(right))
    values = [tuples.values.take(entries[:shared], axis=1) for entries in (left, right)]
    differing = left[:shared][(values[0] != values[1]).any(axis=0)]

    def explain(entry: int) -> list[str]:
        place = int(np.searchsorted((left, right)[tuples.side_of(entry)], entry))
        if place >= shared:
            return [f"is tuple {place} of its side, but the other has {counted(shared, 'tuple')}"]
        other = int(right[place])
        partner = tuples.described(other) + tuples.difference(entry, other)
        return [f"tuple {place} of the other side is {partner}"]

    return _Verdict(
        np.concatenate([differing, left[shared:], right[shared:]]), "out of step", explain
    )


def _unique(witness: Witness, tuples: Tuples, claim: Claim) -> _Verdict:
    firsts = witness.index(tuples.values, tuples.selected).firsts
    offending = np.flatnonzero(tuples.weights & (firsts != np.arange(len(firsts))))
    return _Verdict(
        offending, "repeating a tuple", lambda e: [f"occurs {tuples.occurrences(e, 0)}"]
    )


def _disjoint(witness: Witness, tuples: Tuples, claim: Claim) -> _Verdict:
    looking, looked = tuples.sides
    index = witness.index(tuples.values[:, looked], tuples.selected[looked])
    found = index.find(tuples.values[:, looking], tuples.selected[looking])
    offending = np.flatnonzero(found != index.missing)
    return _Verdict(offending, "with a match", lambda e: [f"occurs {tuples.occurrences(e, 1)}"])


def _totals(witness: Witness, tuples: Tuples, claim: Claim) -> _Verdict:
    """Where a key's sums differ, all its rows are offending ones."""
    keys = tuples.values[: claim.keys] if claim.keys else np.zeros_like(tuples.values[:1])
    groups = witness.index(keys, tuples.selected).firsts.astype(np.intp)
    sums = [
        [_sums(witness, groups[side], column[side], len(groups) + 1) for side in tuples.sides]
        for column in tuples.values[claim.keys :]
    ]
    differs = np.any([left != right for left, right in sums], axis=0)

    def explain(entry: int) -> list[str]:
        names = [name for name, _ in tuples.fields(entry)][claim.keys :]
        pairs = [[tuples.number(int(side[groups[entry]])) for side in both] for both in sums]
        here, there = tuples.side_names
        return [
            f"{name} adds up to {left} {here}, and to {right} {there}"
            for name, (left, right) in zip(names, pairs, strict=True)
            if left != right
        ]

    return _Verdict(np.flatnonzero(differs[groups] & tuples.weights), "with unequal sums", explain)


def _sums(witness: Witness, groups: Array, values: Array, count: int) -> Array:
    """Modulo p. The halves are added up apart, so that no sum overflows."""
    field, wide = witness.field, values.astype(np.uint64)
    low, high = np.zeros((2, count), np.uint64)
    np.add.at(low, groups, wide & 2**32 - 1)
    np.add.at(high, groups, wide >> 32)
    shifted = elementwise(field, Operation.MUL, high % field.p, np.array(2**32 % field.p))
    return elementwise(field, Operation.ADD, low % field.p, shifted)


def _memory(witness: Witness, tuples: Tuples, claim: Claim) -> _Verdict:
    order = witness.order(tuples.values[:2], tuples.selected)
    rows, places = tuples.values.take(order, axis=1), np.arange(len(order))
    is_write = order >= tuples.sides[1].start
    is_same = rows[:2] == np.roll(rows[:2], 1, axis=1)
    is_same[:, :1] = False
    # For each access, the latest write to its address, or else that address's first access.
    latest = np.maximum.accumulate(np.where(is_write | ~is_same[0], places, 0))
    is_wrong = (rows[2:] != rows[2:, latest] * is_write[latest]).any(axis=0)
    is_repeat = is_same.all(axis=0)

    def explain(entry: int) -> list[str]:
        place = int(np.flatnonzero(order == entry)[0])
        if is_repeat[place]:
            return [f"its address and time are those of {tuples.described(int(order[place - 1]))}"]
        if not is_write[latest[place]]:
            return ["nothing was written there before, so it must read 0"]
        return [f"the latest write before it is {tuples.described(int(order[latest[place]]))}"]

    return _Verdict(np.sort(order[is_wrong | is_repeat]), "with an impossible access", explain)


_DECIDERS = {
    "multiset": _multiset,
    "counted multiset": _multiset,
    "subset": _subset,
    "sequence": _sequence,
    "unique": _unique,
    "disjoint": _disjoint,
    "totals": _totals,
    "memory": _memory,
}


def claim_failures(
    witness: Witness, wording: Wording, name: str, claim: Claim
) -> Iterator[Failure]:
    if not claim.looking and not claim.looked:
        return
    tuples = Tuples(witness, wording, claim)
    if claim.kind == "range":
        inside = witness.in_range(tuples.values[0], claim.low, claim.high)
        bounds = wording.bounds(claim.low, claim.high)
        verdict = _Verdict(
            np.flatnonzero(tuples.weights & ~inside), f"outside {bounds}", lambda _: []
        )
    else:
        verdict = _DECIDERS[claim.kind](witness, tuples, claim)
    for table, entries, rows in _by_table(tuples, verdict.offending):
        distinct, first = np.unique(rows, return_index=True)
        extent = f"{counted(len(distinct), 'row')} of {table!r}"
        summary = f"argument {name!r} fails: {extent} {verdict.problem}"
        shown = entries[first[:EXAMPLES]].tolist()
        examples = [[tuples.described(entry), *verdict.explain(entry)] for entry in shown]
        yield Failure(
            name, table.name, len(distinct), distinct[:FIRST_ROWS].tolist(), summary, examples
        )


def _by_table(tuples: Tuples, offending: Array) -> Iterator[tuple[Table, Array, Array]]:
    found: dict[Table, list[Sequence[Array]]] = {}
    cuts = np.searchsorted(offending, tuples.starts)
    for number, view in enumerate(tuples.views):
        if len(entries := offending[cuts[number] : cuts[number + 1]]):
            found.setdefault(view.table, []).append((entries, entries - tuples.starts[number]))
    for table, parts in found.items():
        entries, rows = (np.concatenate(some) for some in zip(*parts, strict=True))
        yield table, entries, rows
