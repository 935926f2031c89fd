"""The equations that make a claim true: totals balance, pieces meet, and constraints vanish.

The verifier accepts by them. The prover reads them too, to learn that a claim is false without a
pass of its own over the rows.
"""

from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from crosstable.air.expressions import Expr, cell
from crosstable.layout.layout import Layout
from crosstable.layout.plan import Plan
from crosstable.layout.table import TableLayout


def imbalances(plan: Plan, totals: Sequence[Mapping[Expr, int]]) -> Iterator[str]:
    """`totals` has those of each shard."""
    extension, sums = plan.extension, []
    products: dict[Expr, int] = {}
    for shard, own in zip(plan.shards, totals, strict=True):
        for table in shard.layout.tables:
            sums += [own[table.running_sum.total]] if table.running_sum else []
            for chain in table.chains:
                products[chain.total] = extension.mul(
                    products.get(chain.total, 1), own[chain.total]
                )
    if extension.reduce(sum(sums)):
        yield "the running sums of the lookups do not add up to zero"
    for name, *sides in plan.balances:
        left = right = 1
        for total in sides[0]:
            left = extension.mul(left, products.get(total, 1))
        for total in sides[1]:
            right = extension.mul(right, products.get(total, 1))
        if left != right:
            yield f"the two sides of argument {name!r} differ"
        if left == 0 and plan.definition.geometry.hides:  # A mask of 0 would make any sides equal.
            yield f"a total of argument {name!r} is zero"
    for (before, after), (left_over, taken) in zip(
        pairwise(plan.shards), pairwise(totals), strict=True
    ):
        starts = {table.definition: table.link_in for table in after.layout.tables}
        for table in before.layout.tables:
            end, start = table.link_out, starts.get(table.definition)
            if end and (start is None or left_over[end.total] != taken[start.total]):
                yield f"{table.definition.table!r} is broken at the cut after shard {before.number}"


def constraints_vanish(
    layout: Layout,
    table: TableLayout,
    point: int,
    values: Mapping[Expr, int],
    weights: Sequence[int],
) -> bool:
    """Whether the weighted rules, at the point, are the quotient times its divisor."""
    extension, field = layout.extension, layout.field
    weighted = extension.dot(table.formulas.evaluate(extension, values), weights)
    chunks, power = (
        [values[cell(chunk)] for chunk in table.chunks],
        extension.power(point, table.height),
    )
    if not layout.geometry.hides:
        return weighted == _interpolated(layout, table, chunks, power)
    root = field.root(table.height)
    row_point = pow(root, table.active, field.p)
    for _ in range(table.active, table.height):
        weighted = extension.mul(weighted, extension.sub(point, row_point))
        row_point = row_point * root % field.p
    # Chunk i has the quotient's coefficients from i·active on. Neighbours' masks cancel in the sum.
    quotient = extension.dot(
        chunks, extension.powers(extension.power(point, table.active), len(chunks))
    )
    return weighted == extension.mul(quotient, extension.sub(power, 1))


def _interpolated(layout: Layout, table: TableLayout, chunks: Sequence[int], power: int) -> int:
    """Chunk i holds the weighted rules on coset i + 1, where x^height is a constant.

    So they are a polynomial in x^height that is known at one value for each chunk, and is 0 at 1.
    """
    extension, field = layout.extension, layout.field
    levels, total = coset_levels(layout, table), 0
    for term, level in zip(chunks, levels[1:], strict=True):
        for other in levels:
            if other != level:
                term = extension.mul(term, extension.sub(power, other))
                term = extension.mul(term, field.inverse(level - other))
        total = extension.add(total, term)
    return total


def coset_levels(layout: Layout, table: TableLayout) -> list[int]:
    """The value of x^height on coset 0, and on each that determines the quotient."""
    shifts = (layout.geometry.shift(table.height, c) for c in range(table.quotient_cosets + 1))
    return [pow(shift, table.height, layout.field.p) for shift in shifts]
