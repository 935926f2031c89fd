"""The machine against qemu, on compiled programs and on random instructions."""

import random
import shutil
import subprocess
import sys
from itertools import product

import pytest
from support import ROOT, assert_proves

from examples.command import Unusable
from examples.riscv import elf
from examples.riscv.emulator import Emulator
from examples.riscv.instructions import Op
from examples.riscv.machine import public_values, system_for, trace

PROGRAMS = ROOT / "examples" / "riscv" / "programs"
EDGES = [
    0,
    1,
    2,
    31,
    32,
    0x80,
    0xFFFF,
    0x10000,
    0x7FFFFFFF,
    0x80000000,
    0x80000001,
    0xFFFFFFFE,
    0xFFFFFFFF,
]
ON_REGISTERS = "add sub and or xor sll srl sra slt sltu mul mulh mulhsu mulhu div divu rem remu"
ON_IMMEDIATES, SHIFTS = "addi andi ori xori slti sltiu", "slli srli srai"
BRANCHES = "beq bne blt bge bltu bgeu"
SIZES = {"lb": 1, "lbu": 1, "lh": 2, "lhu": 2, "lw": 4, "sb": 1, "sh": 2, "sw": 4}


@pytest.fixture
def build(tmp_path):
    if not (shutil.which("riscv64-unknown-elf-gcc") and shutil.which("qemu-riscv32")):
        pytest.skip("this needs Debian's gcc-riscv64-unknown-elf and qemu-user")

    def compile_file(source, *flags):
        if isinstance(source, list):
            (tmp_path / "a.s").write_text("\n".join([".globl _start", "_start:", *source, ""]))
            source = tmp_path / "a.s"
        usual = ["-march=rv32im", "-mabi=ilp32", "-nostdlib", "-ffreestanding", "-Wl,--no-relax"]
        command = [
            "riscv64-unknown-elf-gcc",
            *usual,
            *flags,
            "-o",
            tmp_path / "a.elf",
            source,
            "-lgcc",
        ]
        subprocess.run(command, check=True, capture_output=True)
        return tmp_path / "a.elf"

    return compile_file


def assert_as_qemu(path, given=b""):
    theirs = subprocess.run(["qemu-riscv32", path], input=given, capture_output=True)
    program = elf.load(path.read_bytes())
    run = Emulator(program, given).run()
    assert (run.output, run.errors, run.status) == (theirs.stdout, theirs.stderr, theirs.returncode)
    system, data = system_for(program), trace(program, run)
    public = public_values(program, theirs.stdout, theirs.returncode)
    assert_proves(system, data, public)
    return system, data, public


