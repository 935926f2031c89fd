"""Cuts a script into statements, and parses those that claim or ask something."""

import re
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import pairwise
from typing import NamedTuple

from crosstable.sql.parsing import ambiguities, housekeeping
from crosstable.sql.parsing import syntax_tree as tree
from crosstable.sql.parsing.cursor import Cursor
from crosstable.sql.parsing.definition_parser import DefinitionParser
from crosstable.sql.parsing.definition_tree import TableStatement
from crosstable.sql.parsing.query_parser import parse_query, parse_table_name
from crosstable.sql.parsing.script import MAX_SQL_LETTERS, Place, Script, SqlError
from crosstable.sql.parsing.tokens import Kind, Token, as_written, tokenize
from crosstable.support.text import brief, clipped

_AFTER_A_VIEW = re.compile(r" WITH (NO DATA|DATA|(LOCAL |CASCADED )?CHECK OPTION)$")
_START_OF_COLUMNS = re.compile(r"CREATE TABLE (IF NOT EXISTS )?\S+( \. \S+)* \(")
_SET_OPERATION_ENDS = ("UNION", "EXCEPT", "INTERSECT", "ALL", "DISTINCT", "NAME")
_TRIGGER_HEAD_TOKENS = 200


class QueryStatement(NamedTuple):
    """A bare SELECT. `sql` is the statement as it is written, on one line and without comments."""

    place: Place
    sql: str
    query: tree.Select


class ViewStatement(NamedTuple):
    name: tree.TableName
    sql: str
    definition: tree.QueryDefinition
    may_replace: bool
    home: str
    """Its schema, or "temp" for a temporary view. Only a view of the same home replaces it."""


class DropStatement(NamedTuple):
    """A DROP, with all the names in it. It is harmless unless it names something that exists."""

    place: Place
    first_words: str
    names: Sequence[str]
    drops_schema: bool


class NameDefinition(NamedTuple):
    """A function or a type that the script defines. It is passed over, but its name is taken."""

    place: Place
    kind: str
    name: str


class InternalTable(NamedTuple):
    """One of SQLite's own tables. It is passed over, but its name is taken."""

    place: Place
    name: str


class SchemaChange:
    """A USE, or a setting of the search path. It changes where a later view is defined."""


Statement = (
    TableStatement
    | QueryStatement
    | ViewStatement
    | DropStatement
    | NameDefinition
    | InternalTable
    | SchemaChange
)


class ParsedScript(NamedTuple):
    statements: list[Statement]
    is_mysql: bool
    """Whether some table of the script names MySQL's ENGINE, which DuckDB cannot read."""


class _Span(NamedTuple):
    """The tokens of one statement, and the comments among them."""

    tokens: list[Token]
    comments: list[Token]


def parse_script(script: Script) -> ParsedScript:
    """Parses a script by DuckDB's rules for tokens, or else by MySQL's if it cannot be DuckDB's.

    A query never has two readings, since ambiguities.py refuses whatever the two rules would cut
    differently in one.
    """
    if len(script.text) > MAX_SQL_LETTERS:
        place = Place(script, MAX_SQL_LETTERS)
        raise place.error(f"SQL has at most {MAX_SQL_LETTERS:,} characters")
    if unusable := re.search("[\0\ud800-\udfff]", script.text):
        place = Place(script, unusable.start())
        raise place.error(f"the character {brief(unusable[0])} cannot stand in SQL")
    try:
        return _parse_script(script, by_mysql_rules=False)
    except SqlError as standard_error:
        if _could_be_duckdb_s(script):
            raise
        try:
            return _parse_script(script, by_mysql_rules=True)
        except SqlError as mysql_error:
            # The rules that got further are probably those that the author meant.
            raise max(standard_error, mysql_error, key=lambda error: error.offset) from None


def _could_be_duckdb_s(script: Script) -> bool:
    """Returns False if the script has an open quote, or something of MySQL's such as an ENGINE.

    In any other script, MySQL's rules could hide the very clause that was refused in a text.
    """
    try:
        tokens = tokenize(script, by_mysql_rules=False)
    except SqlError:
        return False
    for token, following in pairwise(tokens):
        is_hash_comment = token.keyword == "#" and following.keyword[:1].isalpha()
        if is_hash_comment or token.keyword == "\\":
            return False
    return not any(_names_an_engine(span.tokens) for span in _split(tokens))


