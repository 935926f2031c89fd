"""Parses CREATE TABLE, ALTER TABLE and CREATE UNIQUE INDEX, as people and as dumps write them.

Each clause is either known or refused, so no constraint can be lost. A clause that claims nothing
about the rows, such as a default or a storage engine, is read and then dropped.
"""

from crosstable.sql.parsing import definition_tree as definitions
from crosstable.sql.parsing import syntax_tree as tree
from crosstable.sql.parsing.cursor import NAME_KINDS, Cursor
from crosstable.sql.parsing.keywords import INTERVAL_UNITS
from crosstable.sql.parsing.query_parser import QueryParser, parse_table_name
from crosstable.sql.parsing.script import Place
from crosstable.sql.parsing.tokens import Kind
from crosstable.sql.parsing.type_parser import parse_type, parse_type_with_sign

_CONSTRAINT_STARTS = ("CONSTRAINT", "PRIMARY KEY", "FOREIGN KEY", "CHECK (", "UNIQUE")
_COLUMN_OPTION_STARTS = (
    *_CONSTRAINT_STARTS,
    *("NOT", "NULL", "DEFAULT", "REFERENCES", "COLLATE", "GENERATED", "AS", "CHECK"),
)
# These may follow a column's name, and have other names in brackets after them.
_AFTER_A_COLUMN_NAME = ("AS", "CHECK", "DEFAULT")
_TYPES_OF_TYPES = ("ARRAY", "LIST", "MAP", "ROW", "STRUCT", "TUPLE", "UNION")
_AFTER_A_KEY_VALUE = (",", ")", "ASC", "DESC", "NULLS")
_TEXT_KINDS = (Kind.TEXT, Kind.OTHER_TEXT, Kind.HEX)
_KEY_OPTIONS = (
    *("DEFERRABLE", "NOT DEFERRABLE", "INITIALLY DEFERRED", "INITIALLY IMMEDIATE"),
    *("ENFORCED", "NOT ENFORCED", "NOT VALID", "RELY", "NORELY", "VISIBLE", "INVISIBLE"),
)
_REFERENTIAL_ACTIONS = ("NO ACTION", "RESTRICT", "CASCADE", "SET NULL", "SET DEFAULT")


