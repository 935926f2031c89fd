"""What each stage of planning and verifying will cost, and the least length of a proof.

`Plan` charges these prices to its `Budget` before it does the work. Each function here is much
cheaper than the stage that it prices. The prices are in steps, and are rough on purpose: what
matters is that every product of two sizes that an input controls appears in one of them.
"""

import math
from collections import Counter
from collections.abc import Collection, Iterable, Sequence

from crosstable.air.expressions import Node, walk
from crosstable.layout.definition import Definition
from crosstable.layout.degree import DEGREES
from crosstable.layout.padding import all_expressions
from crosstable.layout.piece import PieceLayout
from crosstable.layout.shard import ShardLayout
from crosstable.lowering.builder import LoweredTable
from crosstable.protocol.config import extension_degrees
from crosstable.protocol.shapes import MIN_HEIGHT

# Names, which are copied into the names of helper columns and printed wherever they are used.
_LETTERS_PER_STEP = 2
_COPIES_OF_AN_ARGUMENTS_NAME = 4  # For each entry of its views.

# Laying out one shape of piece, at up to four degrees.
_LAYOUT = 200
_LAYOUT_NODE = 6
_LAYOUT_HIGH_PRODUCT = 100  # A product above degree 2 may get a column and a constraint.
_LAYOUT_COLUMN = 2
_LAYOUT_ACCUMULATED = 120  # A fraction, a running product or a defined column.

# Arranging the commitments of one kind of shard.
_ARRANGED_PIECE = 20
_ARRANGED_COLUMN = 8
_ARRANGED_TREE = 150

# Checking one shard.
_SHARD = 2000
_EMPTY_SHARD = 2
_PIECE = 200
_CONSTRAINT = 3
_KNOWN_COLUMN = 40
_INTERPOLATED_ROW = 4
_KNOWN_VALUES_PER_STEP = 2
_COPIED_VALUES_PER_STEP = 50
_RANDOM_ROW = 3
_OPENED_CELL = 4
_QUERIED_TREE = 30
_QUERIED_WORDS_PER_STEP = 4

# Printing, as `inspect` does.
_PRINTED_CONSTRAINT = 50
_SPELT_LETTER = 2
_LONGEST_REPEATED = 200  # The letters of a shared part that the sentences still spell each time.
_OPERATOR_LETTERS = 3

_MOST_FRACTIONS_IN_A_COLUMN = max(DEGREES) - 1


def naming_steps(definition: Definition) -> int:
    """Returns the price of repeating each name wherever the system uses it."""
    letters = definition.letters_in_expressions
    for table in definition.tables:
        letters += len(table.name) * len(table.constraints)
    for argument in definition.arguments:
        for view in argument.views():
            letters += len(view.table.name)
            letters += len(argument.name) * len(view.entries) * _COPIES_OF_AN_ARGUMENTS_NAME
    return letters // _LETTERS_PER_STEP


def layout_steps(table: LoweredTable) -> int:
    """Returns the price of laying out one shape of this table's pieces.

    Tables can share an expression that reads no cell, and each of them pays for all of it.
    """
    nodes = _nodes_of(all_expressions(table))
    high_products = sum(1 for node in nodes if node.op == "*" and node.degree > 2)
    accumulated = len(table.fractions) + len(table.products) + len(table.derived)
    return (
        _LAYOUT
        + _LAYOUT_NODE * (len(nodes) + len(table.constraints))
        + _LAYOUT_HIGH_PRODUCT * high_products
        + _LAYOUT_COLUMN * len(table.loaded)
        + _LAYOUT_ACCUMULATED * accumulated
    )


def _nodes_of(roots: Iterable[Node]) -> set[Node]:
    """Returns the nodes of some expressions. It is faster than `walk`, since it keeps no order."""
    found: set[Node] = set()
    newest = set(roots)
    while newest:
        found |= newest
        newest = {operand for node in newest for operand in node.operands} - found
    return found


def arranging_steps(piece: PieceLayout) -> int:
    """Returns the price of giving a piece its place in the commitments of one kind of shard."""
    columns = len(piece.main) + len(piece.auxiliary) + len(piece.chunks)
    steps = _ARRANGED_PIECE + _ARRANGED_COLUMN * columns + len(piece.evaluator.leaves)
    if piece.definition.committed:
        steps += _ARRANGED_TREE + len(piece.definition.columns)
    return steps


def checking_steps(layout: ShardLayout, symbols: int) -> int:
    """Returns the price of verifying one shard. `symbols` counts challenges and public values."""
    if not layout.pieces:
        return _EMPTY_SHARD
    steps = _SHARD + symbols // _COPIED_VALUES_PER_STEP
    steps += sum(map(_piece_steps, layout.pieces))
    heights = {(piece.height, piece.active) for piece in layout.pieces}
    steps += _RANDOM_ROW * sum(height - active for height, active in heights)
    steps += _OPENED_CELL * sum(len(side) for sides in layout.openings.values() for side in sides)
    distinct_queries = min(layout.parameters.queries, layout.heights[0] * layout.blowup)
    return steps + distinct_queries * _query_steps(layout)


