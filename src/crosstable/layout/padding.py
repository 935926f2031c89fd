"""Places one piece of a table in a domain, and turns its constraints into rules for every row.

A piece is padded with copies of its last row, on which a constraint within one row holds as it does
on that row. Every other constraint, and every filter, is switched off there by a selector.
"""

from collections.abc import Sequence
from typing import NamedTuple

from crosstable.air.expressions import ONE, ZERO, Expr, cell, leaves, substitute, symbol, walk
from crosstable.air.tables import Column, Constraint, Kind
from crosstable.layout.builder import Draft
from crosstable.protocol.geometry import Geometry

_PADDED_BY_COPY = ("declared", "helper", "fixed", "public")


class Rule(NamedTuple):
    """An expression that is zero on every active row. Without random rows, the last wraps round."""

    name: str
    zero: Expr
    skips_last: bool = False


class Link(NamedTuple):
    """The fingerprint of a row that two pieces share. Each sends it, and the two must be equal."""

    row: int
    value: Expr
    total: Expr


class Shape(NamedTuple):
    """All that a piece's rules depend on. Most pieces of a table have the same."""

    rows: int
    is_first: bool
    is_last: bool
    selected: tuple[int, ...]
    """For each of the table's selectors, how many of the piece's own rows it covers."""

    @classmethod
    def of(cls, draft: Draft, number: int) -> "Shape":
        rows, is_last = draft.cut.piece(number), number == len(draft.cut) - 1
        own = len(rows) - (not is_last)  # A shared row counts in the piece that it begins.
        counts = tuple(min(max(count - rows.start, 0), own) for count in draft.selectors)
        return cls(len(rows), number == 0, is_last, counts)


def linked_cells(draft: Draft) -> list[Expr]:
    """The columns that a row reads of the next. They alone matter in a piece's last row."""
    roots = [constraint.equation.difference for constraint in draft.constraints]
    roots += [value for _, value in draft.derived]
    roots += [part for fraction in draft.fractions for part in fraction]
    roots += [part for chain in draft.chains for part in (chain.factor, chain.addend)]
    read = {leaf._leaf for leaf in leaves(roots, "next")}
    return [cell(column) for column in draft.loaded if column in read]


class Piece:
    """`link` is the fingerprint of the linked cells, if the table is cut and has any."""

    def __init__(
        self, draft: Draft, shape: Shape, geometry: Geometry, link: Expr, number: int
    ) -> None:
        self.definition, self.rows, self.number = draft.definition, shape.rows, number
        self.height = geometry.height(shape.rows)
        self.active = self.height - geometry.random_rows
        """The rows on which the rules hold. Any after them are random."""
        self.loaded, self.rules = list(draft.loaded), list[Rule]()
        self._special: dict[tuple[Kind, int], Expr] = {}
        self._copied: dict[Expr, bool] = {}
        for constraint in draft.constraints:
            if {"all": True, "first": shape.is_first, "last": shape.is_last}[constraint.on]:
                self._add(constraint)

        own = dict(zip(draft.selectors.values(), map(self._leading, shape.selected), strict=True))

        def local(*roots: Expr) -> Sequence[Expr]:
            return substitute(list(roots), lambda leaf: own.get(leaf, leaf))

        parts = local(*(part for fraction in draft.fractions for part in fraction))
        self.fractions = list(zip(parts[::2], parts[1::2], strict=True))
        self.derived = [(column, local(value)[0]) for column, value in draft.derived]
        self.chains = [
            c._replace(factor=local(c.factor)[0], addend=local(c.addend)[0]) for c in draft.chains
        ]

        self.mask = ZERO
        """With zero knowledge, a column that hides the running sum's total and the links."""
        if geometry.hides and (self.fractions or link is not ZERO):
            self.mask = cell(Column(draft.definition.table, "(mask)", "mask", extension=True))
        self.link_in = self.link_out = None
        if link is not ZERO and not shape.is_first:
            self.link_in = self._link("first", 0, link)
        if link is not ZERO and not shape.is_last:
            self.link_out = self._link("last", self.rows - 1, link)

    def marker(self, row: int) -> Expr:
        """1 on this row alone. The verifier evaluates it in closed form."""
        column = Column(self.definition.table, f"is_row({row})", "marker", index=row)
        return self._special.setdefault(("marker", row), cell(column))

    def _link(self, which: str, row: int, cells: Expr) -> Link:
        link = Link(row, cells + self.mask, symbol("link", f"{which} row {self.number}"))
        self.rules.append(
            Rule(
                f"the {which} row is that of the cut", self.marker(row) * (link.value - link.total)
            )
        )
        return link

    def _leading(self, count: int) -> Expr:
        """1 on the first `count` rows, and 0 on the other active ones."""
        if count <= 1:
            return self.marker(0) if count == 1 else ZERO
        if count >= self.active - 1:
            return ONE if count == self.active else 1 - self.marker(count)
        if count == self.rows - 1:
            return self._leading(self.rows) - self.marker(count)
        if ("selector", count) not in self._special:
            self.loaded.append(
                Column(self.definition.table, f"first({count})", "selector", index=count)
            )
            selector = self._special["selector", count] = cell(self.loaded[-1])
            end, name = self.marker(self.active - 1), f"the selector of {count} rows"
            self.rules += [
                Rule(f"{name} steps once", selector - selector.next - self.marker(count - 1), True),
                Rule(f"{name} ends on 0", end * selector),
            ]
        return self._special["selector", count]

    def _add(self, constraint: Constraint) -> None:
        name, zero = constraint.name, constraint.equation.difference
        covered = self.rows - constraint.skips_last
        if covered <= 0:
            return
        if constraint.on != "all":
            rule = Rule(name, self.marker(0 if constraint.on == "first" else self.rows - 1) * zero)
        elif self.rows == self.active:
            rule = Rule(name, zero, constraint.skips_last)
        elif constraint.skips_last or not self._holds_on_copies(zero):
            rule = Rule(name, self._leading(covered) * zero)
        else:
            rule = Rule(name, zero)
        self.rules.append(rule)

    def _holds_on_copies(self, zero: Expr) -> bool:
        for node in walk([zero], skip=self._copied):
            is_copied = node._op != "cell" or node._leaf.kind in _PADDED_BY_COPY
            self._copied[node] = is_copied and all(map(self._copied.get, node._operands))
        return self._copied[zero]
