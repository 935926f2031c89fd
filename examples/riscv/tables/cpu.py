"""The CPU: one instruction a row. It fetches, reads two registers, asks a unit and writes one."""

import numpy as np

import crosstable as ct
from examples.riscv.instructions import EXIT
from examples.riscv.tables.memory import RD, RS1, RS2, moment, register
from examples.riscv.tables.program import FIELDS

table = ct.Table("cpu")
_fetched = table.columns(*FIELDS)
_pc, _op, _rs1, _rs2, _rd, _imm, _follow, _jump, _link, _is_link, _is_access, _is_call = _fetched
_clock, _a, _b, _old, _out = table.columns("clock", "a", "b", "old", "out")

table.require(_pc == ct.public("entry"), "the run starts at the entry point", on="first")
table.require(_pc.next == _follow + _jump * _out, "each instruction leads to the next")
table.require(_clock == 0, "the clock starts at 0", on="first")
table.require(_clock.next == _clock + 1 + _is_call * _out, "a cycle an instruction, and one a byte")
table.require(_is_call == 1, "the run ends with a system call", on="last")
table.require(_a == EXIT, "the run ends with exit", on="last")

fetches = table.view(*_fetched)
registers = [
    table.view(register(_rs1), moment(_clock, RS1), _a, _a),
    table.view(register(_rs2), moment(_clock, RS2), _b, _b),
    table.view(register(_rd), moment(_clock, RD), _old, _link + (1 - _is_link) * _out),
]
# One of b and imm is 0 for each of these operations.
operations = table.view(_op, _a, _b + _imm, _out, where=1 - _is_access - _is_call)
loads_and_stores = table.view(_op, _clock, _a, _b, _imm, _out, where=_is_access)
calls = table.view(_clock, _a, _b, _out, where=_is_call)


def trace(program_rows: list[tuple[int, ...]], steps: np.ndarray) -> dict[str, np.ndarray]:
    pc, a, b, old, out = steps
    listed = np.array(program_rows, np.int64).T
    data = dict(zip(FIELDS, listed.take(np.searchsorted(listed[0], pc), axis=1), strict=True))
    cycles = 1 + data["is_call"] * out
    return data | {"clock": np.cumsum(cycles) - cycles, "a": a, "b": b, "old": old, "out": out}


def register_accesses(data: dict[str, np.ndarray]) -> list[tuple]:
    clock, written = data["clock"], np.where(data["is_link"], data["link"], data["out"])
    return [
        (register(data["rs1"]), moment(clock, RS1), data["a"], data["a"]),
        (register(data["rs2"]), moment(clock, RS2), data["b"], data["b"]),
        (register(data["rd"]), moment(clock, RD), data["old"], written),
    ]
