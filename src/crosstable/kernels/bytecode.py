"""Programs for the interpreter: their instructions, and the allocation of their registers."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from crosstable.support.arrays import Array


class Op(IntEnum):
    ADD = 0
    SUB = 1
    MUL = 2
    COMBINE = 3
    """A start value, plus operands times constant weights of the base field."""
    EXTENSION_COMBINE = 4
    """The same with a start value and weights in the extension."""
    EXTENSION_MUL = 5
    EXTENSION_INVERT = 6


class Kind(IntEnum):
    """Where an operand lives. A program's slots are numbered in this order."""

    CONSTANT = 0
    REGISTER = 1
    OUTPUT = 2
    INPUT = 3
    NEXT = 4


class Slot(NamedTuple):
    """A block of base-field values. An element of the extension takes one for each coefficient."""

    kind: Kind
    number: int


class _Instruction(NamedTuple):
    op: Op
    targets: Sequence[Slot]
    sources: Sequence[Slot]
    first_weight: int


HEADER_WORDS = 4
"""An instruction is its operation, its length, its first weight and a slot to prefetch as it runs.

Its targets and its sources follow.
"""
_FETCH_AHEAD = 3  # Instructions between the fetching of a column and its use.
_STAYS_CACHED = 256  # Instructions for which a column needs no fetching again.


@dataclass(frozen=True)
class Program:
    code: Array
    counts: tuple[int, ...]
    """The number of slots of each kind."""
    constants: Array
    """Which of the caller's words each constant is."""
    weights: Array
    """The same for each weight."""
    cost: int
    inverts: bool


class Assembler:
    """Takes instructions that each write new registers, and then packs those into few."""

    def __init__(self) -> None:
        self._instructions: list[_Instruction] = []
        self._constants: dict[int, Slot] = {}
        self._weights: list[int] = []
        self._outputs: dict[Slot, Slot] = {}
        self._registers = 0

    def constant(self, word: int) -> Slot:
        """The slot of the caller's word with this index."""
        return self._constants.setdefault(word, Slot(Kind.CONSTANT, len(self._constants)))

    def emit(
        self, op: Op, width: int, sources: Sequence[Slot], weights: Sequence[int] = ()
    ) -> list[Slot]:
        targets = [Slot(Kind.REGISTER, self._registers + index) for index in range(width)]
        self._registers += width
        self._instructions.append(_Instruction(op, targets, sources, len(self._weights)))
        self._weights += weights
        return targets

    def output(self, slot: Slot, zero: Slot) -> None:
        """Makes the slot the next output column. What no instruction writes anew is copied."""
        if slot.kind != Kind.REGISTER or slot in self._outputs:
            (slot,) = self.emit(Op.ADD, 1, [slot, zero])
        self._outputs[slot] = Slot(Kind.OUTPUT, len(self._outputs))

    def finish(self, inputs: int, next_inputs: int) -> Program:
        placed, registers = self._allocate()
        counts = (len(self._constants), registers, len(self._outputs), inputs, next_inputs)
        starts = [sum(counts[:kind]) for kind in Kind]
        code, cost = [], 0
        fetches = self._fetches()
        for index, (op, targets, sources, first_weight) in enumerate(self._instructions):
            slots = [placed.get(slot, slot) for slot in (*targets, *sources)]
            code += [op, HEADER_WORDS + len(slots), first_weight]
            slots.insert(0, fetches.get(index, slots[0]))
            code += [starts[kind] + number for kind, number in slots]
            cost += len(targets) * len(sources) // 2 * (6 if op == Op.EXTENSION_INVERT else 1)
        return Program(
            np.array(code, np.uint32),
            counts,
            np.array(list(self._constants), np.int64),
            np.array(self._weights, np.int64),
            cost,
            any(instruction.op == Op.EXTENSION_INVERT for instruction in self._instructions),
        )

    def _fetches(self) -> dict[int, Slot]:
        """Which column each instruction fetches, for one that comes shortly after it.

        A block of a column is too short for the processor to see the pattern in time.
        """
        wanted: list[tuple[int, Slot]] = []
        last_read: dict[Slot, int] = {}
        for index, instruction in enumerate(self._instructions):
            for slot in instruction.sources:
                if (
                    slot.kind >= Kind.INPUT
                    and last_read.get(slot, -_STAYS_CACHED) <= index - _STAYS_CACHED
                ):
                    wanted.append((index, slot))
                last_read[slot] = index
        fetches, latest = {}, len(self._instructions)
        for index, slot in reversed(wanted):
            latest = min(latest - 1, index - _FETCH_AHEAD)
            fetches[latest] = slot
        return fetches

    def _allocate(self) -> tuple[dict[Slot, Slot], int]:
        """A register is free after its last use. The lowest goes first, being the warmest."""
        last_use = {
            slot: index
            for index, instruction in enumerate(self._instructions)
            for slot in (*instruction.targets, *instruction.sources)
        }
        placed, count = dict(self._outputs), 0
        free: list[int] = []
        for index, (_, targets, sources, _) in enumerate(self._instructions):
            for slot in targets:
                if slot not in placed:
                    number = heapq.heappop(free) if free else count
                    placed[slot], count = Slot(Kind.REGISTER, number), max(count, number + 1)
            for slot in {*targets, *sources}:
                if last_use[slot] == index and placed.get(slot, slot).kind == Kind.REGISTER:
                    heapq.heappush(free, placed[slot].number)
        return placed, count
