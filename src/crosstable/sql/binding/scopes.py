"""Finds the column or the alias that a name stands for. Names match in any letter case."""

from __future__ import annotations

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from crosstable.sql.plan.relational_operators import Scan
from crosstable.sql.plan.schema import folded
from crosstable.sql.plan.terms import Refusal, Term
from crosstable.support.text import brief, suggestion

# DuckDB gives each of these names a meaning of its own, unless a column of the query has it.
_IMPLICIT_NAMES = frozenset(
    {"rowid", "user", "current_user", "session_user", "current_role", "current_catalog"}
    | {"current_schema", "current_date", "current_time", "current_timestamp"}
    | {"localtime", "localtimestamp"}
)

# DuckDB names a formula by its text, such as (a + 1), sum(a), 'x', CASE  WHEN ..., -1.5 or NULL.
_FORMULA_NAME = re.compile(r"[^ ]*[('\[]|case |(-?[0-9.]+|null|true|false)(_[0-9]+)*$")


@dataclass
class SourceColumn:
    """A column of a table, a view or a subquery in FROM, or an output of a SELECT."""

    source: str
    name: str
    meaning: Term | str
    """The column's term, or else the reason why it cannot be used."""
    width: int | None
    """Its digits before the point, as widths.py counts them."""
    has_schema: bool = False
    """Whether its source is a table or a view under its own name, which a schema may precede."""
    is_merged: bool = False
    """Whether USING has merged it into another, so that only its source's name reaches it."""
    is_unnamed: bool = False
    """Whether it is a formula without an alias. DuckDB spells such names in its own way."""
    is_repeat: bool = False
    """Whether an earlier column of its source had this name. DuckDB then adds a number to it."""

    @property
    def term(self) -> Term:
        if isinstance(self.meaning, str):
            raise Refusal(f"column {self.name!r} {self.meaning}")
        return self.meaning


def columns_of(scan: Scan, source: str) -> list[SourceColumn]:
    """Returns all the columns of a table, with those that are not covered."""
    columns = []
    for column in scan.table.columns:
        meaning: Term | str
        if column.type is None:
            meaning = f"has the type {column.spelt_type}, which is not covered"
        elif column.collation:
            meaning = f"has the collation {column.collation}, which is not covered"
        else:
            meaning = scan.columns[column]
        columns.append(
            SourceColumn(source, column.name, meaning, column.whole_digits, has_schema=True)
        )
    return columns


