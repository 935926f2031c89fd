"""The spellings of SQL that are read. In all of them, nulls sort last unless a query says not."""

import re

from sqlglot import TokenType
from sqlglot.dialects.dialect import Dialect
from sqlglot.dialects.mysql import MySQL
from sqlglot.dialects.postgres import Postgres
from sqlglot.dialects.sqlite import SQLite

from crosstable.sql.parsing.nodes import Node, statement_of

_DUCKDB_TYPES = {
    "HUGEINT": TokenType.INT128,
    "UBIGINT": TokenType.UBIGINT,
    "UINTEGER": TokenType.UINT,
    "USMALLINT": TokenType.USMALLINT,
    "UTINYINT": TokenType.UTINYINT,
}
_MYSQL_DUMP = re.compile(r"^(-- (MySQL|MariaDB) dump|/\*M?!\d{5}|\) ENGINE=)", re.MULTILINE)
_MYSQL_VIEW = re.compile(
    r"^/\*!50001 (CREATE) ALGORITHM=\w+ \*/\r?\n/\*!50013 DEFINER.*\n/\*!50001 (VIEW .*)\*/;",
    re.MULTILINE,
)


class CrosstableStandard(Postgres):
    NULL_ORDERING = "nulls_are_last"

    class Tokenizer(Postgres.Tokenizer):
        KEYWORDS = Postgres.Tokenizer.KEYWORDS | _DUCKDB_TYPES


class CrosstableSQLite(SQLite):
    NULL_ORDERING = "nulls_are_last"


class CrosstableMySQL(MySQL):
    NULL_ORDERING = "nulls_are_last"

    class Tokenizer(MySQL.Tokenizer):
        """As everywhere else, double quotes mark a name."""

        QUOTES = ["'"]  # noqa: RUF012
        IDENTIFIERS = ["`", '"']  # noqa: RUF012


def is_mysql(node: Node) -> bool:
    return isinstance(statement_of(node).dialect, CrosstableMySQL)


def with_plain_views(text: str) -> str:
    """MySQL's dumps put each view in comments that only it reads. Lines and columns are kept."""

    def plain(view: re.Match[str]) -> str:
        return f"{view[1]}\n\n{' ' * len('/*!50001 ')}{view[2]};"

    return _MYSQL_VIEW.sub(plain, text)


def dialects_for(text: str) -> list[Dialect]:
    """The first of them that parses the whole text is taken."""
    if _MYSQL_DUMP.search(text):
        return [CrosstableMySQL()]
    return [CrosstableStandard(), CrosstableSQLite(), CrosstableMySQL()]
