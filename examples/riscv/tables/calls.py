"""System calls, one a row in the order of time: read from 0, write to 1 or 2, and exit.

The input behaves as a file does. Only at its end does a read give less than was asked for.
"""

import numpy as np

import crosstable as ct
from examples.riscv.instructions import A1, A2, EXIT, READ, WORD, WRITE
from examples.riscv.tables.parts import EXTRA, moment

table = ct.Table("calls")
_clock, _number, _first = table.columns("clock", "number", "first")
_buffer, _count, _moved = table.columns("buffer", "count", "moved")
_is_read, _is_write, _is_exit = (ct.is_zero(_number - known) for known in (READ, WRITE, EXIT))

table.require(_is_read + _is_write + _is_exit == 1, "there are three calls")
table.require(_first == 0, "a read is from 0", where=_is_read)
table.require((_first - 1) * (_first - 2) == 0, "a write is to 1 or 2", where=_is_write)
table.require(_is_write * (_moved - _count) + _is_exit * _moved == 0, "a write is whole")
table.require(ct.limbs(_first, 8, 4)[0] == ct.public("status"), "the status", where=_is_exit)
table.require(_is_exit == 0, "nothing follows exit", on="all but last")

_is_short = _is_read * (1 - ct.is_zero(_count - _moved))
_has_ended = table.hint("has_ended", lambda short: np.cumsum(short) > short, _is_short)
table.require(_has_ended == 0, "the input starts open", on="first")
table.require(1 - _has_ended.next == (1 - _has_ended) * (1 - _is_short), "a short read ends it")
table.require(_has_ended * _is_read * _moved == 0, "an input that has ended gives nothing")

_moves_bytes = _is_read + _is_write * (2 - _first)
operations = table.view(_clock, _number, _first, _moved)
reads = [table.view(r, moment(_clock, EXTRA), v) for r, v in ((A1, _buffer), (A2, _count))]
starts = table.view(_clock + 1, _buffer, _is_read, where=_moves_bytes)
ends = table.view(_clock + 1 + _moved, _buffer + _moved, _is_read, where=_moves_bytes)
_sizes = table.view(_moved, _count - _moved, WORD - 1 - _buffer - _moved)
checks = [
    ct.RangeCheck("calls are in order", table.view(_clock.next - _clock - 1), bits=32),
    ct.RangeCheck("calls: the bytes moved", _sizes, bits=32),
]
