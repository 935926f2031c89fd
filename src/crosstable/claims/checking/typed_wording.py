"""Reports in a claims file's own terms: its formulas, and typed values at their true size."""

from collections.abc import Sequence
from unicodedata import normalize

from crosstable.air.columns import Table
from crosstable.air.expressions import Node, leaves
from crosstable.air.table_definition import Constraint
from crosstable.air.views import View
from crosstable.claims.checking.integer_evaluation import IntegerWitness
from crosstable.claims.stated import StatedArgument, StatedCondition
from crosstable.claims.typed_expressions import INT, Term
from crosstable.diagnose.wording import Wording
from crosstable.readers.records import Records
from crosstable.readers.types import QUOTIENT_BITS
from crosstable.support.text import clipped
from crosstable.witness.inputs import Inputs


class ClaimsWording(Wording):
    """For some conditions, or for one argument."""

    def __init__(
        self,
        integers: IntegerWitness,
        inputs: Inputs,
        conditions: Sequence[StatedCondition] = (),
        argument: StatedArgument | None = None,
    ) -> None:
        super().__init__(integers.field.p, inputs.origins)
        self._integers, self._data = integers, inputs.data
        self._conditions = {c: stated for stated in conditions for c in stated.constraints}
        views = argument.views if argument else []
        self._parts = {(e.view.table, *map(id, e.view.entries)): e.parts for e in views}
        self._range_type = argument.bounds[0] if argument and argument.bounds else INT

    def fields(self, view: View, row: int, values: Sequence[int]) -> list[tuple[str, str]]:
        parts = self._parts[view.table, *map(id, view.entries)]
        return [(part.term.text, self._value(view.table, part.term, row)) for part in parts]

    def bounds(self, low: int, high: int) -> str:
        return f"{self._range_type.show(low)} to {self._range_type.show(high)}"

    def formula(self, constraint: Constraint) -> str:
        stated = self._conditions.get(constraint)
        return stated.text if stated else super().formula(constraint)

    def filter_value(self, where: Node, row: int, value: int) -> str:
        return self._shown(Term("", INT, (where,)), row)

    def reading(
        self, constraint: Constraint, row: int, cells: dict[Node, int], sides: Sequence[int]
    ) -> list[str]:
        if (stated := self._conditions.get(constraint)) is None:
            return super().reading(constraint, row, cells, sides)
        scope, read = stated.scope, []
        for name, is_next in dict.fromkeys(pair for term in stated.sides for pair in term.reads):
            value = self._value(scope.table, scope.column(name), row + is_next)
            read.append(f"{f'next({name})' if is_next else name} = {value}")
        for leaf in leaves([term.cells[0] for term in stated.sides], "symbol"):
            read.append(f"{leaf!r} = {self._integers.public.integers[leaf]}")
        left, right = (self._value(scope.table, term, row) for term in stated.sides)
        if all(term.is_column for term in stated.sides):
            is_alike = left != right and normalize("NFC", left) == normalize("NFC", right)
            return [", ".join(read)] + ["they differ by Unicode normalisation alone"] * is_alike
        return [", ".join(read), f"{left} is not {right}"] if read else [f"{left} is not {right}"]

    def _value(self, table: Table, term: Term, row: int) -> str:
        """A column's value as its file has it, or else as its cells give it."""
        if term.is_column and isinstance(records := self._data.get(table.name), Records):
            ((name, is_next),) = term.reads
            if name in records.types:
                return records.shown(name, row + is_next)
        return self._shown(term, row)

    def _shown(self, term: Term, row: int) -> str:
        wanted = [term.present, *term.cells]
        is_present, value, *others = self._integers.values(wanted, range(row, row + 1))[:, 0]
        if not is_present:
            return "null"
        if term.type.is_hashed:
            return f"the {term.type} whose first cell is {value % self._p}"
        if self._integers.is_modular(term.cells[0]):
            return term.type.show(int(self.number(value)))
        if others:
            value += self._p * (others[0] + (others[1] << QUOTIENT_BITS))
        return clipped(term.type.show(value), 100)
