"""The nodes of a parsed query. They hold what was written, and nothing of what it means."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from crosstable.sql.parsing.script import Place


class Name(NamedTuple):
    place: Place
    text: str
    is_quoted: bool


class TypeName(NamedTuple):
    """A type as it is written: `DECIMAL(9, 2)` has the name "DECIMAL" and the sizes "9" and "2"."""

    place: Place
    name: str
    sizes: Sequence[str] = ()
    is_unsigned: bool = False
    is_array: bool = False

    def __str__(self) -> str:
        sizes = f"({', '.join(self.sizes)})" if self.sizes else ""
        sign = " UNSIGNED" if self.is_unsigned else ""
        brackets = "[]" if self.is_array else ""
        return f"{self.name}{sizes}{sign}{brackets}"


@dataclass(eq=False)
class Expression:
    place: Place


@dataclass(eq=False)
class ColumnName(Expression):
    """A name with up to two others before it, as in `schema.table.column`."""

    parts: Sequence[Name]

    @property
    def name(self) -> str:
        return self.parts[-1].text

    @property
    def source(self) -> str:
        return self.parts[-2].text if len(self.parts) > 1 else ""


@dataclass(eq=False)
class NumberLiteral(Expression):
    digits: str


@dataclass(eq=False)
class TextLiteral(Expression):
    text: str


@dataclass(eq=False)
class BytesLiteral(Expression):
    hex_digits: str


@dataclass(eq=False)
class TruthLiteral(Expression):
    """TRUE or FALSE, or NULL if the `value` is None."""

    value: bool | None


@dataclass(eq=False)
class IntervalLiteral(Expression):
    """An interval, with any unit moved into its text: `INTERVAL 3 DAY` has the text "3 DAY"."""

    text: str


@dataclass(eq=False)
class Brackets(Expression):
    inner: Expression


@dataclass(eq=False)
class RowValue(Expression):
    """Several values in brackets, as in `(a, b) IN (SELECT ...)`."""

    items: Sequence[Expression]


@dataclass(eq=False)
class Unary(Expression):
    """A sign or a NOT. Also `a NOT IN (...)` and `a NOT BETWEEN ...` are read as a NOT."""

    operator: str
    operand: Expression


@dataclass(eq=False)
class Binary(Expression):
    """Arithmetic, a comparison, IS DISTINCT FROM or IS NOT DISTINCT FROM."""

    operator: str
    left: Expression
    right: Expression


@dataclass(eq=False)
class Connective(Expression):
    """Two or more conditions with AND between them, or with OR between them."""

    operator: str
    operands: Sequence[Expression]


@dataclass(eq=False)
class IsTest(Expression):
    operand: Expression
    truth: TruthLiteral
    is_negated: bool


@dataclass(eq=False)
class Between(Expression):
    operand: Expression
    low: Expression
    high: Expression


@dataclass(eq=False)
class InList(Expression):
    operand: Expression
    items: Sequence[Expression]
    has_square_brackets: bool


@dataclass(eq=False)
class InArray(Expression):
    """`a = ANY (ARRAY[...])` or `a <> ALL (ARRAY[...])`, as pg_dump writes IN and NOT IN."""

    operator: str
    operand: Expression
    items: Sequence[Expression]


@dataclass(eq=False)
class InQuery(Expression):
    operand: Expression
    query: Select


@dataclass(eq=False)
class Exists(Expression):
    query: Select


@dataclass(eq=False)
class Case(Expression):
    """With an `operand`, each of the `tests` is a value to compare it with, and not a condition."""

    operand: Expression | None
    tests: Sequence[Expression]
    results: Sequence[Expression]
    default: Expression | None


@dataclass(eq=False)
class Cast(Expression):
    """`CAST(a AS type)`, `a::type`, or a typed constant such as `DATE '2026-01-31'`."""

    operand: Expression
    type: TypeName


@dataclass(eq=False)
class Call(Expression):
    """A call of the `function`, whose name is in lower case. `count(*)` has no arguments."""

    function: str
    arguments: Sequence[Expression]
    is_distinct: bool = False


@dataclass(eq=False)
class Extract(Expression):
    part: Name
    operand: Expression


class Star(NamedTuple):
    """`*`, or `source.*`."""

    place: Place
    source: str


class Output(NamedTuple):
    value: Expression
    alias: Name | None


class Alias(NamedTuple):
    """A new name for a table, and perhaps for its first columns, as in `AS t (a, b)`."""

    name: Name
    columns: Sequence[Name] = ()


class TableName(NamedTuple):
    place: Place
    name: str
    schema: str = ""

    def __str__(self) -> str:
        return f"{self.schema}.{self.name}" if self.schema else self.name


class FromItem(NamedTuple):
    """A table, a view or a subquery in FROM, with the way that it joins those before it."""

    place: Place
    source: TableName | Select
    alias: Alias | None
    is_left_join: bool = False
    on: Expression | None = None
    using: Sequence[Name] = ()


class OrderItem(NamedTuple):
    """One item of ORDER BY. Its `value` is None in ORDER BY ALL."""

    place: Place
    value: Expression | None
    is_descending: bool
    are_nulls_first: bool


class QueryDefinition(NamedTuple):
    """A view, or a query of a WITH clause. It is parsed only if it is used, so it may hold any."""

    alias: Alias
    parse: Callable[[], Select]


class Limit(NamedTuple):
    place: Place
    rows: int


@dataclass(eq=False)
class Select:
    place: Place
    sql: str
    """The query as it is written, on one line and without comments."""
    definitions: Sequence[QueryDefinition]
    is_distinct: bool
    outputs: Sequence[Output | Star]
    sources: Sequence[FromItem]
    where: Expression | None
    group_by: Sequence[Expression]
    having: Expression | None
    order_by: Sequence[OrderItem]
    limit: Limit | None


def unbracketed(expression: Expression) -> Expression:
    """Returns the expression without any brackets round it."""
    while isinstance(expression, Brackets):
        expression = expression.inner
    return expression
