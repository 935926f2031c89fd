"""Polynomials in the cells of a row and of the next one.

Equal expressions are one object, so a shared subexpression is found by identity and computed once.
Nothing here recurses, since a long sum is as deep as it is long.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NoReturn, SupportsIndex
from weakref import ref

from crosstable.errors import DefinitionError, brief

if TYPE_CHECKING:
    from crosstable.air.tables import Column, Table

MAX_EXPONENT = 2**64
MAX_DEGREE = 2**256

_interned: dict[tuple[object, ...], ref[Expr]] = {}


@dataclass(frozen=True)
class Symbol:
    """A value that is the same on every row, and is known only when proving or verifying."""

    kind: str
    name: str
    extension: bool = True


class Expr:
    """A polynomial in the cells of one table. Combine them with `+ - * **` and integers."""

    __slots__ = (
        "__weakref__",
        "_degree",
        "_extension",
        "_leaf",
        "_op",
        "_operands",
        "_reads_next",
        "_table",
    )
    __array_ufunc__ = None  # Makes a NumPy integer on the left defer to the methods below.
    __hash__ = object.__hash__

    _op: str
    """"constant", "symbol", "cell" or "next" with a `_leaf`; "+", "-", "*" or "inverse" without."""
    _leaf: Any
    _operands: tuple[Expr, ...]
    _table: Table | None
    _degree: int
    _reads_next: bool
    _extension: bool

    def __add__(self, other: Term) -> Expr:
        return _combine("+", self, other)

    def __radd__(self, other: Term) -> Expr:
        return _combine("+", other, self)

    def __sub__(self, other: Term) -> Expr:
        return _combine("-", self, other)

    def __rsub__(self, other: Term) -> Expr:
        return _combine("-", other, self)

    def __mul__(self, other: Term) -> Expr:
        return _combine("*", self, other)

    def __rmul__(self, other: Term) -> Expr:
        return _combine("*", other, self)

    def __neg__(self) -> Expr:
        return _combine("-", 0, self)

    def __pos__(self) -> Expr:
        return self

    def __pow__(self, exponent: SupportsIndex) -> Expr:
        if not isinstance(exponent, SupportsIndex) or not 0 <= int(exponent) <= MAX_EXPONENT:
            raise DefinitionError(
                f"an exponent must be an integer from 0 to 2**64, not {brief(exponent)}"
            )
        result = ONE
        for bit in f"{int(exponent):b}":
            result = result * result * (self if bit == "1" else ONE)
        return result

    def __eq__(self, other: object) -> Equation:  # type: ignore[override]
        left, right = self, expression(other)
        return Equation(left, right, left - right)

    def _not_polynomial(self, *others: object) -> NoReturn:
        raise DefinitionError(
            f"{self!r}: expressions are polynomials, made with + - * and ** and compared with == "
            "alone. For an order use a RangeCheck; for a quotient or an inverse, add a column"
        )

    __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _not_polynomial
    __truediv__ = __rtruediv__ = __floordiv__ = __rfloordiv__ = __mod__ = _not_polynomial
    __and__ = __rand__ = __or__ = __ror__ = __xor__ = __rxor__ = __invert__ = _not_polynomial
    __lshift__ = __rshift__ = __rpow__ = _not_polynomial

    def __bool__(self) -> NoReturn:
        raise DefinitionError(f"{self!r} has no truth value: it differs from row to row")

    @property
    def next(self) -> Expr:
        """The same expression on the following row."""
        if self._reads_next:
            raise DefinitionError(
                f"{self!r} reads the next row already; add a column to go further"
            )
        return substitute([self], lambda e: _node("next", e._leaf) if e._op == "cell" else e)[0]

    def __repr__(self) -> str:
        return formula(self)


Term = Expr | int | SupportsIndex


@dataclass(frozen=True, eq=False)
class Equation:
    """What `==` makes of two expressions. `Table.require` takes it."""

    left: Expr
    right: Expr
    difference: Expr

    def __bool__(self) -> NoReturn:
        raise DefinitionError(
            f"the condition {self!r} has no truth value, so `if`, `and` and `or` do not apply. "
            "Pass each condition to require(); for a == 0 or b == 0, require a * b == 0"
        )

    def __or__(self, other: object) -> NoReturn:
        self.__bool__()

    __and__ = __or__

    def __repr__(self) -> str:
        return f"{self.left!r} == {self.right!r}"


def _node(op: str, leaf: Any = None, operands: tuple[Expr, ...] = ()) -> Expr:
    is_cell = op in ("cell", "next")
    # The key holds no column, or its table and all that table's expressions would live for ever.
    key = (op, id(leaf) if is_cell else leaf, *map(id, operands))
    known = _interned.get(key)
    if known is not None and (node := known()) is not None:
        return node
    node = Expr()
    node._op, node._leaf, node._operands = op, leaf, operands
    if operands:
        first, last = operands[0], operands[-1]
        node._table = last._table if first._table is None else first._table
        if last._table not in (None, node._table):
            raise DefinitionError(
                f"{first!r} is of {first._table!r} and {last!r} is of {last._table!r}: "
                "an expression reads one table. Tie tables together with an argument"
            )
        degrees = first._degree, last._degree
        # Degree 0 marks what plain integers compute once. An inverse is left to the kernels.
        node._degree = sum(degrees) if op == "*" else max(*degrees, op == "inverse")
        if node._degree > MAX_DEGREE:
            raise DefinitionError("an expression's degree may not exceed 2**256")
        node._reads_next = first._reads_next or last._reads_next
        node._extension = first._extension or last._extension
    else:
        node._table, node._degree = (leaf.table, 1) if is_cell else (None, 0)
        node._reads_next, node._extension = op == "next", op != "constant" and leaf.extension
    return _intern(key, node)


def _intern(key: tuple[object, ...], node: Expr) -> Expr:
    """The node, or its equal if another thread was first. It needs no lock."""

    def forget(dead: ref[Expr], interned: dict[tuple[object, ...], ref[Expr]] = _interned) -> None:
        if interned.get(key) is dead:
            interned.pop(key, None)

    reference = ref(node, forget)
    while (winner := (stored := _interned.setdefault(key, reference))()) is None:
        forget(stored)
    return winner


def _combine(op: str, left: object, right: object) -> Expr:
    a, b = expression(left), expression(right)
    neutral = ONE if op == "*" else ZERO
    if b is neutral:
        return a
    if a is neutral and op != "-":
        return b
    return _node(op, None, (a, b))


def expression(value: object) -> Expr:
    if isinstance(value, Expr):
        return value
    if isinstance(value, Equation):
        raise DefinitionError(f"{value!r} is a condition, where a value is needed")
    try:
        return _node("constant", int(operator.index(value)))  # type: ignore[arg-type]
    except TypeError:
        raise DefinitionError(f"{brief(value)} is neither an expression nor an integer") from None


ZERO, ONE = expression(0), expression(1)


def cell(column: Column) -> Expr:
    return _node("cell", column)


def symbol(kind: str, name: str) -> Expr:
    """An element of the extension, such as a challenge."""
    return _node("symbol", Symbol(kind, name))


def inverse(value: Expr) -> Expr:
    """Not a polynomial: it fills helper columns, and stands in no constraint."""
    return _node("inverse", None, (value,))


def public(name: str) -> Expr:
    """One value that the verifier supplies, usable in any table's expressions."""
    return _node("symbol", Symbol("public", checked_name(name, "a public value"), extension=False))


