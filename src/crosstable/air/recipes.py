"""How the library fills a column. A key holds none of this: it has the column's constraints."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from graphlib import CycleError, TopologicalSorter
from typing import Any

from crosstable.air.columns import Column, Table
from crosstable.air.expressions import Node, leaves
from crosstable.air.views import View
from crosstable.errors import DefinitionError


@dataclass(frozen=True, eq=False)
class Recipe:
    outputs: Sequence[Column]
    """All of one table."""
    inputs: Sequence[View]

    @property
    def table(self) -> Table:
        return self.outputs[0].table

    @property
    def expressions(self) -> list[Node]:
        return [part for view in self.inputs for part in (*view.entries, view.where)]


class Formula(Recipe):
    """The value of one expression."""


@dataclass(frozen=True, eq=False)
class Hint(Recipe):
    function: Callable[..., Any]


class Inverse(Recipe):
    """The inverse of one expression, or 0; and whether the expression is 0."""


class Less(Recipe):
    """Whether the first of two expressions is the smaller."""


@dataclass(frozen=True, eq=False)
class Limbs(Recipe):
    bits: int


class Match(Recipe):
    """For each tuple of the first view, the further entries of a matching tuple of the others."""


@dataclass(frozen=True, eq=False)
class Copy(Recipe):
    """A whole table, made of the selected tuples. With a filter, that is the last output."""

    has_filter: bool


def in_order(recipes: Sequence[Recipe]) -> list[Recipe]:
    """Each after those that fill what it reads, or that give its tables their rows."""
    makers: dict[Column | Table, Recipe] = {}
    for recipe in recipes:
        whole: list[Column | Table] = [recipe.table] if isinstance(recipe, Copy) else []
        for made in (*recipe.outputs, *whole):
            if makers.setdefault(made, recipe) is not recipe:
                raise DefinitionError(f"two arguments both fill {recipe.table!r}")
    sorter = TopologicalSorter[Recipe]()
    for recipe in recipes:
        read = [leaf.column for leaf in leaves(recipe.expressions, "cell", "next")]
        needed: list[Column | Table] = [*read, *(view.table for view in recipe.inputs)]
        sorter.add(recipe, *dict.fromkeys(makers[one] for one in needed if one in makers))
    try:
        return list(sorter.static_order())
    except CycleError as error:
        names = (f"{r.table!r}, column {r.outputs[0].name!r}" for r in error.args[1][::-1][:8])
        raise DefinitionError(f"columns are filled in a circle: {' needs '.join(names)}") from None
