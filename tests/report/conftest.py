import pytest

import dacgraph
from dacgraph.airspace import Airspace


@pytest.fixture(scope="session")
def make_airspace():
    """Four periods of 6 hours. The plan joins, splits, splits and joins; only EAST is left overloaded."""

    def make(*, east="EAST", split="split", name="centre"):
        counts = {east: [2, 13, 11, 6], "WEST": [1, 9, 7, 1], "ALL": [3, 22, 18, 7]}
        hours = ["00:00", "06:00", "12:00", "18:00", "24:00"]
        return Airspace(
            name=name,
            sectors={"ALL": [east, "WEST"]},
            configurations={"joined": ["ALL"], split: [east, "WEST"]},
            capacities=dict.fromkeys(counts, 10),
            demand=[
                (sector, *hours[at : at + 2], count)
                for sector, row in counts.items()
                for at, count in enumerate(row)
            ],
            operated=[("00:00", "12:00", "joined"), ("12:00", "24:00", split)],
        )

    return make


@pytest.fixture(scope="session")
def solved(make_airspace):
    """A function from names to the result and the load of that airspace."""

    def solve(**names):
        airspace = make_airspace(**names)
        day = airspace.to_instance(period_minutes=360, permanence=1, quiescence=1)
        return dacgraph.solve(day), airspace.load(period_minutes=360)

    return solve
