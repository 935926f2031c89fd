"""Reads the rows that a Merkle tree opens, and checks them against its root."""

from collections.abc import Callable, Sequence

from blake3 import blake3

from crosstable.errors import MerkleFailure
from crosstable.protocol.shapes import TreeShape
from crosstable.protocol.transcript import DIGEST_BYTES, Reader

OpenedRows = list[Sequence[int]]
"""One row for each queried position."""


def open_tree(
    proof: Reader,
    label: str,
    shape: TreeShape,
    root: bytes,
    positions: Sequence[int],
    restore: Callable[[int, Sequence[int]], Sequence[int]] | None = None,
) -> dict[int, OpenedRows]:
    """The rows at the positions, for each level that has a matrix.

    The shape fixes the length of every hashed message, so no bytes can be read in two ways. A node
    is read once however many positions share it, so none can have two values.
    `restore` makes a node's whole row from its number and the words that were sent of it.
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
        messages = (
            [digests[2 * n] + digests[2 * n + 1] for n in nodes] if level else [b""] * len(nodes)
        )
        if size:
            rows = [data[row_at + n * size : row_at + (n + 1) * size] for n in range(len(nodes))]
            row_at += size * len(nodes)
            salt = 0 if level else shape.salt * field.word_bytes
            words = {
                node: field.decode(row[: size - salt])
                for node, row in zip(nodes, rows, strict=True)
            }
            if restore:
                words = {node: restore(node, sent) for node, sent in words.items()}
                rows = list(map(field.encode, words.values()))
            messages = [children + row for children, row in zip(messages, rows, strict=True)]
            places = (divmod(position, shape.leaves) for position in positions)
            opened[level] = [
                words[leaf >> level][stripe :: shape.stripes] for stripe, leaf in places
            ]
        digests = {node: blake3(m).digest() for node, m in zip(nodes, messages, strict=True)}
        for node in lacking:
            digests[node] = siblings[sibling_at : (sibling_at := sibling_at + DIGEST_BYTES)]
    if digests[0] != root:
        cause = "the low-degree test fails: " if restore else ""
        raise MerkleFailure(f"{cause}the opened rows of the {label} do not match its Merkle root")
    return opened
