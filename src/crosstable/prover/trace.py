"""Fills in the rows of every column of a shard, and extends them to the other cosets."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial

from crosstable.air.evaluation import Formulas
from crosstable.air.expressions import ZERO, Expr
from crosstable.air.tables import Column
from crosstable.kernels.kernel import Array
from crosstable.kernels.load import load
from crosstable.kernels.machine import Task
from crosstable.kernels.scan import running_chain, running_sum
from crosstable.kernels.twiddles import points
from crosstable.layout.builder import Chain
from crosstable.layout.layout import Layout
from crosstable.layout.public import by_name
from crosstable.layout.table import TableLayout
from crosstable.prover.cosets import Cosets, columns_of
from crosstable.prover.masks import Randomness
from crosstable.witness.witness import Witness


@dataclass
class Secrets:
    """What one shard is given for zero knowledge. Without that, none of it is read."""

    own: Randomness = field(default_factory=Randomness.fresh)
    tables: Mapping[str, Randomness] = field(default_factory=dict)
    """For the committed tables, by name."""
    masks: list[int] = field(default_factory=list)
    """One for each of the layout's totals."""


class Trace:
    def __init__(self, layout: Layout, witness: Witness, secrets: Secrets) -> None:
        self._layout, self._witness, self._machine = layout, witness, witness.machine
        self._secrets, self._masks = secrets, dict(zip(layout.totals, secrets.masks, strict=False))
        self.cosets = {
            h: Cosets(self._machine, layout.geometry, layout.extension, h) for h in layout.heights
        }

    def shifts(self, table: TableLayout) -> list[int]:
        return self._layout.geometry.shifts(table.height, table.quotient_cosets)

    def load(self) -> None:
        """The columns that exist already: the user's, the arguments' and the verifier's."""
        tasks = []
        for table in self._layout.tables:
            cosets = self.cosets[table.height]
            cosets.add_committed(table.early, table.quotient_cosets)
            sources = [self._witness.source(column, table.height)[:] for column in table.loaded]
            tasks += load(self._machine, cosets.pick(table.loaded), sources, reverse=True)
        self._witness.run(tasks)
        for table in self._layout.tables:
            for column in dict.fromkeys(columns_of(table.known)):
                self._add_known(table, column)
            if self._layout.geometry.hides:
                self._mask(table)

    def _mask(self, table: TableLayout) -> None:
        cosets, definition = self.cosets[table.height], table.definition
        for column in table.mask_columns:
            cosets.rows(column)[:] = 0
        for column, row, total in table.masks:
            cosets.write(column, [row], self._masks[total])
        sealed = by_name(definition.declared) if definition.committed else []
        if sealed:
            cosets.randomise(sealed, table.active, self._secrets.tables[definition.name], "rows")
        self._randomise(table, [*table.loaded[len(sealed) :], *table.mask_columns], "loaded")

    def _randomise(self, table: TableLayout, columns: list[Column], kind: str) -> None:
        if self._layout.geometry.hides:
            label = f"{kind} {self._layout.tables.index(table)}"
            self.cosets[table.height].randomise(columns, table.active, self._secrets.own, label)

    def _add_known(self, table: TableLayout, column: Column) -> None:
        cosets, shifts = self.cosets[table.height], self.shifts(table)[: table.quotient_cosets + 1]

        def make() -> Array:
            matrix = self._machine.matrix(1, len(shifts) * table.height, lasting=True)
            cosets.adopt([column], matrix)
            if column.kind == "point":
                cosets.rows(column)[0] = points(self._layout.field, table.height)
            else:
                source = self._witness.source(column, table.height)[:]
                self._machine.run(
                    load(self._machine, cosets.pick([column]), [source], reverse=True)
                )
            self._machine.run(cosets.extend([column], shifts))
            return matrix

        if column.kind in ("marker", "point"):
            matrix = self._machine.remember(
                (column.kind, column.index, table.height, *shifts), make
            )
        elif column.kind == "public" or self._witness.rows[column.table].start:
            matrix = make()  # It differs from proof to proof, or from shard to shard.
        else:
            matrix = self._machine.remember((column, table.rows, table.height, *shifts), make)
        cosets.adopt([column], matrix)

    def derive_early(self, symbols: Mapping[Expr, int]) -> None:
        """The columns that lower a degree."""
        formulas = {
            t: [pair for pair in t.derived if not pair[0].extension] for t in self._layout.tables
        }
        self._machine.run(
            task
            for t, some in formulas.items()
            for task in self.cosets[t.height].derive(some, symbols)
        )
        for table, some in formulas.items():
            self._randomise(table, [column for column, _ in some], "derived")

    def derive_late(self, symbols: Mapping[Expr, int]) -> dict[Expr, int]:
        """The columns that depend on challenges. Returns the totals."""
        tables, extension = self._layout.tables, self._layout.extension
        self._machine.run(task for table in tables for task in self._steps(table, symbols))
        parts: dict[Expr, list[int]] = {}
        self._machine.run([task for table in tables for task in self._scans(table, parts)])
        totals = {total: extension.pack(some) for total, some in parts.items()}
        for table in tables:
            self._randomise(table, table.late, "late")
            for chain in table.chains:
                totals[chain.total] = extension.mul(
                    totals[chain.total], self._masks.get(chain.total, 1)
                )
            for row, value, total in table.links:
                formulas, cosets = Formulas([value]), self.cosets[table.height]
                cells = {e: cosets.read(e._leaf, row) for e in formulas.leaves if e._op == "cell"}
                (totals[total],) = formulas.evaluate(extension, {**symbols, **cells})
        return totals

    def _steps(self, table: TableLayout, symbols: Mapping[Expr, int]) -> list[Task]:
        """Each accumulator's steps go where it will stand. Addends need a column of their own."""
        cosets = self.cosets[table.height]
        cosets.add_committed(table.late, table.quotient_cosets)
        formulas = [pair for pair in table.derived if pair[0].extension]
        if table.running_sum:
            formulas.append((table.running_sum.column, table.running_sum.terms))
        for chain in table.chains:
            formulas.append((chain.column, chain.factor))
            if addends := self._addends(chain):
                cosets.add(addends)
                formulas.append((addends, chain.addend))
        return cosets.derive(formulas, symbols)

    def _addends(self, chain: Chain) -> Column | None:
        make = partial(Column, chain.column.table, "addends", "derived", extension=True)
        return (
            None
            if chain.addend is ZERO
            else self._machine.remember(("addends", chain.column), make)
        )

    def _scans(self, table: TableLayout, parts: dict[Expr, list[int]]) -> list[Task]:
        """Tasks that put each total's coefficients into `parts`."""
        cosets, extension, tasks = self.cosets[table.height], self._layout.extension, []
        idle = range(table.active - 1, table.height) if self._layout.geometry.hides else ()
        if sums := table.running_sum:
            cosets.write(sums.column, idle, 0)
            parts[sums.total] = [0] * extension.degree
            for index, column in enumerate(cosets.rows(sums.column)):
                scan = partial(running_sum, extension.field, column)
                tasks.append(Task(partial(_keep, parts[sums.total], index, scan), 2 * table.height))
        for chain in table.chains:
            cosets.write(chain.column, idle, 1)
            if addends := self._addends(chain):
                cosets.write(addends, idle, 0)
            added = cosets.rows(addends) if addends else None
            scan = partial(running_chain, extension, cosets.rows(chain.column), added)
            parts[chain.total] = [0]
            tasks.append(Task(partial(_keep, parts[chain.total], 0, scan), 16 * table.height))
        return tasks

    def extend(self, *, late: bool) -> None:
        self._machine.run(
            task
            for table in self._layout.tables
            for task in self.cosets[table.height].extend(
                table.late if late else table.early, self.shifts(table)
            )
        )


def _keep(results: list[int], index: int, compute: "partial[int]") -> None:
    results[index] = compute()
