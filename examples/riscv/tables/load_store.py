"""Loads and stores of bytes, halves and words. Each is one access to a whole word of memory."""

import numpy as np

import crosstable as ct
from examples.bits import bit_columns, named, numbered, numbered_bits, packed
from examples.riscv.instructions import WORD, Op
from examples.riscv.tables.memory import EXTRA, moment
from examples.riscv.tables.parts import flag_data, op_flags

OPS = [Op.LB, Op.LH, Op.LW, Op.LBU, Op.LHU, Op.SB, Op.SH, Op.SW]

table = ct.Table("load_store")
_op, (_lb, _lh, _lw, _lbu, _lhu, _sb, _sh, _sw) = op_flags(table, OPS)
_clock, _base, _imm, _out = table.columns("clock", "base", "imm", "out")
_address, _piece, _after, _source_high = table.columns("address", "piece", "after", "source_high")
_bytes, _source_bytes = numbered(table, "byte", 4), numbered(table, "source", 2)
_at = numbered_bits(table, "at", 4)
_carry, _sign, _is_below = bit_columns(table, "carry", "sign", "is_below")
_is_byte, _is_half, _is_word, _is_store = (
    _lb + _lbu + _sb,
    _lh + _lhu + _sh,
    _lw + _sw,
    _sb + _sh + _sw,
)
_before, _source = packed(_bytes, 8), packed([*_source_bytes, _source_high], 8)

_offset = _at[1] + 2 * _at[2] + 3 * _at[3]
table.require(sum(_at) == 1, "one place within the word")
table.require(_base + _imm == 4 * _address + _offset + _carry * WORD, "the address")
table.require(_is_half * (_at[1] + _at[3]) + _is_word * (1 - _at[0]) == 0, "accesses are aligned")

_byte = sum(flag * byte for flag, byte in zip(_at, _bytes, strict=True))
_half = _at[0] * packed(_bytes[:2], 8) + _at[2] * packed(_bytes[2:], 8)
table.require(
    _piece == _is_byte * _byte + _is_half * _half + _is_word * _before, "the addressed piece"
)
table.require(_sign * (_lb + _lh) == _sign, "only LB and LH extend a sign")
_extension = _lb * (WORD - 2**8) + _lh * (WORD - 2**16)
table.require(_out == (1 - _is_store) * _piece + _sign * _extension, "what a load gives")
_stored = _sb * _source_bytes[0] + _sh * packed(_source_bytes, 8) + _sw * _source
table.require(
    _after == _before + (_stored - _is_store * _piece) * packed(_at, 8), "what a store leaves"
)

table.require(_is_below * _is_store == _is_below, "only a store needs a side of the code")
_below, _above = ct.public("code_start") - 1 - _address, _address - ct.public("code_end")
_from_code = table.view(_above + _is_below * (_below - _above), where=_is_store)
_under_sign = _piece * (_lb * 2**9 + _lh * 2) - _sign * 2**16

operations = table.view(_op, _clock, _base, _source, _imm, _out)
accesses = table.view(_address, moment(_clock, EXTRA), _before, _after)
checks = [
    ct.RangeCheck("load_store: bytes", table.view(*_bytes, *_source_bytes), bits=8),
    ct.RangeCheck("load_store: halves", table.view(_source_high, _under_sign), bits=16),
    ct.RangeCheck("load_store: the address", table.view(_address), bits=30),
    ct.RangeCheck("code is not written", _from_code, bits=30),
]


def trace(events: np.ndarray, code: range) -> dict[str, np.ndarray]:
    op, clock, base, source, imm, out, before, after = events
    address, offset = np.divmod((base + imm) % WORD, 4)
    bits = np.select(
        [np.isin(op, [Op.LW, Op.SW]), np.isin(op, [Op.LH, Op.LHU, Op.SH])], [32, 16], 8
    )
    piece = (before >> 8 * offset) % (1 << bits)
    return {
        **flag_data(OPS, op),
        "clock": clock,
        "base": base,
        "imm": imm,
        "out": out,
        "address": address,
        "piece": piece,
        **named("byte", [before >> shift & 255 for shift in (0, 8, 16, 24)]),
        **named("source", [source & 255, source >> 8 & 255]),
        **named("at", [offset == place for place in range(4)]),
        "after": after,
        "source_high": source >> 16,
        "carry": base + imm >= WORD,
        "sign": piece >> bits - 1 & (op <= Op.LH),
        "is_below": (op >= Op.SB) & (address < code.start),
    }


def memory_accesses(events: np.ndarray) -> tuple:
    _, clock, base, _, imm, _, before, after = events
    return (base + imm) % WORD >> 2, moment(clock, EXTRA), before, after
