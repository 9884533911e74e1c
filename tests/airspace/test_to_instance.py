import csv
import pickle
import warnings
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import dacgraph
from dacgraph._errors import InputError
from dacgraph.airspace import Airspace, InputWarning, demo_airspace
from tests.airspace.centres import centre

QUARTERS = {"period_minutes": 360, "permanence": 1, "quiescence": 1}


def all_day(**demand):
    return [(sector, "00:00", "24:00", value) for sector, value in demand.items()]


def available(instance, configuration):
    return (~np.isnan(instance.excess[configuration])).tolist()


def switches(instance):
    arcs = instance.to_networkx().edges
    return {(a, b) for (_, a), (_, b) in arcs if None not in (a, b) and a != b}


def test_the_defaults():
    instance = centre().to_instance()
    assert (instance.periods, instance.period_minutes, instance.permanence, instance.quiescence) == (
        288,
        5,
        3,
        12,
    )


decimals = st.decimals(0, 99, places=2).map(float) | st.floats(0, 99)


@given(demand=st.tuples(decimals, decimals), capacity=st.tuples(decimals, decimals), scale=decimals)
def test_excess_is_the_exact_decimal_rounded_once(demand, capacity, scale):
    airspace = Airspace(
        configurations={"split": ["A", "B"]},
        capacities=dict(zip("AB", capacity, strict=True)),
        demand=all_day(A=demand[0], B=demand[1]),
    )
    exact = sum(
        max(0, Fraction(str(d)) - Fraction(str(scale / 50)) * Fraction(str(c)))
        for d, c in zip(demand, capacity, strict=True)
    )
    assert airspace.to_instance(capacity_scale=scale / 50, **QUARTERS).excess["split"][0] == float(exact)


def test_equal_excess_is_a_tie_that_fewer_sectors_win():
    airspace = centre(demand=all_day(AB=8, A=0, B=1), capacities={"AB": 11, "A": 1, "B": 1})
    assert 8 - 0.7 * 11 > 1 - 0.7 * 1
    result = dacgraph.solve(airspace.to_instance(capacity_scale=0.7, **QUARTERS))
    assert list(result.plan) == ["joined"] * 4


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([("A", 5, "06:00", "12:00")], [3, 5, 3, 3]),
        ([("A", 1, "05:00", "07:00")], [1, 1, 3, 3]),
        ([("A", 5, "06:00", "11:00")], [3, 3, 3, 3]),
        ([("A", 5, "18:00", "06:00")], [5, 3, 3, 5]),
        ([("A", 5, "18:00", "00:00")], [3, 3, 3, 5]),
        ([("A", 5, "00:00", "00:00")], [5, 5, 5, 5]),
        ([("A", 5, "06:00", "10:00"), ("A", 5, "08:00", "12:00")], [3, 5, 3, 3]),
    ],
)
def test_a_period_has_the_least_capacity_that_holds_in_it(rows, expected):
    airspace = centre(capacities=[*rows, ("AB", 1), ("A", 3), ("B", 1)], demand=all_day(AB=0, A=0, B=0))
    load = airspace.load(period_minutes=360, days=2)
    assert load.capacity[load.sectors.index("A")].tolist() == expected * 2


def test_a_period_obeys_every_staffing_row_that_it_overlaps():
    airspace = centre(staffing=[("00:00", "24:00", 2), ("05:59", "06:01", 1)])
    assert available(airspace.to_instance(**QUARTERS), "split") == [False, False, True, True]
    assert all(available(airspace.to_instance(staffing=False, **QUARTERS), "split"))


def test_hours_that_staffing_leaves_out_are_reported_if_it_is_obeyed():
    airspace = centre(staffing=[("00:00", "06:00", 1), ("01:00", "02:00", 1), ("08:00", "23:59", 1)])
    with pytest.warns(InputWarning, match="no row from 06:00 to 08:00, so any number"):
        airspace.to_instance()
    with warnings.catch_warnings(action="error"):
        airspace.to_instance(staffing=False)


def test_no_staff_is_infeasible_and_not_bad_input():
    assert (
        dacgraph.solve(centre(staffing=[("06:00", "07:00", 0), ("07:00", "06:00", 2)]).to_instance()).status
        == "infeasible"
    )


@pytest.mark.parametrize(
    ("transitions", "max_change", "expected"),
    [
        (None, None, {("joined", "split"), ("split", "joined")}),
        (None, 1, {("split", "joined")}),
        (None, 0, set()),
        ([("joined", "split")], None, {("joined", "split")}),
        ([("joined", "split")], 1, set()),
        ([], None, set()),
    ],
)
def test_a_switch_must_be_listed_and_open_few_enough_sectors(transitions, max_change, expected):
    assert (
        switches(centre(transitions=transitions).to_instance(max_change=max_change, **QUARTERS)) == expected
    )


