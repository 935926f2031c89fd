"""Chooses each table's degree, lowers its constraints to it, and packs its fractions."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

from crosstable.air.evaluation import Formulas
from crosstable.air.expressions import ZERO, Expr, cell, inverse, rebuild, symbol, walk
from crosstable.air.tables import Column, TableDefinition
from crosstable.layout.builder import Chain, Draft, Rule
from crosstable.protocol.fields import Field

DEGREES = (2, 3, 4, 5)
# The real extension follows from the layout, so the choice of a layout cannot wait for it.
_USUAL_EXTENSION = {"goldilocks": 3, "koalabear": 4}


class RunningSum(NamedTuple):
    """The column Z with Z - Z' + total/height = terms on every row, the last wrapping round."""

    column: Column
    terms: Expr
    total: Expr


@dataclass(frozen=True, eq=False)
class TableLayout:
    definition: TableDefinition
    rows: int
    height: int
    degree: int
    loaded: list[Column]
    """Columns whose values exist before proving starts."""
    derived: list[tuple[Column, Expr]]
    """Columns with their formulas, each after those that it reads."""
    running_sum: RunningSum | None
    chains: list[Chain]
    rules: list[Rule]
    """None skips the last row any longer: such a rule has gained a factor that is zero there."""
    chunks: list[Column]
    """The quotient's pieces."""

    @property
    def accumulators(self) -> list[RunningSum | Chain]:
        return [*([self.running_sum] if self.running_sum else []), *self.chains]

    @cached_property
    def early(self) -> list[Column]:
        """The columns that are committed before the challenges."""
        return [*self.loaded, *(column for column, _ in self.derived if not column.extension)]

    @cached_property
    def late(self) -> list[Column]:
        derived = [column for column, _ in self.derived if column.extension]
        return [*derived, *(accumulator.column for accumulator in self.accumulators)]

    @cached_property
    def formulas(self) -> Formulas:
        return Formulas([rule.zero for rule in self.rules])

    @cached_property
    def known(self) -> list[Expr]:
        """The cells that the constraints read, and that the verifier computes for itself."""
        return [e for e in self.formulas.leaves if e._table is not None and e._leaf.is_known]


