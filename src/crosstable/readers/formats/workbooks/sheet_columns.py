"""Turns the cells of one column into text, and judges what only the whole column can show.

That is whether its formulas were calculated, whether its bools are numbers, and what its merged
cells mean.
"""

from collections.abc import Callable, Mapping, Sequence
from datetime import date, time

import pyarrow as pa
import pyarrow.compute as pc

from crosstable.errors import DataError
from crosstable.readers.doubts import doubt
from crosstable.readers.formats.text_doubts import padding_notes
from crosstable.readers.formats.workbooks.cell_values import CellSpeller, UnfitCell
from crosstable.readers.formats.workbooks.format_units import unit_notes
from crosstable.readers.formats.workbooks.sheet_body import Covered
from crosstable.readers.formats.workbooks.swapped_dates import MONTHS
from crosstable.readers.formats.workbooks.workbook_xml import Cell, Workbook
from crosstable.readers.settings import Settings, advice
from crosstable.readers.types import ValueType
from crosstable.readers.values.arrow_helpers import Arrow
from crosstable.readers.values.nulls_and_bools import NULLS
from crosstable.support.text import brief

_RECALCULATE = "recalculate the whole workbook in a spreadsheet and save it"
_SAVED = 'formulas = "saved"'
_MERGED = 'merged_cells = "fill" or "first"'


def is_placeholder(cell: Cell) -> bool:
    """Returns whether a formula's result is one that libraries write in place of the true one."""
    if cell.formula is None or isinstance(cell.value, bool):
        return False
    return cell.value in (None, 0, time())  # The last is 0 in the format of a date.


class SheetColumn:
    """One column of a sheet. `place` names it, and `refuse` makes the error about a row of it."""

    def __init__(
        self,
        place: str,
        kind: ValueType,
        settings: Settings,
        refuse: Callable[[int, str], DataError],
        *,
        is_swapped: bool,
    ) -> None:
        self._is_swapped = is_swapped
        self._place = place
        self._kind = kind
        self._settings = settings
        self._refuse = refuse
        self.notes: list[str] = []

    def read(self, book: Workbook, stored: Sequence[Cell | Covered | None]) -> Arrow:
        """Returns the column as text."""
        cells = self._unmerged(stored)
        self._check_formulas(book, cells)
        self._check_bools(cells)
        if self._is_swapped:
            self._swap_days_and_months(cells)
        speller = CellSpeller(self._place, self._kind, self._settings, book.writer)
        texts = []
        for row, cell in enumerate(cells):
            try:
                texts.append(speller.spelt(cell))
            except UnfitCell as problem:
                value = cell.value if cell else None
                shown = brief(value) if isinstance(value, str) else value
                raise self._refuse(row, f"{shown} {problem}") from None
        self.notes += speller.notes.values()
        if self._kind.is_number:
            self.notes += unit_notes(self._place, cells, self._settings)
        values = pa.array(texts, pa.large_string())
        if self._kind.kind == "text":
            trimmed = pc.utf8_trim_whitespace(values)
            is_padded = pc.and_(pc.not_equal(trimmed, ""), pc.not_equal(trimmed, values))
            self.notes += padding_notes(
                self._place, values, values.filter(is_padded), self._settings
            )
        return values

    def _unmerged(self, stored: Sequence[Cell | Covered | None]) -> list[Cell | None]:
        """Returns the cells, with those that a merged cell covers either filled or left empty.

        A label that is merged down its column holds for each row. A number may be a label too,
        or an amount that must count only once. A cell of another column is seldom a value here.
        """
        cells = [cell if isinstance(cell, Cell) else None for cell in stored]
        covered = {row: cell for row, cell in enumerate(stored) if isinstance(cell, Covered)}
        if self._settings.merged_cells is None:
            from_beside = [cover for cover in covered.values() if not cover.is_from_above]
            covered = {row: cover for row, cover in covered.items() if cover.is_from_above}
            self._note_merged(covered, from_beside)
        if self._settings.merged_cells != "first":
            for row, cover in covered.items():
                cells[row] = cover.first
        return cells

    def _note_merged(
        self, from_above: Mapping[int, Covered], from_beside: Sequence[Covered]
    ) -> None:
        if from_above:
            row, cover = next(iter(from_above.items()))
            cell = f"the merged cell {cover.area.reference}"
            if self._kind.is_number:
                raise self._refuse(
                    row, f"{cell} may count for each row or only for its first; {advice(_MERGED)}"
                )
            remedy = advice('merged_cells = "first"')
            self.notes.append(
                f"{self._place}: {cell} counts for each of its rows; "
                f"to leave the later ones empty, {remedy}"
            )
        if from_beside:
            reference = from_beside[0].area.reference
            finding = f"{self._place}: it lies under the merged cell {reference} of another column"
            self.notes.append(
                doubt(self._settings, finding, kept="was read as empty there", remedy=_MERGED)
            )

    def _swap_days_and_months(self, cells: list[Cell | None]) -> None:
        for row, cell in enumerate(cells):
            if cell is None or not isinstance(cell.value, date):
                continue
            stored = cell.value
            if stored.day > MONTHS:
                problem = f"{stored} cannot have its day and month swapped, as swapped_dates says"
                raise self._refuse(row, problem)
            cells[row] = cell._replace(value=stored.replace(month=stored.day, day=stored.month))

    def _check_formulas(self, book: Workbook, cells: Sequence[Cell | None]) -> None:
        """Refuses formulas that have no result, or that all have a library's placeholder."""
        formulas = {
            row: cell for row, cell in enumerate(cells) if cell and cell.formula is not None
        }
        for row, cell in formulas.items():
            if cell.value is None and not cell.has_empty_result:
                raise self._refuse(row, f"its formula has no saved result; {_RECALCULATE}")
        if self._settings.formulas == "saved" or not formulas:
            return
        suspects = [row for row, cell in formulas.items() if is_placeholder(cell)]
        if book.awaits_calculation and len(suspects) == len(formulas):
            raise self._refuse(
                suspects[0],
                f"its formula seems never to have been calculated; {_RECALCULATE}, "
                f"or if the saved results are right, {advice(_SAVED)}",
            )
        # A spreadsheet may save a library's zeros again without calculating, and drop the mark.
        are_all_zero = len(suspects) == len(formulas) > 1 and formulas[suspects[0]].value == 0
        are_some_uncalculated = book.awaits_calculation and bool(suspects)
        if are_all_zero or are_some_uncalculated or book.is_calculated_on_request:
            finding = f"{self._place}: the results of its formulas may need to be recalculated"
            self.notes.append(
                doubt(self._settings, finding, kept="were read as saved", remedy=_SAVED)
            )

    def _check_bools(self, cells: Sequence[Cell | None]) -> None:
        """Refuses a bool among numbers, unless the column is one of flags that are 0 or 1."""
        if not self._kind.is_number or self._settings.cell_values == "stored":
            return
        values = [cell.value if cell else None for cell in cells]
        row = next((row for row, value in enumerate(values) if isinstance(value, bool)), None)
        if row is None:
            return
        flags_and_nulls = {0, 1, "0", "1", None, *NULLS, *(self._settings.nulls or ())}
        if self._kind.places or not flags_and_nulls.issuperset(values):
            remedy = advice('cell_values = "stored"')
            shown = str(values[row]).upper()
            problem = f"{shown} is a bool among numbers; to read bools as 1 and 0, {remedy}"
            raise self._refuse(row, problem)
