"""Refuses a job before it starts, if it needs more memory than there is."""

import contextlib
import re
from collections.abc import Callable
from pathlib import Path

from crosstable.errors import Error
from crosstable.support import cgroups

USE_LESS = "declare fewer columns, or use a smaller file"
"""The advice for a file that is too large to read."""
_ALWAYS_FITS = 1 << 26


def require_memory(needed: int, job: str, advice: str) -> None:
    if (
        needed > _ALWAYS_FITS
        and (available := _available_bytes()) is not None
        and needed > available
    ):
        raise Error(
            f"{job} needs about {needed / 1e9:,.1f} GB of memory, but {available / 1e9:,.1f} GB "
            f"is available; {advice}"
        )


def _available_bytes() -> int | None:
    """The least of what the machine, the container and the process's own limit leave, on Linux."""
    sources: list[Callable[[], int | None]] = [
        lambda: (
            1024
            * (_number("/proc/meminfo", "MemAvailable:") + _number("/proc/meminfo", "SwapFree:"))
        ),
        cgroups.free_memory,
        lambda: (
            _number("/proc/self/limits", "Max address space")
            - 1024 * _number("/proc/self/status", "VmSize:")
        ),
        lambda: (
            _number("/proc/self/limits", "Max data size")
            - 1024 * _number("/proc/self/status", "VmData:")
        ),
    ]
    found = []
    for source in sources:
        with contextlib.suppress(OSError, LookupError):
            if (free := source()) is not None:
                found.append(max(0, free))
    return min(found, default=None)


def _number(path: str, label: str) -> int:
    return int(re.findall(label + r"[ \t]*(\d+)", Path(path).read_text(), re.MULTILINE)[0])
