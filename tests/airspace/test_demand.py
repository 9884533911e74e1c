import datetime as dt

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dacgraph._errors import InputError
from dacgraph.airspace import Airspace, InputWarning, demo_airspace
from tests.airspace.centres import centre, crossing

MIDNIGHT = dt.datetime(2030, 6, 1)


def demand_in(airspace, sector, **options):
    """The periods with demand, counted from 0."""
    load = airspace.load(**options)
    row = load.demand[load.sectors.index(sector)]
    return {int(period): row[period] for period in np.flatnonzero(row)}


def test_an_entry_counts_in_the_windows_that_hold_it():
    airspace = centre(crossings=[crossing("F1", "A", "01:00", "01:10")])
    assert demand_in(airspace, "A") == dict.fromkeys(range(1, 13), 1)
    assert demand_in(airspace, "A", window=5) == {12: 1}


def test_moving_between_parts_and_coming_back_are_no_entries():
    passages = [("A", "01:00", "01:10"), ("B", "01:10", "01:20"), ("A", "08:00", "08:10")]
    airspace = centre(crossings=[crossing("F1", *passage) for passage in passages])
    assert demand_in(airspace, "AB", window=5) == demand_in(airspace, "A", window=5) == {12: 1}
    assert demand_in(airspace, "B", window=5) == {14: 1}


def test_occupancy_counts_a_flight_once_and_not_after_its_exit():
    airspace = centre(
        crossings=[crossing("F1", "A", "00:04", "00:07"), crossing("F1", "B", "00:07", "00:15")]
    )
    assert demand_in(airspace, "AB", demand="occupancy") == {0: 1, 1: 1, 2: 1}
    assert demand_in(airspace, "A", demand="occupancy") == {0: 1, 1: 1}


@pytest.mark.filterwarnings("ignore::dacgraph.airspace.InputWarning")
@given(
    passages=st.lists(
        st.tuples(st.sampled_from("FGH"), st.sampled_from("AB"), st.integers(-8, 100), st.integers(0, 9)),
        max_size=12,
    ),
    window=st.sampled_from([None, 10, 60, 100]),
)
def test_demand_is_that_of_the_definition(passages, window):
    in_minutes = [("F", "A", 15, 30), *((f, s, 15 * at, 15 * (at + stay)) for f, s, at, stay in passages)]
    # A long absence would make a name stand for two flights.
    in_minutes = [(f"{f}{entry // 300}", s, entry, exit) for f, s, entry, exit in in_minutes] + [
        ("morning", s, entry % 540, entry % 540 + 20) for _, s, entry, _ in in_minutes
    ]
    minute = dt.timedelta(minutes=1)
    airspace = centre(
        crossings=[(f, s, MIDNIGHT + a * minute, MIDNIGHT + b * minute) for f, s, a, b in in_minutes]
    )
    measure = "entries" if window else "occupancy"
    load = airspace.load(demand=measure, window=window, period_minutes=30, date="2030-06-01")

    for sector, counts in zip(load.sectors, load.demand, strict=True):
        inside = [passage for passage in in_minutes if passage[1] in sector]
        first = {f: min(entry for g, _, entry, _ in inside if g == f) for f, *_ in inside}
        for start, count in zip(range(0, 1440, 30), counts, strict=True):
            if window:
                flights = {f for f, entry in first.items() if start <= entry < start + window}
            else:
                flights = {f for f, _, a, b in inside if a < start + 30 and (b > start or a == start)}
            assert count == len(flights)


def test_the_last_windows_look_past_midnight_and_say_so():
    airspace = centre(
        crossings=[crossing("F1", "B", "10:00", "10:10"), crossing("F2", "A", "00:50", "01:00", day=2)]
    )
    with pytest.warns(InputWarning, match="1 of 2 crossings lie outside the horizon"):
        assert demand_in(airspace, "A") == {287: 1}


def test_a_crossing_that_runs_past_midnight_counts_and_is_reported():
    airspace = centre(crossings=[("F1", "A", "2030-06-01T23:52Z", "2030-06-02T00:20Z")])
    with pytest.warns(InputWarning, match="1 of 1 crossings lie partly outside the horizon"):
        assert demand_in(airspace, "A", demand="occupancy") == {286: 1, 287: 1}


def test_a_flight_of_the_evening_before_does_not_choose_the_day():
    flights = [crossing(f"F{n}", "A", "23:00", "23:10", day=day) for n, day in enumerate([1, 2, 2])]
    with pytest.raises(InputError, match=r"busiest on 2030-06-02.*date="):
        centre(crossings=flights).load()


def test_a_few_flights_of_another_day_are_reported():
    flights = [crossing(f"F{n}", "A", "10:00", "10:10", day=day) for n, day in enumerate([1, 1, 1, 3])]
    with pytest.warns(InputWarning, match="1 of 4 crossings.*date="):
        assert demand_in(centre(crossings=flights), "A", window=5) == {120: 3}


@pytest.fixture
def two_days():
    return centre(
        crossings=[crossing("F1", "A", "10:00", "10:10"), crossing("F1", "A", "11:00", "11:10", day=2)]
    )


def test_several_days_need_a_choice(two_days):
    assert two_days.dates == (dt.date(2030, 6, 1), dt.date(2030, 6, 2))
    with pytest.raises(InputError, match=r"several days.*date=.*days="):
        two_days.to_instance()


def test_a_callsign_is_a_new_flight_on_the_next_day(two_days):
    assert demand_in(two_days, "A", window=5, days=2) == {120: 1, 288 + 132: 1}
    with pytest.warns(InputWarning, match="outside the horizon"):
        assert demand_in(two_days, "A", window=5, date="2030-06-02") == {132: 1}


