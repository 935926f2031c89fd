"""Parses an expression, with one method for each level of DuckDB's precedence.

From the loosest to the tightest, the levels are OR; AND; NOT; one comparison or other predicate;
+ and -; * and /; a sign; and `::`. Databases differ in how `a = b IS NULL` binds, so a predicate
takes another as its operand only in brackets.
"""

import re
from collections.abc import Callable

from crosstable.sql.parsing import syntax_tree as tree
from crosstable.sql.parsing.cursor import NAME_KINDS, Cursor
from crosstable.sql.parsing.keywords import (
    FUNCTIONS,
    INTERVAL_UNITS,
    NEVER_NAMES,
    UNCOVERED_OPERATORS,
)
from crosstable.sql.parsing.script import Place, SqlError
from crosstable.sql.parsing.syntax_tree import Expression
from crosstable.sql.parsing.tokens import Kind
from crosstable.sql.parsing.type_parser import parse_type, parse_type_with_sign
from crosstable.support.text import brief, clipped

_COMPARISONS = {
    "=": "=",
    "==": "=",
    "<>": "<>",
    "!=": "<>",
    "<": "<",
    "<=": "<=",
    ">": ">",
    ">=": ">=",
    "IS DISTINCT FROM": "IS DISTINCT FROM",
    "IS NOT DISTINCT FROM": "IS NOT DISTINCT FROM",
    "<=>": "IS NOT DISTINCT FROM",  # This is MySQL's. DuckDB has it only for lists.
}
_PREDICATE_WORDS = (*_COMPARISONS, "IS", "ISNULL", "NOTNULL", "IN", "BETWEEN", "NOT")
_TRUTHS = {"TRUE": True, "FALSE": False, "NULL": None}
_NEEDS_BRACKETS = "put brackets round a condition that is itself compared"


