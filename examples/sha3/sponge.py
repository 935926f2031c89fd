"""The sponge table: one block of the padded message a row. Words have 32 bits."""

from itertools import pairwise

import numpy as np

import crosstable as ct
from examples.bits import named, numbered, numbered_bits, packed
from examples.sha3.permutation import permute

RATE_BYTES, RATE_WORDS, STATE_WORDS, DIGEST_WORDS = 136, 34, 50, 8
_FIRST_PAD, _LAST_PAD = 0x06, 0x80

table = ct.Table("sponge")
_number = table.column("number")
_bytes = numbered(table, "byte", RATE_BYTES)
_is_pad = numbered_bits(table, "is_pad", RATE_BYTES)
_before = numbered(table, "before", STATE_WORDS)
_absorbed = numbered(table, "absorbed", RATE_WORDS)
_after = numbered(table, "after", STATE_WORDS)

table.require(_number == 0, "blocks count from 0", on="first")
table.require(_number.next == _number + 1, "blocks count up")
for _old, _new in zip(_before, _after, strict=True):
    table.require(_old == 0, "the sponge starts empty", on="first")
    table.require(_old.next == _new, "the state carries over")

table.require(_is_pad[-1] == 0, "only the last block is padded", on="all but last")
table.require(_is_pad[-1] == 1, "the last block is padded", on="last")
for _place, (_previous, _own) in enumerate(pairwise([0, *_is_pad])):
    _expected = _FIRST_PAD * (_own - _previous) + _LAST_PAD * (_place == RATE_BYTES - 1)
    table.require(_previous * _own == _previous, "padding runs to the end")
    table.require(_own * (_bytes[_place] - _expected) == 0, "the padding is that of SHA-3")

_length = RATE_BYTES * (_number + 1) - sum(_is_pad)
table.require(_length == ct.public("length"), "the message has the public length", on="last")
for _place in range(DIGEST_WORDS):
    table.require(
        _after[_place] == ct.public(f"digest{_place}"), "the digest is the public one", on="last"
    )

message = table.view(*_bytes)
xors = [
    table.view(_before[word], packed(_bytes[4 * word : 4 * word + 4], bits=8), _absorbed[word])
    for word in range(RATE_WORDS)
]
inputs = table.view(_number, *_absorbed, *_before[RATE_WORDS:])
outputs = table.view(_number, *_after)


def padded(text: bytes) -> np.ndarray:
    blocks = np.zeros((len(text) // RATE_BYTES + 1) * RATE_BYTES, np.uint8)
    blocks[: len(text)] = np.frombuffer(text, np.uint8)
    blocks[len(text)] = _FIRST_PAD
    blocks[-1] |= _LAST_PAD
    return blocks.reshape(-1, RATE_BYTES)


def absorb(blocks: np.ndarray) -> np.ndarray:
    """The 25 lanes before each block, and after the last. Each needs the one before it."""
    states = [[0] * 25]
    for block in blocks.view("<u8").tolist():
        rate = [lane ^ word for lane, word in zip(states[-1], block, strict=False)]
        states.append(permute(rate + states[-1][len(rate) :]))
    return np.array(states, "<u8")


def trace(blocks: np.ndarray, states: np.ndarray, length: int) -> dict[str, np.ndarray]:
    words = states.view("<u4")
    return {
        "number": np.arange(len(blocks)),
        **named("byte", blocks.T),
        **named("is_pad", (np.arange(blocks.size) >= length).reshape(blocks.shape).T),
        **named("before", words[:-1].T),
        **named("absorbed", (words[:-1, :RATE_WORDS] ^ blocks.view("<u4")).T),
        **named("after", words[1:].T),
    }
