"""Pads one piece of a table to a power of two, and rewrites its constraints to hold on every row.

The padding is copies of the last row, so a constraint within one row holds there by itself. Every
other constraint, and every filter, is multiplied by a selector that is 0 on the padding.
"""

from itertools import pairwise
from typing import NamedTuple

from crosstable.air.columns import Column, Kind
from crosstable.air.expressions import ONE, ZERO, Node, cell, leaves, substitute, symbol, walk
from crosstable.air.table_definition import Constraint
from crosstable.lowering.builder import LoweredTable
from crosstable.protocol.geometry import Geometry

_PADDED_BY_COPY = ("declared", "filled", "helper", "fixed", "public")


class PieceConstraint(NamedTuple):
    """A polynomial that is zero on every active row. The last row's `.next` is the first row."""

    name: str
    polynomial: Node
    skips_last: bool = False


class Link(NamedTuple):
    """The fingerprint of a row that two pieces share. Each sends it, and the two must be equal."""

    row: int
    value: Node
    total: Node


class PieceShape(NamedTuple):
    """All that a piece's constraints depend on. Pieces of one shape share one layout."""

    rows: int
    is_first: bool
    is_last: bool
    selected: tuple[int, ...]
    """For each of the table's selectors, how many of the piece's own rows it covers."""

    @classmethod
    def of(cls, table: LoweredTable, number: int) -> "PieceShape":
        rows, is_last = table.cut.piece(number), number == len(table.cut) - 1
        own = len(rows) - (not is_last)  # A shared row counts in the piece that it begins.
        counts = tuple(min(max(count - rows.start, 0), own) for count in table.selectors)
        return cls(len(rows), number == 0, is_last, counts)


