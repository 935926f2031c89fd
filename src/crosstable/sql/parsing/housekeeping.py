"""The statements of a dump that claim nothing, and change the meaning of nothing.

They are told by their words alone, since sqlglot cannot parse them all. A quoted word is "?".
"""

import re

_NAME = r"\S+( \. \S+)*"
_SETTINGS = (
    r"@.*|NAMES|ROLE|SESSION AUTHORIZATION|\w+_TIMEOUT|CLIENT_\w+|CHARACTER_SET_\w+|XMLOPTION"
    "|STANDARD_CONFORMING_STRINGS|CHECK_FUNCTION_BODIES|ROW_SECURITY|SEARCH_PATH|SQL_MODE|SQL_NOTES"
    "|DEFAULT_(TABLESPACE|TABLE_ACCESS_METHOD|WITH_OIDS)|(FOREIGN_KEY|UNIQUE)_CHECKS|AUTOCOMMIT"
)
_PRAGMAS = "FOREIGN_KEYS|JOURNAL_MODE|SYNCHRONOUS|USER_VERSION|WRITABLE_SCHEMA"
_OUR_FUNCTIONS = "COUNT|SUM|MIN|MAX|AVG|YEAR|MONTH|DAY|ROUND|COALESCE|IFNULL|NULLIF"
_ONE_ACTION = r"(?!.* , (ADD|ALTER|DROP|RENAME|MODIFY|CHANGE) )"
_CLAIMS_NOTHING = re.compile(
    rf"(SET ({_SETTINGS})|PRAGMA ({_PRAGMAS})|USE|BEGIN|START TRANSACTION|COMMIT|LOCK|UNLOCK"
    r"|ANALYZE|COMMENT ON|GRANT|REVOKE|ALTER DEFAULT PRIVILEGES|CREATE TABLE SQLITE_\w+"
    r"|SELECT PG_CATALOG \. (SET_CONFIG|SETVAL)|CREATE (OR REPLACE )?(INDEX|TRIGGER|POLICY)"
    r"|(CREATE|ALTER) (SEQUENCE|SCHEMA|DATABASE|EXTENSION|TYPE)"
    rf"|(CREATE|ALTER) (OR REPLACE )?(FUNCTION|PROCEDURE)(?! (\S+ \. )?({_OUR_FUNCTIONS}) )"
    rf"|ALTER (MATERIALIZED )?\w+ {_NAME} OWNER TO \S+$"
    rf"|ALTER TABLE {_ONE_ACTION}(ONLY )?{_NAME} "
    r"(ALTER COLUMN \S+ (SET (DEFAULT|STATISTICS|STORAGE)"
    r"|ADD GENERATED (ALWAYS|BY DEFAULT) AS IDENTITY)|CLUSTER ON|ENABLE ROW LEVEL SECURITY))( |$)"
)
_DROPS = re.compile(rf"DROP |ALTER TABLE (IF EXISTS )?(ONLY )?{_NAME} (ALTER COLUMN \S+ )?DROP ")
_HAS_A_QUERY = re.compile("CREATE (OR REPLACE )?(TRIGGER|POLICY)")
_PRIVILEGES = re.compile("^(GRANT|REVOKE|ALTER DEFAULT).*? ON ")
CONSTRAINT = re.compile(r"\b(PRIMARY KEY|FOREIGN KEY|UNIQUE\b|CHECK \()", re.IGNORECASE)


def is_housekeeping(line: str, *, names_a_table: bool) -> bool:
    """A dump drops each table before it makes it."""
    return bool(_CLAIMS_NOTHING.match(line) or (_DROPS.match(line) and not names_a_table))


def swallowed(line: str) -> str | None:
    """A word of a constraint or of another statement, which a missing semicolon would hide."""
    others = "CREATE|ALTER TABLE" + "|SELECT|REFERENCES|NOT NULL" * (not _HAS_A_QUERY.match(line))
    found = CONSTRAINT.search(line) or re.search(rf" ({others})\b", _PRIVILEGES.sub("", line))
    return found[0].strip("( ") if found else None
