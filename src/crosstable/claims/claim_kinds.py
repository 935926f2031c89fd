"""Turns a file's claims into arguments: typed tuples become cells, and nulls become filters."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import UTC, date, datetime, timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from crosstable.air.expressions import ZERO, Node
from crosstable.air.views import View, public_rows
from crosstable.arguments.batch_subset import BatchSubset
from crosstable.arguments.range_check import RangeCheck
from crosstable.arguments.subset import Subset
from crosstable.claims.parser import parse_term
from crosstable.claims.stated import Encoded, Part, Selection, StatedArgument
from crosstable.claims.typed_expressions import INT, Scope, Term, common_type
from crosstable.declare.key_bytes import ARGUMENTS
from crosstable.errors import DefinitionError
from crosstable.lowering.argument import Argument
from crosstable.protocol.fields import Field
from crosstable.readers.types import EPOCH, ValueType
from crosstable.support.definition_checks import bounded, check_keys
from crosstable.support.text import brief, suggestion

KINDS = ["cross_table_lookup", "permutation", "subset", "batch_subset", "range_check", "evaluation"]
_OPTIONS = {
    "range_check": ["bits", "low", "high"],
    "subset": ["method"],
    "batch_subset": ["method"],
}
_SKIPPING_NULLS = ("subset", "batch_subset", "range_check")


class ArgumentReader:
    """Reads the sections that state arguments, such as [[subset]]."""

    def __init__(self, scopes: Mapping[str, Scope], field: Field) -> None:
        self._scopes, self._field = scopes, field

    def arguments(self, kind: str, entry: Any, default_name: str) -> list[StatedArgument]:
        keys = ["looking"] if kind == "range_check" else ["looking", "looked"]
        options = _OPTIONS.get(kind, [])
        check_keys(entry, ["name", *keys, *options], "the claim", required=keys)
        name = entry.get("name", default_name)
        sides = [self._side(entry[key], key, kind in _SKIPPING_NULLS) for key in keys]
        if kind == "range_check":
            return list(self._ranges(name, sides[0], entry))
        method = {key: entry[key] for key in options if key in entry}
        if kind == "batch_subset":
            stated = self._batch(name, sides[0], sides[1], method)
        else:
            looking, looked = self._tuples(sides)
            argument = ARGUMENTS[kind](name, _views(looking), _views(looked), **method)
            stated = StatedArgument(argument, ARGUMENTS[kind], looking, looked)
        stated.argument.display_text = {
            key: " and ".join(map(str, side)) for key, side in zip(keys, sides, strict=True)
        }
        return [stated]

    def _side(self, given: Any, side: str, skips_nulls: bool) -> list[Selection]:
        if given == []:
            raise DefinitionError(f"{side} needs at least one view")
        entries = given if isinstance(given, list) else [given]
        return [self._selection(entry, side, skips_nulls) for entry in entries]

    def _selection(self, entry: Any, side: str, skips_nulls: bool) -> Selection:
        if isinstance(entry, dict) and "public" in entry:
            check_keys(entry, ["public", "width"], side, required=["width"])
            rows = public_rows(entry["public"], entry["width"])
            terms = [Term(repr(e), INT, (e,)) for e in rows.entries]
            return Selection(rows.table, None, terms, None, skips_nulls)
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
        terms = [parse_term(scope, text) for text in columns]
        return Selection(scope.table, scope, terms, where, skips_nulls)

    def _tuples(self, sides: Sequence[Sequence[Selection]]) -> list[list[Encoded]]:
        """Where nulls are values, each place that can hold one gains a cell for its flag."""
        first, *others = every = [selection for side in sides for selection in side]
        for other in others:
            if len(other.terms) != len(first.terms):
                raise DefinitionError(f"{first} and {other} must have equally many columns")
        places = [list(terms) for terms in zip(*(one.terms for one in every), strict=True)]
        kinds = [common_type(terms) for terms in places]
        flagged = [not first.skips_nulls and any(t.flags for t in terms) for terms in places]
        return [[self._encoded(one, one.terms, kinds, flagged) for one in side] for side in sides]

    def _encoded(
        self,
        selection: Selection,
        terms: Sequence[Term],
        kinds: Sequence[ValueType],
        flagged: Sequence[bool],
    ) -> Encoded:
        scope, where = selection.scope, selection.filter()
        entries, parts = list[Node](), []
        for term, kind, has_flag in zip(terms, kinds, flagged, strict=True):
            parts.append(Part(term, kind, len(entries)))
            padding = [ZERO] * (kind.width(self._field) - 1)
            entries += scope.cells_as(term, kind) if scope else [*term.cells, *padding]
            entries += [term.present] * has_flag
        skips_last = any(is_next for term in selection.terms for _, is_next in term.reads)
        if skips_last and not any(entry.reads_next for entry in (*entries, where)):
            # One column of a view that reads the next row still covers all rows but the last.
            where += 0 * next(c for t in selection.terms for c in t.cells if c.reads_next)
        return Encoded(selection, View(selection.table, entries, where), parts)

    def _single(self, selection: Selection, term: Term, kind: ValueType) -> Encoded:
        return self._encoded(selection, [term], [kind], [False])

    def _batch(
        self, name: str, looking: list[Selection], looked: list[Selection], method: dict[str, Any]
    ) -> StatedArgument:
        for one in looked:
            if len(one.terms) != 1:
                raise DefinitionError(f"looked has one column, but {one} has {len(one.terms)}")
        kind = common_type([term for one in (*looking, *looked) for term in one.terms])
        if kind.is_number and method.get("method", "logup") != "logup":
            kind = _one_cell(kind)
        offered = [self._single(one, one.terms[0], kind) for one in looked]
        by_selection = [[self._single(one, term, kind) for term in one.terms] for one in looking]
        cells = [encoded for some in by_selection for encoded in some]
        argument: Argument
        if kind.width(self._field) == 1:
            rows = [
                views[0].with_entries(*(view.entries[0] for view in views))
                for views in map(_views, by_selection)
            ]
            argument = BatchSubset(name, rows, _views(offered), **method)
        elif method.get("method", "logup") == "logup":
            argument = Subset(name, _views(cells), _views(offered))
        else:
            raise DefinitionError(
                'such a value takes several cells, so its batch subset needs method = "logup"'
            )
        return StatedArgument(argument, BatchSubset, cells, offered)

    def _ranges(
        self, name: str, looking: list[Selection], entry: Mapping[str, Any]
    ) -> Iterator[StatedArgument]:
        """Columns of different types have different bounds in their own units."""
        groups: dict[ValueType, dict[Selection, list[Term]]] = {}
        for selection in looking:
            for term in selection.terms:
                if term.type.is_hashed:
                    raise DefinitionError(f"{term.text} is {term.type}, which lies in no range")
                kind = term.type if term.type.places or term.type.is_time else INT
                groups.setdefault(kind, {}).setdefault(selection, []).append(term)
        for kind, group in groups.items():
            low, high = _bounds(entry, kind)
            cells = [self._single(one, t, _one_cell(kind)) for one in group for t in group[one]]
            own_name = name if len(groups) == 1 else f"{name} ({kind})"
            argument = RangeCheck(own_name, _views(cells), low=low, high=high)
            argument.display_text = {
                "looking": " and ".join(str(replace(one, terms=group[one])) for one in group),
                "low": kind.show(low),
                "high": kind.show(high),
            }
            yield StatedArgument(argument, RangeCheck, cells, (), (kind, low, high))


def _views(side: Sequence[Encoded]) -> list[View]:
    return [encoded.view for encoded in side]


def _one_cell(kind: ValueType) -> ValueType:
    return ValueType("field", kind.places)


def _bounds(entry: Mapping[str, Any], kind: ValueType) -> tuple[int, int]:
    if "low" not in entry and "high" not in entry and not kind.is_time:
        return 0, 2 ** bounded(entry.get("bits", 16), "bits", 0, 63) * 10**kind.places - 1
    if "bits" in entry or "high" not in entry or (kind.is_time and "low" not in entry):
        raise DefinitionError(
            "give either bits, or low and high; dates and times need low and high"
        )
    low, high = (_units(entry.get(key, 0), kind, key) for key in ("low", "high"))
    if low > high:
        raise DefinitionError(f"low, {kind.show(low)}, is above high, {kind.show(high)}")
    return low, high


def _units(value: Any, kind: ValueType, key: str) -> int:
    try:
        if kind.kind == "date" and not isinstance(value, datetime):
            return ((value if isinstance(value, date) else date.fromisoformat(value)) - EPOCH).days
        if kind.kind == "timestamp" and isinstance(value, date | str):
            moment = datetime.fromisoformat(str(value))
            span = moment.replace(tzinfo=moment.tzinfo or UTC) - datetime(1970, 1, 1, tzinfo=UTC)
            return span // timedelta(microseconds=1)
        is_number = (
            kind.kind != "timestamp"
            and type(value) in (int, str, Decimal)
            and abs(Decimal(value).adjusted()) < 40
        )
        if is_number and (units := Fraction(Decimal(value)) * 10**kind.places).denominator == 1:
            return int(units)
    except (ArithmeticError, ValueError, TypeError):
        pass
    raise DefinitionError(f"{key} = {brief(str(value))} is not a value of the type {kind}")
