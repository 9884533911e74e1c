"""The tables that say what the whole centre can open, and did open, at each time."""

import datetime as dt

import attrs
import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import warn
from dacgraph.airspace._catalogue import Catalogue
from dacgraph.airspace._cells import shown
from dacgraph.airspace._horizon import Horizon
from dacgraph.airspace._table import Table
from dacgraph.airspace._timetable import (
    Timetable,
    at_period_starts,
    by_date,
    gaps,
    gaps_text,
    holding_on,
    named_dates,
    over_periods,
    read_spans,
    timetable,
)


@attrs.frozen
class Staffing:
    source: str
    spans: Timetable[float]

    @property
    def dates(self) -> list[dt.date]:
        return named_dates(self.spans)

    def over(self, horizon: Horizon) -> NDArray[np.float64]:
        """The most sectors that may be open in each period, which obeys every row that it overlaps."""
        daily = self.spans.get(None, ())
        dates = horizon.dates_if(self.dates)
        days = {date: [*self.spans.get(date, ()), *(daily if date else ())] for date in dates}
        if text := gaps_text({date: gaps(spans) for date, spans in days.items()}):
            warn(f"{self.source}: no row {text}, so any number of sectors may be open then")
        limits = {
            date: over_periods(spans, horizon.period, np.minimum, np.inf) for date, spans in days.items()
        }
        return np.concatenate([limits[date] for date in dates])


def read_staffing(table: Table) -> Staffing:
    counts = table.numbers("max_sectors")
    for row, count in enumerate(counts):
        if not count.is_integer():
            raise table.error(
                row, f"max_sectors {shown(table.columns['max_sectors'][row])} is not a whole number"
            )
    spans = by_date(read_spans(table, counts))
    overruled = (
        (span, daily)
        for date in named_dates(spans)
        for span in spans[date]
        for daily in spans.get(None, ())
        if daily.value < span.value and daily.start < span.end and span.start < daily.end
    )
    if pair := next(overruled, None):
        warn(
            f"{table.source}, {table.place(pair[0].row)}: a period obeys every row that it overlaps, so the"
            f" lower limit of {table.place(pair[1].row)} holds on {pair[0].date} too."
            " Give that row its dates."
        )
    return Staffing(table.source, spans)


@attrs.frozen
class Operated:
    source: str
    spans: Timetable[str]

    @property
    def dates(self) -> list[dt.date]:
        return named_dates(self.spans)

    def over(self, horizon: Horizon) -> list[str | None]:
        """The configuration that was open as each period started. Empty if the days have no row."""
        dates = horizon.dates_if(self.dates)
        days = {date: holding_on(date, self.spans) for date in dates}
        if self.dates:
            _report_gaps(self.source, days)
        if not any(days.values()):
            return []
        return [name for date in dates for name in at_period_starts(days[date], horizon.period)]


def read_operated(table: Table, catalogue: Catalogue) -> Operated:
    names = table.known_names("configuration", catalogue.configurations, "configuration")
    operated = Operated(table.source, timetable(table, read_spans(table, names), "the configuration"))
    if not operated.dates:
        _report_gaps(table.source, {None: operated.spans.get(None, ())})
    return operated


def _report_gaps(source: str, days: Timetable[str]) -> None:
    if text := gaps_text({date: gaps(spans) for date, spans in days.items()}):
        warn(f"{source}: no row {text}. The operated excess leaves out times with no row.")
