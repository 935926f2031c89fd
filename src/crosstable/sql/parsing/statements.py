"""Cuts a script into statements, and parses those that claim or ask something."""

import logging
import re
from collections.abc import Iterator, Sequence
from itertools import pairwise

from sqlglot import ParseError, Token, TokenError, TokenType, exp
from sqlglot.dialects.dialect import Dialect

from crosstable.sql.parsing import spellings
from crosstable.sql.parsing.dialects import dialects_for, with_plain_views
from crosstable.sql.parsing.housekeeping import is_housekeeping, swallowed
from crosstable.sql.parsing.nodes import Node, Script, Statement
from crosstable.sql.plan.schema import folded
from crosstable.support.text import brief, clipped

MAX_SQL_LETTERS = 1 << 20

_PARSED = re.compile(
    r"(SELECT|WITH|\(|ALTER TABLE|CREATE (OR REPLACE |TEMP |TEMPORARY |UNLOGGED |MATERIALIZED )*"
    r"(TABLE|VIEW|UNIQUE INDEX))( |$)"
)
_CLIENT_LINE = re.compile(r"\\(restrict|unrestrict|connect) \w+\s*$|DELIMITER \S+\s*$")


class _Unparsed(Exception):
    """Its arguments are an offset in the text and a message."""


def parse(script: Script, earlier: Sequence[Node]) -> list[Node]:
    """Each tree has its `Statement` in `meta`. `earlier` are those of the scripts before it."""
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
                return list(_trees(script, dialect, set[str]().union(*map(_names, earlier))))
            except _Unparsed as failure:
                failures.append(failure.args)
    finally:
        logger.disabled = was_disabled
    raise script.error(*max(failures, key=lambda failure: failure[0]))


def _names(tree: Node) -> set[str]:
    """Those that the statement defines."""
    if not isinstance(tree, exp.Create):
        return set()
    named = [tree.this and tree.this.find(exp.Table), *tree.find_all(exp.Index)]
    return {folded(node.name) for node in named if node}


def _trees(script: Script, dialect: Dialect, defined: set[str]) -> Iterator[Node]:
    for tokens in _split(script.text, _tokens(script, dialect)):
        words, start = spellings.words_of(script.text, tokens), tokens[0].start
        line, names = " ".join(words), {folded(token.text) for token in tokens}
        if is_housekeeping(line, names_a_table=bool(names & defined)):
            if word := swallowed(line):
                message = f"this statement is passed over, and so cannot hold {word}"
                raise _Unparsed(start, f"{message}; is a semicolon missing?")
            continue
        if not _PARSED.match(line):
            message = f"the statement {clipped(_sql(script, tokens[:3]), 60)} ... is not covered"
            raise _Unparsed(
                start, message + "; rows come from files" * (words[0] in ("INSERT", "COPY"))
            )
        for oddity in spellings.odd_tokens(tokens, words):
            raise _Unparsed(*oddity)
        tree = _tree(script, dialect, spellings.simplified(tokens, words))
        tree.meta["statement"] = Statement(script, dialect, start, words, _sql(script, tokens))
        defined |= _names(tree)
        yield tree


def _tokens(script: Script, dialect: Dialect) -> list[Token]:
    tokenizer = dialect.tokenizer()
    try:
        tokens = tokenizer.tokenize(script.text)
    except TokenError:
        end = tokenizer.tokens[-1].end + 1 if tokenizer.tokens else 0
        end = len(script.text) - len(script.text[end:].lstrip())
        raise _Unparsed(end, "a syntax error: a quote or a comment is never closed") from None
    for oddity in spellings.odd_comments(script.text, tokens):
        raise script.error(*oddity)
    return tokens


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


def _tree(script: Script, dialect: Dialect, tokens: list[Token]) -> Node:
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
