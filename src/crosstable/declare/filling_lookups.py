"""The two arguments that fill columns. In a key they are a plain subset and cross-table lookup."""

from collections.abc import Sequence

from crosstable.air.expressions import ONE, Node, formula
from crosstable.air.recipes import Copy, Match
from crosstable.air.table_definition import LAST_IF_ANY, Constraint, TableDraft
from crosstable.air.views import View
from crosstable.arguments.subset import Subset
from crosstable.errors import DefinitionError
from crosstable.lowering.argument import Argument


def lookup(
    name: str, looking: Sequence[View], looked: Sequence[View]
) -> tuple[Argument, tuple[Node, ...]]:
    """The subset, and the new columns that widen its looking view."""
    place = f"argument {name!r}"
    if len(looking) != 1 or looking[0].table.is_public:
        raise DefinitionError(f"{place}: looking is one view of a table, which gains the values")
    (view,), width = looking, len(looking[0].entries)
    Subset(
        name, looked[:1] or looking, looked
    )  # Checks the looked views, before any column is made.
    if len(looked[0].entries) <= width:
        raise DefinitionError(
            f"{place}: the looked view must be wider than the {width} entries of the looking one; "
            "if there is nothing to fill in, use a Subset"
        )
    draft: TableDraft = view.table.draft
    values = [draft.add_unnamed(f"{name}.{formula(e, 60)}") for e in looked[0].entries[width:]]
    constraints, rows = [], "all but last" if view.skips_last else "all"
    for value in values:
        if view.where is not ONE:
            rule = f"{value.column.name} is 0 where not selected"
            constraints.append(Constraint.placed(rule, value * view.where == value, rows))
        if view.skips_last:
            rule = f"{value.column.name} ends on 0"
            constraints.append(Constraint.placed(rule, value == 0, LAST_IF_ANY))
    argument = Subset(name, [view.with_entries(*view.entries, *values)], looked)
    argument.recipes = [Match([value.column for value in values], [view, *looked])]
    draft.lookups[argument.recipes[0]] = constraints
    return argument, tuple(map(view.like_its_rows, values))


def table_copy(argument: Argument) -> Copy:
    view, *others = argument.looked
    parts = [*view.entries, *[view.where] * (view.where is not ONE)]
    columns = [
        part.column for part in parts if part.op == "cell" and part.column.kind == "declared"
    ]
    if others or len(set(columns)) != len(parts):
        raise argument.error(
            "to fill a table, looked is one view that lists each of its declared columns once, "
            "as an entry or as the filter"
        )
    copy = Copy(columns, argument.looking, has_filter=view.where is not ONE)
    view.table.draft.lookups[copy] = [
        Constraint.placed(f"{entry!r} is 0 on idle rows", entry * view.where == entry)
        for entry in view.entries
        if copy.has_filter
    ]
    return copy
