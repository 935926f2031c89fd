"""Reads some scripts into a `Program`: their tables with their constraints, and their queries."""

from collections.abc import Sequence
from typing import NamedTuple

from crosstable.sql.binding.catalog import Catalog
from crosstable.sql.binding.queries import QueryBinder
from crosstable.sql.binding.refusals import refusals_at
from crosstable.sql.binding.table_constraints import ConstraintBinder
from crosstable.sql.parsing.definition_tree import Constraint, TableStatement
from crosstable.sql.parsing.script import Place, Script
from crosstable.sql.parsing.statements import (
    DropStatement,
    InternalTable,
    NameDefinition,
    QueryStatement,
    SchemaChange,
    ViewStatement,
    parse_script,
)
from crosstable.sql.plan.relational_operators import CastTest, Query
from crosstable.sql.plan.schema import Table, folded


class Question(NamedTuple):
    """A bare SELECT: its plan, its text on one line, and its place for messages."""

    query: Query
    sql: str
    place: str


class Program(NamedTuple):
    tables: list[Table]
    questions: list[Question]
    views: list[str]
    """The SQL of each view that a question uses."""
    cast_tests: list[CastTest]
    has_limit: bool
    has_division: bool

    @property
    def committed(self) -> list[Table]:
        """Returns the tables that have a digest, which are those with a covered column."""
        return [table for table in self.tables if table.covered]


def read_program(scripts: Sequence[Script]) -> Program:
    """Parses and binds the scripts. Constraints and queries may refer to what is defined later."""
    catalog = Catalog()
    constraints, statements = _read_definitions(scripts, catalog)
    if not any(table.covered for table in catalog.tables.values()):
        end = Place(scripts[-1], len(scripts[-1].text))
        raise end.error("the SQL ends without a CREATE TABLE of a covered type")
    for name, view in catalog.views.items():
        if name in catalog.tables:
            raise view.name.place.error(f"{name!r} is the name of a table and of a view")

    constraint_binder = ConstraintBinder(catalog)
    constraint_binder.bind_all(constraints)
    cast_tests = constraint_binder.cast_tests
    questions = []
    used_views: dict[str, None] = {}
    for statement in statements:
        binder = QueryBinder(catalog)
        with refusals_at(statement.place):
            query = binder.answer(statement.query)
        questions.append(Question(query, statement.sql, str(statement.place)))
        used_views |= dict.fromkeys(view.sql for view in binder.used_views)
        cast_tests += binder.cast_tests
    return Program(
        tables=list(catalog.tables.values()),
        questions=questions,
        views=list(used_views),
        cast_tests=cast_tests,
        has_limit=catalog.findings.has_limit,
        has_division=catalog.findings.has_division,
    )


def _read_definitions(
    scripts: Sequence[Script], catalog: Catalog
) -> tuple[list[tuple[Table, Constraint]], list[QueryStatement]]:
    """Fills the catalog, and returns the constraints and the queries that are still to be bound."""
    constraints: list[tuple[Table, Constraint]] = []
    queries: list[QueryStatement] = []
    internal_tables: list[InternalTable] = []
    for script in scripts:
        parsed = parse_script(script)
        for statement in parsed.statements:
            if queries and isinstance(statement, TableStatement):
                catalog.check_late_definition(statement.table)
            if queries and isinstance(statement, ViewStatement):
                catalog.check_late_definition(statement.name)
            match statement:
                case TableStatement():
                    if statement.columns:
                        catalog.add_table(statement, is_mysql=parsed.is_mysql)
                    table = catalog.table(statement.table)
                    constraints += [(table, constraint) for constraint in statement.constraints]
                case ViewStatement():
                    # An earlier query would have seen the view that this one replaces.
                    catalog.add_view(statement, may_replace=not queries)
                case DropStatement():
                    catalog.check_drop(statement)
                case SchemaChange():
                    catalog.change_default_schema()
                case NameDefinition():
                    catalog.redefinitions.add(statement)
                case InternalTable():
                    internal_tables.append(statement)
                case QueryStatement():
                    queries.append(statement)
    for place, name in internal_tables:
        if folded(name) in catalog.tables or folded(name) in catalog.views:
            raise place.error(f"the name {name!r} is defined twice")
    return constraints, queries
