"""Demand counted from the crossings of flights."""

import datetime as dt
import functools
from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import InputError, parameter, quoted, warn
from dacgraph.airspace._catalogue import Catalogue
from dacgraph.airspace._cells import DAY, shown
from dacgraph.airspace._horizon import Horizon
from dacgraph.airspace._table import Table
from dacgraph.airspace._timestamps import EPOCH, SECOND, DateOrder

Integers = NDArray[np.int64]

_DAY = DAY * SECOND
_CHOOSE = (
    f"Choose a day with {parameter('date', 'YYYY-MM-DD')}, or plan several with {parameter('days', ...)}."
)
_ABSENCE = 6 * 3600 * SECOND
"""A name that comes back on a later date after so long is another flight: callsigns recur daily."""


@attrs.frozen(eq=False)
class Traffic:
    """Crossings in order of flight, then of entry. Times are microseconds since 1970."""

    source: str
    names: Sequence[str]
    """Of each flight. Flights of different dates may share a name."""
    elementary: Sequence[str]
    flight: Integers
    sector: Integers
    entry: Integers
    exit: Integers

    @functools.cached_property
    def dates(self) -> tuple[dt.date, ...]:
        return tuple(EPOCH.date() + dt.timedelta(days=int(day)) for day in np.unique(self.entry // _DAY))

    def count(self, sectors: Mapping[str, Sequence[str]], horizon: Horizon, window: int | None) -> Integers:
        """Demand by sector and period: entries in `window` microseconds or, without one, occupancy."""
        start = ((horizon.date or EPOCH.date()) - EPOCH.date()).days * _DAY
        period, end = horizon.period * SECOND, start + horizon.days * _DAY
        # The last periods' windows look past the horizon's end.
        near = self._flights_between(start, max(end, end - period + (window or 0)))
        if not horizon.chosen:
            self._require_one_day(start, near)
        self._report_outside(start, end, horizon)
        self._report_empty_days(horizon)

        rows = np.flatnonzero(near[self.flight])
        flight, part = self.flight[rows], self.sector[rows]
        entry, exit = self.entry[rows] - start, self.exit[rows] - start
        position = {name: index for index, name in enumerate(self.elementary)}
        demand = np.empty((len(sectors), horizon.periods), np.int64)
        for counts, parts in zip(demand, sectors.values(), strict=True):
            inside = np.isin(part, [position[name] for name in parts], kind="table")
            if window is None:
                first, stop = _occupied(flight[inside], entry[inside], exit[inside], period, horizon.periods)
            else:
                first_entry = entry[inside][_starts_a_group(flight[inside])]
                first, stop = (first_entry - window) // period + 1, first_entry // period + 1
            counts[:] = _coverage(first, stop, horizon.periods)
        return demand

    def rows(self) -> Iterator[tuple[object, ...]]:
        order = np.argsort(self.entry, kind="stable")
        flights = [self.names[flight] for flight in self.flight[order].tolist()]
        sectors = [self.elementary[sector] for sector in self.sector[order].tolist()]
        return zip(flights, sectors, _iso(self.entry[order]), _iso(self.exit[order]), strict=True)

    def _overlaps(self, start: int, end: int) -> NDArray[np.bool_]:
        return np.asarray((self.entry < end) & ((self.exit > start) | (self.entry == start)))

    def _flights_between(self, start: int, end: int) -> NDArray[np.bool_]:
        present = np.zeros(len(self.names), np.bool_)
        present[self.flight[self._overlaps(start, end)]] = True
        return present

    def _require_one_day(self, start: int, near: NDArray[np.bool_]) -> None:
        """The earliest entry sets the date only if that leaves out at most a third of the flights."""
        if 3 * np.count_nonzero(~near) > len(near):
            busiest = self.dates[0] + dt.timedelta(int(np.bincount((self.entry - start) // _DAY).argmax()))
            raise InputError(
                f"{self.source}: the crossings are of several days: {self._extent}, and is busiest on"
                f" {busiest}. {_CHOOSE}"
            )

    def _report_outside(self, start: int, end: int, horizon: Horizon) -> None:
        inside = self._overlaps(start, end)
        total, wholly = len(inside), np.count_nonzero(~inside)
        partly = np.count_nonzero(inside & ((self.entry < start) | (self.exit > end)))
        days = f"{horizon.date}" if horizon.days == 1 else f"{horizon.days} days from {horizon.date}"
        if 0 < wholly == total:
            raise InputError(
                f"{self.source}: no crossing on {days}; {self._extent}. Give another {parameter('date')}."
            )
        if wholly:
            more = f", and {partly:,} more partly" if partly else ""
            advice = "" if horizon.chosen else f" {_CHOOSE}"
            found = f"{wholly:,} of {total:,} crossings lie outside the horizon ({days}){more}"
            warn(f"{self.source}: {found}; {self._extent}.{advice}")
        elif partly:
            warn(f"{self.source}: {partly:,} of {total:,} crossings lie partly outside the horizon ({days})")

    @property
    def _extent(self) -> str:
        first, last = self.dates[0], self.dates[-1]
        return f"the traffic is of {first}" if first == last else f"the traffic runs from {first} to {last}"

    def _report_empty_days(self, horizon: Horizon) -> None:
        if first := horizon.date:
            busy = sum(0 <= (date - first).days < horizon.days for date in self.dates)
            if empty := horizon.days - busy:
                days = first if horizon.days == 1 else f"{empty} of the {horizon.days} days planned"
                warn(f"{self.source}: no flight enters on {days}")


def read_traffic(table: Table, catalogue: Catalogue, date_order: DateOrder | None) -> Traffic:
    names = table.names("flight")
    elementary = catalogue.elementary
    sector = _codes(_elementary_names(table, catalogue), elementary)
    entry, exit = table.timestamps("entry", "exit", date_order=date_order)
    if (exit < entry).any():
        row = int(np.argmax(exit < entry))
        raise table.error(
            row,
            f'the exit of flight "{names[row]}", {shown(table.columns["exit"][row])},'
            f" is before its entry, {shown(table.columns['entry'][row])}",
        )
    if not names:
        warn(f"{table.source}: there is no crossing, so all demand is 0")

    distinct = list(dict.fromkeys(names))
    name = _codes(names, distinct)
    order = np.lexsort((entry, name))
    name, sector, entry, exit = name[order], sector[order], entry[order], exit[order]
    is_new = _starts_a_group(name)
    is_new[1:] |= (entry[1:] - exit[:-1] > _ABSENCE) & (entry[1:] // _DAY > entry[:-1] // _DAY)
    flights = [distinct[code] for code in name[is_new].tolist()]
    return Traffic(table.source, flights, elementary, np.cumsum(is_new) - 1, sector, entry, exit)


def _elementary_names(table: Table, catalogue: Catalogue) -> list[str]:
    names = table.known_names("sector", catalogue.sectors, "sector")
    crossed = set(names)
    if collapsed := crossed.difference(catalogue.elementary):
        name = min(collapsed)
        raise table.error(
            names.index(name),
            f'"{name}" is not an elementary sector. Give the crossings of {quoted(catalogue.sectors[name])}.',
        )
    if unplanned := crossed.difference(*(catalogue.sectors[sector] for sector in catalogue.usable)):
        warn(f"{table.source}: the crossings of {quoted(unplanned)} count nowhere: no configuration has them")
    return names


def _codes(names: Sequence[str], distinct: Sequence[str]) -> Integers:
    position = {name: index for index, name in enumerate(distinct)}
    return np.fromiter(map(position.__getitem__, names), np.int64, len(names))


def _starts_a_group(codes: Integers) -> NDArray[np.bool_]:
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


def _iso(times: Integers) -> list[str]:
    moments = times.astype("datetime64[us]")
    texts = np.datetime_as_string(moments, unit="us" if (times % SECOND).any() else "s", timezone="UTC")
    return list(texts.tolist())
