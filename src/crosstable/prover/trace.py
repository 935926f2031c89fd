"""Fills in the rows of every column of a shard, and extends them to the other cosets."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from crosstable.air.columns import Column
from crosstable.air.expressions import ZERO, Node
from crosstable.air.point_evaluation import PointEvaluator
from crosstable.kernels.load import load
from crosstable.kernels.merkle import can_hash_first_coset_alone
from crosstable.kernels.runtime import Task
from crosstable.kernels.scan import running_product, running_sum
from crosstable.kernels.twiddles import fill_points
from crosstable.layout.lending import lendable_columns
from crosstable.layout.merkle_layout import Commitment
from crosstable.layout.piece import PieceLayout
from crosstable.layout.shard import ShardLayout
from crosstable.layout.table_digest import by_name
from crosstable.lowering.builder import RunningProduct
from crosstable.prover.cosets import Cosets, columns_of
from crosstable.prover.masks import Randomness
from crosstable.support.arrays import Array
from crosstable.witness.witness import Witness


@dataclass
class ShardSecrets:
    """What one shard is given for zero knowledge. Without that, none of it is read."""

    own: Randomness = field(default_factory=Randomness.fresh)
    tables: Mapping[str, Randomness] = field(default_factory=dict)
    """For the committed tables, by name."""
    masks: list[int] = field(default_factory=list)
    """One for each of the layout's totals."""


