"""A proof, as users hold it."""

from crosstable.protocol.proof_bytes import ProofContent
from crosstable.support.shell import Shell, inner, shell_around


class Proof(Shell[ProofContent]):
    """A proof, as `System.prove` makes it. It means nothing until `verify` has accepted it."""

    def to_bytes(self) -> bytes:
        return self._inner.to_bytes()

    @classmethod
    def from_bytes(cls, data: bytes) -> "Proof":
        return shell_around(cls, ProofContent.from_bytes(data))

    def __eq__(self, other: object) -> bool:
        return self._inner == inner(other) if isinstance(other, Proof) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._inner)

    def __repr__(self) -> str:
        return f"<Proof of {len(self.to_bytes()):,} bytes>"
