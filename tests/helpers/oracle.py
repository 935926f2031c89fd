"""Independent arithmetic from python-flint, and conversions to and from the kernels' words."""

import flint
import numpy as np

from crosstable.kernels.column_pointers import word_type


def edge_values(field):
    """Values at the carries of the kernels' arithmetic, as integers and as stored words."""
    p = field.p
    near = [2**k + d for k in (0, 1, 16, 22, 24, 30, 31, 32, 33, 44, 48, 63) for d in (-1, 0, 1)]
    words = {v % p for v in near} | {-v % p for v in near} | {p // 2, p // 2 + 1}
    return sorted(words | {word * field.inverse(field.radix) % p for word in words})


def some_values(field, rng, count):
    edges = edge_values(field)
    return [
        rng.choice(edges) if rng.random() < 0.5 else rng.randrange(field.p) for _ in range(count)
    ]


def some_elements(extension, rng, count):
    return extension.gather(some_values(extension.field, rng, count * extension.degree))


def to_words(field, values):
    return np.frombuffer(field.encode(values), word_type(field)).copy()


def from_words(field, words):
    """Also fails on a word that is not fully reduced."""
    return list(field.decode(words.tobytes()))


def to_matrix(extension, elements):
    coefficients = zip(*map(extension.unpack, elements), strict=True)
    return np.array([to_words(extension.field, column) for column in coefficients])


def from_matrix(extension, matrix):
    return extension.decode(matrix.T.tobytes())


def flint_field(extension):
    """A function that turns one of our elements into flint's."""
    ring = flint.fmpz_mod_poly_ctx(extension.field.p)
    context = flint.fq_default_ctx(modulus=ring([*(-c for c in extension.modulus), 1]))
    return lambda element: context(extension.unpack(element))
