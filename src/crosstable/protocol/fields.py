"""The prime fields, and the points of their evaluation domains."""

import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache

from crosstable.errors import InconsistentProof
from crosstable.support.text import brief


@dataclass(frozen=True, eq=False)
class Field:
    """A prime field whose elements are the integers in `range(p)`."""

    name: str
    p: int
    generator: int
    two_adicity: int
    word_bytes: int
    radix: int
    """An element x is stored, hashed and sent as the word x·radix mod p (Montgomery's form)."""
    moduli: Mapping[int, tuple[int, ...]]
    """For each extension degree d, the coefficients of X^d in lower powers of X."""

    @property
    def accepted(self) -> range:
        """The integers that a user may give for an element."""
        return range(1 - self.p, self.p)

    def outside(self, value: int) -> str:
        """The end of a message about an integer that is not accepted."""
        return (
            f"{brief(value)} is outside the field; a value lies strictly between -p and p, "
            f"where p = {self.p}"
        )

    def inverse(self, value: int) -> int:
        return pow(value, -1, self.p)

    def inverses(self, values: Sequence[int]) -> list[int]:
        """Many inverses for the price of one. A zero among the values raises ValueError."""
        p, running, results = self.p, 1, []
        for value in values:
            results.append(running)
            running = running * value % p
        running = self.inverse(running)
        for index in range(len(values) - 1, -1, -1):
            results[index] = results[index] * running % p
            running = running * values[index] % p
        return results

    def powers(self, value: int, count: int) -> list[int]:
        p, results = self.p, [1] * count
        for index in range(1, count):
            results[index] = results[index - 1] * value % p
        return results

    def root(self, order: int) -> int:
        """The generator of the subgroup with `order` elements, a power of two."""
        return _root(self, order)

    def point(self, position: int) -> int:
        """The point at `position` of every domain that has one.

        Domains are subgroups in bit-reversed order. So each begins with the smaller ones, and
        the square of the point at position i is the point at i // 2.
        """
        return _point(self, position)

    def vanishing(self, height: int, rows: range) -> list[int]:
        """The monic polynomial that is zero on some consecutive rows of a table, but not on all.

        Lowest coefficient first. The rows' points are a geometric series, so by the q-binomial
        theorem each coefficient follows from the one above it.
        """
        p, count = self.p, len(rows)
        powers = self.powers(self.root(height), count + 1)
        first = pow(self.root(height), rows.start, p)
        coefficients = [1]
        for k, scale in enumerate(self.inverses([1 - power for power in powers[1:]])):
            ratio = first * (powers[count] - powers[k]) * scale
            coefficients.append(coefficients[-1] * ratio % p)
        return coefficients[::-1]

    def encode(self, values: Sequence[int]) -> bytes:
        if self.radix != 1:
            values = [value * self.radix % self.p for value in values]
        return struct.pack(self._format(len(values)), *values)

    def decode(self, data: bytes) -> Sequence[int]:
        words: Sequence[int] = struct.unpack(self._format(len(data) // self.word_bytes), data)
        p = self.p
        if max(words, default=0) >= p:
            raise InconsistentProof("the proof holds a number that is outside the field")
        if self.radix == 1:
            return words
        scale = self.inverse(self.radix)
        return [word * scale % p for word in words]

    def _format(self, count: int) -> str:
        return f"<{count}{'Q' if self.word_bytes == 8 else 'I'}"


@cache
def _root(field: Field, order: int) -> int:
    if (field.p - 1) % order:
        raise ValueError(f"{field.name} has no subgroup of {order} elements")
    return pow(field.generator, (field.p - 1) // order, field.p)


@lru_cache(maxsize=256)
def _point(field: Field, position: int) -> int:
    bits = position.bit_length()
    return pow(field.root(1 << bits), reverse_bits(position, bits), field.p)


def reverse_bits(value: int, bits: int) -> int:
    return int(f"{value:0{bits}b}"[::-1], 2)


def log2(power_of_two: int) -> int:
    return power_of_two.bit_length() - 1


GOLDILOCKS = Field(
    name="goldilocks",
    p=2**64 - 2**32 + 1,
    generator=7,
    two_adicity=32,
    word_bytes=8,
    radix=1,
    moduli={2: (7, 0), 3: (1, 1, 0)},
)
KOALABEAR = Field(
    name="koalabear",
    p=2**31 - 2**24 + 1,
    generator=3,
    two_adicity=24,
    word_bytes=4,
    radix=2**32 % (2**31 - 2**24 + 1),
    moduli={4: (3, 0, 0, 0), 5: (1, 0, -1, 0, 0)},
)
FIELDS = {field.name: field for field in (GOLDILOCKS, KOALABEAR)}
