"""The whole machine: "this program, on some input, wrote this output and exited so"."""

from array import array

import numpy as np

import crosstable as ct
from examples.riscv.elf import STACK_TOP, Program
from examples.riscv.emulator import Run
from examples.riscv.instructions import SP
from examples.riscv.tables import (
    add,
    calls,
    compare,
    divide,
    load_store,
    logic,
    multiply,
    shift,
    transfers,
)
from examples.riscv.tables.cpu import Cpu
from examples.riscv.tables.program import FIELDS, image_table, instruction_table, rows

UNITS = [add, compare, logic, shift, multiply, divide]
_PARTS = [*UNITS, load_store, calls, transfers]


def system_for(program: Program, zero_knowledge: bool = False) -> ct.System:
    instructions, offered = instruction_table(program)
    image, initial_words = image_table(program)
    cpu, start = Cpu(offered), ct.Table("start", rows=1)

    registers, memory = ct.Memory("registers", address_bits=6), ct.Memory("memory", address_bits=30)
    registers.write(start.view(SP, 0, STACK_TOP))
    registers.write(cpu.writes)
    for view in (*cpu.reads, *calls.reads):
        registers.read(view)
    memory.write(initial_words)
    memory.write(load_store.writes)
    memory.read(load_store.reads)

    requests = [cpu.loads_and_stores, transfers.loads_and_stores]
    return ct.System(
        config=ct.Config(zero_knowledge=zero_knowledge),
        tables=[instructions, image, start, cpu.table, *(part.table for part in _PARTS)],
        arguments=[
            cpu.fetch,
            registers,
            memory,
            ct.CrossTableLookup("operations", cpu.operations, [unit.operations for unit in UNITS]),
            ct.CrossTableLookup("loads and stores", requests, load_store.operations),
            ct.CrossTableLookup("system calls", cpu.calls, calls.operations),
            ct.CrossTableLookup(
                "bytes", [calls.starts, transfers.hands_on], [transfers.takes, calls.ends]
            ),
            ct.Evaluation("output", transfers.output, ct.PublicRows("output", 1)),
            *(check for part in _PARTS for check in part.checks),
        ],
    )


def public_values(program: Program, output: bytes, status: int) -> dict:
    code = {"code_start": program.code.start, "code_end": program.code.stop}
    return {"entry": program.entry, **code, "output": list(output), "status": status}


def _rows(log: array, width: int) -> np.ndarray:
    return np.frombuffer(log, np.int64).reshape(-1, width)


def trace(program: Program, run: Run) -> dict[str, np.ndarray]:
    """Each table's rows: the emulator's logs, and for each unit the operations that it is asked."""
    steps, listed = _rows(run.steps, 4), np.array(rows(program), np.int64).T
    places = np.searchsorted(listed[0], steps[:, 0])
    op, imm = (listed[FIELDS.index(name)].take(places) for name in ("op", "imm"))
    data = {
        "cpu": steps,
        "load_store": _rows(run.accesses, 7),
        "calls": _rows(run.calls, 6),
        "transfers": _rows(run.transfers, 4),
    }
    for unit in UNITS:
        chosen = np.flatnonzero(np.isin(op, unit.OPS, kind="table"))
        asked = data[unit.table.name] = steps.take(chosen, axis=0)
        asked[:, 0], asked[:, 2] = op[chosen], asked[:, 2] + imm[chosen]
    return data
