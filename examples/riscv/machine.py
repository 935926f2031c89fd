"""The whole machine: "this program, on some input, wrote this output and exited so"."""

from array import array

import numpy as np

import crosstable as ct
from examples.riscv.elf import Program
from examples.riscv.emulator import Run
from examples.riscv.tables import (
    add,
    calls,
    compare,
    cpu,
    divide,
    load_store,
    logic,
    memory,
    multiply,
    shift,
    transfers,
)
from examples.riscv.tables.program import image_table, initial_memory, instruction_table, rows

UNITS = [add, compare, logic, shift, multiply, divide]
_OTHERS = [load_store, calls, transfers, memory]


def system_for(program: Program, zero_knowledge: bool = False) -> ct.System:
    instructions, offered = instruction_table(program)
    image, initial_writes = image_table(program)
    accesses = [initial_writes, *cpu.registers, load_store.accesses, *calls.registers]
    requests = [cpu.loads_and_stores, transfers.loads_and_stores]
    return ct.System(
        config=ct.Config(zero_knowledge=zero_knowledge),
        tables=[instructions, image, cpu.table, *(part.table for part in (*UNITS, *_OTHERS))],
        arguments=[
            ct.Subset("fetch", cpu.fetches, offered),
            ct.CrossTableLookup("operations", cpu.operations, [unit.operations for unit in UNITS]),
            ct.CrossTableLookup("loads and stores", requests, load_store.operations),
            ct.CrossTableLookup("system calls", cpu.calls, calls.operations),
            ct.CrossTableLookup(
                "bytes", [calls.starts, transfers.hands_on], [transfers.takes, calls.ends]
            ),
            ct.CrossTableLookup("memory", accesses, memory.accesses),
            ct.Evaluation("output", transfers.output, ct.PublicRows("output", 1)),
            *(check for part in (*UNITS, *_OTHERS) for check in part.checks),
        ],
    )


def public_values(program: Program, output: bytes, status: int) -> dict:
    code = {"code_start": program.code.start, "code_end": program.code.stop}
    return {"entry": program.entry, **code, "output": list(output), "status": status}


def _columns(log: array, width: int) -> np.ndarray:
    return np.ascontiguousarray(np.frombuffer(log, np.int64).reshape(-1, width).T)


def trace(program: Program, run: Run) -> dict[str, dict[str, np.ndarray]]:
    steps, accesses = cpu.trace(rows(program), _columns(run.steps, 5)), _columns(run.accesses, 8)
    data = {
        "cpu": steps,
        "load_store": load_store.trace(accesses, program.code),
        "calls": calls.trace(_columns(run.calls, 6)),
        "transfers": transfers.trace(_columns(run.transfers, 4)),
    }
    operations = steps["op"], steps["a"], steps["b"] + steps["imm"], steps["out"]
    for unit in UNITS:
        chosen = np.flatnonzero(np.isin(steps["op"], unit.OPS))
        data[unit.table.name] = unit.trace(*(column[chosen] for column in operations))
    words = initial_memory(program)
    data["memory"] = memory.trace(
        (list(words), 0, 0, list(words.values())),
        *cpu.register_accesses(steps),
        load_store.memory_accesses(accesses),
        *calls.register_accesses(data["calls"]),
    )
    return data
