"""Recognises the statements of a dump that claim nothing and change the meaning of nothing.

Such a statement is told by its first words alone, and is then passed over. A *line* here is a
statement's tokens with spaces between them, in upper case, and with "?" for each quoted one.
"""

import re
from collections.abc import Sequence

from crosstable.sql.parsing.script import Place
from crosstable.sql.parsing.tokens import Kind, Token

_NAME = r"\S+( \. \S+)*"
_SETTINGS = (
    r"@.*|NAMES|ROLE|SESSION AUTHORIZATION|\w+_TIMEOUT|CLIENT_\w+|CHARACTER_SET_\w+|XMLOPTION"
    "|STANDARD_CONFORMING_STRINGS|CHECK_FUNCTION_BODIES|ROW_SECURITY|SEARCH_PATH|SQL_MODE|SQL_NOTES"
    "|DEFAULT_(TABLESPACE|TABLE_ACCESS_METHOD|WITH_OIDS)|(FOREIGN_KEY|UNIQUE)_CHECKS|AUTOCOMMIT"
)
_PRAGMAS = "FOREIGN_KEYS|JOURNAL_MODE|SYNCHRONOUS|USER_VERSION|WRITABLE_SCHEMA"
_NO_SECOND_ACTION = r"(?!.* , (ADD|ALTER|DROP|RENAME|MODIFY|CHANGE) )"
_COLUMN_STORAGE = (
    r"ALTER COLUMN \S+ "
    r"(SET (DEFAULT|STATISTICS|STORAGE)|ADD GENERATED (ALWAYS|BY DEFAULT) AS IDENTITY)"
)
_STATEMENTS_THAT_CLAIM_NOTHING = [
    rf"SET ({_SETTINGS})",
    rf"PRAGMA ({_PRAGMAS})",
    r"SELECT PG_CATALOG \. (SET_CONFIG|SETVAL)",
    "USE|BEGIN|START TRANSACTION|COMMIT|LOCK|UNLOCK|ANALYZE",
    "COMMENT ON|GRANT|REVOKE|ALTER DEFAULT PRIVILEGES",
    r"CREATE TABLE SQLITE_\w+(?! \.)",
    "CREATE (OR REPLACE )?(INDEX|TRIGGER|POLICY)",
    "(CREATE|ALTER) (SEQUENCE|SCHEMA|DATABASE|EXTENSION|TYPE)",
    "(CREATE|ALTER) (OR REPLACE )?(FUNCTION|PROCEDURE)",
    rf"ALTER (MATERIALIZED )?\w+ {_NAME} OWNER TO \S+$",
    rf"ALTER TABLE {_NO_SECOND_ACTION}(ONLY )?{_NAME} "
    rf"({_COLUMN_STORAGE}|CLUSTER ON|ENABLE ROW LEVEL SECURITY)",
]
_CLAIMS_NOTHING = re.compile(f"({'|'.join(_STATEMENTS_THAT_CLAIM_NOTHING)})( |$)")
_DROPS = re.compile(rf"DROP |ALTER TABLE (IF EXISTS )?(ONLY )?{_NAME} (ALTER COLUMN \S+ )?DROP ")
_MAY_HOLD_A_QUERY = re.compile("CREATE (OR REPLACE )?(TRIGGER|POLICY)")
_PRIVILEGES = re.compile("^(GRANT|REVOKE|ALTER DEFAULT).*? ON ")
_DEFINES_A_NAME = re.compile(
    r"(?:CREATE (?:OR REPLACE )?(FUNCTION|PROCEDURE|TYPE)(?: IF NOT EXISTS)?"
    r"|ALTER (FUNCTION|PROCEDURE|TYPE) .* RENAME TO)(?: \S+ \.)*(?= \S)"
)
# A BEGIN opens a trigger's body only in this place. Anywhere else it may be a name to DuckDB.
_TRIGGER_WITH_BODY = re.compile(
    rf"CREATE TRIGGER (IF NOT EXISTS )?{_NAME} (BEFORE |AFTER |INSTEAD OF )?"
    rf"(INSERT|DELETE|UPDATE( OF \S+( , \S+)*)?) ON {_NAME} (FOR EACH (ROW|STATEMENT) )?"
    r"((FOLLOWS|PRECEDES) \S+ )?(WHEN ((?!(INSERT|DELETE|UPDATE|MERGE) )\S+ )+)?BEGIN( |$)"
)
CONSTRAINT_WORDS = re.compile(r"\b(PRIMARY KEY|FOREIGN KEY|UNIQUE\b|CHECK \()", re.IGNORECASE)


def line_of(tokens: Sequence[Token]) -> str:
    unquoted = (Kind.WORD, Kind.SYMBOL, Kind.NUMBER)
    return " ".join(
        token.keyword or token.spelling if token.kind in unquoted else "?" for token in tokens
    )


def claims_nothing(line: str) -> bool:
    return _CLAIMS_NOTHING.match(line) is not None


def is_drop(line: str) -> bool:
    """Returns whether the statement drops something. A dump drops each table before it makes it."""
    return _DROPS.match(line) is not None


def opens_trigger_body(line: str) -> bool:
    """Returns whether the line starts a trigger whose statements stand between BEGIN and END."""
    return _TRIGGER_WITH_BODY.match(line) is not None


def swallowed_words(line: str) -> str | None:
    """Returns the start of a constraint or of a second statement, if a passed-over line has one.

    A missing semicolon would otherwise hide a claim or a query in silence.
    """
    statement_words = "CREATE|ALTER TABLE"
    if not _MAY_HOLD_A_QUERY.match(line):
        statement_words += "|SELECT|REFERENCES|NOT NULL"
    found = CONSTRAINT_WORDS.search(line)
    if found is None:
        found = re.search(rf" ({statement_words})\b", _PRIVILEGES.sub("", line))
    return found[0].strip("( ") if found else None


def defined_name(place: Place, line: str, tokens: Sequence[Token]) -> tuple[str, str] | None:
    """Returns "TYPE" or "FUNCTION", and the name that the statement gives to one, if it does."""
    start = _DEFINES_A_NAME.match(line)
    if start is None:
        return None
    kind = "TYPE" if "TYPE" in start.groups() else "FUNCTION"
    name, *following = tokens[len(start[0].split(" ")) :]
    is_name = name.kind in (Kind.WORD, Kind.QUOTED_NAME, Kind.BRACKETED_NAME, Kind.TEXT)
    ends_there = not following or following[0].kind is Kind.WORD or following[0].keyword == "("
    if not is_name or not ends_there:
        # DuckDB reads $$sum$$, E'sum' and U&"sum" as the name sum.
        raise place.not_covered(f"this spelling of a {kind.lower()}'s name", "use double quotes")
    return kind, name.content
