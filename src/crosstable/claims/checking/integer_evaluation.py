"""Evaluates expressions over Python's integers. It is slow, and used only if cells may wrap."""

import operator
from collections.abc import Collection, Sequence
from functools import partial
from typing import Any

import numpy as np

from crosstable.air.columns import Column
from crosstable.air.expressions import Node, cell, walk
from crosstable.air.views import View
from crosstable.kernels.runtime import Task
from crosstable.readers.types import QUOTIENT_BITS
from crosstable.support.arrays import Array
from crosstable.witness.witness import Consumer, Witness

_CHUNK_VALUES = 1 << 16  # Even at the greatest size of a value, these take about 1 GB at most.
_OPERATIONS = {"+": operator.add, "-": operator.sub, "*": operator.mul}


def signed(cells: Array, p: int) -> Array:
    """Cells between -p and p, as the integers between -p/2 and p/2 that they stand for."""
    residues = cells.astype(np.uint64) + (cells < 0) * np.uint64(p)
    return np.where(residues > p // 2, residues - np.uint64(p), residues).view(np.int64)


class IntegerWitness(Witness):
    """Its values are arrays of Python's integers.

    What reads one of the `modular` cells is reduced modulo p. `wide` lists the entries of a tuple
    at which a number of three cells begins.
    """

    def __init__(
        self, witness: Witness, modular: Collection[Node], wide: Sequence[int] = ()
    ) -> None:
        super().__init__(
            witness.runtime, witness.definition, witness.columns, witness.rows, witness.public
        )
        self.dtype, self._modular, self._wide = np.dtype(object), modular, wide

    def is_modular(self, value: Node) -> bool:
        read = (node for node in walk([value]) if node.op in ("cell", "next"))
        return any(cell(leaf.column) in self._modular for leaf in read)

    def evaluate(
        self,
        expressions: Sequence[Node],
        rows: range,
        consume: Consumer,
        names: Sequence[Column] = (),
    ) -> list[Task]:
        nodes, is_modular = list(walk(expressions)), list(map(self.is_modular, expressions))

        def run(chunk: range) -> None:
            exact = self._compute(nodes, chunk, is_modular=False) if not all(is_modular) else {}
            reduced = self._compute(nodes, chunk, is_modular=True) if any(is_modular) else {}
            matrix = np.empty((len(expressions), len(chunk)), object)
            for row, value, reduces in zip(matrix, expressions, is_modular, strict=True):
                row[:] = (reduced if reduces else exact)[value]
            consume(chunk.start, matrix)

        step = max(1, _CHUNK_VALUES // len(nodes))
        # Python's integers hold the GIL, so these tasks are not worth another thread.
        return [Task(partial(run, rows[at : at + step]), 0) for at in range(0, len(rows), step)]

    def _compute(self, nodes: Sequence[Node], rows: range, *, is_modular: bool) -> dict[Node, Any]:
        """Without `is_modular`, it leaves out what reads a modular cell."""
        values: dict[Node, Any] = {}
        for node in nodes:
            if not node.operands:
                if is_modular or not self.is_modular(node):
                    values[node] = self._leaf(node, rows)
            elif all(operand in values for operand in node.operands):
                values[node] = _OPERATIONS[node.op](*(values[e] for e in node.operands))
            if is_modular:
                values[node] = values[node] % self.field.p
        return values

    def _leaf(self, leaf: Node, rows: range) -> Any:
        if leaf.op not in ("cell", "next"):
            return leaf.value if leaf.op == "constant" else self.public.integers[leaf]
        column, ahead = leaf.column, leaf.op == "next"
        if column.kind == "public":
            return np.array(self.public.column(column, rows), object)
        source = self.columns[column]
        cells = source[min(rows.start + ahead, len(source) - 1) : rows.stop + ahead]
        # No claim covers the row after the last, so any value will do there.
        return np.resize(signed(cells, self.field.p), len(rows)).astype(object)

    def read(self, views: Sequence[View]) -> tuple[Array, Array]:
        tuples, selected = super().read(views)
        for start in self._wide:
            quotients = tuples[start + 1] + (tuples[start + 2] << QUOTIENT_BITS)
            tuples[start] += self.field.p * quotients
            tuples[start + 1 : start + 3] = 0
        for place, values in enumerate(tuples):
            if any(self.is_modular(view.entries[place]) for view in views):
                values %= self.field.p
        return tuples, selected

    def in_range(self, values: Array, low: int, high: int) -> Array:
        inside: Array = (values >= low) & (values <= high)
        return inside

    def index(self, tuples: Array, selected: Array) -> Any:
        return _Index(tuples, selected)


class _Index:
    """As the kernels' `Index`, for tuples of any integers."""

    def __init__(self, tuples: Array, selected: Array) -> None:
        self.missing: int = tuples.shape[1]
        self._rows: dict[tuple[int, ...], int] = {}
        for row in np.flatnonzero(selected != 0).tolist():
            self._rows.setdefault(tuple(tuples[:, row]), row)
        self.firsts = self.find(tuples, selected)

    def find(self, tuples: Array, selected: Array) -> Array:
        found = [self._rows.get(values, self.missing) for values in zip(*tuples, strict=True)]
        return np.where(selected != 0, np.array(found, np.intp), self.missing)
