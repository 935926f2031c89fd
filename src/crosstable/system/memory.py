"""How much memory a proof needs, and how much there is."""

import contextlib
import re
from collections.abc import Callable
from pathlib import Path

from crosstable.errors import Error
from crosstable.layout.layout import Layout

_ALWAYS_FITS = 1 << 26


def proving_bytes(layout: Layout) -> int:
    """The prover's matrices. The user's own arrays, and the far smaller trees, are not counted."""
    degree, blowup, words = layout.extension.degree, layout.blowup, 0
    for table in layout.tables:
        cosets = max(blowup, len(table.chunks) + 1)
        known = len({leaf._leaf for leaf in table.known}) * (len(table.chunks) + 1)
        width = layout.width([*table.early, *table.late]) * cosets + known
        words += table.height * (width + layout.width(table.chunks) * blowup)
    # For each height: the twiddles, two sets of weights, and the word with its parts.
    words += sum(layout.heights) * (2 * blowup + degree * (4 + blowup))
    return words * layout.field.word_bytes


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
    sources: list[Callable[[], int]] = [
        lambda: (
            1024
            * (_number("/proc/meminfo", "MemAvailable:") + _number("/proc/meminfo", "SwapFree:"))
        ),
        lambda: (
            _number("/sys/fs/cgroup/memory.max", "^")
            - _number("/sys/fs/cgroup/memory.stat", "^anon")
        ),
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
            found.append(max(0, source()))
    return min(found, default=None)


def _number(path: str, label: str) -> int:
    return int(re.findall(label + r"[ \t]*(\d+)", Path(path).read_text(), re.MULTILINE)[0])
