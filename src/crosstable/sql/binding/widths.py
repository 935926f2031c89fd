"""Follows how many digits DuckDB gives each number before its point.

Our own numbers have no width, and are exact. DuckDB's widths change an answer in two places:

- Where the branches of a CASE or a COALESCE, or the two sides of IN (SELECT ...), need more than 38
  digits together, DuckDB drops decimal places. A sum of decimals has 38 digits, so
  `coalesce(sum(a), 0.125)` can be 0.13. That is refused.
- A boolean among the numbers 0 and 1, as in `coalesce(flag, 0)`, is an integer to DuckDB. It stays
  a boolean in our plan, and only the answer shows it as an integer.
"""

from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from crosstable.readers.types import ValueType
from crosstable.sql.binding.casts import cast_type
from crosstable.sql.binding.scopes import SourceColumn
from crosstable.sql.parsing import syntax_tree as tree
from crosstable.sql.parsing.syntax_tree import Expression, unbracketed
from crosstable.sql.plan.literals import MAX_DIGITS, number
from crosstable.sql.plan.terms import BOOL, INT, TEXT, Refusal, Term

Width = int | None
"""The digits before the point. It is None for what is a float to DuckDB, and 0 for no number."""

_INTEGER_DIGITS = 10
_BIGINT_DIGITS = 19
_SHORT_DECIMAL_DIGITS = 18
_COALESCE = ("coalesce", "ifnull", "nvl")


class Measured(NamedTuple):
    term: Term
    width: Width

    @property
    def places(self) -> int:
        """The places that DuckDB gives it. Ours may be more, as in `coalesce(sum(a), 0.000)`."""
        return min(self.term.type.places, MAX_DIGITS - (self.width or 0))


