"""The bytes that system calls move, one a row, in the order of time.

A call hands (clock, address, direction) to its first byte. Each byte hands on the next, and the
call takes back the last. Clocks only rise, and calls do not overlap, so each gets its own bytes
back.
"""

import crosstable as ct
from examples.bits import bit_columns
from examples.riscv.instructions import Op

table = ct.Table("transfers")
_clock, _address, _byte = table.columns("clock", "address", "byte")
(_is_read,) = bit_columns(table, "is_read")
_op = Op.LBU + _is_read * (Op.SB - Op.LBU)

takes = table.view(_clock, _address, _is_read)
hands_on = table.view(_clock + 1, _address + 1, _is_read)
loads_and_stores = table.view(_op, _clock, _address, _is_read * _byte, 0, (1 - _is_read) * _byte)
output = table.view(_byte, where=1 - _is_read)
checks = [
    ct.RangeCheck("transfers are in order", table.view(_clock.next - _clock - 1), bits=32),
    ct.RangeCheck("transfers: the byte", table.view(_byte), bits=8),
]
