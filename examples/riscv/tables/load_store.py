"""Loads and stores of bytes, halves and words. Each reads a whole word, and writes it back."""

import crosstable as ct
from examples.bits import packed
from examples.riscv.instructions import WORD, Op
from examples.riscv.tables.parts import EXTRA, bit, moment, op_flags

OPS = [Op.LB, Op.LH, Op.LW, Op.LBU, Op.LHU, Op.SB, Op.SH, Op.SW]
table = ct.Table("load_store")
_op, _clock, _base, _source, _imm = table.columns("op", "clock", "base", "source", "imm")
_out, _before = table.columns("out", "before")
_lb, _lh, _lw, _lbu, _lhu, _sb, _sh, _sw = op_flags(table, OPS)
_is_byte, _is_half, _is_word = _lb + _lbu + _sb, _lh + _lhu + _sh, _lw + _sw
_is_store = _sb + _sh + _sw

_target = _base + _imm
_address = table.hint("address", lambda target: target % WORD >> 2, _target)
_carry = bit(table, "carry", lambda target: target >> 32, _target)
_at = [bit(table, f"at{n}", lambda target, n=n: target & 3 == n, _target) for n in range(4)]
table.require(sum(_at) == 1, "one place within the word")
_offset = _at[1] + 2 * _at[2] + 3 * _at[3]
table.require(_target == 4 * _address + _offset + _carry * WORD, "the address")
table.require(_is_half * (_at[1] + _at[3]) + _is_word * (1 - _at[0]) == 0, "accesses are aligned")

_bytes, _source_bytes = ct.limbs(_before, 8, 4), ct.limbs(_source, 8, 4)
_byte = sum(flag * byte for flag, byte in zip(_at, _bytes, strict=True))
_half = _at[0] * packed(_bytes[:2], 8) + _at[2] * packed(_bytes[2:], 8)
_piece = table.define("piece", _is_byte * _byte + _is_half * _half + _is_word * _before)
_raised = _piece * (_lb * 2**9 + _lh * 2)  # Its sign, if it is extended, is now bit 16.
_sign = bit(table, "sign", lambda raised: raised >> 16, _raised)
_extension = _lb * (WORD - 2**8) + _lh * (WORD - 2**16)
table.require(_out == (1 - _is_store) * _piece + _sign * _extension, "what a load gives")
_stored = _sb * _source_bytes[0] + _sh * packed(_source_bytes[:2], 8) + _sw * _source
_after = table.define("after", _before + (_stored - _is_store * _piece) * packed(_at, 8))

_below, _above = ct.public("code_start") - 1 - _address, _address - ct.public("code_end")
_is_below = bit(table, "is_below", lambda below, on: on & (below < WORD), _below, _is_store)
table.require(_is_below * _is_store == _is_below, "only a store needs a side of the code")
_from_code = table.view(_above + _is_below * (_below - _above), where=_is_store)

operations = table.view(_op, _clock, _base, _source, _imm, _out)
reads = table.view(_address, moment(_clock, EXTRA), _before)
writes = table.view(_address, moment(_clock, EXTRA + 1), _after)
checks = [
    ct.RangeCheck("load_store: the sign", table.view(_raised - _sign * 2**16), bits=16),
    ct.RangeCheck("code is not written", _from_code, bits=30),
]
