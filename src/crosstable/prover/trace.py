"""Fills in the rows of every column, and extends them to the other cosets."""

from collections.abc import Mapping
from functools import partial

from crosstable.air.expressions import ZERO, Expr
from crosstable.air.tables import Column
from crosstable.kernels.kernel import Array
from crosstable.kernels.load import load
from crosstable.kernels.machine import Task
from crosstable.kernels.scan import running_chain, running_sum
from crosstable.kernels.twiddles import points
from crosstable.layout.builder import Chain
from crosstable.layout.degree import TableLayout
from crosstable.layout.layout import Layout
from crosstable.prover.cosets import Cosets, columns_of
from crosstable.witness.witness import Witness


class Trace:
    def __init__(self, layout: Layout, witness: Witness) -> None:
        self._layout, self._witness, self._machine = layout, witness, witness.machine
        self.cosets = {h: Cosets(self._machine, layout.extension, h) for h in layout.heights}

    def shifts(self, table: TableLayout) -> list[int]:
        """The cosets that are committed, and any more that the quotient needs."""
        count = max(self._layout.blowup, len(table.chunks) + 1)
        return [self._layout.coset_shift(table.height, coset) for coset in range(count)]

    def _add(self, table: TableLayout, columns: list[Column]) -> None:
        blowup = self._layout.blowup
        self.cosets[table.height].add(columns, blowup, max(0, len(table.chunks) + 1 - blowup))

    def load(self) -> None:
        """The columns that exist already: the user's, the arguments' and the verifier's."""
        tasks = []
        for table in self._layout.tables:
            cosets = self.cosets[table.height]
            self._add(table, table.early)
            sources = [self._witness.source(column) for column in table.loaded]
            tasks += load(self._machine, cosets.pick(table.loaded), sources, reverse=True)
        self._witness.run(tasks)
        for table in self._layout.tables:
            for column in dict.fromkeys(columns_of(table.known)):
                self._add_known(table, column)

    def _add_known(self, table: TableLayout, column: Column) -> None:
        cosets, shifts = self.cosets[table.height], self.shifts(table)[: len(table.chunks) + 1]

        def make() -> Array:
            matrix = self._machine.matrix(1, len(shifts) * table.height, lasting=True)
            cosets.adopt([column], matrix)
            if column.kind == "point":
                cosets.rows(column)[0] = points(self._layout.field, table.height)
            else:
                source = self._witness.source(column)
                self._machine.run(
                    load(self._machine, cosets.pick([column]), [source], reverse=True)
                )
            self._machine.run(cosets.extend([column], shifts))
            return matrix

        identity = (column.kind, column.index) if column.kind in ("marker", "point") else column
        key = (identity, table.height, *shifts)
        cosets.adopt(
            [column],
            make() if column.kind == "public" else self._machine.remember(key, make),
        )

    def derive_early(self, symbols: Mapping[Expr, int]) -> None:
        """The columns that lower a degree."""
        tasks = []
        for table in self._layout.tables:
            formulas = [pair for pair in table.derived if not pair[0].extension]
            tasks += self.cosets[table.height].derive(formulas, symbols)
        self._machine.run(tasks)

    def derive_late(self, symbols: Mapping[Expr, int]) -> dict[Expr, int]:
        """The columns that depend on challenges. Returns the accumulators' totals."""
        tasks, scans = [], []
        parts: dict[Expr, list[int]] = {}
        for table in self._layout.tables:
            cosets = self.cosets[table.height]
            self._add(table, table.late)
            formulas = [pair for pair in table.derived if pair[0].extension]
            if (sums := table.running_sum) is not None:
                formulas.append((sums.column, sums.terms))
                coefficients = parts[sums.total] = [0] * self._layout.extension.degree
                for index, column in enumerate(cosets.rows(sums.column)):
                    scan = partial(running_sum, self._layout.field, column)
                    scans.append(Task(partial(_keep, coefficients, index, scan), 2 * table.height))
            for chain in table.chains:
                formulas += self._chain_formulas(cosets, chain)
                addends = None if chain.addend is ZERO else cosets.rows(formulas[-1][0])
                scan = partial(
                    running_chain, self._layout.extension, cosets.rows(chain.column), addends
                )
                parts[chain.total] = [0]
                scans.append(Task(partial(_keep, parts[chain.total], 0, scan), 16 * table.height))
            tasks += cosets.derive(formulas, symbols)
        self._machine.run(tasks)
        self._machine.run(scans)
        return {total: self._layout.extension.pack(some) for total, some in parts.items()}

    def _chain_formulas(self, cosets: Cosets, chain: Chain) -> list[tuple[Column, Expr]]:
        """The factors go where the chain will stand. Addends need a column for the time being."""
        if chain.addend is ZERO:
            return [(chain.column, chain.factor)]
        make = partial(Column, chain.column.table, "addends", "derived", extension=True)
        addends = self._machine.remember(("addends", chain.column), make)
        cosets.add([addends])
        return [(chain.column, chain.factor), (addends, chain.addend)]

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
