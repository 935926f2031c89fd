"""What a claims file states, beside the views and the constraints that were made of it."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import reduce
from operator import mul
from typing import NamedTuple

from crosstable.air.columns import Table
from crosstable.air.expressions import ONE, Node
from crosstable.air.table_definition import Constraint
from crosstable.air.views import View
from crosstable.claims.typed_expressions import Scope, Term
from crosstable.lowering.argument import Argument
from crosstable.readers.types import ValueType


@dataclass(eq=False)
class Selection:
    """A view as the file writes it: typed terms, and a filter."""

    table: Table
    scope: Scope | None
    """None for public rows, which hold whole numbers."""
    terms: list[Term]
    where: Term | None
    skips_nulls: bool
    """Whether it passes over a row on which one of its terms is null."""

    def __str__(self) -> str:
        if self.scope is None:
            return f"public rows {self.table.name!r}"
        where = f" where {self.where.text}" if self.where else ""
        return f"{self.table.name}({', '.join(term.text for term in self.terms)}){where}"

    @property
    def exempting(self) -> list[Term]:
        """A row on which one of these is null takes no part in the claim."""
        return [*([self.where] if self.where else []), *(self.terms if self.skips_nulls else [])]

    def filter(self) -> Node:
        """The written filter, times the flags of the values that must be present."""
        flags = [flag for term in self.terms for flag in term.flags] if self.skips_nulls else []
        if self.where is None or self.scope is None:
            return reduce(mul, dict.fromkeys(flags), ONE)
        own = () if self.where.is_column else self.where.flags  # A null column is 0 already.
        return reduce(mul, dict.fromkeys([*own, *flags]), self.scope.number(self.where))


class Part(NamedTuple):
    """One term of a tuple, the type under which it is compared, and its first entry."""

    term: Term
    type: ValueType
    start: int


class Encoded(NamedTuple):
    """The view of cells that was made of a selection, or of one of its terms."""

    selection: Selection
    view: View
    parts: list[Part]


class StatedArgument(NamedTuple):
    argument: Argument
    kind: type[Argument]
    """As the file states it. A batch subset of texts is proved as a subset of their cells."""
    looking: Sequence[Encoded]
    looked: Sequence[Encoded] = ()
    bounds: tuple[ValueType, int, int] | None = None
    """Those of a range, in units of that type."""

    @property
    def views(self) -> list[Encoded]:
        return [*self.looking, *self.looked]


class StatedCondition(NamedTuple):
    scope: Scope
    text: str
    sides: Sequence[Term]
    constraints: Sequence[Constraint]
    """One for each pair of cells that it compares."""


@dataclass
class Stated:
    scopes: dict[str, Scope] = field(default_factory=dict)
    arguments: list[StatedArgument] = field(default_factory=list)
    conditions: list[StatedCondition] = field(default_factory=list)

    def cells_of_type(self, kind: str) -> list[Node]:
        return [
            scope.columns[name][0]
            for scope in self.scopes.values()
            for name, column_type in scope.types.items()
            if column_type.kind == kind
        ]

    def flags(self) -> list[Node]:
        """The cells that say whether a nullable column has a value."""
        return [
            f
            for scope in self.scopes.values()
            for n in scope.columns
            for f in scope.column(n).flags
        ]
