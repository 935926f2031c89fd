"""The primitives that an argument lowers to.

An argument speaks of whole tables and of real rows only, as a user does. Padding and cutting come
later, and can neither satisfy nor break what it asks for.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from crosstable.air.expressions import ONE, ZERO, Equation, Expr, Term, cell, expression, symbol
from crosstable.air.tables import Column, Constraint, Table, TableDefinition, View
from crosstable.errors import DataError
from crosstable.protocol.geometry import Cut, Geometry

if TYPE_CHECKING:
    from crosstable.witness.witness import Witness

T = TypeVar("T")
Fill = Callable[["Witness"], Mapping[Expr, Any]]
"""Computes helper columns from the data, whether or not the claim is true."""


class Chain(NamedTuple):
    """A column that starts at 1, and goes from A to factor·A + addend. `total` is where it ends."""

    column: Column
    factor: Expr
    addend: Expr
    total: Expr


class Balance(NamedTuple):
    """The totals of two lists of chains, over all their pieces, have equal products."""

    name: str
    left: list[Expr]
    right: list[Expr]


@dataclass(eq=False)
class Draft:
    """A whole table, with all that the arguments added to it."""

    definition: TableDefinition
    cut: Cut
    loaded: list[Column]
    constraints: list[Constraint]
    selectors: dict[int, Expr] = field(default_factory=dict)
    """By their number of rows. Each piece puts its own columns in their place."""
    derived: list[tuple[Column, Expr]] = field(default_factory=list)
    fractions: list[tuple[Expr, Expr]] = field(default_factory=list)
    chains: list[Chain] = field(default_factory=list)
    row_weight: int = 0
    """What each row adds to the arguments' error bound, times the size of the extension."""


class Builder:
    """Collects what the arguments ask for. A table without rows takes no part in the proof."""

    def __init__(self, geometry: Geometry) -> None:
        self._geometry, self.field = geometry, geometry.field
        self.drafts: dict[Table, Draft] = {}
        self.challenges: list[Expr] = []
        self.balances: list[Balance] = []
        self.fills: list[Fill] = []
        self.last_fills: list[Fill] = []
        self._shared: dict[Hashable, Any] = {}
        self._names: dict[tuple[object, str], int] = {}

    def include(self, definition: TableDefinition, rows: int) -> None:
        cut = self._geometry.of_table(definition.committed).cut(rows)
        draft = Draft(definition, cut, definition.declared, list(definition.constraints))
        self.drafts[definition.table] = draft
        self._names.setdefault((Table, definition.name), 1)
        self._names |= {(definition.table, column.name): 1 for column in definition.columns}

    def rows(self, table: Table) -> int:
        return self.drafts[table].cut.rows

    def is_cut(self, table: Table) -> bool:
        return len(self.drafts[table].cut) > 1

    def covered(self, view: View) -> int:
        """The number of rows that the view could select."""
        return max(0, self.rows(view._table) - view._skips_last)

    def table(self, name: str, rows: int) -> Table:
        """A helper table. Its row count may depend on other row counts, never on the data."""
        table = Table(self._unique(Table, name))
        self.include(table._definition(), rows)
        return table

    def column(self, table: Table, name: str) -> Expr:
        """A helper column that some `fill` supplies. It is committed before any challenge."""
        self.drafts[table].loaded.append(Column(table, self._unique(table, name), "helper"))
        return cell(self.drafts[table].loaded[-1])

    def fill(self, fill: Fill, *, last: bool = False) -> None:
        """Fills run in order, so one may read the columns of those before it."""
        (self.last_fills if last else self.fills).append(fill)

    def define(self, table: Table, name: str, value: Expr) -> Expr:
        """A helper column that is constrained to equal the expression. It has no `.next`."""
        column = Column(table, self._unique(table, name), "derived", extension=value._extension)
        self.drafts[table].derived.append((column, value))
        return cell(column)

    def require(self, rows: Table | View, name: str, condition: Equation, on: str = "all") -> None:
        """A constraint on a table's rows, or on those that a view covers.

        It reads no selector and no defined column.
        """
        table, skips_last = _extent(rows)
        skips_last |= condition.difference._reads_next
        self.drafts[table].constraints.append(Constraint(name, condition, on, skips_last))

    def require_bit(self, rows: Table | View, name: str, value: Expr) -> None:
        if value is not ZERO and value is not ONE:
            key = ("bit", value, *_extent(rows))
            self.shared(key, lambda: self.require(rows, name, value * value == value))

    def leading(self, table: Table, count: int) -> Expr:
        """1 on the first `count` rows, and 0 on the others."""
        column = Column(table, f"first({count})", "selector", index=max(0, count))
        return self.drafts[table].selectors.setdefault(column.index, cell(column))

    def selected(self, view: View) -> Expr:
        """The view's filter on the rows that it covers, and 0 on all others."""
        return self.leading(view._table, self.covered(view)) * view._where

    def challenge(self, name: str) -> Expr:
        """A random element of the extension, drawn after every filled column is committed."""
        self.challenges.append(symbol("challenge", self._unique(Expr, name)))
        return self.challenges[-1]

    def count_tuples(self, table: Table, width: int) -> None:
        """Accounts for a fingerprint on each row. That of an idle row could be zero too."""
        self.drafts[table].row_weight += width + 2

    def limit_count(self, name: str, most: int) -> None:
        """Refuses a side whose numerators could add up to p, and so to nothing."""
        if most >= self.field.p:
            raise DataError(
                f"argument {name!r} could count one tuple {most:,} times, which wraps round the "
                f"field {self.field.name}; use fewer rows, a lower max_count or a larger field"
            )

    def fraction(self, table: Table, numerator: Expr, denominator: Expr) -> None:
        """Over all rows of all tables, the fractions must add up to zero."""
        self.drafts[table].fractions.append((numerator, denominator))

    def chain(self, table: Table, name: str, factor: Expr, addend: Term = 0) -> Expr:
        """The last value of A, which starts at 1 and becomes factor·A + addend on each row.

        Only products carry over from one piece to the next, so a cut table takes no addend.
        """
        if expression(addend) is not ZERO and self.is_cut(table):
            raise ValueError(f"the chain {name!r} has an addend, and {table!r} is cut")
        column = Column(table, self._unique(table, name), "derived", extension=True)
        total = symbol("total", self._unique(Expr, f"end of {name} in {table.name}"))
        self.drafts[table].chains.append(Chain(column, factor, expression(addend), total))
        return total

    def balance(self, name: str, left: list[Expr], right: list[Expr]) -> None:
        """Each chain takes part in exactly one balance."""
        self.balances.append(Balance(name, left, right))

    def shared(self, key: Hashable, make: Callable[[], T]) -> T:
        """Something that several arguments use, made by the first."""
        if key not in self._shared:
            self._shared[key] = make()
        found: T = self._shared[key]
        return found

    def _unique(self, scope: object, name: str) -> str:
        """Symbols are told apart by name, so this is what keeps challenges independent."""
        candidate = name
        while (scope, candidate) in self._names:
            self._names[scope, name] += 1
            candidate = f"{name} #{self._names[scope, name]}"
        self._names[scope, candidate] = 1
        return candidate


def _extent(rows: Table | View) -> tuple[Table, bool]:
    return (rows._table, rows._skips_last) if isinstance(rows, View) else (rows, False)
