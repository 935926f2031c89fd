"""Counts what a call costs, since tests do not measure time."""

import sys
import tracemalloc
from itertools import count


def calls_of(work):
    """Returns how many calls and returns of functions `work()` makes."""
    events = count()
    profiler = sys.getprofile()
    sys.setprofile(lambda *_: next(events))
    try:
        work()
    finally:
        sys.setprofile(profiler)
    return next(events)


def peak_bytes_of(work):
    """Returns the most memory that `work()` holds at one time."""
    tracemalloc.start()
    try:
        work()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