class DefinitionParser:
    """Parses one statement. The cursor stands after CREATE TABLE, or the like."""

    def __init__(self, cursor: Cursor) -> None:
        self._cursor = cursor
        self._expression = QueryParser(cursor).expression
        self._columns: list[definitions.ColumnDefinition] = []
        self._constraints: list[definitions.Constraint] = []
        self._is_alteration = False
        """Whether this is an ALTER TABLE, in which the table's columns are not at hand."""

    def create_table(self) -> definitions.TableStatement:
        cursor = self._cursor
        cursor.accept("IF NOT EXISTS")
        table = parse_table_name(cursor)
        if cursor.sees("(") and not cursor.sees("( )", "( SELECT", "( LIKE"):
            cursor.bracketed_list(self._table_item)
        if not self._columns or cursor.sees("AS"):
            raise table.place.not_covered(
                "a table without a list of columns, or one made by a query,"
            )
        while not cursor.is_at_end:
            self._skip_table_option()
        return definitions.TableStatement(table, self._columns, self._constraints)

    def alter_table(self) -> definitions.TableStatement:
        cursor = self._cursor
        self._is_alteration = True
        cursor.accept("IF EXISTS")
        cursor.accept("ONLY")
        table = parse_table_name(cursor)
        cursor.separated(self._alteration, lambda: False)
        if not cursor.is_at_end:
            raise cursor.rest_not_covered()
        return definitions.TableStatement(table, [], self._constraints)

    def create_unique_index(self, place: Place) -> definitions.TableStatement:
        cursor = self._cursor
        cursor.accept("CONCURRENTLY")
        cursor.accept("IF NOT EXISTS")
        if not cursor.sees("ON"):
            cursor.dotted_name()
        self._skip_key_options()
        cursor.expect("ON")
        cursor.accept("ONLY")
        table = parse_table_name(cursor)
        self._skip_key_options()
        values = self._index_values()
        self._skip_key_options()
        are_nulls_equal = self._are_nulls_equal()
        self._skip_key_options()
        where = self._expression() if cursor.accept("WHERE") else None
        if not cursor.is_at_end:
            raise cursor.rest_not_covered()
        key = definitions.Unique(place, values, are_nulls_equal, where)
        return definitions.TableStatement(table, [], [key])

    def _index_values(self) -> list[tree.Expression]:
        """Takes the columns and formulas of an index.

        A lone text such as 'b' is a column to SQLite and a constant to DuckDB. So it is refused,
        unless the whole index is made of such, which DuckDB cannot read.
        """
        cursor = self._cursor
        constants = []

        def value() -> tree.Expression:
            is_constant = cursor.peek().kind is Kind.TEXT or cursor.sees("TRUE", "FALSE", "NULL")
            if is_constant and cursor.peek(1).keyword in _AFTER_A_KEY_VALUE:
                constants.append(cursor.place)
            return self._key_value()

        values = cursor.bracketed_list(value)
        if 0 < len(constants) < len(values):
            raise constants[0].not_covered(
                "a constant in an index", "put the name of a column in double quotes"
            )
        return values

    def _alteration(self) -> None:
        """Takes one action of an ALTER TABLE, which must add a constraint or a plain index."""
        cursor = self._cursor
        place = cursor.place
        if cursor.accept("ALTER COLUMN", "ALTER"):
            column = cursor.name()
            if cursor.accept("SET NOT NULL"):
                self._constraints.append(definitions.NotNull(place, column))
                return
        elif cursor.accept("ADD") or self._constraints:
            if cursor.sees(*_CONSTRAINT_STARTS):
                self._table_constraint()
                return
            if self._sees_plain_index():
                self._skip_plain_index()
                return
        raise place.not_covered("an ALTER TABLE that adds no constraint")

    def _table_item(self) -> None:
        """Takes a column, a constraint or a plain index, within the brackets of a CREATE TABLE."""
        cursor = self._cursor
        if cursor.sees(*_CONSTRAINT_STARTS, "EXCLUDE USING", "EXCLUDE (", "PERIOD FOR"):
            self._table_constraint()
            while cursor.sees(*_CONSTRAINT_STARTS):  # SQLite needs no commas between these.
                self._table_constraint()
        elif self._sees_plain_index():
            self._skip_plain_index()
        else:
            self._column()
        if not cursor.sees(",", ")") and not cursor.is_at_end:
            raise cursor.rest_not_covered()

    def _sees_plain_index(self) -> bool:
        """Tells MySQL's `KEY by_day (day)` from a column such as `key VARCHAR(20)`."""
        cursor = self._cursor
        if not cursor.sees("KEY", "INDEX", "FULLTEXT", "SPATIAL"):
            return False
        has_two_words = cursor.sees(
            "FULLTEXT KEY", "FULLTEXT INDEX", "SPATIAL KEY", "SPATIAL INDEX"
        )
        name_at = 2 if has_two_words else 1
        name = cursor.peek(name_at)
        if name.keyword in ("(", "USING") or cursor.peek(name_at + 1).keyword == "USING":
            return True
        if cursor.peek(name_at + 1).keyword != "(" or name.keyword in _AFTER_A_COLUMN_NAME:
            return False
        if name.content.upper() in _TYPES_OF_TYPES:
            return False

        # What stands in the brackets tells: a type has constants there, and an index has names.
        item_at = name_at + 2
        while cursor.peek(item_at).keyword == "(":
            item_at += 1
        first_item = cursor.peek(item_at)
        if first_item.kind not in NAME_KINDS or first_item.keyword in ("TRUE", "FALSE", "NULL"):
            return False
        is_formula = item_at > name_at + 2
        known = {column.name.text.lower() for column in self._columns}
        is_known = first_item.content.lower() in known or self._is_alteration or has_two_words
        is_alone = cursor.peek(item_at + 1).keyword in (",", ")", "(", "ASC", "DESC")
        return is_formula or (is_known and is_alone)

    def _skip_plain_index(self) -> None:
        cursor = self._cursor
        cursor.accept("FULLTEXT", "SPATIAL")
        cursor.accept("KEY", "INDEX")
        self._skip_key_name()
        cursor.skip_brackets()
        self._skip_key_options()

    def _column(self) -> None:
        """Takes a column with its type and its options, and notes the constraints among those."""
        cursor = self._cursor
        name = self._column_name()
        has_type = cursor.peek().kind in NAME_KINDS and not cursor.sees(*_COLUMN_OPTION_STARTS)
        type_name = parse_type_with_sign(cursor) if has_type else None
        collation = ""
        while not cursor.sees(",", ")") and not cursor.is_at_end:
            if cursor.accept("COLLATE"):
                collation = cursor.dotted_name()[-1].text
            elif constraint := self._column_constraint(name):
                self._constraints.append(constraint)
                self._skip_key_options()
            else:
                self._skip_column_option()
        self._columns.append(definitions.ColumnDefinition(name, type_name, collation))

    def _column_name(self) -> tree.Name:
        """Takes the name of a column. In MySQL one such as `2fa` needs no quotes."""
        cursor = self._cursor
        digits = cursor.peek()
        letters = cursor.peek(1)
        if digits.kind is Kind.NUMBER and letters.kind is Kind.WORD and letters.start == digits.end:
            place = cursor.place
            return tree.Name(place, cursor.take().spelling + cursor.name().text, is_quoted=True)
        return cursor.name()

    def _column_constraint(self, column: tree.Name) -> definitions.Constraint | None:
        """Takes a constraint that stands beside its column, if one comes next."""
        cursor = self._cursor
        place = cursor.place
        if cursor.accept("NOT NULL"):
            return definitions.NotNull(place, column)
        if cursor.accept("PRIMARY KEY"):
            cursor.accept("ASC", "DESC")
            return definitions.PrimaryKey(place, [column])
        if cursor.accept("UNIQUE KEY", "UNIQUE"):
            value = tree.ColumnName(column.place, [column._replace(is_quoted=False)])
            return definitions.Unique(place, [value], self._are_nulls_equal())
        if cursor.sees("CHECK"):
            return self._check()
        if cursor.accept("FOREIGN KEY") or cursor.sees("REFERENCES"):
            return self._references(place, [column])
        if self._accept_identity():
            return definitions.NotNull(place, column)
        return None

    def _accept_identity(self) -> bool:
        """Takes a clause that numbers the rows, which implies NOT NULL."""
        cursor = self._cursor
        place = cursor.place
        if cursor.sees("IDENTITY (", "AUTOINCREMENT (", "AUTO_INCREMENT ("):
            cursor.take()
        elif not cursor.accept(
            "GENERATED ALWAYS AS IDENTITY",
            "GENERATED BY DEFAULT AS IDENTITY",
            "GENERATED BY DEFAULT ON NULL AS IDENTITY",
        ):
            if cursor.sees("GENERATED", "AS"):
                raise place.not_covered("a generated column")
            return False
        if cursor.sees("("):
            cursor.skip_brackets()
        return True

    def _skip_column_option(self) -> None:
        cursor = self._cursor
        if cursor.accept("DEFAULT", "ON UPDATE"):
            self._skip_default()
        elif cursor.accept("CONSTRAINT", "CHARACTER SET", "CHARSET", "COMMENT"):
            cursor.name()
        elif cursor.accept("NULL", "AUTO_INCREMENT", "AUTOINCREMENT", "IDENTITY"):
            self._skip_key_options()
        else:
            raise cursor.rest_not_covered()

    def _skip_default(self) -> None:
        """Takes a default's formula: operands with operators between them, whatever they mean."""
        cursor = self._cursor
        while True:
            self._skip_default_operand()
            while cursor.accept("::"):
                parse_type(cursor)
            if cursor.accept("AT TIME ZONE"):
                continue
            if cursor.peek().kind is not Kind.SYMBOL or cursor.sees(",", ")"):
                return
            cursor.take()

    def _skip_default_operand(self) -> None:
        cursor = self._cursor
        while not cursor.sees("NOT NULL") and cursor.accept("-", "+", "~", "NOT"):
            pass
        if cursor.sees(",", ")", "NOT", "CHECK", "REFERENCES", *_CONSTRAINT_STARTS):
            raise cursor.syntax_error()
        if cursor.accept("CASE"):
            while not cursor.accept("END"):
                cursor.take()
        elif cursor.accept("INTERVAL"):
            cursor.take()
            cursor.accept(*INTERVAL_UNITS)
        elif not cursor.sees("(", "["):
            first = cursor.take()
            second = cursor.peek()
            if first.kind is Kind.NUMBER and second.kind is Kind.WORD and second.start == first.end:
                cursor.take()  # This is the rest of a number such as 0x1F.
            cursor.accept("WITH TIME ZONE", "WITHOUT TIME ZONE")
            if cursor.peek().kind in _TEXT_KINDS:
                cursor.take()  # This is a typed constant, such as DATE '2026-01-31'.
        while cursor.sees("(", "["):
            cursor.skip_brackets()

    def _table_constraint(self) -> None:
        """Takes a constraint that stands on its own, with any name before it."""
        cursor = self._cursor
        if cursor.accept("CONSTRAINT") and not cursor.sees(*_CONSTRAINT_STARTS):
            cursor.name()
        place = cursor.place
        constraint: definitions.Constraint
        if cursor.accept("PRIMARY KEY"):
            self._skip_key_name()
            constraint = definitions.PrimaryKey(place, cursor.bracketed_list(self._key_column))
        elif cursor.accept("UNIQUE KEY", "UNIQUE INDEX", "UNIQUE"):
            are_nulls_equal = self._are_nulls_equal()
            self._skip_key_name()
            values = cursor.bracketed_list(self._key_value)
            constraint = definitions.Unique(place, values, are_nulls_equal)
        elif cursor.accept("FOREIGN KEY"):
            self._skip_key_name()
            constraint = self._references(place, cursor.bracketed_list(cursor.name))
        elif cursor.sees("CHECK"):
            constraint = self._check()
        else:
            raise cursor.rest_not_covered()
        self._constraints.append(constraint)
        self._skip_key_options()

    def _check(self) -> definitions.Check:
        cursor = self._cursor
        place = cursor.place
        cursor.expect("CHECK")
        cursor.expect("(")
        condition = self._expression()
        cursor.expect(")")
        return definitions.Check(place, condition)

    def _references(self, place: Place, columns: list[tree.Name]) -> definitions.ForeignKey:
        cursor = self._cursor
        cursor.expect("REFERENCES")
        parent = parse_table_name(cursor)
        parent_columns = cursor.bracketed_list(cursor.name) if cursor.sees("(") else []
        self._skip_key_options()
        if cursor.sees("MATCH PARTIAL"):
            raise cursor.place.not_covered("MATCH PARTIAL")
        is_match_full = cursor.accept("MATCH FULL", "MATCH SIMPLE") == "MATCH FULL"
        return definitions.ForeignKey(place, columns, parent, parent_columns, is_match_full)

    def _are_nulls_equal(self) -> bool:
        return self._cursor.accept("NULLS NOT DISTINCT", "NULLS DISTINCT") == "NULLS NOT DISTINCT"

    def _key_column(self) -> tree.Name:
        column = self._cursor.name()
        self._skip_direction()
        return column

    def _key_value(self) -> tree.Expression:
        """Takes a column or a formula of a unique key. A lone word or text names a column."""
        cursor = self._cursor
        is_lone = cursor.peek(1).keyword in _AFTER_A_KEY_VALUE
        if is_lone and cursor.peek().kind in (*NAME_KINDS, Kind.TEXT):
            value: tree.Expression = tree.ColumnName(cursor.place, [cursor.name()])
        else:
            value = self._expression()
        self._skip_direction()
        return value

    def _skip_direction(self) -> None:
        """Takes the order of an index's column, which has no bearing on what is unique."""
        cursor = self._cursor
        cursor.accept("ASC", "DESC")
        cursor.accept("NULLS FIRST", "NULLS LAST", "AUTOINCREMENT")
        if not cursor.sees(",", ")"):
            raise cursor.rest_not_covered()

    def _skip_key_name(self) -> None:
        """Takes the name and the method that MySQL allows before a key's columns."""
        if not self._cursor.sees("(", "USING"):
            self._cursor.name()
        self._skip_key_options()

    def _skip_key_options(self) -> None:
        """Takes the clauses that say when a constraint is checked, or how its index is stored."""
        cursor = self._cursor
        while True:
            if cursor.sees(*(f"ON UPDATE {action}" for action in _REFERENTIAL_ACTIONS)):
                cursor.accept("ON UPDATE")
                cursor.expect(*_REFERENTIAL_ACTIONS)
            elif cursor.accept("ON DELETE"):
                cursor.expect(*_REFERENTIAL_ACTIONS)
            elif cursor.accept("ON CONFLICT"):
                cursor.expect("ROLLBACK", "ABORT", "FAIL", "IGNORE", "REPLACE")
            elif cursor.accept("USING INDEX TABLESPACE", "TABLESPACE", "USING", "WITH PARSER"):
                cursor.name()
            elif cursor.accept("KEY_BLOCK_SIZE =", "COMMENT"):
                cursor.take()
            elif cursor.sees("INCLUDE (", "WITH ("):
                cursor.take()
                cursor.skip_brackets()
            elif not cursor.accept(*_KEY_OPTIONS):
                return

    def _skip_table_option(self) -> None:
        """Takes one of the clauses after a table's columns that say only how it is stored."""
        cursor = self._cursor
        if cursor.accept(",", "DEFAULT", "STRICT", "WITHOUT ROWID"):
            return
        if cursor.sees("WITH ("):
            cursor.take()
            cursor.skip_brackets()
            return
        is_setting = cursor.peek().kind in NAME_KINDS and cursor.peek(1).keyword == "="
        if is_setting:
            cursor.take()
        elif not cursor.accept(
            "CHARACTER SET", "CHARSET", "COLLATE", "COMMENT", "ENGINE", "AUTO_INCREMENT"
        ):
            raise cursor.rest_not_covered()
        cursor.accept("=")
        if cursor.peek().kind is Kind.SYMBOL:
            raise cursor.syntax_error()
        cursor.take()
