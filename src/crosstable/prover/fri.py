"""FRI, done on coefficients: a fold is a random combination of the codewords' components."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np

from crosstable.kernels.columns import Columns
from crosstable.kernels.merkle import Tree
from crosstable.kernels.ntt import Transform, transform
from crosstable.kernels.runtime import Runtime, Task, task_ranges
from crosstable.layout.shard import ShardLayout
from crosstable.protocol.extension import Extension
from crosstable.protocol.geometry import Geometry
from crosstable.protocol.shapes import Fold
from crosstable.support.arrays import Array
from crosstable.witness.compiler import Routine, Shape


def interpolate(runtime: Runtime, geometry: Geometry, codewords: Mapping[int, Array]) -> None:
    """Replaces each codeword's values on the first committed coset by its coefficients."""
    tasks = []
    for height, codeword in codewords.items():
        values, shift = Columns.of(codeword), geometry.shift(height, geometry.first_coset)
        tasks += transform(runtime, [Transform(values, values, shift, inverse=True)])
    runtime.run(tasks)


def split(runtime: Runtime, fold: Fold, codewords: Sequence[Array]) -> Array:
    """The coefficients of all components. Component j of k has every k-th coefficient, from j on.

    The codewords are released.
    """
    degree = len(codewords[0])
    components = runtime.matrix(fold.components * degree, fold.height)
    tasks, first = [], 0
    for codeword in codewords:
        count = codeword.shape[1] // fold.height
        for index, coefficients in enumerate(codeword):
            target = components[first + index : first + count * degree : degree]
            source = coefficients.reshape(fold.height, count).T
            for start, stop in task_ranges(fold.height, 32 * count):
                copy = partial(np.copyto, target[:, start:stop], source[:, start:stop])
                tasks.append(Task(copy, 2 * count * (stop - start)))
        first += count * degree
    runtime.run(tasks)
    for codeword in codewords:
        runtime.release(codeword)
    return components


def commit_components(runtime: Runtime, layout: ShardLayout, fold: Fold, components: Array) -> Tree:
    """Evaluates the components on the committed domain, and hashes them."""
    size, source = fold.height * layout.blowup, Columns.of(components)
    # One component at a time, they fit into the gaps that earlier stages have left.
    degree = layout.extension.degree
    values = Columns.join(
        [Columns.of(runtime.matrix(degree, size)) for _ in range(fold.components)]
    )
    first = layout.geometry.first_position(fold.height)
    steps = [
        Transform(values.window(start, fold.height), source, layout.field.point(first + start))
        for start in range(0, size, fold.height)
    ]
    runtime.run(transform(runtime, steps))
    return Tree(runtime, layout.fold_shape(fold), {size: [values]})


def combine(runtime: Runtime, extension: Extension, components: Columns, challenge: int) -> Array:
    """The folded codeword: Σ challenge^j · component j."""
    count = len(components) // extension.degree
    routine = runtime.remember((extension, count), partial(_compile, extension, count))
    bound = routine.bind(extension.powers(challenge, count))
    folded = runtime.matrix(extension.degree, components.length)
    runtime.run(bound.over(runtime, Columns.of(folded), components, components[:0]))
    return folded


def _compile(extension: Extension, count: int) -> Routine:
    step = (shape := Shape()).step
    total = step("*", step("scalar", True), step("cell", True))
    for _ in range(count - 1):
        total = step("+", total, step("*", step("scalar", True), step("cell", True)))
    shape.output(total)
    return shape.compiled(extension)
