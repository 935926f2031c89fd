"""Cuts a script into statements, and parses those that claim or ask something.

A statement is passed over only if it is of a known kind, and no word of it marks a constraint.
"""

import logging
import re
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

from sqlglot import ParseError, Token, TokenError, TokenType, exp
from sqlglot.dialects.dialect import Dialect

from crosstable.sql.parsing.dialects import dialects_for, with_plain_views
from crosstable.sql.parsing.nodes import Node, Script, Statement
from crosstable.support.text import brief, clipped

MAX_SQL_LETTERS = 1 << 20
MAX_BRACKETS = 25

_NAME = r"\S+( \. \S+)*"
_CLAIMS_NOTHING = re.compile(
    r"(SET|USE|PRAGMA|BEGIN|START TRANSACTION|COMMIT|LOCK|UNLOCK|ANALYZE|COMMENT ON|GRANT|REVOKE"
    r"|SELECT PG_CATALOG \. (SET_CONFIG|SETVAL)|CREATE TABLE SQLITE_\w+|ALTER DEFAULT PRIVILEGES"
    r"|(CREATE|ALTER) (OR REPLACE )?(SEQUENCE|SCHEMA|DATABASE|EXTENSION|TYPE|FUNCTION|PROCEDURE)"
    r"|CREATE (OR REPLACE )?(INDEX|TRIGGER|POLICY)|ALTER (\w+ )+?" + _NAME + r" OWNER TO \S+$"
    rf"|ALTER TABLE (ONLY )?{_NAME} (ALTER COLUMN \S+ (SET (DEFAULT|STATISTICS|STORAGE)"
    r"|ADD GENERATED (ALWAYS|BY DEFAULT) AS IDENTITY)|CLUSTER ON|ENABLE ROW LEVEL SECURITY))( |$)"
)
_HAS_A_BODY = re.compile(r"CREATE (OR REPLACE )?(TRIGGER|POLICY)|GRANT|REVOKE|ALTER DEFAULT")
_CONSTRAINT = re.compile(r"\b(PRIMARY KEY|FOREIGN KEY|UNIQUE|CHECK \()", re.IGNORECASE)
_OTHER_STATEMENT = re.compile(r" (SELECT|CREATE|ALTER TABLE|REFERENCES|NOT NULL)\b")
_DROPS = re.compile(rf"DROP |ALTER TABLE (IF EXISTS )?(ONLY )?{_NAME} (ALTER COLUMN \S+ )?DROP ")
_PARSED = re.compile(
    r"(SELECT|WITH|\(|ALTER TABLE|CREATE (OR REPLACE |TEMP |TEMPORARY |UNLOGGED |MATERIALIZED )*"
    r"(TABLE|VIEW|UNIQUE INDEX))( |$)"
)
_BEFORE_AN_ITEM = (TokenType.COMMA, TokenType.L_PAREN, TokenType.SELECT)
_CLIENT_LINE = re.compile(r"\\(restrict|unrestrict|connect) \w+\s*$|DELIMITER \S+\s*$")


class _Unparsed(Exception):
    """Its arguments are an offset in the text and a message."""


def parse(script: Script) -> list[Node]:
    """Each tree has its `Statement` in `meta`."""
    if len(script.text) > MAX_SQL_LETTERS:
        raise script.error(MAX_SQL_LETTERS, f"SQL has at most {MAX_SQL_LETTERS:,} characters")
    for odd in re.finditer("[\0\ud800-\udfff]", script.text):
        raise script.error(odd.start(), f"the character {brief(odd[0])} cannot stand in SQL")
    script = script._replace(text=with_plain_views(script.text))
    failures, logger = [], logging.getLogger("sqlglot")
    was_disabled, logger.disabled = logger.disabled, True
    try:
        for dialect in dialects_for(script.text):
            try:
                return list(_trees(script, dialect))
            except _Unparsed as failure:
                failures.append(failure.args)
    finally:
        logger.disabled = was_disabled
    raise script.error(*max(failures, key=lambda failure: failure[0]))


def _trees(script: Script, dialect: Dialect) -> Iterator[Node]:
    defined = set[str]()
    for tokens in _split(script.text, _tokens(script, dialect)):
        words, start = [_word(script, token) for token in tokens], tokens[0].start
        line = " ".join(word or "?" for word in words)
        names = {token.text.lower() for token in tokens}
        if _CLAIMS_NOTHING.match(line) or (_DROPS.match(line) and not names & defined):
            hidden = _CONSTRAINT.search(line)
            if not hidden and not _HAS_A_BODY.match(line):
                hidden = _OTHER_STATEMENT.search(line)
            if hidden:
                message = (
                    f"this statement is passed over, and so cannot hold {hidden[0].strip('( ')}"
                )
                raise _Unparsed(start, f"{message}; is a semicolon missing?")
            continue
        if not _PARSED.match(line):
            advice = "; rows come from files" * (words[0] in ("INSERT", "COPY"))
            raise _Unparsed(
                start,
                f"the statement {clipped(_sql(script, tokens[:3]), 60)} ... is not covered{advice}",
            )
        tree = _tree(script, dialect, _simplified(tokens, words))
        tree.meta["statement"] = Statement(script, dialect, start, words, _sql(script, tokens))
        if isinstance(tree, exp.Create | exp.Alter):
            named = [tree.this.find(exp.Table), *tree.find_all(exp.Index)]
            defined |= {node.name.lower() for node in named if node}
        yield tree


