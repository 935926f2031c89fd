"""Chooses each piece's degree, lowers its rules to it, and writes those of its accumulators."""

from crosstable.air.expressions import Expr, cell, inverse, rebuild, symbol, walk
from crosstable.air.tables import Column
from crosstable.layout.builder import Chain
from crosstable.layout.padding import Piece, Rule
from crosstable.layout.table import Mask, RunningSum, TableLayout
from crosstable.protocol.geometry import Geometry

DEGREES = (2, 3, 4, 5)
# The real extension follows from the layout, so the choice of a layout cannot wait for it.
_USUAL_EXTENSION = {"goldilocks": 3, "koalabear": 4}


class _Lowering:
    """One piece at one degree."""

    def __init__(self, piece: Piece, degree: int, geometry: Geometry) -> None:
        self._piece, self._degree, self._field = piece, degree, geometry.field
        self._table, self._hides = piece.definition.table, geometry.hides
        self._lowered: dict[Expr, Expr] = {}
        self._columns: dict[Expr, Expr] = {}
        self._derived: list[tuple[Column, Expr]] = []
        self._rules: list[Rule] = []
        self._masks: list[Mask] = []

    def layout(self) -> TableLayout:
        piece = self._piece
        for column, value in piece.derived:
            self._define(column, self._lower(value, self._degree))
        for name, zero, skips_last in piece.rules:
            self._rules.append(Rule(name, self._lower(zero, self._degree), skips_last))
        for link in (piece.link_in, piece.link_out):
            if link and self._hides:
                self._masks.append(Mask(piece.mask._leaf, link.row, link.total))
        running_sum = self._running_sum() if piece.fractions else None
        chains = [self._chain(chain) for chain in piece.chains]
        degree = max([2, *(rule.zero._degree for rule in self._rules)])
        # A linear factor raises the quotient's degree by one, for which its chunks have room.
        last_point = pow(self._field.root(piece.height), piece.active - 1, self._field.p)
        not_last = cell(Column(self._table, "x", "point")) - last_point
        rules = [Rule(r.name, r.zero * not_last) if r.skips_last else r for r in self._rules]
        cosets = chunks = degree - 1 if rules else 0
        if rules and self._hides:
            # Sparing the random rows raises its degree by their number, and masks take as many.
            length = (degree - 1) * piece.height + piece.height - piece.active
            cosets, chunks = degree, -(-length // piece.active)
        return TableLayout(
            piece.definition,
            piece.rows,
            piece.height,
            piece.active,
            degree,
            piece.loaded,
            self._derived,
            running_sum,
            chains,
            piece.link_in,
            piece.link_out,
            self._masks,
            rules,
            cosets,
            [self._new_column(f"quotient {index}", extension=True) for index in range(chunks)],
        )

    def _lower(self, root: Expr, limit: int) -> Expr:
        """An equal expression of at most this degree. Factors that are too high become columns."""
        if root._degree <= limit and root not in self._lowered:
            return root
        done = self._lowered
        for node in walk([root], skip=done):
            operands = [done[operand] for operand in node._operands]
            while node._op == "*" and operands[0]._degree + operands[1]._degree > self._degree:
                higher = int(operands[1]._degree > operands[0]._degree)
                operands[higher] = self._column_for(operands[higher])
            done[node] = rebuild(node, operands) if operands else node
        return done[root] if done[root]._degree <= limit else self._column_for(done[root])

    def _column_for(self, value: Expr) -> Expr:
        if value not in self._columns:
            column = self._new_column(f"factor {len(self._columns)}", value._extension)
            self._columns[value] = self._define(column, value)
        return self._columns[value]

    def _new_column(self, name: str, extension: bool) -> Column:
        return Column(self._table, f"({name})", "derived", extension=extension)

    def _define(self, column: Column, value: Expr) -> Expr:
        self._derived.append((column, value))
        self._rules.append(Rule(f"the definition of {column.name}", cell(column) - value))
        return cell(column)

    def _packed_fractions(self) -> list[tuple[Expr, Expr]]:
        """Fractions share a denominator as far as the degree allows."""
        groups: list[tuple[Expr, Expr]] = []
        for numerator, denominator in self._piece.fractions:
            top = self._lower(numerator, self._degree)
            bottom = self._lower(denominator, self._degree - 1)
            if groups:
                merged = groups[-1][0] * bottom + top * groups[-1][1], groups[-1][1] * bottom
                if max(merged[0]._degree, merged[1]._degree + 1) <= self._degree:
                    groups[-1] = merged
                    continue
            groups.append((top, bottom))
        return groups

    def _running_sum(self) -> RunningSum:
        """Each group of fractions has a column, but the last: the sum's own step holds it."""
        piece, (*groups, (top, bottom)) = self._piece, self._packed_fractions()
        helpers = piece.mask
        for index, (above, below) in enumerate(groups):
            column = self._new_column(f"fractions {index}", extension=True)
            self._derived.append((column, above * inverse(below)))
            self._rules.append(
                Rule(f"the definition of {column.name}", cell(column) * below - above)
            )
            helpers += cell(column)
        column = self._new_column("running sum", extension=True)
        value, total = cell(column), symbol("sum", f"total {piece.number}")
        share = total * self._field.inverse(piece.height)
        step = (value - value.next + share - helpers) * bottom - top
        # Round a whole cycle the steps add up to the total, wherever the sum starts.
        self._rules.append(Rule("the running sum adds each row's fractions", step, self._hides))
        if self._hides:  # The random rows break the cycle, so both ends are pinned.
            last = piece.active - 1
            missing = share * (piece.height - last)
            self._rules.append(Rule("the running sum starts at 0", piece.marker(0) * value))
            self._rules.append(Rule("the running sum ends", piece.marker(last) * (value + missing)))
            self._masks.append(Mask(piece.mask._leaf, last - 1, total))
        return RunningSum(column, helpers + top * inverse(bottom), total)

    def _chain(self, chain: Chain) -> Chain:
        factor = self._lower(chain.factor, self._degree - 1)
        addend = self._lower(chain.addend, self._degree)
        name, value, last = chain.column.name, cell(chain.column), self._piece.active - 1
        end = self._piece.marker(last)
        if self._hides:
            mask = Column(self._table, f"(mask of {name})", "mask", extension=True)
            self._masks.append(Mask(mask, last, chain.total))
            start, following = self._piece.marker(0) * (value - 1), value.next
            self._rules.append(Rule(f"{name} ends", end * (value * cell(mask) - chain.total)))
        else:  # After the last row comes the first, which holds 1 where the total would stand.
            start, following = end * (value.next - 1), value.next + end * (chain.total - 1)
        self._rules.append(Rule(f"{name} starts at 1", start))
        step = following - factor * value - addend
        self._rules.append(Rule(f"{name} takes each step", step, self._hides))
        return Chain(chain.column, factor, addend, chain.total)


def lay_out(piece: Piece, geometry: Geometry) -> TableLayout:
    """The cheapest layout, and of equal ones that of the lowest degree."""
    layouts = []
    for degree in DEGREES:
        layouts.append(_Lowering(piece, degree, geometry).layout())
        if len(layouts[-1].derived) == len(piece.derived):
            break  # No column is left for a higher degree to save.
    return min(layouts, key=lambda layout: _cost(layout, len(piece.fractions), geometry))


def _cost(layout: TableLayout, fractions: int, geometry: Geometry) -> int:
    """The prover's work on a row, in quarters of one transform of one column."""
    words, blowup = _USUAL_EXTENSION[geometry.field.name], geometry.blowup
    columns = sum(words if column.extension else 1 for column in (*layout.early, *layout.late))
    chunks, cosets = words * len(layout.chunks), layout.quotient_cosets
    transforms = columns * max(geometry.first_coset + blowup, cosets + 1) + chunks * blowup
    return (
        4 * transforms
        + (blowup + 2) * (columns + chunks)
        + cosets * (len(layout.rules) + 5 * fractions)
    )
