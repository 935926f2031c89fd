"""Merkle trees over a prover's columns, and the root of a committed table on its own."""

from collections.abc import Mapping

from crosstable.air.columns import Column
from crosstable.kernels.columns import Columns
from crosstable.kernels.load import load
from crosstable.kernels.merkle import Tree
from crosstable.kernels.runtime import Runtime
from crosstable.layout.digests import by_name
from crosstable.protocol.extension import extension_of
from crosstable.protocol.geometry import Geometry
from crosstable.protocol.shapes import TreeShape
from crosstable.prover.cosets import Cosets
from crosstable.prover.masks import Randomness
from crosstable.support.arrays import Array


def salted_tree(
    runtime: Runtime, shape: TreeShape, matrices: Mapping[int, Columns], randomness: Randomness
) -> Tree:
    if shape.salt:
        salts = Columns.of(randomness.salt(runtime, shape.salt, shape.leaves))
        matrices = {**matrices, shape.leaves: Columns.join([matrices[shape.leaves], salts])}
    return Tree(runtime, shape, matrices)


def piece_root(
    runtime: Runtime, geometry: Geometry, data: Mapping[Column, Array], randomness: Randomness
) -> bytes:
    """The root that any proof about this piece will send."""
    field, columns = geometry.field, by_name(data)
    height = geometry.height(len(data[columns[0]]))
    cosets = Cosets(runtime, geometry, extension_of(field, min(field.moduli)), height)
    cosets.add_committed(columns)
    runtime.run(load(runtime, cosets.pick(columns), [data[c] for c in columns], reverse=True))
    cosets.randomise(columns, height - geometry.random_rows, randomness, "rows")
    runtime.run(cosets.extend(columns, geometry.shifts(height)))
    size = height * geometry.blowup
    shape = TreeShape.over({size: len(columns)}, field.word_bytes, salted=geometry.hides)
    return salted_tree(runtime, shape, {size: cosets.committed(columns)}, randomness).root
