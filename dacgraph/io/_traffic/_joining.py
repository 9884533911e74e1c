"""From positions to flights."""

from collections.abc import Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import quoted, warn
from dacgraph.airspace._crossings import LATITUDE, LEVEL, LONGITUDE, POSITION, TIME, Floats, Integers, Legs
from dacgraph.io._traffic._flights import Flights, unique_names
from dacgraph.io._traffic._positions import Positions

_MAX_GAP_MINUTES = 10
# In degrees a second: about ten times the speed of sound.
_IMPOSSIBLE_SPEED = 0.03
_LEAST_JUMP_DEGREES = 0.2


def join_positions(source: str, parts: Sequence[Positions], max_gap: float | None) -> Flights:
    """Join each position to the next of its flight. Nothing is known of a long gap: it ends the flight."""
    fields = zip(*(attrs.astuple(part, recurse=False) for part in parts), strict=True)
    points, flight_id, icao24, callsign, onground, is_old = map(np.concatenate, fields)
    minutes = _MAX_GAP_MINUTES if max_gap is None else max_gap
    callsign = _carried_over(callsign, icao24, points[:, TIME], 60 * minutes)
    identity = np.where(flight_id != "", flight_id, icao24 + " " + callsign)

    grounded = onground | (points[:, LEVEL] <= 0)
    incomplete = ~grounded & np.isnan(points).any(axis=1)
    nameless = ~grounded & ~incomplete & (identity == " ")
    rows = np.flatnonzero(~(grounded | incomplete | nameless))
    rows, follows, gap = _in_sequence(rows, identity, points[:, TIME], 60 * minutes)
    repeated = follows & is_old[rows]
    repeated[1:] &= (np.diff(points[rows][:, POSITION], axis=0) == 0).all(axis=1)
    if repeated.any():
        rows, follows, gap = _in_sequence(rows[~repeated], identity, points[:, TIME], 60 * minutes)

    joined = follows & ~gap
    flight, ends = np.cumsum(~joined) - 1, np.flatnonzero(joined)
    legs = Legs(flight[ends], points[rows[ends - 1]], points[rows[ends]])
    left_out = {
        "rows on the ground": grounded,
        "rows with no time, position or altitude": incomplete,
        "rows that name no flight": nameless,
        "rows that repeat an old position": repeated,
        f"gaps of over {minutes:g} minutes, each of which ends a flight": gap,
        "flights of one position": np.bincount(flight) == 1,
    }
    names = unique_names(flight_id[row] or callsign[row] or icao24[row] for row in rows[~joined])
    _report_shared_names(source, names, legs)
    return Flights(source, names, legs, {why: int(chosen.sum()) for why, chosen in left_out.items()})


def _report_shared_names(source: str, names: Sequence[str], legs: Legs) -> None:
    """Two aircraft under one name make a flight that keeps jumping. A glitch makes only two jumps."""
    moved = legs.end - legs.start
    east = ((moved[:, LONGITUDE] + 180) % 360 - 180) * np.cos(np.radians(legs.start[:, LATITUDE]))
    is_jump = np.hypot(east, moved[:, LATITUDE]) > np.maximum(
        _IMPOSSIBLE_SPEED * legs.seconds, _LEAST_JUMP_DEGREES
    )
    jumps = np.bincount(legs.flight, is_jump)
    if shared := np.flatnonzero((jumps > 2) & (4 * jumps > np.bincount(legs.flight))).tolist():
        warn(
            f"{source}: flight {quoted([names[flight] for flight in shared])} is in two places at once."
            " Aircraft that share a name count as one flight, so give each its own flight_id."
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
