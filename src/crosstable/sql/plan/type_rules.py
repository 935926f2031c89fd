"""The rules of types: which operands an operation takes, and what it gives."""

from collections.abc import Sequence

from crosstable.readers.types import DAY, ValueType
from crosstable.sql.plan import literals
from crosstable.sql.plan.schema import Origin, origin_of
from crosstable.sql.plan.terms import (
    BOOL,
    DATE,
    INT,
    TEXT,
    TIMESTAMP,
    UNTYPED,
    Refusal,
    Term,
    constant,
    is_null,
    joined,
    negation,
    term,
)

QUOTIENT = ValueType("decimal", 6)


def _is_quoted(operand: Term) -> bool:
    return operand.op == "constant" and operand.type == TEXT and operand.value is not None


def converted(operand: Term, kind: ValueType) -> Term:
    """The same value in another type, where nothing can be lost."""
    own = operand.type
    if own == kind:
        return operand
    if own == UNTYPED:
        return constant(None, kind) if operand.op == "constant" else term("null", kind, operand)
    if _is_quoted(operand) and isinstance(operand.value, bytes):
        return literals.of_text(operand.value.decode(), kind)
    if own.is_number and kind.is_number and own.places <= kind.places:
        factor = 10 ** (kind.places - own.places)
    elif (own, kind) == (DATE, TIMESTAMP):
        factor = DAY
    elif kind == BOOL and operand in (constant(0, INT), constant(1, INT)):
        factor = 1
    else:
        raise Refusal(f"the types do not fit: {own} stands where {kind} is needed")
    if operand.op == "constant" and isinstance(operand.value, int):
        return constant(operand.value * factor, kind)
    return term("scale", kind, operand, value=factor)


def with_zone(operand: Term) -> Term:
    """Reads a quoted constant as a TIMESTAMPTZ, which may have an offset such as +02:00.

    In a plain TIMESTAMP, one database would apply the offset and another would drop it.
    """
    if _is_quoted(operand) and isinstance(operand.value, bytes):
        return literals.moment_with_zone(operand.value.decode())
    return operand


def unified(operands: Sequence[Term]) -> list[Term]:
    """All in one type. NULL and quoted constants take that of the others."""
    origins = filter(None, map(origin_of, operands))
    has_zone = any(origin.column.takes_offsets for origin in origins)
    if has_zone and not any(map(_has_nanoseconds, operands)):
        operands = list(map(with_zone, operands))
    _refuse_rounded_times(operands)
    typed = [operand for operand in operands if operand.type != UNTYPED]
    kinds = [e.type for e in typed if not _is_quoted(e)] or [TEXT if typed else UNTYPED]
    widest = max(kinds, key=lambda k: (k == BOOL, k == TIMESTAMP, k.kind == "decimal", k.places))
    try:
        return [converted(operand, widest) for operand in operands]
    except Refusal:
        if len(set(kinds)) < 2:
            raise
        raise Refusal(
            f"the types do not fit: {' and '.join(map(str, dict.fromkeys(kinds)))}"
        ) from None


def _has_nanoseconds(operand: Term) -> bool:
    """Returns whether a value comes from a TIMESTAMP(9), beside which DuckDB drops an offset."""
    origins = (source for source in operand.lineage if isinstance(source, Origin))
    return any(origin.column.has_nanoseconds for origin in origins)


def _refuse_rounded_times(operands: Sequence[Term]) -> None:
    """Refuses a quoted time that DuckDB would round to the unit of a column, as of TIMESTAMP(0)."""
    times = [operand for operand in operands if operand.type == TIMESTAMP]
    origins = [origin for time in times for origin in time.lineage if isinstance(origin, Origin)]
    unit = max((origin.column.time_unit for origin in origins), default=1)
    if unit == 1:
        return
    for operand in filter(_is_quoted, operands):
        microseconds = converted(operand, TIMESTAMP).value
        if isinstance(microseconds, int) and microseconds % unit:
            raise Refusal(
                "this time is finer than the column's type, to which DuckDB would round it; "
                "write TIMESTAMP before it"
            )


def ordered(operand: Term) -> Term:
    if operand.type.is_hashed:
        raise Refusal("the order of texts, UUIDs and bytes is not covered")
    return operand


def as_number(operand: Term) -> Term:
    """Returns the operand, which must be a number. A bare NULL becomes an integer."""
    if operand.type != UNTYPED and not operand.type.is_number:
        raise Refusal(f"the types do not fit: {operand.type} stands where a number is needed")
    return converted(operand, INT) if operand.type == UNTYPED else operand


def equal(left: Term, right: Term) -> Term:
    return term("=", BOOL, *unified([left, right]))


def equal_to_each(operand: Term, others: Sequence[Term]) -> list[Term]:
    """Returns the conditions of `CASE operand WHEN ...`.

    DuckDB gives a quoted constant the type of the one value that it is compared with. Where that
    makes no difference, all values are brought to one type first.
    """
    separately = [equal(operand, other) for other in others]
    if _is_quoted(operand):
        return separately
    operand, *others = unified([operand, *others])
    return [equal(operand, other) for other in others]


