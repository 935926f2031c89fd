"""The nodes of a parsed CREATE TABLE, ALTER TABLE or CREATE UNIQUE INDEX."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from crosstable.sql.parsing.script import Place
from crosstable.sql.parsing.syntax_tree import Expression, Name, TableName, TypeName


class PrimaryKey(NamedTuple):
    place: Place
    columns: Sequence[Name]


class Unique(NamedTuple):
    """A key of columns or of formulas. That of a partial index holds only `where` it says."""

    place: Place
    values: Sequence[Expression]
    are_nulls_equal: bool = False
    where: Expression | None = None


class Check(NamedTuple):
    place: Place
    condition: Expression


class ForeignKey(NamedTuple):
    """A reference to some columns of the `parent`, or to its primary key if none is listed."""

    place: Place
    columns: Sequence[Name]
    parent: TableName
    parent_columns: Sequence[Name]
    is_match_full: bool


class NotNull(NamedTuple):
    place: Place
    column: Name


Constraint = PrimaryKey | Unique | Check | ForeignKey | NotNull


class ColumnDefinition(NamedTuple):
    """A column. SQLite allows one without a type."""

    name: Name
    type: TypeName | None
    collation: str


@dataclass
class TableStatement:
    """A statement that creates a table with its `columns`, or else only adds constraints to one."""

    table: TableName
    columns: list[ColumnDefinition] = field(default_factory=list)
    constraints: list[Constraint] = field(default_factory=list)