def test_the_operated_scheme_is_read_at_each_start_whatever_the_staffing():
    airspace = centre(
        demand=all_day(AB=4, A=2, B=2),
        operated=[("06:01", "18:01", "split"), ("18:01", "06:01", "joined")],
        staffing=[("00:00", "24:00", 1)],
    )
    operated = airspace.to_instance(**QUARTERS).operated
    assert list(operated.plan) == ["joined", "joined", "split", "split"]
    assert list(operated.excess) == [3, 3, 2, 2]


def test_a_gap_in_the_operated_scheme_is_reported():
    with pytest.warns(InputWarning, match="no row from 12:00 to 24:00"):
        airspace = centre(operated=[("00:00", "12:00", "split")])
    assert list(airspace.to_instance(**QUARTERS).operated.plan) == ["split", "split", None, None]


def test_the_deviation_is_the_excess_that_the_margin_adds():
    airspace = centre(demand=all_day(AB=40, A=20, B=20), capacities={"AB": 38, "A": 22, "B": 30})
    deviation = airspace.to_instance(demand_margin=0.15, **QUARTERS).deviation
    assert (deviation["joined"][0], deviation["split"][0]) == (6, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"demand": "entry"}, "demand must be"),
        ({"window": 0}, "window must be"),
        ({"window": 20, "demand": "occupancy"}, "window is for"),
        ({"capacity_scale": float("nan")}, "capacity_scale must be"),
        ({"capacity_scale": -1}, "capacity_scale must be"),
        ({"period_minutes": 7}, "period_minutes must divide"),
        ({"days": 0}, "days must be"),
        ({"date": "01/06/2030"}, "YYYY-MM-DD"),
        ({"max_change": 1.5}, "max_change must be"),
        ({"demand_margin": -0.1}, "demand_margin must be"),
        ({"days": 10**12}, "limit of 100,000 periods"),
        ({"max_arcs": 1000}, "the limit of 1,000"),
        ({"max_arcs": 800, "max_change": 1}, "861 arcs, past the limit of 800 arcs"),
    ],
)
def test_bad_options_are_refused_by_name(options, message):
    with pytest.raises(InputError, match=message):
        centre().to_instance(**options)


def test_an_airspace_travels_to_another_process():
    airspace = demo_airspace()
    assert pickle.loads(pickle.dumps(airspace)).to_records() == airspace.to_records()


def test_both_rules_change_the_demo_optimum():
    airspace = demo_airspace()
    instance = airspace.to_instance()
    best = dacgraph.solve(instance, compiled=False)
    assert best.status == "optimal"
    assert best.cost < sum(instance.operated.excess)
    for relaxed in ({"permanence": 2}, {"quiescence": 1}):
        assert dacgraph.solve(airspace.to_instance(**relaxed), compiled=False).cost < best.cost


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("case", range(10))
def test_real_centres_give_the_reference_answers(data, case):
    with (data / "airspaces" / "expected.csv").open() as file:
        expected = list(csv.DictReader(file))[case]
    words = expected["options"].replace("--no-staffing", "--staffing 0").split()
    options = {
        flag[2:].replace("-", "_"): float(value) if "." in value else int(value)
        for flag, value in zip(words[::2], words[1::2], strict=True)
    }
    instance = dacgraph.read(data / "airspaces" / expected["folder"], **options)
    result = dacgraph.solve(instance, compiled=False)
    assert result.cost == pytest.approx(float(expected["excess"]))
    assert result.sector_periods == int(expected["sector_periods"])
    assert result.switches == int(expected["switches"])
    assert sum(instance.operated.excess) == pytest.approx(float(expected["operated_excess"]))


def test_an_instance_carries_each_sectors_demand_and_scaled_capacity():
    airspace = Airspace(
        configurations={"one": ["A"]}, capacities={"A": 44}, demand=[("A", "12:00", "24:00", 31)]
    )
    day = airspace.to_instance(period_minutes=720, capacity_scale=0.7)
    assert (day.demand["A"].tolist(), day.capacity["A"].tolist()) == ([0, 31], [30.8, 30.8])


@pytest.mark.parametrize("max_change", [None, 1])
def test_a_catalogue_with_every_switch_is_refused_only_for_its_explicit_graph(max_change):
    configurations = {f"C{number}": ["A"] for number in range(1000)}
    airspace = Airspace(
        configurations=configurations, capacities={"A": 1}, demand=[("A", "00:00", "24:00", 2)]
    )
    day = airspace.to_instance(period_minutes=60, max_change=max_change, max_arcs=100_000)
    assert "23,002,000 arcs" in repr(day)
    with pytest.raises(InputError, match="limit of 100,000"):
        day.to_networkx()
