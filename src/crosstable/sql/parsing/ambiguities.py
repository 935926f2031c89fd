"""Refuses the spellings that two databases would cut into different tokens.

These checks look at single tokens and comments. The parsers refuse what two databases would put
together differently.
"""

import re
from collections.abc import Sequence
from itertools import pairwise

from crosstable.sql.parsing.housekeeping import CONSTRAINT_WORDS, line_of
from crosstable.sql.parsing.script import Place, Script
from crosstable.sql.parsing.tokens import Kind, Token
from crosstable.support.text import brief

MAX_BRACKETS = 25
_MYSQL_RUNS_IT = re.compile(r"/\*M?!")
_WIDE_SPACE = re.compile("[\xa0\u2000-\u200f\u202f\u205f\u2060\u3000\ufeff]")
_COMMENT_WITH_QUOTE = re.compile(r"""/\*(?:(?!\*/).)*?(['"$]|--)""", re.DOTALL)
_QUOTE_OR_COMMENT = re.compile(r"'|--|/\*|\$\w*\$")
_DEFINITION = re.compile(r"(CREATE|ALTER)( \w+){0,3} (TABLE|INDEX|VIEW) ")
_HEAD_TOKENS = 6
_ON_BRACKETS = "databases differ on square brackets: put a name in double quotes"
_BEFORE_AN_ITEM = ("(", ",", "CONSTRAINT", "REFERENCES")
_BEFORE_A_SCHEMA = ("USE", "TO", "=", ",")
_BEFORE_A_NAME = ("FROM", "JOIN", "AS", ".")


def check_comment(script: Script, comment: Token) -> None:
    """Refuses a comment that is more than a comment to some database, wherever it stands."""
    place = Place(script, comment.start)
    if comment.spelling.startswith("/*") and "/*" in comment.spelling[2:-1]:
        raise place.error("databases differ on a comment inside a comment")
    if _MYSQL_RUNS_IT.match(comment.spelling) and CONSTRAINT_WORDS.search(comment.spelling):
        raise place.not_covered("a constraint in a /*! comment")


def check_word(script: Script, word: Token) -> None:
    """Refuses a word with a space of no width, where DuckDB would see two words."""
    if space := _WIDE_SPACE.search(word.spelling):
        place = Place(script, word.start + space.start())
        raise place.error(f"the character {brief(space[0])} can stand only within quotes")


def check_comment_in_query(script: Script, comment: Token, *, is_mysql: bool) -> None:
    place = Place(script, comment.start)
    if _MYSQL_RUNS_IT.match(comment.spelling):
        raise place.error("databases differ on a /*! comment in a query")
    if re.match(r"#\s*([0-9/-]|$)", _WIDE_SPACE.sub(" ", comment.spelling)):
        raise place.error("databases differ on # before a number")
    if is_mysql and re.match(r"--\S", comment.spelling):
        raise place.error("databases differ on -- without a space after it")


def check_formula(script: Script, tokens: Sequence[Token], *, is_mysql: bool) -> None:
    """Checks the tokens of a query or of a constraint's formula."""
    depth = 0
    for token in tokens:
        place = Place(script, token.start)
        if token.keyword == "(":
            depth += 1
        elif token.keyword == ")":
            depth -= 1
        if depth > MAX_BRACKETS:
            raise place.error(f"brackets nest at most {MAX_BRACKETS} deep")
        if is_mysql and token.kind is Kind.TEXT and "\\" in token.spelling:
            raise place.error("databases differ on a backslash in a text")
        is_quoted = token.kind in (Kind.TEXT, Kind.QUOTED_NAME)
        if is_quoted and _WIDE_SPACE.search(token.spelling):
            _refuse_quote_in_earlier_comment(script, token)


def _refuse_quote_in_earlier_comment(script: Script, token: Token) -> None:
    """Refuses a text that DuckDB might take to stand outside quotes, and change its spaces.

    DuckDB replaces wide spaces before it parses, and then loses track of quotes in a comment.
    """
    if comment := _COMMENT_WITH_QUOTE.search(script.text, 0, token.start):
        raise Place(script, comment.start()).error(
            "databases differ on a quote in a /* comment, if a later text has a space that is not "
            "ASCII; write a -- comment"
        )


