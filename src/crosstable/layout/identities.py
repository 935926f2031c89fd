"""The two equations that make a claim true: totals balance, and constraints vanish.

The verifier accepts by them. The prover reads them too, to learn that a claim is false without a
pass of its own over the rows.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce

from crosstable.air.expressions import ONE, Expr, cell
from crosstable.layout.degree import TableLayout
from crosstable.layout.layout import Layout


def imbalances(layout: Layout, totals: Mapping[Expr, int]) -> Iterator[str]:
    extension = layout.extension
    sums = [totals[table.running_sum.total] for table in layout.tables if table.running_sum]
    if extension.reduce(sum(sums)):
        yield "the running sums of the lookups do not add up to zero"
    for name, *sides in layout.balances:
        left, right = (
            reduce(extension.mul, (totals[total] for total in side if total is not ONE), 1)
            for side in sides
        )
        if left != right:
            yield f"the two sides of argument {name!r} differ"


def constraints_vanish(
    layout: Layout,
    table: TableLayout,
    point: int,
    values: Mapping[Expr, int],
    weights: Sequence[int],
) -> bool:
    """Whether the weighted constraints, at the point, are the quotient times x^height - 1.

    Chunk i holds the weighted constraints on coset i + 1, where x^height is a constant. So they are
    a polynomial in x^height that is known at one value for each chunk, and is 0 at the value 1.
    """
    extension, field = layout.extension, layout.field
    power = extension.power(point, table.height)
    levels = [
        pow(layout.coset_shift(table.height, coset), table.height, field.p)
        for coset in range(len(table.chunks) + 1)
    ]
    expected = 0
    for chunk, level in zip(table.chunks, levels[1:], strict=True):
        term = values[cell(chunk)]
        for other in levels:
            if other != level:
                term = extension.mul(term, extension.sub(power, other))
                term = extension.mul(term, field.inverse(level - other))
        expected = extension.add(expected, term)
    return extension.dot(table.formulas.evaluate(extension, values), weights) == expected
