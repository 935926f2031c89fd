"""Fiat-Shamir: a proof is the list of the prover's messages, and challenges are their hashes.

Sending or receiving a message absorbs it, so no part of a proof can escape the challenges.
"""

import struct

from blake3 import blake3

from crosstable.errors import InconsistentProof
from crosstable.protocol.extension import Extension, X

DIGEST_BYTES = 32
NONCE_BYTES = 8


class Transcript:
    """The state that the prover and the verifier share."""

    def __init__(self, extension: Extension) -> None:
        self.extension = extension
        self._hasher = blake3()
        self._trunk: blake3 | None = None

    def absorb(self, label: str, data: bytes) -> None:
        """Both parts carry their length, so two different histories never hash alike."""
        name = label.encode()
        self._hasher.update(struct.pack("<QQ", len(name), len(data)) + name)
        self._hasher.update(data)

    def branch(self, shard: int) -> None:
        """Goes back to the state that all shards share, and begins this shard's own history."""
        self._trunk = self._trunk or self._hasher
        self._hasher = self._trunk.copy()
        self.absorb("shard", struct.pack("<Q", shard))

    def seed(self, label: str) -> bytes:
        self.absorb(label, b"")
        return self._hasher.digest()

    def challenges(self, label: str, count: int) -> list[int]:
        """Independent, uniform elements of the extension. Words of p and above are passed over."""
        field = self.extension.field
        self.absorb(label, b"")
        wanted, mask = count * self.extension.degree, (1 << field.p.bit_length()) - 1
        found: list[int] = []
        read = 0
        while missing := wanted - len(found):
            words = self._words(missing, field.word_bytes, read)
            found += [word & mask for word in words if word & mask < field.p]
            read += missing
        return self.extension.gather(found)

    def challenge(self, label: str) -> int:
        return self.challenges(label, 1)[0]

    def outside_point(self, label: str) -> int:
        """A challenge outside the base field, and so outside every domain."""
        while (point := self.challenge(label)) < X:
            pass
        return point

    def positions(self, label: str, count: int, size: int) -> list[int]:
        """Draws `count` positions below `size`, a power of two. Sorts them, and drops repeats."""
        self.absorb(label, b"")
        return sorted({word % size for word in self._words(count, 8, 0)})

    def _words(self, count: int, size: int, skip: int) -> tuple[int, ...]:
        stream = self._hasher.digest(count * size, seek=skip * size)
        return struct.unpack(f"<{count}{'Q' if size == 8 else 'I'}", stream)


class Writer(Transcript):
    """The prover's end."""

    def __init__(self, extension: Extension) -> None:
        super().__init__(extension)
        self.messages: list[bytes] = []

    def send(self, label: str, data: bytes) -> None:
        self.absorb(label, data)
        self.messages.append(data)

    def send_elements(self, label: str, elements: list[int]) -> None:
        self.send(label, self.extension.encode(elements))


class Reader(Transcript):
    """The verifier's end. The caller says how long each message is; the proof never does."""

    def __init__(
        self, extension: Extension, data: bytes, sizes: dict[str, int] | None = None
    ) -> None:
        super().__init__(extension)
        self._data = data
        self._offset = 0
        self.sizes = {} if sizes is None else sizes
        """The bytes read so far under each label."""

    def receive(self, label: str, size: int) -> bytes:
        data = self._data[self._offset : self._offset + size]
        if len(data) != size:
            raise InconsistentProof(f"the proof ends early, in its {label}")
        self._offset += size
        self.sizes[label] = self.sizes.get(label, 0) + size
        self.absorb(label, data)
        return data

    def receive_elements(self, label: str, count: int) -> list[int]:
        return self.extension.decode(self.receive(label, count * self.extension.element_bytes))

    def finish(self) -> None:
        if self._offset != len(self._data):
            raise InconsistentProof(
                f"the proof has {len(self._data) - self._offset} bytes to spare"
            )


def is_valid_nonce(seed: bytes, nonce: bytes, bits: int) -> bool:
    """Whether the hash of the seed and the nonce has `bits` low bits of zero."""
    return int.from_bytes(blake3(seed + nonce).digest(4), "little") % (1 << bits) == 0


def pin_point(extension: Extension, root: bytes) -> int:
    """Where a commitment's columns are pinned. It follows from the root alone, as a digest must."""
    transcript = Transcript(extension)
    transcript.absorb("pinned root", root)
    return transcript.outside_point("pin")
