"""Extension fields, with each element packed into one Python integer.

The element c0 + c1·X + ... is the integer c0 + c1·2^160 + ..., so an element of the base field is
itself. The gaps let Python's own + and * do polynomial arithmetic: a sum of up to 2^26 products of
two reduced elements cannot carry from one coefficient into the next, and needs one `reduce`.
"""

import operator
from collections.abc import Iterable, Sequence
from functools import cache
from itertools import repeat

from crosstable.protocol.fields import Field

SLOT_BITS = 160
_SLOT = (1 << SLOT_BITS) - 1
X = 1 << SLOT_BITS


class Extension:
    """The extension of `field` of the given degree. Every method returns reduced elements."""

    def __init__(self, field: Field, degree: int) -> None:
        self.field = field
        self.degree = degree
        self.name = f"{field.name}{degree}"
        self.size: int = field.p**degree
        self.element_bytes = degree * field.word_bytes
        self.modulus = field.moduli[degree]
        self._shifts = range(0, degree * SLOT_BITS, SLOT_BITS)
        self.basis = [1 << shift for shift in self._shifts]
        self._top = degree * SLOT_BITS
        self._low = (1 << self._top) - 1
        self._wrap = self.pack([coefficient % field.p for coefficient in self.modulus])
        self._ones = sum(self.basis)
        self.all_p = self._ones * field.p
        self._bias = (self._ones << 65) - self.all_p
        frobenius = self.power(X, field.p)
        self.frobenius = [self.power(frobenius, exponent) for exponent in range(degree)]
        """The p-th power of each element of the basis."""

    def pack(self, coefficients: Iterable[int]) -> int:
        return sum(map(operator.lshift, coefficients, self._shifts))

    def unpack(self, element: int) -> list[int]:
        return [element >> shift & _SLOT for shift in self._shifts]

    def reduce(self, value: int) -> int:
        while high := value >> self._top:
            value = (value & self._low) + high * self._wrap
        p, result = self.field.p, 0
        for shift in self._shifts:
            result |= (value >> shift & _SLOT) % p << shift
        return result

    def add(self, left: int, right: int) -> int:
        total = left + right
        # With the bias, bit 65 of a slot is set exactly where its coefficient has reached p.
        return total - ((total + self._bias) >> 65 & self._ones) * self.field.p

    def sub(self, left: int, right: int) -> int:
        return self.add(left, self.all_p - right)

    def mul(self, left: int, right: int) -> int:
        return self.reduce(left * right)

    def dot(self, left: Sequence[int], right: Sequence[int]) -> int:
        if len(left) != len(right):
            raise ValueError(f"a dot product of {len(left)} and {len(right)} values")
        return self.reduce(sum(map(operator.mul, left, right)))

    def power(self, base: int, exponent: int) -> int:
        result = 1
        for bit in f"{exponent:b}":
            result = self.reduce(result * result)
            if bit == "1":
                result = self.reduce(result * base)
        return result

    def powers(self, base: int, count: int) -> list[int]:
        results = [1] * count
        for index in range(1, count):
            results[index] = self.reduce(results[index - 1] * base)
        return results

    def conjugates(self, element: int) -> list[int]:
        """The other roots of the element's characteristic polynomial."""
        found = []
        for _ in range(self.degree - 1):
            element = self.dot(self.unpack(element), self.frobenius)
            found.append(element)
        return found

    def inverse(self, element: int) -> int:
        """Zero raises ValueError."""
        cofactor = 1
        for conjugate in self.conjugates(element):
            cofactor = self.mul(cofactor, conjugate)
        return self.mul(cofactor, self.field.inverse(self.mul(cofactor, element)))

    def reciprocals(self, pole: int, points: Sequence[int], top: int = 1) -> list[int]:
        """top/(pole - x) for each x of the base field, given a pole outside it.

        Multiplied by its conjugates, x - pole becomes a polynomial in x over the base field.
        So only base-field values are inverted.
        """
        cofactor = [1]
        for conjugate in self.conjugates(pole):
            cofactor = self._times_linear(cofactor, conjugate)
        p = self.field.p
        norms = [1] * len(points)
        for coefficient in self._times_linear(cofactor, pole)[1:]:
            norms = [(n * x + coefficient) % p for n, x in zip(norms, points, strict=True)]
        cofactor, results = [self.mul(coefficient, top) for coefficient in cofactor], []
        for x, scale in zip(points, self.field.inverses(norms), strict=True):
            total, scale = 0, p - scale
            for coefficient in reversed(cofactor):
                total += coefficient * scale
                scale = scale * x % p
            results.append(self.reduce(total))
        return results

    def _times_linear(self, polynomial: list[int], root: int) -> list[int]:
        """The polynomial times (x - root), highest coefficient first."""
        pairs = zip([*polynomial, 0], [0, *polynomial], strict=True)
        return [self.sub(high, self.mul(low, root)) for high, low in pairs]

    def gather(self, coefficients: Sequence[int]) -> list[int]:
        """Elements from their coefficients, listed one element after another."""
        if len(coefficients) % self.degree:
            raise ValueError(f"{len(coefficients)} coefficients are no whole elements")
        elements: Iterable[int] = coefficients[:: self.degree]
        for index, shift in enumerate(self._shifts[1:], 1):
            shifted = map(operator.lshift, coefficients[index :: self.degree], repeat(shift))
            elements = map(operator.or_, elements, shifted)
        return list(elements)

    def encode(self, elements: Iterable[int]) -> bytes:
        return self.field.encode([e >> shift & _SLOT for e in elements for shift in self._shifts])

    def decode(self, data: bytes) -> list[int]:
        return self.gather(self.field.decode(data))


@cache
def extension_of(field: Field, degree: int) -> Extension:
    return Extension(field, degree)
