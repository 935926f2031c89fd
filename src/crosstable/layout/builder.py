"""The primitives that an argument lowers to.

An argument speaks of real rows only, as a user does. Padding is dealt with here: a table is padded
with copies of its last row, on which a constraint within one row holds as it does on that row.
Every other constraint, and every filter, is switched off there by a selector.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from crosstable.air.expressions import (
    ONE,
    ZERO,
    Equation,
    Expr,
    Term,
    cell,
    expression,
    symbol,
    walk,
)
from crosstable.air.tables import Column, Constraint, Kind, Table, TableDefinition, View
from crosstable.errors import DataError
from crosstable.protocol.fields import Field
from crosstable.protocol.shapes import MIN_HEIGHT

if TYPE_CHECKING:
    from crosstable.witness.witness import Witness

T = TypeVar("T")
Fill = Callable[["Witness"], Mapping[Expr, Any]]
"""Computes helper columns from the data, whether or not the claim is true."""

_PADDED_BY_COPY = ("declared", "helper", "fixed", "public")


class Rule(NamedTuple):
    """An expression that is zero on every row of the padded table, the last wrapping round."""

    name: str
    zero: Expr
    skips_last: bool = False


class Chain(NamedTuple):
    """A column that starts at 1, and goes from A to factor·A + addend. `total` is where it ends."""

    column: Column
    factor: Expr
    addend: Expr
    total: Expr


class Balance(NamedTuple):
    """The totals of two lists of chains have equal products."""

    name: str
    left: list[Expr]
    right: list[Expr]


@dataclass(eq=False)
class Draft:
    """A table with all that the arguments added to it, before its degree is chosen."""

    definition: TableDefinition
    rows: int
    height: int
    loaded: list[Column]
    derived: list[tuple[Column, Expr]] = field(default_factory=list)
    rules: list[Rule] = field(default_factory=list)
    fractions: list[tuple[Expr, Expr]] = field(default_factory=list)
    chains: list[Chain] = field(default_factory=list)
    _special: dict[tuple[Kind, int], Expr] = field(default_factory=dict)
    _copied: dict[Expr, bool] = field(default_factory=dict)

    def marker(self, row: int) -> Expr:
        """1 on this row alone. The verifier evaluates it in closed form."""
        column = Column(self.definition.table, f"is_row({row})", "marker", index=row)
        return self._special.setdefault(("marker", row), cell(column))

    def leading(self, count: int) -> Expr:
        """1 on the first `count` rows, and 0 on the others."""
        if count <= 1:
            return self.marker(0) if count == 1 else ZERO
        if count >= self.height - 1:
            return ONE if count == self.height else 1 - self.marker(count)
        if count == self.rows - 1:
            return self.leading(self.rows) - self.marker(count)
        if ("selector", count) not in self._special:
            self.loaded.append(
                Column(self.definition.table, f"first({count})", "selector", index=count)
            )
            selector = self._special["selector", count] = cell(self.loaded[-1])
            end, name = self.marker(self.height - 1), f"the selector of {count} rows"
            self.rules += [
                Rule(f"{name} steps once", selector - selector.next - self.marker(count - 1) + end),
                Rule(f"{name} ends on 0", end * selector),
            ]
        return self._special["selector", count]

    def add(self, constraint: Constraint) -> None:
        name, zero = constraint.name, constraint.equation.difference
        covered = self.rows - constraint.skips_last
        if covered <= 0:
            return
        if constraint.on != "all":
            rule = Rule(name, self.marker(0 if constraint.on == "first" else self.rows - 1) * zero)
        elif self.rows == self.height:
            rule = Rule(name, zero, constraint.skips_last)
        elif constraint.skips_last or not self._holds_on_copies(zero):
            rule = Rule(name, self.leading(covered) * zero)
        else:
            rule = Rule(name, zero)
        self.rules.append(rule)

    def _holds_on_copies(self, zero: Expr) -> bool:
        for node in walk([zero], skip=self._copied):
            is_copied = node._op != "cell" or node._leaf.kind in _PADDED_BY_COPY
            self._copied[node] = is_copied and all(map(self._copied.get, node._operands))
        return self._copied[zero]


def height_for(rows: int) -> int:
    return max(MIN_HEIGHT, 1 << (rows - 1).bit_length())


class Builder:
    """Collects what the arguments ask for. A table without rows takes no part in the proof."""

    def __init__(self, prime_field: Field) -> None:
        self.field = prime_field
        self.drafts: dict[Table, Draft] = {}
        self.challenges: list[Expr] = []
        self.balances: list[Balance] = []
        self.fills: list[Fill] = []
        self.last_fills: list[Fill] = []
        self.weight = 0
        """The arguments' error bound, times the size of the extension."""
        self._shared: dict[Hashable, Any] = {}
        self._names: dict[tuple[object, str], int] = {}

    def include(self, definition: TableDefinition, rows: int) -> None:
        draft = Draft(definition, rows, height_for(rows), definition.declared)
        self.drafts[definition.table] = draft
        self._names.setdefault((Table, definition.name), 1)
        self._names |= {(definition.table, column.name): 1 for column in definition.columns}
        for constraint in definition.constraints:
            draft.add(constraint)

    def rows(self, table: Table) -> int:
        return self.drafts[table].rows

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
        """A constraint on a table's rows, or on the rows that a view covers."""
        table, skips_last = (
            (rows, False) if isinstance(rows, Table) else (rows._table, rows._skips_last)
        )
        skips_last |= condition.difference._reads_next
        self.drafts[table].add(Constraint(name, condition, on, skips_last))

    def require_bit(self, rows: Table | View, name: str, value: Expr) -> None:
        if value is ZERO or value is ONE:
            return
        key = (
            "bit",
            value,
            *((rows._table, rows._skips_last) if isinstance(rows, View) else (rows, False)),
        )
        self.shared(key, lambda: self.require(rows, name, value * value == value))

    def leading(self, table: Table, count: int) -> Expr:
        return self.drafts[table].leading(count)

    def selected(self, view: View) -> Expr:
        """The view's filter on the rows that it covers, and 0 on all others."""
        return self.leading(view._table, self.covered(view)) * view._where

    def challenge(self, name: str) -> Expr:
        """A random element of the extension, drawn after every filled column is committed."""
        self.challenges.append(symbol("challenge", self._unique(Expr, name)))
        return self.challenges[-1]

    def count_tuples(self, table: Table, width: int) -> None:
        """Accounts for a fingerprint on each row. That of an idle row could be zero too."""
        self.weight += self.drafts[table].height * (width + 2)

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
        """The last value of A, which starts at 1 and becomes factor·A + addend on each row."""
        if not self.rows(table):
            return ONE
        column = Column(table, self._unique(table, name), "derived", extension=True)
        total = symbol("total", self._unique(Expr, f"end of {name} in {table.name}"))
        self.drafts[table].chains.append(Chain(column, factor, expression(addend), total))
        return total

    def balance(self, name: str, left: list[Expr], right: list[Expr]) -> None:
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
