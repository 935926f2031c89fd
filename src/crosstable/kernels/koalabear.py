"""Arithmetic modulo p = 2^31 - 2^24 + 1, on words in Montgomery's form x·2^32."""

from collections.abc import Sequence

from crosstable.kernels.ir import Pointer, Value, constant, fenced, opaque, shuffle
from crosstable.kernels.lanes import Lanes, wide_product


class KoalaBear(Lanes):
    """Products need 64-bit lanes, so they are taken for the even and the odd lanes apart."""

    limb_count = 2

    def add(self, left: Value, right: Value) -> Value:
        return self._below_p(left + right)

    def sub(self, left: Value, right: Value) -> Value:
        difference = left - right
        return difference.minimum(difference + self.p)

    def _below_p(self, value: Value) -> Value:
        """For a value below 2p. One that is below p wraps round to more than itself."""
        return value.minimum(value - self.p)

    def mul(self, left: Value, right: Value) -> Value:
        return self.finish_sum(self._products(left, self.limbs(right)))

    def _products(self, value: Value, limbs: Sequence[Value]) -> list[Value]:
        return [wide_product(*pair) for pair in zip(self.limbs(value), limbs, strict=True)]

    def prepare(self, factor: Value) -> tuple[Value, Value]:
        """The plain factor w, and Shoup's quotient floor(w·2^32 / p)."""
        return self.mul(factor, factor.like(1)), factor * -pow(self.p, -1, 2**32)

    def load_prepared(self, pair: Pointer) -> list[Value]:
        return [self.broadcast(pair[0]), self.broadcast(pair[1])]

    def mul_prepared(self, value: Value, factor: Sequence[Value]) -> Value:
        # The estimate of value·w / p is short by less than 2, so the remainder is below 2p.
        quotient = _high_halves(self._products(value, [factor[1].regroup(64)] * 2))
        return self._below_p(value * factor[0] - quotient * opaque(value.like(self.p)))

    def mul_root(self, value: Value, root: int) -> Value:
        if root == 1:
            return value
        return self.mul_prepared(
            value, [opaque(value.like(n)) for n in (root, (root << 32) // self.p)]
        )

    def limbs(self, factor: Value) -> list[Value]:
        odd = shuffle(factor, factor, [index | 1 for index in range(factor.lanes)])
        return [factor.regroup(64), odd.regroup(64)]

    def empty_sum(self) -> list[Value]:
        return [constant(0, 64, self.count // 2)] * 2

    def accumulate(
        self, total: Sequence[Value], terms: Sequence[tuple[Value, Sequence[Value]]]
    ) -> list[Value]:
        # A sum is kept below p·2^32. Two products add less than that again, which fits 64 bits.
        sums = list(total)
        for value, limbs in terms:
            sums = [a + b for a, b in zip(sums, self._products(value, limbs), strict=True)]
        limit = constant(self.p << 32, 64, self.count // 2).regroup(32)
        halves = [part.regroup(32) for part in sums]
        return [part.minimum(part - limit).regroup(64) for part in halves]

    def finish_sum(self, total: Sequence[Value]) -> Value:
        """Montgomery's reduction, of sums below p·2^32."""
        inverse = opaque(total[0].like(pow(self.p, -1, 2**32)))
        p = opaque(total[0].like(self.p))
        # Seeing that only low halves matter, LLVM would pick a slower, full 64-bit product.
        multiples = [wide_product(fenced(wide_product(part, inverse)), p) for part in total]
        return self.sub(_high_halves(total), _high_halves(multiples))

    def dot(self, left: Sequence[Value], right: Sequence[Value]) -> Value:
        terms = [(a, self.limbs(b)) for a, b in zip(left, right, strict=True)]
        first, second = (self._products(*term) for term in terms[:2])
        total = [a + b for a, b in zip(first, second, strict=True)]
        for start in range(2, len(terms), 2):
            total = self.accumulate(total, terms[start : start + 2])
        return self.finish_sum(total)


def _high_halves(pair: Sequence[Value]) -> Value:
    """The high halves of the even and of the odd products, back in their lanes."""
    lanes = 2 * pair[0].lanes
    picks = [index + 1 if index % 2 == 0 else index + lanes for index in range(lanes)]
    return shuffle(pair[0].regroup(32), pair[1].regroup(32), picks)