def shape_runs(table: LoweredTable) -> list[tuple[range, PieceShape]]:
    """Returns the numbers of a table's pieces in consecutive runs, each with its one shape.

    Only the first piece, the last, and one in which a selector ends can differ from a neighbour.
    So a table has a few runs, however many pieces it has.
    """
    count = len(table.cut)
    special = {0, count - 1}
    if count > 1:
        special |= {rows // (table.cut.piece_rows - 1) for rows in table.selectors}
    edges = {edge for number in special if 0 <= number < count for edge in (number, number + 1)}
    return [
        (range(start, stop), PieceShape.of(table, start)) for start, stop in pairwise(sorted(edges))
    ]


def argument_expressions(table: LoweredTable) -> list[Node]:
    """Returns the parts of the table's fractions, defined columns and running products."""
    roots = [part for fraction in table.fractions for part in fraction]
    roots += [value for _, value in table.derived]
    roots += [part for product in table.products for part in (product.factor, product.addend)]
    return roots


def all_expressions(table: LoweredTable) -> list[Node]:
    """Returns the table's constraints, and then its `argument_expressions`."""
    constraints = [constraint.equation.difference for constraint in table.constraints]
    return constraints + argument_expressions(table)


def linked_cells(table: LoweredTable) -> list[Node]:
    """The columns that are read with `.next`. At a cut, the two pieces must agree on these."""
    roots = [root for root in all_expressions(table) if root.reads_next]
    read = {leaf.column for leaf in leaves(roots, "next")}
    return [cell(column) for column in table.loaded if column in read]


class PaddedPiece:
    """`link` is the fingerprint of the linked cells, or ZERO. `number` is that of the table."""

    def __init__(
        self, table: LoweredTable, shape: PieceShape, geometry: Geometry, link: Node, number: int
    ) -> None:
        self.definition, self.rows, self.number = table.definition, shape.rows, number
        self.height = geometry.height(shape.rows)
        self.active = self.height - geometry.random_rows
        """How many rows the constraints hold on. With zero knowledge, the others are random."""
        self.loaded, self.constraints = list(table.loaded), list[PieceConstraint]()
        self._made: dict[tuple[Kind, int], Node] = {}
        self._survives_padding: dict[Node, bool] = {}
        for constraint in table.constraints:
            if {"all": True, "first": shape.is_first, "last": shape.is_last}[constraint.on]:
                self._add(constraint)

        # Replace the table's selector placeholders by this piece's own, in all that reads them.
        own = dict(zip(table.selectors.values(), map(self._leading, shape.selected), strict=True))

        # One substitution serves them all, so that a part that many of them share is rebuilt once.
        roots = argument_expressions(table)
        local = dict(zip(roots, substitute(roots, lambda leaf: own.get(leaf, leaf)), strict=True))
        self.fractions = [(local[top], local[bottom]) for top, bottom in table.fractions]
        self.derived = [(column, local[value]) for column, value in table.derived]
        self.products = [
            product._replace(factor=local[product.factor], addend=local[product.addend])
            for product in table.products
        ]

        self.mask = ZERO
        """With zero knowledge, a column that hides the running sum's total and the links."""
        if geometry.zero_knowledge and (self.fractions or link is not ZERO):
            self.mask = cell(Column(table.definition.table, "(mask)", "mask", extension=True))
        self.link_in = self.link_out = None
        if link is not ZERO and not shape.is_first:
            self.link_in = self._link("first", 0, link)
        if link is not ZERO and not shape.is_last:
            self.link_out = self._link("last", self.rows - 1, link)

    def marker(self, row: int) -> Node:
        """1 on this row alone. The verifier evaluates it in closed form."""
        column = Column(self.definition.table, f"is_row({row})", "marker", index=row)
        return self._made.setdefault(("marker", row), cell(column))

    def _link(self, which: str, row: int, cells: Node) -> Link:
        """Ties the fingerprint of a row at a cut to a total, which the verifier compares."""
        link = Link(row, cells + self.mask, symbol("link", f"{which} row {self.number}"))
        self.constraints.append(
            PieceConstraint(
                f"the {which} row is that of the cut", self.marker(row) * (link.value - link.total)
            )
        )
        return link

    def _leading(self, count: int) -> Node:
        """1 on the first `count` rows, and 0 on the other active ones.

        Markers cost nothing, so a column is committed only where they cannot express this.
        """
        if count <= 1:
            return self.marker(0) if count == 1 else ZERO
        if count >= self.active - 1:
            return ONE if count == self.active else 1 - self.marker(count)
        if count == self.rows - 1:
            return self._leading(self.rows) - self.marker(count)
        if ("selector", count) not in self._made:
            self.loaded.append(
                Column(self.definition.table, f"first({count})", "selector", index=count)
            )
            selector = self._made["selector", count] = cell(self.loaded[-1])
            end, name = self.marker(self.active - 1), f"the selector of {count} rows"
            self.constraints += [
                PieceConstraint(
                    f"{name} steps once", selector - selector.next - self.marker(count - 1), True
                ),
                PieceConstraint(f"{name} ends on 0", end * selector),
            ]
        return self._made["selector", count]

    def _add(self, constraint: Constraint) -> None:
        name, polynomial = constraint.name, constraint.equation.difference
        covered = self.rows - constraint.skips_last
        if covered <= 0:
            return
        if constraint.on != "all":
            lowered = PieceConstraint(
                name, self.marker(0 if constraint.on == "first" else self.rows - 1) * polynomial
            )
        elif self.rows == self.active:
            lowered = PieceConstraint(name, polynomial, constraint.skips_last)
        elif constraint.skips_last or not self._holds_on_copies(polynomial):
            lowered = PieceConstraint(name, self._leading(covered) * polynomial)
        else:
            lowered = PieceConstraint(name, polynomial)
        self.constraints.append(lowered)

    def _holds_on_copies(self, polynomial: Node) -> bool:
        """Whether it reads only columns that are padded with copies of their last cell."""
        for node in walk([polynomial], skip=self._survives_padding):
            is_copied = node.op != "cell" or node.column.kind in _PADDED_BY_COPY
            self._survives_padding[node] = is_copied and all(
                map(self._survives_padding.get, node.operands)
            )
        return self._survives_padding[polynomial]
