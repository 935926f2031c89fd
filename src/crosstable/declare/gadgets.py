"""Functions of expressions. Each adds filled columns, and their checks, to its operands' table.

Where an operand reads the next row, so does the result. Its column is then 0 on the last row.
"""

from collections.abc import Sequence

from crosstable.air.expressions import ONE, Expr, Node, Operand, expression, formula
from crosstable.air.recipes import Inverse, Less, Limbs
from crosstable.air.table_definition import LAST_IF_ANY, BitRange, TableDraft
from crosstable.air.views import View, of_table
from crosstable.errors import DefinitionError
from crosstable.support.definition_checks import bounded

_NAME_LENGTH = 60


def inverse(value: Operand) -> Expr:
    """1/value, and 0 where the value is 0."""
    return _Call("inverse", [value]).inverse_and_flag()[0]


def is_zero(value: Operand) -> Expr:
    """1 where the value is 0, and 0 elsewhere."""
    return _Call("is_zero", [value]).inverse_and_flag()[1]


def less(a: Operand, b: Operand, bits: int, where: Operand = 1) -> Expr:
    """1 where a < b, and 0 elsewhere.

    On the selected rows it holds both to `range(2**bits)`. On the others it is 0.
    """
    return _Call("less", [a, b], where).less(bounded(bits, "less: bits", 0, 62))


def limbs(value: Operand, bits: int, count: int, where: Operand = 1) -> tuple[Expr, ...]:
    """`count` range-checked limbs of `bits` bits, lowest first, that add up to the value.

    On rows that are not selected they are 0.
    """
    bits, count = bounded(bits, "limbs: bits", 1, 63), bounded(count, "limbs: count", 1, 63)
    bounded(bits * count, "limbs: so that their sum cannot wrap round p, bits times count", 1, 63)
    return _Call("limbs", [value], where).limbs(bits, count)


class _Call:
    """One call's operands, and the table that they belong to."""

    def __init__(self, function: str, operands: Sequence[Operand], where: Operand = 1) -> None:
        *entries, selector = parts = [expression(part) for part in (*operands, where)]
        self._spelt = ", ".join(formula(entry, _NAME_LENGTH) for entry in entries)
        self._name = f"{function}({self._spelt})"
        table = next((part.table for part in parts if part.table), None)
        if table is None:
            raise DefinitionError(f"{self._name} reads no column, so it belongs to no table")
        for part in parts:
            of_table(table, part, self._name)
        self._draft: TableDraft = table.draft
        self._view, self._key = View(table, entries, selector), tuple(parts)
        self._rows = "all but last" if self._view.skips_last else "all"

    def inverse_and_flag(self) -> Sequence[Node]:
        """Soundness: value·flag = 0 leaves the flag 0 unless the value is, and then makes it 1."""

        def make() -> Sequence[Node]:
            (value,), draft = self._view.entries, self._draft
            result, flag = (self._column(f"{f}({self._spelt})") for f in ("inverse", "is_zero"))
            name = flag.column.name
            draft.require(f"{name} is 1 where there is no inverse", flag == 1 - value * result)
            draft.require(f"{name} is 0 elsewhere", value * flag == 0)
            draft.require(f"{result.column.name} is 0 at 0", result * flag == 0)
            draft.recipes.append(Inverse([result.column, flag.column], [self._view]))
            return [self._view.like_its_rows(result), self._view.like_its_rows(flag)]

        return self._draft.once((Inverse, self._key), make)

    def less(self, bits: int) -> Node:
        """Soundness: a - b lies strictly within ±2^bits, and 2^(bits + 1) ≤ p. So
        a - b + flag·2^bits is in range for one value of the flag only.
        """
        (a, b), where, draft = self._view.entries, self._view.where, self._draft
        for operand in (a, b):
            if operand.op == "constant" and not 0 <= operand.value < 1 << bits:
                raise DefinitionError(f"{self._name}: {operand!r} does not fit {bits} bits")

        def make() -> Node:
            flag = self._column(self._name)
            name = flag.column.name
            self._require_filter()
            draft.require_bit(f"{name} is 0 or 1", flag)
            if where is not ONE:
                draft.require(f"{name} is 0 where not selected", flag * where == flag, self._rows)
            operands = [operand for operand in (a, b) if operand.op != "constant"]
            checked = self._view.with_entries(*operands, a - b + flag * 2**bits)
            draft.ranges.append(BitRange(name, checked, bits))
            draft.widths[name] = bits + 1
            draft.recipes.append(Less([flag.column], [self._view]))
            return self._view.like_its_rows(flag)

        return draft.once((Less, self._key, bits), make)

    def limbs(self, bits: int, count: int) -> tuple[Node, ...]:
        """Soundness: the limbs' sum is below p, so it has no other limbs, and 0 has only zeros."""
        (value,), where, draft = self._view.entries, self._view.where, self._draft

        def make() -> tuple[Node, ...]:
            parts = [self._column(f"{self._name}[{index}]") for index in range(count)]
            total = sum(limb * 2 ** (bits * index) for index, limb in enumerate(parts))
            self._require_filter()
            draft.require(f"{self._name} hold {count} × {bits} bits", where * value == total)
            if bits == 1:
                for limb in parts:
                    draft.require_bit(f"{limb.column.name} is 0 or 1", limb)
            else:
                draft.ranges.append(BitRange(self._name, View(draft.table, parts), bits))
            draft.widths[parts[0].column.name] = bits * count
            draft.recipes.append(Limbs([limb.column for limb in parts], [self._view], bits))
            return tuple(map(self._view.like_its_rows, parts))

        return draft.once((Limbs, self._key, bits, count), make)

    def _column(self, name: str) -> Node:
        column = self._draft.add_unnamed(name)
        if self._view.skips_last:
            self._draft.require(f"{column.column.name} ends on 0", column == 0, LAST_IF_ANY)
        return column

    def _require_filter(self) -> None:
        where = self._view.where
        self._draft.require_bit(f"the filter {where!r} is 0 or 1", where, self._rows)
