import datetime as dt
import re

import numpy as np
import pytest

from dacgraph._errors import InputError
from dacgraph.airspace import Airspace, InputWarning, demo_airspace
from tests.airspace.centres import TABLES, centre, crossing

CAPACITIES = list(TABLES["capacities"].items())
CONFIGURATIONS = TABLES["configurations"]


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"configurations": {}}, "configurations: there is no configuration"),
        ({"configurations": {"none": []}}, 'configurations: "none" is empty'),
        ({"configurations": CONFIGURATIONS | {"half": ["A"]}}, 'row 4: configuration "half" is no partition'),
        ({"configurations": {"half": ["A"], "joined": ["AB"]}}, 'it leaves out "B", which "joined" covers'),
        ({"configurations": {"both": ["AB", "B"]}}, '"AB" and "B" both hold "B"'),
        ({"configurations": {"typo": ["ABB"], "split": ["A", "B"]}}, 'not cover it. Did you mean "AB"?'),
        ({"sectors": {"AB": ["A", "B"], "ALL": ["AB"]}}, 'sectors, row 3: "AB" is not elementary'),
        ({"capacities": {"AB": 1, "A": 1}}, 'capacities: no capacity for sector "B"'),
        ({"capacities": [*CAPACITIES, ("BAB", 2)]}, 'row 4: no sector "BAB". Did you mean "AB"?'),
        (
            {"capacities": [*CAPACITIES, ("A", 2)]},
            'row 4: the capacity of "A" is given twice: 2 here and 1 in row 2',
        ),
        ({"capacities": {"AB": 1, "A": 1, "B": -1}}, 'row 3: capacity "-1" is not a number from 0'),
        ({"capacities": {"AB": 1, "A": 1, "B": 10**400}}, "is not a number from 0"),
        ({"capacities": {"AB": 1, "A": 1, "B": "nan"}}, 'capacity "nan" is not a number'),
        ({"capacities": {"AB": 1, "A": 1, "B": np.nan}}, 'row 3: the cell under "capacity" is empty'),
        ({"capacities": [*CAPACITIES, ("A", 2, "07:00", None)]}, 'row 4: the cell under "to" is empty'),
        ({"capacities": [*CAPACITIES[:2], ("B", 2, "00:00", "07:00")]}, 'sector "B" from 07:00 to 24:00'),
        (
            {"capacities": [*CAPACITIES, ("A", 2, "07:00", "09:00"), ("A", 3, "08:00", "10:00")]},
            'row 5: the capacity of "A" at 08:00 is given twice: 3 here and 2 in row 4',
        ),
        (
            {"capacities": [("A", 1, "07:00")]},
            "capacities, row 1: give a dict or a tuple of sector, capacity",
        ),
        ({"capacities": [{"sector": "A", "limit": 1}]}, 'row 1: no column "capacity"'),
        ({"capacities": "capacities.csv"}, "To read files, use dacgraph.io.read_airspace"),
        ({"crossings": [crossing("F1", "A", "10:00", "09:59")]}, 'row 1: the exit of flight "F1"'),
        ({"crossings": [crossing("F1", "AB", "10:00", "10:10")]}, '"AB" is not an elementary sector'),
        ({"crossings": [crossing("F1", "C", "10:00", "10:10")]}, 'crossings, row 1: no sector "C"'),
        ({"crossings": [("F1", "A", 1533099900, 1533099960)]}, "is not a date and a time"),
        ({"crossings": None}, "needs crossings or demand"),
        ({"crossings": [], "demand": []}, "crossings and demand are both given"),
        (
            {"demand": [("A", "07:00", "08:00", 2), ("A", "07:00", "08:00", 3)]},
            'demand of "A" at 07:00 is given',
        ),
        ({"staffing": [("07:00", "08:00", 1.5)]}, 'max_sectors "1.5" is not a whole number'),
        ({"staffing": [("07:00", "25:00", 1)]}, 'to "25:00" is past 24:00'),
        ({"staffing": [("07:60", "08:00", 1)]}, 'from "07:60" is not a time of day'),
        ({"staffing": [("07:00", "07:00", 1)]}, "from and to are both 07:00"),
        ({"staffing": [("24:00", "00:00", 1)]}, "from 24:00 to 00:00 is no time at all"),
        ({"capacities": [("A", 1), ("A", 2)]}, 'needs times under "from" and "to"'),
        ({"transitions": [("joined", "spilt")]}, 'no configuration "spilt". Did you mean "split"?'),
        ({"operated": [("00:00", "24:00", "other")]}, 'operated, row 1: no configuration "other"'),
        (
            {"operated": [("00:00", "24:00", "split"), ("07:00", "08:00", "joined")]},
            "at 07:00 is given twice",
        ),
        ({"date_order": "dmy"}, "date_order must be"),
    ],
)
def test_a_fault_is_refused_with_its_place(tables, message):
    with pytest.raises(InputError, match=re.escape(message)):
        centre(**tables)


