"""Ranges, by logUp into counting tables that all checks of one size share.

Soundness: a counting table starts at 0, goes up by 1, and has a pinned number of rows. A wide value
is a sum of limbs, and that sum is below p. A wide range whose
size is no power of two is checked from both ends: x - low and high - x are both below 2^k and add
up to size - 1 modulo p. As 2^(k+1) < p + size, they do so as integers too.
"""

from collections.abc import Sequence
from functools import partial
from typing import Any, Self

import numpy as np

from crosstable.air.expressions import Node
from crosstable.air.views import View
from crosstable.lowering.argument import Argument, Claim, Fingerprints, cells_of
from crosstable.lowering.builder import Builder
from crosstable.lowering.witness_interface import Cells, Rows
from crosstable.protocol.fields import Field
from crosstable.support.definition_checks import bounded

LIMB_BITS = 16


class RangeCheck(Argument):
    kind = "range_check"
    sides = ("looking",)
    wording = "each cell of {each_looking} lies from {low} to {high}"

    def __init__(
        self,
        name: str,
        looking: Sequence[View],
        bits: int | None = None,
        low: int | None = None,
        high: int | None = None,
    ) -> None:
        super().__init__(name, looking, ())
        place = f"argument {self.name!r}"
        if high is None and low is None:
            high = 2 ** bounded(LIMB_BITS if bits is None else bits, f"{place}: bits", 0, 63) - 1
        elif bits is not None or high is None:
            raise self.error("give either bits, or low and high")
        self._low = bounded(0 if low is None else low, f"{place}: low", -(2**64), 2**64)
        self._high = bounded(high, f"{place}: high", self._low, 2**64)

    def _check_widths(self) -> None:
        """Each cell is checked alone, so the views may differ in width."""

    def options(self) -> dict[str, Any]:
        return {"low": self._low, "high": self._high}

    @classmethod
    def restore(cls, name: str, looking: list[View], looked: list[View], **options: Any) -> Self:
        return cls(name, looking, **options)

    def check_field(self, field: Field) -> None:
        widest = widest_range(field)
        if self._high - self._low >= widest or max(-self._low, self._high) >= field.p:
            raise self.error(
                f"the range from {self._low} to {self._high} does not fit the field {field.name}, "
                f"in which a range holds at most 2**{widest.bit_length() - 1} values between "
                "-p and p; split the value into several columns"
            )

    def claims(self) -> list[Claim]:
        return [Claim("range", cells_of(self.looking), (), self._low, self._high)]

    def _construct(self, builder: Builder) -> None:
        for view in cells_of(self.looking):
            require_range(builder, self.name, view, self._low, self._high)


def widest_range(field: Field) -> int:
    return 1 << field.p.bit_length() - 1


def require_range(builder: Builder, name: str, view: View, low: int, high: int) -> None:
    """The one entry of the view lies in the range, on the selected rows."""
    size, (value,) = high - low + 1, view.entries
    if not builder.covered(view):
        return
    if size <= 1 << LIMB_BITS:
        _look_up(builder, name, view.with_entries(value - low), size)
        return
    bits = (size - 1).bit_length()
    _split(builder, name, view.with_entries(value - low), bits)
    if size != 1 << bits:
        _split(builder, name, view.with_entries(high - value), bits)


def _split(builder: Builder, name: str, view: View, bits: int) -> None:
    """Splits the value into range-checked limbs. The lowest is the remainder, with no column."""
    (value,), shifts = view.entries, range(LIMB_BITS, bits, LIMB_BITS)
    limbs = {shift: builder.column(view.table, f"limb {shift}[{name}]") for shift in shifts}
    lowest = value - sum(limb * 2**shift for shift, limb in limbs.items())
    for shift, limb in {0: lowest, **limbs}.items():
        _look_up(builder, name, view.with_entries(limb), 1 << min(LIMB_BITS, bits - shift))

    def fill(witness: Rows) -> dict[Node, Cells]:
        values = witness.column(view)
        return {limb: (values >> shift).astype(np.uint16) for shift, limb in limbs.items()}

    builder.fill(fill)


class _Counter:
    """The table of the numbers below `size`, and everything that looks into it."""

    def __init__(self, builder: Builder, size: int) -> None:
        name = f"range({size})"
        table = builder.table(name, size)
        self._value, self._count = (builder.column(table, n) for n in ("value", "multiplicity"))
        builder.require(table, "counting starts at 0", self._value == 0, on="first")
        builder.require(table, "counting goes up by 1", self._value.next == self._value + 1)
        self.fingerprints = Fingerprints(builder, name)
        view = View(table, [self._value])
        builder.fraction(table, -(self._count * builder.selected(view)), self.fingerprints.of(view))
        self.looking: list[View] = []
        self.cells = 0
        builder.fill(partial(self._fill, size, self.looking), last=True)

    def _fill(self, size: int, looking: Sequence[View], witness: Rows) -> dict[Node, Cells]:
        return {self._value: np.arange(size), self._count: witness.histogram(looking, size)}


def _look_up(builder: Builder, name: str, view: View, size: int) -> None:
    counter = builder.shared((_Counter, size), partial(_Counter, builder, size))
    counter.looking.append(view)
    builder.counted.append(view)
    counter.cells += builder.covered(view)
    builder.limit_count(name, counter.cells)
    builder.fraction(view.table, builder.selected(view), counter.fingerprints.of(view))
