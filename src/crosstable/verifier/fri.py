"""The low-degree test: each codeword is close to a polynomial of a degree below its height."""

from collections.abc import Mapping, Sequence

from crosstable.errors import VerificationError
from crosstable.layout.shard import ShardLayout
from crosstable.protocol.shapes import MIN_HEIGHT
from crosstable.protocol.transcript import DIGEST_BYTES, NONCE_BYTES, Reader, is_valid_nonce
from crosstable.verifier.merkle import open_tree


class Fri:
    """Reads the commit phase when it is made, and draws the queries."""

    def __init__(self, layout: ShardLayout, proof: Reader) -> None:
        self._layout, self._proof = layout, proof
        self._layers = [
            (fold, proof.receive("folded word root", DIGEST_BYTES), proof.challenge("folding"))
            for fold in layout.folds
        ]
        self._last = proof.receive_elements("last polynomial", MIN_HEIGHT)
        parameters, self._top = layout.parameters, layout.heights[0]
        if parameters.grinding:
            seed = proof.seed("grinding")
            if not is_valid_nonce(seed, proof.receive("nonce", NONCE_BYTES), parameters.grinding):
                raise VerificationError("the proof of work is wrong")
        self._queries = proof.positions("queries", parameters.queries, self._top * layout.blowup)
        first = layout.geometry.first_position(self._top)
        self._points = {self._top: [layout.field.point(first + query) for query in self._queries]}

    def positions(self, height: int) -> list[int]:
        """Where the queries fall in the domain of a table of this height."""
        return [query * height // self._top for query in self._queries]

    def points(self, height: int) -> list[int]:
        if height not in self._points:
            p = self._layout.field.p
            self._points[height] = [x * x % p for x in self.points(2 * height)]
        return self._points[height]

    def check(self, codewords: Mapping[int, Sequence[int]]) -> None:
        """`codewords` has, for each height, the value that the opened rows give at each query."""
        extension, field = self._layout.extension, self._layout.field
        running = codewords[self._top]
        for fold, root, challenge in self._layers:
            shape, positions = self._layout.fold_shape(fold), self.positions(fold.height)
            rows = open_tree(self._proof, "folded word", shape, root, positions)[0]
            components = [extension.gather(row) for row in rows]
            first = 0
            for number, height in enumerate(fold.inputs):
                count = height // fold.height
                expected = codewords[height] if number else running
                for value, x, some in zip(expected, self.points(height), components, strict=True):
                    if extension.dot(some[first : first + count], field.powers(x, count)) != value:
                        raise VerificationError(
                            f"the low-degree test fails at height {height}: a committed codeword "
                            "differs from what the rows before it give"
                        )
                first += count
            # A codeword that joins here gets its own powers, so its errors cancel no other's.
            powers = extension.powers(challenge, fold.components)
            running = [extension.dot(some, powers) for some in components]
        for value, x in zip(running, self.points(MIN_HEIGHT), strict=True):
            if extension.dot(self._last, field.powers(x, MIN_HEIGHT)) != value:
                raise VerificationError("the low-degree test fails at its last polynomial")
