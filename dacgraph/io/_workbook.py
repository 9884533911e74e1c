"""An .xlsx workbook with a sheet for each table."""

import contextlib
import io
import itertools
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import attrs

from dacgraph._errors import InputError, warn
from dacgraph.airspace._layout import Layout
from dacgraph.airspace._records import LAYOUTS
from dacgraph.airspace._table import Table
from dacgraph.io._csv import ROWS_BEFORE_HEADER, NumberedRow, find_header, gather
from dacgraph.io._limits import Limits
from dacgraph.io._text import read_bytes, too_large

_LAST_ROW = 2**20
_TIME_COLUMNS = ("from", "to", "entry", "exit")
_SHOWN_AS_HHMM = re.compile(r'0?0(\\?:|":")?00')
_FORMULA_OR_MERGE = re.compile(rb"<(\w+:)?(f|mergeCell)[\s>/]")
_CALCULATE_ON_LOAD = re.compile(rb"""fullCalcOnLoad=["'](1|true)""")


class _Marks(NamedTuple):
    """What openpyxl leaves out when it streams values. Rows count from 1, and columns from 0."""

    merged: dict[int, list[tuple[int, int]]]
    """By first row, the column and last row of each merged range."""
    uncalculated: list[tuple[int, int, str]]
    """The row, column and address of each formula that has no result."""


@attrs.frozen
class Workbook:
    path: Path
    sheets: dict[str, Any]
    awaits_calculation: bool
    """Some programs store 0 for every formula, and ask the spreadsheet to calculate when it opens."""

    def top_rows(self, title: str) -> list[Sequence[object]]:
        return list(itertools.islice(self.sheets[title].iter_rows(values_only=True), ROWS_BEFORE_HEADER))

    def table(self, title: str, name: str, layout: Layout | None = None) -> Table:
        """The table `name` of an airspace, or another with the `layout` given."""
        sheet, layout, source = self.sheets[title], layout or LAYOUTS[name], f'{self.path}, sheet "{title}"'
        header_row, headings = find_header(enumerate(self.top_rows(title), 1), layout)
        positions = layout.find(headings, f"{source}, row {header_row}")
        # In the transitions, "from" and "to" are names.
        times = [at for column, at in positions.items() if column in _TIME_COLUMNS and name != "transitions"]
        cells = itertools.islice(enumerate(sheet.iter_rows(), 1), header_row, _LAST_ROW)
        marks = self._marks(sheet)
        body = _filled_down(((number, _values(row, times)) for number, row in cells), marks.merged)
        table = gather(layout, headings, positions, body, source=source, unit="row")

        unknown = [(row, at, address) for row, at, address in marks.uncalculated if row > header_row]
        if unknown := [cell for cell in unknown if cell[1] in positions.values()]:
            more = f", as do {len(unknown) - 1:,} more" if unknown[1:] else ""
            message = (
                f"{source}, cell {unknown[0][2]}: it holds a formula that was never calculated{more}, so its"
                " value is not in the file. Open the workbook in a spreadsheet and save it again."
            )
            if any(cell is None for column in layout.required for cell in table.columns[column]):
                raise InputError(message)
            warn(message)
        return table

    def _marks(self, sheet: Any) -> _Marks:
        from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries
        from openpyxl.xml.functions import iterparse

        marks = _Marks({}, [])
        with sheet._get_source() as source:
            xml = source.read()
        if not _FORMULA_OR_MERGE.search(xml):
            return marks
        for _, element in iterparse(io.BytesIO(xml)):
            tag = element.tag.rpartition("}")[2]
            if tag == "mergeCell":
                column, first, _, last = range_boundaries(element.get("ref"))
                if column and first and last:
                    marks.merged.setdefault(first, []).append((column - 1, last))
            elif tag == "c" and element.find("{*}f") is not None and (address := element.get("r")):
                result = element.findtext("{*}v")
                # A formula that gives empty text has the type "str".
                is_missing = not result and element.get("t") not in ("str", "inlineStr")
                if is_missing or (result == "0" and self.awaits_calculation):
                    row, column = coordinate_to_tuple(address)
                    marks.uncalculated.append((row, column - 1, address))
            elif tag == "row":
                element.clear()
        return marks


@contextlib.contextmanager
def open_workbook(path: Path, limits: Limits) -> Iterator[Workbook]:
    """Within the block, whatever a damaged file raises becomes an InputError."""
    import openpyxl

    content = io.BytesIO(read_bytes(path, limits))
    try:
        zipped = zipfile.ZipFile(content)
        # A member never unzips to more than its declared size.
        if sum(member.file_size for member in zipped.infolist()) > limits.unzipped_bytes:
            raise too_large(path, limits)
        settings = b"".join(zipped.read(name) for name in zipped.namelist() if name == "xl/workbook.xml")
        with warnings.catch_warnings():
            # These are about styles and extensions, which do not change a value.
            warnings.filterwarnings("ignore", module="openpyxl")
            book = openpyxl.load_workbook(content, read_only=True, data_only=True, keep_links=False)
            with contextlib.closing(book):
                for sheet in book.worksheets:
                    # Some programs declare a wrong size, which would cut rows off.
                    sheet.reset_dimensions()
                sheets = {sheet.title: sheet for sheet in book.worksheets}
                yield Workbook(path, sheets, bool(_CALCULATE_ON_LOAD.search(settings)))
    except (InputError, Warning, MemoryError):
        raise
    except Exception as error:  # openpyxl has no error of its own for a damaged file.
        raise InputError(f"{path}: not an .xlsx workbook, or a damaged or truncated one ({error})") from None


def _values(row: Sequence[Any], times: Iterable[int]) -> list[object]:
    """With the text that the sheet shows, where it pads a number to make a time of it."""
    values = [cell.value for cell in row]
    for at in times:
        if at < len(row) and type(values[at]) is int and _SHOWN_AS_HHMM.fullmatch(row[at].number_format):
            values[at] = f"{values[at]:04}"
    return values


def _filled_down(
    rows: Iterable[tuple[int, list[object]]], merged: dict[int, list[tuple[int, int]]]
) -> Iterator[NumberedRow]:
    """A merged cell's value is stored in its first row only, and holds in all."""
    held: dict[int, tuple[int, object]] = {}
    for number, row in rows:
        held = {at: (last, value) for at, (last, value) in held.items() if number <= last}
        # A row with nothing of its own stays empty.
        if any(cell is not None for cell in row):
            for at, (_, value) in held.items():
                row += [None] * (at + 1 - len(row))
                row[at] = value
        held |= {at: (last, row[at]) for at, last in merged.get(number, ()) if at < len(row)}
        yield number, row
