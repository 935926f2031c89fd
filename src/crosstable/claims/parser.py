"""Parses the expressions of a claims file. They are never executed.

condition = sum "==" sum
sum       = product {("+" | "-") product}
product   = power {"*" power}
power     = ("-" | "+") power | atom ["**" integer]
atom      = number | name | `any name` | next(sum) | public(name) | "(" sum ")"
"""

import re
from dataclasses import replace

from crosstable.claims.typed_expressions import INT, MAX_DEGREE, Scope, Term, number_type
from crosstable.errors import DefinitionError
from crosstable.support.printing import identifier
from crosstable.support.text import brief

MAX_LENGTH = 100_000
MAX_DEPTH = 100
_TOKEN = re.compile(
    r"""\s*([0-9]+(?:\.[0-9]+)?|[^\W\d]\w*|`[^`]+`|"[^"]*"|'[^']*'|\*\*|[=<>!]=|\S)"""
)
_COMPARISON = "an order needs a range_check"
_HINTS = {
    "=": "write == to compare",
    "^": "write ** for a power",
    "/": "there is no division; multiply the other side",
    **dict.fromkeys(["<", ">", "<=", ">="], _COMPARISON),
    "!=": "a condition can say only that two values are equal",
}
_COMPARISONS = ("=", "==", "!=", "<", ">", "<=", ">=")
_NO_COMPARISON = (
    "a filter or a column is no comparison; put its result in a bool column of the file"
)


class _Parser:
    def __init__(self, scope: Scope, text: str, is_condition: bool) -> None:
        if len(text) > MAX_LENGTH:
            raise DefinitionError(f"it is longer than the limit of {MAX_LENGTH:,} characters")
        self._scope, self._depth = scope, 0
        self._hints = _HINTS | {"==": "a condition has one comparison"}
        if not is_condition:
            self._hints |= dict.fromkeys(_COMPARISONS, _NO_COMPARISON)
        self._tokens = [(match[1], match.start(1)) for match in _TOKEN.finditer(text.rstrip())]
        self._tokens = [("", len(text)), *reversed(self._tokens)]
        self._spelt: list[str] = []
        """The tokens that were taken, each in its one spelling."""

    def _pop(self, spelling: str) -> str:
        self._spelt.append(spelling)
        return self._tokens.pop()[0]

    def _take(self, *choices: str, spaced: bool = False) -> str | None:
        token = self._tokens[-1][0]
        return self._pop(f" {token} " if spaced else token) if token in choices else None

    def whole(self, following: str) -> Term:
        """A whole expression, and the token after it."""
        self._spelt.clear()
        term = replace(self.sum(), spelling="".join(self._spelt))
        self.expect(following)
        return term

    def expect(self, token: str) -> None:
        if self._take(token) is None:
            raise self._unexpected(repr(token) if token else "the end")

    def _unexpected(self, wanted: str) -> DefinitionError:
        token, place = self._tokens[-1]
        found = f"{brief(token)} at character {place + 1}" if token else "the end"
        hint = (
            "a name with spaces stands in `backticks`"
            if token[:1] in ("'", '"')
            else self._hints.get(token)
        )
        return DefinitionError(
            f"expected {wanted}, but found {found}" + (f"; {hint}" if hint else "")
        )

    def sum(self) -> Term:
        term = self._product()
        while op := self._take("+", "-", spaced=True):
            term = self._scope.combine(op, term, self._product())
        return term

    def _product(self) -> Term:
        term = self._power()
        while self._take("*", spaced=True):
            term = self._scope.combine("*", term, self._power())
        return term

    def _power(self) -> Term:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise DefinitionError(f"it is nested deeper than the limit of {MAX_DEPTH}")
        scope = self._scope
        if sign := self._take("-", "+"):
            term = self._power()
            if sign == "-" and term.literal is not None:
                term = scope.literal(f"-{term.text}", -term.literal, term.type)
            elif sign == "-":
                term = scope.combine("-", scope.literal("0", 0, INT), term)
        else:
            term = self._atom()
            if self._take("**", spaced=True):
                term = self._raised(term)
        self._depth -= 1
        return term

    def _raised(self, base: Term) -> Term:
        exponent = self._tokens[-1][0]
        if not re.fullmatch("[0-9]{1,4}", exponent) or not 1 <= int(exponent) <= MAX_DEGREE:
            raise self._unexpected(f"an exponent from 1 to the limit on degree of {MAX_DEGREE:,}")
        self._pop(exponent)
        term = base
        for bit in f"{int(exponent):b}"[1:]:
            term = self._scope.combine("*", term, term)
            term = self._scope.combine("*", term, base) if bit == "1" else term
        return term

    def _atom(self) -> Term:
        token = self._tokens[-1][0]
        if self._take("("):
            term = self.sum()
            self.expect(")")
            return term
        if re.match("[0-9]", token):
            whole, _, places = self._pop(token).partition(".")
            digits = (whole + places).lstrip("0")[:100] or "0"
            return self._scope.literal(token, int(digits), number_type(len(places)))
        is_call = token in ("next", "public") and self._tokens[-2][0] == "("
        name = self._pop(token) if is_call else self._name("a column, a number or '('")
        if self._tokens[-1][0] == ".":
            raise DefinitionError("found '.', but a formula reads only its own table's columns")
        if not self._take("("):
            return self._scope.column(name)
        if token not in ("next", "public"):
            raise DefinitionError(f"unknown function {brief(token)}; there are next and public")
        if token == "next":
            term = self._scope.next(self.sum())
        else:
            term = self._scope.public(self._name("the name of a public value", quotes="`'\""))
        self.expect(")")
        return term

    def _name(self, wanted: str, quotes: str = "`") -> str:
        token = self._tokens[-1][0]
        is_quoted = len(token) > 2 and token[0] in quotes
        if not is_quoted and not re.match(r"[^\W\d]", token):
            raise self._unexpected(wanted)
        name = token[1:-1] if is_quoted else token
        self._pop(identifier(name))
        return name


def parse_term(scope: Scope, text: object) -> Term:
    if isinstance(text, str) and text in scope.columns:
        return replace(scope.column(text), spelling=identifier(text))
    spelling = str(text) if type(text) is int else text
    return replace(_parse(scope, spelling, 1)[0], text=str(spelling))


def parse_condition(scope: Scope, text: object) -> list[Term]:
    return _parse(scope, text, 2)


def _parse(scope: Scope, text: object, sides: int) -> list[Term]:
    if not isinstance(text, str):
        raise DefinitionError(f"an expression stands in quotes, and cannot be {brief(text)}")
    try:
        parser = _Parser(scope, text, is_condition=sides == 2)
        return [parser.whole(following) for following in ["==", ""][-sides:]]
    except DefinitionError as error:
        raise DefinitionError(f"in the expression {brief(text)}: {error}") from None
