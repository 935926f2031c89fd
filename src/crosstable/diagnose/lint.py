"""Finds cells that can change, one at a time, with no constraint or argument noticing.

A cell is read by its own row and, as `.next`, by the row before. So a change to every cell of a
column is tried at once, in two passes that each replace one of those two readings. Tuples are
compared through 64-bit hashes.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.random import default_rng

from crosstable.air.columns import Column
from crosstable.air.expressions import Node, cell, leaves, substitute
from crosstable.air.tables import Constraint, TableDefinition, View
from crosstable.diagnose.check import filter_constraints
from crosstable.diagnose.constraints import covered_rows
from crosstable.diagnose.report import EXAMPLES, FIRST_ROWS, Failure, Report
from crosstable.diagnose.wording import Wording
from crosstable.lowering.argument import Claim
from crosstable.support.arrays import Array
from crosstable.support.forking import cached_property
from crosstable.support.text import counted
from crosstable.witness.witness import Witness

_SHORT = 10  # A constraint is short if it reads at most this many cells.


def _hashes(tuples: Array) -> Array:
    state = np.full(tuples.shape[1], 0x243F6A8885A308D3, np.uint64)
    for column in tuples:
        for _ in range(2):
            state = (state ^ column) * np.uint64(0x9E3779B97F4A7C15)
            state ^= state >> 29
    return state


@dataclass
class _Effect:
    """What each cell's change does to one tuple: hashes, and how often they count."""

    is_looked: bool
    old: tuple[Array, Array]
    new: tuple[Array, Array]


@dataclass(eq=False)
class _Watched:
    """One claim, which judges whether it would notice each cell's change."""

    witness: Witness
    claim: Claim

    def summary(self, values: Array) -> tuple[Array, Array]:
        """Each tuple's hash, and how often it counts. A range needs the value itself, unhashed."""
        entries, weights = values[:-1], (values[-1] != 0).astype(np.uint64)
        if self.claim.kind == "counted multiset":
            entries, weights = entries[:-1], weights * entries[-1]
        return entries[0] if self.claim.kind == "range" else _hashes(entries), weights

    @cached_property
    def _sides(self) -> list[Array]:
        sides = map(self.witness.read, (self.claim.looking, self.claim.looked))
        return [np.sort(_hashes(tuples)[selected != 0]) for tuples, selected in sides]

    def notices(self, effects: Sequence[_Effect]) -> Iterator[Array]:
        claim = self.claim
        if claim.kind == "range":
            for values, weights in (effect.new for effect in effects):
                yield (weights != 0) & ~self.witness.in_range(values, claim.low, claim.high)
        elif claim.kind == "subset":
            for effect in effects:
                at_risk = (effect.old if effect.is_looked else effect.new)[0]
                needed, offered = (self._count(at_risk, effects, side) for side in (False, True))
                yield (needed > 0) & (offered == 0)
        else:
            sums = [np.zeros(len(effects[0].old[0]), np.uint64) for _ in range(2)]
            for effect in effects:
                sums[effect.is_looked] += np.multiply(*effect.new) - np.multiply(*effect.old)
            yield sums[0] != sums[1]

    def _count(self, hashes: Array, effects: Sequence[_Effect], is_looked: bool) -> Array:
        """How often each tuple stands on a side after its cell has changed."""
        side = self._sides[is_looked]
        count: Array = np.searchsorted(side, hashes, "right") - np.searchsorted(side, hashes)
        for effect in effects:
            if effect.is_looked == is_looked:
                count += (effect.new[0] == hashes) & (effect.new[1] != 0)
                count -= (effect.old[0] == hashes) & (effect.old[1] != 0)
        return count


@dataclass
class _Readers:
    """The constraints and views that read one column, on its own row or on the next."""

    constraints: list[Constraint] = field(default_factory=list)
    views: list[tuple[_Watched, View, bool]] = field(default_factory=list)


@dataclass
class _Pass:
    """Some readers of a cell, with a trial column in its place."""

    readers: _Readers
    leaf: Node
    trial: Node

    @cached_property
    def formulas(self) -> list[Node]:
        roots = [constraint.equation.difference for constraint in self.readers.constraints]
        roots += [e for _, view, _ in self.readers.views for e in (*view.entries, view.where)]
        return substitute(roots, lambda e: self.trial if e is self.leaf else e)


