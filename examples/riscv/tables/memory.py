"""Memory and registers: every access, in the order of address and then of time.

An access is (address, time, value before, value after), so a read leaves the value as it is.
Each row starts from what the row before left, or from 0 at a new address. Addresses only rise, so
none starts twice; times within one only rise, so none is repeated. Each step is at most 2^32 and a
table has at most 2^32 rows, so neither can wrap round p.
"""

import numpy as np

import crosstable as ct
from examples.bits import bit_columns

_FIRST_REGISTER = 2**30  # Just above the last word of memory.
_SLOTS = 8
RS1, RS2, EXTRA, RD = 1, 2, 3, 5
"""The moments within a cycle. A system call takes EXTRA for two more registers."""


def register(number):
    return number + _FIRST_REGISTER


def moment(clock, slot: int):
    return clock * _SLOTS + slot


table = ct.Table("memory")
_address, _time, _before, _after = table.columns("address", "time", "before", "after")
(_is_new,) = bit_columns(table, "is_new")
_is_same = 1 - _is_new.next

table.require(_is_new == 1, "the first address is new", on="first")
table.require(_is_new * _before == 0, "an address starts at 0")
table.require(_is_same * (_address.next - _address) == 0, "an address changes only on a new row")
table.require(_is_same * (_before.next - _after) == 0, "a value stays until it is written")
_step = _address.next - _address + _is_same * (_time.next - _time)

accesses = table.view(_address, _time, _before, _after)
checks = [ct.RangeCheck("memory is in order", table.view(_step - 1), bits=32)]


def trace(*groups: tuple) -> dict[str, np.ndarray]:
    """From groups of accesses, each as its four columns."""
    address, time, before, after = (
        np.concatenate(
            [np.broadcast_to(group[j], len(group[3])).astype(np.uint32) for group in groups]
        )
        for j in range(4)
    )
    order = np.argsort(address.astype(np.uint64) << 32 | time)
    address = address[order]
    is_new = np.concatenate([[True], address[1:] != address[:-1]])
    return {
        "address": address,
        "time": time[order],
        "before": before[order],
        "after": after[order],
        "is_new": is_new,
    }
