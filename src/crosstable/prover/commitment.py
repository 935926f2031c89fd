"""The root of a committed table on its own, which is the one that any proof about it will send."""

from collections.abc import Mapping

from crosstable.air.tables import Column
from crosstable.kernels.kernel import Array
from crosstable.kernels.load import load
from crosstable.kernels.machine import Machine
from crosstable.kernels.merkle import Tree
from crosstable.layout.builder import height_for
from crosstable.layout.definition import Definition
from crosstable.layout.layout import check_height
from crosstable.layout.public import by_name
from crosstable.protocol.extension import extension_of
from crosstable.protocol.shapes import TreeShape
from crosstable.prover.cosets import Cosets
from crosstable.witness.data import naming_bad_values


def committed_root(
    machine: Machine, definition: Definition, data: Mapping[Column, Array], rows: int
) -> bytes:
    field, blowup = definition.field, definition.config.blowup
    columns, height = by_name(data), height_for(rows)
    check_height(columns[0].table, rows, field, blowup)
    cosets = Cosets(machine, extension_of(field, min(field.moduli)), height)
    cosets.add(columns, blowup)
    with naming_bad_values(definition, data):
        machine.run(load(machine, cosets.pick(columns), [data[c] for c in columns], reverse=True))
    machine.run(cosets.extend(columns, [field.point(coset * height) for coset in range(blowup)]))
    shape = TreeShape.over({height * blowup: len(columns)}, field.word_bytes)
    return Tree(machine, shape, {height * blowup: cosets.committed(columns, blowup)}).root
