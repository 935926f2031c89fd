"""System calls, one a row in the order of time: read from 0, write to 1 or 2, and exit.

The input behaves as a file does. Only at its end does a read give less than was asked for.
"""

import numpy as np

import crosstable as ct
from examples.bits import bit_columns
from examples.riscv.instructions import A1, A2, EXIT, READ, WORD, WRITE
from examples.riscv.tables.memory import EXTRA, moment, register

table = ct.Table("calls")
_clock, _buffer, _count, _moved, _rest = table.columns("clock", "buffer", "count", "moved", "rest")
_is_read, _is_output, _is_error, _is_exit = bit_columns(
    table, "is_read", "is_output", "is_error", "is_exit"
)
_is_write, _status = _is_output + _is_error, ct.public("status")

table.require(_is_read + _is_write + _is_exit == 1, "one call a row")
table.require(_is_write * (_moved - _count) + _is_exit * _moved == 0, "a write is whole")
table.require(_rest * _is_exit == _rest, "only exit has more bits than its status")
table.require(_is_exit == 0, "nothing follows exit", on="all but last")

(_is_short,), _has_ended = bit_columns(table, "is_short"), table.column("has_ended")
table.require(_is_short * _is_read == _is_short, "only a read can be short")
table.require((_is_read - _is_short) * (_count - _moved) == 0, "any other read is whole")
table.require(_has_ended == 0, "the input starts open", on="first")
table.require(1 - _has_ended.next == (1 - _has_ended) * (1 - _is_short), "a short read ends it")
table.require(_has_ended * _is_read * _moved == 0, "an input that has ended gives nothing")

_number = _is_read * READ + _is_write * WRITE + _is_exit * EXIT
_first = _is_output + 2 * _is_error + _is_exit * _status + 256 * _rest
operations = table.view(_clock, _number, _first, _moved)
registers = [
    table.view(register(A1), moment(_clock, EXTRA), _buffer, _buffer),
    table.view(register(A2), moment(_clock, EXTRA), _count, _count),
]
starts = table.view(_clock + 1, _buffer, _is_read, where=_is_read + _is_output)
ends = table.view(_clock + 1 + _moved, _buffer + _moved, _is_read, where=_is_read + _is_output)
checks = [
    ct.RangeCheck("calls are in order", table.view(_clock.next - _clock - 1), bits=32),
    ct.RangeCheck(
        "calls: the bytes moved",
        table.view(_moved, _count - _moved - _is_short, WORD - 1 - _buffer - _moved),
        bits=32,
    ),
    ct.RangeCheck("calls: the status", table.view(_status), bits=8),
    ct.RangeCheck("calls: the rest of the status", table.view(_rest), bits=24),
]


def trace(events: np.ndarray) -> dict[str, np.ndarray]:
    clock, number, first, buffer, count, moved = events
    is_short = (number == READ) & (moved < count)
    return {
        "is_short": is_short,
        "has_ended": np.cumsum(is_short) > is_short,
        "clock": clock,
        "buffer": buffer,
        "count": count,
        "moved": moved,
        "rest": first >> 8,
        "is_read": number == READ,
        "is_output": (number == WRITE) & (first == 1),
        "is_error": (number == WRITE) & (first == 2),
        "is_exit": number == EXIT,
    }


def register_accesses(data: dict[str, np.ndarray]) -> list[tuple]:
    time = moment(data["clock"], EXTRA)
    return [
        (register(r), time, data[name], data[name]) for r, name in ((A1, "buffer"), (A2, "count"))
    ]