def _tokens(script: Script, dialect: Dialect) -> list[Token]:
    tokenizer = dialect.tokenizer()
    try:
        tokens = tokenizer.tokenize(script.text)
    except TokenError:
        end = tokenizer.tokens[-1].end + 1 if tokenizer.tokens else 0
        end = len(script.text) - len(script.text[end:].lstrip())
        raise _Unparsed(end, "a syntax error: a quote or a comment is never closed") from None
    for token in tokens:
        for comment in token.comments:  # MySQL runs what stands in such a comment.
            if re.match(r"M?!", comment) and _CONSTRAINT.search(comment.replace("UNIQUE_", "")):
                raise script.error(token.start, "a constraint in a /*! comment is not covered")
    return tokens


def _word(script: Script, token: Token) -> str:
    text = script.text[token.start : token.end + 1]
    return "" if re.search(r"""['"`]|^[$\[].""", text) else " ".join(text.upper().split())


def _split(text: str, tokens: Sequence[Token]) -> Iterator[list[Token]]:
    taken, skipped_to = list[Token](), 0
    for token in tokens:
        if not taken and token.start >= skipped_to:
            line = text[token.start : token.start + 200].partition("\n")[0]
            skipped_to = token.start + len(line) if _CLIENT_LINE.match(line) else 0
        if token.start < skipped_to:
            continue
        if token.token_type != TokenType.SEMICOLON or _is_in_trigger(taken):
            taken.append(token)
        elif taken:
            yield taken
            taken = []
    if taken:
        yield taken


def _is_in_trigger(tokens: Sequence[Token]) -> bool:
    """The body of one of SQLite's triggers has semicolons of its own."""
    if [token.text.upper() for token in tokens[:2]] != ["CREATE", "TRIGGER"]:
        return False
    has_begun = any(token.token_type == TokenType.BEGIN for token in tokens[:200])
    return has_begun and [token.text.upper() for token in tokens[-2:]] != [";", "END"]


def _simplified(tokens: Sequence[Token], words: Sequence[str]) -> list[Token]:
    """Spelt so that sqlglot does not stumble, with the same meaning."""
    line, dropped = [*words, "", "", ""], set[int]()
    is_table = line[:2] == ["CREATE", "TABLE"]
    for at, word in enumerate(words):
        if is_table and word in ("ASC", "DESC") and line[at - 1] not in ("(", ","):
            dropped.add(at)
        elif line[at : at + 4] == ["WITH", "NO", "DATA", ""] and line[1] == "MATERIALIZED":
            dropped |= {at, at + 1, at + 2}
        elif is_table and line[at : at + 2] == ["WITHOUT", "ROWID"]:
            dropped |= {at, at + 1} | {n for n in (at - 1, at + 2) if line[n] == ","}
        elif (
            word == "DAY" and line[at - 2] == "INTERVAL" and line[at + 1 : at + 4 : 2] == ["(", ")"]
        ):
            dropped |= {at + 1, at + 2, at + 3}  # The precision, as in INTERVAL '90' DAY (3).
    kept = []
    for at, token in enumerate(tokens):
        if line[at - 1 : at + 1] == ["ADD", "CHECK"]:  # sqlglot wants it to have a name.
            place = token.line, token.col, token.start, token.end
            kept += [
                Token(TokenType.CONSTRAINT, "CONSTRAINT", *place),
                Token(TokenType.VAR, "_", *place),
            ]
        kept += [token] * (at not in dropped)
    return kept


def _tree(script: Script, dialect: Dialect, tokens: list[Token]) -> Node:
    steps = {TokenType.L_PAREN: 1, TokenType.R_PAREN: -1}
    depths = accumulate(steps.get(token.token_type, 0) for token in tokens)
    for token, depth in zip(tokens, depths, strict=True):
        if depth > MAX_BRACKETS:
            raise script.error(token.start, f"brackets nest at most {MAX_BRACKETS} deep")
    for before, token in pairwise(tokens):  # sqlglot would pass over the gap.
        if token.token_type == TokenType.COMMA and before.token_type in _BEFORE_AN_ITEM:
            raise _Unparsed(token.start, "a syntax error at ','")
    try:
        tree, *others = dialect.parser().parse(tokens, script.text)
    except ParseError as error:
        place = [error.errors[0].get(name) for name in ("line", "col")] if error.errors else []
        token = next((token for token in tokens if [token.line, token.col] == place), tokens[0])
        raise _Unparsed(token.start, f"a syntax error at {brief(token.text)}") from None
    except RecursionError:
        raise script.error(tokens[0].start, "this statement is nested too deeply") from None
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError):
        tree, others = None, []  # On some broken input, sqlglot itself breaks.
    if tree is None or others or tree.find(exp.Command):
        start = clipped(_sql(script, tokens[:8]), 80)
        raise _Unparsed(tokens[0].start, f"{start} ... has a syntax error, or is not covered")
    return tree


def _sql(script: Script, tokens: Sequence[Token]) -> str:
    texts = [script.text[token.start : token.end + 1] for token in tokens]
    gaps = ["", *(" " * (b.start > a.end + 1) for a, b in pairwise(tokens))]
    return "".join(gap + text for gap, text in zip(gaps, texts, strict=True))
