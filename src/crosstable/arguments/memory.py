"""Read-write memory. The number of addresses decides between two constructions.

Many addresses: a helper table holds every access, by address and then by time. Soundness: addresses
and times are range-checked, and so is each step up, so no address starts twice and no time repeats.
A read has the value of the row before it, or zeros on an address's first row.

Few addresses, such as registers (Blum's offline checking): each access takes the state that its
address was left in, and leaves a new one, stamped with its time plus 1. A helper table with a row
for each address gives the first states and takes the last. Soundness: stamps rise without wrapping,
so the accesses of an address form one path from its first state to its last, in the order of time.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from crosstable.air.expressions import ONE, ZERO, Node
from crosstable.air.views import View
from crosstable.arguments.cross_table_lookup import equal_multisets
from crosstable.arguments.ordered_copy import ordered_copy
from crosstable.arguments.range_check import require_range
from crosstable.lowering.argument import Argument, Claim, together
from crosstable.lowering.builder import Builder
from crosstable.lowering.witness_interface import Cells, Rows
from crosstable.protocol.fields import Field
from crosstable.protocol.shapes import MIN_HEIGHT
from crosstable.support.definition_checks import bounded


class Memory(Argument):
    """Reads are the looking side, and writes the looked side."""

    kind = "memory"
    version = 2
    sides = ()

    def __init__(
        self,
        name: str,
        looking: Sequence[View],
        looked: Sequence[View],
        address_bits: int,
        time_bits: int,
    ) -> None:
        super().__init__(name, looking, looked)
        self._address_bits = bounded(address_bits, f"argument {self.name!r}: address_bits", 0, 62)
        self._time_bits = bounded(time_bits, f"argument {self.name!r}: time_bits", 0, 62)
        for view in self.views():
            self._check_entries(view)

    def _check_entries(self, view: View) -> None:
        if len(view.entries) < 3:
            raise self.error(f"a view is (address, time, value...), which {view!r} is not")

    def add(self, view: View, *, is_write: bool) -> None:
        self._check_entries(view)
        for other in self.views()[:1]:
            if len(other.entries) != len(view.entries):
                raise self.error(f"all its views need one width, unlike {other!r} and {view!r}")
        if is_write:
            self.looked += (view,)
        else:
            self.looking += (view,)

    def options(self) -> dict[str, Any]:
        return {"address_bits": self._address_bits, "time_bits": self._time_bits}

    def sentence(self, spell: Callable[[View | Node], str]) -> str:
        reads, writes = (together([spell(v) for v in side]) for side in (self.looking, self.looked))
        return (
            f"as (address, time, value), each read in {reads} has the value of the latest earlier "
            f"write in {writes}, or zeros; no address is touched twice at one time; addresses have "
            f"{self._address_bits} bits and times {self._time_bits}"
        )

    def check_field(self, field: Field) -> None:
        if 2 << max(self._address_bits, self._time_bits) > field.p:
            raise self.error(
                f"over {field.name} the order of its addresses or times could wrap round p; "
                f"give address_bits and time_bits of at most {field.p.bit_length() - 2}"
            )

    def claims(self) -> list[Claim]:
        ranges = [
            Claim("range", [v.with_entries(v.entries[j]) for v in self.views()], (), 0, 2**bits - 1)
            for j, bits in enumerate((self._address_bits, self._time_bits))
        ]
        return [*ranges, Claim("memory", self.looking, self.looked)]

    def _construct(self, builder: Builder) -> None:
        if accesses := sum(map(builder.covered, self.views())):
            if 1 << self._address_bits <= max(accesses, MIN_HEIGHT):
                self._pass_states(builder, accesses)
            else:
                self._sort_accesses(builder)

    def _value_names(self) -> list[str]:
        return [f"value {j}" for j in range(len(self.views()[0].entries) - 2)]

    def _sort_accesses(self, builder: Builder) -> None:
        sides = zip((self.looking, self.looked), (ZERO, ONE), strict=True)
        tagged = [view.with_entries(*view.entries, tag) for views, tag in sides for view in views]
        names = ["address", "time", *self._value_names(), "is write"]
        table, entries, used = ordered_copy(builder, self.name, tagged, names, keys=2)
        address, time, *values, is_write = entries
        stays = builder.column(table, "stays")  # Whether the next row is in use, at this address.

        def fill(witness: Rows) -> dict[Node, Cells]:
            is_used = witness.column(View(table, [used.next], skips_last=True)) != 0
            is_same = witness.column(View(table, [address.next - address])) == 0
            return {stays: (is_used & is_same).view(np.uint8)}

        builder.fill(fill)
        builder.require_bit(table, "stays is 0 or 1", stays)
        builder.require(table, "the address stays", stays * (address.next - address) == 0)
        for value in values:
            starts = used * (1 - is_write) * value
            builder.require(table, "a first read gives 0", starts == 0, on="first")
            kept = used.next * (1 - is_write.next) * (value.next - stays * value)
            builder.require(table, "a read gives what was there", kept == 0)
        step = address.next - address + stays * (time.next - time)
        gap = builder.between_rows(table, "gap", step - used.next)
        widths = (self._address_bits, self._time_bits, max(self._address_bits, self._time_bits))
        for column, bits in zip((address, time, gap), widths, strict=True):
            require_range(builder, self.name, View(table, [column]), 0, 2**bits - 1)

    def _pass_states(self, builder: Builder, accesses: int) -> None:
        name, views, size = self.name, self.views(), 1 << self._address_bits
        labels, times = ["stamp", *self._value_names()], 1 << self._time_bits
        table = builder.table(f"states[{name}]", size)
        place, *last = (builder.column(table, label) for label in ["address", *labels])
        builder.require(table, "addresses start at 0", place == 0, on="first")
        builder.require(table, "addresses go up by 1", place.next == place + 1)
        # A read takes its own value, so it needs a column for the stamp alone.
        earlier = [
            [
                builder.column(view.table, f"earlier {label}[{name}]")
                for label in (labels if number >= len(self.looking) else labels[:1])
            ]
            for number, view in enumerate(views)
        ]
        builder.fill(lambda witness: _states(witness, views, earlier, [place, *last], size))

        given = [View(table, [place, *[ZERO] * len(labels)])]
        taken = [View(table, [place, *last])]
        require_range(builder, name, View(table, last[:1]), 0, times)
        for view, (stamp, *before) in zip(views, earlier, strict=True):
            address, time, *values = view.entries
            given.append(view.with_entries(address, time + 1, *values))
            taken.append(view.with_entries(address, stamp, *(before or values)))
            require_range(builder, name, view.with_entries(time - stamp), 0, times - 1)
            if accesses * times >= builder.field.p:  # The steps alone could go round p.
                require_range(builder, name, view.with_entries(time), 0, times - 1)
        equal_multisets(builder, name, given, taken)


def _states(
    witness: Rows,
    views: Sequence[View],
    earlier: Sequence[Sequence[Node]],
    last: Sequence[Node],
    size: int,
) -> dict[Node, Cells]:
    """The state that each access finds, and the table of last states."""
    stamped = [v.with_entries(v.entries[0], v.entries[1] + 1, *v.entries[2:]) for v in views]
    tuples, selected = witness.read(stamped)
    order = witness.order(tuples[:2], selected)
    addresses = tuples[0].take(order)
    is_first = np.ones(len(order), bool)
    is_first[1:] = addresses[1:] != addresses[:-1]
    ends = np.flatnonzero(np.roll(is_first, -1) & (addresses < size))
    filled = {last[0]: np.arange(size)}
    for number, state in enumerate(tuples[1:]):
        left = state.take(order)
        filled[last[number + 1]] = np.zeros(size, state.dtype)
        filled[last[number + 1]][addresses[ends]] = left[ends]
        left = np.roll(left, 1)
        left[is_first] = 0
        found = np.zeros_like(state)
        found[order] = left
        for columns, cells in zip(earlier, witness.by_view(views, found), strict=True):
            filled |= dict.fromkeys(columns[number : number + 1], cells)
    return filled
