"""The tables of an airspace, and the Python values that can stand for one."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

from dacgraph._errors import InputError
from dacgraph.airspace._table import Table, find_columns

Records: TypeAlias = Iterable[Any] | Table
"""A DataFrame, rows as dicts or tuples, or a dict from the first column to the second."""


class Layout(NamedTuple):
    required: tuple[str, ...]
    optional: tuple[str, ...] = ()

    @property
    def columns(self) -> tuple[str, ...]:
        return self.required + self.optional


LAYOUTS = {
    "sectors": Layout(("sector", "elementary")),
    "configurations": Layout(("configuration", "sector")),
    "capacities": Layout(("sector", "capacity"), ("from", "to")),
    "crossings": Layout(("flight", "sector", "entry", "exit")),
    "demand": Layout(("sector", "from", "to", "demand")),
    "staffing": Layout(("from", "to", "max_sectors")),
    "transitions": Layout(("from", "to")),
    "operated": Layout(("from", "to", "configuration")),
}


def as_table(name: str, records: Records) -> Table:
    """The table `name` of an airspace, from whatever a user has."""
    if isinstance(records, Table):
        return records
    if hasattr(records, "columns"):
        return _from_frame(name, records)
    if not _is_collection(records):
        raise InputError(
            f"{name}: give a DataFrame or a list of rows, not {type(records).__name__}."
            " To read files, use dacgraph.io.read_airspace."
        )
    rows = _pairs(name, records) if isinstance(records, Mapping) else records
    return _from_rows(name, rows)


def _from_frame(name: str, frame: Any) -> Table:
    header = list(frame.columns)
    positions = find_columns(header, *LAYOUTS[name], place=name)
    columns = {column: _cells(frame[header[position]]) for column, position in positions.items()}
    return Table(name, columns, range(1, len(frame) + 1))


def _cells(series: Any) -> Sequence[Any]:
    # Timestamps stay in one array, in UTC, and so skip the parsing of each cell.
    is_timestamps = getattr(series.dtype, "kind", None) == "M"
    cells: Sequence[Any] = series.to_numpy("datetime64[us]") if is_timestamps else series.to_list()
    return cells


def _pairs(name: str, mapping: Mapping[Any, Any]) -> list[tuple[Any, Any]]:
    if len(LAYOUTS[name].required) != 2:
        raise InputError(f"{name}: give a DataFrame or a list of rows, not a dict")
    pairs = []
    for key, value in mapping.items():
        members = list(value) if _is_collection(value) else [value]
        if not members and name != "transitions":
            raise InputError(f'{name}: "{key}" is empty')
        pairs += [(key, member) for member in members]
    return pairs


def _from_rows(name: str, rows: Iterable[Any]) -> Table:
    required, optional = LAYOUTS[name]
    columns: dict[str, list[Any]] = {column: [] for column in LAYOUTS[name].columns}
    positions_by_header: dict[tuple[Any, ...], dict[str, int]] = {}
    for number, row in enumerate(rows, 1):
        if isinstance(row, Mapping):
            header, cells = tuple(row), tuple(row.values())
        else:
            cells = tuple(row) if _is_collection(row) else ()
            header = tuple(columns)[: len(cells)]
            if len(cells) not in (len(required), len(columns)):
                raise InputError(f"{name}, row {number}: give a dict or a tuple of {', '.join(columns)}")
        if header not in positions_by_header:
            positions_by_header[header] = find_columns(header, required, optional, f"{name}, row {number}")
        positions = positions_by_header[header]
        for column, values in columns.items():
            values.append(cells[positions[column]] if column in positions else None)
    return Table(name, columns, range(1, len(columns[required[0]]) + 1))


def _is_collection(value: object) -> bool:
    return isinstance(value, Iterable) and not isinstance(value, str | bytes)
