"""Has the workers count the multiplicities of the rows that they can read themselves."""

from collections.abc import Callable, Sequence

import numpy as np

from crosstable.air.expressions import leaves
from crosstable.air.views import View
from crosstable.layout.plan import Plan
from crosstable.support.arrays import Array
from crosstable.system.executors import Workers
from crosstable.system.shard_task import CountTask
from crosstable.witness.witness import Finder


def count_on_workers(
    plan: Plan,
    workers: Workers,
    count_here: Callable[[Sequence[View], int, Finder | None], Array],
    views: Sequence[View],
    size: int,
    find: Finder | None,
) -> Array:
    """As `Witness.count_matches`. A view that reads a helper column is counted here."""
    places = {view: number for number, view in enumerate(plan.counted)}
    remote = [view for view in views if _is_in_files(view, workers)]
    counts = count_here([view for view in views if not _is_in_files(view, workers)], size, find)
    shards = range(max((len(plan.cuts[view.table]) for view in remote), default=0))
    tasks = (
        CountTask(
            n, [places[v] for v in remote if n < len(plan.cuts[v.table])], None if find else size
        )
        for n in shards
    )
    for tuples, some in workers.run(tasks):
        found = find(tuples, np.ones(len(some), tuples.dtype)) if find else tuples[0]
        np.add.at(counts, found[found < size], some[found < size])
    return counts


def _is_in_files(view: View, workers: Workers) -> bool:
    cells = leaves([*view.entries, view.where], "cell", "next")
    return bool(cells) and all(workers.can_read(cell.column) for cell in cells)
