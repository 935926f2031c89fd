"""Tables, views and public values, as users declare them."""

import operator
from collections.abc import Callable, Iterable, Mapping, Set
from typing import Any, SupportsIndex

from crosstable.air import columns, views
from crosstable.air.columns import MAX_ROWS, Kind
from crosstable.air.expressions import (
    ONE,
    Equation,
    Expr,
    Node,
    Operand,
    cell,
    expression,
    public_value,
)
from crosstable.air.recipes import Formula, Hint
from crosstable.air.table_definition import TableDraft
from crosstable.air.views import of_table, public_rows
from crosstable.errors import DefinitionError
from crosstable.support.definition_checks import bounded, checked_name
from crosstable.support.shell import Shell, shell_around
from crosstable.support.text import brief, suggestion

_PLACES = ("all", "first", "last", "all but last")


def public(name: str) -> Expr:
    """One value that the verifier supplies, usable in any table's expressions."""
    return public_value(name)


class View(Shell[views.View]):
    """Tuples drawn from the rows of a table. `Table.view` makes one."""

    def __repr__(self) -> str:
        return repr(self._inner)


class PublicRows(View):
    """Tuples that the verifier supplies. It stands wherever a view does."""

    def __init__(self, name: str, width: int) -> None:
        self._inner = public_rows(name, width)


class Table(Shell[TableDraft]):
    """Named columns, any number of rows, and constraints on each row and the next.

    `rows` pins the row count. A `committed` table has a digest that a verifier must be given.
    """

    def __init__(self, name: str, rows: int | None = None, committed: bool = False) -> None:
        self._table = columns.Table(checked_name(name, "a table"))
        if rows is not None:
            rows = bounded(rows, f"{self!r}: rows", 0, MAX_ROWS)
        if not isinstance(committed, bool):
            raise DefinitionError(f"{self!r}: committed is True or False, not {brief(committed)}")
        self._inner = self._table.draft = TableDraft(self._table, rows, committed)

    @property
    def name(self) -> str:
        return self._table.name

    def column(self, name: str) -> Expr:
        """Declares a column that the prover fills."""
        return self._add(name, "declared")

    def columns(self, *names: str) -> tuple[Expr, ...]:
        return tuple(self.column(name) for name in names)

    def fixed(self, name: str, values: Iterable[SupportsIndex]) -> Expr:
        """A column that is part of the system. It pins the row count."""
        cells, rows = self._integers(name, values), self._inner.rows
        if rows not in (None, len(cells)):
            raise DefinitionError(
                f"{self!r} has {rows} rows, but its fixed column {name!r} has {len(cells)}"
            )
        column = self._add(name, "fixed", cells)
        self._inner.rows = len(cells)
        return column

    def periodic(self, name: str, values: Iterable[SupportsIndex]) -> Expr:
        """A repeating pattern, whose length is a power of two."""
        cells = self._integers(name, values)
        if len(cells).bit_count() != 1:
            raise DefinitionError(
                f"{self!r}, column {name!r}: a period must be a power of two, not {len(cells)}"
            )
        return self._add(name, "periodic", cells)

    def define(self, name: str, value: Operand) -> Expr:
        """A column that the library fills, and constrains to equal an expression in this row."""
        place = f"{self!r}, column {brief(name)}"
        formula = of_table(self._table, expression(value), place)
        if formula.reads_next:
            raise DefinitionError(
                f"{place}: a definition reads one row, but {formula!r} reads the next"
            )
        column = self._add(name, "filled")
        self._inner.require(f"the definition of {name}", column == formula)
        self._inner.recipes.append(Formula([column.column], [views.View(self._table, [formula])]))
        return column

    def hint(self, name: str, function: Callable[..., Any], *inputs: Operand) -> Expr:
        """A column with the values `function(*arrays)`. Nothing constrains it unless you do.

        The function is called once, with a whole `uint64` column, from 0 to p - 1, for each input.
        """
        place = f"{self!r}, column {brief(name)}"
        if not callable(function):
            raise DefinitionError(f"{place}: a hint needs a function, not {brief(function)}")
        view = views.View(
            self._table, [of_table(self._table, expression(e), place) for e in inputs]
        )
        column = self._add(name, "filled")
        self._inner.recipes.append(Hint([column.column], [view], function))
        return column

    def __getitem__(self, name: str) -> Expr:
        known = self._table.columns
        if not isinstance(name, str) or name not in known:
            raise DefinitionError(f"{self!r} has no column {brief(name)}{suggestion(name, known)}")
        return cell(known[name])

    def require(
        self, condition: Equation, name: str | None = None, on: str = "all", where: Operand = 1
    ) -> None:
        """Adds the constraint `lhs == rhs` on "all" rows, "first", "last" or "all but last".

        It holds only where the filter `where` is 1, and that filter is constrained to 0 or 1.
        """
        if not isinstance(condition, Equation):
            raise DefinitionError(
                f"{self!r}: require takes a condition such as a * b == c, not {brief(condition)}"
            )
        selector = expression(where)
        if name is None:
            name = repr(condition) + f" where {selector!r}" * (selector is not ONE)
        name = checked_name(name, "a constraint")
        place = f"{self!r}, constraint {name!r}"
        if not isinstance(on, str) or on not in _PLACES:
            raise DefinitionError(f"{place}: on is one of {_PLACES}, not {brief(on)}")
        parts = [of_table(self._table, part, place) for part in (condition.difference, selector)]
        if on == "last" and any(part.reads_next for part in parts):
            raise DefinitionError(f"{place}: the last row has no next row")
        rows = "all but last" if on == "all" and condition.difference.reads_next else on
        self._inner.require_bit(f"the filter {selector!r} is 0 or 1", selector, rows)
        self._inner.require(name, selector * condition.left == selector * condition.right, on)

    def view(self, *expressions: Operand, where: Operand = 1) -> View:
        """The tuples of the rows on which the filter `where` is 1."""
        return shell_around(View, checked_view(self._table, expressions, where))

    def __repr__(self) -> str:
        return repr(self._table)

    def _add(self, name: str, kind: Kind, values: tuple[int, ...] = ()) -> Node:
        return self._inner.add(checked_name(name, f"a column of {self!r}"), kind, values)

    def _integers(self, name: str, values: Any) -> tuple[int, ...]:
        place = f"{self!r}, column {name!r}"
        items = values.tolist() if hasattr(values, "tolist") else values
        if isinstance(items, str | Mapping | Set) or not isinstance(items, Iterable):
            raise DefinitionError(f"{place}: expected a list of integers, not {brief(values)}")
        cells = []
        for row, value in enumerate(items):
            try:
                cells.append(int(operator.index(value)))
            except TypeError:
                raise DefinitionError(f"{place}, row {row}: {brief(value)} is no integer") from None
        return tuple(cells)


def checked_view(table: columns.Table, entries: Iterable[Operand], where: Operand) -> views.View:
    place = f"a view of {table!r}"
    *nodes, selector = (of_table(table, expression(part), place) for part in (*entries, where))
    if not nodes:
        raise DefinitionError(f"{table!r}: a view needs at least one expression")
    return views.View(table, nodes, selector)
