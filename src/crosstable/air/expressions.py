"""Polynomials in the cells of a row and of the next one.

Equal expressions are one object, so a shared subexpression is found by identity and computed once.
Nothing here recurses: a sum of 10,000 terms is a tree of that depth.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Container, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, NoReturn, Self, SupportsIndex, cast
from weakref import ref

from crosstable.air.columns import Column, Table
from crosstable.errors import DefinitionError
from crosstable.support.definition_checks import checked_name
from crosstable.support.text import brief, printable

MAX_EXPONENT = 2**64
MAX_DEGREE = 2**256

_interned: dict[tuple[object, ...], _Entry] = {}


@dataclass(frozen=True)
class Symbol:
    """A value that is the same on every row, and is known only when proving or verifying."""

    kind: str
    name: str
    extension: bool = True


class Expr:
    """A polynomial in the cells of one table. Combine them with `+ - * **` and integers."""

    __slots__ = ("__weakref__",)
    __array_ufunc__ = None  # Makes a NumPy integer on the left defer to the methods below.
    __hash__ = object.__hash__

    def __add__(self, other: Operand) -> Self:
        return cast(Self, _combine("+", self, other))

    def __radd__(self, other: Operand) -> Self:
        return cast(Self, _combine("+", other, self))

    def __sub__(self, other: Operand) -> Self:
        return cast(Self, _combine("-", self, other))

    def __rsub__(self, other: Operand) -> Self:
        return cast(Self, _combine("-", other, self))

    def __mul__(self, other: Operand) -> Self:
        return cast(Self, _combine("*", self, other))

    def __rmul__(self, other: Operand) -> Self:
        return cast(Self, _combine("*", other, self))

    def __neg__(self) -> Self:
        return 0 - self

    def __pos__(self) -> Self:
        return self

    def __pow__(self, exponent: SupportsIndex) -> Self:
        if not isinstance(exponent, SupportsIndex) or not 0 <= int(exponent) <= MAX_EXPONENT:
            raise DefinitionError(
                f"an exponent must be an integer from 0 to 2**64, not {brief(exponent)}"
            )
        result = ONE
        for bit in f"{int(exponent):b}":
            result = result * result * (self if bit == "1" else ONE)
        return cast(Self, result)

    def __eq__(self, other: object) -> Equation:  # type: ignore[override]
        left, right = expression(self), expression(other)
        return Equation(left, right, left - right)

    def _not_polynomial(self, *others: object) -> NoReturn:
        raise DefinitionError(
            f"{self!r}: expressions are polynomials, made with + - * and ** and compared with == "
            "alone. For a bound use ct.RangeCheck, for an order ct.less, for a quotient "
            "ct.inverse, and for bits ct.limbs"
        )

    __ne__ = __lt__ = __le__ = __gt__ = __ge__ = _not_polynomial
    __truediv__ = __rtruediv__ = __floordiv__ = __rfloordiv__ = __mod__ = _not_polynomial
    __and__ = __rand__ = __or__ = __ror__ = __xor__ = __rxor__ = __invert__ = _not_polynomial
    __lshift__ = __rshift__ = __rpow__ = _not_polynomial

    def __bool__(self) -> NoReturn:
        raise DefinitionError(f"{self!r} has no truth value: it differs from row to row")

    @property
    def next(self) -> Self:
        """The same expression on the following row."""
        root = expression(self)
        if root.reads_next:
            raise DefinitionError(
                f"{self!r} reads the next row already; add a column to go further"
            )
        (moved,) = substitute([root], lambda e: _cell("next", e.column) if e.op == "cell" else e)
        return cast(Self, moved)

    def __repr__(self) -> str:
        return formula(expression(self))


class Node(Expr):
    """Every expression is one of these. Users see it as an `Expr`, which has none of its fields."""

    __slots__ = (
        "column",
        "degree",
        "is_extension",
        "op",
        "operands",
        "reads_next",
        "symbol",
        "table",
        "value",
    )

    op: str
    """A leaf is "constant", "symbol", "cell" or "next". Others are "+", "-", "*" or "inverse"."""
    operands: tuple[Node, ...]
    value: int
    """Only a constant has this. It is not reduced modulo p."""
    symbol: Symbol
    """Only a symbol has this."""
    column: Column
    """Only a cell has this, of this row or of the next."""
    table: Table | None
    degree: int
    """0 means the same on every row. An inverse counts as 1 or more, so that kernels compute it."""
    reads_next: bool
    is_extension: bool

    def __copy__(self) -> Self:
        return self

    def __reduce__(self) -> str | tuple[Any, ...]:
        """Equal expressions stay one object in a deep copy, and after pickling."""
        if self.op == "constant":
            return expression, (self.value,)
        if self.op == "symbol":
            return _symbol, (self.symbol,)
        if self.table is None:
            return _operation, (self.op, *self.operands)
        return Node, (), self.__getstate__()  # Its table leads back to it, so it is made first.

    def __setstate__(self, state: tuple[None, dict[str, Any]]) -> None:
        for name, value in state[1].items():
            setattr(self, name, value)
        _intern((self.op, *map(id, self.operands or [self.column])), self)


Operand = Expr | int | SupportsIndex


@dataclass(frozen=True, eq=False)
class Equation:
    """What `==` makes of two expressions. `Table.require` takes it."""

    left: Node
    right: Node
    difference: Node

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


def _existing(key: tuple[object, ...]) -> Node | None:
    reference = _interned.get(key)
    return None if reference is None else reference()


class _Entry(ref["Node"]):
    """A weak reference that knows its key in `_interned`. It is far smaller than a closure."""

    __slots__ = ("key",)
    key: tuple[object, ...]


def _forget(dead: _Entry, interned: dict[tuple[object, ...], _Entry] = _interned) -> None:
    """Drops a dead node's entry. The default keeps the dict at hand while Python shuts down."""
    if interned.get(dead.key) is dead:
        interned.pop(dead.key, None)


