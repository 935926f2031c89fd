"""Turns a file's claims into arguments: typed tuples become cells, and nulls become filters."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from functools import reduce
from operator import mul
from typing import Any

from crosstable.air.expressions import ONE, ZERO, Expr
from crosstable.air.tables import PublicRows, Table, View, bounded
from crosstable.arguments.base import Argument
from crosstable.arguments.batch_subset import BatchSubset
from crosstable.arguments.range_check import RangeCheck
from crosstable.arguments.subset import Subset
from crosstable.errors import DefinitionError, brief, suggestion
from crosstable.files.formulas import parse_term
from crosstable.files.settings import check_keys
from crosstable.files.terms import INT, Scope, Term, common_type
from crosstable.files.types import EPOCH, ValueType
from crosstable.protocol.fields import Field
from crosstable.system.encoding import ARGUMENTS

KINDS = ["cross_table_lookup", "permutation", "subset", "batch_subset", "range_check", "evaluation"]

Layouts = dict[tuple[Table, tuple[Expr, ...]], list[tuple[Term, int]]]
"""For the entries of each view, the terms that they encode and where each one starts."""


@dataclass
class _View:
    table: Table
    scope: Scope | None
    """None for public rows, which hold whole numbers."""
    terms: list[Term]
    where: Term | None = None

    def __str__(self) -> str:
        if self.scope is None:
            return f"public rows {self.table.name!r}"
        where = f" where {self.where.text}" if self.where else ""
        return f"{self.table.name}({', '.join(term.text for term in self.terms)}){where}"

    def filter(self, *, skips_nulls: bool) -> Expr:
        """A filter that reads a null selects nothing."""
        flags = [flag for term in self.terms for flag in term.flags] if skips_nulls else []
        if self.where is None or self.scope is None:
            return reduce(mul, dict.fromkeys(flags), ONE)
        own = () if self.where.is_column else self.where.flags  # A null column is 0 already.
        return reduce(mul, dict.fromkeys([*own, *flags]), self.scope.number(self.where))


class Relations:
    def __init__(self, scopes: Mapping[str, Scope], field: Field) -> None:
        self._scopes, self._field = scopes, field
        self.layouts: Layouts = {}

    def arguments(self, kind: str, entry: Any, default_name: str) -> Iterator[Argument]:
        sides = ["looking"] if kind == "range_check" else ["looking", "looked"]
        options = {
            "range_check": ["bits", "low", "high"],
            "subset": ["method"],
            "batch_subset": ["method"],
        }
        check_keys(entry, ["name", *sides, *options.get(kind, [])], "the claim", required=sides)
        name, views = (
            entry.get("name", default_name),
            [self._side(entry[side], side) for side in sides],
        )
        terms = {
            side: " and ".join(map(str, some)) for side, some in zip(sides, views, strict=True)
        }
        if kind == "range_check":
            yield from self._ranges(name, views[0], entry)
            return
        method = {key: entry[key] for key in options.get(kind, []) if key in entry}
        if kind == "batch_subset":
            argument = self._batch(name, views[0], views[1], method)
        else:
            argument = ARGUMENTS[kind](
                name, *self._tuples(views, skips_nulls=kind == "subset"), **method
            )
        argument._terms = terms
        yield argument

    def _side(self, given: Any, side: str) -> list[_View]:
        if given == []:
            raise DefinitionError(f"{side} needs at least one view")
        return [
            self._view(entry, side) for entry in (given if isinstance(given, list) else [given])
        ]

    def _view(self, entry: Any, side: str) -> _View:
        if isinstance(entry, dict) and "public" in entry:
            check_keys(entry, ["public", "width"], side, required=["width"])
            rows = PublicRows(entry["public"], entry["width"])
            return _View(rows._table, None, [Term(repr(e), INT, (e,)) for e in rows._entries])
        check_keys(entry, ["table", "columns", "where"], side, required=["table", "columns"])
        name, columns = entry["table"], entry["columns"]
        if not isinstance(name, str) or name not in self._scopes:
            raise DefinitionError(
                f"{side}: there is no table {brief(name)}{suggestion(name, self._scopes)}"
            )
        if not isinstance(columns, list) or not columns:
            raise DefinitionError(
                f'{side}: columns is a list such as ["a", "b"], not {brief(columns)}'
            )
        scope = self._scopes[name]
        where = parse_term(scope, entry["where"]) if "where" in entry else None
        if where and where.type.kind not in ("bool", "int", "field"):
            raise DefinitionError(f"{side}: a filter is 0 or 1, but {where.text} is {where.type}")
        return _View(scope.table, scope, [parse_term(scope, text) for text in columns], where)

    def _tuples(self, sides: Sequence[Sequence[_View]], *, skips_nulls: bool) -> list[list[View]]:
        """Where nulls are values, each place that can hold one gains a cell for its flag."""
        first, *others = every = [view for side in sides for view in side]
        for view in others:
            if len(view.terms) != len(first.terms):
                raise DefinitionError(f"{first} and {view} must have equally many columns")
        places = [list(terms) for terms in zip(*(view.terms for view in every), strict=True)]
        kinds = [common_type(terms) for terms in places]
        flagged = [not skips_nulls and any(term.flags for term in terms) for terms in places]
        return [
            [
                self._encoded(
                    view, view.terms, kinds, flagged, view.filter(skips_nulls=skips_nulls)
                )
                for view in side
            ]
            for side in sides
        ]

    def _encoded(
        self,
        view: _View,
        terms: Sequence[Term],
        kinds: Sequence[ValueType],
        flagged: Sequence[bool],
        where: Expr,
    ) -> View:
        entries: list[Expr] = []
        layout = []
        for term, kind, has_flag in zip(terms, kinds, flagged, strict=True):
            layout.append((term, len(entries)))
            padding = [ZERO] * (kind.width(self._field) - 1)
            entries += view.scope.cells_as(term, kind) if view.scope else [*term.cells, *padding]
            entries += [term.present] * has_flag
        self.layouts[view.table, tuple(entries)] = layout
        skips_last = any(is_next for term in view.terms for _, is_next in term.reads)
        if skips_last and not any(entry._reads_next for entry in (*entries, where)):
            # One column of a view that reads the next row still covers all rows but the last.
            where += 0 * next(c for t in view.terms for c in t.cells if c._reads_next)
        return view.table.view(*entries, where=where)

    def _single(self, view: _View, term: Term, kind: ValueType) -> View:
        return self._encoded(view, [term], [kind], [False], view.filter(skips_nulls=True))

    def _batch(
        self, name: str, looking: list[_View], looked: list[_View], method: dict[str, Any]
    ) -> Argument:
        for view in looked:
            if len(view.terms) != 1:
                raise DefinitionError(f"looked has one column, but {view} has {len(view.terms)}")
        kind = common_type([term for view in (*looking, *looked) for term in view.terms])
        if kind.is_number and method.get("method", "logup") != "logup":
            kind = _one_cell(kind)
        offered = [self._single(view, view.terms[0], kind) for view in looked]
        cells = [[self._single(view, term, kind) for term in view.terms] for view in looking]
        if kind.width(self._field) == 1:
            rows = [some[0]._with(*(cell._entries[0] for cell in some)) for some in cells]
            return BatchSubset(name, rows, offered, **method)
        if method.get("method", "logup") != "logup":
            raise DefinitionError(
                'a text takes several cells, so its batch subset needs method = "logup"'
            )
        return Subset(name, [cell for some in cells for cell in some], offered)

    def _ranges(
        self, name: str, looking: list[_View], entry: Mapping[str, Any]
    ) -> Iterator[Argument]:
        """Columns of different types have different bounds in their own units."""
        groups: dict[ValueType, list[tuple[_View, Term]]] = {}
        for view in looking:
            for term in view.terms:
                if term.type.kind == "text":
                    raise DefinitionError(f"{term.text} is text, which lies in no range")
                kind = term.type if term.type.places or term.type.kind == "date" else INT
                groups.setdefault(kind, []).append((view, term))
        for kind, pairs in groups.items():
            low, high = _bounds(entry, kind)
            views = [self._single(view, term, _one_cell(kind)) for view, term in pairs]
            argument = RangeCheck(
                name if len(groups) == 1 else f"{name} ({kind})", views, low=low, high=high
            )
            parts = {
                id(view): _View(
                    view.table, view.scope, [t for v, t in pairs if v is view], view.where
                )
                for view, _ in pairs
            }
            argument._terms = {
                "looking": " and ".join(map(str, parts.values())),
                "low": kind.show(low),
                "high": kind.show(high),
            }
            yield argument


def _one_cell(kind: ValueType) -> ValueType:
    return ValueType("field", kind.places)


def _bounds(entry: Mapping[str, Any], kind: ValueType) -> tuple[int, int]:
    if "low" not in entry and "high" not in entry and kind.kind != "date":
        return 0, 2 ** bounded(entry.get("bits", 16), "bits", 0, 63) * 10**kind.places - 1
    if "bits" in entry or "high" not in entry or (kind.kind == "date" and "low" not in entry):
        raise DefinitionError("give either bits, or low and high; dates need low and high")
    low, high = (_units(entry.get(key, 0), kind, key) for key in ("low", "high"))
    if low > high:
        raise DefinitionError(f"low, {kind.show(low)}, is above high, {kind.show(high)}")
    return low, high


def _units(value: Any, kind: ValueType, key: str) -> int:
    try:
        if kind.kind == "date" and not isinstance(value, datetime):
            return ((value if isinstance(value, date) else date.fromisoformat(value)) - EPOCH).days
        is_number = type(value) in (int, str, Decimal) and abs(Decimal(value).adjusted()) < 40
        if is_number and (units := Fraction(Decimal(value)) * 10**kind.places).denominator == 1:
            return int(units)
    except (ArithmeticError, ValueError, TypeError):
        pass
    raise DefinitionError(f"{key} = {brief(str(value))} is not a value of the type {kind}")
