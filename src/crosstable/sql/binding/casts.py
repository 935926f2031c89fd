"""Binds a cast, and notes each one whose value might not fit its type.

A cast leaves a value as it is, so the plan has no trace of one such as `x::TINYINT`. But DuckDB
has no answer if x is 200 there. So each such cast leaves a `NarrowingCast`, from which selects.py
makes a test that the prover runs on the data before it answers.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field

from crosstable.readers.types import ValueType
from crosstable.sql.binding.redefinitions import Redefinitions
from crosstable.sql.binding.type_names import SqlType, resolve_type
from crosstable.sql.parsing.syntax_tree import Cast, TypeName
from crosstable.sql.plan import literals, type_rules
from crosstable.sql.plan.relational_operators import CastTest, Filter, Operator
from crosstable.sql.plan.schema import origin_of
from crosstable.sql.plan.terms import BOOL, INT, Term, constant, joined

_FIXED_LENGTH_TEXTS = ("CHAR", "CHARACTER", "NCHAR")
_ONLY_IN_CASTS = {"SIGNED": "INTEGER", "UNSIGNED": "UINTEGER"}


@dataclass(eq=False)
class NarrowingCast:
    problem: str
    """The message for a value that does not fit, with the place of the cast."""
    overflows: Term
    """The condition that the value does not fit."""
    guards: list[Term] = field(default_factory=list)
    """The conditions under which the cast is reached at all, as within a CASE."""
    is_in_aggregate: bool = False

    def test_on(self, source: Operator) -> CastTest:
        """Returns the test on the rows of `source`, with those guards that it can evaluate."""
        known = [guard for guard in self.guards if guard.variables <= source.variables]
        return CastTest(Filter(source, joined("and", [*known, self.overflows])), self.problem)


def guard_casts(casts: Sequence[NarrowingCast], guards: Sequence[Term]) -> None:
    """Notes that these casts are reached only under some conditions.

    An aggregate reads all the rows of its group, whatever conditions stand round it.
    """
    for cast in casts:
        if not cast.is_in_aggregate:
            cast.guards += guards


def bind_cast(
    node: Cast, operand: Term, redefinitions: Redefinitions
) -> tuple[Term, NarrowingCast | None]:
    """Returns the cast's term, and the cast as a `NarrowingCast` if its value might not fit."""
    if redefinitions.has_type(node.type):
        raise node.type.place.not_covered(f"the type {node.type}, which this SQL defines,")
    target = cast_type(node.type)
    if target.has_zone:
        operand = type_rules.with_zone(operand)
    elif origin := origin_of(operand):
        # The result is the column's own term, but it has lost any zone. Each use of the result
        # is bound later than this, and so will refuse an offset.
        origin.column.takes_offsets = False
    result = type_rules.cast(operand, target.value_type)
    if not target.value_type.is_number or operand.type == BOOL:
        return result, None

    low, high = _bounds(target)
    if result.op == "constant":
        if isinstance(result.value, int) and not low <= result.value <= high:
            value = result.type.show(result.value)
            raise node.place.error(f"{value} does not fit {node.type}")
        return result, None
    if _always_fits(operand, target.value_type, low, high):
        return result, None
    too_low = type_rules.less(result, constant(low, result.type))
    too_high = type_rules.less(constant(high, result.type), result)
    problem = f"{node.place}: a value does not fit {node.type}, so this cast has no result"
    return result, NarrowingCast(problem, joined("or", [too_low, too_high]))


def cast_type(written: TypeName) -> SqlType:
    """Returns the type of a cast, and refuses one that would change a value in some database."""
    place = written.place
    name = _ONLY_IN_CASTS.get(written.name, written.name)
    target = resolve_type(written._replace(name=name), literals.MAX_DIGITS)
    if target is None:
        raise place.not_covered(f"the type {written}")
    kind = target.value_type
    if kind.is_time and list(written.sizes) not in ([], ["6"]):
        raise place.not_covered("a cast that rounds a time")
    if kind.kind in ("text", "bytes") and (written.sizes or name in _FIXED_LENGTH_TEXTS):
        raise place.not_covered("a cast that sets a length")
    if target.is_unsigned:
        raise place.not_covered("a cast to an unsigned type")
    return target


def _bounds(target: SqlType) -> tuple[int, int]:
    """Returns the least and the greatest value of a type of numbers, in its own units."""
    if target.value_type == INT:
        return -(2 ** (target.bits - 1)), 2 ** (target.bits - 1) - 1
    return 1 - 10**target.digits, 10**target.digits - 1


def _always_fits(operand: Term, target: ValueType, low: int, high: int) -> bool:
    """Returns whether the operand is a table's column whose every value lies within the bounds."""
    origin = origin_of(operand)
    if origin is None:
        return False
    scale: int = 10 ** (target.places - operand.type.places)
    least, greatest = origin.column.bounds
    return low <= least * scale and greatest * scale <= high