def _intern(key: tuple[object, ...], node: Node) -> Node:
    """Registers a new node. If another thread was first with an equal one, returns that one."""
    entry = _Entry(node, _forget)
    entry.key = key
    while True:  # setdefault is atomic, so this needs no lock.
        stored = _interned.setdefault(key, entry)
        if (winner := stored()) is not None:
            return winner
        _forget(stored)


def _leaf(key: tuple[object, ...], table: Table | None, is_extension: bool, **content: Any) -> Node:
    if (node := _existing(key)) is not None:
        return node
    node = Node()
    node.op, node.operands, node.table = str(key[0]), (), table
    node.degree, node.reads_next = int(table is not None), node.op == "next"
    node.is_extension = is_extension
    for name, value in content.items():
        setattr(node, name, value)
    return _intern(key, node)


def _cell(op: str, column: Column) -> Node:
    # A key that held the column would keep its table, and all that table's nodes, alive for ever.
    return _leaf((op, id(column)), column.table, column.extension, column=column)


def _symbol(content: Symbol) -> Node:
    return _leaf(("symbol", content), None, content.extension, symbol=content)


def _operation(op: str, *operands: Node) -> Node:
    key = (op, *map(id, operands))
    if (node := _existing(key)) is not None:
        return node
    first, last = operands[0], operands[-1]
    node = Node()
    node.op, node.operands = op, operands
    node.table = last.table if first.table is None else first.table
    if last.table not in (None, node.table):
        raise DefinitionError(
            f"{first!r} is of {first.table!r} and {last!r} is of {last.table!r}: "
            "an expression reads one table. Tie tables together with an argument"
        )
    degrees = first.degree, last.degree
    node.degree = sum(degrees) if op == "*" else max(*degrees, op == "inverse")
    if node.degree > MAX_DEGREE:
        raise DefinitionError("an expression's degree may not exceed 2**256")
    node.reads_next = first.reads_next or last.reads_next
    node.is_extension = first.is_extension or last.is_extension
    return _intern(key, node)


def _combine(op: str, left: object, right: object) -> Node:
    """Drops a neutral 0 or 1. The format allows no other simplification."""
    a, b = expression(left), expression(right)
    neutral = ONE if op == "*" else ZERO
    if b is neutral:
        return a
    if a is neutral and op != "-":
        return b
    return _operation(op, a, b)


