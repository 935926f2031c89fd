"""Traces of a machine that misbehaves in one way, and is consistent in all others."""

from dataclasses import replace

import numpy as np
import pytest
from support import assert_proves, assert_refused

from examples.riscv import emulator
from examples.riscv.elf import STACK_TOP, Program
from examples.riscv.emulator import Emulator
from examples.riscv.instructions import A0, A1, A2, A7, SP, Op, decode_all
from examples.riscv.machine import public_values, system_for, trace

START, T0, T1 = 0x1000, 5, 6
ECALL = 0x73


def immediate(rd, rs1, value, funct3=0, opcode=0x13):
    return value % 4096 << 20 | rs1 << 15 | funct3 << 12 | rd << 7 | opcode


def li(rd, value):
    return immediate(rd, 0, value)


def lw(rd, rs1):
    return immediate(rd, rs1, 0, 2, 0x03)


def sw(rs2, rs1):
    return rs2 << 20 | rs1 << 15 | 2 << 12 | 0x23


def on_registers(funct7, funct3):
    return funct7 << 25 | T1 << 20 | T0 << 15 | funct3 << 12 | A0 << 7 | 0x33


def program_of(*words):
    """It ends by exiting with a0."""
    words = dict(enumerate([*words, li(A7, 93), ECALL], START // 4))
    return Program(START, words, range(min(words), max(words) + 1))


def failing(program, run, data=None, **claimed):
    public = public_values(program, run.output, run.status) | claimed
    report = assert_refused(system_for(program), data or trace(program, run), public)
    return {failure.name for failure in report.failures}


TWO_WRITES = program_of(li(T0, 7), sw(T0, SP), li(T0, 9), sw(T0, SP), lw(A0, SP))


def stale_read(value):
    """The load gets `value`, where memory holds 9. Also returns the rows of that address."""

    class Forgetful(Emulator):
        def _access(self, op, clock, base, source, imm):
            if op is Op.LW:
                self._memory[base >> 2] = value
            return super()._access(op, clock, base, source, imm)

    run = Forgetful(TWO_WRITES).run()
    data = trace(TWO_WRITES, run)
    assert run.status == value
    return run, data, np.flatnonzero(data["memory"]["address"] < 2**30)[-3:]


def test_the_honest_run_proves():
    run = Emulator(TWO_WRITES).run()
    assert_proves(system_for(TWO_WRITES), trace(TWO_WRITES, run), public_values(TWO_WRITES, b"", 9))


def test_a_stale_read():
    run, data, _ = stale_read(7)
    assert failing(TWO_WRITES, run, data) == {"a value stays until it is written"}


def test_a_stale_read_with_its_timestamps_swapped():
    run, data, (_, write, read) = stale_read(7)
    for column in data["memory"].values():
        column[[write, read]] = column[[read, write]]
    assert failing(TWO_WRITES, run, data) == {"memory is in order"}


def test_a_stale_read_with_a_repeated_timestamp():
    run, data, (first, write, read) = stale_read(7)
    for column in data["memory"].values():
        column[[write, read]] = column[[read, write]]
    data["memory"]["time"][write] = data["memory"]["time"][first]
    data["load_store"]["clock"][2] = data["load_store"]["clock"][0]
    assert failing(TWO_WRITES, run, data) == {"memory is in order", "loads and stores"}


def test_an_address_started_twice():
    run, data, (_, _, read) = stale_read(0)
    data["memory"]["is_new"][read] = True
    assert failing(TWO_WRITES, run, data) == {"memory is in order"}


def test_memory_that_starts_with_a_chosen_value():
    program = program_of(lw(A0, SP))
    run = Emulator(replace(program, words=program.words | {STACK_TOP // 4: 5})).run()
    assert failing(program, run) == {"an address starts at 0"}


def test_a_skipped_instruction(monkeypatch):
    program = program_of(li(A0, 1), li(A0, 2))
    code = decode_all(program)
    code[START] = code[START]._replace(follow=START + 8)
    monkeypatch.setattr(emulator, "decode_all", lambda _: code)
    assert failing(program, Emulator(program).run()) == {"each instruction leads to the next"}


def test_a_run_that_starts_late_or_stops_early():
    program = program_of(li(A0, 1))
    late = Emulator(replace(program, entry=START + 4)).run()
    assert failing(program, late) == {"the run starts at the entry point"}
    early = Emulator(program).run()
    del early.steps[-5:], early.calls[:]
    assert "the run ends with a system call" in failing(program, early, status=77)


def test_another_program():
    ran, claimed = program_of(li(A0, 1)), program_of(li(A0, 2))
    run = Emulator(ran).run()
    assert failing(claimed, run, trace(ran, run)) == {"fetch", "memory"}


def test_a_write_to_code():
    program = program_of(1 << 12 | T0 << 7 | 0x37, sw(T0, T0))  # LUI puts START in t0.

    class Careless(Emulator):
        def _access(self, *arguments):
            self._program = replace(program, code=range(0))
            return super()._access(*arguments)

    assert failing(program, Careless(program).run()) == {"code is not written"}


@pytest.mark.parametrize(
    ("op", "funct7", "funct3", "name"),
    [
        (Op.ADD, 0, 0, "the sum"),
        (Op.LT, 0, 2, "operations"),
        (Op.XOR, 0, 4, "the result"),
        (Op.SRA, 32, 5, "the shift"),
        (Op.MULH, 1, 1, "the result"),
        (Op.DIV, 1, 4, "the result"),
    ],
)
def test_a_wrong_result(op, funct7, funct3, name, monkeypatch):
    program, right = (
        program_of(li(T0, 47), li(T1, 5), on_registers(funct7, funct3)),
        emulator.OPERATIONS[op],
    )
    monkeypatch.setitem(emulator.OPERATIONS, op, lambda a, b: right(a, b) ^ (a == 47))
    assert failing(program, Emulator(program).run()) == {name}


def test_a_wrong_quotient_with_a_remainder_to_match(monkeypatch):
    program = program_of(li(T0, 47), li(T1, 5), on_registers(1, 5))
    monkeypatch.setitem(emulator.OPERATIONS, Op.DIVU, lambda a, b: a // b - 1)
    run = Emulator(program).run()
    data = trace(program, run)
    data["divide"] |= {"quotient": [8], "remainder": [7]}
    assert failing(program, run, data) == {"divide: the remainder is the smaller"}


def test_input_after_the_end_of_the_input():
    reading = [li(A0, 0), immediate(A1, SP, 0), li(A2, 1), li(A7, 63), ECALL]
    program = program_of(*reading, *reading)

    class Reopening(Emulator):
        def _call(self, *arguments):
            moved, self._input = super()._call(*arguments), b"x"
            return moved

    run = Reopening(program).run()
    assert failing(program, run) == {"an input that has ended gives nothing"}


def test_a_changed_output_or_status():
    program = program_of(
        li(T0, 0x241), sw(T0, SP), li(A0, 1), immediate(A1, SP, 0), li(A2, 2), li(A7, 64), ECALL
    )
    run = Emulator(program).run()
    assert (run.output, run.status) == (b"A\2", 2)
    for output in ([65, 3], [2, 65], [65], [65, 2, 0]):
        assert failing(program, run, output=output) == {"output"}
    assert failing(program, run, status=3) == {"system calls"}
    data = trace(program, run)
    data["transfers"] = {name: column[::-1] for name, column in data["transfers"].items()}
    assert failing(program, run, data, output=[2, 65]) == {"transfers are in order"}
