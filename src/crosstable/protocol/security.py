"""The security level of a statement, and the parameters that reach a requested one.

docs/security.md gives the formulas. Each term bounds one round of the protocol, and the level is
the weakest of them.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass

from crosstable.errors import DefinitionError
from crosstable.protocol.config import (
    DEFAULT_GRINDING,
    HASH_BITS,
    Config,
    demands_level,
    extension_degrees,
)
from crosstable.protocol.extension import Extension, extension_of
from crosstable.protocol.fields import FIELDS

# The Johnson bound is tried with a gap of √rate divided by each of these.
_GAP_DIVISORS = (100, 50, 20, 10, 6)


@dataclass(frozen=True)
class Size:
    """What the level depends on, apart from the parameters."""

    height: int
    constraints: int
    degree: int
    argument_weight: int
    """The sum of rows·(width + 2) over every fingerprinted view, idle rows included."""
    folds: tuple[tuple[int, int], ...]
    """For each fold, the number of components that it combines, and the height that results."""
    codewords: int = 1
    """The number of different heights: each has a batch of its own."""
    committed: bool = False
    """Whether a table is tied to a published digest."""
    sharded: bool = False
    stacked_height: int = 0
    """That of the tallest stack of columns, if it is above `height`."""


@dataclass(frozen=True)
class Parameters:
    extension: Extension
    blowup: int
    queries: int
    grinding: int
    analysis: str
    terms: Mapping[str, float]
    """Each round's error, in bits."""

    @property
    def bits(self) -> int:
        return max(0, math.floor(min(self.terms.values())))


@dataclass(frozen=True)
class _Analysis:
    name: str
    query_bits: float
    list_size: float
    bad_per_point: float
    bad_always: float

    def bad_challenges(self, points: int) -> float:
        """How many challenges may spoil one random combination of codewords long."""
        return self.bad_per_point * points + self.bad_always


def unique_query_bits(blowup: int) -> float:
    """What a query is worth in bits, in the regime of unique decoding."""
    return -math.log2((1 + 1 / blowup) / 2)


def _analyses(config: Config, field_bits: float, *, has_pins: bool) -> Iterator[_Analysis]:
    rate = 1 / config.blowup
    # Beyond the Johnson bound, a word can be made whose list is too long for a pin to tell apart.
    if config.regime == "conjectured" and not has_pins:
        gap = rate * math.log2(math.e / rate) / field_bits
        yield _Analysis("conjectured", -math.log2(rate + gap), 1 / gap, 1 / gap, 1)
        return
    distance = (1 - rate) / 2
    yield _Analysis("unique decoding", unique_query_bits(config.blowup), 1, distance, 1)
    root = math.sqrt(rate)
    for divisor in _GAP_DIVISORS:
        gap = root / divisor
        distance = 1 - root - gap
        m = max(math.ceil(divisor / 2), 3) + 0.5
        yield _Analysis(
            "Johnson bound",
            -math.log2(1 - distance),
            1 / (2 * gap * root),
            (2 * m**5 + 3 * m * distance * rate) / (3 * rate**1.5),
            m / root,
        )


def _field_terms(size: Size, blowup: int, order: int, analysis: _Analysis) -> dict[str, float]:
    """The terms that more queries cannot improve."""

    def bits(bad: float, choices: int = order) -> float:
        return math.log2(choices) - math.log2(max(bad, 1))

    height, listed = size.height, analysis.list_size
    points = max(height, size.stacked_height) * blowup
    folds = [
        (codewords - 1) * analysis.bad_challenges(rows * blowup) for codewords, rows in size.folds
    ]
    # The point is drawn outside the base field, which has at most √order elements.
    outside = order - math.isqrt(order)
    return {
        "arguments": bits(listed * size.argument_weight),
        "constraints": bits(listed * size.constraints),
        "out-of-domain point": bits(listed * (size.degree * (height + 1) + height - 1), outside),
        # Heights are distinct powers of two, so all the batches have under twice the points.
        "batching": bits(min(size.codewords, 2) * analysis.bad_challenges(points)),
        "folding": bits(max(folds, default=1)),
        "hash": HASH_BITS,
    }


def _candidates(config: Config, size: Size, extension: Extension) -> Iterator[Parameters]:
    grinding = DEFAULT_GRINDING if config.grinding is None else config.grinding
    has_pins = config.compact and (size.committed or size.sharded)
    for analysis in _analyses(config, math.log2(extension.size), has_pins=has_pins):
        terms = _field_terms(size, config.blowup, extension.size, analysis)
        if has_pins:
            # A pin fails only if two members of a root's list agree at its point.
            agreeing = analysis.list_size**2 * (size.height + 1)
            outside = extension.size - math.isqrt(extension.size)
            terms["pins"] = math.log2(outside) - math.log2(agreeing)
        goal = min(config.bits, math.floor(min(terms.values())))
        credits = {"queries": analysis.query_bits}
        if size.committed and not config.compact:
            # A publisher can commit to a mix of two tables' codewords. Only within the distance of
            # unique decoding does a digest stand for a single table.
            credits["committed tables"] = unique_query_bits(config.blowup)
        if size.sharded and not config.compact:
            # With a choice of tables in each shard, the choices would multiply, until some
            # combination's totals balanced by chance.
            credits["shards"] = unique_query_bits(config.blowup)
        queries = config.queries or max(1, math.ceil((goal - grinding) / min(credits.values())))
        terms |= {name: queries * credit + grinding for name, credit in credits.items()}
        yield Parameters(extension, config.blowup, queries, grinding, analysis.name, terms)


def choose_parameters(config: Config, size: Size) -> Parameters:
    """The smallest extension, and then the fewest queries, that reach the level asked for."""
    field = FIELDS[config.field]
    candidates = [
        candidate
        for degree in extension_degrees(config)
        for candidate in _candidates(config, size, extension_of(field, degree))
    ]
    best = min(
        candidates,
        key=lambda c: (-min(c.bits, config.bits), c.extension.degree, c.queries, -c.bits),
    )
    if best.bits < config.bits and demands_level(config):
        weakest = min(best.terms, key=best.terms.__getitem__)
        raise DefinitionError(
            f"{config.bits} bits cannot be reached over {field.name} with tables of height "
            f"{size.height:,}: the term for {weakest} allows {best.bits}. Ask for fewer bits, "
            "or use a larger field or extension"
        )
    return best
