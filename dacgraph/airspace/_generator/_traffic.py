"""A day of flights over a grid, and the demand and capacity that they give each sector."""

import itertools
import math

import attrs
import numpy as np
from numpy.random import RandomState
from numpy.typing import NDArray

from dacgraph.airspace._generator._lattice import COLUMNS, PERIOD_MINUTES, PERIODS, ROWS, Sector

_HEIGHT, _WIDTH = 60, 100
_FLIGHTS = 1500
_HUBS = ((20, 35), (20, 65), (40, 35), (40, 65))
_BULGES = (-0.15, 0.15)  # How far a route bends from the straight line, as a share of its length.
_HALF_ANGLE = math.pi / 3  # A route is a third of an ellipse.
_POINTS_A_ROUTE = 200
_MINUTES_A_CELL = (0.6, 1.2)
_PEAK_SHARE = 0.85
_GAIN_A_SECTOR, _MOST_GAIN_PERCENT = 3, 30


@attrs.frozen(eq=False)
class Traffic:
    """For each period of each flight, the elementary sectors it is in, one bit each; and their capacities."""

    periods: NDArray[np.int64]
    visited: NDArray[np.int64]
    elementary_capacity: NDArray[np.int64]

    def demand(self, sector: Sector) -> NDArray[np.int64]:
        """The flights inside the sector at any moment of each period."""
        return _occupancy(self.periods, self.visited, sector.elementary)

    def capacity(self, sector: Sector) -> NDArray[np.int64]:
        """That of its largest part, with a capped gain for every other part."""
        largest = self.elementary_capacity[sector.elementary].max(axis=0)
        gain = np.minimum(_GAIN_A_SECTOR * (sector.size - 1), largest * _MOST_GAIN_PERCENT // 100)
        return np.asarray(largest + gain)

    def excess(self, sector: Sector) -> NDArray[np.int64]:
        return (self.demand(sector) - self.capacity(sector)).clip(min=0)


def draw_traffic(random: RandomState) -> Traffic:
    routes = _routes(random)
    cells = routes[random.randint(len(routes), size=_FLIGHTS)]
    elementary = _bands(cells[..., 0], ROWS) * COLUMNS + _bands(cells[..., 1], COLUMNS)

    visits = np.zeros((_FLIGHTS, PERIODS), dtype=np.int64)
    np.bitwise_or.at(visits, (np.arange(_FLIGHTS)[:, None], _periods(cells, random)), 1 << elementary)
    flights, periods = np.nonzero(visits)
    visited = visits[flights, periods]

    peaks = np.array([_occupancy(periods, visited, [sector]).max() for sector in range(ROWS * COLUMNS)])
    noise = random.randint(-1, 2, size=(ROWS * COLUMNS, PERIODS))
    capacity = np.rint(_PEAK_SHARE * peaks).astype(np.int64)[:, None] + noise
    return Traffic(periods, visited, np.maximum(capacity, 1))


def _routes(random: RandomState) -> NDArray[np.int64]:
    """The row and column of the cells along each route: between two hubs, or a hub and a border point."""
    border = [(row, column) for row in (0, _HEIGHT - 1) for column in random.randint(_WIDTH, size=3)]
    border += [(row, column) for column in (0, _WIDTH - 1) for row in random.randint(_HEIGHT, size=5)]
    pairs = [*itertools.combinations(_HUBS, 2), *itertools.product(_HUBS, border)]
    one_way = np.array([_elliptical_arc(np.array(pair), bulge) for pair in pairs for bulge in _BULGES])
    cells = np.clip(np.rint(one_way), 0, (_HEIGHT - 1, _WIDTH - 1)).astype(np.int64)
    return np.concatenate([cells, cells[:, ::-1]])


def _elliptical_arc(ends: NDArray[np.int64], bulge: float) -> NDArray[np.float64]:
    angle = np.linspace(-_HALF_ANGLE, _HALF_ANGLE, _POINTS_A_ROUTE)[:, None]
    along = (1 + np.sin(angle) / math.sin(_HALF_ANGLE)) / 2
    aside = bulge * (np.cos(angle) - math.cos(_HALF_ANGLE)) / (1 - math.cos(_HALF_ANGLE))
    chord = ends[1] - ends[0]
    return np.asarray(ends[0] + along * chord + aside * (-chord[1], chord[0]))


def _periods(cells: NDArray[np.int64], random: RandomState) -> NDArray[np.int64]:
    """When each flight is at each point. The day is a loop, so late flights fill the first periods."""
    day = PERIODS * PERIOD_MINUTES
    departure = random.triangular(0, day / 2, day, size=(_FLIGHTS, 1))
    pace = random.uniform(*_MINUTES_A_CELL, size=(_FLIGHTS, 1))
    cells_left = np.diff(cells, axis=1, prepend=cells[:, :1]).any(axis=2).cumsum(axis=1)
    return np.asarray((departure + pace * cells_left) // PERIOD_MINUTES, dtype=np.int64) % PERIODS


def _bands(coordinates: NDArray[np.int64], count: int) -> NDArray[np.int64]:
    """Cut one axis into bands of equal traffic, so that sectors are small where flights gather."""
    borders = np.quantile(coordinates, np.arange(1, count) / count, method="lower")
    return np.searchsorted(borders, coordinates).astype(np.int64)


def _occupancy(
    periods: NDArray[np.int64], visited: NDArray[np.int64], elementary: list[int]
) -> NDArray[np.int64]:
    inside = (visited & sum(1 << sector for sector in elementary)) != 0
    return np.bincount(periods[inside], minlength=PERIODS)