def test_a_row_may_be_repeated():
    repeated = centre(capacities=CAPACITIES * 2, sectors=[("AB", "A"), ("AB", "B")] * 2)
    assert repeated.to_records() == centre().to_records()


def test_traffic_that_no_configuration_covers_is_reported():
    with pytest.warns(InputWarning, match='"C" count nowhere'):
        centre(sectors={"AB": ["A", "B"], "C": ["C"]}, crossings=[crossing("F1", "C", "10:00", "10:10")])


def test_numbers_can_be_names():
    airspace = centre(configurations={1: ["AB"], 2.0: ["A", "B"]})
    assert list(airspace.configurations) == ["1", "2"]


def test_python_times_are_read():
    zone = dt.timezone(dt.timedelta(hours=2))
    airspace = centre(
        crossings=[("F1", "A", dt.datetime(2030, 6, 1, 12, tzinfo=zone), np.datetime64("2030-06-01T10:10"))],
        staffing=[(dt.time(7, 5), dt.timedelta(days=1), 1)],
    )
    assert airspace.to_records() == centre(staffing=[("07:05", "24:00", 1)]).to_records()


@pytest.mark.parametrize("zone", ["text", None, "Europe/Zurich"])
def test_dataframes_are_read(zone):
    pd = pytest.importorskip("pandas")
    records = demo_airspace().to_records()
    frames = {name: pd.DataFrame(rows).rename(columns=str.title) for name, rows in records.items()}
    if zone != "text":
        for column in ("Entry", "Exit"):
            frames["crossings"][column] = pd.to_datetime(frames["crossings"][column]).dt.tz_convert(zone)
    assert Airspace(**frames).to_records() == records


def test_a_missing_time_in_a_dataframe_is_refused():
    pd = pytest.importorskip("pandas")
    times = pd.to_datetime(["2030-06-01 10:00", None])
    with pytest.raises(InputError, match='crossings, row 2: the cell under "entry" is empty'):
        centre(crossings=pd.DataFrame({"flight": "F1", "sector": "A", "entry": times, "exit": times}))


@pytest.mark.parametrize("table", ["capacities", "demand"])
def test_other_centres_sectors_and_totals_are_left_out_with_a_word(table):
    times = () if table == "capacities" else ("00:00", "24:00")
    ours = [(sector, *times, value) for sector, value in CAPACITIES]
    others = [("ABC", *times, 5), ("FAR", *times, "n/a"), ("Total", *times, 8)]
    with pytest.warns(InputWarning, match='row 4: the rows of "ABC", "FAR", "Total" are left out'):
        assert centre(**{table: ours + others}).to_records() == centre(**{table: ours}).to_records()


@pytest.mark.parametrize(
    ("table", "row", "heading"),
    [
        ("staffing", {"from": "00:00", "to": "24:00", "max_sectors": 1}, "Weekday"),
        ("transitions", {"from": "joined", "to": "split"}, "cost"),
        ("transitions", {"from": "joined", "to": "split"}, "date"),
        ("capacities", {"sector": "A", "capacity": 1}, "valid from"),
        ("capacities", {"sector": "A", "capacity": 1}, "start"),
    ],
)
def test_an_unread_column_that_would_change_a_row_is_reported(table, row, heading):
    rows = [*(CAPACITIES if table == "capacities" else ()), row | {heading: "x", "note": "y"}]
    with pytest.warns(InputWarning, match=f'the column "{heading}" is not read'):
        centre(**{table: rows})
