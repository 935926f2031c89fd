"""The relational operators that a query is made of."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from crosstable.readers.types import ValueType
from crosstable.sql.plan.schema import Origin, Table, Unique, origin_of
from crosstable.sql.plan.terms import TRUE, Term, unscaled, variable

Pairs = Sequence[tuple[Term, Term]]
"""Terms of a left and of a right side, which must be equal."""


class Ordering(NamedTuple):
    term: Term
    is_descending: bool
    are_nulls_first: bool


class Operator:
    """A relation. Filters and joins keep all its rows, and only take some out of the selection."""

    variables: frozenset[Term] = frozenset()
    keys: Sequence[frozenset[Term]] = ()
    """Each is proved unique among all those rows, selected or not, but for rows with a null."""
    scan: Scan | None = None
    """Set if those rows are all the rows of a table."""

    def _extends(self, source: Operator, more: frozenset[Term] = frozenset()) -> None:
        self.variables, self.keys, self.scan = source.variables | more, source.keys, source.scan


class OneRow(Operator):
    """What a SELECT without FROM reads."""

    keys = (frozenset(),)


class Scan(Operator):
    def __init__(self, table: Table) -> None:
        self.table, self.scan = table, self
        self.columns = {
            c: variable(kind, Origin(self, table, c)) for c, kind in table.covered.items()
        }
        self.variables = frozenset(self.columns.values())
        keys = [c.terms for c in table.constraints if isinstance(c, Unique) and c.where is TRUE]
        origins = [[origin for one in key if (origin := origin_of(one))] for key in keys]
        self.keys = [
            frozenset(self.columns[origin.column] for origin in some)
            for key, some in zip(keys, origins, strict=True)
            if len(some) == len(key)
        ]


@dataclass(eq=False)
class Filter(Operator):
    source: Operator
    condition: Term

    def __post_init__(self) -> None:
        self._extends(self.source)


@dataclass(eq=False)
class Project(Operator):
    source: Operator
    terms: Mapping[Term, Term]
    """The definition of each new variable."""

    def __post_init__(self) -> None:
        self._extends(self.source, frozenset(self.terms))


@dataclass(eq=False)
class Join(Operator):
    """The right terms are a key, so each left row has one partner at most."""

    left: Operator
    right: Operator
    pairs: Pairs
    optional: Term | None
    """For a left join, the rest of its ON."""
    is_total: bool
    """Whether a foreign key promises each row a partner. The proof does not rely on it."""

    def __post_init__(self) -> None:
        self._extends(self.left, self.right.variables)
        own = {unscaled(term) for term, _ in self.pairs}
        self.is_one_to_one = any(key <= own for key in self.left.keys)
        """If so the right keys hold too, and an inner join's rows are only those it selects."""
        if self.is_one_to_one:
            self.keys = [*self.keys, *filter(None, self.right.keys)]
            self.scan = self.scan if self.optional else None


@dataclass(eq=False)
class Expand(Operator):
    """A left join on a key of the left side, so a left row may have many partners."""

    left: Operator
    right: Operator
    pairs: Pairs
    condition: Term

    def __post_init__(self) -> None:
        self.variables, self.keys = self.left.variables | self.right.variables, self.right.keys


@dataclass(eq=False)
class Group(Operator):
    source: Operator
    by: Mapping[Term, Term]
    aggregates: Mapping[Term, Term]

    def __post_init__(self) -> None:
        self.variables, self.keys = frozenset([*self.by, *self.aggregates]), [frozenset(self.by)]


@dataclass(eq=False)
class Limit(Operator):
    """Its rows are only those that it selects."""

    source: Operator
    order: Sequence[Ordering]
    count: int

    def __post_init__(self) -> None:
        self.variables = self.source.variables
        self.keys = [frozenset()] if self.count <= 1 else self.source.keys


@dataclass(frozen=True, eq=False)
class Subquery:
    """The setting of an "exists" or an "in". Their operands are a condition, then outer terms.

    Those must equal `terms` on some row. An "in" treats nulls in the last pair as IN does.
    """

    source: Operator
    terms: Sequence[Term]


class CastTest(NamedTuple):
    """The rows on which a cast's value does not fit its type. The prover requires there be none."""

    misfits: Operator
    problem: str


@dataclass(frozen=True, eq=False)
class Query:
    source: Operator
    names: Sequence[str]
    outputs: Sequence[Term]
    types: Sequence[ValueType]
    """The type in which the answer shows each output."""
    order: Sequence[Ordering]
