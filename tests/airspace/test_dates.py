"""Rows that hold on one date."""

import datetime as dt

import numpy as np
import pytest

from dacgraph._errors import InputError
from dacgraph.airspace import Airspace, InputWarning
from dacgraph.io import read_airspace, write_airspace
from tests.airspace.centres import centre, crossing

pytestmark = pytest.mark.filterwarnings("error")

TWO_DAYS = {"period_minutes": 720, "days": 2}
CROSSINGS = [crossing("F1", "A", "00:00", "00:10", day=day) for day in (1, 2)]
OTHERS = [("AB", 1), ("B", 1)]
SECTORS = ("AB", "A", "B")


def capacity_of_a(*rows):
    load = centre(capacities=[*OTHERS, *rows], crossings=CROSSINGS).load(**TWO_DAYS)
    return load.capacity[load.sectors.index("A")].tolist()


def can_split(*rows):
    instance = centre(staffing=rows, crossings=CROSSINGS).to_instance(**TWO_DAYS)
    return (~np.isnan(instance.excess["split"])).tolist()


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([("A", 5, None, None, "2030-06-02")], [3, 3, 5, 5]),
        ([("A", 5, None, None, "02.06.2030")], [3, 3, 5, 5]),
        ([("A", 5, None, None, dt.datetime(2030, 6, 2))], [3, 3, 5, 5]),
        ([("A", 5, "00:00", "12:00", dt.date(2030, 6, 2))], [3, 3, 5, 3]),
        ([("A", 5, "12:00", "12:00 am", "2030-06-20")], [3, 3, 3, 3]),
        ([("A", 1, "22:00", "06:00", "2030-06-01")], [3, 1, 1, 3]),
        ([("A", 4, "00:00", "12:00"), ("A", 5, None, None, "2030-06-02")], [4, 3, 5, 5]),
    ],
)
def test_a_capacity_with_a_date_overrides_on_that_day(rows, expected):
    assert capacity_of_a(("A", 3), *rows) == expected


def test_a_day_with_no_capacity_borrows_the_last_before_it():
    rows = [("A", value, None, None, date) for value, date in [(4, "2030-05-01"), (5, "2030-06-02")]]
    with pytest.warns(InputWarning, match='"A" has no capacity for all of 2030-06-01.*2030-05-01'):
        assert capacity_of_a(*rows) == [4, 4, 5, 5]


def test_a_column_of_no_dates_is_reported_and_not_read():
    with pytest.warns(InputWarning, match='row 3: date "summer" is not a date.*every row holds on every day'):
        assert capacity_of_a(("A", 3, None, None, "summer")) == [3, 3, 3, 3]


def test_a_date_in_another_table_settles_day_and_month():
    staffing = [("00:00", "24:00", 1, "01/06/2030")]
    airspace = centre(staffing=staffing, crossings=[("F1", "A", "13/06/2030 10:00", "13/06/2030 10:10")])
    assert airspace.to_records()["staffing"][0]["date"] == "2030-06-01"


def test_staffing_with_a_date_holds_on_that_day():
    assert can_split(("00:00", "24:00", 2), ("12:00", "24:00", 1, "2030-06-02")) == [True, True, True, False]
    with pytest.warns(InputWarning, match="no row from 00:00 to 24:00 on 2030-06-01"):
        assert can_split(("00:00", "24:00", 1, "2030-06-02")) == [True, True, False, False]
    with pytest.warns(InputWarning, match="row 2: .* the lower limit of row 1 holds on 2030-06-02 too"):
        assert not any(can_split(("00:00", "24:00", 1), ("00:00", "24:00", 2, "2030-06-02")))


def test_each_day_has_its_own_operated_scheme_and_demand(tmp_path):
    days = [("2030-06-01", "joined", 2), ("2030-06-02", "split", 4)]
    airspace = centre(
        operated=[("00:00", "24:00", name, date) for date, name, _ in days],
        demand=[(sector, "00:00", "24:00", value, date) for date, _, value in days for sector in SECTORS],
    )
    write_airspace(airspace, tmp_path / "season")
    for each in (airspace, Airspace(**airspace.to_records()), read_airspace(tmp_path / "season")):
        assert each.to_instance(**TWO_DAYS).operated.excess == (1, 1, 6, 6)
    with pytest.warns(InputWarning, match="1 of 2 days lie outside the horizon"):
        assert airspace.load(date="2030-06-02").demand.min() == 4
    with pytest.raises(InputError, match="no row for 2030-06-03"):
        airspace.load(date="2030-06-03")


def test_demand_with_no_date_is_given_one_to_use_the_dated_rows():
    airspace = centre(
        demand=[(sector, "00:00", "24:00", 1) for sector in SECTORS],
        capacities=[*OTHERS, ("A", 1), ("A", 9, None, None, "2030-06-02")],
    )
    assert airspace.load(date="2030-06-02").capacity.max() == 9
    with pytest.warns(InputWarning, match="the rows with a date are not used"):
        assert airspace.load().capacity.max() == 1
