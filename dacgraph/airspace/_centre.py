"""The checked content of an airspace's tables, and the way back to rows."""

import datetime as dt
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import attrs
import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import InputError, parameter, warn
from dacgraph.airspace._capacities import Capacities, read_capacities
from dacgraph.airspace._catalogue import Catalogue, read_catalogue
from dacgraph.airspace._cells import clock_text, shown
from dacgraph.airspace._given import GivenDemand, read_given_demand
from dacgraph.airspace._horizon import Horizon, Measure, amount
from dacgraph.airspace._switches import Switches, read_switches
from dacgraph.airspace._table import Table
from dacgraph.airspace._timestamps import SECOND, DateOrder
from dacgraph.airspace._timetable import Span, gaps, over_periods, read_spans, without_overlap
from dacgraph.airspace._traffic import Traffic, read_traffic

_WINDOW_MINUTES = 60


@attrs.frozen
class Centre:
    catalogue: Catalogue
    capacities: Capacities
    traffic: Traffic | GivenDemand
    staffing: Sequence[Span[float]]
    switches: Switches | None
    operated: Sequence[Span[str]]

    @property
    def dates(self) -> tuple[dt.date, ...]:
        return self.traffic.dates if isinstance(self.traffic, Traffic) else ()

    def first_date(self, horizon: Horizon) -> dt.date | None:
        return horizon.date or next(iter(self.dates), None)

    def demand(self, horizon: Horizon, measure: Measure | None, window: float | None) -> NDArray[Any]:
        """By usable sector and period."""
        if isinstance(self.traffic, GivenDemand):
            for option, value in {"demand": measure, "window": window, "date": horizon.date}.items():
                if value is not None:
                    raise InputError(
                        f"{self.traffic.source}: {parameter(option)} needs crossings,"
                        " and here the demand is given. Leave the option out."
                    )
            return self.traffic.count(self.catalogue.usable, horizon)
        sectors = {sector: self.catalogue.sectors[sector] for sector in self.catalogue.usable}
        dated = attrs.evolve(horizon, date=self.first_date(horizon))
        return self.traffic.count(sectors, dated, _window(measure, window))

    def capacity(self, horizon: Horizon) -> NDArray[np.float64]:
        """By usable sector and period."""
        return np.tile(
            [self.capacities.of(sector, horizon.period) for sector in self.catalogue.usable], horizon.days
        )

    def staffed(self, horizon: Horizon) -> NDArray[np.float64]:
        """The most sectors that may be open in each period."""
        return np.tile(over_periods(self.staffing, horizon.period, np.minimum, np.inf), horizon.days)

    def rows(self) -> dict[str, Iterable[tuple[object, ...]]]:
        """Each table that is there, with its columns in the usual order."""
        tables = {
            "sectors": _pairs(self.catalogue.listed),
            "configurations": _pairs(self.catalogue.configurations),
            "capacities": self.capacities.rows(),
            "crossings" if isinstance(self.traffic, Traffic) else "demand": self.traffic.rows(),
        }
        if self.switches is not None:
            tables["transitions"] = _pairs(self.switches)
        for name, spans in (("staffing", self.staffing), ("operated", self.operated)):
            if spans:
                tables[name] = [(clock_text(span.start), clock_text(span.end), span.value) for span in spans]
        return tables


def read_centre(tables: Mapping[str, Table], date_order: DateOrder | None) -> Centre:
    catalogue = read_catalogue(tables["sectors"], tables["configurations"])
    return Centre(
        catalogue,
        read_capacities(tables["capacities"], catalogue),
        _read_demand(tables, catalogue, date_order),
        _read_staffing(tables["staffing"]) if "staffing" in tables else (),
        read_switches(tables["transitions"], catalogue) if "transitions" in tables else None,
        _read_operated(tables["operated"], catalogue) if "operated" in tables else (),
    )


def _read_demand(
    tables: Mapping[str, Table], catalogue: Catalogue, date_order: DateOrder | None
) -> Traffic | GivenDemand:
    if "crossings" in tables and "demand" in tables:
        raise InputError(
            f"{tables['crossings'].source} and {tables['demand'].source} are both given. Keep one."
        )
    if "crossings" in tables:
        return read_traffic(tables["crossings"], catalogue, date_order)
    if "demand" in tables:
        return read_given_demand(tables["demand"], catalogue)
    raise InputError("an airspace needs crossings or demand, and neither is given")


def _read_staffing(table: Table) -> list[Span[float]]:
    counts = table.numbers("max_sectors")
    for row, count in enumerate(counts):
        if not count.is_integer():
            raise table.error(
                row, f"max_sectors {shown(table.columns['max_sectors'][row])} is not a whole number"
            )
    return list(read_spans(table, counts))


def _read_operated(table: Table, catalogue: Catalogue) -> list[Span[str]]:
    names = table.known_names("configuration", catalogue.configurations, "configuration")
    spans = without_overlap(table, list(read_spans(table, names)), "the configuration")
    # An end written as its last minute, like 23:59, leaves a gap that is not worth a warning.
    if missed := [(start, end) for start, end in gaps(spans) if end - start > 60]:
        start, end = map(clock_text, missed[0])
        warn(
            f"{table.source}: no row from {start} to {end}. The operated excess leaves out times with no row."
        )
    return spans


def _window(measure: Measure | None, minutes: float | None) -> int | None:
    """The window in microseconds, or None for occupancy."""
    if measure not in (None, "entries", "occupancy"):
        raise InputError(f'{parameter("demand")} must be "entries" or "occupancy", not "{measure}"')
    if measure != "occupancy":
        return round(
            amount(parameter("window"), _WINDOW_MINUTES if minutes is None else minutes, zero=False)
            * 60
            * SECOND
        )
    if minutes is not None:
        raise InputError(
            f"{parameter('window')} is for {parameter('demand', 'entries')}:"
            " occupancy is counted over the period itself"
        )
    return None


def _pairs(groups: Mapping[str, Iterable[str]]) -> Iterable[tuple[object, ...]]:
    return [(name, member) for name, members in groups.items() for member in members]
