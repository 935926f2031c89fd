"""The layout of one shard: its commitments, and what is opened of them."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

from crosstable.air.columns import Column
from crosstable.air.expressions import Node, cell, next_cell
from crosstable.layout.merkle_layout import Commitment, Rounds
from crosstable.layout.piece import PieceLayout
from crosstable.layout.stacks import Stack
from crosstable.protocol.geometry import Geometry
from crosstable.protocol.security import Parameters
from crosstable.protocol.shapes import STRIPED_BYTES, Fold, TreeShape, plan_folds


class Side(NamedTuple):
    """Stacks of one stacked height that are opened at one kind of point."""

    at: str | Commitment
    """Either "cell" for the out-of-domain point z, "next" for z·ω, or a commitment for its pin."""
    stacks: list[Stack]


class ShardLayout:
    def __init__(
        self,
        pieces: Sequence[PieceLayout],
        rounds: Rounds,
        geometry: Geometry,
        parameters: Parameters,
    ) -> None:
        self.pieces, self.geometry, self.parameters = pieces, geometry, parameters
        self.field, self.blowup = geometry.field, geometry.blowup
        self.extension = parameters.extension
        self.totals = [part.total for t in pieces for part in (*t.accumulators, *t.links)]
        self.main, self.auxiliary, self.quotient = rounds.main, rounds.auxiliary, rounds.quotient
        self.commitments = [*self.main, *self.auxiliary, *self.quotient]
        self.shapes = {c: c.shape(geometry, self.extension.degree) for c in self.commitments}
        self.heights, self.noise = rounds.heights, rounds.noise
        """The stacked heights, which are those of FRI's codewords."""
        self.folds = plan_folds(self.heights, compact=geometry.is_compact)
        self.batches = {height: self._sides(height, rounds.next_read) for height in self.heights}
        """For each stacked height, all that DEEP combines into its codeword."""
        self.openings: dict[int, tuple[list[Node], list[Node]]] = {
            height: ([], []) for height in sorted({piece.height for piece in pieces}, reverse=True)
        }
        """For each height of a piece, the cells that are opened at z, and at z·ω."""
        for sides in self.batches.values():
            for number, leaf_of in enumerate((cell, next_cell)):
                for stack in sides[number].stacks:
                    self.openings[stack.height][number].extend(map(leaf_of, stack.columns))

    def claimed(
        self, values: Mapping[Node, int], pins: Mapping[Column, int]
    ) -> dict[str | Commitment, Mapping[Column, int]]:
        """For the `at` of each side, its columns' values there."""
        found: dict[str | Commitment, Mapping[Column, int]] = dict.fromkeys(self.main, pins)
        for number, at in enumerate(("cell", "next")):
            found[at] = {
                e.column: values[e] for sides in self.openings.values() for e in sides[number]
            }
        return found

    def width(self, columns: Iterable[Column]) -> int:
        """The number of words in a row of these columns."""
        return sum(self.extension.degree if column.extension else 1 for column in columns)

    def fold_shape(self, fold: Fold) -> TreeShape:
        width = fold.components * self.extension.degree
        return TreeShape.over(
            {fold.height * self.blowup: width},
            self.field.word_bytes,
            0 if self.geometry.is_compact else STRIPED_BYTES,
        )

    def left_out(self, fold: Fold) -> list[int]:
        """The components that a compact proof does not open: the verifier solves for them."""
        return fold.firsts if self.geometry.is_compact else []

    def opened_shape(self, fold: Fold) -> TreeShape:
        """The fold's tree, with only the words of a row that are sent."""
        shape = self.fold_shape(fold)
        sent = shape.widths[0] - len(self.left_out(fold)) * self.extension.degree
        return replace(shape, widths=(sent, *shape.widths[1:]))

    def _sides(self, height: int, next_read: set[Column]) -> list[Side]:
        present = [c for c in self.commitments if height in c.stacks]
        stacks = [stack for c in present for stack in c.stacks[height]]
        return [
            Side("cell", stacks),
            Side("next", [stack for stack in stacks if not next_read.isdisjoint(stack.columns)]),
            *(Side(c, c.stacks[height]) for c in present if c.is_pinned),
        ]