def _parse_script(script: Script, *, by_mysql_rules: bool) -> ParsedScript:
    tokens = tokenize(script, by_mysql_rules=by_mysql_rules)
    for token in tokens:
        if token.kind is Kind.COMMENT:
            ambiguities.check_comment(script, token)
        elif token.kind is Kind.WORD:
            ambiguities.check_word(script, token)
    spans = list(_split(tokens))
    names_an_engine = any(_names_an_engine(span.tokens) for span in spans)
    is_mysql = by_mysql_rules or names_an_engine
    if not is_mysql:
        ambiguities.check_wide_spaces(script, tokens)
        ambiguities.check_quotes_in_brackets(script, [span.tokens for span in spans])
    statements = []
    for span in spans:
        try:
            statement = _parse_statement(script, span, is_mysql=is_mysql)
        except RecursionError:
            place = Place(script, span.tokens[0].start)
            raise place.error("this statement is nested too deeply") from None
        if statement is not None:
            statements.append(statement)
    return ParsedScript(statements, is_mysql=names_an_engine)


def _names_an_engine(tokens: Sequence[Token]) -> bool:
    """Returns whether this is a CREATE TABLE with MySQL's ENGINE right after its columns."""
    if not _START_OF_COLUMNS.match(housekeeping.line_of(tokens)):
        return False
    depth = 0
    for position, token in enumerate(tokens):
        if token.keyword == "(":
            depth += 1
        elif token.keyword == ")":
            depth -= 1
            if depth == 0:
                return housekeeping.line_of(tokens[position + 1 : position + 3]) == "ENGINE ="
    return False


def _split(tokens: Sequence[Token]) -> Iterator[_Span]:
    """Yields each statement, without its semicolon."""
    span = _Span([], [])
    for token in tokens:
        if token.kind in (Kind.COMMENT, Kind.CLIENT_LINE):
            if span.tokens:
                span.comments.append(token)
        elif token.keyword != ";" or _is_within_trigger(span.tokens):
            span.tokens.append(token)
        elif span.tokens:
            yield span
            span = _Span([], [])
    if span.tokens:
        yield span


def _is_within_trigger(tokens: Sequence[Token]) -> bool:
    """Returns whether the tokens stop within the body of a trigger, which has semicolons."""
    if [token.keyword for token in tokens[:2]] != ["CREATE", "TRIGGER"]:
        return False
    has_begun = housekeeping.opens_trigger_body(housekeeping.line_of(tokens[:_TRIGGER_HEAD_TOKENS]))
    has_ended = [token.keyword for token in tokens[-2:]] == [";", "END"]
    return has_begun and not has_ended


def _parse_statement(script: Script, span: _Span, *, is_mysql: bool) -> Statement | None:
    """Returns the statement's tree, or None if it is passed over."""
    tokens = span.tokens
    cursor = Cursor(script, tokens)
    place = cursor.place
    line = housekeeping.line_of(tokens)
    first_words = clipped(as_written(tokens[:3]), 60)

    if housekeeping.claims_nothing(line) or housekeeping.is_drop(line):
        if words := housekeeping.swallowed_words(line):
            raise place.error(
                f"this statement is passed over, and so cannot hold {words}; "
                "is a semicolon missing?"
            )
        if housekeeping.is_drop(line):
            names = [token.content for token in tokens]
            drops_schema = cursor.sees("DROP SCHEMA", "DROP DATABASE")
            return DropStatement(place, first_words, names, drops_schema)
        if cursor.sees("USE", "SET SEARCH_PATH"):
            ambiguities.check_search_path(script, tokens)
            return SchemaChange()
        if cursor.sees("SELECT PG_CATALOG . SET_CONFIG"):
            return SchemaChange()
        if cursor.sees("CREATE TABLE"):
            return InternalTable(place, tokens[2].content)
        definition = housekeeping.defined_name(place, line, tokens)
        return NameDefinition(place, *definition) if definition else None

    if cursor.sees("SELECT", "WITH", "FROM", "("):
        query = _parse_whole_query(script, span, is_mysql=is_mysql)
        return QueryStatement(place, as_written(tokens), query)
    if cursor.accept("CREATE"):
        may_replace = bool(cursor.accept("OR REPLACE"))
        while cursor.accept("TEMP", "TEMPORARY", "UNLOGGED", "MATERIALIZED"):
            pass
        if cursor.accept("VIEW"):
            return _parse_view(cursor, span, may_replace=may_replace, is_mysql=is_mysql)
    if statement := _parse_definition(cursor, place):
        _check_formulas_of_definition(script, tokens, is_mysql=is_mysql)
        return statement
    advice = "rows come from files" if tokens[0].keyword in ("INSERT", "COPY") else ""
    raise place.not_covered(f"the statement {first_words} ...", advice)


