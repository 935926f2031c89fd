"""The primitives that an argument lowers to.

An argument speaks of whole tables and of real rows only, as a user does. Padding and cutting come
later, and can neither satisfy nor break what it asks for.
"""

from collections.abc import Callable, Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from crosstable.air.columns import Column, Table
from crosstable.air.expressions import ONE, ZERO, Equation, Node, Operand, cell, expression, symbol
from crosstable.air.table_definition import Constraint, TableDefinition, TableDraft
from crosstable.air.views import View
from crosstable.errors import DataError
from crosstable.lowering.witness_interface import Cells, Fill, Rows
from crosstable.protocol.geometry import Cut, Geometry
from crosstable.protocol.work_budget import Budget

T = TypeVar("T")

# What the primitives cost, in a budget's steps, with the expressions that are made for them.
_TABLE_STEPS = 30
_PRIMITIVE_STEPS = 30
_ENTRY_STEPS = 10
_LEAST_ELEMENT_BYTES = 16  # Of the smallest extension of either field.


class RunningProduct(NamedTuple):
    """A column that starts at 1, and goes from A to factor·A + addend. `total` is where it ends.

    Only an evaluation argument has an addend.
    """

    column: Column
    factor: Node
    addend: Node
    total: Node


class Balance(NamedTuple):
    """Two lists of running products' totals. Multiplied over all pieces, they must be equal."""

    name: str
    left: list[Node]
    right: list[Node]


@dataclass(eq=False)
class LoweredTable:
    """A whole table, with all that the arguments added to it."""

    definition: TableDefinition
    cut: Cut
    loaded: list[Column]
    """The columns whose values exist before proving starts: the user's, then the helpers."""
    constraints: list[Constraint]
    selectors: dict[int, Node] = field(default_factory=dict)
    """Placeholders for "1 on the first n rows", by n. Each piece puts in its own columns."""
    derived: list[tuple[Column, Node]] = field(default_factory=list)
    fractions: list[tuple[Node, Node]] = field(default_factory=list)
    products: list[RunningProduct] = field(default_factory=list)
    row_weight: int = 0
    """Each row adds this, divided by the extension's size, to the arguments' soundness error."""


