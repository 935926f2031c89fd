"""What each operation makes of its operands' values. Every result is determined on every row."""

from collections.abc import Sequence

from crosstable.sql.lowering import date_arithmetic
from crosstable.sql.lowering.cells import ONE, Cell, are_equal, choice
from crosstable.sql.lowering.data_dependent_checks import shortened
from crosstable.sql.lowering.numbers import Number, chosen, floor_divided
from crosstable.sql.lowering.values import Value, all_present, paired_cells


def applied(op: str, setting: object, operands: Sequence[Value]) -> Value:
    if op in ("and", "or"):
        return _connected(op, operands)
    if op == "case":
        return _case(operands)
    first = operands[0]
    if op == "not":
        return Value([Number.of(first.is_false)], first.present)
    if op == "is null":
        return Value.of(1 - first.present)
    present = all_present(operands)
    if op == "=":
        return Value.of(are_equal(*paired_cells([(first, operands[1])]))).only_where(present)
    a, b = (shortened(operand).number for operand in (first, operands[-1]))
    if op == "/":
        return _quotient(a, b).only_where(present)
    amount = setting if isinstance(setting, int) else 0
    return Value.of(_computed(op, amount, a, b)).only_where(present)


def _computed(op: str, amount: int, a: Number, b: Number) -> Number | Cell:
    match op:
        case "+":
            return a + b
        case "-":
            return a - b
        case "*":
            return a * b
        case "<":
            return (a - b).is_negative()
        case "scale":
            return a * amount
        case "floor":
            return floor_divided(a, amount)[0]
        case "add months":
            return date_arithmetic.months_later(a, amount)
    return date_arithmetic.part_of(a, op)


def _connected(op: str, operands: Sequence[Value]) -> Value:
    """One false operand settles an AND, and one true operand an OR, whatever else is null."""
    unsettled = ONE
    for operand in operands:
        unsettled *= 1 - (operand.is_false if op == "and" else operand.is_true)
    present = all_present(operands)
    truth = unsettled * present if op == "and" else 1 - unsettled
    return Value([Number.of(truth)], 1 - unsettled * (1 - present))


def _case(operands: Sequence[Value]) -> Value:
    count, result = len(operands) // 2, operands[-1]
    for condition, value in reversed(list(zip(operands[:count], operands[count:-1], strict=True))):
        bit = condition.is_true
        parts = [chosen(bit, *pair) for pair in zip(value.parts, result.parts, strict=True)]
        result = Value(parts, choice(bit, value.present, result.present))
    return result


def _magnitude(number: Number) -> tuple[Number, Cell]:
    is_negative = number.is_negative()
    return chosen(is_negative, -number, number).within(0, number.size), is_negative


def _quotient(top: Number, bottom: Number) -> Value:
    """Rounded half away from zero, and null where the bottom is 0."""
    (dividend, is_top_negative), (divisor, is_bottom_negative) = map(_magnitude, (top, bottom))
    is_zero = are_equal(*paired_cells([(Value.of(divisor), Value.of(0))]))
    divisor = (divisor + is_zero).within(1, max(1, divisor.high))
    size = floor_divided(dividend * 2 + divisor, divisor * 2)[0]
    differ = choice(is_top_negative, 1 - is_bottom_negative, is_bottom_negative)
    return Value.of(chosen(differ, -size, size)).only_where(1 - is_zero)
