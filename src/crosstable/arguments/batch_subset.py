"""The claim that every cell of some tuples lies in one column, and the choice of construction."""

from collections.abc import Sequence
from typing import Any

from crosstable.air.views import View
from crosstable.arguments.column_products import column_products
from crosstable.arguments.logup_subset import logup_subset
from crosstable.arguments.shift_table import shift_table
from crosstable.lowering.argument import Argument, Claim, cells_of
from crosstable.lowering.builder import Builder


def _fraction_for_each_cell(
    builder: Builder, name: str, looking: Sequence[View], looked: Sequence[View]
) -> None:
    logup_subset(builder, name, cells_of(looking), looked)


_METHODS = {"logup": _fraction_for_each_cell, "columns": column_products, "shift": shift_table}


class BatchSubset(Argument):
    kind = "batch_subset"
    wording = "each cell of {each_looking} occurs in {any_looked}"

    def __init__(
        self, name: str, looking: Sequence[View], looked: Sequence[View], method: str = "logup"
    ) -> None:
        super().__init__(name, looking, looked)
        self.method = self._checked_method(method, list(_METHODS))

    def _check_widths(self) -> None:
        for view in self.looked:
            if len(view.entries) != 1:
                raise self.error(f"looked has one column, but {view!r} has {len(view.entries)}")

    def options(self) -> dict[str, Any]:
        return {"method": self.method}

    def claims(self) -> list[Claim]:
        return [Claim("subset", cells_of(self.looking), self.looked)]

    def _construct(self, builder: Builder) -> None:
        _METHODS[self.method](builder, self.name, self.looking, self.looked)
