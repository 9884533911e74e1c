"""The one reader of tables, which takes CSV files as people and their spreadsheets save them."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from pathlib import Path

from dacgraph._errors import InputError, warn
from dacgraph.airspace._cells import is_blank, is_total, shown
from dacgraph.airspace._layout import Layout
from dacgraph.airspace._table import Table
from dacgraph.io._csv_out import unescape
from dacgraph.io._limits import DEFAULT_LIMITS, Limits
from dacgraph.io._split_numbers import watch_for_split_numbers
from dacgraph.io._text import StrPath, read_text

NumberedRow = tuple[int, Sequence[object]]

ROWS_BEFORE_HEADER = 100
_SEPARATORS = ",;\t|"
_DECLARED_SEPARATOR = re.compile(r'\s*"?sep=([^\n"\w])"?[,;\t ]*\n', re.IGNORECASE)
_END = "\0"
"""Added as a last line, which an unclosed quote swallows. No text holds it."""


def read_table(
    path: StrPath, layout: Layout, *, limits: Limits = DEFAULT_LIMITS, encoding: str | None = None
) -> Table:
    """The required columns of a CSV file, and those of the optional ones that it has."""
    return parse_table(read_text(path, limits, encoding), str(Path(path)), layout)


def parse_table(text: str, source: str, layout: Layout) -> Table:
    declared = _DECLARED_SEPARATOR.match(text)
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda mark: _fit(text, mark, layout))
    # StringIO would take four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="\n")
    header_line, headings = find_header(_top_rows(lines, separator), layout)
    positions = layout.find(headings, f"{source}, line {header_line}")
    lines.seek(0)
    body = _rows(itertools.islice(lines, header_line, None), separator, header_line, source)
    if separator == "," and layout.numbers:
        numbers = {column: positions[column] for column in layout.numbers}
        body = watch_for_split_numbers(body, headings, numbers, source)
    table = gather(
        layout, headings, positions, body, source=source, unit="line", decimal_comma=separator == ";"
    )
    return table.mapped(unescape) if "'" in text else table


def possible_headers(text: str) -> Iterator[Sequence[str]]:
    """The first rows of a text, under each separator."""
    return (row for mark in _SEPARATORS for _, row in _top_rows(text[:100_000].splitlines(), mark))


def find_header(rows: Iterable[NumberedRow], layout: Layout) -> NumberedRow:
    """The first of the rows that name the most required columns. Titles and notes may come before it."""
    filled = [row for row in rows if not all(map(is_blank, row[1]))]
    return max(filled, key=lambda row: layout.named_in(row[1]), default=(1, ()))


def gather(
    layout: Layout,
    headings: Sequence[object],
    positions: Mapping[str, int],
    body: Iterable[NumberedRow],
    *,
    source: str,
    unit: str,
    decimal_comma: bool = False,
) -> Table:
    """The columns at `positions`, without empty rows, repeats of the header, or a last row of totals."""
    wanted, width = list(positions.values()), len(headings)
    key = wanted[0]
    skippable = {None, "", headings[key]}
    # One flat list, since a list for each of a million rows keeps the garbage collector busy.
    cells: list[object] = []
    lines = []
    last: Sequence[object] = ()
    for line, row in body:
        if len(row) != width:
            if unit == "line" and (stray := [cell for cell in row[width:] if not is_blank(cell)]):
                raise InputError(
                    f"{source}, line {line}: {shown(stray[0])} is under no heading."
                    " Put quotes round a value that holds the separator, such as a decimal comma."
                )
            row = [*row[:width], *[""] * (width - len(row))]
        first = row[key]
        if (first in skippable or str(first).isspace()) and _says_nothing(row, headings):
            continue
        cells += map(row.__getitem__, wanted)
        lines.append(line)
        last = row
    # A sector may be called TOTAL, but then its row lacks nothing.
    needed = (at for column, at in positions.items() if column in layout.required)
    if any(map(is_total, last)) and any(is_blank(last[at]) for at in needed):
        warn(f"{source}, {unit} {lines.pop()}: the row of totals is left out")
        del cells[-len(wanted) :]
    columns = {column: cells[offset :: len(wanted)] for offset, column in enumerate(positions)}
    return Table(source, columns, lines, unit, decimal_comma, headings)


def _says_nothing(row: Sequence[object], headings: Sequence[object]) -> bool:
    return all(map(is_blank, row)) or list(row) == list(headings)


def _fit(text: str, separator: str, layout: Layout) -> tuple[int, int]:
    """How well a separator cuts the header: by the required columns found, then by the cells."""
    _, header = find_header(_top_rows(io.StringIO(text[:100_000]), separator), layout)
    return layout.named_in(header), len(header)


def _top_rows(lines: Iterable[str], separator: str) -> Iterator[tuple[int, Sequence[str]]]:
    """Line by line, so that a stray quote in a title cannot hide the header."""
    for number, line in enumerate(itertools.islice(lines, ROWS_BEFORE_HEADER), 1):
        yield number, next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))


def _rows(
    lines: Iterable[str], separator: str, lines_before: int, source: str
) -> Iterator[tuple[int, Sequence[str]]]:
    reader = csv.reader(itertools.chain(lines, [_END]), delimiter=separator, skipinitialspace=True)
    line = lines_before + 1
    try:
        for row in reader:
            if row and row[-1].endswith(_END):
                if row == [_END]:
                    return
                break
            yield line, row
            line = lines_before + reader.line_num + 1
    except csv.Error:
        raise InputError(f"{source}, line {line}: a cell is too long. Is a quote left open?") from None
    raise InputError(f"{source}, line {line}: a quote is never closed. Is the file truncated?")
