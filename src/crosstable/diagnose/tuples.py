"""The tuples of a claim, and the words in which a report describes them."""

from unicodedata import normalize

import numpy as np

from crosstable.air.columns import Table
from crosstable.air.views import View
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
        self.side_names = _side_names(claim)
        if claim.kind == "counted multiset":
            self.weights = self.values[-1].astype(np.uint64) * self.weights
            self.values = self.values[:-1]
            self.views = [view.with_entries(*view.entries[:-1]) for view in self.views]

    def number(self, value: int) -> str:
        return self._wording.number(value)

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
        name, weights = self.side_names[side], self.weights[found]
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
    if len(tables[0]) == 1 and not tables[1]:
        return [f"in {name}" for name in tables[0]] * 2
    if [len(names) for names in tables] == [1, 1] and tables[0] != tables[1]:
        return [f"in {name}" for (name,) in tables]
    roles = ("sending", "receiving") if claim.kind == "counted multiset" else ("looking", "looked")
    return [f"on the {role} side" for role in roles]
