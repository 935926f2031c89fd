"""The CPU: one instruction a row. It fetches, reads two registers, asks a unit and writes one."""

import numpy as np

import crosstable as ct
from examples.riscv.instructions import EXIT
from examples.riscv.tables.parts import RD, RS1, RS2, moment


class Cpu:
    """Each program has its own, since it looks its instructions up in that program's table."""

    def __init__(self, instructions: ct.View) -> None:
        table = self.table = ct.Table("cpu")
        pc, a, b, out = table.columns("pc", "a", "b", "out")
        self.fetch = ct.Lookup("fetch", table.view(pc), instructions)
        op, rs1, rs2, rd, imm, follow, jump, link, is_link, is_access, is_call = self.fetch.values
        cycles = 1 + is_call * out
        clock = table.hint("clock", lambda cycles: np.cumsum(cycles) - cycles, cycles)

        table.require(pc == ct.public("entry"), "the run starts at the entry point", on="first")
        table.require(pc.next == follow + jump * out, "each instruction leads to the next")
        table.require(clock == 0, "the clock starts at 0", on="first")
        table.require(clock.next == clock + cycles, "a cycle an instruction, and one a byte")
        table.require(is_call == 1, "the run ends with a system call", on="last")
        table.require(a == EXIT, "the run ends with exit", on="last")

        self.reads = [
            table.view(rs1, moment(clock, RS1), a),
            table.view(rs2, moment(clock, RS2), b),
        ]
        self.writes = table.view(rd, moment(clock, RD), link + (1 - is_link) * out)
        # One of b and imm is 0 for each of these operations.
        self.operations = table.view(op, a, b + imm, out, where=1 - is_access - is_call)
        self.loads_and_stores = table.view(op, clock, a, b, imm, out, where=is_access)
        self.calls = table.view(clock, a, b, out, where=is_call)
