"""The columns that nobody commits to, because the verifier can evaluate them for itself."""

from collections.abc import Sequence

from crosstable.air.expressions import Node
from crosstable.layout.piece import PieceLayout
from crosstable.layout.public_values import Public
from crosstable.protocol.extension import Extension


class _Lagrange:
    """The polynomials that are 1 on one row of a domain and 0 on the others, at one point."""

    def __init__(self, extension: Extension, point: int, height: int) -> None:
        self._extension, self._point, self._height = extension, point, height
        vanishing = extension.sub(extension.power(point, height), 1)
        self._scale = extension.mul(vanishing, extension.field.inverse(height))
        self._rows: dict[int, tuple[list[int], list[int]]] = {}
        """For a number of rows, their points x and the reciprocals of (point - x)."""

    def marker(self, row: int) -> int:
        extension, field = self._extension, self._extension.field
        x = pow(field.root(self._height), row, field.p)
        return extension.mul(
            extension.mul(self._scale, x), extension.inverse(extension.sub(self._point, x))
        )

    def column(self, values: Sequence[int]) -> int:
        """The column of these values at the point. Its padding, which repeats the last, is free."""
        extension, field = self._extension, self._extension.field
        if len(values) not in self._rows:
            points = field.powers(field.root(self._height), len(values))
            self._rows[len(values)] = points, extension.reciprocals(self._point, points)
        points, reciprocals = self._rows[len(values)]
        p, last = field.p, values[-1]
        numerators = [(value - last) * x % p for value, x in zip(values, points, strict=True)]
        return extension.add(
            extension.mul(extension.dot(numerators, reciprocals), self._scale), last % p
        )


def known_cells(
    extension: Extension, piece: PieceLayout, public: Public, rows: range, point: int
) -> dict[Node, int]:
    points = {"cell": point, "next": extension.mul(point, extension.field.root(piece.height))}
    bases: dict[tuple[str, int], _Lagrange] = {}
    found = {}
    for leaf in piece.known:
        column, at = leaf.column, points[leaf.op]
        # A pattern that repeats k times is a polynomial in x^k, on a domain k times smaller.
        period = (
            min(len(column.values), piece.height) if column.kind == "periodic" else piece.height
        )
        if column.kind == "point":
            found[leaf] = at
            continue
        if (leaf.op, period) not in bases:
            power = extension.power(at, piece.height // period)
            bases[leaf.op, period] = _Lagrange(extension, power, period)
        basis = bases[leaf.op, period]
        if column.kind == "marker":
            found[leaf] = basis.marker(column.index)
        else:
            found[leaf] = basis.column(public.column(column, rows)[:period])
    return found
