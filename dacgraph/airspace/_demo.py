"""Merrow, a control centre that does not exist, with one summer day of traffic.

Its airspace is three columns from west to east, each with a lower and an upper elementary sector.
"""

import datetime as dt
import random
from collections.abc import Iterator

from dacgraph.airspace._airspace import Airspace

_MIDNIGHT = dt.datetime(2030, 6, 14, tzinfo=dt.UTC)
_SEED = 6

_SECTORS = {
    "ALL": ["WL", "WU", "CL", "CU", "EL", "EU"],
    "LOWER": ["WL", "CL", "EL"],
    "UPPER": ["WU", "CU", "EU"],
    "WEST": ["WL", "WU"],
    "CENTRE": ["CL", "CU"],
    "EAST": ["EL", "EU"],
    "WC": ["WL", "WU", "CL", "CU"],
    "CE": ["CL", "CU", "EL", "EU"],
}
_CONFIGURATIONS = {
    "1A": ["ALL"],
    "2A": ["LOWER", "UPPER"],
    "2B": ["WEST", "CE"],
    "2C": ["WC", "EAST"],
    "3A": ["WEST", "CENTRE", "EAST"],
    "3B": ["WL", "WU", "CE"],
    "3C": ["WC", "EL", "EU"],
    "4A": ["LOWER", "WU", "CU", "EU"],
    "4B": ["WL", "WU", "CENTRE", "EAST"],
    "4C": ["WEST", "CENTRE", "EL", "EU"],
    "5A": ["WL", "WU", "CENTRE", "EL", "EU"],
    "6A": ["WL", "WU", "CL", "CU", "EL", "EU"],
}
_COLLAPSED = {"ALL": 20, "LOWER": 22, "UPPER": 26, "WC": 24, "CE": 24, "WEST": 26, "CENTRE": 28, "EAST": 26}
_CAPACITIES = _COLLAPSED | {"WL": 20, "WU": 24, "CL": 20, "CU": 24, "EL": 20, "EU": 24}
_STORM = [("EAST", 20, "15:00", "17:00"), ("EU", 16, "15:00", "17:00")]
_STAFFING = [
    ("00:00", "05:00", 2),
    ("05:00", "07:00", 4),
    ("07:00", "12:00", 5),
    ("12:00", "14:00", 4),
    ("14:00", "20:00", 6),
    ("20:00", "22:00", 4),
    ("22:00", "24:00", 2),
]
_OPERATED = [
    ("00:00", "05:00", "1A"),
    ("05:00", "06:00", "2A"),
    ("06:00", "07:00", "3A"),
    ("07:00", "11:00", "5A"),
    ("11:00", "15:00", "3A"),
    ("15:00", "20:00", "5A"),
    ("20:00", "22:00", "2A"),
    ("22:00", "24:00", "1A"),
]
# A route's sectors, then its waves as (flights, hour of the peak, hours to either side).
_FLOWS: list[tuple[str, list[tuple[int, float, float]]]] = [
    ("WU CU EU", [(45, 8, 4), (40, 12, 11)]),
    ("EU CU WU", [(45, 17.5, 4), (40, 11.5, 11.5)]),
    ("WL", [(50, 7.5, 3), (40, 18, 4), (25, 12, 9)]),
    ("EL", [(45, 10, 3), (45, 16, 3), (25, 13, 9)]),
    ("WL WU", [(30, 9, 3), (20, 19, 3)]),
    ("EU EL", [(25, 8, 3), (30, 19, 3)]),
    ("CU", [(70, 13, 10)]),
    ("WL CL EL", [(30, 13, 9)]),
    ("CL CU", [(45, 13, 8)]),
]


def demo_airspace() -> Airspace:
    """A fictitious control centre with a day of traffic, staffing and an operated scheme.

    It is busy enough for permanence and quiescence both to change the best plan.
    `dacgraph.io.write_airspace` turns it into a template for your own data.

    Examples
    --------
    >>> from dacgraph.airspace import demo_airspace
    >>> demo_airspace()
    <Airspace Merrow: 12 configurations, 14 sectors>
    """
    return Airspace(
        name="Merrow",
        sectors=_SECTORS,
        configurations=_CONFIGURATIONS,
        capacities=[*_CAPACITIES.items(), *_STORM],
        crossings=_crossings(),
        staffing=_STAFFING,
        operated=_OPERATED,
    )


def _crossings() -> Iterator[tuple[str, str, dt.datetime, dt.datetime]]:
    # Only random() is promised to give the same numbers in every version of Python.
    draw = random.Random(_SEED).random
    arrivals = sorted(
        (round(3600 * (peak + spread * (draw() - draw()))), route)
        for route, waves in _FLOWS
        for flights, peak, spread in waves
        for _ in range(flights)
    )
    for number, (second, route) in enumerate(arrivals, 1):
        entry = _MIDNIGHT + dt.timedelta(seconds=second)
        for sector in route.split():
            exit = entry + dt.timedelta(seconds=round(360 + 420 * draw()))
            yield f"MRW{number:03}", sector, entry, exit
            entry = exit
