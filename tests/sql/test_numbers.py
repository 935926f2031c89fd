"""Numbers of several limbs, and the calendar, against plain integers."""

import random
from datetime import date, timedelta

import numpy as np
import pytest

import crosstable as ct
from crosstable.sql.lowering import date_arithmetic
from crosstable.sql.lowering.cells import HALF, Sheet
from crosstable.sql.lowering.circuit import Circuit
from crosstable.sql.lowering.numbers import Number, chosen, floor_divided

ROWS = 24


def column(sheet, values, low, high):
    return Number.of(sheet.column("input", np.array(values), low, high))


def assert_holds(circuit):
    report = circuit.system(ct.Config()).check(circuit.data)
    assert report.ok, report


@pytest.mark.parametrize("seed", range(30))
def test_arithmetic_is_exact_and_stays_within_its_bounds(seed):
    rng, sheet, known = (
        random.Random(seed),
        Sheet(circuit := Circuit(zero_knowledge=True), "t", ROWS),
        [],
    )
    for _ in range(4):
        high = min(HALF, 2 ** rng.choice([1, 16, 31, 48, 59, 60, 61, 63]) + rng.choice([-1, 0, 1]))
        low = rng.choice([0, -high])
        values = [rng.choice([low, high, 0, rng.randint(low, high)]) for _ in range(ROWS)]
        known.append((column(sheet, values, low, high), np.array(values, object)))
    constant = rng.choice([-1, 1]) * 3 ** rng.choice([1, 38, 39, 40, 70])
    known.append((Number.of(constant), np.full(ROWS, constant, object)))
    for _ in range(14):
        (a, x), (b, y) = rng.choice(known), rng.choice(known)
        step = rng.choice("+-*?/")
        if step == "?":
            known.append((chosen((a - b).is_negative(), a, b), np.minimum(x, y)))
        elif step == "/":
            positive = chosen(b.is_negative(), -b, b).within(0, b.size) + 1
            known += zip(
                floor_divided(a, positive), (x // (abs(y) + 1), x % (abs(y) + 1)), strict=True
            )
        elif step == "*" and (a.size * b.size).bit_length() < 300:
            known.append((a * b, x * y))
        else:
            known.append((a + b, x + y) if step == "+" else (a - b, x - y))
    for number, values in known:
        assert number.integers(sheet).tolist() == values.tolist()
        assert number.low <= min(values) <= max(values) <= number.high
        for limit in (2**28, 2**60):
            limbs = number.limbs_up_to(limit)
            assert (
                Number(limbs, number.low, number.high).integers(sheet).tolist() == values.tolist()
            )
            for limb in limbs.values():
                assert -limit <= limb.low <= sheet.values(limb).min()
                assert sheet.values(limb).max() <= limb.high <= limit
    assert_holds(circuit)


def test_each_day_has_its_year_month_and_day():
    epoch = date(1970, 1, 1)
    starts = [date(year, 1, 1) for year in (1, 100, 1899, 1969, 1999, 2023, 9997)]
    days = [start + timedelta(n) for start in starts for n in range(3 * 365)]
    sheet = Sheet(circuit := Circuit(zero_knowledge=True), "t", len(days))
    numbers = column(
        sheet,
        [(day - epoch).days for day in days],
        (date.min - epoch).days,
        (date.max - epoch).days,
    )
    for part in ("year", "month", "day"):
        assert date_arithmetic.part_of(numbers, part).integers(sheet).tolist() == [
            getattr(d, part) for d in days
        ]
    assert_holds(circuit)
