"""The bytes of a text file, which may be compressed. Limits are checked as they arrive."""

import io
from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa

from crosstable.errors import DataError
from crosstable.readers.endings import CODECS
from crosstable.readers.formats.damage import naming_damage
from crosstable.readers.limits import FREE_EXPANSION, MAX_LINE_BYTES, check_expansion
from crosstable.support.memory_budget import USE_LESS, require_memory

_BLOCK_BYTES = 1 << 20
_BYTES_A_TEXT_BYTE = 4  # A text file is held as bytes, as fields and as values at once.
_DISGUISES = {
    b"PAR1": "Parquet",
    b"ARROW1": "Arrow",
    b"PK\3\4": "a spreadsheet or an archive",
    b"\x1f\x8b": "a gzip file, whose name should end in .gz",
    b"\x28\xb5\x2f\xfd": "a zstd file, whose name should end in .zst",
}


def read_text_bytes(path: Path) -> bytes:
    """A large file is read twice, so that a refusal never has to hold it."""
    kept, size = io.BytesIO(), 0
    for block in _short_lines(path.name, _blocks(path)):
        size += len(block)
        if size <= FREE_EXPANSION or not path.is_file():  # A pipe can be read only once.
            kept.write(block)
    require_memory(size * _BYTES_A_TEXT_BYTE, f"reading {path.name}", USE_LESS)
    if kept.tell() < size:
        kept = io.BytesIO()
        kept.writelines(_blocks(path))
    data = kept.getvalue()
    for magic, what in _DISGUISES.items():
        if data.startswith(magic) and b"\0" in data[:4096]:
            raise DataError(f"{path.name} is not delimited text: it looks like {what}")
    return data


def _blocks(path: Path) -> Iterator[bytes]:
    codec, size = CODECS.get(path.suffix.lower()), 0
    with naming_damage(path.name), path.open("rb") as file:
        stream = pa.CompressedInputStream(file, codec) if codec else file
        while block := stream.read(_BLOCK_BYTES):
            size += len(block)
            if codec:
                check_expansion(path.name, file.tell(), size)
            yield block


def _short_lines(name: str, blocks: Iterator[bytes]) -> Iterator[bytes]:
    line, length = 1, 0
    for block in blocks:
        ends = [at for at in (block.find(b"\n"), block.find(b"\r")) if at >= 0]
        length += min(ends, default=len(block))
        if length > MAX_LINE_BYTES:
            raise DataError(
                f"{name} line {line} is longer than the limit of {MAX_LINE_BYTES >> 20} MiB"
            )
        if ends:
            line += block.count(b"\n") or block.count(b"\r")
            length = len(block) - 1 - max(block.rfind(b"\n"), block.rfind(b"\r"))
        yield block
