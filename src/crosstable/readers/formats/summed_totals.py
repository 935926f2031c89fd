"""Finds a first or last row whose numbers are the sums of the others, whatever its label says.

Small sums happen by chance, as in the rows 1, 2, 3. So a row counts as a total only if chance is
unlikely to explain its sums, or if its label is empty or speaks of a total.
"""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from crosstable.readers.formats.extra_rows import LONGEST_FOOTER, TOTALS_WORDS
from crosstable.readers.formats.table_edges import EdgeRow, TableEdges
from crosstable.readers.values.loose_numbers import floats_of, is_number, number_of, possible_marks
from crosstable.support.arrays import Array

_LABEL = re.compile(
    rf"\b(?:(?:sub)?total|gesamt|итог|всего)|\b(?:{'|'.join(TOTALS_WORDS)}|summa|suma|somme)\b"
    r"|\b(?:ergebnis|razem|celkem|összesen|toplam|yhteensä|σύνολο|المجموع)\b|^(?:all|overall)$"
    r"|[合总總小][计計]|합계|총계",
    re.IGNORECASE,
)
_ROWS_BELOW_A_TOTAL = 3  # Such as an average, or the tax and the gross amount.
_SUMMED_COLUMNS = 20
_LONG_TABLE = 4096
_FLOAT_NOISE = 1e-13
_ENOUGH_EVIDENCE = 3
"""Each significant digit of a sum counts 1, and so does each of its terms beyond the second."""


class _Candidate(NamedTuple):
    row: EdgeRow
    others: range
    """The positions of the rows that it may add up, the nearest first."""
    neighbours: Sequence[EdgeRow]
    """Those of the others that lie at the table's edge."""
    least_terms: int = 1

    @property
    def has_totals_word(self) -> bool:
        return _LABEL.search(self.row.filled[0]) is not None

    @property
    def lacks_label(self) -> bool:
        """Whether it leaves empty the first column that all its neighbours fill."""
        for place, field in enumerate(self.row.fields):
            if all(neighbour.fields[place] for neighbour in self.neighbours):
                return not field
        return False


class _Sum(NamedTuple):
    total: float
    terms: Array
    """Those that are not zero."""
    subtotals: list[int]
    """The positions of the rows that add up groups of the terms."""


def summed_totals(edges: TableEdges, start: int) -> list[int]:
    """Returns the positions of a total and its subtotals, among the rows from `start` on."""
    for candidate in _candidates(edges, start):
        if candidate.neighbours and (found := _totals_of(candidate, edges)):
            return found
    return []


def _candidates(edges: TableEdges, start: int) -> Iterator[_Candidate]:
    """Yields the last row with a number, any labelled ones just above it, and the first row."""
    last = [row for row in edges.last if row.position >= start]
    ending = range(len(last))[::-1][: LONGEST_FOOTER + 1]
    final = next((at for at in ending if any(map(is_number, last[at].filled))), None)
    if final is None:
        return
    for at in range(final, -1, -1)[: _ROWS_BELOW_A_TOTAL + 1]:
        candidate = _Candidate(last[at], range(start, last[at].position)[::-1], last[:at])
        if at == final:
            yield candidate
        elif last[at].filled and candidate.has_totals_word:
            yield candidate._replace(least_terms=2)
    stop = last[final].position + 1
    first = [row for row in edges.first if start <= row.position < stop]
    if first and first[0].filled:
        yield _Candidate(first[0], range(start + 1, stop), first[1:])


