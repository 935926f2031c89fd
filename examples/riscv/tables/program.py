"""The program's two fixed tables: its decoded instructions, and the memory that it starts with."""

import crosstable as ct
from examples.riscv.elf import Program
from examples.riscv.instructions import Instruction, Op, decode_all

FIELDS = ["pc", *Instruction._fields, "is_link", "is_access", "is_call"]


def rows(program: Program) -> list[tuple[int, ...]]:
    """In the order of their addresses."""
    return [
        (pc, *i, i.link != 0, Op.LB <= i.op <= Op.SW, i.op is Op.ECALL)
        for pc, i in decode_all(program).items()
    ]


def instruction_table(program: Program) -> tuple[ct.Table, ct.View]:
    table, listed = ct.Table("program"), rows(program)
    columns = [table.fixed(name, [row[j] for row in listed]) for j, name in enumerate(FIELDS)]
    return table, table.view(*columns)


def image_table(program: Program) -> tuple[ct.Table, ct.View]:
    """Each word is written at time 0, before any instruction."""
    table, words = ct.Table("image"), program.words
    address, value = table.fixed("address", list(words)), table.fixed("value", list(words.values()))
    return table, table.view(address, 0, value)
