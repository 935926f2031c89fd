"""The verifier's side of the protocol, in the order of the proof."""

from collections.abc import Mapping, Sequence

from crosstable.air.expressions import Expr
from crosstable.errors import VerificationError
from crosstable.layout.identities import constraints_vanish, imbalances
from crosstable.layout.layout import Commitment, Layout
from crosstable.layout.public import Public, table_digest
from crosstable.protocol.transcript import DIGEST_BYTES, Reader
from crosstable.verifier.fri import Fri
from crosstable.verifier.known import known_cells
from crosstable.verifier.merkle import open_tree


def verify(layout: Layout, proof: Reader, public: Public, digests: Mapping[str, str]) -> None:
    """Returns only if the proof is valid. The reader has absorbed the statement."""
    values = dict(public.values)

    roots = _receive_roots(proof, layout.early)
    _check_digests(layout, roots, digests)
    challenges = proof.challenges("argument challenges", len(layout.challenges))
    values.update(zip(layout.challenges, challenges, strict=True))

    roots |= _receive_roots(proof, layout.late)
    totals = proof.receive_elements("totals", len(layout.totals))
    values.update(zip(layout.totals, totals, strict=True))
    for imbalance in imbalances(layout, values):
        raise VerificationError(imbalance)
    weights = [proof.challenges("constraint weights", len(table.rules)) for table in layout.tables]

    roots |= _receive_roots(proof, layout.quotient)
    point = proof.outside_point("out-of-domain point")
    cells = [leaf for sides in layout.openings.values() for side in sides for leaf in side]
    values.update(
        zip(cells, proof.receive_elements("out-of-domain values", len(cells)), strict=True)
    )
    for table, some in zip(layout.tables, weights, strict=True):
        values |= known_cells(layout.extension, table, public, point)
        if not constraints_vanish(layout, table, point, values, some):
            raise VerificationError(f"the constraints of {table.definition.table!r} do not hold")

    coefficients = {
        height: [proof.challenges("batching", len(side)) for side in sides]
        for height, sides in layout.openings.items()
    }
    if layout.heights:
        fri = Fri(layout, proof)
        rows = _open_rows(layout, proof, roots, fri)
        words = {
            height: _word(layout, height, point, values, coefficients[height], rows[height], fri)
            for height in layout.heights
        }
        fri.check(words)
    proof.finish()


def _receive_roots(proof: Reader, commitments: Sequence[Commitment]) -> dict[Commitment, bytes]:
    return {c: proof.receive(f"{c.label} root", DIGEST_BYTES) for c in commitments}


def _check_digests(
    layout: Layout, roots: Mapping[Commitment, bytes], digests: Mapping[str, str]
) -> None:
    own = {commitment.table: root for commitment, root in roots.items()}
    for table in layout.definition.tables:
        if table.committed:
            rows, root = layout.rows[table.table], own.get(table, b"")
            if table_digest(layout.definition.config, table, rows, root) != digests[table.name]:
                raise VerificationError(
                    f"the proof is about other data than the digest given for {table.table!r}"
                )


def _open_rows(
    layout: Layout, proof: Reader, roots: Mapping[Commitment, bytes], fri: Fri
) -> dict[int, list[list[int]]]:
    """For each height and each query, the words of all columns in the order of their openings."""
    rows: dict[int, list[list[int]]] = {h: [[] for _ in fri.positions(h)] for h in layout.heights}
    for commitment, root in roots.items():
        shape, positions = commitment.shape, fri.positions(max(commitment.columns))
        opened = open_tree(proof, commitment.label, shape, root, positions)
        for height in commitment.columns:
            level = shape.level_of(height * layout.blowup)
            for row, words in zip(rows[height], opened[level], strict=True):
                row += words
    return rows


def _word(
    layout: Layout,
    height: int,
    point: int,
    values: Mapping[Expr, int],
    coefficients: Sequence[Sequence[int]],
    rows: Sequence[Sequence[int]],
    fri: Fri,
) -> list[int]:
    """Σ coefficient·(f(x) - f(z))·z/(z - x) at each query: a polynomial if each f(z) is true."""
    extension, sides = layout.extension, layout.openings[height]
    places, start = {}, 0
    for leaf in sides[0]:
        places[leaf._leaf] = range(start, start := start + layout.width([leaf._leaf]))
    poles = (point, extension.mul(point, layout.field.root(height)))
    word = [0] * len(rows)
    for cells, some, pole in zip(sides, coefficients, poles, strict=True):
        claimed = extension.dot([values[leaf] for leaf in cells], some)
        picks = [place for leaf in cells for place in places[leaf._leaf]]
        factors = [
            extension.mul(coefficient, power)
            for leaf, coefficient in zip(cells, some, strict=True)
            for power in extension.basis[: len(places[leaf._leaf])]
        ]
        reciprocals = extension.reciprocals(pole, fri.points(height))
        for query, (row, reciprocal) in enumerate(zip(rows, reciprocals, strict=True)):
            opened = extension.dot([row[place] for place in picks], factors)
            term = extension.mul(extension.sub(opened, claimed), reciprocal)
            word[query] = extension.reduce(word[query] + term * pole)
    return word
