"""When flights enter and leave sectors, by exact intersection of straight legs with layers of airspace."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import attrs
import numpy as np
import shapely
from numpy.typing import NDArray

from dacgraph.airspace._geometry import Block, layers

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

# The columns of a point: seconds since 1970 in UTC, degrees, degrees, hundreds of feet.
TIME, LONGITUDE, LATITUDE, LEVEL = range(4)
POSITION = [LONGITUDE, LATITUDE]

# Legs are moved by under a millimetre, so that one along a shared border lies in one sector, not in both.
_NUDGE_DEGREES = np.array([1e-9, 0.618e-9])
# An instant this close after a whole second is that second: the rest is the nudge and rounding.
_NOISE_SECONDS = 1e-3


@attrs.frozen(eq=False)
class Legs:
    """Straight pieces of flight at constant speed: a flight's number and two points for each."""

    flight: Integers
    start: Floats
    end: Floats

    def __getitem__(self, chosen: NDArray[np.bool_] | Integers) -> "Legs":
        return Legs(self.flight[chosen], self.start[chosen], self.end[chosen])

    @property
    def seconds(self) -> Floats:
        return self.end[:, TIME] - self.start[:, TIME]


class Passage(NamedTuple):
    """A flight is inside a sector at each whole second from `entry` up to but not `exit`."""

    entry: int
    exit: int
    flight: int
    sector: str


def find_passages(legs: Legs, sectors: Mapping[str, Sequence[Block]]) -> list[Passage]:
    """Every passage of a flight through one of the sectors, in order of entry."""
    stacks = {sector: layers(blocks) for sector, blocks in sectors.items()}
    areas = [layer.area for stack in stacks.values() for layer in stack]
    if not areas:
        return []
    legs = _near(_unwrapped(legs), shapely.total_bounds(areas))
    index = shapely.STRtree(_ground_tracks(legs))
    return sorted(
        Passage(entry, exit, flight, sector)
        for sector, stack in stacks.items()
        for flight, entry, exit in _joined([span for layer in stack for span in _spans(legs, index, layer)])
    )


def _unwrapped(legs: Legs) -> Legs:
    """A leg over the 180th meridian becomes one on each side of the map, not one across all of it."""
    turns = np.round((legs.end[:, LONGITUDE] - legs.start[:, LONGITUDE]) / 360)
    shift = np.outer(360 * turns, np.eye(4)[LONGITUDE])
    over = turns != 0
    return Legs(
        np.concatenate([legs.flight, legs.flight[over]]),
        np.concatenate([legs.start, legs.start[over] + shift[over]]),
        np.concatenate([legs.end - shift, legs.end[over]]),
    )


def _near(legs: Legs, bounds: Floats) -> Legs:
    """The legs whose box meets `bounds`, so that no geometry is built for the rest of the continent."""
    start, end = legs.start[:, POSITION], legs.end[:, POSITION]
    meets = (np.maximum(start, end) >= bounds[:2]) & (np.minimum(start, end) <= bounds[2:])
    return legs[np.asarray(meets.all(axis=1))]


def _ground_tracks(legs: Legs) -> NDArray[np.object_]:
    """A line for each leg, or a point where the position stays the same."""
    start, end = legs.start[:, POSITION] + _NUDGE_DEGREES, legs.end[:, POSITION] + _NUDGE_DEGREES
    tracks: NDArray[np.object_] = shapely.linestrings(np.stack([start, end], axis=1))
    still = (start == end).all(axis=1)
    tracks[still] = shapely.points(start[still])
    return tracks


def _spans(legs: Legs, index: shapely.STRtree, layer: Block) -> Iterator[tuple[int, int, int]]:
    """(flight, entry, exit) for each piece of a leg that is inside the layer."""
    candidates = index.query(layer.area, predicate="intersects")
    first, last = _between_levels(legs[candidates], layer)
    is_level = first < last
    candidates, first, last = candidates[is_level], first[is_level], last[is_level]

    owner, enters, leaves = _over_area(index.geometries[candidates], layer.area)
    pieces = legs[candidates[owner]]
    fractions = np.stack([np.maximum(enters, first[owner]), np.minimum(leaves, last[owner])])
    instants = pieces.start[:, TIME] + fractions * pieces.seconds
    entries, exits = np.ceil(instants - _NOISE_SECONDS).astype(np.int64)
    lasts = entries < exits
    return zip(pieces.flight[lasts].tolist(), entries[lasts].tolist(), exits[lasts].tolist(), strict=True)


def _between_levels(legs: Legs, layer: Block) -> tuple[Floats, Floats]:
    """From and to which fraction of its length each leg is at the layer's levels."""
    level = legs.start[:, LEVEL]
    climb = legs.end[:, LEVEL] - level
    cruising = climb == 0
    with np.errstate(over="ignore"):
        reached = np.stack([layer.lower - level, layer.upper - level]) / np.where(cruising, 1, climb)
    first, last = np.sort(reached.clip(0, 1), axis=0)
    within = (layer.lower <= level) & (level < layer.upper)
    return np.where(cruising, 0, first), np.where(cruising, within, last)


def _over_area(tracks: NDArray[np.object_], area: shapely.Geometry) -> tuple[Integers, Floats, Floats]:
    """For each piece of a track over the area: which track, and from and to which fraction of its length."""
    shapely.prepare(area)
    covered = shapely.covers(area, tracks)  # most tracks are, and this costs far less than cutting them
    whole, cut = np.flatnonzero(covered), np.flatnonzero(~covered)
    parts, owner = shapely.get_parts(shapely.intersection(tracks[cut], area), return_index=True)
    has_length = shapely.length(parts) > 0
    parts, owner = parts[has_length], cut[owner[has_length]]
    ends = shapely.get_point(parts, [[0], [-1]])
    enters, leaves = np.sort(shapely.line_locate_point(tracks[owner], ends, normalized=True), axis=0)
    return (
        np.concatenate([whole, owner]),
        np.concatenate([np.zeros(len(whole)), enters]),
        np.concatenate([np.ones(len(whole)), leaves]),
    )


def _joined(spans: list[tuple[int, int, int]]) -> list[tuple[int, int, int]]:
    """One span for each run of a flight's spans that touch or overlap."""
    joined: list[tuple[int, int, int]] = []
    for flight, entry, exit in sorted(spans):
        if joined and joined[-1][0] == flight and entry <= joined[-1][2]:
            joined[-1] = (flight, joined[-1][1], max(exit, joined[-1][2]))
        else:
            joined.append((flight, entry, exit))
    return joined