def _piece_steps(piece: PieceLayout) -> int:
    """Returns the price of evaluating a piece's known columns and constraints at one point."""
    steps = _PIECE + len(piece.evaluator) + _CONSTRAINT * len(piece.constraints)
    steps += _KNOWN_COLUMN * len(piece.known)
    # Columns of one length share the work of interpolating, at this row and at the next.
    interpolations = set()
    for leaf in piece.known:
        if leaf.column.kind == "periodic":
            length = min(len(leaf.column.values), piece.height)
            steps += len(leaf.column.values) // _COPIED_VALUES_PER_STEP
        elif leaf.column.kind in ("fixed", "public"):
            length = piece.rows
        else:
            continue
        steps += length // _KNOWN_VALUES_PER_STEP
        interpolations.add((leaf.op, leaf.column.kind, length))
    return steps + _INTERPOLATED_ROW * sum(length for _, _, length in interpolations)


def _query_steps(layout: ShardLayout) -> int:
    """Returns the price of one query: its paths, its words, and a power for each stacked column."""
    steps = _QUERIED_TREE * (len(layout.commitments) + len(layout.folds))
    for sides in layout.batches.values():
        for side in sides:
            words = layout.width(stack.columns[0] for stack in side.stacks)
            powers = max((len(stack.columns) for stack in side.stacks), default=0)
            steps += words // _QUERIED_WORDS_PER_STEP + powers
    return steps


def printing_steps(pieces: Sequence[PieceLayout]) -> int:
    """Returns the price of printing the start of each constraint of these pieces.

    A formula is cut short, but its first term lies at the far end of a chain of left operands.
    """
    depths: dict[Node, int] = {}
    steps = 0
    for piece in pieces:
        roots = [constraint.polynomial for constraint in piece.constraints]
        for node in walk(roots, skip=depths):
            depths[node] = 1 + depths[node.operands[0]] if node.operands else 0
        steps += sum(_PRINTED_CONSTRAINT + depths[root] for root in roots)
    return steps


def spelling_steps(definition: Definition) -> int:
    """Returns the price of spelling every expression of a system in full, as its sentences do."""
    roots: list[Node] = []
    for table in definition.tables:
        for constraint in table.constraints:
            roots += [constraint.equation.left, constraint.equation.right]
    for argument in definition.arguments:
        for view in argument.views():
            roots += [*view.entries, view.where]
    nodes = list(walk(roots))
    uses = Counter(roots) + Counter(operand for node in nodes for operand in node.operands)

    letters: dict[Node, int] = {}
    spelt_once = 0
    for node in nodes:
        if not node.operands:
            letters[node] = len(node.column.name) if node.table is not None else 1
            continue
        letters[node] = _OPERATOR_LETTERS + sum(letters[operand] for operand in node.operands)
        if uses[node] > 1 and letters[node] > _LONGEST_REPEATED:
            spelt_once += letters[node]
            letters[node] = 1
    return _SPELT_LETTER * (spelt_once + sum(letters[root] for root in roots))


def least_proof_bytes(definition: Definition, tables: Collection[LoweredTable]) -> int:
    """Returns a length that the messages of every valid proof reach, without laying anything out.

    It counts what is sent at any degree, even if all queries fall on one position: each column's
    value at the out-of-domain point and in one opened row, and each shard's last polynomial.
    """
    word_bytes = definition.field.word_bytes
    element_bytes = min(extension_degrees(definition.config)) * word_bytes
    total = 0
    shards = 0
    for table in tables:
        base_columns = len(table.loaded) + len(table.derived)
        extended_columns = _least_extended_columns(table)
        piece_bytes = (base_columns + extended_columns) * element_bytes
        if not definition.config.compact:  # A compact proof opens one value for a whole stack.
            piece_bytes += base_columns * word_bytes + extended_columns * element_bytes
        if piece_bytes:
            total += piece_bytes * len(table.cut)
            shards = max(shards, len(table.cut))
    return total + shards * MIN_HEIGHT * element_bytes


def _least_extended_columns(table: LoweredTable) -> int:
    """Returns how many accumulators, sums of fractions and chunks each piece has at least."""
    columns = len(table.products)
    if table.fractions:
        # Each denominator that reads a cell raises the degree of its column's constraint.
        varying = sum(1 for _, denominator in table.fractions if denominator.degree > 0)
        columns += max(1, math.ceil(varying / _MOST_FRACTIONS_IN_A_COLUMN))
    # A piece with a constraint has a chunk. Any constraint on all rows applies to a piece of two.
    has_rule_for_all_rows = any(constraint.on == "all" for constraint in table.constraints)
    if columns or (has_rule_for_all_rows and table.cut.rows > 1):
        columns += 1
    return columns
