"""The Keccak-f table: one round a row, 24 rows a permutation, and no constraint above degree 3.

A row holds the state *after* θ as bits. With θ's effect on each sheet, those give the round's input
by one XOR, and its output by χ. The input and the output are packed into limbs, so that only
those few columns are read on the next row or by other tables.
"""

import numpy as np

import crosstable as ct
from examples.bits import bit_columns, bits_of, named, numbered, numbered_bits, packed, xor
from examples.sha3.permutation import (
    LANE_BITS,
    NEIGHBOURS,
    ROUND_CONSTANTS,
    ROUNDS,
    SOURCES,
    parities,
    rho_pi_chi,
    theta,
)

STATE_BITS, PLANE_BITS = 25 * LANE_BITS, 5 * LANE_BITS
_CONSTANT_BITS = [2**power - 1 for power in range(7)]  # The round constants are 0 elsewhere.


class KeccakTable:
    """Limbs must be below the field's size: 32 bits suit Goldilocks, and 30 KoalaBear."""

    def __init__(self, limb_bits: int = 32) -> None:
        table = self.table = ct.Table("keccak")
        self._limbs = [slice(at, at + limb_bits) for at in range(0, STATE_BITS, limb_bits)]
        number, rounds = table.column("number"), numbered(table, "round", ROUNDS)
        before, after = (numbered(table, name, len(self._limbs)) for name in ("before", "after"))
        state = numbered_bits(table, "state", STATE_BITS)
        effect, parity = (numbered_bits(table, name, PLANE_BITS) for name in ("effect", "parity"))

        table.require(number == 0, "permutations count from 0", on="first")
        table.require(number.next == number + rounds[-1], "each permutation has the next number")
        for index, flag in enumerate(rounds):
            table.require(flag == int(index == 0), "the table starts with round 0", on="first")
            table.require(flag.next == rounds[index - 1], "rounds follow each other")
        table.require(rounds[-1] == 1, "the last permutation is whole", on="last")

        self._require_theta(state, effect, parity)
        inputs = [xor(bit, effect[index % PLANE_BITS]) for index, bit in enumerate(state)]
        outputs = self._iota(self._rho_pi_chi(state), rounds)
        for limb, first, last in zip(self._limbs, before, after, strict=True):
            table.require(first == packed(inputs[limb]), "θ starts from the round's input")
            table.require(last == packed(outputs[limb]), "χ and ι give the round's output")
            table.require((1 - rounds[-1]) * (first.next - last) == 0, "rounds are chained")

        self.inputs = table.view(number, *before, where=rounds[0])
        self.outputs = table.view(number, *after, where=rounds[-1])

    def _require_theta(self, state: tuple, effect: tuple, parity: tuple) -> None:
        """A sheet has five lanes, so its parity before θ is its parity after, XOR the effect."""
        for index in range(PLANE_BITS):
            x, z = divmod(index, LANE_BITS)
            left = (x - 1) % 5 * LANE_BITS + z
            right = (x + 1) % 5 * LANE_BITS + (z - 1) % LANE_BITS
            neighbours = [parity[left], effect[left], parity[right], effect[right]]
            self._require_xor(
                parity[index], state[index::PLANE_BITS], "a parity is that of its column"
            )
            self._require_xor(effect[index], neighbours, "θ adds the parities of two columns")

    def _require_xor(self, result: ct.Expr, bits: tuple | list, name: str) -> None:
        """Of up to five bits: their sum, less the result, is 0, 2 or 4."""
        even = sum(bits) - result
        self.table.require(even * (even - 2) * (even - 4) == 0, name)

    def _rho_pi_chi(self, state: tuple) -> list[ct.Expr]:
        moved = [
            [state[lane * LANE_BITS + (z - by) % LANE_BITS] for z in range(LANE_BITS)]
            for lane, by in SOURCES
        ]
        # a XOR (NOT b AND c), as a polynomial of degree 3.
        return [
            a + (c - b * c) * (1 - 2 * a)
            for lanes in NEIGHBOURS
            for a, b, c in zip(*(moved[lane] for lane in lanes), strict=True)
        ]

    def _iota(self, bits: list[ct.Expr], rounds: tuple) -> list[ct.Expr]:
        """The few bits that ι flips get columns, or the degree would be 4."""
        for z, column in zip(
            _CONSTANT_BITS,
            bit_columns(self.table, *(f"iota{z}" for z in _CONSTANT_BITS)),
            strict=True,
        ):
            flips = sum(f for f, c in zip(rounds, ROUND_CONSTANTS, strict=True) if c >> z & 1)
            self.table.require(xor(column, flips) == bits[z], "ι adds the round constant")
            bits[z] = column
        return bits

    def trace(self, inputs: np.ndarray) -> dict[str, np.ndarray]:
        """From the 25 lanes of each permutation's input. All permutations run side by side."""
        lanes, rounds = list(np.ascontiguousarray(inputs.T)), []
        for constant in ROUND_CONSTANTS:
            state, effects = theta(lanes)
            after = rho_pi_chi(state)
            after[0] = after[0] ^ np.uint64(constant)
            rounds.append([*lanes, *after, *state, *effects, *parities(state)])
            lanes = after
        words = np.array(rounds).transpose(1, 2, 0).reshape(85, -1)
        before, after, state, effect, parity = np.split(words, [25, 50, 75, 80])
        rows = np.arange(words.shape[1], dtype=np.uint32)
        data = {"number": rows // ROUNDS} | named(
            "round", [rows % ROUNDS == r for r in range(ROUNDS)]
        )
        for name, some in (("before", before), ("after", after)):
            data |= named(name, [_limb(some, limb) for limb in self._limbs])
        for name, some in (("state", state), ("effect", effect), ("parity", parity)):
            data |= named(name, [bit for lane in some for bit in bits_of(lane, LANE_BITS)])
        return data | {f"iota{z}": (after[0] >> z & 1).astype(np.uint8) for z in _CONSTANT_BITS}


def _limb(lanes: np.ndarray, bits: slice) -> np.ndarray:
    lane, shift = divmod(bits.start, LANE_BITS)
    value, size = lanes[lane] >> shift, bits.stop - bits.start
    if shift + size > LANE_BITS and lane + 1 < len(lanes):
        value |= lanes[lane + 1] << LANE_BITS - shift
    return (value & 2**size - 1).astype(np.uint32)