class Trace:
    def __init__(self, layout: ShardLayout, witness: Witness, secrets: ShardSecrets) -> None:
        self._layout, self._witness, self._runtime = layout, witness, witness.runtime
        self._secrets, self._masks = secrets, dict(zip(layout.totals, secrets.masks, strict=False))
        self.cosets = {
            h: Cosets(self._runtime, layout.geometry, layout.extension, h) for h in layout.openings
        }
        self._lent = self._runtime.remember(("lent", layout), partial(_lent_columns, layout))

    def shifts(self, piece: PieceLayout) -> list[int]:
        return self._layout.geometry.shifts(piece.height, piece.quotient_cosets)

    def load(self) -> None:
        """The columns that exist already: the user's, the arguments' and the verifier's."""
        tasks = []
        for piece in self._layout.pieces:
            cosets, count = self.cosets[piece.height], piece.quotient_cosets
            sources = {c: self._witness.source(c, piece.height)[:] for c in piece.loaded}
            cosets.add_committed([c for c in piece.main if c not in self._lent], count)
            if lent := {c: cells for c, cells in sources.items() if c in self._lent}:
                cosets.add_lent(lent, count)
            tasks += load(
                self._runtime, cosets.pick(piece.loaded), [*sources.values()], reverse=True
            )
        self._witness.run(tasks)
        for piece in self._layout.pieces:
            for column in dict.fromkeys(columns_of(piece.known)):
                self._add_known(piece, column)
            if self._layout.geometry.zero_knowledge:
                self._mask(piece)

    def release_spare(self) -> None:
        """Once the constraints are evaluated, only the committed cosets are needed."""
        for cosets in self.cosets.values():
            cosets.release_spare()

    def _mask(self, piece: PieceLayout) -> None:
        """Writes the totals' masks, and the random rows of the loaded columns."""
        cosets, definition = self.cosets[piece.height], piece.definition
        for column in piece.mask_columns:
            cosets.rows(column)[:] = 0
        for column, row, total in piece.masks:
            cosets.write(column, [row], self._masks[total])
        committed = by_name(definition.declared) if definition.committed else []
        if committed:
            cosets.randomise(committed, piece.active, self._secrets.tables[definition.name], "rows")
        self._randomise(piece, [*piece.loaded[len(committed) :], *piece.mask_columns], "loaded")

    def _randomise(self, piece: PieceLayout, columns: list[Column], kind: str) -> None:
        if self._layout.geometry.zero_knowledge:
            label = f"{kind} {self._layout.pieces.index(piece)}"
            self.cosets[piece.height].randomise(columns, piece.active, self._secrets.own, label)

    def _add_known(self, piece: PieceLayout, column: Column) -> None:
        """A column that the verifier knows. It is kept for the next proof, unless it changes."""
        cosets, shifts = self.cosets[piece.height], self.shifts(piece)[: piece.quotient_cosets + 1]

        def make() -> Array:
            matrix = self._runtime.matrix(1, len(shifts) * piece.height, lasting=True)
            cosets.adopt([column], matrix)
            if column.kind == "point":
                for values, shift in zip(np.split(matrix[0], len(shifts)), shifts, strict=True):
                    fill_points(self._layout.field, values, shift)
            else:
                source = self._witness.source(column, piece.height)[:]
                self._runtime.run(
                    load(self._runtime, cosets.pick([column]), [source], reverse=True)
                )
                self._runtime.run(cosets.extend([column], shifts))
            return matrix

        if column.kind in ("marker", "point"):
            matrix = self._runtime.remember(
                (column.kind, column.index, piece.height, *shifts), make
            )
        elif column.kind == "public" or self._witness.rows[column.table].start:
            matrix = make()  # It differs from proof to proof, or from shard to shard.
        else:
            matrix = self._runtime.remember((column, piece.rows, piece.height, *shifts), make)
        cosets.adopt([column], matrix)

    def derive_main(self, symbols: Mapping[Node, int]) -> None:
        """The main columns that the layout derives, to keep the constraints' degree low."""
        formulas = {
            t: [pair for pair in t.derived if not pair[0].extension] for t in self._layout.pieces
        }
        self._runtime.run(
            task
            for t, some in formulas.items()
            for task in self.cosets[t.height].derive(some, symbols)
        )
        for piece, some in formulas.items():
            self._randomise(piece, [column for column, _ in some], "derived")

    def derive_auxiliary(self, symbols: Mapping[Node, int]) -> dict[Node, int]:
        """Fills the auxiliary columns, and returns the totals."""
        pieces, extension = self._layout.pieces, self._layout.extension
        self._runtime.run(task for piece in pieces for task in self._steps(piece, symbols))
        parts: dict[Node, list[int]] = {}
        self._runtime.run([task for piece in pieces for task in self._scans(piece, parts)])
        totals = {total: extension.pack(some) for total, some in parts.items()}
        for piece in pieces:
            self._randomise(piece, piece.auxiliary, "late")
            for product in piece.products:
                totals[product.total] = extension.mul(
                    totals[product.total], self._masks.get(product.total, 1)
                )
            for row, value, total in piece.links:
                formulas, cosets = PointEvaluator([value]), self.cosets[piece.height]
                cells = {e: cosets.read(e.column, row) for e in formulas.leaves if e.op == "cell"}
                (totals[total],) = formulas.evaluate(extension, {**symbols, **cells})
        return totals

    def _steps(self, piece: PieceLayout, symbols: Mapping[Node, int]) -> list[Task]:
        """Writes each accumulator's per-row steps into its own column, for `_scans` to add up."""
        cosets = self.cosets[piece.height]
        cosets.add_committed(piece.auxiliary, piece.quotient_cosets)
        formulas = [pair for pair in piece.derived if pair[0].extension]
        if piece.running_sum:
            formulas.append((piece.running_sum.column, piece.running_sum.terms))
        for product in piece.products:
            formulas.append((product.column, product.factor))
            if addends := self._addends(product):
                cosets.add(addends)
                formulas.append((addends, product.addend))
        return cosets.derive(formulas, symbols)

    def _addends(self, product: RunningProduct) -> Column | None:
        make = partial(Column, product.column.table, "addends", "derived", extension=True)
        return (
            None
            if product.addend is ZERO
            else self._runtime.remember(("addends", product.column), make)
        )

    def _scans(self, piece: PieceLayout, parts: dict[Node, list[int]]) -> list[Task]:
        """Tasks that turn steps into accumulators in place, and put the totals into `parts`."""
        cosets, extension, tasks = self.cosets[piece.height], self._layout.extension, []
        idle = range(piece.active - 1, piece.height) if self._layout.geometry.zero_knowledge else ()
        if sums := piece.running_sum:
            cosets.write(sums.column, idle, 0)
            parts[sums.total] = [0] * extension.degree
            for index, column in enumerate(cosets.rows(sums.column)):
                scan = partial(running_sum, extension.field, column)
                tasks.append(Task(partial(_keep, parts[sums.total], index, scan), 2 * piece.height))
        for product in piece.products:
            cosets.write(product.column, idle, 1)
            if addends := self._addends(product):
                cosets.write(addends, idle, 0)
            added = cosets.rows(addends) if addends else None
            scan = partial(running_product, extension, cosets.rows(product.column), added)
            parts[product.total] = [0]
            tasks.append(Task(partial(_keep, parts[product.total], 0, scan), 16 * piece.height))
        return tasks

    def lent_extension(self, commitment: Commitment) -> Callable[[], None] | None:
        """What extends a commitment's lent columns, once their rows are hashed."""
        lent = self._lent.intersection(stack.columns[0] for stack in commitment.every_stack)
        columns = {piece: [c for c in piece.loaded if c in lent] for piece in self._layout.pieces}
        return partial(self._extend, columns) if lent else None

    def extend(self, *, auxiliary: bool) -> None:
        """Evaluates the main or the auxiliary columns on all other cosets, unless they are lent."""
        rounds = {p: p.auxiliary if auxiliary else p.main for p in self._layout.pieces}
        self._extend({p: [c for c in some if c not in self._lent] for p, some in rounds.items()})

    def _extend(self, columns: Mapping[PieceLayout, Sequence[Column]]) -> None:
        alike: dict[tuple[int, int], list[Column]] = {}
        for piece, some in columns.items():
            alike.setdefault((piece.height, piece.quotient_cosets), []).extend(some)
        shifts = self._layout.geometry.shifts
        self._runtime.run(
            task
            for (height, count), some in alike.items()
            for task in self.cosets[height].extend(some, shifts(height, count))
        )


def _keep(results: list[int], index: int, compute: "partial[int]") -> None:
    results[index] = compute()


def _lent_columns(layout: ShardLayout) -> set[Column]:
    """Their rows must be hashed before the coset that replaces them is made."""
    return lendable_columns(layout) & {
        stack.columns[0]
        for commitment in layout.main
        for height, stacks in commitment.stacks.items()
        if can_hash_first_coset_alone(
            layout.shapes[commitment], height * layout.blowup, max(commitment.stacks)
        )
        for stack in stacks
    }
