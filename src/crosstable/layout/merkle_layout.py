"""Which columns of a shard go under which Merkle root, and in which stacks."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import groupby

from crosstable.air.columns import Column, Table
from crosstable.air.table_definition import TableDefinition
from crosstable.layout.piece import PieceLayout
from crosstable.layout.stacks import Group, Stack, shared_top, table_top
from crosstable.layout.table_digest import by_name
from crosstable.protocol.geometry import Geometry
from crosstable.protocol.shapes import TreeShape

_NO_TABLE = Table("(low-degree test)")


@dataclass(frozen=True, eq=False)
class Commitment:
    """The stacks under one Merkle root, by their stacked heights, the tallest first."""

    label: str
    stacks: Mapping[int, list[Stack]]
    is_pinned: bool = False
    """Whether its root comes with its columns' values at a point, which leave it one meaning."""
    table: TableDefinition | None = None
    """The committed table whose declared columns these are."""

    @property
    def every_stack(self) -> list[Stack]:
        return [stack for some in self.stacks.values() for stack in some]

    @property
    def pinned_columns(self) -> list[Column]:
        return [c for stack in self.every_stack for c in stack.columns] if self.is_pinned else []

    def shape(self, geometry: Geometry, degree: int) -> TreeShape:
        widths = {
            height: sum(degree if stack.columns[0].extension else 1 for stack in some)
            for height, some in self.stacks.items()
        }
        return geometry.tree_shape(widths)


def _by_height(stacks: Iterable[Stack]) -> dict[int, list[Stack]]:
    ordered = sorted(stacks, key=lambda stack: -stack.stacked_height)
    return {h: list(some) for h, some in groupby(ordered, lambda stack: stack.stacked_height)}


def table_commitment(table: TableDefinition, height: int, geometry: Geometry) -> Commitment:
    group = Group(height, by_name(table.declared))
    stacks = _by_height(group.stacks(table_top(group, geometry)))
    return Commitment("committed table", stacks, geometry.is_compact, table)


class Rounds:
    """`main`, `auxiliary` and `quotient` are the commitments of the protocol's three rounds."""

    def __init__(
        self, pieces: Sequence[PieceLayout], geometry: Geometry, *, is_sharded: bool
    ) -> None:
        self.next_read = {e.column for p in pieces for e in p.evaluator.leaves if e.op == "next"}
        tables = [
            table_commitment(p.definition, p.height, geometry)
            for p in pieces
            if p.definition.committed
        ]
        own = {p: len(p.definition.declared) * p.definition.committed for p in pieces}
        groups = [
            self._groups(parts, geometry)
            for parts in (
                [(piece.height, piece.main[own[piece] :]) for piece in pieces],
                [(piece.height, piece.auxiliary) for piece in pieces],
                [(piece.height, piece.chunks) for piece in pieces],
            )
        ]
        top = 0
        if geometry.is_compact and pieces:
            least = max([*(p.height for p in pieces), *(max(c.stacks) for c in tables)])
            top = shared_top([group for some in groups for group in some], least, geometry)
        main, auxiliary, quotient = ([s for g in some for s in g.stacks(top)] for some in groups)
        every = [*(s for c in tables for s in c.every_stack), *main, *auxiliary, *quotient]
        self.heights = list(_by_height(every))
        """Those of the codewords that FRI tests, the tallest first."""
        self.noise = (
            list(map(_noise, _by_height(every).values())) if geometry.zero_knowledge else []
        )
        """With zero knowledge, a random stack of each height. It hides all that FRI sends."""
        self.main = tables + _shared("trace", main, geometry.is_compact and is_sharded)
        self.auxiliary = _shared("helpers", auxiliary)
        self.quotient = _shared("quotient", quotient + self.noise)

    def _groups(self, parts: Sequence[tuple[int, list[Column]]], geometry: Geometry) -> list[Group]:
        """A stack that is opened at the next row opens all its columns, so those stand together."""
        found: dict[tuple[int, bool], list[Column]] = {}
        for height, columns in parts:
            for column in columns:
                found.setdefault((-height, column.extension and geometry.is_compact), []).append(
                    column
                )
        if geometry.is_compact:
            for columns in found.values():
                columns.sort(key=lambda column: column not in self.next_read)
        return [Group(-height, found[height, kind]) for height, kind in sorted(found)]


def _shared(label: str, stacks: Sequence[Stack], is_pinned: bool = False) -> list[Commitment]:
    """One commitment, or none if there are no columns."""
    return [Commitment(label, _by_height(stacks), is_pinned)] if stacks else []


def _noise(stacks: Sequence[Stack]) -> Stack:
    """The smallest k leaves DEEP the quotient of the highest degree, so noise must match it."""
    _, height, size = min(stacks, key=lambda stack: stack.size)
    columns = (Column(_NO_TABLE, "(noise)", "derived", extension=True) for _ in range(size))
    return Stack(tuple(columns), height, size)
