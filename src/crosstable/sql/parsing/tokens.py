"""Cuts a script into tokens.

The rules are DuckDB's, with names in `backticks` and in [brackets] besides. MySQL's own rules
differ in two ways: a backslash escapes the next character of a text, and # starts a comment.
statements.py says when they apply.
"""

import re
from collections.abc import Iterator, Sequence
from enum import Enum, auto
from itertools import pairwise
from typing import NamedTuple

from crosstable.sql.parsing.script import Place, Script


class Kind(Enum):
    WORD = auto()
    QUOTED_NAME = auto()
    BRACKETED_NAME = auto()
    NUMBER = auto()
    TEXT = auto()
    HEX = auto()
    OTHER_TEXT = auto()
    """A text such as E'\\n' or $$a$$. It may stand only where it is passed over."""
    SYMBOL = auto()
    COMMENT = auto()
    CLIENT_LINE = auto()
    """A line of a dump that speaks to the database's shell, such as `\\connect shop`."""
    END = auto()


class Token(NamedTuple):
    kind: Kind
    spelling: str
    """The token exactly as it is written."""
    start: int

    @property
    def end(self) -> int:
        return self.start + len(self.spelling)

    @property
    def keyword(self) -> str:
        """Returns a word in upper case or a symbol, and "" for all that is quoted or is a number.

        Only ASCII words are keywords. Otherwise `ſelect` would pass for SELECT.
        """
        if self.kind in (Kind.WORD, Kind.SYMBOL) and self.spelling.isascii():
            return self.spelling.upper()
        return ""

    @property
    def content(self) -> str:
        """Returns the name or the text that the token spells, without its quotes."""
        if self.kind in (Kind.QUOTED_NAME, Kind.TEXT):
            quote = self.spelling[0]
            return self.spelling[1:-1].replace(quote * 2, quote)
        if self.kind is Kind.BRACKETED_NAME:
            return self.spelling[1:-1]
        return self.spelling


# Every database takes these for spaces, or else refuses them. DuckDB takes some further
# characters for spaces and all others for letters, so those may not stand outside quotes.
_SPACES = " \t\n\r\f\v\xa0\u2000-\u200a\u202f\u205f\u3000"
_SPACE = re.compile(f"[{_SPACES}]*")
_LETTER = rf"(?:[A-Za-z_]|[^\x00-\x7f{_SPACES}])"
_STANDARD_TEXT = r"'(?:[^']|'')*+'"
_TEXT_WITH_ESCAPES = r"'(?:[^'\\]|''|\\.)*+'"
_DIGITS = "[0-9]+(?:_[0-9]+)*"
_LONG_SYMBOLS = r"<=>|<->|->>|->|::|<=|>=|<>|!=|==|\|\||&&|//(?!\*)|\*\*|<<|>>"
_CLIENT_LINE = re.compile(r"(\\(restrict|unrestrict|connect) \w+|DELIMITER \S+)[ \t\r]*(?=\n|\Z)")
_HASH_COMMENT = re.compile(r"#[^\n]*")
SYSTEM_VIEW_PREFIX = "(?i:duckdb_|pg_|pragma_|sqlite_)"
"""A pattern for the start of the name of any view that DuckDB itself defines."""
# MySQL's dumps hold each view in three comments, which only MySQL runs. To DuckDB they are mere
# comments, so we read one only if it gives a meaning to a name that DuckDB would not find.
_WITHIN_COMMENT = r"(?:(?!\*/).)*"
_COMMENTED_VIEW = re.compile(
    r"/\*!50001 (CREATE) ALGORITHM=\w+ \*/\r?\n"
    rf"/\*!50013 DEFINER{_WITHIN_COMMENT}\*/\r?\n"
    rf"/\*!50001 (VIEW `(?!{SYSTEM_VIEW_PREFIX})[^`*\n]+` AS {_WITHIN_COMMENT})\*/(?=;)"
)


