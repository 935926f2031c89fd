"""The bytes of a proof: a header with the row counts, then the prover's messages."""

import struct
from typing import NamedTuple

from crosstable.errors import FormatMismatch, MalformedProof

FORMAT_VERSIONS = (1, 2)
MAX_PROOF_BYTES = 1 << 30
MAX_TABLES = 1 << 16
MAGIC = b"XTPROOF\n"
_HEADER = struct.Struct("<8sIIQ")  # magic, version, number of tables, bytes of messages


class ProofContent(NamedTuple):
    rows: tuple[int, ...]
    messages: bytes
    version: int

    def to_bytes(self) -> bytes:
        header = _HEADER.pack(MAGIC, self.version, len(self.rows), len(self.messages))
        return b"".join([header, struct.pack(f"<{len(self.rows)}Q", *self.rows), self.messages])

    @classmethod
    def from_bytes(cls, data: bytes) -> "ProofContent":
        if not isinstance(data, bytes | bytearray | memoryview):
            raise MalformedProof(f"a proof is read from bytes, not from {type(data).__name__}")
        data = bytes(data)
        if len(data) > MAX_PROOF_BYTES:
            raise MalformedProof(f"a proof has at most {MAX_PROOF_BYTES:,} bytes")
        if not data.startswith(MAGIC) or len(data) < _HEADER.size:
            raise MalformedProof("these bytes are not a crosstable proof: they lack its header")
        _, version, tables, length = _HEADER.unpack_from(data)
        if version not in FORMAT_VERSIONS:
            raise FormatMismatch(f"the proof has {unknown_version(version)}")
        if tables > MAX_TABLES:
            raise MalformedProof(f"the proof is damaged: it announces {tables:,} tables")
        start = _HEADER.size + 8 * tables
        if len(data) != start + length:
            raise MalformedProof(
                f"the proof is damaged: its header announces {start + length:,} bytes, "
                f"but it has {len(data):,}"
            )
        return cls(struct.unpack_from(f"<{tables}Q", data, _HEADER.size), data[start:], version)


def stored_bytes(tables: int, message_bytes: int) -> int:
    """Returns the length of a whole proof, with its header and its row counts."""
    return _HEADER.size + 8 * tables + message_bytes


def unknown_version(version: int) -> str:
    return (
        f"format version {version}, which this release does not know; "
        f"it reads up to version {max(FORMAT_VERSIONS)}"
    )
