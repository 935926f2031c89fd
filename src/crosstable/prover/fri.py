"""FRI, done on coefficients: a word is split into parts, and a fold is their random combination."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from crosstable.air.expressions import ZERO, Expr, cell, symbol
from crosstable.air.tables import Column, Table
from crosstable.kernels.columns import Columns
from crosstable.kernels.kernel import Array
from crosstable.kernels.machine import Machine, Task, pieces
from crosstable.kernels.merkle import Tree
from crosstable.kernels.ntt import Transform, transform
from crosstable.layout.layout import Layout
from crosstable.protocol.extension import Extension
from crosstable.protocol.geometry import Geometry
from crosstable.protocol.shapes import Fold
from crosstable.witness.compiler import Compiled


def interpolate(machine: Machine, geometry: Geometry, words: Mapping[int, Array]) -> None:
    """Replaces each word's values on the first committed coset by its coefficients."""
    tasks = []
    for height, word in words.items():
        values, shift = Columns.of(word), geometry.shift(height, geometry.first_coset)
        tasks += transform(machine, [Transform(values, values, shift, inverse=True)])
    machine.run(tasks)


def split(machine: Machine, fold: Fold, words: Sequence[Array]) -> Array:
    """The coefficients of every word's parts. Part j of k takes each k-th coefficient from j on.

    The words are released.
    """
    degree = len(words[0])
    parts = machine.matrix(fold.parts * degree, fold.height)
    tasks, first = [], 0
    for word in words:
        count = word.shape[1] // fold.height
        for index, coefficients in enumerate(word):
            target = parts[first + index : first + count * degree : degree]
            source = coefficients.reshape(fold.height, count).T
            for start, stop in pieces(fold.height, 32 * count):
                copy = partial(np.copyto, target[:, start:stop], source[:, start:stop])
                tasks.append(Task(copy, 2 * count * (stop - start)))
        first += count * degree
    machine.run(tasks)
    for word in words:
        machine.release(word)
    return parts


def commit_parts(machine: Machine, layout: Layout, fold: Fold, parts: Array) -> Tree:
    size, source = fold.height * layout.blowup, Columns.of(parts)
    values = Columns.of(machine.matrix(len(parts), size))
    first = layout.geometry.first_position(fold.height)
    steps = [
        Transform(values.window(start, fold.height), source, layout.field.point(first + start))
        for start in range(0, size, fold.height)
    ]
    machine.run(transform(machine, steps))
    return Tree(machine, layout.fold_shape(fold), {size: values})


def combine(machine: Machine, extension: Extension, parts: Array, challenge: int) -> Array:
    """Σ challenge^j · part j."""
    count = len(parts) // extension.degree
    program, names = machine.remember((extension, count), partial(_compile, extension, count))
    bound = program.bind(dict(zip(names, extension.powers(challenge, count), strict=True)))
    folded, inputs = machine.matrix(extension.degree, parts.shape[1]), Columns.of(parts)
    machine.run(bound.over(machine, Columns.of(folded), inputs, inputs[:0]))
    return folded


def _compile(extension: Extension, count: int) -> tuple[Compiled, list[Expr]]:
    table = Table("parts")
    names = [symbol("fold", str(index)) for index in range(count)]
    terms = (name * cell(Column(table, "part", "derived", extension=True)) for name in names)
    return Compiled(extension, [sum(terms, ZERO)]), names
