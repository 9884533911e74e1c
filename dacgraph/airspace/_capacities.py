"""What each sector can take, all day or between two times, on every day or on one."""

import datetime as dt
import functools
from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import InputError, quoted, warn
from dacgraph.airspace._catalogue import Catalogue, rows_of_our_sectors
from dacgraph.airspace._cells import DAY, clock_text, is_blank
from dacgraph.airspace._horizon import Horizon
from dacgraph.airspace._table import Table
from dacgraph.airspace._timetable import (
    Date,
    Span,
    Timetable,
    by_sector,
    dates_of,
    gaps,
    holding_on,
    named_dates,
    over_periods,
    overlaid,
    rows_of,
    value_text,
)


@attrs.frozen
class Capacities:
    source: str
    all_day: Mapping[str, Timetable[float]]
    timed: Mapping[str, Timetable[float]]

    @property
    def dates(self) -> list[dt.date]:
        return named_dates(*self.all_day.values(), *self.timed.values())

    def over(self, sectors: Sequence[str], horizon: Horizon) -> NDArray[np.float64]:
        """By sector and period, the least capacity that holds at some moment of the period."""
        borrowed: dict[str, tuple[Date, Date]] = {}

        @functools.cache
        def day_of(sector: str, date: Date) -> NDArray[np.float64]:
            spans = self.on(sector, date)
            if gaps(spans):
                # The date may say since when a figure holds, so the last one before serves best.
                whole = whole_days(sector)
                other = max((day for day in whole if date and day < date), default=whole[0])
                borrowed.setdefault(sector, (date, other))
                spans = overlaid(spans, self.on(sector, other))
            return over_periods(spans, horizon.period, np.minimum, np.inf)

        whole_days, dates = functools.cache(self.whole_days), horizon.dates_if(self.dates)
        capacity = np.array([np.concatenate([day_of(sector, date) for date in dates]) for sector in sectors])
        if borrowed:
            date, other = next(iter(borrowed.values()))
            warn(
                f"{self.source}: sector {quoted(borrowed)} has no capacity for all of {date or 'the day'},"
                f" so that of another date is taken, such as {other}. A row with no date holds on every day."
            )
        return capacity

    def on(self, sector: str, date: Date) -> list[Span[float]]:
        return holding_on(date, self.timed.get(sector, {}), self.all_day.get(sector, {}))

    def dates_of(self, sector: str) -> list[dt.date]:
        return named_dates(self.timed.get(sector, {}), self.all_day.get(sector, {}))

    def whole_days(self, sector: str) -> list[dt.date]:
        """The dates in the table on which the sector has a capacity all day."""
        return [date for date in self.dates_of(sector) if not gaps(self.on(sector, date))]

    def rows(self) -> Iterator[tuple[object, ...]]:
        for sector, spans in self.all_day.items():
            yield from ((sector, value, None, None, date) for _, _, value, date in rows_of(spans))
        for sector, spans in self.timed.items():
            yield from ((sector, value, start, end, date) for start, end, value, date in rows_of(spans))


def read_capacities(table: Table, catalogue: Catalogue) -> Capacities:
    table = rows_of_our_sectors(table, catalogue)
    sectors, values = table.names("sector"), table.numbers("capacity")
    times = [table.columns[column] for column in ("from", "to") if column in table.columns]
    is_timed = [not all(is_blank(cells[row]) for cells in times) for row in range(len(table))]

    all_day: dict[str, dict[Date, list[Span[float]]]] = {}
    for row, (sector, value, date) in enumerate(zip(sectors, values, dates_of(table), strict=True)):
        if is_timed[row]:
            continue
        (first,) = all_day.setdefault(sector, {}).setdefault(date, [Span(0, DAY, value, row, date)])
        if first.value != value:
            raise table.error(
                row,
                f'the capacity of "{sector}" is given twice: {value_text(value)} here'
                f" and {value_text(first.value)} in {table.place(first.row)}."
                ' A row for part of the day needs times under "from" and "to", and one for a single day'
                ' its "date".',
            )

    timed: dict[str, Timetable[float]] = {}
    if rows := [row for row in range(len(table)) if is_timed[row]]:
        if len(times) == 1:
            raise table.error(rows[0], 'a timed row needs both the columns "from" and "to"')
        timed_sectors, timed_values = [sectors[row] for row in rows], [values[row] for row in rows]
        timed = by_sector(table.select(rows), timed_sectors, timed_values, "capacity")
    capacities = Capacities(table.source, all_day, timed)
    _check_complete(capacities, catalogue)
    return capacities


def _check_complete(capacities: Capacities, catalogue: Catalogue) -> None:
    lacking = [sector for sector in catalogue.usable if sector not in capacities.all_day]
    if missing := [sector for sector in lacking if sector not in capacities.timed]:
        raise InputError(
            f"{capacities.source}: no capacity for sector {quoted(missing)}."
            " Each sector that can open needs a row."
        )
    for sector in lacking:
        if gaps(capacities.on(sector, None)) and not capacities.whole_days(sector):
            date = next(iter(capacities.dates_of(sector)), None)
            start, end = map(clock_text, gaps(capacities.on(sector, date))[0])
            raise InputError(
                f'{capacities.source}: no capacity for sector "{sector}" from {start} to {end}'
                f"{f' on {date}' if date else ''}."
                " Add a row for that time, or one without times for the rest of the day."
            )