def _totals_of(candidate: _Candidate, edges: TableEdges) -> list[int]:
    """Returns the positions of the candidate and its subtotals, or none if it is no total."""
    numbered = [place for place, field in enumerate(candidate.row.fields) if is_number(field)]
    numbered = numbered[:_SUMMED_COLUMNS]
    is_labelled = candidate.has_totals_word or candidate.lacks_label
    # An ordinary row has its own id or year, and a total may have an average beside its sums.
    needed = 1 if is_labelled else len(numbered) // 2 + 1
    marks = {}
    for place in numbered:
        found = _marks_of(candidate, place)
        if not is_labelled:
            found = [mark for mark in found if _is_large_enough(candidate, place, mark)]
        if found:
            marks[place] = found
    if len(marks) < needed:
        return []

    sums = []
    for place, texts in zip(marks, edges.columns(list(marks)), strict=True):
        readings = (_sum_of(candidate, floats_of(texts, mark)) for mark in marks[place])
        if (column_sum := next(filter(None, readings), None)) is not None:
            sums.append(column_sum)
    if len(sums) < needed:
        return []
    least_terms = candidate.least_terms if candidate.has_totals_word else 2
    if max(len(column_sum.terms) for column_sum in sums) < least_terms:
        return []
    if not is_labelled and _evidence(sums) < _ENOUGH_EVIDENCE:
        return []
    subtotals = set.intersection(*(set(column_sum.subtotals) for column_sum in sums))
    return sorted([candidate.row.position, *subtotals])


def _marks_of(candidate: _Candidate, place: int) -> list[str]:
    """Returns the decimal marks under which a column is worth adding up."""
    texts = [row.fields[place] for row in (candidate.row, *candidate.neighbours)]
    texts = [text for text in texts if re.search("[0-9]", text)]
    marks = possible_marks(texts)
    has_mark = any("." in text or "," in text for text in texts)
    return marks if has_mark else marks[:1]


def _is_large_enough(candidate: _Candidate, place: int, mark: str) -> bool:
    """Returns whether a number could be its column's sum, to judge by its neighbours alone.

    This spares nearly every ordinary file the adding up.
    """
    size = abs(number_of(candidate.row.fields[place], mark) or 0)
    numbers = [number_of(row.fields[place], mark) or 0 for row in candidate.neighbours]
    if min(numbers) >= 0 or max(numbers) <= 0:
        # Subtotals count each term twice.
        return size > 0 and abs(sum(numbers)) <= 2 * size * (1 + _FLOAT_NOISE)
    return len(candidate.others) < _LONG_TABLE or size > 2 * max(map(abs, numbers))


def _sum_of(candidate: _Candidate, column: Array) -> _Sum | None:
    """Returns how the candidate's number is the sum of the others, if it is."""
    total = float(column[candidate.row.position])
    others = candidate.others
    numbers = column[np.arange(others.start, others.stop, others.step)]
    noise = _FLOAT_NOISE * float(np.abs(numbers).sum())
    if abs(total) <= noise:
        return None
    if abs(numbers.sum() - total) <= noise:
        return _Sum(total, numbers[numbers != 0], [])
    if abs(numbers.sum() - 2 * total) > noise:
        return None
    subtotals = _subtotals(numbers.tolist(), noise)
    terms = np.delete(numbers, subtotals)
    if len(subtotals) < 2 or len(terms) == len(subtotals):  # Mere pairs may be double entries.
        return None
    return _Sum(total, terms[terms != 0], [others[at] for at in subtotals])


def _subtotals(numbers: Sequence[float], noise: float) -> list[int]:
    """Returns the places of the subtotals, if the numbers are groups that each begin with theirs.

    For example, [5, 2, 3, 4, 4] has its subtotals at 0 and 3.
    """
    places = []
    missing = 0.0
    for place, number in enumerate(numbers):
        if abs(missing) <= noise and number != 0:
            places.append(place)
            missing = number
        else:
            missing -= number
    return places if abs(missing) <= noise else []


def _evidence(sums: Sequence[_Sum]) -> int:
    """Returns how unlikely it is that the sums hold by chance. Equal sums count once."""
    totals = {column_sum.total for column_sum in sums if len(column_sum.terms) > 1}
    digits = sum(len(re.sub(r"e.*|\D", "", f"{total:.12g}").strip("0")) for total in totals)
    # Terms of both signs cancel, so that many of them still make a small sum.
    terms = [
        len(column_sum.terms)
        for column_sum in sums
        if np.all(np.sign(column_sum.terms) == np.sign(column_sum.total))
    ]
    return digits + max([2, *terms]) - 2