def expression(value: object) -> Node:
    """The node of an expression or of an integer."""
    if isinstance(value, Node):
        return value
    if isinstance(value, Equation):
        raise DefinitionError(
            f"{value!r} is a condition, where a value is needed; ct.is_zero(a - b) is 1 if a == b"
        )
    try:
        number = int(operator.index(value))  # type: ignore[arg-type]
    except TypeError:
        raise DefinitionError(f"{brief(value)} is neither an expression nor an integer") from None
    return _leaf(("constant", number), None, False, value=number)


ZERO, ONE = expression(0), expression(1)


def cell(column: Column) -> Node:
    return _cell("cell", column)


def next_cell(column: Column) -> Node:
    return _cell("next", column)


def symbol(kind: str, name: str) -> Node:
    """An element of the extension, such as a challenge."""
    return _symbol(Symbol(kind, name))


def public_value(name: str) -> Node:
    return _symbol(Symbol("public", checked_name(name, "a public value"), extension=False))


def reciprocal(value: Node) -> Node:
    """1/value. That is no polynomial: it fills helper columns, and stands in no constraint."""
    return _operation("inverse", value)


def walk(roots: Iterable[Node], skip: Container[Node] = ()) -> Iterator[Node]:
    """Each node once, after its operands, the left one first. It does not enter those in `skip`."""
    seen: set[Node] = set()
    for root in roots:
        stack = [] if root in seen or root in skip else [root]
        while stack:
            for operand in stack[-1].operands:
                if operand not in seen and operand not in skip:
                    stack.append(operand)
                    break
            else:
                seen.add(node := stack.pop())
                yield node


def leaves(roots: Iterable[Node], *ops: str) -> list[Node]:
    return [node for node in walk(roots) if node.op in ops]


def rebuild(node: Node, operands: list[Node]) -> Node:
    """The same operation on other operands."""
    return reciprocal(*operands) if node.op == "inverse" else _combine(node.op, *operands)


def substitute(roots: list[Node], replace: Callable[[Node], Node]) -> list[Node]:
    """The expressions with each leaf replaced."""
    done: dict[Node, Node] = {}
    for node in walk(roots):
        operands = [done[operand] for operand in node.operands]
        done[node] = rebuild(node, operands) if operands else replace(node)
    return [done[root] for root in roots]


_SUM, _PRODUCT, _ATOM = range(3)  # How tightly a part binds. A looser one needs brackets.


def formula(
    root: Node, limit: float = 200, atom: Callable[[Node], str | None] | None = None
) -> str:
    """The expression as it would be typed, cut short at about `limit` characters.

    `atom` may give a node's whole text. It gives None for a node that is spelt as usual.
    """
    texts, length = list[str](), 0
    stack: list[str | tuple[Node, int]] = [(root, _SUM)]
    while stack and length <= limit:
        item = stack.pop()
        if isinstance(item, str):
            texts.append(item)
            length += len(item)
            continue
        node, context = item
        text = atom(node) if atom else None
        parts, binding = _spelling(node) if text is None else ([text], _ATOM)
        stack += reversed(["(", *parts, ")"] if binding < context else parts)
    return "".join(texts) + " ..." * bool(stack)


def _spelling(node: Node) -> tuple[Sequence[str | tuple[Node, int]], int]:
    """Texts, and operands with the binding that they need; then the node's own binding."""
    if node.op == "constant":
        return [brief(node.value)], _ATOM
    if node.op == "symbol":
        return [printable(node.symbol.name)], _ATOM
    if not node.operands:
        return [printable(node.column.name) + ".next" * (node.op == "next")], _ATOM
    left, right = node.operands[0], node.operands[-1]
    if node.op == "inverse":
        return ["1/", (left, _ATOM)], _PRODUCT
    if node.op == "*":
        return [(left, _PRODUCT), "*", (right, _PRODUCT)], _PRODUCT
    if node.op == "-" and left is ZERO:
        return ["-", (right, _PRODUCT)], _SUM
    return [(left, _SUM), f" {node.op} ", (right, _SUM if node.op == "+" else _PRODUCT)], _SUM
