"""Typed expressions. Every value but a text, a UUID or bytes is a whole number of its type's units.

Equal terms are one object, so identity finds a GROUP BY's expression and a shared computation.
"""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Iterator
from itertools import count
from weakref import WeakValueDictionary

from crosstable.readers.types import ValueType

BOOL, INT, TEXT, BYTES = map(ValueType, ("bool", "int", "text", "bytes"))
DATE, TIMESTAMP = ValueType("date"), ValueType("timestamp")
UNTYPED = ValueType("null")
"""That of a bare NULL, until it meets another type."""
MAX_DEPTH = 100

_numbers = count()
_interned = WeakValueDictionary[Hashable, "Term"]()


class Refusal(Exception):
    """SQL that cannot be proved. Whoever catches this knows the line and the column."""


class Term:
    """`value` is a constant's value, a variable's origin, or the setting of an operation."""

    def __init__(self, op: str, kind: ValueType, operands: tuple[Term, ...], value: Hashable):
        self.op, self.type, self.operands, self.value = op, kind, operands, value
        self.number = next(_numbers)
        self.depth: int = 1 + max((operand.depth for operand in operands), default=0)
        self.variables: frozenset[Term] = (
            frozenset([self]) if op == "variable" else variables_of(operands)
        )
        self.lineage: frozenset[Hashable] = frozenset().union(*(e.lineage for e in operands))
        """The origins of all the tables' columns from which it is computed."""
        self.has_aggregate: bool = op == "aggregate" or any(e.has_aggregate for e in operands)
        self.has_subquery: bool = op in ("in", "exists") or any(e.has_subquery for e in operands)
        if self.depth > MAX_DEPTH:
            raise Refusal(f"an expression is nested deeper than the limit of {MAX_DEPTH}")


def term(op: str, kind: ValueType, *operands: Term, value: Hashable = None) -> Term:
    return _interned.setdefault((op, kind, operands, value), Term(op, kind, operands, value))


def variable(kind: ValueType, origin: Hashable = None, standing_for: Term | None = None) -> Term:
    """Returns a new column of some relation, which may hold the values of another term."""
    result = Term("variable", kind, (), origin)
    result.lineage = standing_for.lineage if standing_for else frozenset([origin])
    return result


def constant(value: int | bytes | None, kind: ValueType) -> Term:
    return term("constant", kind, value=value)


def variables_of(terms: Iterable[Term]) -> frozenset[Term]:
    return frozenset[Term]().union(*(one.variables for one in terms))


TRUE, NULL = constant(1, BOOL), constant(None, UNTYPED)


def in_order(variables: Iterable[Term]) -> list[Term]:
    """A set's own order differs from run to run, and the lowering must not."""
    return sorted(variables, key=lambda one: one.number)


def joined(op: str, conditions: Iterable[Term]) -> Term:
    """Their "and" or their "or"."""
    parts = list(conditions) or [constant(int(op == "and"), BOOL)]
    return parts[0] if len(parts) == 1 else term(op, BOOL, *parts)


def negation(condition: Term) -> Term:
    return term("not", BOOL, condition)


def is_null(operand: Term) -> Term:
    return term("is null", BOOL, operand)


def conjuncts(condition: Term) -> list[Term]:
    """Conditions whose AND is this one. What all branches of an OR share is taken out of it."""
    return list(dict.fromkeys(_conjuncts(condition, set())))


def _conjuncts(condition: Term, seen: set[Term]) -> Iterator[Term]:
    if condition in seen or condition is TRUE:
        return
    seen.add(condition)
    if condition.op == "and":
        for operand in condition.operands:
            yield from _conjuncts(operand, seen)
    elif condition.op == "or":
        branches = [e.operands if e.op == "and" else (e,) for e in condition.operands]
        shared = [part for part in branches[0] if all(part in branch for branch in branches)]
        yield from shared
        rests = ([part for part in branch if part not in shared] for branch in branches)
        yield joined("or", (joined("and", rest) for rest in rests))
    else:
        yield condition


def unscaled(operand: Term) -> Term:
    """The same value, before it was brought to finer units."""
    return operand.operands[0] if operand.op == "scale" else operand
