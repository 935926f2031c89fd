"""Finds the ranges that would make a claim exact, for `inspect`."""

from collections.abc import Mapping

from crosstable.air.expressions import Node
from crosstable.claims.intervals import Interval, cell_values
from crosstable.claims.proved.wrapping import Claim, Wrapping
from crosstable.claims.stated import Stated, StatedArgument
from crosstable.claims.typed_expressions import INT
from crosstable.protocol.fields import Field
from crosstable.readers.types import CALENDAR, DAY, ValueType
from crosstable.support.printing import identifier

_MOST_PRUNED = 32  # Each variable that is left out costs one more pass over the formula.


class Remedies:
    def __init__(self, stated: Stated, wrapping: Wrapping, field: Field) -> None:
        self._wrapping, self._field = wrapping, field
        self._columns: dict[Node, tuple[str, ValueType]] = {
            scope.columns[name][0]: (f"{identifier(table)}({identifier(name)})", kind)
            for table, scope in stated.scopes.items()
            for name, kind in scope.types.items()
        }

    def of(self, claim: Claim) -> str:
        """For a claim that may wrap."""
        if self._wrapping.reads_field_column(claim):
            return "a column of the type field is a residue; declare it as int"
        if ranges := self._sufficient_ranges(claim):
            return "it is exact if " + ", and ".join(self._worded(*pair) for pair in ranges.items())
        if isinstance(claim, StatedArgument) and claim.bounds:
            kind, low, high = claim.bounds
            if not Interval(low, high).is_within(limits := cell_values(self._field.p)):
                return (
                    f"its bounds reach beyond {kind.show(limits.low)} to {kind.show(limits.high)}, "
                    f"which is all that a cell of {self._field.name} holds; narrow them"
                )
        return f"its numbers are too large for {self._field.name}, whatever its columns hold"

    def _sufficient_ranges(self, claim: Claim) -> dict[Node, Interval]:
        """The widest of ±9, ±99 and so on that suffice, on as few variables as they can be."""
        variables = self._wrapping.variables(claim)
        for digits in range(len(str(self._field.p // 4)) - 1, 0, -1):
            ranges = {variable: self._range(variable, 10**digits - 1) for variable in variables}
            if self._suffice(claim, ranges):
                break
        else:
            return {}
        for variable in variables[:_MOST_PRUNED]:
            fewer = {other: ranges[other] for other in ranges if other is not variable}
            ranges = fewer if self._suffice(claim, fewer) else ranges
        return {v: r for v, r in ranges.items() if v in self._columns or _is_public(v)}

    def _suffice(self, claim: Claim, ranges: Mapping[Node, Interval]) -> bool:
        """Ranges under which the claim could not hold at all are no remedy."""
        return not self._wrapping.may_wrap(claim, ranges) and all(
            values.low <= target.high and target.low <= values.high
            for values, target in self._wrapping.goals(claim, ranges)
        )

    def _range(self, variable: Node, limit: int) -> Interval:
        if (kind := self._columns.get(variable, ("", INT))[1]).is_time:
            unit = DAY if kind.kind == "timestamp" else 1
            return Interval(
                max(-limit, CALENDAR.start * unit), min(limit, CALENDAR.stop * unit - 1)
            )
        return Interval(-limit, limit)

    def _worded(self, variable: Node, bounds: Interval) -> str:
        if _is_public(variable):
            name = identifier(
                (variable.symbol if variable.op == "symbol" else variable.column).name
            )
            return f"the public {name} lies from {bounds.low} to {bounds.high}"
        column, kind = self._columns[variable]
        low, high = map(kind.show, bounds)
        return f"{column} has a range_check of its own within low = {low} and high = {high}"


def _is_public(variable: Node) -> bool:
    return variable.op == "symbol" or variable.column.kind == "public"
