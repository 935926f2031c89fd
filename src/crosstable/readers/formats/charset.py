"""Turns the bytes of a text file into UTF-8."""

import codecs
import re

import pyarrow as pa

from crosstable.errors import DataError
from crosstable.readers.doubts import doubt
from crosstable.readers.settings import Settings, advice

_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
]
_FALLBACK = "windows-1252"
# What Western European text does not contain, but other encodings do when they are read as it.
_FOREIGN = re.compile(
    rb"[\xc0-\xff]{4}"  # a word in another alphabet
    rb"|[\xc2-\xdf][\x80-\x90\x98-\x9f\xa1-\xaa\xac-\xba\xbc-\xbf]"  # UTF-8 of two bytes
    rb"|[\xe2\xef][\x80-\xbf]{2}"  # and of three
    rb"|[a-z][\x8a\x8c\x8e\x9f\xc0-\xd6\xd8-\xde]"  # a capital inside a word
    rb"|[A-Za-z][\x80-\x84\x86-\x89\x8b\x93-\x95\x98\x9b\xa1-\xa9\xac\xaf\xb1-\xb3\xb6\xb8\xb9\xbc-\xbf][a-z]"
)
_ZERO_IN_A_VALUE = re.compile(rb"\0[^,;|\t\r\n]|[^,;|\t\r\n]\0")


def _one_binary(data: bytes | memoryview) -> pa.Array:
    """An array whose single value is the data, not copied."""
    offsets = pa.array([0, len(data)], pa.int64()).buffers()[1]
    return pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, pa.py_buffer(data)])


def to_utf8(name: str, data: bytes, settings: Settings, has_text: bool) -> tuple[bytes, list[str]]:
    """The data without a byte-order mark, and a note if its encoding had to be inferred."""
    marked = next((codec for mark, codec in _MARKS if data.startswith(mark)), None)
    encoding = marked or settings.encoding or _wide(data)
    if encoding in (None, "utf-8") and _is_utf8(data):
        return data.removeprefix(codecs.BOM_UTF8), []
    if encoding is None and not has_text:  # Only a header's spelling can depend on it.
        return data.decode(_FALLBACK, "replace").encode(), []
    if encoding is None and (odd := _FOREIGN.search(data)):
        raise _undecodable(
            name, data, odd.start(), f"is not UTF-8, and does not look like {_FALLBACK}"
        )
    try:
        converted = data.decode(encoding or _FALLBACK).removeprefix("\ufeff").encode()
    except UnicodeError as error:
        problem = f"is not {encoding or f'UTF-8 or {_FALLBACK}'}"
        raise _undecodable(name, data, getattr(error, "start", 0), problem) from None
    if encoding is not None:
        return converted, []
    note = doubt(
        settings,
        f"{name} is not UTF-8",
        kept=f"was read as {_FALLBACK}",
        remedy=f'encoding = "{_FALLBACK}" or the like',
    )
    return converted, [note]


def _wide(data: bytes) -> str | None:
    """UTF-16 without a mark shows by the zero bytes in its line ends and digits."""
    even, odd = (data[parity:4096:2].count(0) for parity in (0, 1))
    if max(even, odd) * 8 <= min(len(data), 4096):
        return None
    if not _ZERO_IN_A_VALUE.search(data, 0, 4096):
        return None  # SQL Server's bcp writes an empty text as a field of one zero byte.
    return "utf-16-be" if even > odd else "utf-16-le"


def _is_utf8(data: bytes) -> bool:
    try:
        _one_binary(data).cast(pa.large_string())
    except pa.ArrowInvalid:
        return False
    return True


def _undecodable(name: str, data: bytes, offset: int, problem: str) -> DataError:
    line, example = data.count(b"\n", 0, offset) + 1, 'encoding = "windows-1250" or the like'
    return DataError(f"{name} line {line}: the text {problem}; {advice(example)}")
