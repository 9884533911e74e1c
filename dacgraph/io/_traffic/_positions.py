"""From rows of surveillance data, with the columns of the `traffic` library, to flights."""

import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import InputError
from dacgraph.airspace._crossings import LEVEL, TIME, Floats, Integers, Legs
from dacgraph.airspace._table import Table
from dacgraph.airspace._timestamps import DateOrder
from dacgraph.io._traffic import _columns as columns
from dacgraph.io._traffic._flights import HIGHEST_LEVEL, Flights, unique_names

REQUIRED = ("timestamp", "latitude", "longitude", "altitude")
OPTIONAL = ("flight_id", "icao24", "callsign", "onground")

_MAX_GAP_MINUTES = 10
_FEET_PER_LEVEL = 100


def join_positions(table: Table, max_gap: float | None, date_order: DateOrder | None) -> Flights:
    """Join each position to the next of its flight. Nothing is known of a long gap: it ends the flight."""
    if not table.columns.keys() & {"flight_id", "icao24", "callsign"}:
        raise InputError(
            f'{table.source}: no column tells flights apart. Add "icao24", "callsign" or "flight_id".'
        )
    minutes = _MAX_GAP_MINUTES if max_gap is None else max_gap
    points = _points(table, date_order)
    flight_id, icao24, callsign = (
        columns.names(table, column) for column in ("flight_id", "icao24", "callsign")
    )
    callsign = _carried_over(callsign, icao24, points[:, TIME], 60 * minutes)
    identity = np.where(flight_id != "", flight_id, icao24 + " " + callsign)

    grounded = columns.flags(table, "onground") | (points[:, LEVEL] <= 0)
    incomplete = ~grounded & np.isnan(points).any(axis=1)
    nameless = ~grounded & ~incomplete & (identity == " ")
    rows = np.flatnonzero(~(grounded | incomplete | nameless))
    rows, follows, gap = _in_sequence(rows, identity, points[:, TIME], 60 * minutes)

    joined = follows & ~gap
    flight, ends = np.cumsum(~joined) - 1, np.flatnonzero(joined)
    legs = Legs(flight[ends], points[rows[ends - 1]], points[rows[ends]])
    left_out = {
        "rows on the ground": grounded,
        "rows with no time, position or altitude": incomplete,
        "rows that name no flight": nameless,
        f"gaps of over {minutes:g} minutes, each of which ends a flight": gap,
    }
    names = unique_names(flight_id[row] or callsign[row] or icao24[row] for row in rows[~joined])
    return Flights(table.source, names, legs, {why: int(chosen.sum()) for why, chosen in left_out.items()})


def _points(table: Table, date_order: DateOrder | None) -> Floats:
    return np.column_stack(
        [
            columns.seconds(table, "timestamp", date_order),
            columns.numbers(table, "longitude", 180),
            columns.numbers(table, "latitude", 90),
            columns.numbers(table, "altitude", HIGHEST_LEVEL * _FEET_PER_LEVEL) / _FEET_PER_LEVEL,
        ]
    )


def _in_sequence(
    rows: Integers, key: NDArray[np.object_], time: Floats, longest: float
) -> tuple[Integers, NDArray[np.bool_], NDArray[np.bool_]]:
    """The rows by key and time; whether each follows one of the same key; and whether it does so too late."""
    numbers = {name: number for number, name in enumerate(sorted(set(key)))}
    codes = np.fromiter(map(numbers.__getitem__, key[rows]), np.int64)
    order = np.lexsort((time[rows], codes))
    follows = np.diff(codes[order], prepend=-1) == 0
    return rows[order], follows, follows & (np.diff(time[rows[order]], prepend=0) > longest)


def _carried_over(
    callsign: NDArray[np.object_], icao24: NDArray[np.object_], time: Floats, longest: float
) -> NDArray[np.object_]:
    """Callsigns are sent less often than positions: a row without one takes its neighbour's."""
    if callsign.all():
        return callsign
    rows, follows, gap = _in_sequence(np.flatnonzero((icao24 != "") & ~np.isnan(time)), icao24, time, longest)
    stretches = np.cumsum(~follows | gap)
    filled = callsign.copy()
    for direction in (1, -1):
        ordered, stretch = rows[::direction], stretches[::direction]
        latest = np.maximum.accumulate(np.where(filled[ordered] != "", np.arange(len(ordered)), 0))
        reached = stretch[latest] == stretch
        filled[ordered[reached]] = filled[ordered[latest[reached]]]
    return filled
