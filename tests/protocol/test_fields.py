"""One conformance suite for every field and extension, in plain integers."""

import random

import flint
import pytest
from oracle import flint_field, some_elements, some_values

import crosstable as ct
from crosstable.protocol.extension import X, extension_of
from crosstable.protocol.fields import FIELDS

EXTENSIONS = [extension_of(field, degree) for field in FIELDS.values() for degree in field.moduli]


@pytest.fixture(params=EXTENSIONS, ids=lambda extension: extension.name)
def extension(request):
    return request.param


def test_the_modulus_is_irreducible_and_the_generator_generates(extension):
    field = extension.field
    assert flint.fmpz(field.p).is_prime()
    assert flint.fmpz_mod_poly_ctx(field.p)([*(-c for c in extension.modulus), 1]).is_irreducible()
    factors = dict(flint.fmpz(field.p - 1).factor())
    assert factors[2] == field.two_adicity
    assert all(pow(field.generator, (field.p - 1) // int(q), field.p) != 1 for q in factors)


def test_arithmetic_agrees_with_flint(extension):
    rng, theirs = random.Random(1), flint_field(extension)
    left, right = (some_elements(extension, rng, 500) for _ in range(2))
    for a, b in zip(left, right, strict=True):
        results = [extension.add(a, b), extension.sub(a, b), extension.mul(a, b)]
        assert list(map(theirs, results)) == [
            theirs(a) + theirs(b),
            theirs(a) - theirs(b),
            theirs(a) * theirs(b),
        ]
        assert all(max(extension.unpack(result)) < extension.field.p for result in results)
        assert not a or theirs(extension.inverse(a)) * theirs(a) == 1
    assert theirs(extension.power(left[0], 1000)) == theirs(left[0]) ** 1000
    products = (theirs(a) * theirs(b) for a, b in zip(left, right, strict=True))
    assert theirs(extension.dot(left, right)) == sum(products)


def test_the_longest_lazy_sum_does_not_carry(extension):
    largest = extension.pack([extension.field.p - 1] * extension.degree)
    assert extension.reduce(largest * largest << 26) == extension.mul(
        extension.mul(largest, largest), 1 << 26
    )


def test_reciprocals(extension):
    rng = random.Random(2)
    points = some_values(extension.field, rng, 50)
    for pole in (X, X * X % (X**extension.degree) or X, some_elements(extension, rng, 1)[0] | X):
        expected = [extension.inverse(extension.sub(pole, x)) for x in points]
        assert extension.reciprocals(pole, points) == expected


def test_domains_nest_and_square_into_each_other(extension):
    field = extension.field
    assert {field.point(i) for i in range(64)} == set(field.powers(field.root(64), 64))
    assert all(field.point(i) ** 2 % field.p == field.point(i // 2) for i in range(200))


def test_each_element_has_one_encoding(extension):
    field, elements = extension.field, some_elements(extension, random.Random(3), 20)
    assert extension.decode(extension.encode(elements)) == elements
    with pytest.raises(ct.VerificationError, match="outside the field"):
        field.decode(field.p.to_bytes(field.word_bytes, "little"))


@pytest.mark.parametrize("rows", [range(0), range(15, 16), range(3, 16), range(1, 9)])
def test_the_vanishing_polynomial_has_the_rows_as_its_roots(rows, config):
    field = FIELDS[config.field]
    coefficients = field.vanishing(16, rows)
    points = field.powers(field.root(16), 16)
    values = [sum(c * x**k for k, c in enumerate(coefficients)) % field.p for x in points]
    assert [row for row, value in enumerate(values) if not value] == list(rows)
    assert (len(coefficients), coefficients[-1]) == (len(rows) + 1, 1)
