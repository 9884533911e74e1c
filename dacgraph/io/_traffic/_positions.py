"""From a table of surveillance data, under any usual headings, to positions in our units."""

import datetime as dt
from collections.abc import Collection

import attrs
import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import InputError, parameter, warn
from dacgraph.airspace._crossings import Floats
from dacgraph.airspace._flights import report_rounded_ids
from dacgraph.airspace._layout import Layout, heading_key
from dacgraph.airspace._table import Table
from dacgraph.airspace._timestamps import DateOrder
from dacgraph.io._heights import UNIT_NAMES, Unit, as_levels, unit_in, with_units
from dacgraph.io._traffic import _columns as columns
from dacgraph.io._traffic._flights import HIGHEST_LEVEL

# Sectors are bounded by pressure levels, so a geometric altitude is the last resort.
_ALTITUDES = ("altitude", "baro altitude", "alt baro", "alt", "flight level", "fl", "geo altitude")
# The first two are OpenSky's.
_USUAL_UNITS: dict[str, Unit] = {"baroaltitude": "m", "geoaltitude": "m", "flightlevel": "fl", "fl": "fl"}
_IDENTITY = ("flight_id", "icao24", "callsign")
POSITIONS = Layout(
    ("timestamp", "latitude", "longitude", "altitude"),
    (*_IDENTITY, "onground", "date", "lastposupdate"),
    numbers=("latitude", "longitude", "altitude"),
    aliases={
        "timestamp": ("time", "time position", "time over", "datetime", "utc"),
        "latitude": ("lat",),
        "longitude": ("lon", "long", "lng"),
        "altitude": with_units(*_ALTITUDES),
        "flight_id": ("ectrl id",),
    },
    option="columns",
)

# OpenSky repeats an aircraft's last position for minutes after it is lost. Its own API allows this age.
_FRESH_SECONDS = 15
_HIGHEST_USUAL_LEVEL = 700
_HIGHEST_AIRLINER_LEVEL = 500


@attrs.frozen(eq=False)
class Positions:
    """A row for each position. A point has NaN, and a name is empty, where the file has nothing."""

    points: Floats
    flight_id: NDArray[np.object_]
    icao24: NDArray[np.object_]
    callsign: NDArray[np.object_]
    onground: NDArray[np.bool_]
    is_old: NDArray[np.bool_]


@attrs.frozen
class Conventions:
    """What a file of positions may leave unsaid."""

    layout: Layout
    altitude_unit: Unit | None
    date_order: DateOrder | None
    date: dt.date | None
    boundaries: Collection[float]
    """The levels at which sectors begin and end, against which a unit can be judged."""


def read_positions(table: Table, conventions: Conventions) -> Positions:
    if not table.columns.keys() & set(_IDENTITY):
        offer = conventions.layout.offer("flight_id", table.header)
        raise InputError(
            f'{table.source}: no column tells flights apart. Add "icao24", "callsign" or "flight_id"; {offer}'
        )
    time = columns.seconds(table, "timestamp", conventions.date_order, conventions.date)
    longitude, latitude = columns.numbers(table, "longitude", 180), columns.numbers(table, "latitude", 90)
    flight_id, icao24, callsign = (columns.names(table, column) for column in _IDENTITY)
    if report_rounded_ids(table.source, set(flight_id)):
        # The aircraft and its callsign may still tell the flights apart.
        flight_id = np.array(
            [" ".join(parts).strip() for parts in zip(flight_id, icao24, callsign, strict=True)], object
        )
    is_old = np.zeros(len(table), np.bool_)
    if "lastposupdate" in table.columns:
        cells = [cell or None for cell in table.columns["lastposupdate"]]
        if (updated := columns.as_floats(cells)) is not None:
            is_old = time - updated > _FRESH_SECONDS
    points = np.column_stack([time, longitude, latitude, _levels(table, conventions)])
    return Positions(points, flight_id, icao24, callsign, columns.flags(table, "onground"), is_old)


def _levels(table: Table, conventions: Conventions) -> Floats:
    heading = str(table.header[conventions.layout.find(table.header, table.source)["altitude"]]).strip()
    mark = columns.decimal_mark_of(table, "latitude", "longitude") or ("," if table.decimal_comma else ".")
    heights = columns.numbers(table, "altitude", 100 * HIGHEST_LEVEL, mark)
    stated = conventions.altitude_unit or unit_in(heading, _ALTITUDES)
    unit = stated or _USUAL_UNITS.get(heading_key(heading), "ft")
    if not stated and (flying := heights[heights > 0]).size:
        # Not the very highest, which may be a glitch.
        top = float(np.quantile(flying, 0.99, method="higher"))
        if other := _likelier_unit(top, unit, conventions.boundaries):
            warn(
                f'{table.source}: "{heading}" is read as {UNIT_NAMES[unit]}, but it reaches about {top:,.0f},'
                f" as if it were in {UNIT_NAMES[other]}. Say which with {parameter('altitude_unit', other)}"
                f" or {parameter('altitude_unit', unit)}."
            )
    return as_levels(heights, unit)


def _likelier_unit(top: float, unit: Unit, boundaries: Collection[float]) -> Unit | None:
    """Another unit, if this one lifts the traffic out of the sky or keeps it under the sectors' levels."""
    level = as_levels(top, unit)
    if level > _HIGHEST_USUAL_LEVEL:
        return None if unit == "ft" else "ft"
    for other in ("fl", "m"):
        higher = as_levels(top, other)
        matters = level < _HIGHEST_AIRLINER_LEVEL / 100 or any(level < each <= higher for each in boundaries)
        if level < higher <= _HIGHEST_AIRLINER_LEVEL and matters:
            return other
    return None
