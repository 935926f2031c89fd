"""The three tables together: "I know a message of this length with this digest"."""

import struct

import numpy as np

import crosstable as ct
from examples.sha3 import logic, sponge
from examples.sha3.keccak import KeccakTable

keccak = KeccakTable()


def system_for(zero_knowledge: bool = False) -> ct.System:
    return ct.System(
        config=ct.Config(zero_knowledge=zero_knowledge),
        tables=[sponge.table, keccak.table, logic.table],
        arguments=[
            ct.RangeCheck("message bytes", sponge.message, bits=8),
            ct.CrossTableLookup("absorbing", sponge.xors, logic.xors),
            ct.CrossTableLookup("permutation inputs", sponge.inputs, keccak.inputs),
            ct.CrossTableLookup("permutation outputs", sponge.outputs, keccak.outputs),
        ],
    )


def public_values(length: int, digest: bytes) -> dict[str, int]:
    if length < 0:  # The library would read it modulo p.
        raise ct.DataError(f"a length cannot be {length}")
    words = struct.unpack(f"<{sponge.DIGEST_WORDS}I", digest)
    return {"length": length} | {f"digest{place}": word for place, word in enumerate(words)}


def trace(message: bytes) -> tuple[dict, bytes]:
    """The tables' data, and the digest."""
    return trace_blocks(sponge.padded(message), len(message))


def trace_blocks(blocks: np.ndarray, length: int) -> tuple[dict, bytes]:
    states = sponge.absorb(blocks)
    rates, inputs = states[:-1].view("<u4")[:, : sponge.RATE_WORDS], states[:-1].copy()
    inputs.view("<u4")[:, : sponge.RATE_WORDS] ^= blocks.view("<u4")
    data = {
        "sponge": sponge.trace(blocks, states, length),
        "keccak": keccak.trace(inputs),
        "logic": logic.trace(rates.ravel(), blocks.view("<u4").ravel()),
    }
    return data, states[-1].tobytes()[: 4 * sponge.DIGEST_WORDS]
