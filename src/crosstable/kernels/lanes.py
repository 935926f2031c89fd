"""What kernels may ask of a prime field: arithmetic on a 64-byte vector of its words."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Self

from crosstable.kernels.ir import Operand, Pointer, Value, constant
from crosstable.protocol.fields import Field

VECTOR_BYTES = 64
"""The same on every processor. LLVM splits a vector where registers are narrower."""
LOW = 2**32 - 1


def wide_product(left: Value, right: Operand) -> Value:
    """The 64-bit products of the low halves of 64-bit lanes: one instruction everywhere."""
    return (left & LOW) * (left.like(right) & LOW)


class Lanes(ABC):
    """Unless a method says otherwise, its operands and its result are words below p."""

    limb_count: int
    """The length of `limbs`."""

    def __init__(self, field: Field, register_bytes: int, vector_bytes: int = VECTOR_BYTES) -> None:
        self.field, self.register_bytes = field, register_bytes
        self.p = field.p
        self.bits = 8 * field.word_bytes
        self.count = vector_bytes // field.word_bytes

    def narrowed(self) -> Self:
        """The same on one register, for a loop with so many values that whole vectors spill."""
        return type(self)(self.field, self.register_bytes, self.register_bytes)

    def constant(self, value: int) -> Value:
        return constant(value * self.field.radix % self.p, self.bits, self.count)

    def load(self, words: Pointer, index: Operand) -> Value:
        return words.load(index, self.count)

    def broadcast(self, word: Value) -> Value:
        return word.resize(self.bits).splat(self.count)

    def from_integer(self, value: Value) -> Value:
        """The word that stands for an integer below p."""
        return value if self.field.radix == 1 else self.mul(value, self.constant(self.field.radix))

    def small_multiple(self, value: Value, factor: int) -> Value:
        """By doubling and adding, for a positive factor."""
        result = value
        for bit in f"{factor:b}"[1:]:
            result = self.add(result, result)
            if bit == "1":
                result = self.add(result, value)
        return result

    def prefers_negative(self, root: int) -> bool:
        """Whether `mul_root` is faster for minus this root of unity."""
        return False

    @abstractmethod
    def mul_root(self, value: Value, root: int) -> Value:
        """By a fixed root of unity, whose order is at most the number of lanes."""

    @abstractmethod
    def add(self, left: Value, right: Value) -> Value: ...

    @abstractmethod
    def sub(self, left: Value, right: Value) -> Value: ...

    @abstractmethod
    def mul(self, left: Value, right: Value) -> Value: ...

    @abstractmethod
    def prepare(self, factor: Value) -> tuple[Value, Value]:
        """Two words from which `mul_prepared` multiplies by the factor in fewer steps."""

    @abstractmethod
    def load_prepared(self, pair: Pointer) -> list[Value]:
        """The two words of `prepare`, broadcast."""

    @abstractmethod
    def mul_prepared(self, value: Value, factor: Sequence[Value]) -> Value: ...

    @abstractmethod
    def limbs(self, factor: Value) -> list[Value]:
        """A factor in the form that `accumulate` takes: vectors of 64-bit lanes."""

    @abstractmethod
    def empty_sum(self) -> list[Value]: ...

    @abstractmethod
    def accumulate(
        self, total: Sequence[Value], terms: Sequence[tuple[Value, Sequence[Value]]]
    ) -> list[Value]:
        """Adds one or two products, each of a value and some limbs, without reducing them.

        A sum holds at least 256 products.
        """

    @abstractmethod
    def finish_sum(self, total: Sequence[Value]) -> Value: ...
