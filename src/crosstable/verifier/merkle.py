"""Reads the rows that a Merkle tree opens, and checks them against its root."""

from collections.abc import Sequence

from blake3 import blake3

from crosstable.errors import VerificationError
from crosstable.protocol.shapes import TreeShape
from crosstable.protocol.transcript import DIGEST_BYTES, Reader

OpenedRows = list[Sequence[int]]
"""One row for each queried position."""


def open_tree(
    proof: Reader, label: str, shape: TreeShape, root: bytes, positions: Sequence[int]
) -> dict[int, OpenedRows]:
    """The rows at the positions, for each level that has a matrix.

    The shape fixes the length of every hashed message, so no bytes can be read in two ways. A node
    is read once however many positions share it, so none can have two values.
    """
    field, paths = proof.extension.field, shape.paths(positions)
    sizes = [width * field.word_bytes for width in shape.widths]
    row_bytes = sum(size * len(nodes) for size, (nodes, _) in zip(sizes, paths, strict=True))
    data = proof.receive(f"{label} rows", row_bytes)
    siblings = proof.receive(f"{label} paths", DIGEST_BYTES * sum(len(lack) for _, lack in paths))

    opened: dict[int, OpenedRows] = {}
    digests: dict[int, bytes] = {}
    row_at = sibling_at = 0
    for level, (size, (nodes, lacking)) in enumerate(zip(sizes, paths, strict=True)):
        below, digests, words = digests, {}, {}
        for node in nodes:
            message = below[2 * node] + below[2 * node + 1] if level else b""
            if size:
                row, row_at = data[row_at : row_at + size], row_at + size
                salt = 0 if level else shape.salt * field.word_bytes
                message, words[node] = message + row, field.decode(row[: size - salt])
            digests[node] = blake3(message).digest()
        for node in lacking:
            digests[node] = siblings[sibling_at : sibling_at + DIGEST_BYTES]
            sibling_at += DIGEST_BYTES
        if size:
            places = (divmod(position, shape.leaves) for position in positions)
            opened[level] = [
                words[leaf >> level][stripe :: shape.stripes] for stripe, leaf in places
            ]
    if digests[0] != root:
        raise VerificationError(f"the opened rows of the {label} do not match its Merkle root")
    return opened
