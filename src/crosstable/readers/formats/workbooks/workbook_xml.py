"""Reads the cells of a workbook as they are stored, a row at a time.

openpyxl finds the parts of the archive and knows the formats of dates. The cells are read here,
because its streaming reader gives a formula or its result but not both, tells nothing of merged
cells, tables and hidden rows, and damages texts that hold "x005F_".
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from openpyxl.packaging.relationship import get_dependents, get_rels_path
from openpyxl.reader.excel import ExcelReader
from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import WINDOWS_EPOCH, from_excel, from_ISO8601
from openpyxl.xml.constants import ARC_APP, ARC_STYLE, REL_NS, SHARED_STRINGS, SHEET_MAIN_NS
from openpyxl.xml.functions import fromstring, iterparse

MAX_ROWS = 1 << 20  # Excel's own limit.
_MAIN = f"{{{SHEET_MAIN_NS}}}"
_VALUE = f"{_MAIN}v"
_FORMULA = f"{_MAIN}f"
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s+ref\s*=\s*["']([^"']*)["']""")
_TABLE_RELATION = f"{REL_NS}/table"
_BLOCK_BYTES = 1 << 20
_YES = ("1", "true")
_NO = ("0", "false")
_FALSE_LEAP_DAY = 60
"""Excel gives this count to 29 February 1900, which never was. All programs agree after it."""


class Cell(NamedTuple):
    value: Any
    """None, a bool, a number, a time, or a text whose escapes are not yet decoded."""
    number_format: str = "General"
    formula: str | None = None
    """Empty for a formula that is a copy of another cell's."""
    is_error: bool = False
    has_empty_result: bool = False
    """Whether its formula was saved with the empty text as its result."""
    is_before_1900: bool = False
    """Whether it is a date with a negative count of days, which was taken from 1899-12-30."""
    is_early_in_1900: bool = False
    """Whether it is a date whose count is from 1 to 59, which was read as Excel reads it."""


class Row(NamedTuple):
    number: int
    cells: dict[int, Cell]
    """Those that have a value or a formula, by their columns, which count from 0."""
    is_hidden: bool
    empty_texts: Sequence[int] = ()
    """The columns of the cells that are typed as text but hold none, as pandas stores a null."""


class Area(NamedTuple):
    reference: str
    """Such as "A1:B3"."""
    rows: range
    columns: range

    @classmethod
    def parse(cls, reference: str) -> "Area":
        left, top, right, bottom = range_boundaries(reference)
        return cls(reference, range(top, bottom + 1), range(left - 1, right))


class ExcelTable(NamedTuple):
    """A range that is formatted as a table."""

    area: Area
    totals: range
    """The numbers of the rows that it marks as its totals."""


class _Style(NamedTuple):
    number_format: str
    is_date: bool
    is_duration: bool


_GENERAL = _Style("General", is_date=False, is_duration=False)


