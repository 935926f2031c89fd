"""A table's constraints, the table that its author adds to, and the table as a system holds it."""

from collections.abc import Callable, Container, Hashable
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeVar

from crosstable.air.columns import Column, Kind, Table
from crosstable.air.expressions import ONE, ZERO, Equation, Node, cell
from crosstable.air.recipes import Recipe
from crosstable.air.views import View
from crosstable.errors import DefinitionError

T = TypeVar("T")

LAST_IF_ANY = "last if any"
"""The `on` of a constraint that pins a filled cell of the last row, and lets a table be empty."""


@dataclass(frozen=True, eq=False)
class Constraint:
    name: str
    equation: Equation
    on: str = "all"
    """Or "first", or "last"."""
    skips_last: bool = False
    """Whether it leaves out the last row, as every constraint does that reads the next one."""
    allows_no_rows: bool = False

    @classmethod
    def placed(cls, name: str, equation: Equation, place: str = "all") -> "Constraint":
        skips_last = equation.difference.reads_next or place == "all but last"
        on = {"all but last": "all", LAST_IF_ANY: "last"}.get(place, place)
        return cls(name, equation, on, skips_last, place == LAST_IF_ANY)

    @property
    def place(self) -> str:
        """The `on` that a user would give to `require`."""
        if self.allows_no_rows:
            return LAST_IF_ANY
        return "all but last" if self.on == "all" and self.skips_last else self.on

    @property
    def needs_a_row(self) -> bool:
        return self.on != "all" and not self.allows_no_rows


class BitRange(NamedTuple):
    """A range check that comes with a filled column, into any system that has its table."""

    name: str
    view: View
    bits: int


@dataclass(frozen=True, eq=False)
class TableDefinition:
    """A snapshot of a table, taken when a system is made of it."""

    table: Table
    name: str
    rows: int | None
    committed: bool
    columns: tuple[Column, ...]
    constraints: tuple[Constraint, ...]

    @property
    def declared(self) -> list[Column]:
        """The columns that the user gives, and that a digest covers."""
        return [column for column in self.columns if column.kind == "declared"]

    @property
    def filled(self) -> list[Column]:
        return [column for column in self.columns if column.kind == "filled"]

    @property
    def is_of_format_2(self) -> bool:
        return bool(self.filled) or any(c.allows_no_rows for c in self.constraints)

    @property
    def needs_a_row(self) -> bool:
        return any(constraint.needs_a_row for constraint in self.constraints)


@dataclass(eq=False)
class TableDraft:
    """A table to which its author may still add."""

    table: Table
    rows: int | None = None
    committed: bool = False
    constraints: list[Constraint] = field(default_factory=list)
    recipes: list[Recipe] = field(default_factory=list)
    ranges: list[BitRange] = field(default_factory=list)
    widths: dict[str, int] = field(default_factory=dict)
    """For a filled column's name, the bits of the numbers that the field must hold for it."""
    lookups: dict[Recipe, list[Constraint]] = field(default_factory=dict)
    """Filled columns and constraints that exist only in a system that has their argument."""
    _made: dict[Hashable, Any] = field(default_factory=dict)

    def add(self, name: str, kind: Kind, values: tuple[int, ...] = ()) -> Node:
        if name in self.table.columns:
            raise DefinitionError(f"{self.table!r} has a column {name!r} already")
        self.table.columns[name] = Column(self.table, name, kind, values)
        return cell(self.table.columns[name])

    def add_unnamed(self, description: str) -> Node:
        """A filled column whose name the library chooses."""
        name, count = description, 1
        while name in self.table.columns:
            name = f"{description} #{(count := count + 1)}"
        return self.add(name, "filled")

    def require(self, name: str, equation: Equation, place: str = "all") -> None:
        self.constraints.append(Constraint.placed(name, equation, place))

    def require_bit(self, name: str, value: Node, place: str = "all") -> None:
        if value is not ZERO and value is not ONE:
            self.once((value, place), lambda: self.require(name, value * value == value, place))

    def once(self, key: Hashable, make: Callable[[], T]) -> T:
        """Asking twice for the same column or check gives the first again."""
        if key not in self._made:
            self._made[key] = make()
        made: T = self._made[key]
        return made

    def snapshot(self, recipes: Container[Recipe] = ()) -> TableDefinition:
        """`recipes` are those of the system's arguments."""
        unused = (recipe for recipe in self.lookups if recipe not in recipes)
        absent = {c for recipe in unused for c in recipe.outputs if c.kind == "filled"}
        further = [c for recipe, some in self.lookups.items() if recipe in recipes for c in some]
        table, constraints = self.table, (*self.constraints, *further)
        columns = tuple(column for column in table.columns.values() if column not in absent)
        return TableDefinition(table, table.name, self.rows, self.committed, columns, constraints)
