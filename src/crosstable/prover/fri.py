"""FRI: a fold is a random combination of the codewords' components."""

from collections.abc import Mapping, Sequence
from functools import partial

from crosstable.kernels.column_pointers import Columns
from crosstable.kernels.load import deal
from crosstable.kernels.merkle import Tree
from crosstable.kernels.ntt import Transform, transform
from crosstable.kernels.runtime import Runtime
from crosstable.layout.shard import ShardLayout
from crosstable.protocol.extension import Extension
from crosstable.protocol.geometry import Geometry
from crosstable.protocol.shapes import Fold
from crosstable.prover.cosets import READ_COSET
from crosstable.support.arrays import Array
from crosstable.witness.compiler import Routine, Shape


def interpolate(runtime: Runtime, geometry: Geometry, codewords: Mapping[int, Array]) -> None:
    """Replaces each codeword's values on `READ_COSET` by its coefficients."""
    tasks = []
    for height, codeword in codewords.items():
        values, shift = Columns.of(codeword), geometry.shift(height, READ_COSET)
        tasks += transform(runtime, [Transform(values, values, shift, inverse=True)])
    runtime.run(tasks)


class Layer:
    """One fold's components, on the committed domain. The codewords' coefficients are released."""

    def __init__(
        self, runtime: Runtime, layout: ShardLayout, fold: Fold, codewords: Sequence[Array]
    ) -> None:
        self._runtime, self._layout, self._height = runtime, layout, fold.height
        height, size = fold.height, fold.height * layout.blowup
        self._values = values = Columns.join([self._split(codeword) for codeword in codewords])
        coefficients = values.window(size - height, height)
        first, point = layout.geometry.first_position(height), layout.field.point
        starts = range(0, size, height)
        steps = [
            Transform(values.window(at, height), coefficients, point(first + at)) for at in starts
        ]
        runtime.run(transform(runtime, steps))
        self.tree = Tree(runtime, layout.fold_shape(fold), {size: [values]})

    def _split(self, codeword: Array) -> Columns:
        """Component j of k has every k-th coefficient, from j on. They wait in the last coset."""
        runtime, height, degree = self._runtime, self._height, len(codeword)
        size = height * self._layout.blowup
        # One word at a time, they fit into the gaps that earlier stages and codewords have left.
        words = [runtime.matrix(1, size) for _ in range(codeword.size // height)]
        components = Columns.join(list(map(Columns.of, words)))
        last = components.window(size - height, height)
        runtime.run(
            task
            for word, coefficients in enumerate(codeword)
            for task in deal(runtime.field, last[word::degree], coefficients)
        )
        runtime.release(codeword)
        return components

    def folded(self, challenge: int) -> Array:
        """The coefficients of the next codeword."""
        geometry, height = self._layout.geometry, self._height
        values = self._values.window((READ_COSET - geometry.first_coset) * height, height)
        codeword = combine(self._runtime, self._layout.extension, values, challenge)
        interpolate(self._runtime, geometry, {height: codeword})
        return codeword


def combine(runtime: Runtime, extension: Extension, components: Columns, challenge: int) -> Array:
    """Σ challenge^j · component j."""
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
