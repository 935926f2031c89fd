"""Ranges, by logUp into counting tables that all checks of one size share.

Soundness: a counting table starts at 0, goes up by 1, and has a pinned number of rows. A wide value
is a sum of limbs, which is below half of 2^(bits of p) and so cannot wrap round. A wide range whose
size is no power of two is checked from both ends: x - low and high - x are both below 2^k and add
up to size - 1 modulo p. As 2^(k+1) < p + size, they do so as integers too.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Self

import numpy as np

from crosstable.air.expressions import Expr, checked_name
from crosstable.air.tables import View, bounded
from crosstable.arguments.base import Argument, Claim, Fingerprints, Side, cells_of
from crosstable.layout.builder import Builder
from crosstable.protocol.fields import Field

if TYPE_CHECKING:
    from crosstable.witness.witness import Witness

LIMB_BITS = 16


class RangeCheck(Argument):
    """Each cell lies in `range(2**bits)`, or from `low` to `high`, both included.

    `bits` is 16 unless a range is given. The looking views may differ in width.
    """

    _kind = "range_check"
    _words = "each cell of {each_looking} lies from {low} to {high}"

    def __init__(
        self,
        name: str,
        looking: Side,
        bits: int | None = None,
        low: int | None = None,
        high: int | None = None,
    ) -> None:
        self._name = checked_name(name, "an argument")
        self._looking, self._looked = self._side("looking", looking), ()
        place = f"argument {self._name!r}"
        if high is None and low is None:
            high = 2 ** bounded(LIMB_BITS if bits is None else bits, f"{place}: bits", 0, 63) - 1
        elif bits is not None or high is None:
            raise self._error("give either bits, or low and high")
        self._low = bounded(0 if low is None else low, f"{place}: low", -(2**64), 2**64)
        self._high = bounded(high, f"{place}: high", self._low, 2**64)

    def _options(self) -> dict[str, Any]:
        return {"low": self._low, "high": self._high}

    @classmethod
    def _restore(cls, name: str, looking: list[View], looked: list[View], **options: Any) -> Self:
        return cls(name, looking, **options)

    def _check_field(self, field: Field) -> None:
        widest = widest_range(field)
        if self._high - self._low >= widest or max(-self._low, self._high) >= field.p:
            raise self._error(
                f"the range from {self._low} to {self._high} does not fit the field {field.name}, "
                f"in which a range holds at most 2**{widest.bit_length() - 1} values between "
                "-p and p; split the value into several columns"
            )

    def _claims(self) -> list[Claim]:
        return [Claim("range", cells_of(self._looking), (), self._low, self._high)]

    def _construct(self, builder: Builder) -> None:
        for view in cells_of(self._looking):
            require_range(builder, self.name, view, self._low, self._high)


def widest_range(field: Field) -> int:
    return 1 << field.p.bit_length() - 1


def require_range(builder: Builder, name: str, view: View, low: int, high: int) -> None:
    """The one entry of the view lies in the range, on the selected rows."""
    size, (value,) = high - low + 1, view._entries
    if not builder.covered(view):
        return
    if size <= 1 << LIMB_BITS:
        _look_up(builder, name, view._with(value - low), size)
        return
    bits = (size - 1).bit_length()
    _split(builder, name, view._with(value - low), bits)
    if size != 1 << bits:
        _split(builder, name, view._with(high - value), bits)


def _split(builder: Builder, name: str, view: View, bits: int) -> None:
    """The lowest limb is what the others leave, so it needs no column and no constraint."""
    (value,), shifts = view._entries, range(LIMB_BITS, bits, LIMB_BITS)
    limbs = {shift: builder.column(view._table, f"limb {shift}[{name}]") for shift in shifts}
    lowest = value - sum(limb * 2**shift for shift, limb in limbs.items())
    for shift, limb in {0: lowest, **limbs}.items():
        _look_up(builder, name, view._with(limb), 1 << min(LIMB_BITS, bits - shift))

    def fill(witness: Witness) -> dict[Expr, Any]:
        (values,) = witness.by_view([view], witness.values([value], witness.covered(view))[0])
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
        view = table.view(self._value)
        builder.fraction(table, -(self._count * builder.selected(view)), self.fingerprints.of(view))
        self.looking: list[View] = []
        self.cells = 0
        builder.fill(partial(self._fill, size, self.looking), last=True)

    def _fill(self, size: int, looking: Sequence[View], witness: Witness) -> dict[Expr, Any]:
        return {self._value: np.arange(size), self._count: witness.histogram(looking, size)}


def _look_up(builder: Builder, name: str, view: View, size: int) -> None:
    counter = builder.shared((_Counter, size), partial(_Counter, builder, size))
    counter.looking.append(view)
    counter.cells += builder.covered(view)
    builder.limit_count(name, counter.cells)
    builder.fraction(view._table, builder.selected(view), counter.fingerprints.of(view))
