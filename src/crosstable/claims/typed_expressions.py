"""Typed expressions of a claims file: what their operators mean, and the cells that they make."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import reduce
from operator import mul

from crosstable.air.expressions import ONE, ZERO, Node, expression, public_value
from crosstable.claims.typed_schema import Schema
from crosstable.declare.tables import Table
from crosstable.errors import DefinitionError
from crosstable.readers.types import MAX_PLACES, ValueType
from crosstable.support.printing import identifier
from crosstable.support.shell import inner
from crosstable.support.text import suggestion

MAX_DEGREE = 1024
INT = ValueType("int")


@dataclass(frozen=True, eq=False)
class Term:
    text: str
    """As it was written, for messages."""
    type: ValueType
    """Never nullable: `flags` says when the term is null."""
    cells: tuple[Node, ...]
    reads: tuple[tuple[str, bool], ...] = ()
    """Each column that it reads, and whether on the next row."""
    flags: tuple[Node, ...] = ()
    """It has a value where all of these are 1."""
    is_column: bool = False
    literal: int | None = None
    """Its value in units of its type, if it is one number."""
    spelling: str = ""
    """For a whole expression: as it was parsed, in a form that can be read in only one way."""

    @property
    def present(self) -> Node:
        return reduce(mul, self.flags, ONE)


def number_type(places: int) -> ValueType:
    if places > MAX_PLACES:
        raise DefinitionError(f"its result would have more than {MAX_PLACES} decimal places")
    return ValueType("decimal", places) if places else INT


class Scope:
    """The columns of one table, and the arithmetic on them."""

    def __init__(self, table: Table, schema: Schema) -> None:
        self.declared = table
        """The table as a user holds it, to add constraints to."""
        self.table, self._typed = inner(table).table, inner(schema)
        self.field, self.types = self._typed.field, self._typed.types
        self.columns = {
            name: tuple(map(expression, cells)) for name, cells in schema.declare(table).items()
        }

    @property
    def narrow_numbers(self) -> list[str]:
        """The columns that are constrained to their first cell."""
        return sorted(self._typed.narrow)

    def column(self, name: str) -> Term:
        if name not in self.columns:
            hint = suggestion(name, self.columns)
            raise DefinitionError(f"{self.table!r} has no column {name!r}{hint}")
        kind, cells = self.types[name], self.columns[name]
        split = kind.width(self.field)
        return Term(name, kind.required, cells[:split], ((name, False),), cells[split:], True)

    def nullable(self, terms: Iterable[Term]) -> list[str]:
        """The cells that the terms read and that may be null, as a formula spells them."""
        reads = dict.fromkeys(read for term in terms for read in term.reads)
        return [
            f"next({identifier(name)})" if is_next else identifier(name)
            for name, is_next in reads
            if self.types[name].nullable
        ]

    def literal(self, text: str, value: int, kind: ValueType) -> Term:
        if abs(value) > self.field.p // 2:
            raise DefinitionError(
                f"the number {text[:40]} does not fit the field {self.field.name}"
            )
        return Term(text, kind, (expression(value),), literal=value)

    def public(self, name: str) -> Term:
        return Term(name, INT, (public_value(name),))

    def next(self, term: Term) -> Term:
        if any(is_next for _, is_next in term.reads):
            raise DefinitionError("next() cannot stand inside next()")
        return replace(
            term,
            cells=tuple(cell.next for cell in term.cells),
            reads=tuple((name, True) for name, _ in term.reads),
            flags=tuple(flag.next for flag in term.flags),
        )

    def number(self, term: Term, places: int | None = None) -> Node:
        """The term as one cell, in units of 10^-places. A wide number's other cells must be 0."""
        if term.type.is_hashed:
            raise DefinitionError(f"{term.text} is {term.type}, which has no arithmetic or order")
        if term.type.kind == "timestamp" and len(term.cells) > 1:
            raise DefinitionError(
                f"{term.text} is a timestamp, which is too wide for a formula or a range over "
                f"{self.field.name}; use goldilocks"
            )
        name = term.reads[0][0] if term.is_column else None
        if name is not None and len(term.cells) > 1 and name not in self._typed.narrow:
            self._typed.narrow.add(name)
            for cell in self.column(name).cells[1:]:
                self.declared.require(cell == 0, f"{name} fits the field {self.field.name}")
        scale: int = 10 ** (0 if places is None else places - term.type.places)
        return term.cells[0] * scale

    def combine(self, op: str, left: Term, right: Term) -> Term:
        kinds = (left.type.kind, right.type.kind)
        places = left.type.places, right.type.places
        kind = number_type(sum(places) if op == "*" else max(places))
        if times := [term.type for term in (left, right) if term.type.is_time]:
            time, unit = times[0].kind, "days" if times[0].kind == "date" else "microseconds"
            allowed = {(time, "int"): "+-", ("int", time): "+", (time, time): "-"}
            if op not in allowed.get(kinds, ""):
                raise DefinitionError(
                    f"a {time} takes only + or - with {unit}, and - with a {time}"
                )
            kind = INT if kinds[0] == kinds[1] else times[0]
        elif "field" in kinds and not kind.places:
            kind = ValueType("field")
        a, b = (self.number(term, None if op == "*" else kind.places) for term in (left, right))
        value = a * b if op == "*" else a + b if op == "+" else a - b
        if value.degree > MAX_DEGREE:
            raise DefinitionError(f"its degree is above the limit of {MAX_DEGREE:,}")
        reads = tuple(dict.fromkeys(left.reads + right.reads))
        flags = tuple(dict.fromkeys(left.flags + right.flags))
        return Term(f"{left.text[:40]} {op} {right.text[:40]}", kind, (value,), reads, flags)

    def equal(self, left: Term, right: Term) -> list[tuple[Node, Node]]:
        """The pairs of cells that are equal if the terms are."""
        if left.type == right.type and (
            left.type.is_hashed or (left.is_column and right.is_column)
        ):
            return list(zip(left.cells, right.cells, strict=True))
        if (left.type.is_time or right.type.is_time) and left.type != right.type:
            raise DefinitionError(f"it compares {left.type} with {right.type}")
        places = max(left.type.places, right.type.places)
        return [(self.number(left, places), self.number(right, places))]

    def cells_as(self, term: Term, kind: ValueType) -> list[Node]:
        """The term's cells in a tuple whose place has this type. Those of a null are zeros."""
        if term.is_column and term.type == kind:
            return list(term.cells)
        value = self.number(term, kind.places)
        return [
            value if term.is_column else value * term.present,
            *[ZERO] * (kind.width(self.field) - 1),
        ]


def common_type(terms: list[Term]) -> ValueType:
    """The type under which terms of several views are compared. No two values may merge in it."""
    leading = [term for term in terms if term.literal is None] or terms
    kind = max((term.type for term in leading), key=lambda k: (k.places, k.kind != "bool"))
    for term in terms:
        is_whole = {term.type.kind, kind.kind} <= {"int", "bool", "decimal"} and not kind.places
        fits = (
            term.literal is not None
            and term.type.is_number
            and not (kind.is_hashed or kind.is_time)
        )
        if not (
            term.type == kind
            or (is_whole and not term.type.places)
            or (fits and term.type.places <= kind.places)
        ):
            other = next(t for t in leading if t.type == kind)
            raise DefinitionError(
                f"{term.text} is {term.type}, but is compared with {other.text}, which is {kind}; "
                "declare both with one type"
            )
    return kind
