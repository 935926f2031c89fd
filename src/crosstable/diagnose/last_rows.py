"""For the lint: what reads `.next` leaves out the last row. This finds where that matters."""

import random
from collections.abc import Iterator, Sequence

from crosstable.air.columns import Table
from crosstable.air.expressions import Node, expression, substitute
from crosstable.diagnose.wording import Wording
from crosstable.witness.witness import Witness


def last_row_notes(witness: Witness, wording: Wording) -> Iterator[str]:
    for table in witness.definition.tables:
        constraints = [
            c for c in table.constraints if c.on == "all" and c.equation.difference.reads_next
        ]
        values = _settled(witness, table.table, [c.equation.difference for c in constraints])
        for constraint, value in zip(constraints, values, strict=True):
            if value:
                yield (
                    f"{_last(witness, wording, table.table)}: constraint {constraint.name!r} is "
                    "false there, but reads .next, and so leaves out the last row"
                )
    for argument in witness.definition.arguments:
        for view in argument.views():
            is_filtered = view.skips_last and view.where.table is not None
            if is_filtered and _settled(witness, view.table, [view.where])[0]:
                yield (
                    f"{_last(witness, wording, view.table)}: argument {argument.name!r} selects "
                    f"it, but reads .next, and so leaves out the last row of {view!r}"
                )


def _last(witness: Witness, wording: Wording, table: Table) -> str:
    return wording.rows(table, [witness.count(table) - 1])


def _settled(witness: Witness, table: Table, roots: Sequence[Node]) -> list[int | None]:
    """Each value on the last row, or None if it depends on a next row. Two random ones tell."""
    rows, rng = witness.count(table), random.Random(0)
    if not rows or not roots:
        return [None] * len(roots)

    def drawn(leaf: Node) -> Node:
        return expression(rng.randrange(2, witness.field.p)) if leaf.op == "next" else leaf

    first, second = (
        witness.values(substitute(list(roots), drawn), range(rows - 1, rows))[:, 0].tolist()
        for _ in range(2)
    )
    return [a if a == b else None for a, b in zip(first, second, strict=True)]
