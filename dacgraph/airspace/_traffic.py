"""Demand counted from the crossings of flights."""

import datetime as dt
import functools
from collections.abc import Iterator, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import InputError, parameter, warn
from dacgraph.airspace._cells import DAY, clock_text
from dacgraph.airspace._horizon import CHOOSE_DAYS, Horizon, OtherDaysWarning
from dacgraph.airspace._timestamps import EPOCH, SECOND

Integers = NDArray[np.int64]

_DAY = DAY * SECOND


@attrs.frozen(eq=False)
class Traffic:
    """Crossings in order of flight, then of entry. Times are microseconds since 1970."""

    source: str
    names: Sequence[str]
    """Of each flight. Flights that are hours apart may share a name."""
    elementary: Sequence[str]
    flight: Integers
    sector: Integers
    entry: Integers
    exit: Integers
    has_dates: bool
    """Without them, the times count from the start of whichever day is planned."""

    @functools.cached_property
    def dates(self) -> tuple[dt.date, ...]:
        days = np.unique(self.entry // _DAY).tolist() if self.has_dates else []
        return tuple(EPOCH.date() + dt.timedelta(days=day) for day in days)

    def count(self, sectors: Sequence[Sequence[str]], horizon: Horizon, minutes: float | None) -> Integers:
        """Demand by sector, given as its parts, and period: entries in `minutes` or, without, occupancy."""
        start, period = self._start(horizon), horizon.period * SECOND
        window = None if minutes is None else round(minutes * 60 * SECOND)
        near = self._flights_near(horizon, minutes)
        rows = np.flatnonzero(near[self.flight])
        flight, part = self.flight[rows], self.sector[rows]
        entry, exit = self.entry[rows] - start, self.exit[rows] - start
        position = {name: index for index, name in enumerate(self.elementary)}
        demand = np.empty((len(sectors), horizon.periods), np.int64)
        for counts, parts in zip(demand, sectors, strict=True):
            inside = np.isin(part, [position[name] for name in parts], kind="table")
            if window is None:
                first, stop = _occupied(flight[inside], entry[inside], exit[inside], period, horizon.periods)
            else:
                first_entry = entry[inside][starts_a_group(flight[inside])]
                first, stop = (first_entry - window) // period + 1, first_entry // period + 1
            counts[:] = _coverage(first, stop, horizon.periods)
        return demand

    def extent_within(self, horizon: Horizon) -> tuple[float, float] | None:
        """The first entry and last exit of the crossings in the horizon, in seconds from its start."""
        start = self._start(horizon)
        inside = self._overlaps(start, start + horizon.days * _DAY)
        if not inside.any():
            return None
        return (self.entry[inside].min() - start) / SECOND, (self.exit[inside].max() - start) / SECOND

    def rows(self) -> Iterator[tuple[object, ...]]:
        order = np.argsort(self.entry, kind="stable")
        flights = [self.names[flight] for flight in self.flight[order].tolist()]
        sectors = [self.elementary[sector] for sector in self.sector[order].tolist()]
        written = _iso if self.has_dates else _clocks
        return zip(flights, sectors, written(self.entry[order]), written(self.exit[order]), strict=True)

    def report_outside(self, horizon: Horizon, minutes: float | None) -> None:
        """Warn of crossings that the horizon leaves out, and of days that have none."""
        start = self._start(horizon)
        if self.has_dates and not horizon.chosen:
            self._require_one_day(start, self._flights_near(horizon, minutes))
        self._report_crossings_outside(start, start + horizon.days * _DAY, horizon)
        self._report_empty_days(horizon)

    def _start(self, horizon: Horizon) -> int:
        return (horizon.date - EPOCH.date()).days * _DAY if horizon.date and self.has_dates else 0

    def _overlaps(self, start: int, end: int) -> NDArray[np.bool_]:
        return np.asarray((self.entry < end) & ((self.exit > start) | (self.entry == start)))

    def _flights_near(self, horizon: Horizon, minutes: float | None) -> NDArray[np.bool_]:
        start = self._start(horizon)
        # The last periods' windows look past the horizon's end.
        end = start + horizon.days * _DAY + round(max(0, 60 * (minutes or 0) - horizon.period) * SECOND)
        present = np.zeros(len(self.names), np.bool_)
        present[self.flight[self._overlaps(start, end)]] = True
        return present

    def _require_one_day(self, start: int, near: NDArray[np.bool_]) -> None:
        """The earliest entry sets the date only if that leaves out at most a third of the flights."""
        if 3 * np.count_nonzero(~near) > len(near):
            busiest = self.dates[0] + dt.timedelta(int(np.bincount((self.entry - start) // _DAY).argmax()))
            raise InputError(
                f"{self.source}: the crossings are of several days: {self._extent}, and is busiest on"
                f" {busiest}. {CHOOSE_DAYS}"
            )

    def _report_crossings_outside(self, start: int, end: int, horizon: Horizon) -> None:
        inside = self._overlaps(start, end)
        total, wholly = len(inside), np.count_nonzero(~inside)
        partly = np.count_nonzero(inside & ((self.entry < start) | (self.exit > end)))
        first = horizon.date or "the first day"
        days = f"{first}" if horizon.days == 1 else f"{horizon.days} days from {first}"
        if 0 < wholly == total:
            raise InputError(
                f"{self.source}: no crossing on {days}; {self._extent}. Give another {parameter('date')}."
            )
        if wholly:
            more = f", and {partly:,} more partly" if partly else ""
            advice = "" if horizon.chosen else f" {CHOOSE_DAYS}"
            found = f"{wholly:,} of {total:,} crossings lie outside the horizon ({days}){more}"
            warn(f"{self.source}: {found}; {self._extent}.{advice}", OtherDaysWarning)
        elif partly:
            warn(f"{self.source}: {partly:,} of {total:,} crossings lie partly outside the horizon ({days})")

    @property
    def _extent(self) -> str:
        if not self.has_dates:
            return "the times have no dates, and run past 24:00"
        first, last = self.dates[0], self.dates[-1]
        return f"the traffic is of {first}" if first == last else f"the traffic runs from {first} to {last}"

    def _report_empty_days(self, horizon: Horizon) -> None:
        day = (self.entry - self._start(horizon)) // _DAY
        empty = horizon.days - len(np.unique(day[(day >= 0) & (day < horizon.days)]))
        if empty and (horizon.date or len(day)):
            days = horizon.date if horizon.days == 1 else f"{empty} of the {horizon.days} days planned"
            warn(f"{self.source}: no flight enters on {days}")


def starts_a_group(codes: Integers) -> NDArray[np.bool_]:
    return np.asarray(np.diff(codes, prepend=-1) != 0)


def _occupied(
    flight: Integers, entry: Integers, exit: Integers, period: int, periods: int
) -> tuple[Integers, Integers]:
    """The range of periods that each crossing adds to those of the same flight's earlier crossings."""
    first = np.clip(entry // period, 0, periods)
    stop = np.clip(np.maximum(exit - 1, entry) // period + 1, 0, periods)
    # Lifting each flight above the one before lets one running maximum serve them all.
    lift = flight * (periods + 1)
    counted = np.maximum.accumulate(stop + lift)
    first[1:] = np.maximum(first[1:], counted[:-1] - lift[1:])
    return first, np.maximum(first, stop)


def _coverage(first: Integers, stop: Integers, periods: int) -> Integers:
    """For each period, how many of the ranges hold it."""
    opened, closed = (np.bincount(np.clip(ends, 0, periods), minlength=periods + 1) for ends in (first, stop))
    return np.cumsum(opened - closed)[:periods]


def _clocks(times: Integers) -> list[str]:
    return list(map(clock_text, (times // SECOND).tolist()))


def _iso(times: Integers) -> list[str]:
    moments = times.astype("datetime64[us]")
    texts = np.datetime_as_string(moments, unit="us" if (times % SECOND).any() else "s", timezone="UTC")
    return list(texts.tolist())
