"""Columns of recorded positions as arrays. Unlike an airspace's tables, they may have empty cells."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from dacgraph.airspace._cells import CellError, decimal_mark, is_blank, parse_name, parse_number, plain, shown
from dacgraph.airspace._crossings import Floats
from dacgraph.airspace._table import Table
from dacgraph.airspace._timestamps import SECOND, DateOrder

# From 1973 to 2096 a count since 1970 has one reading only: as seconds, or as milli-, micro- or nanoseconds.
_EARLIEST, _LATEST = 1e8, 4e9
# What R, databases and Python write for a missing value.
_MISSING = {"", "na", "n/a", "nan", "nat", "null", "none"}
_TRUTH = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def numbers(table: Table, column: str, largest: float) -> Floats:
    """Numbers no further from zero than `largest`, and NaN for an empty cell."""
    values = None if table.decimal_comma else _as_floats(table.columns[column])
    if values is None:
        proved = "".join({decimal_mark(cell) or "" for cell in table.columns[column]})
        parser = partial(_signed, decimal_marks=proved or "." + "," * table.decimal_comma)
        values = _filled_in(table, column, np.nan, lambda filled: filled.parse(column, parser))
    _refuse(table, column, np.abs(values) > largest, f"is not between {-largest:,.0f} and {largest:,.0f}")
    return values


def seconds(table: Table, column: str, date_order: DateOrder | None) -> Floats:
    """Seconds since 1970 from timestamps or counts, and NaN for an empty cell."""
    counts = _as_floats(table.columns[column])
    if counts is None:
        return _filled_in(
            table, column, np.nan, partial(_written_seconds, column=column, date_order=date_order)
        )
    per_second = np.select([counts < _LATEST * unit for unit in (1, 1e3, 1e6)], [1, 1e3, 1e6], 1e9)
    values = counts / per_second.astype(np.float64)
    unlikely = (values < _EARLIEST) | (values > _LATEST)
    _refuse(table, column, unlikely, "is not a count of seconds or milliseconds since 1970")
    return values


def names(table: Table, column: str) -> NDArray[np.object_]:
    """Names without their padding. An empty cell, or a column that is not there, gives empty names."""
    return _filled_in(table, column, "", lambda filled: filled.names(column), object)


def flags(table: Table, column: str) -> NDArray[np.bool_]:
    """An empty cell, or a column that is not there, is false."""
    return _filled_in(table, column, False, lambda filled: filled.parse(column, _flag), bool)


def _as_floats(cells: Sequence[Any]) -> Floats | None:
    try:
        values = np.array(cells, np.float64)
    except (TypeError, ValueError, OverflowError):
        return None
    return values if values.ndim == 1 else None


def _filled_in(
    table: Table, column: str, empty: object, parse: Callable[[Table], Any], dtype: type = float
) -> NDArray[Any]:
    """`parse` of the rows that have a cell in the column, and `empty` for the others."""
    values: NDArray[Any] = np.full(len(table), empty, dtype)
    cells = table.columns.get(column, ())
    if rows := [row for row, cell in enumerate(cells) if not _is_missing(cell)]:
        values[rows] = parse(attrs.evolve(table, columns={column: cells}).select(rows))
    return values


def _is_missing(cell: object) -> bool:
    return cell.strip().lower() in _MISSING if isinstance(cell, str) else is_blank(cell)


def _written_seconds(table: Table, column: str, date_order: DateOrder | None) -> Floats:
    if _as_floats(table.columns[column]) is not None:
        return seconds(table, column, date_order)
    return table.timestamps(column, date_order=date_order)[0] / SECOND


def _signed(cell: object, decimal_marks: str) -> float:
    text = plain(cell)
    size = parse_number(text.removeprefix("-"), decimal_marks)
    return -size if text.startswith("-") else size


def _flag(cell: object) -> bool:
    if (truth := _TRUTH.get(parse_name(cell).lower())) is None:
        raise CellError("is neither true nor false")
    return truth


def _refuse(table: Table, column: str, wrong: NDArray[np.bool_], cause: str) -> None:
    if wrong.any():
        row = int(wrong.argmax())
        raise table.error(row, f"{column} {shown(table.columns[column][row])} {cause}")
