"""Arithmetic modulo p = 2^64 - 2^32 + 1, in which 2^64 = 2^32 - 1 and 2^96 = -1."""

from collections.abc import Sequence

from crosstable.kernels.ir import Pointer, Value, opaque, select, shuffle
from crosstable.kernels.lanes import LOW, Lanes, wide_product

_LIMB_BITS = 22
_INVERSE_SHIFT = pow(2, -24, 2**64 - 2**32 + 1)
_LIMB = 2**_LIMB_BITS - 1


class Goldilocks(Lanes):
    limb_count = 6

    def add(self, left: Value, right: Value) -> Value:
        return self.sub(left, self.p - right)

    def sub(self, left: Value, right: Value) -> Value:
        """Also right for any 64-bit `left`, and then as little reduced as that is."""
        difference = left - right
        return select(left < right, difference + self.p, difference)

    def mul(self, left: Value, right: Value) -> Value:
        # A product of two halves is at most 2^64 - 2^33 + 1, so adding a half cannot overflow.
        left_high, right_high = left >> 32, right >> 32
        lowest = wide_product(left, right)
        middle = wide_product(left_high, right) + (lowest >> 32)
        upper = wide_product(left, right_high) + (middle & LOW)
        high = wide_product(left_high, right_high) + (middle >> 32) + (upper >> 32)
        halves = 2 * left.lanes
        picks = [index - index % 2 + index % 2 * halves for index in range(halves)]
        low = shuffle(lowest.regroup(32), upper.regroup(32), picks).regroup(64)
        return self._reduce(self.sub(low, high >> 32), high)

    def _reduce(self, low: Value, high: Value) -> Value:
        """low + 2^64·(the low half of high), for any 64-bit `low`."""
        # The sum is below 2p. Taking p off leaves it reduced, unless that borrows.
        return self.sub(low, self.p - self._times_low(high))

    def _times_low(self, value: Value) -> Value:
        """The low half, times 2^32 - 1. That is below p."""
        return wide_product(value, opaque(value.like(LOW)))

    def _shift_half(self, value: Value) -> Value:
        return self._reduce(value << 32, value >> 32)

    def prefers_negative(self, root: int) -> bool:
        return root not in (1, 2**24, 2**48, _INVERSE_SHIFT)

    def mul_root(self, value: Value, root: int) -> Value:
        if root == 1:
            return value
        if root == 2**24:
            return self._reduce(value << 24, value >> 40)
        if root == 2**48:
            return self._reduce(self.sub(value << 48, value >> 48), value >> 16)
        if root != _INVERSE_SHIFT:
            raise ValueError("only an eighth root of unity is a shift here")
        return self.sub(value >> 24, self._times_low(value << 8))  # As 2^-32 = -(2^32 - 1).

    def prepare(self, factor: Value) -> tuple[Value, Value]:
        shifted = self._shift_half(factor)
        return shifted, self._shift_half(shifted)

    def load_prepared(self, pair: Pointer) -> list[Value]:
        return [pair.cast(32)[half].splat(2 * self.count).regroup(64) for half in range(4)]

    def mul_prepared(self, value: Value, factor: Sequence[Value]) -> Value:
        # With w·2^32 and w·2^64 at hand, value·w·2^32 is a sum of two 96-bit products.
        # Its lowest 32 bits are divided by 2^32 through 2^-32 = -(2^32 - 1).
        high = value >> 32
        second = wide_product(high, factor[2])
        first = wide_product(value, factor[0]) + (second & LOW)
        upper_first = wide_product(value, factor[1]) + (first >> 32)  # at most p - 1
        upper_second = wide_product(high, factor[3]) + (second >> 32)
        return self.sub(upper_first, self.sub(self._times_low(first), upper_second))

    def limbs(self, factor: Value) -> list[Value]:
        """The factor, for a value's low half, and 2^32 times it, for the high half."""
        return [
            limb
            for word in (factor, self._shift_half(factor))
            for limb in (word & _LIMB, word >> _LIMB_BITS & _LIMB, word >> 2 * _LIMB_BITS)
        ]

    def empty_sum(self) -> list[Value]:
        return [self.constant(0)] * 3

    def accumulate(
        self, total: Sequence[Value], terms: Sequence[tuple[Value, Sequence[Value]]]
    ) -> list[Value]:
        # Each term adds less than 2^55 to each sum, so 256 of them stay below 2^63.
        sums = list(total)
        for value, limbs in terms:
            high = value >> 32
            for index in range(3):
                sums[index] += wide_product(value, limbs[index])
                sums[index] += wide_product(high, limbs[3 + index])
        return sums

    def finish_sum(self, total: Sequence[Value]) -> Value:
        middle = total[1] + (total[0] >> _LIMB_BITS)
        top = total[2] + (middle >> _LIMB_BITS)
        low = total[0] & _LIMB | (middle & _LIMB) << _LIMB_BITS | top << 2 * _LIMB_BITS
        high = top >> 64 - 2 * _LIMB_BITS
        return self._reduce(self.sub(low, high >> 32), high)