@pytest.mark.parametrize(
    ("name", "given", "flags"),
    [
        ("primes", b"500", "-O2"),
        ("primes", b"", "-O0"),
        ("sort", random.Random(1).randbytes(61), "-Os"),
        ("sort", b"", "-O2 -Wl,-N"),
        ("checksum", random.Random(2).randbytes(150), "-O3 -Wl,-Ttext=0x80000000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_compiled_programs(name, given, flags, build):
    assert_as_qemu(build(PROGRAMS / f"{name}.c", *flags.split()), given)


def logged(cases):
    """Each case leaves its result in t2. All are written out, and the last is the status."""
    lines = ["la s0, log", "la s1, scratch"]
    for case in cases:
        lines += [*case, "sw t2, 0(s0)", "addi s0, s0, 4"]
    lines += [
        "li a0, 1",
        "la a1, log",
        "sub a2, s0, a1",
        "li a7, 64",
        "ecall",
        "mv a0, t2",
        "li a7, 93",
        "ecall",
    ]
    return [
        *lines,
        ".data",
        ".word 0, 0",
        "scratch: .word 0x807F01FF, 0x7F80FFFE",
        ".bss",
        "log: .zero 30000",
    ]


def edge_cases(edges):
    for a, b in product(edges, repeat=2):
        operands = [f"li t0, {a}", f"li t1, {b}"]
        yield from ([*operands, f"{op} t2, t0, t1"] for op in ON_REGISTERS.split())
        yield from (
            [*operands, "li t2, 0", f"{op} t0, t1, 1f", "li t2, 1", "1:"] for op in BRANCHES.split()
        )
    for a in edges:
        for op, imm in [
            *product(ON_IMMEDIATES.split(), [-2048, -1, 0, 2047]),
            *product(SHIFTS.split(), [0, 1, 31]),
        ]:
            yield [f"li t0, {a}", f"{op} t2, t0, {imm}"]
    for op, size in SIZES.items():
        for offset in range(0, 8, size):
            store = [
                f"li t2, {0x89ABCDEF ^ offset}",
                f"{op} t2, {offset - 8}(s1)",
                f"lw t2, {offset // 4 * 4 - 8}(s1)",
            ]
            yield store if op[0] == "s" else [f"{op} t2, {offset}(s1)"]
    for upper in (0, 0x7FFFF, 0xFFFFF):
        yield from ([f"{op} t2, {upper}"] for op in ("lui", "auipc"))
    for discarded in (
        "addi x0, t0, 5",
        "lui x0, 1",
        "lw x0, 0(s1)",
        "divu x0, t0, x0",
        "jal x0, .+4",
        "fence",
    ):
        yield [discarded, "mv t2, x0"]
    yield ["j 2f", "1: j 3f", "2: jal t2, 1b", "3:"]
    yield ["la t2, 1f + 9", "jalr t2, -8(t2)", "li t2, 0", "1:"]  # An odd target, and rd = rs1.
    yield ["li t2, 3", "1: addi t2, t2, -1", "bnez t2, 1b"]
    for number, descriptor, count in [
        (63, 0, 3),
        (63, 0, 0),
        (63, 0, 5),
        (64, 2, 4),
        (64, 1, 0),
        (64, 1, 7),
    ]:
        yield [
            f"li a7, {number}",
            f"li a0, {descriptor}",
            "addi a1, s1, 1",
            f"li a2, {count}",
            "ecall",
            "mv t2, a0",
        ]


def test_every_instruction_at_its_edge_cases(build):
    system, data, public = assert_as_qemu(build(logged(edge_cases(EDGES))), b"input")
    assert set(system.complete(data, public)["cpu"]["fetch.op"].tolist()) == set(Op)


def test_ordinary_c_links(build, tmp_path):
    (tmp_path / "a.c").write_text("""
        #include "system.h"
        struct record { long long values[40]; };
        int main(void) {
            volatile long long large = 1LL << 40, divisor = 1000003;
            struct record first = {{large / divisor}}, second = first;
            print_number(second.values[0] + second.values[39]);
            return 0;
        }
    """)
    _, _, public = assert_as_qemu(build(tmp_path / "a.c", f"-I{ROOT}/examples/riscv/programs"))
    assert bytes(public["output"]) == b"%d\n" % (2**40 // 1000003)


def test_no_cell_is_free_in_any_table(build):
    system, data, public = assert_as_qemu(build(logged(edge_cases([0, 0x80000005]))), b"input")
    report = system.lint(data, public)
    assert report.ok, str(report)


@pytest.mark.parametrize("seed", range(4))
def test_random_instruction_sequences(seed, build):
    rng, registers = random.Random(seed), [f"x{n}" for n in range(32) if n not in (8, 9)]
    cases = [[f"li {r}, {rng.choice([*EDGES, rng.getrandbits(32)])}" for r in registers]]
    for _ in range(600):
        rd, a, b = rng.choices(registers, k=3)
        access, size = rng.choice(list(SIZES.items()))
        choices = [
            *[f"{rng.choice(ON_REGISTERS.split())} {rd}, {a}, {b}"] * 3,
            f"{rng.choice(ON_IMMEDIATES.split())} {rd}, {a}, {rng.randrange(-2048, 2048)}",
            f"{rng.choice(SHIFTS.split())} {rd}, {a}, {rng.randrange(32)}",
            f"{access} {rd}, {rng.randrange(-8, 8, size)}(s1)",
            f"{rng.choice(BRANCHES.split())} {a}, {b}, 1f; xori {rd}, {rd}, 1; 1:",
            f"li {rd}, {rng.getrandbits(32)}",
        ]
        cases.append([rng.choice(choices), f"mv t2, {rd}"])
    assert_as_qemu(build(logged(cases)))


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        (["lw t0, 2(sp)"], "misaligned access to 4 bytes"),
        (["sh t0, -1(sp)"], "misaligned access to 2 bytes"),
        (["la t0, _start", "sb t0, 3(t0)"], "a write to code"),
        (["la a1, _start", "li a2, 1", "li a7, 63", "ecall"], "a write to code"),
        (["ebreak"], "illegal instruction 0x00100073"),
        ([".word 0"], "illegal instruction"),
        ([".word 0x02009093"], "illegal instruction"),  # A shift by 32.
        (["la t0, _start", "jr 2(t0)"], "misaligned instruction"),
        (["jr sp"], "outside the code"),
        (["li a7, 57", "ecall"], "system call 57"),
        (["j _start"], "has not ended after 1,000 cycles"),
    ],
)
def test_a_fault_stops_with_a_clear_message(lines, message, build):
    with pytest.raises(Unusable, match=f"at pc 0x.*{message}"):
        Emulator(elf.load(build(lines).read_bytes()), b"x", max_cycles=1000).run()


def test_what_is_no_program():
    whole = (PROGRAMS / "primes.elf").read_bytes()
    # Its last segment, moved to the address of the one before it.
    overlapping = whole[:124] + whole[92:96] + whole[128:]
    for data in (
        overlapping,
        b"",
        b"#!/bin/sh",
        whole[:40],
        whole[:200],
        whole[:4] + b"\2" + whole[5:],
    ):
        with pytest.raises(Unusable, match="program"):
            elf.load(data)


@pytest.mark.parametrize("flags", [[], ["--zero-knowledge"]])
def test_the_commands_need_no_compiler(flags, tmp_path):
    def run(*words):
        command = [sys.executable, "-m", "examples.riscv", *words]
        return subprocess.run(command, cwd=ROOT, capture_output=True)

    program, proof, output = PROGRAMS / "primes.elf", tmp_path / "proof", tmp_path / "output"
    output.write_bytes(run("prove", program, "-o", proof, *flags).stdout)
    assert output.read_bytes() == b"25\n"
    assert run("verify", program, proof, "--output", output).returncode == 0
    assert run("verify", program, proof).returncode == 1
    assert run("verify", program, proof, "--output", output, "--status", "1").returncode == 1
    assert run("verify", PROGRAMS / "sort.elf", proof, "--output", output).returncode == 1
    assert run("prove", "LICENSE", "-o", proof).returncode == 2
