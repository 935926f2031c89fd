"""The arguments, as users declare them. Their constructions are in the package `arguments`."""

from collections.abc import Sequence
from typing import Any

from crosstable.air import tables
from crosstable.air.expressions import Expr, Operand, expression
from crosstable.arguments import (
    batch_subset,
    bus,
    cross_table_lookup,
    evaluation,
    permutation,
    range_check,
    subset,
)
from crosstable.declare.tables import Table, View
from crosstable.errors import DefinitionError
from crosstable.lowering import argument
from crosstable.support.checks import checked_name
from crosstable.support.shell import Shell, inner
from crosstable.support.text import brief

Side = View | Sequence[View]


class Argument(Shell[argument.Argument]):
    """A claim that ties views together."""

    @property
    def name(self) -> str:
        return self._inner.name

    def __repr__(self) -> str:
        return repr(self._inner)


class CrossTableLookup(Argument):
    """Both sides hold the same tuples, equally often. Proved by running sums."""

    def __init__(self, name: str, looking: Side, looked: Side) -> None:
        self._inner = cross_table_lookup.CrossTableLookup(name, *_sides(name, looking, looked))


class Permutation(Argument):
    """Both sides hold the same tuples, equally often. Proved by running products."""

    def __init__(self, name: str, looking: Side, looked: Side) -> None:
        self._inner = permutation.Permutation(name, *_sides(name, looking, looked))


class Subset(Argument):
    """Each looking tuple occurs in `looked`. The `method` is "logup" or "sorted"."""

    def __init__(self, name: str, looking: Side, looked: Side, method: str = "logup") -> None:
        self._inner = subset.Subset(name, *_sides(name, looking, looked), method)


class BatchSubset(Argument):
    """Each cell of each looking tuple occurs in the one-column `looked`.

    The `method` is "logup", "columns" or "shift". The looking views may differ in width.
    """

    def __init__(self, name: str, looking: Side, looked: Side, method: str = "logup") -> None:
        self._inner = batch_subset.BatchSubset(name, *_sides(name, looking, looked), method)


class RangeCheck(Argument):
    """Each cell lies in `range(2**bits)`, or from `low` to `high`, both included.

    `bits` is 16 unless a range is given. The looking views may differ in width.
    """

    def __init__(
        self,
        name: str,
        looking: Side,
        bits: int | None = None,
        low: int | None = None,
        high: int | None = None,
    ) -> None:
        self._inner = range_check.RangeCheck(name, _side(name, "looking", looking), bits, low, high)


class Evaluation(Argument):
    """Both sides hold the same tuples in the same order. Each side is one view."""

    def __init__(self, name: str, looking: Side, looked: Side) -> None:
        self._inner = evaluation.Evaluation(name, *_sides(name, looking, looked))


class Bus(Argument):
    """What is sent is received, equally often."""

    _inner: bus.Bus

    def __init__(self, name: str) -> None:
        self._inner = bus.Bus(name)

    def send(self, view: View, count: Operand = 1, max_count: int = 1) -> None:
        """Sends each selected tuple `count` times. The count is held to `0..max_count`."""
        self._inner.send(_one_view(self, "send and receive", view), expression(count), max_count)

    def receive(self, view: View, count: Operand = 1, max_count: int = 1) -> None:
        """Receives each selected tuple `count` times. The count is held to `0..max_count`."""
        self._inner.receive(_one_view(self, "send and receive", view), expression(count), max_count)


def _one_view(owner: Argument, methods: str, given: object) -> tables.View:
    if not isinstance(given, View):
        raise inner(owner).error(f"{methods} take one view each; make one with table.view(...)")
    return inner(given)


def _sides(name: str, looking: Side, looked: Side) -> tuple[list[tables.View], list[tables.View]]:
    return _side(name, "looking", looking), _side(name, "looked", looked)


def _side(name: str, side: str, given: object) -> list[tables.View]:
    place = f"argument {checked_name(name, 'an argument')!r}: {side}"
    views: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
    for view in views:
        if not isinstance(view, View):
            hint = "; make one with table.view(...)" * isinstance(view, Table | Expr)
            raise DefinitionError(
                f"{place} takes a view or a list of views, not {brief(view)}{hint}"
            )
    return [inner(view) for view in views]
