"""Works on tokens, where sqlglot would stumble, or would read otherwise than DuckDB does."""

import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from sqlglot import Token, TokenType

from crosstable.sql.parsing.housekeeping import CONSTRAINT

MAX_BRACKETS = 25

_COMMENT = re.compile(r"(?:--|#).*|/\*((?s:.*?))\*/")


def words_of(text: str, tokens: Sequence[Token]) -> list[str]:
    """Each token in upper case, and "?" for one that is quoted."""
    spellings = (text[token.start : token.end + 1] for token in tokens)
    return [
        "?" if re.search(r"""['"`]|^[$\[].""", s) else " ".join(s.upper().split())
        for s in spellings
    ]


def odd_comments(text: str, tokens: Sequence[Token]) -> Iterator[tuple[int, str]]:
    """Each offset where a comment may be more than that, with a message."""
    starts, ends = (
        [0, *(token.end + 1 for token in tokens)],
        [*(t.start for t in tokens), len(text)],
    )
    for start, end in zip(starts, ends, strict=True):
        for comment in _COMMENT.finditer(text, start, max(start, end)):
            if "/*" in f"{comment[1]}*":
                yield comment.start(), "databases differ on a comment inside a comment"
            if re.match("M?!", comment[1] or "") and CONSTRAINT.search(comment[1]):
                yield comment.start(), "a constraint in a /*! comment is not covered"


def odd_tokens(tokens: Sequence[Token], words: Sequence[str]) -> Iterator[tuple[int, str]]:
    """The same for what stands in a statement."""
    line = [*words, "", ""]
    depths = accumulate((word == "(") - (word == ")") for word in words)
    for at, (token, word, depth) in enumerate(zip(tokens, words, depths, strict=True)):
        before, is_unit = line[at - 1], line[at - 2] == "INTERVAL"
        if depth > MAX_BRACKETS:
            yield token.start, f"brackets nest at most {MAX_BRACKETS} deep"
        elif (word == "," and before in (",", "(", "SELECT")) or word == ":":
            yield token.start, f"a syntax error at {word!r}"
        elif word in ("POSITIONAL", "ASOF") and line[at + 1] in ("JOIN", "LEFT"):
            yield token.start, f"{word} JOIN is not covered"
        elif word in ("||", "&&") and "TABLE" not in line[:3]:
            yield token.start, f"the operator {word} is not covered"
        elif is_unit and (word in ("MON", "MONS") or token.token_type == TokenType.IDENTIFIER):
            yield token.start, "put AS before a name that follows an interval"
        elif re.match("0[XB]", word) and before != "DEFAULT":
            yield token.start, "write a number in decimal, and bytes as X'00ff'"
    for first, second in pairwise(tokens):
        if first.text == second.text == "-" and first.end + 1 == second.start:
            yield first.start, "databases differ on -- without a space after it"


def simplified(tokens: Sequence[Token], words: Sequence[str]) -> list[Token]:
    """With the same meaning, in a spelling that sqlglot takes."""
    line, dropped, kept = [*words, "", "", ""], set[int](), []
    is_table = line[:2] == ["CREATE", "TABLE"]
    for at, word in enumerate(words):
        if is_table and word in ("ASC", "DESC") and line[at - 1] not in ("(", ","):
            dropped.add(at)
        elif is_table and line[at : at + 2] == ["WITHOUT", "ROWID"]:
            dropped |= {at, at + 1} | {n for n in (at - 1, at + 2) if line[n] == ","}
        elif line[at : at + 4] == ["WITH", "NO", "DATA", ""] and line[1] == "MATERIALIZED":
            dropped |= {at, at + 1, at + 2}
        elif [line[at - 2], word, *line[at + 1 : at + 4 : 2]] == ["INTERVAL", "DAY", "(", ")"]:
            dropped |= {at + 1, at + 2, at + 3}  # The precision, as in INTERVAL '90' DAY (3).
    for at, token in enumerate(tokens):
        if [line[at - 1], line[at]] == ["ADD", "CHECK"]:  # sqlglot wants it to have a name.
            place = token.line, token.col, token.start, token.end
            kept.append(Token(TokenType.CONSTRAINT, "CONSTRAINT", *place))
            kept.append(Token(TokenType.VAR, "_", *place))
        kept += [token] * (at not in dropped)
    return kept
