"""Programs for the interpreter: their instructions, and the allocation of their registers."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from enum import IntEnum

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


Slot = int
"""A block of base-field values. An element of the extension takes one for each coefficient.

It is a plain number, never 0, since a program may have a hundred thousand.
"""
_KINDS = 8


def slot_of(kind: Kind, number: int) -> Slot:
    return (number + 1) * _KINDS + kind


def kind_of(slot: Slot) -> int:
    return slot % _KINDS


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
        self._instructions: list[tuple[Op, Sequence[Slot], Sequence[Slot], int]] = []
        """Each with its targets, its sources and its first weight."""
        self._constants: dict[int, Slot] = {}
        self._weights: list[int] = []
        self._outputs: dict[Slot, Slot] = {}
        self._next_register = slot_of(Kind.REGISTER, 0)

    def constant(self, word: int) -> Slot:
        """The slot of the caller's word with this index."""
        return self._constants.setdefault(word, slot_of(Kind.CONSTANT, len(self._constants)))

    def binary(self, op: Op, left: Slot, right: Slot) -> Slot:
        target, self._next_register = self._next_register, self._next_register + _KINDS
        self._instructions.append((op, (target,), (left, right), 0))
        return target

    def emit(
        self, op: Op, width: int, sources: Sequence[Slot], weights: Sequence[int] = ()
    ) -> list[Slot]:
        first, self._next_register = self._next_register, self._next_register + width * _KINDS
        targets = list(range(first, self._next_register, _KINDS))
        self._instructions.append((op, targets, sources, len(self._weights)))
        self._weights += weights
        return targets

    def output(self, slot: Slot, zero: Slot) -> None:
        """Makes the slot the next output column. What no instruction writes anew is copied."""
        if kind_of(slot) != Kind.REGISTER or slot in self._outputs:
            slot = self.binary(Op.ADD, slot, zero)
        self._outputs[slot] = slot_of(Kind.OUTPUT, len(self._outputs))

    def finish(self, inputs: int, next_inputs: int) -> Program:
        (placed, registers), fetches = self._allocate(), self._fetches()
        words, starts, cost, inverts = list[int](), [], 0, False
        for index, (op, targets, sources, first_weight) in enumerate(self._instructions):
            starts.append(len(words))
            words += op, HEADER_WORDS + len(targets) + len(sources), first_weight
            words += fetches.get(index, targets[0]), *targets, *sources
            inverts |= (is_slow := op is Op.EXTENSION_INVERT)
            cost += len(targets) * len(sources) // 2 * (6 if is_slow else 1)
        code, is_slot = np.array(words, np.int64), np.ones(len(words), bool)
        is_slot[np.array(starts, np.int64)[:, None] + np.arange(HEADER_WORDS - 1)] = False
        slots = code[is_slot]
        renamed = np.arange(max(words, default=0) + 1)
        renamed[list(placed)] = list(placed.values())
        numbers, kinds = np.divmod(renamed[slots], _KINDS)
        counts = (len(self._constants), registers, len(self._outputs), inputs, next_inputs)
        code[is_slot] = np.cumsum([0, *counts])[kinds] + numbers - 1
        words_of = np.array(list(self._constants), np.int64), np.array(self._weights, np.int64)
        return Program(code.astype(np.uint32), counts, *words_of, cost, inverts)

    def _fetches(self) -> dict[int, Slot]:
        """Which column each instruction fetches, for one that comes shortly after it.

        A block of a column is too short for the processor to see the pattern in time.
        """
        wanted: list[tuple[int, Slot]] = []
        last_read: dict[Slot, int] = {}
        first_kind = int(Kind.INPUT)
        for index, (_, _, sources, _) in enumerate(self._instructions):
            for slot in sources:
                if slot % _KINDS >= first_kind:
                    if last_read.get(slot, -_STAYS_CACHED) <= index - _STAYS_CACHED:
                        wanted.append((index, slot))
                    last_read[slot] = index
        fetches, latest = {}, len(self._instructions)
        for index, slot in reversed(wanted):
            latest = min(latest - 1, index - _FETCH_AHEAD)
            fetches[latest] = slot
        return fetches

    def _allocate(self) -> tuple[dict[Slot, Slot], int]:
        """A register is free after its last use. The lowest goes first, being the warmest."""
        last_use = {s: index for index, one in enumerate(self._instructions) for s in one[2]}
        held: dict[Slot, Slot] = {}
        placed, free, unused = dict(self._outputs), list[Slot](), slot_of(Kind.REGISTER, 0)
        for index, (_, targets, sources, _) in enumerate(self._instructions):
            for slot in targets:
                if slot not in placed:
                    placed[slot] = held[slot] = heapq.heappop(free) if free else unused
                    unused += _KINDS * (placed[slot] == unused)
            for slot in (*targets, *sources):
                if slot in held and last_use.get(slot, index) == index:
                    heapq.heappush(free, held.pop(slot))
        return placed, unused // _KINDS - 1