class _Lowering:
    """One table at one degree."""

    def __init__(self, draft: Draft, degree: int, field: Field, number: int) -> None:
        self._draft, self._degree, self._field, self._number = draft, degree, field, number
        self._table = draft.definition.table
        self._lowered: dict[Expr, Expr] = {}
        self._columns: dict[Expr, Expr] = {}
        self._derived: list[tuple[Column, Expr]] = []
        self._rules: list[Rule] = []

    def layout(self) -> TableLayout:
        draft = self._draft
        for column, value in draft.derived:
            self._define(column, self._lower(value, self._degree))
        for name, zero, skips_last in draft.rules:
            self._rules.append(Rule(name, self._lower(zero, self._degree), skips_last))
        running_sum = self._running_sum() if draft.fractions else None
        chains = [self._chain(chain) for chain in draft.chains]
        degree = max([2, *(rule.zero._degree for rule in self._rules)])
        # A linear factor raises the quotient's degree by one, for which its chunks have room.
        last_point = self._field.inverse(self._field.root(draft.height))
        not_last = cell(Column(self._table, "x", "point")) - last_point
        rules = [Rule(r.name, r.zero * not_last) if r.skips_last else r for r in self._rules]
        chunks = [
            Column(self._table, f"quotient {index}", "derived", extension=True)
            for index in range(degree - 1 if rules else 0)
        ]
        return TableLayout(
            draft.definition,
            draft.rows,
            draft.height,
            degree,
            draft.loaded,
            self._derived,
            running_sum,
            chains,
            rules,
            chunks,
        )

    def _lower(self, root: Expr, limit: int) -> Expr:
        """An equal expression of at most this degree. Factors that are too high become columns."""
        if root._degree <= limit and root not in self._lowered:
            return root
        done = self._lowered
        for node in walk([root], skip=done):
            operands = [done[operand] for operand in node._operands]
            while node._op == "*" and operands[0]._degree + operands[1]._degree > self._degree:
                higher = int(operands[1]._degree > operands[0]._degree)
                operands[higher] = self._column_for(operands[higher])
            done[node] = rebuild(node, operands) if operands else node
        return done[root] if done[root]._degree <= limit else self._column_for(done[root])

    def _column_for(self, value: Expr) -> Expr:
        if value not in self._columns:
            column = self._new_column(f"factor {len(self._columns)}", value._extension)
            self._columns[value] = self._define(column, value)
        return self._columns[value]

    def _new_column(self, name: str, extension: bool) -> Column:
        return Column(self._table, f"({name})", "derived", extension=extension)

    def _define(self, column: Column, value: Expr) -> Expr:
        self._derived.append((column, value))
        self._rules.append(Rule(f"the definition of {column.name}", cell(column) - value))
        return cell(column)

    def _running_sum(self) -> RunningSum:
        """Fractions share a denominator as far as the degree allows. The last need no column."""
        groups: list[tuple[Expr, Expr]] = []
        for numerator, denominator in self._draft.fractions:
            top = self._lower(numerator, self._degree)
            bottom = self._lower(denominator, self._degree - 1)
            if groups:
                merged = groups[-1][0] * bottom + top * groups[-1][1], groups[-1][1] * bottom
                if max(merged[0]._degree, merged[1]._degree + 1) <= self._degree:
                    groups[-1] = merged
                    continue
            groups.append((top, bottom))
        helpers = ZERO
        for index, (top, bottom) in enumerate(groups[:-1]):
            column = self._new_column(f"fractions {index}", extension=True)
            self._derived.append((column, top * inverse(bottom)))
            self._rules.append(
                Rule(f"the definition of {column.name}", cell(column) * bottom - top)
            )
            helpers += cell(column)
        top, bottom = groups[-1]
        column = self._new_column("running sum", extension=True)
        total = symbol("sum", f"total {self._number}")
        share = total * self._field.inverse(self._draft.height)
        step = cell(column) - cell(column).next + share - helpers
        self._rules.append(Rule("the running sum adds each row's fractions", step * bottom - top))
        return RunningSum(column, helpers + top * inverse(bottom), total)

    def _chain(self, chain: Chain) -> Chain:
        factor = self._lower(chain.factor, self._degree - 1)
        addend = self._lower(chain.addend, self._degree)
        value, end = cell(chain.column), self._draft.marker(self._draft.height - 1)
        # After the last row comes the first, which holds 1 where the total would stand.
        following = value.next + end * (chain.total - 1)
        self._rules += [
            Rule(f"{chain.column.name} starts at 1", end * (value.next - 1)),
            Rule(f"{chain.column.name} takes each step", following - factor * value - addend),
        ]
        return Chain(chain.column, factor, addend, chain.total)


def lay_out(draft: Draft, field: Field, blowup: int, number: int) -> TableLayout:
    """The cheapest layout, and of equal ones that of the lowest degree."""
    layouts = []
    for degree in DEGREES:
        layouts.append(_Lowering(draft, degree, field, number).layout())
        if len(layouts[-1].derived) == len(draft.derived):
            break  # No column is left for a higher degree to save.
    return min(layouts, key=lambda layout: _cost(layout, len(draft.fractions), field, blowup))


def _cost(layout: TableLayout, fractions: int, field: Field, blowup: int) -> int:
    """The prover's work on a row, in quarters of one transform of one column."""
    words, chunks = _USUAL_EXTENSION[field.name], len(layout.chunks)
    columns = len(layout.early) + words * len(layout.late)
    transforms = columns * max(blowup, chunks + 1) + words * chunks * blowup
    hashed = columns + words * chunks
    return 4 * transforms + (blowup + 2) * hashed + chunks * (len(layout.rules) + 5 * fractions)
