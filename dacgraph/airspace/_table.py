"""Columns of raw cells that know where they came from, so that every refusal can name the place."""

import itertools
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import InputError, did_you_mean, parameter, text_of, warn
from dacgraph.airspace._cells import (
    CellError,
    clock_text,
    decimal_mark,
    is_blank,
    is_grouped_or_decimal,
    parse_clock,
    parse_name,
    parse_number,
    shown,
)
from dacgraph.airspace._timestamps import (
    DateOrder,
    may_start_with_year,
    parse_clean_timestamps,
    parse_date,
    parse_timestamp,
    settled_order,
)

T = TypeVar("T")


@attrs.frozen(eq=False)
class Table:
    """Cells by column. Rows are counted from 0, and `lines` holds the number that a user knows each by."""

    source: str
    columns: Mapping[str, Sequence[Any]]
    lines: Sequence[int]
    unit: str = "row"
    decimal_comma: bool = False
    """Whether the file's form, such as its semicolons, suggests that a comma is the decimal mark."""
    header: Sequence[object] = ()
    """All the headings of a file, read or not."""

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.source}, {self.place(row)}: {cause}")

    def warn(self, row: int, cause: str) -> None:
        warn(f"{self.source}, {self.place(row)}: {cause}")

    def parse(self, column: str, parser: Callable[[Any], T]) -> list[T]:
        """A column with no empty cell, through `parser`, which sees each distinct cell once."""
        cells = self.columns[column]
        parsed: dict[object, T] = {}
        try:
            distinct = dict.fromkeys(cells)
        except TypeError:
            raise InputError(f"{self.source}: each {column} must be one value, not a collection") from None
        for cell in distinct:
            if is_blank(cell):
                row = next(row for row, other in enumerate(cells) if is_blank(other))
                raise self.error(row, f'the cell under "{column}" is empty')
            try:
                parsed[cell] = parser(cell)
            except CellError as error:
                raise self.error(list(cells).index(cell), f"{column} {shown(cell)} {error}") from None
        return list(map(parsed.__getitem__, cells))

    def names(self, column: str) -> list[str]:
        return self.parse(column, parse_name)

    def known_names(self, column: str, known: Collection[str], kind: str) -> list[str]:
        """A column of names, each of which must be a `known` thing of that `kind`."""
        names = self.names(column)
        for name in dict.fromkeys(names):
            if name not in known:
                raise self.error(names.index(name), f"no {kind} {shown(name)}.{did_you_mean(name, known)}")
        return names

    def numbers(self, column: str) -> list[float]:
        """A column of finite numbers >= 0, with decimal points or commas."""
        cells = self.columns[column]
        proved = "".join({decimal_mark(cell) or "" for cell in cells})
        marks = proved or "." + "," * self.decimal_comma
        values = self.parse(column, partial(parse_number, decimal_marks=marks))
        if self.decimal_comma and not proved:
            doubtful = (row for row, cell in enumerate(cells) if is_grouped_or_decimal(cell) and "." in cell)
            if (row := next(doubtful, None)) is not None:
                self.warn(
                    row,
                    f"{column} {shown(cells[row])} is read as {values[row]:g}."
                    " If its point sets off thousands, leave the point out.",
                )
        return values

    def holds_clocks(self, column: str) -> bool:
        """Whether the column starts with a time of day that has no date."""
        try:
            parse_clock(next((cell for cell in self.columns[column] if not is_blank(cell)), None))
        except CellError:
            return False
        return True

    def clocks(self, *columns: str, latest: int) -> list[list[int]]:
        """Columns of seconds since midnight."""
        digits = (str(cell).strip().removesuffix(".0") for column in columns for cell in self.columns[column])
        # A spreadsheet turns 0700 into 700. Only a number past the minutes of a day proves that it did.
        lost_zeros = any(len(text) == 4 and text.isdecimal() and "1440" < text <= "2400" for text in digits)

        def parse(cell: object) -> int:
            text = str(cell).strip().removesuffix(".0")
            is_short = lost_zeros and text.isdecimal() and (len(text) > 2 or text == "0")
            if (seconds := parse_clock(text.zfill(4) if is_short else cell)) > latest:
                raise CellError(f"is past {clock_text(latest)}")
            return seconds

        return [self.parse(column, parse) for column in columns]

    def timestamps(self, *columns: str, date_order: DateOrder | None = None) -> list[NDArray[np.int64]]:
        """Columns of microseconds since 1970. A date in any of them may settle the order for all."""
        clean = {column: parse_clean_timestamps(self.columns[column]) for column in columns}
        others = [column for column, parsed in clean.items() if parsed is None]
        parser = partial(parse_timestamp, order=date_order or self.date_order(*others))
        return [
            np.array(self.parse(column, parser), np.int64) if parsed is None else parsed
            for column, parsed in clean.items()
        ]

    def midnights(self, column: str, date_order: DateOrder | None) -> NDArray[np.int64]:
        """A column of dates, as microseconds since 1970."""
        dates = self.parse(column, partial(parse_date, order=date_order or self.date_order(column)))
        return np.array(dates, "datetime64[D]").astype("datetime64[us]").astype(np.int64)

    def date_order(self, *columns: str) -> DateOrder | None:
        """The order that the columns' dates prove, with a warning if the year may come first instead."""
        cells = [self.columns[column] for column in columns]
        if doubtful := may_start_with_year(itertools.chain(*cells)):
            warn(
                f"{self.source}: {shown(doubtful)} has a two-digit year, which is taken to come last. Say"
                f" which comes first with {parameter('date_order', 'year-first')}, day-first or month-first."
            )
        return settled_order(itertools.chain(*cells))

    def dated(self, date_order: DateOrder | None, settled: Callable[[], DateOrder | None]) -> "Table":
        """The table with a date or None in each cell under "date", or else without that column."""
        columns = dict(self.columns)
        cells = columns.pop("date", ())
        if rows := [row for row, cell in enumerate(cells) if not is_blank(cell)]:
            filled = self.select(rows)
            order = date_order or filled.date_order("date") or settled()
            try:
                dates = dict(zip(rows, filled.parse("date", partial(parse_date, order=order)), strict=True))
            except InputError as error:
                warn(f"{text_of(error)} Until then the column is not read, and every row holds on every day.")
            else:
                columns["date"] = list(map(dates.get, range(len(self))))
        return attrs.evolve(self, columns=columns)

    def mapped(self, change: Callable[[Any], Any]) -> "Table":
        return attrs.evolve(
            self, columns={name: list(map(change, cells)) for name, cells in self.columns.items()}
        )

    def select(self, rows: Sequence[int]) -> "Table":
        columns = {name: [cells[row] for row in rows] for name, cells in self.columns.items()}
        return attrs.evolve(self, columns=columns, lines=[self.lines[row] for row in rows])
