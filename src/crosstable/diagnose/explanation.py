"""What the library made of a system: helper tables, columns, constraints and security terms."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isqrt

from crosstable.air.columns import Column
from crosstable.air.expressions import Node, formula
from crosstable.diagnose.report import Displayed
from crosstable.layout.piece import PieceLayout
from crosstable.layout.plan import Plan
from crosstable.layout.shard import ShardLayout
from crosstable.support.printing import escaped_message
from crosstable.support.text import clipped, counted, printable, shortened

_SHOWN_ROWS, _SHOWN_COLUMNS, _SHOWN_LINES = 16, 12, 40
_SPELT_REPEATS = 16


@dataclass(frozen=True, repr=False)
class TableExplanation(Displayed):
    name: str
    rows: int
    height: int
    """The rows with their padding."""
    degree: int
    columns: list[str]
    helpers: list[str]
    """The committed columns that the library added."""
    constraints: list[tuple[str, str, int]]
    """The name, the formula that must be zero, and its degree."""
    cells: int
    """The base-field cells committed, with padding and quotient, before the blow-up."""
    values: dict[str, list[int]]
    """Each column on the real rows, if data was given."""
    totals: dict[str, int]
    """Where each accumulator ends, if data was given."""
    _p: int

    def __str__(self) -> str:
        lines = [self.heading(), f"  columns: {', '.join(self.columns) or 'none'}"]
        lines += [f"  helpers: {', '.join(self.helpers)}"] * bool(self.helpers)
        rules = [
            f"  {name} (degree {degree}): {text} == 0" for name, text, degree in self.constraints
        ]
        lines += shortened(rules, _SHOWN_LINES)
        text = "\n".join(clipped(escaped_message(line)) for line in lines)
        return f"{text}\n{self.grid()}" if self.values else text

    def heading(self) -> str:
        return (
            f"table {self.name!r}: {counted(self.rows, 'row')}, height {self.height:,}, "
            f"degree {self.degree}"
        )

    def grid(self, *names: str) -> str:
        """The first rows of these columns, or of the last few. Fractions print as fractions."""
        shown = names or list(self.values)[-_SHOWN_COLUMNS:]
        columns = [
            [printable(name), *(_fraction(v, self._p) for v in self.values[name][:_SHOWN_ROWS])]
            for name in shown
        ]
        widths = [max(map(len, column)) for column in columns]
        lines = [
            "  " + "  ".join(text.rjust(width) for text, width in zip(row, widths, strict=True))
            for row in zip(*columns, strict=True)
        ]
        lines += [f"  ... and {self.rows - _SHOWN_ROWS:,} more rows"] * (self.rows > _SHOWN_ROWS)
        for name, total in self.totals.items():
            if name in shown:
                lines.append(f"  total of {printable(name)}: {_fraction(total, self._p)}")
        return "\n".join(lines)


@dataclass(frozen=True, repr=False)
class Explanation(Displayed):
    """The result of `System.explain`. It shows the first piece of each table that has rows."""

    tables: dict[str, TableExplanation]
    bits: int
    terms: dict[str, float]
    """The bits of each round of the protocol. The level is the least of them."""
    parameters: dict[str, int | str]

    def __str__(self) -> str:
        return "\n\n".join([*map(str, self.tables.values()), self.security()])

    def security(self) -> str:
        settings = ", ".join(f"{name} {value}" for name, value in self.parameters.items())
        terms = [f"  {name}: {bits:.1f}" for name, bits in self.terms.items()]
        return "\n".join([f"security: {self.bits} bits ({settings})", *terms])


def explain(
    plan: Plan, values: Mapping[Column, list[int]], totals: Mapping[Node, int]
) -> Explanation:
    parameters, layout = plan.parameters, plan.shards[0].layout
    tables: dict[str, TableExplanation] = {}
    repeats = Counter[str]()
    for piece in layout.pieces:
        name = own_name = piece.definition.name
        while name in tables:  # Public rows may share their name with a table, and each other.
            repeats[own_name] += 1
            name = _repeated_name(own_name, repeats[own_name])
        tables[name] = _table(layout, piece, name, values, totals)
    settings: dict[str, int | str] = {
        "field": layout.field.name,
        "extension": parameters.extension.degree,
        "blowup": parameters.blowup,
        "queries": parameters.queries,
        "grinding": parameters.grinding,
        "analysis": parameters.analysis,
        "shards": len(plan.shards),
    }
    return Explanation(tables, parameters.bits, dict(parameters.terms), settings)


def _repeated_name(name: str, repeat: int) -> str:
    """Returns the heading for public rows whose name has been listed `repeat` times already."""
    if repeat <= _SPELT_REPEATS:
        return name + " (public)" * repeat
    return f"{name} (public {repeat})"


def _table(
    layout: ShardLayout,
    piece: PieceLayout,
    name: str,
    values: Mapping[Column, list[int]],
    totals: Mapping[Node, int],
) -> TableExplanation:
    committed: Sequence[Column] = [*piece.main, *piece.auxiliary]
    point = [leaf for leaf in piece.known if leaf.column.kind == "point"]
    constraints = [
        # The factor that spares the last row is linear in the point, and costs no degree.
        (r.name, formula(r.polynomial), r.polynomial.degree - _spares_last_row(r.polynomial, point))
        for r in piece.constraints
    ]
    return TableExplanation(
        name,
        piece.rows,
        piece.height,
        piece.degree,
        [column.name for column in piece.definition.columns],
        [column.name for column in committed if column.kind != "declared"],
        constraints,
        layout.width([*committed, *piece.chunks]) * piece.height,
        {c.name: cells for c, cells in values.items() if c.table is piece.definition.table},
        {a.column.name: totals[a.total] for a in piece.accumulators if a.total in totals},
        layout.field.p,
    )


def _spares_last_row(zero: Node, point: Sequence[Node]) -> bool:
    factor = zero.operands[-1] if zero.op == "*" else zero
    return any(leaf is operand for leaf in point for operand in factor.operands)


def _fraction(value: int, p: int) -> str:
    """The small fraction that equals the value modulo p, if there is one."""
    bound = isqrt(p) >> 4  # Beyond this, a fraction would often be an accident.
    remainders, factors = (p, value), (0, 1)
    while remainders[1] > bound:
        quotient = remainders[0] // remainders[1]
        remainders = remainders[1], remainders[0] - quotient * remainders[1]
        factors = factors[1], factors[0] - quotient * factors[1]
    top, bottom = remainders[1] * (1 if factors[1] > 0 else -1), abs(factors[1])
    if bottom > bound or value < p >> 8:
        return str(value)
    return str(top) if bottom == 1 else f"{top}/{bottom}"
