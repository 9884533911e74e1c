"""Demand and capacity: what rules see of them, and where they are carried or dropped."""

import pickle

import pytest

import dacgraph
from dacgraph import InputError, Instance, StepCost
from dacgraph.batch._fingerprint import fingerprint

SECTORS = {"one": ["ALL"], "two": ["EAST", "WEST"]}
DEMAND = {"ALL": [4, 9], "EAST": [1, 5], "WEST": [3, 4]}
DAY = Instance(
    {"one": [0, 0], "two": [1, 1]},
    sectors=SECTORS,
    demand=DEMAND,
    capacity={name: [0.1, 6] for name in DEMAND},
)


def listed(table):
    return table and {name: row.tolist() for name, row in table.items()}


def test_a_step_shows_each_sectors_figures_in_its_period():
    over = StepCost(lambda step: sum(max(0, step.demand[name] - 6) for name in step.sectors))
    assert dacgraph.check(DAY, ["one", "one"], [over]).cost == 3
    assert dacgraph.solve(DAY, [over]).plan == ("one", "two")


@pytest.mark.parametrize("figure", ["demand", "capacity"])
def test_a_day_without_the_figure_says_so_by_name(figure):
    rule = StepCost(lambda step: getattr(step, figure)["ALL"])
    with pytest.raises((InputError, dacgraph.rcspp.ResourceError), match=f"needs each sector's {figure}"):
        dacgraph.solve(DAY.replace(**{figure: None}), [rule])


@pytest.mark.parametrize(
    "copy",
    [
        lambda day: pickle.loads(pickle.dumps(day)),
        lambda day: day.replace(permanence=2),
        lambda day: day.replace(excess={"one": [1, 2]}, sectors={"one": ["ALL"]}),
        lambda day: Instance.from_graph(day.graph),
        lambda day: Instance.from_graph(day.to_networkx()),
        lambda day: dacgraph.average([day, day, day]),
    ],
)
def test_copies_carry_the_figures(copy):
    assert listed(copy(DAY).demand) == DEMAND
    assert listed(copy(DAY).capacity) == listed(DAY.capacity)


@pytest.mark.parametrize(
    "changes",
    [{"sectors": None}, {"sectors": SECTORS | {"one": ["NEW"]}}, {"excess": {"one": [0], "two": [0]}}],
)
def test_a_copy_drops_the_figures_that_no_longer_cover_it(changes):
    assert (DAY.replace(**changes).demand, DAY.replace(**changes).capacity) == (None, None)
    with pytest.raises(InputError, match="demand"):
        DAY.replace(**changes, demand=DEMAND)


def test_an_average_has_the_mean_demand_if_every_scenario_has_one():
    busy = DAY.replace(demand=DEMAND | {"ALL": [8, 9]})
    assert dacgraph.average([DAY, busy], [1, 3]).demand["ALL"].tolist() == [7, 9]
    assert dacgraph.average([DAY, busy.replace(demand=None)]).demand is None


@pytest.mark.parametrize("figure", ["demand", "capacity"])
def test_a_batch_tells_days_apart_by_their_figures(figure):
    assert fingerprint(DAY.replace(permanence=1)) == fingerprint(DAY)
    assert fingerprint(DAY.replace(**{figure: DEMAND | {"ALL": [0, 0]}})) != fingerprint(DAY)


def test_scenarios_of_a_large_catalogue_need_no_arcs():
    calm, storm = (
        Instance({f"c{n}": [(n + shift) % 450] * 21 for n in range(450)}, max_arcs=30_000) for shift in (1, 3)
    )
    assert dacgraph.average([calm, storm]).excess["c0"][0] == 2
    assert dacgraph.WorstCase([storm.replace(name="storm")]).completion_bound((5.0,), (1, "c0")) == 5