class ExpressionParser:
    """Parses expressions at a cursor. `parse_subquery` takes a query in brackets."""

    def __init__(self, cursor: Cursor, parse_subquery: Callable[[], tree.Select]) -> None:
        self._cursor = cursor
        self._parse_subquery = parse_subquery

    def expression(self) -> Expression:
        return self._connected("OR", self._conjunction)

    def _conjunction(self) -> Expression:
        return self._connected("AND", self._negation)

    def _connected(self, operator: str, parse_operand: Callable[[], Expression]) -> Expression:
        operands = [parse_operand()]
        while self._cursor.accept(operator):
            operands.append(parse_operand())
        if len(operands) == 1:
            return operands[0]
        return tree.Connective(operands[0].place, operator, operands)

    def _negation(self) -> Expression:
        cursor = self._cursor
        place = cursor.place
        if cursor.accept("NOT"):
            return tree.Unary(place, "NOT", self._negation())
        if cursor.accept("!"):  # MySQL's ! binds more tightly than any operator.
            result: Expression = tree.Unary(place, "NOT", self._signed())
        else:
            result = self._predicate(self._sum())
        if cursor.sees(*_PREDICATE_WORDS, "::", "+", "-", "*", "/"):
            raise cursor.place.error(_NEEDS_BRACKETS)
        return result

    def _predicate(self, operand: Expression) -> Expression:
        """Takes the comparison, IS, BETWEEN or IN that follows the operand, if there is one."""
        cursor = self._cursor
        place = operand.place
        if comparison := cursor.accept(*_COMPARISONS):
            return self._comparison(_COMPARISONS[comparison], operand)
        if test := cursor.accept("ISNULL", "NOTNULL", "NOT NULL"):
            null = tree.TruthLiteral(place, None)
            return tree.IsTest(place, operand, null, is_negated=test != "ISNULL")
        if test := cursor.accept("IS NOT", "IS"):
            word = cursor.expect(*_TRUTHS, "UNKNOWN")
            truth = tree.TruthLiteral(place, _TRUTHS.get(word))
            return tree.IsTest(place, operand, truth, is_negated=test == "IS NOT")
        if cursor.accept("NOT"):
            self._refuse_uncovered_operator()
            if not cursor.sees("BETWEEN", "IN"):
                raise cursor.syntax_error()
            return tree.Unary(place, "NOT", self._predicate(operand))
        if cursor.sees("BETWEEN SYMMETRIC"):
            raise cursor.place.not_covered("BETWEEN SYMMETRIC")
        if cursor.accept("BETWEEN ASYMMETRIC", "BETWEEN"):
            low = self._sum()
            cursor.expect("AND")
            return tree.Between(place, operand, low, self._sum())
        if cursor.accept("IN"):
            if self._sees_subquery():
                return tree.InQuery(place, operand, self._parse_subquery())
            is_square = cursor.sees("[")
            return tree.InList(place, operand, self._list(), is_square)
        return operand

    def _comparison(self, operator: str, left: Expression) -> Expression:
        """Takes the right side of a comparison, which may be ANY or ALL of an array."""
        cursor = self._cursor
        if not cursor.sees("ANY (", "SOME (", "ALL ("):
            return tree.Binary(left.place, operator, left, self._sum())
        place = cursor.place
        quantifier = cursor.take().keyword
        if self._sees_subquery():
            alternative = "NOT IN" if quantifier == "ALL" else "IN"
            raise place.not_covered(f"{quantifier} with a subquery, where {alternative} may serve,")
        if (operator, quantifier) not in (("=", "ANY"), ("=", "SOME"), ("<>", "ALL")):
            raise place.not_covered(f"{operator} {quantifier}")
        return tree.InArray(left.place, operator, left, self._array())

    def _array(self) -> list[Expression]:
        """Takes `ARRAY[...]`, in any number of brackets. pg_dump may cast it to TEXT[]."""
        cursor = self._cursor
        if cursor.accept("("):
            items = self._array()
            cursor.expect(")")
        elif cursor.accept("ARRAY") and cursor.sees("["):
            items = self._list()
        else:
            raise cursor.place.not_covered("ANY or ALL of anything but ARRAY[...]")
        if cursor.accept(":: TEXT [ ]"):
            text = tree.TypeName(cursor.place, "TEXT")
            return [tree.Cast(item.place, item, text) for item in items]
        return items

    def _list(self) -> list[Expression]:
        """Takes any number of expressions, in round or in square brackets."""
        cursor = self._cursor
        closing = ")" if cursor.expect("(", "[") == "(" else "]"
        items = []
        if not cursor.sees(closing):
            items = cursor.separated(self.expression, lambda: cursor.sees(closing))
        cursor.expect(closing)
        return items

    def _sees_subquery(self) -> bool:
        """Returns whether a query in one or more pairs of brackets comes next."""
        ahead = 0
        while self._cursor.peek(ahead).keyword == "(":
            ahead += 1
        return ahead > 0 and self._cursor.peek(ahead).keyword in ("SELECT", "WITH", "FROM")

    def _sum(self) -> Expression:
        result = self._product()
        while operator := self._cursor.accept("+", "-"):
            result = tree.Binary(result.place, operator, result, self._product())
        return result

    def _product(self) -> Expression:
        result = self._signed()
        while operator := self._cursor.accept("*", "/"):
            result = tree.Binary(result.place, operator, result, self._signed())
        return result

    def _signed(self) -> Expression:
        cursor = self._cursor
        place = cursor.place
        if sign := cursor.accept("-", "+"):
            return tree.Unary(place, sign, self._signed())
        result = self._atom()
        while cursor.accept("::"):
            result = tree.Cast(place, result, parse_type(cursor))
        self._refuse_uncovered_operator()
        return result

    def _refuse_uncovered_operator(self) -> None:
        place = self._cursor.place
        if operator := self._cursor.accept(*UNCOVERED_OPERATORS):
            raise place.not_covered(UNCOVERED_OPERATORS[operator])

    def _atom(self) -> Expression:
        """Takes a constant, a name, a call, or an expression in brackets."""
        cursor = self._cursor
        place = cursor.place
        if constant := self._constant():
            return constant
        if self._sees_subquery():
            raise place.not_covered("a subquery as a value", "name it in WITH, and join it")
        if cursor.accept("("):
            first = self.expression()
            if cursor.accept(")"):
                return tree.Brackets(place, first)
            cursor.expect(",")
            others = cursor.separated(self.expression, lambda: cursor.sees(")"))
            cursor.expect(")")
            return tree.RowValue(place, [first, *others])
        if cursor.accept("CASE"):
            return self._case(place)
        if cursor.sees("NOT", "!"):
            raise place.error(_NEEDS_BRACKETS)
        if cursor.sees("[", "ARRAY ["):
            raise place.not_covered("a list")
        if cursor.peek().kind not in NAME_KINDS or cursor.sees_any(NEVER_NAMES):
            raise cursor.syntax_error()
        return self._interval() or self._typed_constant() or self._call() or self._column()

    def _constant(self) -> Expression | None:
        """Takes a number, a text, bytes, TRUE, FALSE or NULL, if one comes next."""
        cursor = self._cursor
        place = cursor.place
        if cursor.peek().keyword.startswith("_UTF8") and cursor.peek(1).kind is Kind.TEXT:
            cursor.take()  # MySQL's dumps write the character set before each text.
        kind = cursor.peek().kind
        if kind is Kind.NUMBER:
            number = cursor.take()
            if cursor.peek().kind is Kind.WORD and cursor.peek().start == number.end:
                raise place.error(
                    "databases differ on a letter right after a number; write the number in "
                    "decimal with a space after it, and bytes as X'00ff'"
                )
            return tree.NumberLiteral(place, number.spelling.replace("_", ""))
        if kind is Kind.TEXT:
            return tree.TextLiteral(place, cursor.take().content)
        if kind is Kind.HEX:
            hex_digits = cursor.take().spelling[2:-1]
            if not re.fullmatch("([0-9a-fA-F]{2})*", hex_digits):
                raise place.error("bytes are written with two hex digits each, as in X'00ff'")
            return tree.BytesLiteral(place, hex_digits)
        if kind is Kind.OTHER_TEXT:
            text = clipped(cursor.peek().spelling, 40)
            raise place.not_covered(f"the text {text}", "write it in plain single quotes")
        if word := cursor.accept(*_TRUTHS):
            return tree.TruthLiteral(place, _TRUTHS[word])
        return None

    def _case(self, place: Place) -> Expression:
        """Takes the rest of a CASE, after that word."""
        cursor = self._cursor
        operand = None if cursor.sees("WHEN") else self.expression()
        tests: list[Expression] = []
        results: list[Expression] = []
        while cursor.sees("WHEN") or not tests:
            cursor.expect("WHEN")
            tests.append(self.expression())
            cursor.expect("THEN")
            results.append(self.expression())
        default = self.expression() if cursor.accept("ELSE") else None
        cursor.expect("END")
        return tree.Case(place, operand, tests, results, default)

    def _interval(self) -> Expression | None:
        """Takes an interval, if one comes next. Without an amount, `interval` names a column."""
        cursor = self._cursor
        place = cursor.place
        if not cursor.sees("INTERVAL"):
            return None
        amount = cursor.peek(1)
        is_mysql_negative = (
            amount.keyword == "-"
            and cursor.peek(2).kind is Kind.NUMBER
            and cursor.peek(3).keyword in INTERVAL_UNITS
        )
        has_amount = amount.kind in (Kind.TEXT, Kind.NUMBER) or amount.keyword == "("
        if not has_amount and not is_mysql_negative:
            return None
        cursor.take()
        text = self._interval_amount()
        if not cursor.sees_any(INTERVAL_UNITS):
            if amount.kind is not Kind.TEXT:
                raise place.error("this interval needs a unit, such as DAY")
            return tree.IntervalLiteral(place, text)
        if not re.fullmatch(r"\s*[+-]?[0-9]+\s*", text):
            raise place.not_covered(f"the amount {brief(text)} of an interval, no whole number,")
        unit = cursor.take().keyword
        if unit == "DAY" and cursor.sees("("):
            cursor.skip_brackets()  # This is a precision, as TPC-H writes it.
        return tree.IntervalLiteral(place, f"{text.strip()} {unit}")

    def _interval_amount(self) -> str:
        """Takes a text or a number, which may be negative or in brackets, and returns its text."""
        cursor = self._cursor
        if cursor.peek().kind is Kind.TEXT:
            return cursor.take().content
        if cursor.accept("("):
            place = cursor.place
            amount = self._interval_amount()
            if not cursor.accept(")"):
                raise place.not_covered("an interval that is not a constant")
            return amount
        sign = cursor.accept("-")
        if cursor.peek().kind is not Kind.NUMBER:
            raise cursor.place.not_covered("an interval that is not a constant")
        return sign + cursor.take().spelling

    def _typed_constant(self) -> Expression | None:
        """Takes a type that a text follows, such as `DATE '2026-01-31'`, if one comes next."""
        cursor = self._cursor
        start = cursor.position
        try:
            type_name = parse_type(cursor)
        except SqlError:
            type_name = None
        is_call = type_name is not None and type_name.name.lower() in FUNCTIONS
        if type_name is None or is_call or cursor.peek().kind is not Kind.TEXT:
            cursor.position = start
            return None
        text = tree.TextLiteral(cursor.place, cursor.take().content)
        return tree.Cast(type_name.place, text, type_name)

    def _call(self) -> Expression | None:
        """Takes a call of a function, or a form such as CAST that looks like one."""
        cursor = self._cursor
        place = cursor.place
        if cursor.peek(1).keyword != "(":
            return None
        if cursor.sees("EXISTS"):
            cursor.take()
            return tree.Exists(place, self._parse_subquery())
        if form := cursor.accept("CAST (", "CONVERT ("):
            operand = self.expression()
            cursor.expect("AS" if form == "CAST (" else ",")
            cast = tree.Cast(place, operand, parse_type_with_sign(cursor))
            cursor.expect(")")
            return cast
        if cursor.accept("EXTRACT ("):
            part = cursor.name()
            cursor.expect("FROM")
            extract = tree.Extract(place, part, self.expression())
            cursor.expect(")")
            return extract

        name = cursor.name().text
        function = name.lower()
        if not name.isascii() or function not in FUNCTIONS:
            raise place.not_covered(f"the function {clipped(name, 60)}")
        if function == "count" and cursor.accept("( * )"):
            return tree.Call(place, function, [])
        cursor.expect("(")
        quantifier = cursor.accept("DISTINCT", "ALL")
        arguments = cursor.separated(self.expression, lambda: cursor.sees(")"))
        if not cursor.accept(")"):
            raise cursor.rest_not_covered()
        return tree.Call(place, function, arguments, is_distinct=quantifier == "DISTINCT")

    def _column(self) -> Expression:
        cursor = self._cursor
        place = cursor.place
        parts = cursor.dotted_name()
        if cursor.sees("("):
            function = ".".join(part.text for part in parts)
            raise place.not_covered(f"the function {clipped(function, 60)}")
        if len(parts) > 3:
            raise place.error("a column's name has at most a schema and a table before it")
        return tree.ColumnName(place, parts)
