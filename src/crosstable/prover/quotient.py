"""The constraints, weighted and added up on the cosets outside each table's own domain."""

from collections.abc import Mapping, Sequence
from functools import partial

from crosstable.air.expressions import ZERO, Expr, symbol
from crosstable.kernels.machine import Machine
from crosstable.layout.degree import TableLayout
from crosstable.layout.layout import Layout
from crosstable.protocol.extension import Extension
from crosstable.prover.trace import Trace
from crosstable.witness.compiler import Compiled


def _compile(extension: Extension, table: TableLayout) -> tuple[Compiled, list[Expr]]:
    weights = [symbol("weight", str(index)) for index in range(len(table.rules))]
    total = sum((w * rule.zero for w, rule in zip(weights, table.rules, strict=True)), ZERO)
    return Compiled(extension, [total]), weights


def compute_quotients(
    machine: Machine,
    layout: Layout,
    trace: Trace,
    symbols: Mapping[Expr, int],
    weights: Mapping[TableLayout, Sequence[int]],
) -> None:
    """Chunk i is the polynomial that takes those sums on coset i + 1.

    The divisor x^height - 1 is constant on a coset, so the verifier applies it instead.
    """
    evaluations, extensions = [], []
    for table in layout.tables:
        if not table.chunks:
            continue
        program, names = machine.remember(table, partial(_compile, layout.extension, table))
        bound = program.bind({**symbols, **dict(zip(names, weights[table], strict=True))})
        cosets, shifts = trace.cosets[table.height], trace.shifts(table)
        cosets.add(table.chunks, layout.blowup)
        for coset, chunk in enumerate(table.chunks, 1):
            place = min(coset, layout.blowup - 1)
            evaluations += cosets.compute(program, bound, cosets.pick([chunk], place), coset)
            extensions += cosets.extend([chunk], shifts[: layout.blowup], place, shifts[coset])
    machine.run(evaluations)
    for cosets in trace.cosets.values():
        cosets.release_spare()
    machine.run(extensions)
