"""The arguments, as users declare them. Their constructions are in the package `arguments`."""

from collections.abc import Sequence
from typing import Any

from crosstable.air import views
from crosstable.air.expressions import Expr, Operand, expression
from crosstable.arguments import (
    batch_subset,
    bus,
    cross_table_lookup,
    evaluation,
    memory,
    permutation,
    range_check,
    subset,
    totals,
    unique,
)
from crosstable.declare.filling_lookups import lookup, table_copy
from crosstable.declare.tables import Table, View
from crosstable.errors import DefinitionError
from crosstable.lowering import argument
from crosstable.support.definition_checks import checked_name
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
    """Both sides hold the same tuples, equally often. Proved by running sums.

    With `fill`, the library makes the looked table from the looking tuples.
    """

    def __init__(self, name: str, looking: Side, looked: Side, fill: bool = False) -> None:
        self._inner = cross_table_lookup.CrossTableLookup(name, *_sides(name, looking, looked))
        if not isinstance(fill, bool):
            raise self._inner.error(f"fill is True or False, not {brief(fill)}")
        if fill:
            self._inner.recipes = [table_copy(self._inner)]


class Permutation(Argument):
    """Both sides hold the same tuples, equally often. Proved by running products."""

    def __init__(self, name: str, looking: Side, looked: Side) -> None:
        self._inner = permutation.Permutation(name, *_sides(name, looking, looked))


class Subset(Argument):
    """Each looking tuple occurs in `looked`. The `method` is "logup" or "sorted"."""

    def __init__(self, name: str, looking: Side, looked: Side, method: str = "logup") -> None:
        self._inner = subset.Subset(name, *_sides(name, looking, looked), method)


class Lookup(Argument):
    """A subset whose looked tuples are the wider. The library fills in their further entries."""

    def __init__(self, name: str, looking: View, looked: Side) -> None:
        asking, offering = _sides(name, looking, looked)
        self._inner, self._values = lookup(name, asking, offering)

    @property
    def values(self) -> tuple[Expr, ...]:
        """New columns of the looking table: the rest of a matching row, and 0 if not selected."""
        return self._values


class Unique(Argument):
    """No selected tuple occurs twice, in whatever order the rows stand."""

    def __init__(self, name: str, looking: Side) -> None:
        self._inner = unique.Unique(name, _side(name, "looking", looking), ())


class Disjoint(Argument):
    """No looking tuple occurs in `looked`."""

    def __init__(self, name: str, looking: Side, looked: Side) -> None:
        self._inner = unique.Disjoint(name, *_sides(name, looking, looked))


class Totals(Argument):
    """For each key, each further entry has the same sum on both sides, modulo p.

    The key is the first `keys` entries. A key whose sums are all 0 may be missing from a side.
    """

    def __init__(self, name: str, looking: Side, looked: Side, keys: int = 0) -> None:
        self._inner = totals.Totals(name, *_sides(name, looking, looked), keys)


class Memory(Argument):
    """Each read has the value of the latest earlier write to its address, or zeros.

    A view is (address, time, value...). No address is touched twice at one time.
    """

    _inner: memory.Memory

    def __init__(self, name: str, address_bits: int = 32, time_bits: int = 32) -> None:
        self._inner = memory.Memory(name, (), (), address_bits, time_bits)

    def read(self, view: View) -> None:
        self._inner.add(_one_view(self, "read and write", view), is_write=False)

    def write(self, view: View) -> None:
        self._inner.add(_one_view(self, "read and write", view), is_write=True)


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


def _one_view(owner: Argument, methods: str, given: object) -> views.View:
    if not isinstance(given, View):
        raise inner(owner).error(f"{methods} take one view each; make one with table.view(...)")
    return inner(given)


def _sides(name: str, looking: Side, looked: Side) -> tuple[list[views.View], list[views.View]]:
    return _side(name, "looking", looking), _side(name, "looked", looked)


def _side(name: str, side: str, given: object) -> list[views.View]:
    place = f"argument {checked_name(name, 'an argument')!r}: {side}"
    listed: list[Any] = list(given) if isinstance(given, list | tuple) else [given]
    for view in listed:
        if not isinstance(view, View):
            hint = "; make one with table.view(...)" * isinstance(view, Table | Expr)
            raise DefinitionError(
                f"{place} takes a view or a list of views, not {brief(view)}{hint}"
            )
    return [inner(view) for view in listed]
