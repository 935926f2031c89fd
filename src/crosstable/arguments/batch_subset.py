"""The claim that every cell of some tuples lies in one column, and the choice of construction."""

from collections.abc import Sequence
from typing import Any

from crosstable.air.tables import View
from crosstable.arguments.base import Argument, Claim, Side, cells_of
from crosstable.arguments.column_products import column_products
from crosstable.arguments.logup_subset import logup_subset
from crosstable.arguments.shift_table import shift_table
from crosstable.layout.builder import Builder


def _fraction_for_each_cell(
    builder: Builder, name: str, looking: Sequence[View], looked: Sequence[View]
) -> None:
    logup_subset(builder, name, cells_of(looking), looked)


_METHODS = {"logup": _fraction_for_each_cell, "columns": column_products, "shift": shift_table}


class BatchSubset(Argument):
    """Each cell of each looking tuple occurs in the one-column `looked`.

    The `method` is "logup", "columns" or "shift". The looking views may differ in width.
    """

    _kind = "batch_subset"
    _words = "each cell of {each_looking} occurs in {any_looked}"

    def __init__(self, name: str, looking: Side, looked: Side, method: str = "logup") -> None:
        super().__init__(name, looking, looked)
        self._construction = self._method(method, list(_METHODS))

    def _check_widths(self) -> None:
        for view in self._looked:
            if len(view._entries) != 1:
                raise self._error(f"looked has one column, but {view!r} has {len(view._entries)}")

    def _options(self) -> dict[str, Any]:
        return {"method": self._construction}

    def _claims(self) -> list[Claim]:
        return [Claim("subset", cells_of(self._looking), self._looked)]

    def _construct(self, builder: Builder) -> None:
        _METHODS[self._construction](builder, self.name, self._looking, self._looked)
