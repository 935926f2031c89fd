"""An owner who makes digests of any cells, and a prover who fills any column as they like.

All that follows from a lie is computed from it, the answer included. So only the guard that is
meant for that lie can catch it.
"""

from collections import Counter
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest.mock import patch

import numpy as np
from databases import QUICK, SECRET

import crosstable as ct
from crosstable.sql import Database
from crosstable.sql.lowering.cells import Sheet
from crosstable.sql.lowering.circuit import Circuit


@contextmanager
def lying(columns=(), choices=(), patches=()):
    """`columns` maps a label, or a label and its number, to values or a function of the true ones.

    `choices` maps a choice's number to its value, and `patches` a name within `crosstable.sql`.
    """
    lies, seen, column, choose = dict(columns), Counter(), Sheet.column, Circuit.choose

    def false_column(sheet, label, values, low, high, *where):
        seen[label] += low != high
        lie = lies.get((label, seen[label]), lies.get(label)) if low != high else None
        if lie is not None:
            values = np.array(lie(np.array(values, np.int64)) if callable(lie) else lie)
        return column(sheet, label, values, low, high, *where)

    def false_choice(circuit, best, worst, **options):
        lie = dict(choices).get(len(circuit.choices))
        return choose(circuit, best if lie is None else lambda: lie, worst, **options)

    replaced = {
        "lowering.cells.Sheet.column": false_column,
        "lowering.circuit.Circuit.choose": false_choice,
        "lowering.cells._dtype": lambda low, high: np.int64,
        "compiling.require_no_failures": lambda failures, data: None,
    }
    with ExitStack() as stack:
        for name, replacement in (replaced | dict(patches)).items():
            stack.enter_context(patch(f"crosstable.sql.{name}", replacement))
        yield seen


def forged(sql, data, cells=(), zero_knowledge=False, **lies):
    """The database, a proof, and the digests. `cells` replaces some of table t's."""
    database, secret = Database(sql, QUICK), SECRET if zero_knowledge else None
    project = database._project
    with lying(**lies):
        tables = project.read(Path(), data)
        for name, values in dict(cells).items():
            assert name in tables["t"]
            tables["t"]._cells[name] = np.array(values, np.int64)
        system, filled, public, header, _ = project.compiled(tables, zero_knowledge)
    proof = header.to_bytes() + system.prove(filled, public, check=False, secret=secret).to_bytes()
    bare = project.bare_tables(zero_knowledge)
    return database, proof, {name: bare.commit(name, one, secret) for name, one in tables.items()}


def prove_and_verify(build, **lies):
    """For one construction on its own. `build` takes a sheet of one row."""
    circuit = Circuit(zero_knowledge=True)
    with lying(**lies):
        build(Sheet(circuit, "t", 1))
    system = circuit.system(ct.Config(**QUICK))
    return system.verify(system.prove(circuit.data, check=False))
