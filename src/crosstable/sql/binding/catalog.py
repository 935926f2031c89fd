"""Holds the tables and the views that some SQL defines, and finds them by name."""

import re

from crosstable.readers.types import MAX_COLUMNS
from crosstable.sql.binding.expression_binder import Findings
from crosstable.sql.binding.redefinitions import Redefinitions
from crosstable.sql.binding.type_names import resolve_type
from crosstable.sql.parsing.definition_tree import ColumnDefinition, TableStatement
from crosstable.sql.parsing.statements import DropStatement, ViewStatement
from crosstable.sql.parsing.syntax_tree import TableName
from crosstable.sql.parsing.tokens import SYSTEM_VIEW_PREFIX
from crosstable.sql.plan.schema import Column, Table, folded
from crosstable.support.text import brief, suggestion

_MAX_TABLE_COLUMNS = MAX_COLUMNS // 10
_EXACT_COLLATIONS = ("binary", "c", "posix", "ucs_basic", "default")
_MYSQL_COLLATION = re.compile(r"(utf8|latin\d|ascii)\w*_(ci|cs|bin)")
# A column of such a name could pass for one of the cells of another column.
_CELL_NAME = re.compile(":(int|bool|date|timestamp|text|bytes|uuid|decimal|field|present)", re.I)
_DEFAULT_SCHEMAS = ("", "main", "public")
_SYSTEM_VIEW = re.compile(SYSTEM_VIEW_PREFIX)
_VIEWS_OF_DUCKDB = re.compile(
    "(duckdb|pragma|sqlite)_.*|pg_(am|attrdef|attribute|class|collation|constraint|database|depend"
    "|description|enum|index|indexes|namespace|prepared_statements|proc|sequences?|settings|tables"
    "|tablespace|type|views)"
)
_AN_EARLIER_DEFAULT_SCHEMA = "\0"  # No SQL can name a schema so.
_SYSTEM_SCHEMAS = ("information_schema", "pg_catalog")


class Catalog:
    def __init__(self) -> None:
        self.tables: dict[str, Table] = {}
        self.views: dict[str, ViewStatement] = {}
        self.redefinitions = Redefinitions()
        self.findings = Findings()
        self._has_other_default_schema = False

    def table(self, name: TableName) -> Table:
        table = self.tables.get(folded(name.name))
        if table is None or not _is_in_schema(name, table.qualifier):
            known = suggestion(name.name, [table.name for table in self.tables.values()])
            raise name.place.error(f"there is no table {brief(str(name))}{known}")
        self._refuse_view_of_duckdb(name, table.qualifier)
        return table

    def view(self, name: TableName) -> ViewStatement | None:
        view = self.views.get(folded(name.name))
        if view is None or not _is_in_schema(name, folded(view.name.schema)):
            return None
        self._refuse_view_of_duckdb(name, folded(view.name.schema))
        return view

    def _refuse_view_of_duckdb(self, name: TableName, schema: str) -> None:
        """Refuses a name that may mean one of DuckDB's own views, since a USE may hide ours."""
        is_exact = bool(schema) and folded(name.schema) == schema
        is_shared = _VIEWS_OF_DUCKDB.fullmatch(folded(name.name))
        may_be_hidden = self._has_other_default_schema or schema not in ("", "main")
        if is_shared and may_be_hidden and not is_exact:
            raise name.place.not_covered(
                f"the name {name.name!r}, which DuckDB uses itself, outside its default schema",
                "write its schema before it, here and where it is defined",
            )

    def check_late_definition(self, name: TableName) -> None:
        """Refuses a name that is defined after a query, which would have read DuckDB's own view."""
        is_new = folded(name.name) not in self.tables
        if is_new and _VIEWS_OF_DUCKDB.fullmatch(folded(name.name)):
            raise name.place.error(
                f"DuckDB uses the name {name.name!r} itself, so define it before any query"
            )

    def change_default_schema(self) -> None:
        """Notes a USE or the like. No later view replaces one that was defined without a schema."""
        self._has_other_default_schema = True
        for name, view in self.views.items():
            if not view.home:
                self.views[name] = view._replace(home=_AN_EARLIER_DEFAULT_SCHEMA)

    def add_view(self, view: ViewStatement, *, may_replace: bool) -> None:
        name = folded(view.name.name)
        earlier = self.views.get(name)
        is_replacement = earlier and may_replace and view.may_replace and view.home == earlier.home
        if earlier and not is_replacement:
            raise view.name.place.error(f"the view {view.name.name!r} is defined twice")
        self.views[name] = view

    def add_table(self, statement: TableStatement, *, is_mysql: bool) -> None:
        """Adds a table with its columns. table_constraints.py later adds its constraints."""
        name = statement.table
        if not name.name or folded(name.name) in self.tables:
            raise name.place.error(f"the name {name.name!r} is empty, or is given to two tables")
        table = self.tables[folded(name.name)] = Table(name.name, folded(name.schema))
        taken_names: set[str] = set()
        for definition in statement.columns:
            place, column_name, _ = definition.name
            is_taken = folded(column_name) in taken_names
            if not column_name or is_taken or _CELL_NAME.search(column_name):
                raise place.error(
                    f"the column name {brief(column_name)} is empty, reserved, or given twice"
                )
            if len(table.columns) >= _MAX_TABLE_COLUMNS:
                raise place.error(f"a table has at most {_MAX_TABLE_COLUMNS:,} columns")
            taken_names.add(folded(column_name))
            table.columns.append(self._column(definition, is_mysql=is_mysql))

    def _column(self, definition: ColumnDefinition, *, is_mysql: bool) -> Column:
        written = definition.type
        column = Column(definition.name.text, None, str(written or "(none)"))
        sql_type = None
        if written and not self.redefinitions.has_type(written):
            sql_type = resolve_type(written)
        if sql_type:
            column.type = sql_type.value_type
            column.digits = sql_type.digits
            column.is_unsigned = sql_type.is_unsigned
            column.whole_digits = sql_type.whole_digits
            column.time_unit = sql_type.time_unit
            column.has_nanoseconds = sql_type.has_nanoseconds
            column.takes_offsets = sql_type.has_zone
            self.findings.has_zones |= sql_type.has_zone

        # MySQL names a collation for every text, and `verify` says that we compare by bytes.
        collation = folded(definition.collation)
        is_mysql_collation = is_mysql or _MYSQL_COLLATION.fullmatch(collation)
        if collation not in _EXACT_COLLATIONS and not is_mysql_collation:
            column.collation = definition.collation
        return column

    def check_drop(self, drop: DropStatement) -> None:
        """Refuses a DROP that names a table, a view or a schema that has been defined."""
        defined = {*self.tables, *self.views}
        if drop.drops_schema:
            defined |= {table.qualifier for table in self.tables.values()}
        if any(folded(name) in defined for name in drop.names):
            raise drop.place.not_covered(f"the statement {drop.first_words} ...")


def _is_in_schema(name: TableName, schema: str) -> bool:
    """Returns whether a name may mean something that is defined in this schema, or in none."""
    written = folded(name.schema)
    if _SYSTEM_VIEW.match(name.name):
        # DuckDB has views of its own under such names, and prefers ours only in the default schema.
        is_default = schema in _DEFAULT_SCHEMAS and written in _DEFAULT_SCHEMAS
        if written != schema and not is_default:
            return False
    if written.rpartition(".")[2] in _SYSTEM_SCHEMAS:
        return False
    return not written or not schema or f".{schema}".endswith(f".{written}")
