"""A bus: logUp with a count on each row.

Soundness: as for a cross-table lookup. Each count is constrained to its bound on the selected rows,
and the bounds of a side add up to less than p, so counts cannot cancel by wrapping round.
"""

from collections.abc import Callable
from typing import Any, Self

from crosstable.air.expressions import ONE, Expr, Term, checked_name, expression
from crosstable.air.tables import View, bounded
from crosstable.arguments.base import Argument, Claim, Fingerprints, together
from crosstable.arguments.range_check import require_range, widest_range
from crosstable.layout.builder import Builder
from crosstable.protocol.fields import Field


class Bus(Argument):
    """What is sent is received, equally often.

    Each view is kept with its count as one more entry. Senders are the looking side.
    """

    _kind = "bus"

    def __init__(self, name: str) -> None:
        self._name = checked_name(name, "an argument")
        self._looking = self._looked = ()
        self._bounds: tuple[tuple[int, ...], tuple[int, ...]] = ((), ())

    def send(self, view: View, count: Term = 1, max_count: int = 1) -> None:
        """Sends each selected tuple `count` times. The count is held to `0..max_count`."""
        counted, bound = self._counted(view, count, max_count)
        self._looking += (counted,)
        self._bounds = ((*self._bounds[0], bound), self._bounds[1])

    def receive(self, view: View, count: Term = 1, max_count: int = 1) -> None:
        """Receives each selected tuple `count` times. The count is held to `0..max_count`."""
        counted, bound = self._counted(view, count, max_count)
        self._looked += (counted,)
        self._bounds = (self._bounds[0], (*self._bounds[1], bound))

    def _counted(self, view: View, count: Term, max_count: int) -> tuple[View, int]:
        if not isinstance(view, View):
            raise self._error("send and receive take one view each; make one with table.view(...)")
        place = f"argument {self._name!r}"
        bound = bounded(max_count, f"{place}: max_count", 1, 2**63 - 1)
        times = view._table._own(expression(count), f"{place}, a count")
        if times._op == "constant" and not 0 <= times._leaf <= bound:
            raise self._error(f"a count of {times!r} is not from 0 to its max_count of {bound}")
        for other in self._looking[:1] + self._looked[:1]:
            if len(other._entries) - 1 != len(view._entries):
                raise self._error(
                    f"all its views need one width, but {_tuples(other)!r} has "
                    f"{len(other._entries) - 1} columns and {view!r} has {len(view._entries)}"
                )
        return view._with(*view._entries, times), bound

    def _sentence(self, spell: Callable[[View | Expr], str]) -> str:
        def described(counted: View) -> str:
            count = counted._entries[-1]
            return spell(_tuples(counted)) + (
                "" if count is ONE else f" with the count {spell(count)}"
            )

        sides = (self._looking, self._looked)
        sent, received = (together([described(view) for view in side]) for side in sides)
        return f"what is sent by {sent} is received by {received}, equally often"

    def _options(self) -> dict[str, Any]:
        return {"bounds": [list(side) for side in self._bounds]}

    @classmethod
    def _restore(cls, name: str, looking: list[View], looked: list[View], **options: Any) -> Self:
        bus = cls(name)
        sides = zip((bus.send, bus.receive), (looking, looked), options["bounds"], strict=True)
        for add, views, bounds in sides:
            for view, bound in zip(views, bounds, strict=True):
                add(
                    view._table.view(*view._entries[:-1], where=view._where),
                    view._entries[-1],
                    bound,
                )
        return bus

    def _bounded_views(self) -> list[tuple[View, int]]:
        return list(zip(self._views(), [*self._bounds[0], *self._bounds[1]], strict=True))

    def _check_field(self, field: Field) -> None:
        for _, bound in self._bounded_views():
            if bound >= widest_range(field):
                raise self._error(f"a max_count of {bound:,} does not fit the field {field.name}")

    def _claims(self) -> list[Claim]:
        counts = [
            Claim("range", [view._with(view._entries[-1])], (), 0, bound)
            for view, bound in self._bounded_views()
            if view._entries[-1]._op != "constant"
        ]
        return [*counts, Claim("counted multiset", self._looking, self._looked)]

    def _construct(self, builder: Builder) -> None:
        fingerprints, most = Fingerprints(builder, self.name), [0, 0]
        for index, (view, bound) in enumerate(self._bounded_views()):
            count, is_received = view._entries[-1], index >= len(self._looking)
            if count._op != "constant" and bound == 1:
                builder.require_bit(view, f"a count of {self.name} is 0 or 1", view._where * count)
            elif count._op != "constant":
                require_range(builder, self.name, view._with(count), 0, bound)
            most[is_received] += bound * builder.covered(view)
            numerator = builder.selected(view) * count
            fingerprint = fingerprints.of(_tuples(view))
            builder.fraction(view._table, -numerator if is_received else numerator, fingerprint)
        builder.limit_count(self.name, max(most))


def _tuples(counted: View) -> View:
    return counted._with(*counted._entries[:-1])
