"""Trajectories from a file of any format that we read, or from a DataFrame."""

import os
from io import BytesIO
from pathlib import Path
from typing import Any

import numpy as np

from dacgraph._errors import InputError, parameter, require_extra
from dacgraph.airspace._horizon import amount
from dacgraph.airspace._table import Table, find_columns
from dacgraph.airspace._timestamps import DateOrder, check_date_order
from dacgraph.io._csv import read_table
from dacgraph.io._json import describe, read_json
from dacgraph.io._limits import Limits
from dacgraph.io._text import read_bytes, too_large
from dacgraph.io._traffic._flights import Flights
from dacgraph.io._traffic._positions import OPTIONAL, REQUIRED, join_positions
from dacgraph.io._traffic._so6 import read_so6

_BYTES_PER_CELL = 8


def read_flights(
    traffic: Any, max_gap: float | None, date_order: DateOrder | None, limits: Limits
) -> Flights:
    check_date_order(date_order)
    if max_gap is not None:
        max_gap = amount(parameter("max_gap"), max_gap, zero=False)
    if hasattr(traffic, "columns"):
        return join_positions(_from_frame(traffic), max_gap, date_order)
    if not isinstance(traffic, str | os.PathLike):
        raise InputError(f"traffic: give a file or a pandas DataFrame, not {type(traffic).__name__}")
    path = Path(traffic)
    match Path(path.name.lower().removesuffix(".gz")).suffix:
        case ".so6":
            if date_order is not None:
                raise InputError(f"{path}: so6 dates are always yymmdd. Leave {parameter('date_order')} out.")
            return read_so6(path, limits, max_gap)
        case ".json":
            table = _from_json(path, limits)
        case ".csv" | ".tsv" | ".txt":
            table = read_table(path, REQUIRED, OPTIONAL, limits=limits)
        case ".parquet" | ".pq":
            table = _from_parquet(path, limits)
        case _:
            raise InputError(
                f"{path}: a traffic file's name must end in .so6, .json, .csv or .parquet, then .gz or not"
            )
    return join_positions(table, max_gap, date_order)


def _from_frame(frame: Any) -> Table:
    if "timestamp" in frame.index.names and "timestamp" not in frame.columns:
        frame = frame.reset_index("timestamp")
    positions = find_columns(list(frame.columns), REQUIRED, OPTIONAL, "traffic")
    columns = {column: _cells(frame.iloc[:, position]) for column, position in positions.items()}
    return Table("traffic", columns, range(1, len(frame) + 1))


def _cells(series: Any) -> Any:
    """A column as an array, which for numbers and times takes a quarter of the memory of a list."""
    if series.dtype.kind == "M":
        # pandas converts to UTC here, and a missing time becomes NaN.
        moments = series.to_numpy("datetime64[us]", na_value=np.datetime64("NaT", "us"))
        return (moments - np.datetime64(0, "s")) / np.timedelta64(1, "s")
    if series.dtype.kind == "f":
        return series.to_numpy(float, na_value=np.nan)
    return series.to_numpy(object, na_value=None)


def _from_json(path: Path, limits: Limits) -> Table:
    records = read_json(path, limits)
    if isinstance(records, dict) and records and all(isinstance(cells, dict) for cells in records.values()):
        # What pandas writes unless asked for records: for each column, the cell of each row.
        labels = dict.fromkeys(label for cells in records.values() for label in cells)
        records = [{column: cells.get(label) for column, cells in records.items()} for label in labels]
    if not isinstance(records, list):
        raise InputError(
            f"{path}: expected a list of records, one for each position, and found {describe(records)}"
        )
    for number, record in enumerate(records, start=1):
        if not isinstance(record, dict):
            raise InputError(f"{path}, record {number}: expected an object, and found {describe(record)}")
    keys = sorted(set().union(*records))
    positions = find_columns(keys, REQUIRED, OPTIONAL, str(path))
    columns = {
        column: [record.get(keys[position]) for record in records] for column, position in positions.items()
    }
    return Table(str(path), columns, range(1, len(records) + 1), unit="record")


def _from_parquet(path: Path, limits: Limits) -> Table:
    require_extra("geo", "pyarrow")
    import pyarrow.parquet

    content = BytesIO(read_bytes(path, limits))
    try:
        file = pyarrow.parquet.ParquetFile(content)
        header = file.schema_arrow.names
        positions = find_columns(header, REQUIRED, OPTIONAL, str(path))
        if file.metadata.num_rows * len(positions) * _BYTES_PER_CELL > limits.unzipped_bytes:
            raise too_large(path, limits)
        stored = file.read([header[position] for position in positions.values()])
        stored.validate(full=True)
        columns = {
            # A stored timestamp is a count since 1970 in UTC, whatever its time zone.
            column: (cells.cast("int64") if pyarrow.types.is_timestamp(cells.type) else cells).to_pylist()
            for column, cells in zip(positions, stored.columns, strict=True)
        }
    except (pyarrow.ArrowException, OSError, UnicodeError, OverflowError) as error:
        raise InputError(f"{path}: not a Parquet file, or a damaged one ({str(error).strip()})") from None
    return Table(str(path), columns, range(1, stored.num_rows + 1))
