"""Decides an argument's claim by comparing its tuples directly, and explains what is unmatched."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from unicodedata import normalize

import numpy as np

from crosstable.air.columns import Table
from crosstable.air.tables import View
from crosstable.diagnose.report import EXAMPLES, FIRST_ROWS, Failure
from crosstable.diagnose.wording import Wording
from crosstable.lowering.argument import Claim
from crosstable.support.arrays import Array
from crosstable.support.text import counted
from crosstable.witness.witness import Witness

_LISTED_ROWS = 4
_COMPARED_TEXTS = 20_000


class Tuples:
    """The tuples of both sides, one view after another. An `entry` is an index into them."""

    def __init__(self, witness: Witness, wording: Wording, claim: Claim) -> None:
        self._wording, self._p = wording, witness.field.p
        self.views = [*claim.looking, *claim.looked]
        self.values, self.selected = witness.read(self.views)
        self.starts = np.cumsum([0, *(len(witness.covered(view)) for view in self.views)])
        split = int(self.starts[len(claim.looking)])
        self.sides = (slice(0, split), slice(split, len(self.selected)))
        self.weights = self.selected != 0
        """How often each entry counts."""
        self._side_names = _side_names(claim)
        if claim.kind == "counted multiset":
            self.weights = self.values[-1].astype(np.uint64) * self.weights
            self.values = self.values[:-1]
            self.views = [view.with_entries(*view.entries[:-1]) for view in self.views]

    def locate(self, entry: int) -> tuple[View, int]:
        number = int(np.searchsorted(self.starts, entry, side="right")) - 1
        return self.views[number], int(entry - self.starts[number])

    def side_of(self, entry: int) -> int:
        return int(entry >= self.sides[1].start)

    def fields(self, entry: int) -> list[tuple[str, str]]:
        return self._wording.fields(*self.locate(entry), self.values[:, entry].tolist())

    def described(self, entry: int) -> str:
        view, row = self.locate(entry)
        fields = ", ".join(f"{name} = {value}" for name, value in self.fields(entry))
        return f"{self._wording.rows(view.table, [row])}: {fields}"

    def occurrences(self, entry: int, side: int) -> str:
        """How often the entry's tuple occurs on a side, and where: "twice in cpu (rows 1, 5)"."""
        part = self.sides[side]
        same = (self.values[:, part] == self.values[:, entry, None]).all(axis=0)
        found = part.start + np.flatnonzero(same & (self.weights[part] != 0))
        rows: dict[Table, list[int]] = {}
        for view, row in map(self.locate, found[:_LISTED_ROWS].tolist()):
            rows.setdefault(view.table, []).append(row)
        name, weights = self._side_names[side], self.weights[found]
        # A bus's count of p - 1 began as -1, and several such would overflow 64 bits.
        count = int(self._wording.number(sum(weights.tolist()) % self._p))
        where = "; ".join(self._wording.rows(table, some) for table, some in rows.items())
        where = where.removeprefix(name.removeprefix("in ") + " ") + ", ..." * (
            len(found) > _LISTED_ROWS
        )
        times = {0: "never", 1: "once", 2: "twice"}.get(count) or counted(count, "time")
        return f"{times} {name}" + (f" ({where})" if where else "")

    def nearest(self, entry: int, candidates: Array) -> list[str]:
        """The candidate that agrees in the most columns, and of those the closest in value."""
        own, side = self.values[:, entry, None], self.sides[1 - self.side_of(entry)]
        equal = (self.values[:, side] == own).all(axis=0)
        if equal.any() and not self.weights[side][equal].any():
            idle = self.described(side.start + int(equal.argmax()))
            return [f"on the other side, but not selected there: {idle}"]
        others = self.values.take(candidates, axis=1)
        differing = (others != own).sum(axis=0)
        if not differing.any():
            return []
        best = np.flatnonzero(differing == differing[differing > 0].min())
        if (twin := self._spelt_alike(entry, candidates)) is not None:
            best = np.array([twin])
        distance = (np.maximum(others[:, best], own) - np.minimum(others[:, best], own)).max(axis=0)
        other = int(candidates[best[distance.argmin()]])
        return [
            f"nearest on the other side: {self.described(other)}{self.difference(entry, other)}"
        ]

    def _spelt_alike(self, entry: int, candidates: Array) -> int | None:
        """Which candidate has the same texts in another normal form. Their digests do not tell."""
        own = [value for _, value in self.fields(entry)]
        if all(value.isascii() for value in own):
            return None
        wanted = [normalize("NFC", value) for value in own]
        for number, other in enumerate(candidates[:_COMPARED_TEXTS].tolist()):
            values = [value for _, value in self.fields(other)]
            if values != own and [normalize("NFC", value) for value in values] == wanted:
                return number
        return None

    def difference(self, entry: int, other: int) -> str:
        pairs = list(zip(self.fields(entry), self.fields(other), strict=False))
        names = [mine[0] for mine, theirs in pairs if mine[1] != theirs[1]]
        values = [(mine[1], theirs[1]) for mine, theirs in pairs if mine[1] != theirs[1]]
        if values and all(normalize("NFC", a) == normalize("NFC", b) for a, b in values):
            return f" (differs in {', '.join(names)}, by Unicode normalisation alone: NFC or NFD)"
        return f" (differs in {', '.join(names)})" if len(pairs) > 1 else ""


def _side_names(claim: Claim) -> list[str]:
    """A side is named after its table, if that tells it from the other side."""
    tables = [{view.table.name for view in side} for side in (claim.looking, claim.looked)]
    if [len(names) for names in tables] == [1, 1] and tables[0] != tables[1]:
        return [f"in {name}" for (name,) in tables]
    roles = ("sending", "receiving") if claim.kind == "counted multiset" else ("looking", "looked")
    return [f"on the {role} side" for role in roles]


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
        decide = {"subset": _subset, "sequence": _sequence}.get(claim.kind, _multiset)
        verdict = decide(witness, tuples, claim)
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
