"""The limits that Linux's control groups set, as in a container. It reads both versions of them."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

ROOT = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")


def _groups(controller: str) -> Iterator[Path]:
    """The process's group and those above it, any of which may set a limit."""
    with suppress(OSError, ValueError):
        for line in MEMBERSHIP.read_text().splitlines():
            _, controllers, name = line.split(":", 2)
            if not controllers or controller in controllers.split(","):
                group, mount = Path(name.lstrip("/")), ROOT / (controllers and controller)
                yield from (mount / folder for folder in (group, *group.parents))


def free_memory() -> int | None:
    """Cached files count as free, since the system can drop them."""
    found = []
    for group in _groups("memory"):
        for limit, used in (("memory.max", "anon"), ("memory.limit_in_bytes", "total_rss")):
            with suppress(OSError, ValueError, LookupError):  # No limit is spelt "max".
                counts = dict(map(str.split, (group / "memory.stat").read_text().splitlines()))
                found.append(int((group / limit).read_text()) - int(counts[used]))
    return min(found, default=None)


def usable_cores() -> int:
    """Those that the process may run on, as far as its quota of time pays for them."""
    has_affinity = hasattr(os, "sched_getaffinity")
    cores = len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1
    for group in _groups("cpu"):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
            with suppress(OSError, ValueError):
                quota, period = (int(n) for f in files for n in (group / f).read_text().split())
                if quota > 0:
                    cores = min(cores, math.ceil(quota / period))
    return cores