@dataclass
class Scope:
    """The names that the expressions of one SELECT can see."""

    columns: list[SourceColumn] = field(default_factory=list)
    outer: Scope | None = None
    """The scope of the query round this one."""
    aliases: dict[str, list[SourceColumn]] = field(default_factory=dict)
    """The aliases of the outputs that have been bound so far."""
    used_aliases: list[str] = field(default_factory=list)
    group_keys: Mapping[Term, bool] | None = None
    """Within HAVING, each key of the groups, and whether GROUP BY writes it as a column's name."""
    is_in_from: bool = False
    """Whether the query is a source in the FROM of the outer one."""
    is_in_aggregate: bool = False
    """Whether the names stand in an aggregate, where DuckDB tries the aliases last or never."""

    def of_source(self, source: str) -> list[SourceColumn]:
        """Returns the columns that `source.*` gives, or those of `*` if the source is empty."""
        if not source:
            return [column for column in self.columns if not column.is_merged]
        return [column for column in self.columns if folded(column.source) == folded(source)]

    def column(self, name: str, source: str = "") -> SourceColumn | None:
        """Returns the column of this query's own FROM that has the name, if there is one."""
        candidates = self.of_source(source)
        refuse_generated_name(name, candidates)
        found = [column for column in candidates if folded(column.name) == folded(name)]
        if len(found) > 1:
            raise Refusal(f"the name {name!r} is ambiguous; put its table before it")
        return found[0] if found else None

    def find(self, name: str, source: str = "") -> Term:
        return self.resolve(name, source).term

    def resolve(self, name: str, source: str = "") -> SourceColumn:
        """Returns what a name means: a column of this query, an alias, or an outer column."""
        column = self.column(name, source)
        if folded(source) == "alias" and folded(name) in self.aliases:
            raise Refusal(
                f"to DuckDB, alias.{name} can mean an output; give this table another name"
            )
        has_alias = not source and folded(name) in self.aliases
        if column and has_alias and self.group_keys is not None:
            return self._column_or_alias_in_having(column, self.group_keys)
        if column:
            return column
        if has_alias:
            self._refuse_rival_of_alias(name)
            return self.alias(name)
        if outer_column := self._outer_column(name, source):
            return outer_column
        if source and not self.of_source(source):
            known = dict.fromkeys(column.source for column in self.columns)
            raise Refusal(f"there is no table {brief(source)} here{suggestion(source, known)}")
        known = dict.fromkeys(column.name for column in self.of_source(source))
        raise Refusal(f"there is no column {brief(name)}{suggestion(name, known)}")

    def knows(self, name: str) -> bool:
        """Returns whether a table or a column has this name, here or in an outer query."""
        return any(scope.of_source(name) or scope.column(name) for scope in self._outwards())

    def _outwards(self) -> Iterator[Scope]:
        """Yields this scope, and then those round it."""
        scope: Scope | None = self
        while scope:
            yield scope
            scope = scope.outer

    def alias(self, name: str) -> SourceColumn:
        outputs = self.aliases[folded(name)]
        self.used_aliases.append(folded(name))
        if len({output.term for output in outputs}) > 1:
            raise Refusal(f"the name {name!r} is ambiguous: the SELECT gives it twice")
        return outputs[-1]

    def _column_or_alias_in_having(
        self, column: SourceColumn, keys: Mapping[Term, bool]
    ) -> SourceColumn:
        """Returns the column if the groups have it, and otherwise the alias of the same name.

        To us `GROUP BY +a` groups by the column a, and to DuckDB it does not. So that is refused.
        """
        if keys.get(column.term):
            return column
        alias = self.alias(column.name)
        if column.term in keys and alias.term is not column.term:
            raise Refusal(f"the name {column.name!r} is ambiguous; give this alias another name")
        return alias

    def _refuse_rival_of_alias(self, name: str) -> None:
        """Refuses an alias if some database would prefer another thing of that name."""
        if self.is_in_aggregate:
            is_hidden = self._has_any_rival(name)
        elif self.group_keys is None:
            is_hidden = folded(name) == "rowid" or bool(self.of_source(name))
        else:
            is_hidden = folded(name) in _IMPLICIT_NAMES
        if is_hidden or _may_name_subquery(name) or _may_name_formula(name, self.columns):
            raise Refusal(f"the name {name!r} is ambiguous; give this alias another name")
        for scope in self._outwards():
            if scope.column(name):
                raise Refusal(f"the name {name!r} is ambiguous: it is an alias and an outer column")
            if scope.is_in_from:
                return

    def _has_any_rival(self, name: str) -> bool:
        """Returns whether anything but this query's alias has the name, however far outside."""
        outer_scopes = list(self._outwards())[1:]
        is_outer_alias = any(folded(name) in scope.aliases for scope in outer_scopes)
        return is_outer_alias or self.knows(name) or folded(name) in _IMPLICIT_NAMES

    def _outer_column(self, name: str, source: str) -> SourceColumn | None:
        """Returns the nearest outer column of this name, unless a nearer meaning could hide it."""
        is_hidden = False
        for scope in self._outwards():
            if column := scope.column(name, source):
                if is_hidden:
                    raise Refusal(
                        f"the name {name!r} is ambiguous: it is an outer column, and means "
                        "something else in the subquery"
                    )
                return column
            if not source and folded(name) in scope.aliases:
                raise Refusal(f"the name {name!r} is an alias of an outer query; use its formula")
            if source and scope.of_source(source):
                return None
            is_hidden = is_hidden or scope._has_other_meaning(name, source)  # noqa: SLF001
        return None

    def _has_other_meaning(self, name: str, source: str) -> bool:
        """Returns whether DuckDB could read the name here, although no column of ours has it.

        A table's name stands for its whole row, and `a.b` for the member b of a column a.
        """
        if _may_name_subquery(source or name):
            return True
        if source:
            return self.column(source) is not None or folded(source) in self.aliases
        is_implicit = folded(name) in _IMPLICIT_NAMES
        return is_implicit or bool(self.of_source(name)) or _may_name_formula(name, self.columns)


def refuse_generated_name(name: str, columns: Sequence[SourceColumn]) -> None:
    """Refuses a name that DuckDB may have made up for another of a subquery's columns.

    It calls a second `a` by the name `a_1`, and a formula without an alias by its text.
    """
    for column in columns:
        repeat_name = re.escape(folded(column.name)) + "(_[0-9]+)*" if column.is_repeat else ""
        if repeat_name and re.fullmatch(repeat_name, folded(name)):
            raise Refusal(
                f"the name {name!r} is ambiguous, since its subquery has {column.name!r} twice"
            )
    found = next((column for column in columns if folded(column.name) == folded(name)), None)
    if found and _may_name_formula(name, [column for column in columns if column is not found]):
        raise Refusal(f"the name {name!r} is ambiguous; give each formula beside it an alias")


def _may_name_formula(name: str, columns: Sequence[SourceColumn]) -> bool:
    """Returns whether the name could be DuckDB's for one of these columns that has no alias."""
    has_formula = any(column.is_unnamed for column in columns)
    return has_formula and _FORMULA_NAME.match(folded(name)) is not None


def _may_name_subquery(name: str) -> bool:
    """Returns whether the name could be DuckDB's for a subquery in FROM that has no alias."""
    return folded(name).startswith("unnamed_subquery")
