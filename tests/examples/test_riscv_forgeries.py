"""Traces of a machine that misbehaves in one way, and is consistent in all others."""

from dataclasses import replace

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
    """The load gets `value`, where memory holds 9."""

    class Forgetful(Emulator):
        def _access(self, op, clock, base, source, imm):
            if op is Op.LW:
                self._memory[base >> 2] = value
            return super()._access(op, clock, base, source, imm)

    run = Forgetful(TWO_WRITES).run()
    assert run.status == value
    return run


def test_the_honest_run_proves():
    run = Emulator(TWO_WRITES).run()
    assert_proves(system_for(TWO_WRITES), trace(TWO_WRITES, run), public_values(TWO_WRITES, b"", 9))


@pytest.mark.parametrize("value", [7, 0])
def test_a_stale_read(value):
    assert failing(TWO_WRITES, stale_read(value)) == {"memory"}


def test_a_stale_read_that_is_dated_before_the_write():
    run = stale_read(7)
    data = trace(TWO_WRITES, run)
    data["load_store"][2, 1] = data["load_store"][0, 1] + 1  # The clock.
    assert failing(TWO_WRITES, run, data) == {"loads and stores"}


def test_a_stale_register():
    program = program_of(li(T0, 7), li(T0, 9), immediate(A0, T0, 0))
    run = Emulator(program).run()
    run.steps[9], run.steps[11], run.steps[-2], run.calls[2], run.status = [7] * 5
    assert failing(program, run) == {"registers"}


def test_memory_that_starts_with_a_chosen_value():
    program = program_of(lw(A0, SP))
    run = Emulator(replace(program, words=program.words | {STACK_TOP // 4: 5})).run()
    assert failing(program, run) == {"memory"}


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
    del early.steps[-4:], early.calls[:]
    assert "the run ends with a system call" in failing(program, early, status=77)


def test_another_program():
    ran, claimed = program_of(li(A0, 1)), program_of(li(A0, 2))
    run = Emulator(ran).run()
    assert failing(claimed, run, trace(ran, run)) == {"operations"}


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
        (Op.LT, 0, 2, "the result"),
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
    data["divide"] = {"op": [Op.DIVU], "a": [47], "b": [5], "out": [8], "quotient": [8]}
    assert failing(program, run, data) == {"the remainder is the smaller"}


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
    assert failing(program, run, status=3) == {"the status"}
    data = trace(program, run)
    data["transfers"] = data["transfers"][::-1]
    assert failing(program, run, data, output=[2, 65]) == {"transfers are in order"}
