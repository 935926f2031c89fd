"""Limits that keep a small or strange file from taking all the time and memory."""

from crosstable.errors import DataError

MAX_VALUE_BYTES = 1 << 26
MAX_LINE_BYTES = 1 << 26
FREE_EXPANSION = 1 << 28
"""Anything may expand to this many bytes."""
MAX_RATIO = 200


def check_expansion(name: str, stored: int, expanded: int) -> None:
    if expanded > max(FREE_EXPANSION, MAX_RATIO * stored):
        raise DataError(
            f"{name} expands beyond the limit, which is {FREE_EXPANSION >> 20} MiB or "
            f"{MAX_RATIO} times its size; store it without compression"
        )
