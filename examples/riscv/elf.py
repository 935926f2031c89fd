"""Loads a static, little-endian, 32-bit RISC-V ELF file."""

import struct
from dataclasses import dataclass

from examples.command import Unusable

STACK_TOP = 0x7F00_0000
_RISCV, _EXECUTABLE, _COMPRESSED = 243, 2, 1
_LOAD, _INTERPRETER = 1, 3
_SEGMENT_RUNS, _SEGMENT_WRITES, _SECTION_RUNS = 1, 2, 4


@dataclass(frozen=True)
class Program:
    """Memory is addressed in words of four bytes. What the file does not fill is zero."""

    entry: int
    """In bytes, as the program counter is."""
    words: dict[int, int]
    code: range
    """The words that may run, and may not be written."""


def load(data: bytes) -> Program:
    if data[:4] != b"\x7fELF":
        raise Unusable("the program is not an ELF file")
    try:
        return _load(data)
    except struct.error:
        raise Unusable("the program's ELF file is cut short") from None


def _load(data: bytes) -> Program:
    kind, machine, _, entry, segments, sections, flags = struct.unpack_from("<HH5I", data, 16)
    segment_size, segment_count, section_size, section_count = struct.unpack_from("<4H", data, 42)
    if data[4:6] != b"\1\1" or machine != _RISCV or kind != _EXECUTABLE:
        raise Unusable(
            "the program is not a static 32-bit RISC-V executable; use -march=rv32im -static"
        )
    if flags & _COMPRESSED:
        raise Unusable("the program has compressed instructions; compile it with -march=rv32im")
    words: dict[int, int] = {}
    code, loaded, runnable, spans = [], 0, [], []
    for index in range(segment_count):
        header = struct.unpack_from("<7I", data, segments + index * segment_size)
        role, offset, address, _, stored, size, access = header
        if role == _INTERPRETER:
            raise Unusable("the program is linked dynamically; link it with -static")
        if role != _LOAD or not size:
            continue
        loaded += stored
        if (
            stored > size
            or (stored and offset + stored > len(data))
            or address + size > 2**32
            or loaded > 4 * len(data)
        ):
            raise Unusable("a segment of the program lies outside its file or outside memory")
        if address <= STACK_TOP < address + size:
            raise Unusable(f"the program overlaps the top of the stack, {STACK_TOP:#x}")
        if any(start < address + size and address < end for start, end in spans):
            raise Unusable("two segments of the program overlap")
        spans.append((address, address + size))
        runnable += spans[-1:] * (access & _SEGMENT_RUNS)
        content = (
            bytes(address % 4) + data[offset : offset + stored] + bytes(-(address + stored) % 4)
        )
        for place, (word,) in enumerate(struct.iter_unpack("<I", content), address // 4):
            words[place] = words.get(place, 0) | word
        if access & _SEGMENT_RUNS and not (access & _SEGMENT_WRITES and section_count):
            code.append((address, address + size))
    # Where one segment holds both code and variables, only its sections tell them apart.
    for index in range(section_count):
        _, _, access, address, _, size = struct.unpack_from(
            "<6I", data, sections + index * section_size
        )
        is_runnable = any(start <= address < address + size <= end for start, end in runnable)
        if access & _SECTION_RUNS and is_runnable:
            code.append((address, address + size))
    if not code:
        raise Unusable("the program has no code")
    start, end = min(start for start, _ in code), max(end for _, end in code)
    return Program(
        entry, {a: w for a, w in sorted(words.items()) if w}, range(start // 4, (end + 3) // 4)
    )
