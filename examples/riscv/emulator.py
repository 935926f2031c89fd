"""Runs a program, and records the little that the tables cannot work out for themselves."""

import operator
from array import array
from collections.abc import Callable
from dataclasses import dataclass, field
from struct import Struct

from examples.command import Unusable
from examples.riscv.elf import STACK_TOP, Program
from examples.riscv.instructions import A1, A2, EXIT, READ, SP, WORD, WRITE, Op, decode_all

MAX_CYCLES = 2**22
CLOCK_LIMIT = 2**28  # A cycle has 8 moments, and times have 32 bits.
_MASK = WORD - 1
_STEP, _ACCESS = Struct("4q"), Struct("7q")  # Packing is twice as fast as extending an array.


class Fault(Unusable):
    """The program did what the machine does not allow."""


def _signed(value: int) -> int:
    return value - (value >> 31 << 32)


def _quotient(a: int, b: int) -> int:
    """Rounded towards zero."""
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1) if b else -1


OPERATIONS: dict[Op, Callable[[int, int], int]] = {
    Op.ADD: operator.add,
    Op.SUB: operator.sub,
    Op.JALR: lambda a, b: a + b & -2,
    Op.AND: operator.and_,
    Op.OR: operator.or_,
    Op.XOR: operator.xor,
    Op.SLL: lambda a, b: a << b % 32,
    Op.SRL: lambda a, b: a >> b % 32,
    Op.SRA: lambda a, b: _signed(a) >> b % 32,
    Op.EQ: operator.eq,
    Op.NE: operator.ne,
    Op.LTU: operator.lt,
    Op.GEU: operator.ge,
    Op.LT: lambda a, b: _signed(a) < _signed(b),
    Op.GE: lambda a, b: _signed(a) >= _signed(b),
    Op.MUL: operator.mul,
    Op.MULH: lambda a, b: _signed(a) * _signed(b) >> 32,
    Op.MULHSU: lambda a, b: _signed(a) * b >> 32,
    Op.MULHU: lambda a, b: a * b >> 32,
    Op.DIV: lambda a, b: _quotient(_signed(a), _signed(b)),
    Op.DIVU: _quotient,
    Op.REM: lambda a, b: a - b * _quotient(_signed(a), _signed(b)),
    Op.REMU: lambda a, b: a - b * _quotient(a, b),
}
ACCESS_BYTES = {Op.LB: 1, Op.LBU: 1, Op.SB: 1, Op.LH: 2, Op.LHU: 2, Op.SH: 2, Op.LW: 4, Op.SW: 4}


@dataclass
class Run:
    """Each log is flat, with the values that it names for one event after another."""

    steps: array = field(default_factory=lambda: array("q"))
    """pc, a, b, out"""
    accesses: array = field(default_factory=lambda: array("q"))
    """op, clock, base, source, imm, out, and the word before"""
    calls: array = field(default_factory=lambda: array("q"))
    """clock, number, a0, a1, a2, bytes moved"""
    transfers: array = field(default_factory=lambda: array("q"))
    """clock, address, byte, whether it is read"""
    output: bytearray = field(default_factory=bytearray)
    errors: bytearray = field(default_factory=bytearray)
    status: int | None = None


class Emulator:
    """A cycle is one instruction, or one byte that a system call moves."""

    def __init__(self, program: Program, given: bytes = b"", max_cycles: int = MAX_CYCLES) -> None:
        if max_cycles > CLOCK_LIMIT:
            raise Unusable(f"the machine's clock allows at most {CLOCK_LIMIT:,} cycles")
        self._program, self._input, self._max_cycles = program, memoryview(given), max_cycles
        self._memory, self._registers = dict(program.words), [0] * 33
        self._registers[SP] = STACK_TOP
        self._run = Run()

    def run(self) -> Run:
        code = {pc: (OPERATIONS.get(i.op), *i) for pc, i in decode_all(self._program).items()}
        registers, run, pc, clock = self._registers, self._run, self._program.entry, 0
        pack, record, limit = _STEP.pack, run.steps.frombytes, self._max_cycles
        try:
            while run.status is None:
                if pc not in code:
                    raise Fault(self._why_not_runnable(pc))
                if clock >= limit:
                    raise Fault(f"the program has not ended after {limit:,} cycles")
                operation, op, rs1, rs2, rd, imm, follow, jump, link = code[pc]
                a, b = registers[rs1], registers[rs2]
                if operation:
                    out = operation(a, b + imm) & _MASK
                elif op in ACCESS_BYTES:
                    out = self._access(op, clock, a, b, imm)
                else:
                    out = self._call(clock, a, b)
                    clock += out
                record(pack(pc, a, b, out))
                registers[rd], pc, clock = link or out, follow + jump * out, clock + 1
        except Fault as fault:
            raise Fault(f"at pc {pc:#x}: {fault}") from None
        return run

    def _why_not_runnable(self, pc: int) -> str:
        if pc % 4:
            return "misaligned instruction address"
        if pc // 4 not in self._program.code:
            return "a jump outside the code"
        return f"illegal instruction {self._program.words.get(pc // 4, 0):#010x}"

    def _access(self, op: Op, clock: int, base: int, source: int, imm: int) -> int:
        address, size = base + imm & _MASK, ACCESS_BYTES[op]
        if address % size:
            raise Fault(f"misaligned access to {size} bytes at {address:#x}")
        place, shift, mask = address >> 2, address % 4 * 8, (1 << 8 * size) - 1
        before = self._memory.get(place, 0)
        out = before >> shift & mask
        if op >= Op.SB:
            if place in self._program.code:
                raise Fault(f"a write to code, at {address:#x}")
            self._memory[place], out = before + ((source & mask) - out << shift), 0
        elif op <= Op.LH and out > mask >> 1:
            out += _MASK - mask
        self._run.accesses.frombytes(_ACCESS.pack(op, clock, base, source, imm, out, before))
        return out

    def _call(self, clock: int, number: int, first: int) -> int:
        run, buffer, count = self._run, self._registers[A1], self._registers[A2]
        if number not in (READ, WRITE, EXIT):
            raise Fault(f"system call {number}; there are only read (63), write (64) and exit (93)")
        if number != EXIT and first not in ((0,) if number == READ else (1, 2)):
            raise Fault(f"file descriptor {first}; a program reads from 0, and writes to 1 or 2")
        moved = {READ: min(count, len(self._input)), WRITE: count, EXIT: 0}[number]
        if clock + moved > self._max_cycles:
            raise Fault(f"moving {moved:,} bytes would take more than {self._max_cycles:,} cycles")
        if buffer + moved >= WORD:
            raise Fault(f"the buffer at {buffer:#x} reaches the end of memory")
        run.calls.extend((clock, number, first, buffer, count, moved))
        for index in range(moved):
            moment, address = clock + 1 + index, buffer + index
            if number == READ:
                self._access(Op.SB, moment, address, self._input[index], 0)
                run.transfers.extend((moment, address, self._input[index], 1))
            elif first == 1:
                run.output.append(self._access(Op.LBU, moment, address, 0, 0))
                run.transfers.extend((moment, address, run.output[-1], 0))
            else:
                run.errors.append(self._memory.get(address >> 2, 0) >> address % 4 * 8 & 255)
        if number == READ:
            self._input = self._input[moved:]
        elif number == EXIT:
            run.status = first % 256
        return moved
