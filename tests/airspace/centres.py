"""A centre of two elementary sectors, small enough to count by eye."""

from dacgraph.airspace import Airspace

TABLES = {
    "sectors": {"AB": ["A", "B"]},
    "configurations": {"joined": ["AB"], "split": ["A", "B"]},
    "capacities": {"AB": 1, "A": 1, "B": 1},
}


def crossing(flight, sector, entry, exit, day=1):
    return flight, sector, f"2030-06-{day:02}T{entry}Z", f"2030-06-{day:02}T{exit}Z"


def centre(**tables):
    traffic = {} if "demand" in tables else {"crossings": [crossing("F1", "A", "10:00", "10:10")]}
    return Airspace(**(TABLES | traffic | tables))
