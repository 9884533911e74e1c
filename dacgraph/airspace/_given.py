"""Demand that was counted elsewhere."""

import datetime as dt
from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import InputError, parameter, quoted, warn
from dacgraph.airspace._catalogue import Catalogue, rows_of_our_sectors
from dacgraph.airspace._cells import DAY
from dacgraph.airspace._horizon import CHOOSE_DAYS, Horizon, OtherDaysWarning
from dacgraph.airspace._table import Table
from dacgraph.airspace._timetable import (
    Timetable,
    by_sector,
    gaps,
    gaps_text,
    holding_on,
    named_dates,
    over_periods,
    rows_of,
)


@attrs.frozen
class GivenDemand:
    source: str
    spans: Mapping[str, Timetable[float]]

    @property
    def dates(self) -> tuple[dt.date, ...]:
        return tuple(named_dates(*self.spans.values()))

    def count(self, sectors: Sequence[str], horizon: Horizon) -> NDArray[np.float64]:
        """By sector and period, the highest demand of the rows that overlap the period, or 0."""
        self._report_other_days(horizon)
        dates = horizon.dates_if(self.dates)
        held = {
            date: [holding_on(date, self.spans.get(sector, {})) for sector in sectors] for date in {*dates}
        }
        # Quiet hours at either end of the day are often left out. A hole in every sector's rows is a loss.
        holes = {
            date: [
                gap for gap in gaps(span for spans in held[date] for span in spans) if not {0, DAY} & {*gap}
            ]
            for date in dates
        }
        if text := gaps_text(holes):
            warn(f"{self.source}: no sector has a row {text}, so the demand then is 0")
        days = {
            date: [over_periods(spans, horizon.period, np.maximum, 0) for spans in day]
            for date, day in held.items()
        }
        return np.concatenate([days[date] for date in dates], axis=1)

    def extent_within(self, horizon: Horizon) -> tuple[float, float] | None:
        """The start of the horizon's first row and the end of its last, in seconds."""
        times = [
            day * DAY + time
            for day, date in enumerate(horizon.dates_if(self.dates))
            for spans in self.spans.values()
            for span in holding_on(date, spans)
            for time in (span.start, span.end)
        ]
        return (min(times), max(times)) if times else None

    def rows(self) -> Iterator[tuple[object, ...]]:
        return ((sector, *row) for sector, spans in self.spans.items() for row in rows_of(spans))

    def _report_other_days(self, horizon: Horizon) -> None:
        if not (dates := self.dates):
            return
        extent = f"the demand is of {' to '.join(dict.fromkeys(map(str, (dates[0], dates[-1]))))}"
        planned = set(horizon.dates_if(dates))
        empty = planned.difference(dates)
        if empty and not any(None in spans for spans in self.spans.values()):
            if len(empty) == horizon.days:
                raise InputError(
                    f"{self.source}: no row for {horizon.date}; {extent}. Give another {parameter('date')}."
                )
            warn(f"{self.source}: no row for {len(empty)} of the {horizon.days} days planned")
        if outside := len({*dates} - planned):
            advice = "" if horizon.chosen else f" {CHOOSE_DAYS}"
            warn(
                f"{self.source}: {outside} of {len(dates)} days lie outside the horizon; {extent}.{advice}",
                OtherDaysWarning,
            )


def read_given_demand(table: Table, catalogue: Catalogue) -> GivenDemand:
    table = rows_of_our_sectors(table, catalogue)
    spans = by_sector(table, table.names("sector"), table.numbers("demand"), "demand")
    if missing := set(catalogue.usable).difference(spans):
        warn(
            f"{table.source}: no row for sector {quoted(missing)}, so the demand there is 0."
            " A collapsed sector needs rows of its own: its demand is not the sum of its parts."
        )
    return GivenDemand(table.source, spans)