def _parse_definition(cursor: Cursor, place: Place) -> TableStatement | None:
    """Parses a statement about a table. The cursor stands after CREATE, if that is its start."""
    parser = DefinitionParser(cursor)
    if cursor.position == 0:
        return parser.alter_table() if cursor.accept("ALTER TABLE") else None
    if cursor.accept("TABLE"):
        return parser.create_table()
    if cursor.accept("UNIQUE INDEX"):
        return parser.create_unique_index(place)
    return None


def _check_formulas_of_definition(
    script: Script, tokens: Sequence[Token], *, is_mysql: bool
) -> None:
    """Checks the tokens of each CHECK and of an index. Defaults and comments may hold anything."""
    cursor = Cursor(script, tokens)
    formulas = [tokens] if cursor.sees("CREATE UNIQUE INDEX") else []
    while not cursor.is_at_end:
        if cursor.take().keyword == "CHECK" and cursor.sees("("):
            formulas.append(cursor.skip_brackets())
    may_be_duckdb_s = not ambiguities.defines_bracketed_name(tokens)
    for formula in formulas:
        ambiguities.check_formula(script, formula, is_mysql=is_mysql)
        if may_be_duckdb_s:
            ambiguities.check_bracketed_names(script, formula)


def _parse_whole_query(script: Script, span: _Span, *, is_mysql: bool) -> tree.Select:
    for comment in span.comments:
        ambiguities.check_comment_in_query(script, comment, is_mysql=is_mysql)
    ambiguities.check_formula(script, span.tokens, is_mysql=is_mysql)
    ambiguities.check_bracketed_names(script, span.tokens)
    return parse_query(script, span.tokens)


def _parse_view(cursor: Cursor, span: _Span, *, may_replace: bool, is_mysql: bool) -> ViewStatement:
    """Parses a view up to its query, which waits until it is used. So a dump may hold any view."""
    head = span.tokens[: cursor.position]
    cursor.accept("IF NOT EXISTS")
    name = parse_table_name(cursor)
    columns = cursor.bracketed_list(cursor.name) if cursor.sees("(") else []
    if cursor.accept("WITH"):
        cursor.skip_brackets()
    cursor.expect("AS")
    body = span.tokens[cursor.position :]
    if closing_words := _AFTER_A_VIEW.search(housekeeping.line_of(body)):
        body = body[: -len(closing_words[0].split())]
    if not body:
        raise cursor.syntax_error()
    _refuse_second_statement(cursor.script, body)

    parse = partial(
        _parse_whole_query, cursor.script, _Span(body, span.comments), is_mysql=is_mysql
    )
    is_temporary = any(token.keyword in ("TEMP", "TEMPORARY") for token in head)
    home = "temp" if is_temporary else name.schema.encode().lower().decode()  # Only ASCII folds.
    alias = tree.Alias(tree.Name(name.place, name.name, is_quoted=False), columns)
    definition = tree.QueryDefinition(alias, cache(parse))
    return ViewStatement(name, as_written(span.tokens), definition, may_replace, home)


def _refuse_second_statement(script: Script, body: Sequence[Token]) -> None:
    """Refuses a view whose query runs on into another statement, which would be lost with it."""
    cursor = Cursor(script, body)
    has_select = False
    previous = "AS"
    while not cursor.is_at_end:
        is_second_select = cursor.sees("SELECT") and has_select
        if previous not in _SET_OPERATION_ENDS and is_second_select:
            raise cursor.place.error("a second query starts here; is a semicolon missing?")
        if cursor.sees("CREATE", "ALTER TABLE") and previous not in (".", "AS"):
            raise cursor.place.error("a second statement starts here; is a semicolon missing?")
        has_select = has_select or cursor.sees("SELECT")
        previous = cursor.peek().keyword
        if cursor.sees("("):
            cursor.skip_brackets()
        else:
            cursor.take()