class Builder:
    """Collects what the arguments ask for. A table without rows takes no part in the proof."""

    def __init__(self, geometry: Geometry, budget: Budget) -> None:
        self._budget = budget
        self._helper_column_bytes = 0
        self._geometry, self.field = geometry, geometry.field
        self.tables: dict[Table, LoweredTable] = {}
        self.challenges: list[Node] = []
        self.balances: list[Balance] = []
        self.fills: list[Fill] = []
        self.last_fills: list[Fill] = []
        self.counted: list[View] = []
        """The views whose tuples some fill counts, so that a task can name them by number."""
        self._shared: dict[Hashable, Any] = {}
        self._names: dict[tuple[object, str], int] = {}

    def include(self, definition: TableDefinition, rows: int) -> None:
        self._spend(_TABLE_STEPS)
        cut = self._geometry.of_table(definition.committed).cut(rows)
        self.tables[definition.table] = LoweredTable(
            definition,
            cut,
            [*definition.declared, *definition.filled],
            list(definition.constraints),
        )
        self._names.setdefault((Table, definition.name), 1)
        self._names |= {(definition.table, column.name): 1 for column in definition.columns}

    def rows(self, table: Table) -> int:
        return self.tables[table].cut.rows

    def is_cut(self, table: Table) -> bool:
        return len(self.tables[table].cut) > 1

    def covered(self, view: View) -> int:
        """The number of rows that the view could select."""
        return max(0, self.rows(view.table) - view.skips_last)

    def table(self, name: str, rows: int) -> Table:
        """A helper table. Its row count may depend on other row counts, never on the data."""
        table = Table(self._unique(Table, name))
        self.include(TableDraft(table).snapshot(), rows)
        return table

    def column(self, table: Table, name: str) -> Node:
        """A helper column that some `fill` supplies. It is committed before any challenge."""
        # Each piece sends the column's value at one point, so a short proof stops the lowering.
        self._helper_column_bytes += _LEAST_ELEMENT_BYTES * len(self.tables[table].cut)
        self._budget.require_proof_bytes(self._helper_column_bytes)
        self.tables[table].loaded.append(Column(table, self._unique(table, name), "helper"))
        return cell(self.tables[table].loaded[-1])

    def fill(self, fill: Fill, *, last: bool = False) -> None:
        """Fills run in order, the `last` ones at the end. Each may read the columns before it."""
        (self.last_fills if last else self.fills).append(fill)

    def between_rows(self, table: Table, name: str, value: Node) -> Node:
        """A filled column that equals the expression on each row but the last."""
        column, view = self.column(table, name), View(table, [value], skips_last=True)
        self.require(view, f"the definition of {column.column.name}", column == value)

        def fill(witness: Rows) -> dict[Node, Cells]:
            return {column: witness.column(view)}

        self.fill(fill)
        return column

    def define(self, table: Table, name: str, value: Node) -> Node:
        """A helper column that is constrained to equal the expression. It has no `.next`."""
        column = Column(table, self._unique(table, name), "derived", extension=value.is_extension)
        self.tables[table].derived.append((column, value))
        return cell(column)

    def require(self, rows: Table | View, name: str, condition: Equation, on: str = "all") -> None:
        """A constraint on a table's rows, or on those that a view covers.

        It must not read a result of `leading`, `selected` or `define`.
        """
        self._spend(_PRIMITIVE_STEPS)
        table, skips_last = _extent(rows)
        skips_last |= condition.difference.reads_next
        self.tables[table].constraints.append(Constraint(name, condition, on, skips_last))

    def require_bit(self, rows: Table | View, name: str, value: Node) -> None:
        if value is not ZERO and value is not ONE:
            key = ("bit", value, *_extent(rows))
            self.shared(key, lambda: self.require(rows, name, value * value == value))

    def leading(self, table: Table, count: int) -> Node:
        """1 on the first `count` rows, and 0 on the others."""
        column = Column(table, f"first({count})", "selector", index=max(0, count))
        return self.tables[table].selectors.setdefault(column.index, cell(column))

    def selected(self, view: View) -> Node:
        """The view's filter on the rows that it covers, and 0 on all others."""
        return self.leading(view.table, self.covered(view)) * view.where

    def challenge(self, name: str) -> Node:
        """A random element of the extension, drawn after every filled column is committed."""
        self.challenges.append(symbol("challenge", self._unique(Node, name)))
        return self.challenges[-1]

    def count_tuples(self, table: Table, width: int) -> None:
        """Adds one fingerprint a row to the soundness error. An idle row's could be zero too."""
        self._spend(_PRIMITIVE_STEPS + _ENTRY_STEPS * width)
        self.tables[table].row_weight += width + 2

    def limit_count(self, name: str, most: int) -> None:
        """Refuses a side that could count one tuple p times, which in the field is never."""
        if most >= self.field.p:
            raise DataError(
                f"argument {name!r} could count one tuple {most:,} times, which wraps round the "
                f"field {self.field.name}; use fewer rows, a lower max_count or a larger field"
            )

    def fraction(self, table: Table, numerator: Node, denominator: Node) -> None:
        """Over all rows of all tables, the fractions must add up to zero."""
        self.tables[table].fractions.append((numerator, denominator))

    def running_product(self, table: Table, name: str, factor: Node, addend: Operand = 0) -> Node:
        """The last value of A, which starts at 1 and becomes factor·A + addend on each row.

        The pieces' totals are multiplied, so a table that is cut can take no addend.
        """
        if expression(addend) is not ZERO and self.is_cut(table):
            raise ValueError(f"the running product {name!r} has an addend, and {table!r} is cut")
        column = Column(table, self._unique(table, name), "derived", extension=True)
        total = symbol("total", self._unique(Node, f"end of {name} in {table.name}"))
        self.tables[table].products.append(
            RunningProduct(column, factor, expression(addend), total)
        )
        return total

    def balance(self, name: str, left: list[Node], right: list[Node]) -> None:
        """Each running product takes part in exactly one balance."""
        self.balances.append(Balance(name, left, right))

    def shared(self, key: Hashable, make: Callable[[], T]) -> T:
        """Something that several arguments use, made by the first."""
        if key not in self._shared:
            self._shared[key] = make()
        found: T = self._shared[key]
        return found

    def _spend(self, steps: int) -> None:
        self._budget.spend(steps, "lowering the arguments")

    def _unique(self, scope: object, name: str) -> str:
        """Symbols are told apart by name, so this is what keeps challenges independent."""
        self._spend(_PRIMITIVE_STEPS)  # Every helper column and challenge is named here.
        candidate = name
        while (scope, candidate) in self._names:
            self._names[scope, name] += 1
            candidate = f"{name} #{self._names[scope, name]}"
        self._names[scope, candidate] = 1
        return candidate


def _extent(rows: Table | View) -> tuple[Table, bool]:
    return (rows.table, rows.skips_last) if isinstance(rows, View) else (rows, False)
