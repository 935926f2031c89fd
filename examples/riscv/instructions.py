"""Decodes RV32IM into one shape, so that the CPU table treats all instructions alike.

Each reads two registers a and b, gets `out` from one of three units, and writes one register.
An instruction without a second register reads x0, which nothing writes: its writes go to SINK.
"""

from enum import IntEnum
from typing import NamedTuple

from examples.riscv.elf import Program

WORD = 2**32
SINK, SP, A0, A1, A2, A7 = 32, 2, 10, 11, 12, 17
READ, WRITE, EXIT = 63, 64, 93

# A comparison's number is COMPARE, plus the outcomes for which it gives 1, plus its signedness.
COMPARE, LESS, EQUAL, GREATER, SIGNED = 32, 1, 2, 4, 8


class Op(IntEnum):
    ADD, SUB, JALR, AND, OR, XOR, SLL, SRL, SRA = range(1, 10)
    MUL, MULH, MULHSU, MULHU, DIV, DIVU, REM, REMU = range(10, 18)
    LB, LH, LW, LBU, LHU, SB, SH, SW, ECALL = range(18, 27)
    EQ = COMPARE + EQUAL
    NE = COMPARE + LESS + GREATER
    LTU = COMPARE + LESS
    GEU = COMPARE + EQUAL + GREATER
    LT = LTU + SIGNED
    GE = GEU + SIGNED


class Instruction(NamedTuple):
    """It writes `link` to rd, or `out` if that is 0, and then goes to follow + jump·out."""

    op: Op
    rs1: int
    rs2: int
    rd: int
    imm: int
    follow: int
    jump: int = 0
    link: int = 0


_ARITHMETIC = [Op.ADD, Op.SLL, Op.LT, Op.LTU, Op.XOR, Op.SRL, Op.OR, Op.AND]
_BY_FUNCT7 = {
    0: dict(enumerate(_ARITHMETIC)),
    1: {funct3: Op(Op.MUL + funct3) for funct3 in range(8)},
    32: {0: Op.SUB, 5: Op.SRA},
}
_BRANCHES = {0: Op.EQ, 1: Op.NE, 4: Op.LT, 5: Op.GE, 6: Op.LTU, 7: Op.GEU}
_LOADS = {0: Op.LB, 1: Op.LH, 2: Op.LW, 4: Op.LBU, 5: Op.LHU}
_STORES = {0: Op.SB, 1: Op.SH, 2: Op.SW}


def decode(pc: int, word: int) -> Instruction | None:
    def bits(high: int, low: int, to: int = 0) -> int:
        return (word >> low) % 2 ** (high - low + 1) << to

    opcode, funct3, funct7 = bits(6, 0), bits(14, 12), bits(31, 25)
    rs1, rs2, rd = bits(19, 15), bits(24, 20), bits(11, 7) or SINK
    sign, after = -(word >> 31), (pc + 4) % WORD
    imm = (sign << 11 | bits(30, 20)) % WORD
    match opcode:
        case 0x33 if funct3 in _BY_FUNCT7.get(funct7, {}):
            return Instruction(_BY_FUNCT7[funct7][funct3], rs1, rs2, rd, 0, after)
        case 0x13 if funct3 not in (1, 5):
            return Instruction(_ARITHMETIC[funct3], rs1, 0, rd, imm, after)
        case 0x13 if funct7 == 0 or (funct7, funct3) == (32, 5):
            return Instruction(_BY_FUNCT7[funct7][funct3], rs1, 0, rd, rs2, after)
        case 0x37 | 0x17:  # LUI, and AUIPC
            return Instruction(
                Op.ADD, 0, 0, rd, (bits(31, 12, 12) + pc * (opcode == 0x17)) % WORD, after
            )
        case 0x6F:  # JAL
            offset = sign << 20 | bits(19, 12, 12) | bits(20, 20, 11) | bits(30, 21, 1)
            return Instruction(Op.ADD, 0, 0, rd, after, (pc + offset) % WORD)
        case 0x67 if funct3 == 0 and after:
            return Instruction(Op.JALR, rs1, 0, rd, imm, follow=0, jump=1, link=after)
        case 0x63 if funct3 in _BRANCHES:
            offset = sign << 12 | bits(7, 7, 11) | bits(30, 25, 5) | bits(11, 8, 1)
            return Instruction(
                _BRANCHES[funct3], rs1, rs2, SINK, 0, after, (pc + offset) % WORD - after
            )
        case 0x03 if funct3 in _LOADS:
            return Instruction(_LOADS[funct3], rs1, 0, rd, imm, after)
        case 0x23 if funct3 in _STORES:
            return Instruction(_STORES[funct3], rs1, rs2, SINK, imm & -32 | bits(11, 7), after)
        case 0x0F if funct3 <= 1:  # A fence has nothing to order here.
            return Instruction(Op.ADD, 0, 0, SINK, 0, after)
        case 0x73 if word == 0x73:
            return Instruction(Op.ECALL, A7, A0, A0, 0, after)
    return None


def decode_all(program: Program) -> dict[int, Instruction]:
    """By address. What is no instruction is left out, so no proof can run it."""
    words = {4 * place: word for place, word in program.words.items() if place in program.code}
    return {pc: found for pc, word in words.items() if (found := decode(pc, word))}