def _token_pattern(text: str, line_comment: str) -> re.Pattern[str]:
    """Returns a pattern with one group for each kind of token, named after that kind."""
    patterns = {
        Kind.COMMENT: rf"{line_comment}|/\*.*?\*/",
        Kind.HEX: r"[xX]'[^']*'",
        Kind.OTHER_TEXT: (
            rf"[eE]{_TEXT_WITH_ESCAPES}|[nNbB]{text}"
            rf"|(?P<tag>\$(?:{_LETTER}(?:{_LETTER}|[0-9])*+)?\$).*?(?P=tag)"
        ),
        Kind.TEXT: text,
        Kind.QUOTED_NAME: r'"(?:[^"]|"")*+"|`(?:[^`]|``)*+`',
        # A list such as [1, 2] or ['a'] does not begin as a name does.
        Kind.BRACKETED_NAME: r"""\[(?![0-9 ,.+-]*\])[^\[\]\n;'"][^\[\]\n;"]*\]""",
        Kind.NUMBER: rf"(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][+-]?[0-9]+)?",
        Kind.WORD: rf"{_LETTER}(?:{_LETTER}|[0-9$])*+",
        Kind.SYMBOL: rf"""{_LONG_SYMBOLS}|(?!/\*|\$\$)[^'"`]""",
    }
    groups = [f"(?P<{kind.name}>{pattern})" for kind, pattern in patterns.items()]
    return re.compile("|".join(groups), re.DOTALL)


_STANDARD_TOKEN = _token_pattern(_STANDARD_TEXT, r"--[^\n\r]*")
_MYSQL_TOKEN = _token_pattern(_TEXT_WITH_ESCAPES, r"(?:--|#)[^\n\r]*")


def tokenize(script: Script, *, by_mysql_rules: bool) -> list[Token]:
    """Returns all the tokens of a script, with its comments."""
    pattern = _MYSQL_TOKEN if by_mysql_rules else _STANDARD_TOKEN
    return list(_tokens_between(script, pattern, 0, len(script.text)))


def _tokens_between(
    script: Script, pattern: re.Pattern[str], start: int, stop: int
) -> Iterator[Token]:
    """Yields the tokens of a part of the script. Some forms count only between statements."""
    text = script.text
    previous = ";"
    offset = _after_spaces(text, start, stop)
    while offset < stop:
        is_between_statements = previous == ";"
        if is_between_statements and (view := _COMMENTED_VIEW.match(text, offset, stop)):
            yield Token(Kind.WORD, view[1], view.start(1))
            for token in _tokens_between(script, pattern, *view.span(2)):
                if token.keyword == ";":
                    raise Place(script, token.start).not_covered("a statement in a /*! comment")
                yield token
            offset = view.end()
            continue
        if is_between_statements and (line := _CLIENT_LINE.match(text, offset, stop)):
            token = Token(Kind.CLIENT_LINE, line[0], offset)
        elif is_between_statements and (comment := _HASH_COMMENT.match(text, offset, stop)):
            token = Token(Kind.COMMENT, comment[0], offset)
        elif previous in ("ARRAY", "IN") and text[offset] == "[":
            token = Token(Kind.SYMBOL, "[", offset)
        elif match := pattern.match(text, offset, stop):
            token = Token(Kind[str(match.lastgroup)], match[0], offset)
        else:
            raise Place(script, offset).error(
                "a syntax error: a quote or a comment is never closed"
            )
        yield token
        if token.kind not in (Kind.COMMENT, Kind.CLIENT_LINE):
            previous = token.keyword
        offset = _after_spaces(text, token.end, stop)


def _after_spaces(text: str, offset: int, stop: int) -> int:
    spaces = _SPACE.match(text, offset, stop)
    return spaces.end() if spaces else offset


def as_written(tokens: Sequence[Token]) -> str:
    """Returns the tokens on one line, with one space wherever the script has a gap."""
    parts = [token.spelling for token in tokens[:1]]
    for before, token in pairwise(tokens):
        if token.start > before.end:
            parts.append(" ")
        parts.append(token.spelling)
    return "".join(parts)