def checked_name(name: object, owner: str) -> str:
    if not isinstance(name, str) or not name:
        raise DefinitionError(f"the name of {owner} must be some text, not {brief(name)}")
    if not name.isascii() and any("\ud800" <= letter <= "\udfff" for letter in name):
        raise DefinitionError(f"the name of {owner}, {brief(name)}, is not valid Unicode")
    return str(name)


def walk(roots: Iterable[Expr], skip: Container[Expr] = ()) -> Iterator[Expr]:
    """Each node once, after its operands, the left one first."""
    seen: set[Expr] = set()
    for root in roots:
        stack = [(root, False)]
        while stack:
            node, is_ready = stack.pop()
            if is_ready:
                yield node
            elif node not in seen and node not in skip:
                seen.add(node)
                stack.append((node, True))
                stack += [(operand, False) for operand in reversed(node._operands)]


def leaves(roots: Iterable[Expr], *ops: str) -> list[Expr]:
    return [node for node in walk(roots) if node._op in ops]


def rebuild(node: Expr, operands: list[Expr]) -> Expr:
    """The same operation on other operands."""
    return inverse(*operands) if node._op == "inverse" else _combine(node._op, *operands)


def substitute(roots: list[Expr], replace: Callable[[Expr], Expr]) -> list[Expr]:
    """The expressions with each leaf replaced."""
    done: dict[Expr, Expr] = {}
    for node in walk(roots):
        operands = [done[operand] for operand in node._operands]
        done[node] = rebuild(node, operands) if operands else replace(node)
    return [done[root] for root in roots]


_SUM, _PRODUCT, _ATOM = range(3)


def formula(
    root: Expr, limit: float = 200, atom: Callable[[Expr], str | None] | None = None
) -> str:
    """The expression as it would be typed, cut short at about `limit` characters.

    `atom` may give a node's whole text. It gives None for a node that is spelt as usual.
    """
    pieces, length = list[str](), 0
    stack: list[str | tuple[Expr, int]] = [(root, _SUM)]
    while stack and length <= limit:
        item = stack.pop()
        if not isinstance(item, str):
            node, context = item
            text = atom(node) if atom else None
            parts, binding = _spelling(node) if text is None else ([text], _ATOM)
            stack += reversed(["(", *parts, ")"] if binding < context else parts)
            continue
        pieces.append(item)
        length += len(item)
    return "".join(pieces) + " ..." * bool(stack)


def _spelling(node: Expr) -> tuple[Sequence[str | tuple[Expr, int]], int]:
    if node._op == "constant":
        return [brief(node._leaf)], _ATOM
    if not node._operands:
        return [printable(node._leaf.name) + ".next" * (node._op == "next")], _ATOM
    left, right = node._operands[0], node._operands[-1]
    if node._op == "inverse":
        return ["1/", (left, _ATOM)], _PRODUCT
    if node._op == "*":
        return [(left, _PRODUCT), "*", (right, _PRODUCT)], _PRODUCT
    if node._op == "-" and left is ZERO:
        return ["-", (right, _PRODUCT)], _SUM
    return [(left, _SUM), f" {node._op} ", (right, _SUM if node._op == "+" else _PRODUCT)], _SUM


def printable(text: str) -> str:
    """The text with escape codes and line breaks spelt out, so that it stays text on a terminal."""
    return (
        text
        if text.isprintable()
        else "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)
    )