class Workbook:
    """An open workbook. `sheets` has the path of each sheet's XML, by the sheet's title."""

    def __init__(self, path: Path) -> None:
        reader = ExcelReader(path, read_only=True, keep_links=False)
        self._archive = reader.archive
        try:
            self._read_common_parts(reader)
        except BaseException:
            self.close()
            raise

    def close(self) -> None:
        self._archive.close()

    def _read_common_parts(self, reader: Any) -> None:
        reader.read_manifest()
        reader.read_workbook()
        self._epoch = reader.wb.epoch
        self._members = set(reader.valid_files)
        self.sheets: dict[str, str] = {
            sheet.name: relation.target
            for sheet, relation in reader.parser.find_sheets()
            if relation.target in self._members and "chartsheet" not in relation.Type
        }
        self.writer = ""
        """The program that the workbook names as its writer, if it names one."""
        with suppress(KeyError, SyntaxError):  # The part may be missing, or be no XML.
            self.writer = self._parsed(ARC_APP).findtext("{*}Application") or ""
        self._styles = self._read_styles()
        self._texts = []
        if (part := reader.package.find(SHARED_STRINGS)) is not None:
            self._texts = [_text(item) for item in self._elements(part.PartName[1:], "si")]

        found = self._parsed(reader.parser.workbook_part_name).find(f"{_MAIN}calcPr")
        calculation = {} if found is None else found.attrib
        self.is_calculated_on_request = (
            calculation.get("calcMode") == "manual" and calculation.get("calcOnSave") in _NO
        )
        """Whether formulas are calculated only on request, so that their results may be old."""
        self.awaits_calculation = (
            self.is_calculated_on_request
            or calculation.get("fullCalcOnLoad") in _YES
            or calculation.get("calcCompleted") in _NO
        )
        """Whether its writer has left the formulas for a spreadsheet to calculate."""

    def _parsed(self, member: str) -> Any:
        return fromstring(self._archive.read(member))

    def _elements(self, member: str, name: str) -> Iterator[Any]:
        """Yields the elements of one name, and frees each before the next."""
        tag = _MAIN + name
        with self._archive.open(member) as stream:
            for _, element in iterparse(stream):
                if element.tag == tag:
                    yield element
                    element.clear()

    def _read_styles(self) -> dict[int, _Style]:
        if ARC_STYLE not in self._members:
            return {}
        styles = self._parsed(ARC_STYLE)
        codes = dict(BUILTIN_FORMATS)
        for custom in styles.iterfind("{*}numFmts/{*}numFmt"):
            codes[int(custom.get("numFmtId"))] = custom.get("formatCode") or "General"
        used = [
            codes.get(int(style.get("numFmtId", 0)), "General")
            for style in styles.iterfind("{*}cellXfs/{*}xf")
        ]
        known = {
            code: _Style(code, is_date_format(code), is_timedelta_format(code))
            for code in set(used)
        }
        return {number: known[code] for number, code in enumerate(used)}

    def rows(self, title: str, *, with_nulls: bool = False) -> Iterator[Row]:
        """Yields the rows of a sheet that have any cells, from the top.

        A row that has nothing but `empty_texts` is yielded only `with_nulls`.
        """
        number = 0
        for element in self._elements(self.sheets[title], "row"):
            previous = number
            number = int(float(element.get("r", previous + 1)))
            if number > MAX_ROWS:
                raise ValueError(f"it has more than {MAX_ROWS:,} rows")
            if number <= previous:
                raise ValueError(f"its row {number} is out of order")
            cells = {}
            empty_texts = []
            column = -1
            for child in element:
                letters = child.get("r", "").rstrip("0123456789")
                column = column_index_from_string(letters) - 1 if letters else column + 1
                if len(child) and (cell := self._cell(child)) is not None:
                    cells[column] = cell
                elif child.get("t") == "inlineStr":
                    empty_texts.append(column)
            if cells or (with_nulls and empty_texts):
                is_hidden = element.get("hidden") in _YES
                yield Row(number, cells, is_hidden, empty_texts)

    def _cell(self, element: Any) -> Cell | None:
        """Returns None for a cell that has neither a value nor a formula."""
        stored_as = element.get("t", "n")
        style = self._styles.get(int(element.get("s") or 0), _GENERAL)
        formula = element.findtext(_FORMULA)
        saved = element.findtext(_VALUE)
        value: Any = saved or None
        is_before_1900 = False
        is_early_in_1900 = False
        if stored_as == "inlineStr":
            inline = element.find(f"{_MAIN}is")
            value = None if inline is None else _text(inline)
        elif value is None:
            pass
        elif stored_as == "s":
            value = self._texts[int(saved)]
        elif stored_as == "b":
            value = bool(int(saved))
        elif stored_as == "d":
            value = from_ISO8601(saved)
        elif stored_as == "n":
            value = float(saved) if "." in saved or "e" in saved.lower() else int(saved)
            if style.is_date:
                if self._epoch == WINDOWS_EPOCH:
                    is_before_1900 = value < 0
                    is_early_in_1900 = 1 <= value < _FALSE_LEAP_DAY
                try:
                    value = from_excel(value, self._epoch, timedelta=style.is_duration)
                except (OverflowError, ValueError):
                    return Cell("#VALUE!", formula=formula, is_error=True)
        if value is None and formula is None:
            return None
        return Cell(
            value,
            style.number_format,
            formula,
            is_error=stored_as == "e",
            has_empty_result=stored_as == "str" and saved == "",
            is_before_1900=is_before_1900,
            is_early_in_1900=is_early_in_1900,
        )

    def merged_areas(self, title: str) -> list[Area]:
        """Returns a sheet's merged cells. They stand after its rows, which are not parsed."""
        references: list[bytes] = []
        with self._archive.open(self.sheets[title]) as stream:
            rest = b""
            while block := stream.read(_BLOCK_BYTES):
                start = block.rfind(b"<")  # The block's last tag may be cut short.
                whole = rest + block[: max(start, 0)]
                rest = block[max(start, 0) :]
                if b"mergeCell" in whole:
                    references += _MERGED.findall(whole)
        return [Area.parse(reference.decode()) for reference in references]

    def tables(self, title: str) -> list[ExcelTable]:
        """Returns the ranges of a sheet that are formatted as tables."""
        relations = get_rels_path(self.sheets[title])
        if relations not in self._members:
            return []
        tables = []
        for relation in get_dependents(self._archive, relations).find(_TABLE_RELATION):
            table = self._parsed(relation.target)
            area = Area.parse(table.get("ref"))
            first_total = area.rows.stop - int(table.get("totalsRowCount", 0))
            tables.append(ExcelTable(area, range(first_total, area.rows.stop)))
        return tables


def _text(element: Any) -> str:
    """Returns the text of a string's runs, without any phonetic guide."""
    runs = [element, *element.findall(f"{_MAIN}r")]
    return "".join(run.findtext(f"{_MAIN}t", "") for run in runs)