def test_a_date_without_traffic_is_refused(two_days):
    with pytest.raises(InputError, match="no crossing on 2030-07-01; the traffic runs from 2030-06-01"):
        two_days.to_instance(date="2030-07-01")


def test_a_day_without_traffic_is_reported_at_the_callers_line(two_days):
    with pytest.warns(InputWarning, match="no flight enters on 1 of the 3 days") as caught:
        two_days.load(days=3)
    assert caught[0].filename == __file__


def test_no_traffic_is_reported():
    with pytest.warns(InputWarning, match="no crossing"):
        airspace = centre(crossings=[])
    assert demand_in(airspace, "AB") == demand_in(airspace, "AB", demand="occupancy") == {}


def test_given_demand_is_the_highest_in_the_period_and_zero_elsewhere():
    rows = [("AB", "00:00", "00:07", 3), ("AB", "00:07", "00:15", 2.5), ("A", "23:55", "00:05", 1)]
    with pytest.warns(InputWarning, match='no row for sector "B"'):
        airspace = centre(demand=rows)
    assert demand_in(airspace, "AB") == {0: 3, 1: 3, 2: 2.5}
    assert demand_in(airspace, "A") == {0: 1, 287: 1}


@pytest.mark.parametrize("option", [{"window": 20}, {"demand": "occupancy"}, {"date": "2030-06-01"}])
def test_given_demand_refuses_the_options_of_crossings(option):
    airspace = centre(demand=[(sector, "00:00", "24:00", 1) for sector in ("AB", "A", "B")])
    with pytest.raises(InputError, match=f"{next(iter(option))} needs crossings"):
        airspace.to_instance(**option)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("name", "again", "flights"),
    [
        ("AIR1", "02:30", 1),
        ("AIR1", "05:00", 2),
        ("BA123", "05:00", 2),
        ("F1", "09:00", 1),
        ("198988", "09:00", 1),
        ("F1", "12:00", 2),
    ],
)
def test_a_name_that_stays_away_long_comes_back_as_another_flight(name, again, flights):
    airspace = centre(crossings=[crossing(name, "A", "01:00", "01:10"), crossing(name, "B", again, again)])
    assert sum(demand_in(airspace, "AB").values()) == 12 * flights


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("1.98988E+11", r'rounded the flight ids, to "1\.98988E\+11"'),
        ("1,99E+11", "rounded the flight ids"),
        (198988000000.0, '"198988000000" is in two sectors at once, as in row 1 and row 2'),
    ],
)
def test_flights_that_share_a_name_are_reported(name, message):
    with pytest.warns(InputWarning, match=message):
        centre(crossings=[crossing(name, "A", "10:00", "10:10"), crossing(name, "B", "10:05", "10:15")])


@pytest.mark.parametrize(
    ("name", "again", "message"),
    [
        *((name, "01:30", "stand for a missing flight id") for name in ("#N/A", "#REF!", "NULL", "-")),
        *((name, "06:00", "comes back after more than 3 hours") for name in ("D-ABCD", "4b1805", "HELI1")),
    ],
)
def test_rows_that_may_be_of_several_flights_are_reported(name, again, message):
    with pytest.warns(InputWarning, match=message):
        centre(crossings=[crossing(name, "A", "01:00", "01:10"), crossing(name, "B", again, again)])


@pytest.mark.filterwarnings("error")
def test_repeated_rows_and_rounded_minutes_are_not_two_flights():
    rows = [crossing("F1", "A", "10:00", "10:11"), crossing("F1", "B", "10:10", "10:20")]
    assert set(demand_in(centre(crossings=rows * 2), "AB").values()) == {1}


@pytest.mark.filterwarnings("ignore:.*outside the horizon")
@pytest.mark.parametrize("date", [None, "2030-06-14"])
def test_times_without_dates_are_of_the_day_that_is_planned(date):
    airspace = centre(crossings=[("F1", "A", "12:05 a. m.", "00:10"), ("F2", "A", dt.time(23, 55), "00:10")])
    for each in (airspace, Airspace(**airspace.to_records())):
        assert demand_in(each, "A", demand="occupancy", date=date) == {1: 1, 287: 1}


def test_times_may_have_their_dates_in_a_column():
    airspace = centre(crossings=[("F1", "A", "10:00", "10:10", "01.06.2030")])
    assert airspace.to_records() == centre().to_records()


def test_hours_that_all_given_demand_leaves_out_are_reported():
    hours = [("06:00", "09:00"), ("10:00", "22:00")]
    airspace = centre(demand=[(sector, *span, 1) for sector in ("AB", "A", "B") for span in hours])
    with pytest.warns(InputWarning, match="no sector has a row from 09:00 to 10:00, so"):
        airspace.load()


@pytest.mark.parametrize(
    ("options", "advice"),
    [
        ({"window": 20}, "capacity_scale=0.333"),
        ({"window": 20, "capacity_scale": 0.9}, "capacity_scale=0.3"),
        ({"window": 120}, "capacity_scale=2"),
        ({"demand": "occupancy"}, "capacities for that"),
    ],
)
def test_hourly_capacities_against_other_demand_are_reported(options, advice):
    with pytest.warns(InputWarning, match=f"look like entries an hour.*{advice}"):
        demo_airspace().load(**options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("options", [{"window": 20}, {"demand": "occupancy"}])
def test_capacities_in_the_unit_of_the_demand_pass(options):
    tables = demo_airspace().to_records()
    tables["capacities"] = [row | {"capacity": row["capacity"] / 4} for row in tables["capacities"]]
    scaled = demo_airspace().load(**options, capacity_scale=0.25)
    assert (Airspace(**tables).load(**options).excess == scaled.excess).all()