class _Linter:
    """Tries short constraints first: in a table of bits they notice every change, and cheaply."""

    def __init__(self, witness: Witness) -> None:
        self._witness, self._random = witness, default_rng(0)
        self._readers: defaultdict[tuple[Node, bool], _Readers] = defaultdict(_Readers)
        constraints = [c for table in witness.definition.tables for c in table.constraints]
        for argument in witness.definition.arguments:
            constraints += [c for some in filter_constraints(argument).values() for c in some]
            for claim in argument.claims():
                watched = _Watched(witness, claim)
                for index, view in enumerate([*claim.looking, *claim.looked]):
                    entry = (watched, view, index >= len(claim.looking))
                    for leaf in leaves([*view.entries, view.where], "cell", "next"):
                        self._readers[leaf, True].views.append(entry)
        for constraint in constraints:
            read = leaves([constraint.equation.difference], "cell", "next")
            for leaf in read:
                self._readers[leaf, len(read) > _SHORT].constraints.append(constraint)

    def free_cells(self, column: Column) -> tuple[Array, Array]:
        """The column, and the same with each free cell changed."""
        witness = self._witness
        (old,) = witness.values([cell(column)], range(witness.count(column.table)))
        trial, changed = Column(column.table, column.name, "helper"), old.copy()
        passes = [
            _Pass(self._readers[leaf, is_long], leaf, other)
            for is_long in (False, True)
            for leaf, other in ((cell(column), cell(trial)), (cell(column).next, cell(trial).next))
        ]
        for new in self._candidates(old):
            witness.columns[trial] = new
            free = (new != old) & (changed == old)
            for noticed in self._noticed(passes, len(old)) if free.any() else ():
                free &= ~noticed
                if not free.any():
                    break
            changed[free] = new[free]
        del witness.columns[trial]
        return old, changed

    def _candidates(self, old: Array) -> Iterator[Array]:
        """Other values for each cell: ±1 finds slack, and other rows' values find a free key."""
        p = self._witness.field.p
        yield from ((old + 1) % p, np.where(old == 0, p - 1, old - 1), (p - old) % p)
        yield from (np.zeros_like(old), np.roll(old, 1), self._random.permutation(old))

    def _noticed(self, passes: Sequence[_Pass], rows: int) -> Iterator[Array]:
        witness = self._witness
        effects: dict[_Watched, list[_Effect]] = {}
        for one in passes:
            shift, readers, formulas = one.leaf.reads_next, one.readers, one.formulas
            if not formulas:
                continue
            values = witness.values(formulas, range(rows))
            for constraint, row in zip(readers.constraints, values, strict=False):
                yield _at_cells(row, covered_rows(constraint, rows), shift) != 0
            start = len(readers.constraints)
            for watched, view, is_looked in readers.views:
                covered, stop = witness.covered(view), start + len(view.entries) + 1
                before = witness.values([*view.entries, view.where], range(rows))
                old, new = (
                    watched.summary(_at_cells(matrix, covered, shift))
                    for matrix in (before, values[start:stop])
                )
                effects.setdefault(watched, []).append(_Effect(is_looked, old, new))
                start = stop
        for watched, some in effects.items():
            yield from watched.notices(some)


def _at_cells(values: Array, covered: range, shift: int) -> Array:
    """Moves values from the rows that read a cell to the cell's own row. The rest are zero."""
    moved = np.zeros_like(values)
    moved[..., covered.start + shift : covered.stop + shift] = values[
        ..., covered.start : covered.stop
    ]
    return moved


def free_columns(witness: Witness, wording: Wording) -> Report:
    """The digest of a committed table notices any change, so such tables are passed over."""
    linter = _Linter(witness)
    findings = [
        _finding(wording, table, column, *linter.free_cells(column))
        for table in witness.definition.tables
        if witness.count(table.table) and not table.committed
        for column in table.declared
    ]
    free = [finding for finding in findings if finding.count]
    return Report(free, [], "free column", "No free cell was found.")


def _finding(
    wording: Wording, table: TableDefinition, column: Column, old: Array, new: Array
) -> Failure:
    rows = np.flatnonzero(old != new)
    summary = (
        f"{table.table!r}, column {column.name!r}: {len(rows):,} of "
        f"{counted(len(old), 'cell')} can change unnoticed"
    )
    examples = []
    for row in rows[:EXAMPLES].tolist():
        before, after = (wording.number(int(values[row])) for values in (old, new))
        examples.append([f"{wording.rows(table.table, [row])}: {before} could be {after}"])
    return Failure(
        column.name, table.name, len(rows), rows[:FIRST_ROWS].tolist(), summary, examples
    )
