"""Chooses a piece's constraint degree, and lays the piece out at that degree.

A product of too high a degree is split by a derived column. Fractions are packed into as few
columns as the degree allows. A higher degree so saves columns, but adds chunks to the quotient.
"""

from crosstable.air.columns import Column
from crosstable.air.expressions import Node, cell, rebuild, reciprocal, symbol, walk
from crosstable.layout.padding import PaddedPiece, PieceConstraint
from crosstable.layout.piece import Mask, PieceLayout, RunningSum
from crosstable.lowering.builder import RunningProduct
from crosstable.protocol.geometry import Geometry

DEGREES = (2, 3, 4, 5)
# The extension's degree is chosen after the layout, so the cost model assumes these.
_USUAL_EXTENSION = {"goldilocks": 3, "koalabear": 4}


class _Lowering:
    """Lays out one piece at one degree."""

    def __init__(self, piece: PaddedPiece, degree: int, geometry: Geometry) -> None:
        self._piece, self._degree, self._field = piece, degree, geometry.field
        self._table, self._hides = piece.definition.table, geometry.zero_knowledge
        self._lowered: dict[Node, Node] = {}
        self._columns: dict[Node, Node] = {}
        self._derived: list[tuple[Column, Node]] = []
        self._constraints: list[PieceConstraint] = []
        self._masks: list[Mask] = []

    def layout(self) -> PieceLayout:
        piece = self._piece
        for column, value in piece.derived:
            self._define(column, self._lower(value, self._degree))
        for name, polynomial, skips_last in piece.constraints:
            self._constraints.append(
                PieceConstraint(name, self._lower(polynomial, self._degree), skips_last)
            )
        for link in (piece.link_in, piece.link_out):
            if link and self._hides:
                self._masks.append(Mask(piece.mask.column, link.row, link.total))
        running_sum = self._running_sum() if piece.fractions else None
        products = [self._running_product(product) for product in piece.products]
        degree = max([2, *(constraint.polynomial.degree for constraint in self._constraints)])
        # To skip the last row, multiply by (x - that row's point). The quotient has room for this
        # one more coefficient, so the factor does not count towards the degree.
        last_point = pow(self._field.root(piece.height), piece.active - 1, self._field.p)
        not_last = cell(Column(self._table, "x", "point")) - last_point
        constraints = [
            PieceConstraint(r.name, r.polynomial * not_last) if r.skips_last else r
            for r in self._constraints
        ]
        cosets = chunks = degree - 1 if constraints else 0
        if constraints and self._hides:
            # The quotient gains one coefficient for each random row, and each chunk holds only
            # `active` coefficients, to leave room for its mask.
            length = (degree - 1) * piece.height + piece.height - piece.active
            cosets, chunks = degree, -(-length // piece.active)
        return PieceLayout(
            piece.definition,
            piece.rows,
            piece.height,
            piece.active,
            degree,
            piece.loaded,
            self._derived,
            running_sum,
            products,
            piece.link_in,
            piece.link_out,
            self._masks,
            constraints,
            cosets,
            [self._new_column(f"quotient {index}", extension=True) for index in range(chunks)],
        )

    def _lower(self, root: Node, limit: int) -> Node:
        """An equal expression whose degree is at most `limit`.

        Within it, a product may reach the piece's degree; beyond that, its higher factor becomes a
        column. If the result is still above `limit`, it becomes a column too.
        """
        if root.degree <= limit and root not in self._lowered:
            return root
        done = self._lowered
        for node in walk([root], skip=done):
            operands = [done[operand] for operand in node.operands]
            while node.op == "*" and operands[0].degree + operands[1].degree > self._degree:
                higher = int(operands[1].degree > operands[0].degree)
                operands[higher] = self._column_for(operands[higher])
            done[node] = rebuild(node, operands) if operands else node
        return done[root] if done[root].degree <= limit else self._column_for(done[root])

    def _column_for(self, value: Node) -> Node:
        if value not in self._columns:
            column = self._new_column(f"factor {len(self._columns)}", value.is_extension)
            self._columns[value] = self._define(column, value)
        return self._columns[value]

    def _new_column(self, name: str, extension: bool) -> Column:
        return Column(self._table, f"({name})", "derived", extension=extension)

    def _define(self, column: Column, value: Node) -> Node:
        self._derived.append((column, value))
        self._constraints.append(
            PieceConstraint(f"the definition of {column.name}", cell(column) - value)
        )
        return cell(column)

    def _packed_fractions(self) -> list[tuple[Node, Node]]:
        """Adds neighbouring fractions into one, for as long as the degree allows."""
        groups: list[tuple[Node, Node]] = []
        for numerator, denominator in self._piece.fractions:
            top = self._lower(numerator, self._degree)
            bottom = self._lower(denominator, self._degree - 1)
            if groups:
                merged = groups[-1][0] * bottom + top * groups[-1][1], groups[-1][1] * bottom
                if max(merged[0].degree, merged[1].degree + 1) <= self._degree:
                    groups[-1] = merged
                    continue
            groups.append((top, bottom))
        return groups

    def _running_sum(self) -> RunningSum:
        """Each group of fractions gets a column, except the last, which the step takes directly."""
        piece, (*groups, (top, bottom)) = self._piece, self._packed_fractions()
        helpers = piece.mask
        for index, (above, below) in enumerate(groups):
            column = self._new_column(f"fractions {index}", extension=True)
            self._derived.append((column, above * reciprocal(below)))
            self._constraints.append(
                PieceConstraint(f"the definition of {column.name}", cell(column) * below - above)
            )
            helpers += cell(column)
        column = self._new_column("running sum", extension=True)
        value, total = cell(column), symbol("sum", f"total {piece.number}")
        share = total * self._field.inverse(piece.height)
        step = (value - value.next + share - helpers) * bottom - top
        # Summed over the whole cyclic domain, the values cancel and the fractions equal the total.
        self._constraints.append(
            PieceConstraint("the running sum adds each row's fractions", step, self._hides)
        )
        if self._hides:  # The random rows break the cycle, so both ends are pinned.
            last = piece.active - 1
            missing = share * (piece.height - last)
            self._constraints.append(
                PieceConstraint("the running sum starts at 0", piece.marker(0) * value)
            )
            self._constraints.append(
                PieceConstraint("the running sum ends", piece.marker(last) * (value + missing))
            )
            self._masks.append(Mask(piece.mask.column, last - 1, total))
        return RunningSum(column, helpers + top * reciprocal(bottom), total)

    def _running_product(self, product: RunningProduct) -> RunningProduct:
        factor = self._lower(product.factor, self._degree - 1)
        addend = self._lower(product.addend, self._degree)
        name, value, last = product.column.name, cell(product.column), self._piece.active - 1
        end = self._piece.marker(last)
        if self._hides:
            mask = Column(self._table, f"(mask of {name})", "mask", extension=True)
            self._masks.append(Mask(mask, last, product.total))
            start, following = self._piece.marker(0) * (value - 1), value.next
            self._constraints.append(
                PieceConstraint(f"{name} ends", end * (value * cell(mask) - product.total))
            )
        else:  # The last row's next value would be the total, but is row 0's 1: swap the two.
            start, following = end * (value.next - 1), value.next + end * (product.total - 1)
        self._constraints.append(PieceConstraint(f"{name} starts at 1", start))
        step = following - factor * value - addend
        self._constraints.append(PieceConstraint(f"{name} takes each step", step, self._hides))
        return RunningProduct(product.column, factor, addend, product.total)


def lay_out(piece: PaddedPiece, geometry: Geometry) -> PieceLayout:
    """The cheapest layout, and of equal ones that of the lowest degree."""
    layouts = []
    for degree in DEGREES:
        layouts.append(_Lowering(piece, degree, geometry).layout())
        if len(layouts[-1].derived) == len(piece.derived):
            break  # No column is left for a higher degree to save.
    return min(layouts, key=lambda layout: _cost(layout, len(piece.fractions), geometry))


def _cost(layout: PieceLayout, fractions: int, geometry: Geometry) -> int:
    """The prover's work on a row, in quarters of one transform of one column."""
    words, blowup = _USUAL_EXTENSION[geometry.field.name], geometry.blowup
    columns = sum(words if column.extension else 1 for column in (*layout.main, *layout.auxiliary))
    chunks, cosets = words * len(layout.chunks), layout.quotient_cosets
    transforms = columns * max(geometry.first_coset + blowup, cosets + 1) + chunks * blowup
    return (
        4 * transforms
        + (blowup + 2) * (columns + chunks)
        + cosets * (len(layout.constraints) + 5 * fractions)
    )
