"""Finds cells that can change, one at a time, with no constraint or argument noticing.

A cell is read by its own row and, as `.next`, by the row before. So a change to every cell of a
column is tried at once, in two passes that each replace one of those two readings.
"""

from collections import defaultdict
from collections.abc import Container, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np

from crosstable.air.columns import Column
from crosstable.air.expressions import Node, cell, leaves, substitute
from crosstable.air.table_definition import Constraint, TableDefinition
from crosstable.air.views import View
from crosstable.diagnose.check import filter_constraints
from crosstable.diagnose.failing_rows import covered_rows
from crosstable.diagnose.last_rows import last_row_notes
from crosstable.diagnose.report import EXAMPLES, FIRST_ROWS, Failure, Report
from crosstable.diagnose.watchers import Effect, Watcher
from crosstable.diagnose.wording import Wording
from crosstable.errors import DefinitionError
from crosstable.layout.definition import Definition
from crosstable.support.arrays import Array
from crosstable.support.forking import cached_property
from crosstable.support.text import brief, counted, suggestion
from crosstable.witness.witness import Witness

_SHORT = 10  # A constraint is short if it reads at most this many cells.


@dataclass
class _Readers:
    """The constraints and views that read one column, on its own row or on the next."""

    constraints: list[Constraint] = field(default_factory=list)
    views: list[tuple[Watcher, View, bool]] = field(default_factory=list)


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
        self._witness, self._random = witness, np.random.default_rng(0)
        self._readers: defaultdict[tuple[Node, bool], _Readers] = defaultdict(_Readers)
        constraints = [c for table in witness.definition.tables for c in table.constraints]
        for argument in witness.definition.arguments:
            constraints += [c for some in filter_constraints(argument).values() for c in some]
            for claim in argument.claims():
                watched = Watcher(witness, claim)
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
        effects: dict[Watcher, list[Effect]] = {}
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
                old, new = (_at_cells(m, covered, shift) for m in (before, values[start:stop]))
                effects.setdefault(watched, []).append(Effect(is_looked, old, new))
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


def named_columns(definition: Definition, names: object) -> set[Column]:
    """The columns that a user has named as "table.column"."""
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise DefinitionError(f'free is a list such as ["cpu.note"], not {brief(names)}')
    known = [(f"{t.name}.{c.name}", c) for t in definition.tables for c in t.columns]
    listed, spellings = list(names), [name for name, _ in known]
    for name in (name for name in listed if name not in spellings):
        raise DefinitionError(
            f"free: there is no column {brief(name)}{suggestion(name, spellings)}"
        )
    return {column for name, column in known if name in listed}


def free_columns(witness: Witness, wording: Wording, exempt: Container[Column]) -> Report:
    """A digest notices any change, so the columns that one covers are passed over."""
    linter = _Linter(witness)
    findings = [
        _finding(wording, table, column, *linter.free_cells(column))
        for table in witness.definition.tables
        if witness.count(table.table)
        for column in (table.filled if table.committed else [*table.declared, *table.filled])
        if column not in exempt
    ]
    free = [finding for finding in findings if finding.count]
    notes = list(last_row_notes(witness, wording))
    return Report(free, notes, "free column", "No free cell was found.")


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
