"""The low-degree test: each codeword is close to a polynomial of a degree below its height."""

from collections.abc import Mapping, Sequence
from operator import mul
from typing import NamedTuple

from crosstable.errors import LowDegreeFailure, ProofOfWorkFailure
from crosstable.layout.shard import ShardLayout
from crosstable.protocol.shapes import MIN_HEIGHT, Fold
from crosstable.protocol.transcript import DIGEST_BYTES, NONCE_BYTES, Reader, is_valid_nonce
from crosstable.verifier.merkle import open_tree

_LAST_SPLIT = 16


class _Input(NamedTuple):
    """One of a fold's codewords, at each query."""

    first: int
    """The number of its first component."""
    powers: Sequence[Sequence[int]]
    expected: Sequence[int]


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
                raise ProofOfWorkFailure("the proof of work is wrong")
        self._queries = proof.positions("queries", parameters.queries, self._top * layout.blowup)
        self._powers: dict[int, list[list[int]]] = {}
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

    def powers(self, height: int, count: int) -> list[tuple[int, ...]]:
        """The first powers of each query's point."""
        known = self._powers.setdefault(height, [[1] * len(self._queries)])
        p, points = self._layout.field.p, self.points(height)
        taller = self._powers.get(2 * height, [])  # Its points are the square roots of these.
        known += taller[2 * len(known) : 2 * count : 2]
        while len(known) < count:
            known.append([power * x % p for power, x in zip(known[-1], points, strict=True)])
        return list(zip(*known[:count], strict=True))

    def check(self, codewords: Mapping[int, Sequence[int]]) -> None:
        """`codewords` has, for each height, the value that the opened rows give at each query."""
        extension, running = self._layout.extension, codewords[self._top]
        for fold, root, challenge in self._layers:
            inputs = [
                _Input(
                    first,
                    self.powers(height, height // fold.height),
                    codewords[height] if first else running,
                )
                for first, height in zip(fold.firsts, fold.inputs, strict=True)
            ]
            components = self._components(fold, root, inputs)
            for height, (first, powers, expected) in zip(fold.inputs, inputs, strict=True):
                for value, xs, some in zip(expected, powers, components, strict=True):
                    if extension.dot(some[first : first + len(xs)], xs) != value:
                        raise LowDegreeFailure(
                            f"the low-degree test fails at height {height}: a committed codeword "
                            "differs from what the rows before it give"
                        )
            # A codeword that joins here gets its own powers, so its errors cancel no other's.
            factors = extension.powers(challenge, fold.components)
            running = [extension.dot(some, factors) for some in components]
        if self._last_values() != list(running):
            raise LowDegreeFailure("the low-degree test fails at its last polynomial")

    def _last_values(self) -> list[int]:
        """The last polynomial at each query, as Σ x^j·f_j(x^16).

        The points x^16 are few, and they repeat from query to query.
        """
        extension, field = self._layout.extension, self._layout.field
        inner, components = self.points(MIN_HEIGHT // _LAST_SPLIT), {}
        for y in set(inner):
            ys = field.powers(y, len(self._last[::_LAST_SPLIT]))
            components[y] = [
                extension.reduce(sum(map(mul, self._last[j::_LAST_SPLIT], ys)))
                for j in range(_LAST_SPLIT)
            ]
        pairs = zip(inner, self.powers(MIN_HEIGHT, _LAST_SPLIT), strict=True)
        return [extension.dot(components[y], xs) for y, xs in pairs]

    def _components(self, fold: Fold, root: bytes, inputs: Sequence[_Input]) -> list[list[int]]:
        """Those of the fold at each query, as its tree has them."""
        layout, extension, positions = (
            self._layout,
            self._layout.extension,
            self.positions(fold.height),
        )
        queries = {position: query for query, position in enumerate(positions)}

        def restore(node: int, sent: Sequence[int]) -> list[int]:
            """Each input's first component is what makes one query's equation hold."""
            words, query, degree = list(sent), queries[node], extension.degree
            for first, powers, expected in inputs:
                start, xs = first * degree, powers[query][1:]
                others = extension.dot(
                    extension.gather(words[start : start + len(xs) * degree]), xs
                )
                words[start:start] = extension.unpack(extension.sub(expected[query], others))
            return words

        shape, solved = layout.opened_shape(fold), restore if layout.left_out(fold) else None
        rows = open_tree(self._proof, "folded word", shape, root, positions, solved)[0]
        return [extension.gather(row) for row in rows]
