"""A bus: logUp with a count on each row.

Soundness: as for a cross-table lookup. Each count is constrained to its bound on the selected rows,
and the bounds of a side add up to less than p, so counts cannot cancel by wrapping round.
"""

from collections.abc import Callable
from typing import Any, Self

from crosstable.air.expressions import ONE, Node
from crosstable.air.views import View, of_table
from crosstable.arguments.range_check import require_range, widest_range
from crosstable.lowering.argument import Argument, Claim, Fingerprints, together
from crosstable.lowering.builder import Builder
from crosstable.protocol.fields import Field
from crosstable.support.definition_checks import bounded
from crosstable.support.text import clipped


class Bus(Argument):
    """Senders are the looking side. Each view is kept with its count as one more, last entry."""

    kind = "bus"
    sides = ()

    def __init__(self, name: str) -> None:
        super().__init__(name, (), ())
        self._bounds: tuple[tuple[int, ...], tuple[int, ...]] = ((), ())
        """The `max_count` of each sending and of each receiving view."""

    def send(self, view: View, count: Node, max_count: int) -> None:
        counted, bound = self._counted(view, count, max_count)
        self.looking += (counted,)
        self._bounds = ((*self._bounds[0], bound), self._bounds[1])

    def receive(self, view: View, count: Node, max_count: int) -> None:
        counted, bound = self._counted(view, count, max_count)
        self.looked += (counted,)
        self._bounds = (self._bounds[0], (*self._bounds[1], bound))

    def _counted(self, view: View, count: Node, max_count: int) -> tuple[View, int]:
        place = f"argument {clipped(self.name)!r}"
        bound = bounded(max_count, f"{place}: max_count", 1, 2**63 - 1)
        times = of_table(view.table, count, f"{place}, a count")
        if times.op == "constant" and not 0 <= times.value <= bound:
            raise self.error(f"a count of {times!r} is not from 0 to its max_count of {bound}")
        for other in self.looking[:1] + self.looked[:1]:
            if len(other.entries) - 1 != len(view.entries):
                raise self.error(
                    f"all its views need one width, but {_tuples(other)!r} has "
                    f"{len(other.entries) - 1} columns and {view!r} has {len(view.entries)}"
                )
        return view.with_entries(*view.entries, times), bound

    def sentence(self, spell: Callable[[View | Node], str]) -> str:
        def described(counted: View) -> str:
            count = counted.entries[-1]
            return spell(_tuples(counted)) + (
                "" if count is ONE else f" with the count {spell(count)}"
            )

        sides = (self.looking, self.looked)
        sent, received = (together([described(view) for view in side]) for side in sides)
        return f"what is sent by {sent} is received by {received}, equally often"

    def options(self) -> dict[str, Any]:
        return {"bounds": [list(side) for side in self._bounds]}

    @classmethod
    def restore(cls, name: str, looking: list[View], looked: list[View], **options: Any) -> Self:
        """Returns the bus that a key holds.

        It sets each side at once, because `send` and `receive` copy their side for every view.
        """
        bus = cls(name)
        sent_bounds, received_bounds = options["bounds"]
        bus.looking = bus._restored_side(looking, sent_bounds)
        bus.looked = bus._restored_side(looked, received_bounds)
        bus._bounds = (tuple(sent_bounds), tuple(received_bounds))
        bus._check_widths()
        return bus

    def _restored_side(self, views: list[View], bounds: list[int]) -> tuple[View, ...]:
        """Returns the views of one side of a key's bus, each checked as `send` would check it."""
        side = []
        for view, bound in zip(views, bounds, strict=True):
            if len(view.entries) < 2:
                raise self.error("a view needs at least one expression beside its count")
            counted, _ = self._counted(_tuples(view), view.entries[-1], bound)
            side.append(counted)
        return tuple(side)

    def _bounded_views(self) -> list[tuple[View, int]]:
        return list(zip(self.views(), [*self._bounds[0], *self._bounds[1]], strict=True))

    def check_field(self, field: Field) -> None:
        for _, bound in self._bounded_views():
            if bound >= widest_range(field):
                raise self.error(f"a max_count of {bound:,} does not fit the field {field.name}")

    def claims(self) -> list[Claim]:
        counts = [
            Claim("range", [view.with_entries(view.entries[-1])], (), 0, bound)
            for view, bound in self._bounded_views()
            if view.entries[-1].op != "constant"
        ]
        return [*counts, Claim("counted multiset", self.looking, self.looked)]

    def _construct(self, builder: Builder) -> None:
        fingerprints, most = Fingerprints(builder, self.name), [0, 0]
        for index, (view, bound) in enumerate(self._bounded_views()):
            count, is_received = view.entries[-1], index >= len(self.looking)
            if count.op != "constant" and bound == 1:
                builder.require_bit(view, f"a count of {self.name} is 0 or 1", view.where * count)
            elif count.op != "constant":
                require_range(builder, self.name, view.with_entries(count), 0, bound)
            most[is_received] += bound * builder.covered(view)
            numerator = builder.selected(view) * count
            fingerprint = fingerprints.of(_tuples(view))
            builder.fraction(view.table, -numerator if is_received else numerator, fingerprint)
        builder.limit_count(self.name, max(most))


def _tuples(counted: View) -> View:
    return counted.with_entries(*counted.entries[:-1])