class Widths:
    def __init__(self) -> None:
        self._of_nodes: dict[Expression, Measured] = {}
        self._has_bare_point = False
        """Whether a number such as `1.` was seen. It makes decimals of what to us are integers."""
        self._fewest_kept_places = MAX_DIGITS
        """The fewest places that DuckDB has left to a value to which we give more."""
        self._most_quoted_places = 0

    def note(self, node: Expression, term: Term) -> None:
        """Works out the width of a node that has just been bound, after all the nodes in it."""
        is_number_or_bool = term.type.is_number or term.type == BOOL
        measured = Measured(term, self._width(node, term) if is_number_or_bool else 0)
        self._of_nodes[node] = measured

        # A quoted number takes the type of its neighbour, so DuckDB could round it where we do not.
        if measured.places < term.type.places:
            self._fewest_kept_places = min(self._fewest_kept_places, measured.places)
        if isinstance(node, tree.TextLiteral):
            self._most_quoted_places = max(self._most_quoted_places, _unquoted(term).type.places)
        if self._most_quoted_places > self._fewest_kept_places:
            raise Refusal(
                f"DuckDB would round a quoted number to {self._fewest_kept_places} places beside "
                f"a value of {MAX_DIGITS} digits; write the number without quotes"
            )

    def note_column(self, node: Expression, column: SourceColumn) -> None:
        self._of_nodes[node] = Measured(column.term, column.width)

    def of(self, node: Expression) -> Width:
        return self._bound(node).width

    def common_width(self, nodes: Sequence[Expression]) -> Width:
        return self.unite([self._bound(node) for node in nodes])

    def unite(self, bound: Sequence[Measured]) -> Width:
        """Returns the width of the values' common type, and refuses one that would round some.

        The values stand in the order in which DuckDB unites their types.
        """
        common_width = self._width_in_pairs(bound)
        if common_width is None:
            return None
        room = MAX_DIGITS - common_width
        for value in bound:
            term = _unquoted(value.term)
            places = value.places if term is value.term else term.type.places
            if places > room and _needs_more_places(term, room):
                raise Refusal(
                    f"DuckDB would round these values to {room} places, since one of them has "
                    f"{MAX_DIGITS} digits; cast them to one type, such as "
                    f"DECIMAL({MAX_DIGITS}, {term.type.places})"
                )
        return common_width

    def _width_in_pairs(self, bound: Sequence[Measured]) -> Width:
        """Returns the width of the type that results from uniting the values from left to right.

        Where a decimal meets an integer, it keeps its places and the integer loses digits. Where
        two decimals meet, both keep their whole digits and places are lost. So `sum(a), 0.5, 0.25`
        unite to one place, and `0.25, 0.5, sum(a)` to two.
        """
        common_width = 0
        common_places: int | None = None  # This stays None until a decimal is met.
        for value in bound:
            if value.width is None:
                return None
            common_width = max(common_width, value.width)
            if self._is_decimal(value.term) and common_places is not None:
                common_places = max(common_places, value.places)
                common_places = min(common_places, MAX_DIGITS - common_width)
            elif self._is_decimal(value.term):
                common_places = value.places
            common_width = min(common_width, MAX_DIGITS - (common_places or 0))
        return common_width

    def _is_decimal(self, term: Term) -> bool:
        return term.type.kind == "decimal" or (term.type == INT and self._has_bare_point)

    def _bound(self, node: Expression) -> Measured:
        return self._of_nodes[unbracketed(node)]

    def _width(self, node: Expression, term: Term) -> Width:
        match node:
            case tree.NumberLiteral():
                whole, point, _ = node.digits.partition(".")
                if node.digits.endswith("."):
                    self._has_bare_point = True
                return len(whole) if point else _width_of_integer(int(whole))
            case tree.Unary(operator="+" | "-"):
                operand = self._bound(node.operand)
                return operand.width if operand.term.type.is_number else _BIGINT_DIGITS
            case tree.Cast():
                return cast_type(node.type).whole_digits
            case tree.Case():
                return self.common_width([*filter(None, [node.default]), *node.results])
            case tree.Binary(operator="+" | "-" | "*" | "/"):
                return self._of_arithmetic(node)
            case tree.Call():
                return self._of_call(node, term)
        return _BIGINT_DIGITS if term.type.is_number else 0

    def _of_arithmetic(self, node: tree.Binary) -> Width:
        left = self._bound(node.left)
        right = self._bound(node.right)
        if left.width is None or right.width is None or node.operator == "/":
            return None
        widest = max(left.width, right.width)
        if not left.term.type.is_number and not right.term.type.is_number:
            return _BIGINT_DIGITS  # These are two dates, or two nulls.
        if not self._is_decimal(left.term) and not self._is_decimal(right.term):
            return max(widest, _INTEGER_DIGITS)
        if node.operator != "*":
            return min(widest + 1, MAX_DIGITS - max(left.places, right.places))
        places = left.places + right.places
        longest = max(left.width + left.places, right.width + right.places)
        stays_short = max(longest, places + 1) <= _SHORT_DECIMAL_DIGITS
        digits = _SHORT_DECIMAL_DIGITS if stays_short else MAX_DIGITS
        return min(left.width + right.width, digits - places)

    def _of_call(self, node: tree.Call, term: Term) -> Width:
        if node.function in _COALESCE:
            return self.common_width(node.arguments)
        if node.function == "avg":
            return None
        if node.function not in ("sum", "round", "min", "max", "nullif"):
            return _BIGINT_DIGITS if term.type.is_number else 0
        operand = self._bound(node.arguments[0])
        if operand.width is None:
            return None
        if node.function == "sum":
            return MAX_DIGITS - operand.places
        if node.function == "round" and not operand.term.type.is_number:
            return _BIGINT_DIGITS
        return operand.width + max(0, operand.places - term.type.places)


def shown_type(output: SourceColumn) -> ValueType:
    """Returns the type that an output has in DuckDB's answer."""
    return INT if output.term.type == BOOL and output.width else output.term.type


def _width_of_integer(value: int) -> int:
    """Returns the width of the narrowest of INTEGER, BIGINT and HUGEINT that holds the value."""
    if value < 2**31:
        return _INTEGER_DIGITS
    return _BIGINT_DIGITS if value < 2**63 else MAX_DIGITS


def _unquoted(term: Term) -> Term:
    """Returns a quoted constant as the number that it spells, and any other value as it is."""
    if term.type == TEXT and isinstance(term.value, bytes):
        with suppress(Refusal):
            return number(term.value.decode())
    return term


def _needs_more_places(term: Term, room: int) -> bool:
    """Returns whether a decimal could have a digit other than 0 beyond so many places."""
    excess = term.type.places - room
    if excess <= 0:
        return False
    if term.op == "constant":
        return isinstance(term.value, int) and term.value % 10**excess != 0
    return True
