"""The one reader of tables, which takes CSV files as people and their spreadsheets save them."""

import csv
import io
import itertools
import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path

from dacgraph._errors import InputError
from dacgraph.airspace._cells import is_blank, shown
from dacgraph.airspace._table import Table, find_columns, heading_key
from dacgraph.io._csv_out import unescape
from dacgraph.io._limits import DEFAULT_LIMITS, Limits
from dacgraph.io._text import StrPath, read_text

NumberedRow = tuple[int, Sequence[object]]

ROWS_BEFORE_HEADER = 100
_SEPARATORS = ",;\t|"
_DECLARED_SEPARATOR = re.compile(r'\s*"?sep=([^\n"\w])"?[,;\t ]*\n', re.IGNORECASE)
_END = "\0"
"""Added as a last line, which an unclosed quote swallows. No text holds it."""


def read_table(
    path: StrPath,
    required: Sequence[str],
    optional: Sequence[str] = (),
    *,
    limits: Limits = DEFAULT_LIMITS,
    encoding: str | None = None,
) -> Table:
    """The `required` columns of a CSV file, and those of the `optional` ones that it has."""
    return parse_table(read_text(path, limits, encoding), str(Path(path)), required, optional)


def parse_table(text: str, source: str, required: Sequence[str], optional: Sequence[str] = ()) -> Table:
    declared = _DECLARED_SEPARATOR.match(text)
    separator = declared[1] if declared else max(_SEPARATORS, key=lambda mark: _fit(text, mark, required))
    # StringIO would take four bytes for each character.
    lines = io.TextIOWrapper(io.BytesIO(text.encode()), "utf-8", newline="\n")
    header = find_header(_top_rows(lines, separator), required)
    lines.seek(0)
    body = _rows(itertools.islice(lines, header[0], None), separator, header[0], source)
    table = gather(
        header, body, required, optional, source=source, unit="line", decimal_comma=separator == ";"
    )
    return table.mapped(unescape) if "'" in text else table


def find_header(rows: Iterable[NumberedRow], required: Sequence[str]) -> NumberedRow:
    """The first of the rows that name the most required columns. Titles and notes may come before it."""
    filled = [row for row in rows if not all(map(is_blank, row[1]))]
    return max(filled, key=lambda row: _named(row[1], required), default=(1, ()))


def gather(
    header: NumberedRow,
    body: Iterable[NumberedRow],
    required: Sequence[str],
    optional: Sequence[str],
    *,
    source: str,
    unit: str,
    decimal_comma: bool = False,
) -> Table:
    """The wanted columns of the rows under a header, without empty rows or repeats of the header."""
    header_line, headings = header
    positions = find_columns(headings, required, optional, f"{source}, {unit} {header_line}")
    key, width = positions[required[0]], len(headings)
    wanted = list(positions.values())
    skippable = {None, "", headings[key]}
    # One flat list, since a list for each of a million rows keeps the garbage collector busy.
    cells: list[object] = []
    lines = []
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
    columns = {column: cells[offset :: len(wanted)] for offset, column in enumerate(positions)}
    return Table(source, columns, lines, unit, decimal_comma)


def _says_nothing(row: Sequence[object], headings: Sequence[object]) -> bool:
    return all(map(is_blank, row)) or list(row) == list(headings)


def _named(row: Sequence[object], required: Sequence[str]) -> int:
    return len(set(map(heading_key, required)).intersection(map(heading_key, row)))


def _fit(text: str, separator: str, required: Sequence[str]) -> tuple[int, int]:
    """How well a separator cuts the header: by the required columns found, then by the cells."""
    _, header = find_header(_top_rows(io.StringIO(text[:100_000]), separator), required)
    return _named(header, required), len(header)


def _top_rows(lines: Iterable[str], separator: str) -> Iterator[NumberedRow]:
    """Line by line, so that a stray quote in a title cannot hide the header."""
    for number, line in enumerate(itertools.islice(lines, ROWS_BEFORE_HEADER), 1):
        yield number, next(csv.reader([line[:100_000]], delimiter=separator, skipinitialspace=True))


def _rows(lines: Iterable[str], separator: str, lines_before: int, source: str) -> Iterator[NumberedRow]:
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