def check_wide_spaces(script: Script, tokens: Sequence[Token]) -> None:
    """Refuses a wide space after a token at which DuckDB loses track of the quotes.

    The pass in which DuckDB replaces such spaces knows only ordinary quotes and comments.
    """
    for token in filter(_hides_a_quote, tokens):
        if _WIDE_SPACE.search(script.text, token.start):
            raise Place(script, token.start).error(
                f"databases differ on {brief(token.spelling)}, if a space that is not ASCII stands "
                "there or later; use double quotes for a name, and '' for a quote in a text"
            )
        return


def _hides_a_quote(token: Token) -> bool:
    """Returns whether DuckDB's pass over wide spaces would take the token for something else."""
    spelling = token.spelling
    if spelling.startswith("`"):
        return bool(re.search("['\"$]|--", spelling) or _WIDE_SPACE.search(spelling))
    if spelling.startswith(("e'", "E'")):
        return "\\'" in spelling[:-1]
    return token.kind is Kind.WORD and "$" in spelling


def check_search_path(script: Script, tokens: Sequence[Token]) -> None:
    """Refuses a USE or a search path that could put the views of information_schema first.

    DuckDB computes the path from a formula, so anything but a list of plain names is refused.
    """
    for previous, token in pairwise(tokens):
        is_name = token.kind in (Kind.WORD, Kind.QUOTED_NAME, Kind.BRACKETED_NAME)
        is_lone_text = token.kind is Kind.TEXT and previous.keyword in _BEFORE_A_SCHEMA
        is_plain = is_name or is_lone_text or token.keyword in (",", ".", "=")
        if not is_plain or "information_schema" in token.content.lower().replace('"', ""):
            raise Place(script, token.start).not_covered(
                "a search path with a formula or with information_schema"
            )


def check_bracketed_names(script: Script, tokens: Sequence[Token]) -> None:
    """Refuses a statement in which DuckDB could read each [name] as a list.

    One such name after FROM or a dot shows that the statement is none of DuckDB's.
    """
    positions = [n for n, token in enumerate(tokens) if token.kind is Kind.BRACKETED_NAME]
    if not positions:
        return
    if not any(_must_be_name(tokens[:position]) for position in positions):
        raise Place(script, tokens[positions[0]].start).error(_ON_BRACKETS)


def _must_be_name(preceding: Sequence[Token]) -> bool:
    """Returns whether DuckDB could read neither a list nor a subscript after these tokens."""
    keywords = ["(", "(", *(token.keyword for token in preceding)]
    second_last, last = keywords[-2:]
    if last not in _BEFORE_A_NAME or second_last in (".", "AS"):  # As in t.from[1].
        return False
    if last != "FROM":
        return True

    # A FROM may also be part of a formula, as in IS DISTINCT FROM and extract(year FROM d).
    first_words = []
    for keyword, following in pairwise(keywords):
        if keyword == "(":
            first_words.append(following)
        elif keyword == ")" and len(first_words) > 1:
            first_words.pop()
    return second_last != "DISTINCT" and first_words[-1] in ("SELECT", "WITH")


def defines_bracketed_name(statement: Sequence[Token]) -> bool:
    """Returns whether a definition has a [name] where DuckDB could read no list.

    Such places are the name of the table, index or view, and the start of an item in its brackets.
    """
    if not _DEFINITION.match(line_of(statement[:_HEAD_TOKENS])):
        return False
    depth = 0
    for previous, token in pairwise(statement):
        if token.kind is Kind.BRACKETED_NAME:
            if depth == 0 or (depth == 1 and previous.keyword in _BEFORE_AN_ITEM):
                return True
        elif token.keyword in ("(", "[", "{"):
            depth += 1
        elif token.keyword in (")", "]", "}"):
            depth -= 1
            if depth == 0:
                return False
        elif depth == 0 and token.keyword in ("AS", "ADD", "ALTER"):
            return False  # A formula may follow.
    return False


def check_quotes_in_brackets(script: Script, statements: Sequence[Sequence[Token]]) -> None:
    """Refuses a [name] in which DuckDB would see a text or a comment begin.

    Such a name is safe once a definition has shown that the script is none of DuckDB's.
    """
    for statement in statements:
        for position, token in enumerate(statement):
            if token.kind is Kind.BRACKETED_NAME and _QUOTE_OR_COMMENT.search(token.spelling):
                if defines_bracketed_name(statement[: position + 1]):
                    return
                raise Place(script, token.start).error(_ON_BRACKETS)
        if defines_bracketed_name(statement):
            return
