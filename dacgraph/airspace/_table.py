"""Columns of raw cells that know where they came from, so that every refusal can name the place."""

import itertools
from collections.abc import Callable, Collection, Mapping, Sequence
from functools import partial
from typing import Any, TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import InputError, did_you_mean
from dacgraph.airspace._cells import CellError, decimal_mark, is_blank, parse_name, parse_number, shown
from dacgraph.airspace._timestamps import DateOrder, parse_clean_timestamps, parse_timestamp, settled_order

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

    def __len__(self) -> int:
        return len(self.lines)

    def place(self, row: int) -> str:
        return f"{self.unit} {self.lines[row]}"

    def error(self, row: int, cause: str) -> InputError:
        return InputError(f"{self.source}, {self.place(row)}: {cause}")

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
        proved = "".join({decimal_mark(cell) or "" for cell in self.columns[column]})
        return self.parse(
            column, partial(parse_number, decimal_marks=proved or "." + "," * self.decimal_comma)
        )

    def timestamps(self, *columns: str, date_order: DateOrder | None = None) -> list[NDArray[np.int64]]:
        """Columns of microseconds since 1970. A date in any of them may settle the order for all."""
        clean = {column: parse_clean_timestamps(self.columns[column]) for column in columns}
        others = (self.columns[column] for column, parsed in clean.items() if parsed is None)
        parser = partial(parse_timestamp, order=date_order or settled_order(itertools.chain(*others)))
        return [
            np.array(self.parse(column, parser), np.int64) if parsed is None else parsed
            for column, parsed in clean.items()
        ]

    def mapped(self, change: Callable[[Any], Any]) -> "Table":
        return attrs.evolve(
            self, columns={name: list(map(change, cells)) for name, cells in self.columns.items()}
        )

    def select(self, rows: Sequence[int]) -> "Table":
        columns = {name: [cells[row] for row in rows] for name, cells in self.columns.items()}
        return attrs.evolve(self, columns=columns, lines=[self.lines[row] for row in rows])


def heading_key(heading: object) -> str:
    """What is left of a column's or a table's name without its case, spaces and punctuation."""
    return "".join(filter(str.isalnum, str(heading).casefold().replace("(utc)", "")))


def find_columns(
    header: Sequence[object], required: Sequence[str], optional: Sequence[str], place: str
) -> dict[str, int]:
    """The position in `header` of each required column, and of each optional one that is there."""
    keys = [heading_key(heading) for heading in header]
    positions = {}
    for column in (*required, *optional):
        key = heading_key(column)
        if keys.count(key) > 1:
            raise InputError(f'{place}: the column "{column}" is there twice. Remove one.')
        if key in keys:
            positions[column] = keys.index(key)
        elif column in required:
            found = ", ".join(shown(heading) for heading in header[:12] if not is_blank(heading))
            raise InputError(
                f'{place}: no column "{column}". The header must name {", ".join(required)};'
                f" it has {found or 'nothing'}."
            )
    return positions