def array_items(items: Sequence[Term]) -> list[Term]:
    """Returns the items of an array, of which a quoted constant takes the type of the others."""
    return unified(items) if any(map(_is_quoted, items)) else list(items)


def is_not_true(condition: Term) -> Term:
    return joined("or", [negation(condition), is_null(condition)])


def less(left: Term, right: Term) -> Term:
    return term("<", BOOL, *map(ordered, unified([left, right])))


def not_distinct(left: Term, right: Term) -> Term:
    return case(
        [equal(left, right)], [constant(1, BOOL)], joined("and", map(is_null, (left, right)))
    )


def _refuse_bare_null_with_decimal(left: Term, right: Term) -> None:
    """Refuses arithmetic whose result is a decimal to us, and has no type at all in DuckDB."""
    if {left.type.kind, right.type.kind} == {UNTYPED.kind, "decimal"}:
        raise Refusal("in arithmetic with a decimal, a NULL needs a type, as in NULL::DECIMAL")


def sum_of(op: str, left: Term, right: Term) -> Term:
    """`op` is "+" or "-"."""
    if left.type == DATE and right.type in (INT, UNTYPED):
        return term(op, DATE, left, converted(right, INT))
    if right.type == DATE and (op, left.type) in (("+", INT), ("-", DATE)):
        return term(op, DATE if op == "+" else INT, left, right)
    _refuse_bare_null_with_decimal(left, right)
    left, right = unified([as_number(left), as_number(right)])
    return term(op, left.type, left, right)


def negative(operand: Term) -> Term:
    if operand.op == "constant" and operand.type.is_number and isinstance(operand.value, int):
        return constant(-operand.value, operand.type)
    return sum_of("-", constant(0, INT), operand)


def product(left: Term, right: Term) -> Term:
    _refuse_bare_null_with_decimal(left, right)
    left, right = as_number(left), as_number(right)
    places = left.type.places + right.type.places
    if places > literals.MAX_DIGITS:
        raise Refusal(f"a product has at most {literals.MAX_DIGITS} decimal places")
    kind = INT if left.type == right.type == INT else ValueType("decimal", places)
    return term("*", kind, left, right)


def quotient(left: Term, right: Term) -> Term:
    """In units such that the quotient of the two whole numbers has six places."""
    left, right = as_number(left), as_number(right)
    places = max(left.type.places, right.type.places + QUOTIENT.places)
    top, bottom = (ValueType("decimal", n) for n in (places, places - QUOTIENT.places))
    return term("/", QUOTIENT, converted(left, top), converted(right, bottom))


def rounded(operand: Term, places: Term) -> Term:
    """Half away from zero."""
    if (
        places.op != "constant"
        or places.type != INT
        or not isinstance(places.value, int)
        or places.value < 0
    ):
        raise Refusal("round takes a constant number of places, from 0")
    number = as_number(operand)
    if (dropped := number.type.places - places.value) <= 0:
        return number
    return term("/", ValueType("decimal", places.value), number, constant(10**dropped, INT))


def shifted(operand: Term, interval: literals.Interval, sign: int) -> Term:
    """A date, too, becomes a timestamp."""
    if _is_quoted(operand):
        raise Refusal("write DATE or TIMESTAMP before a constant to which an interval is added")
    moment = converted(operand, TIMESTAMP)
    if interval.months:
        moment = term("add months", TIMESTAMP, moment, value=sign * interval.months)
    return term("+", TIMESTAMP, moment, constant(sign * interval.microseconds, INT))


def day_of(operand: Term) -> Term:
    if operand.type == TIMESTAMP:
        return term("floor", DATE, operand, value=DAY)
    return converted(operand, DATE)


def cast(operand: Term, kind: ValueType) -> Term:
    if (operand.type, kind) == (BOOL, INT):
        return term("scale", INT, operand, value=1)
    try:
        return day_of(operand) if kind == DATE else converted(operand, kind)
    except Refusal:
        if _is_quoted(operand):
            raise
        raise Refusal(f"a cast from {operand.type} to {kind} is not covered") from None


def case(conditions: Sequence[Term], results: Sequence[Term], otherwise: Term) -> Term:
    *results, otherwise = unified([*results, otherwise])
    return term("case", otherwise.type, *conditions, *results, otherwise)


def coalesce(operands: Sequence[Term]) -> Term:
    return case([negation(is_null(e)) for e in operands[:-1]], operands[:-1], operands[-1])


def aggregate(function: str, operand: Term, is_distinct: bool) -> Term:
    if operand.has_aggregate:
        raise Refusal("an aggregate cannot hold another")
    if function == "avg":
        return quotient(*(aggregate(f, as_number(operand), is_distinct) for f in ("sum", "count")))
    if function in ("min", "max"):
        return term("aggregate", operand.type, ordered(operand), value=function)
    kind = INT if function == "count" or operand.type == BOOL else as_number(operand).type
    return term("aggregate", kind, operand, value=function + " distinct" * is_distinct)
