"""The lanes of each field, and arithmetic in its extensions, one vector for each coefficient."""

from collections.abc import Sequence
from itertools import combinations

from crosstable.kernels.goldilocks import Goldilocks
from crosstable.kernels.ir import Operand, Pointer, Value, Variable, Variables, loop, when
from crosstable.kernels.koalabear import KoalaBear
from crosstable.kernels.lanes import VECTOR_BYTES, Lanes
from crosstable.protocol.extension import Extension
from crosstable.protocol.fields import Field

Element = Sequence[Value]
_LANES: dict[str, type[Lanes]] = {"goldilocks": Goldilocks, "koalabear": KoalaBear}


def lanes_of(field: Field, register_bytes: int = VECTOR_BYTES) -> Lanes:
    return _LANES[field.name](field, register_bytes)


class ExtensionLanes:
    def __init__(self, extension: Extension, register_bytes: int) -> None:
        self.extension = extension
        self.degree = extension.degree
        self.base = lanes_of(extension.field, register_bytes)

    def constant(self, element: int) -> list[Value]:
        return [self.base.constant(part) for part in self.extension.unpack(element)]

    def columns(self, table: Pointer, first: int = 0) -> list[Pointer]:
        """The coefficients' columns, from a table of addresses."""
        return [table.follow(first + index, self.base.bits) for index in range(self.degree)]

    def load(self, columns: Sequence[Pointer], index: Operand) -> list[Value]:
        return [self.base.load(column, index) for column in columns]

    def store(self, columns: Sequence[Pointer], index: Operand, element: Element) -> None:
        for column, part in zip(columns, element, strict=True):
            column[index] = part

    def add(self, left: Element, right: Element) -> list[Value]:
        return [self.base.add(a, b) for a, b in zip(left, right, strict=True)]

    def scale(self, element: Element, factor: Value) -> list[Value]:
        return [self.base.mul(part, factor) for part in element]

    def mul(self, left: Element, right: Element) -> list[Value]:
        if not isinstance(self.base, KoalaBear):
            return self._wrap(self._karatsuba(left, right))
        # Reductions cost more than products here, so take each coefficient as one dot product.
        multiples = [list(right)]
        while len(multiples) < self.degree:
            multiples.append(self._wrap([None, *multiples[-1]]))
        return [self.base.dot(left, row) for row in zip(*multiples, strict=True)]

    def _karatsuba(self, left: Element, right: Element) -> list[Value | None]:
        f = self.base
        diagonal = [f.mul(a, b) for a, b in zip(left, right, strict=True)]
        product: list[Value | None] = [None] * (2 * self.degree - 1)
        product[::2] = diagonal
        for i, j in combinations(range(self.degree), 2):
            mixed = f.mul(f.sub(left[i], left[j]), f.sub(right[j], right[i]))
            cross = f.add(mixed, f.add(diagonal[i], diagonal[j]))
            product[i + j] = self._plus(product[i + j], cross, 1)
        return product

    def _wrap(self, polynomial: list[Value | None]) -> list[Value]:
        """Reduces by the modulus. None stands for a coefficient of zero."""
        while len(polynomial) > self.degree:
            top = polynomial.pop()
            for index, factor in enumerate(self.extension.modulus, len(polynomial) - self.degree):
                if factor and top is not None:
                    polynomial[index] = self._plus(polynomial[index], top, factor)
        return [self.base.constant(0) if part is None else part for part in polynomial]

    def _plus(self, total: Value | None, value: Value, factor: int) -> Value:
        multiple = self.base.small_multiple(value, abs(factor))
        if factor < 0:
            return self.base.sub(self.base.constant(0) if total is None else total, multiple)
        return multiple if total is None else self.base.add(total, multiple)

    def inverse(self, element: Element) -> tuple[list[Value], Value]:
        """The inverse, as the product of the conjugates over the norm, and whether a lane is 0."""
        f = self.base
        conjugate, cofactor = Variables(*element), Variables(*self.constant(1))
        product = Variables(*element)
        for turn in loop(self.degree):
            image = self._frobenius(conjugate.get())
            conjugate.set(*image)
            # The last conjugate is the element itself, which completes the norm.
            product.set(*self.mul(cofactor.get(), image))
            with when(turn < self.degree - 1):
                cofactor.set(*product.get())
        norm = product.get()[0]
        power, square = Variable(f.constant(1)), Variable(norm)
        for bit in loop(f.p.bit_length()):
            with when((f.p - 2 >> bit & 1).differs(0)):
                power.value = f.mul(power.value, square.value)
            square.value = f.mul(square.value, square.value)
        return self.scale(cofactor.get(), power.value), norm.equals(0).any()

    def _frobenius(self, element: Element) -> list[Value]:
        image: list[Value | None] = [None] * self.degree
        for part, power in zip(element, self.extension.frobenius, strict=True):
            for index, factor in enumerate(self.extension.unpack(power)):
                if factor:
                    term = part if factor == 1 else self.base.mul(part, self.base.constant(factor))
                    image[index] = self._plus(image[index], term, 1)
        return self._wrap(image)
