import csv
import json
import re

import pytest
from hypothesis import given
from hypothesis import strategies as st

from dacgraph._errors import InputError
from dacgraph.airspace import InputWarning
from dacgraph.io import read_plan, write_plan
from dacgraph.model import Instance

DAY = Instance({"night": [0] * 4, "day": [0] * 4}, period_minutes=360)
HEADER = "from,to,configuration\n"

names = st.text("=+-@' \t\r\n\",;aé", min_size=1, max_size=4).filter(str.strip)


@given(plan=st.lists(names, min_size=1, max_size=5), minutes=st.sampled_from([0.5, 5, 7, 480, 1440]))
def test_any_plan_stays_text_and_is_read_back(tmp_path, plan, minutes):
    plan = [name.replace("\r", "\n") for name in plan]
    instance = Instance({name: [0] * len(plan) for name in plan}, period_minutes=minutes)
    write_plan(plan, tmp_path / "plan.csv", period_minutes=minutes)
    with (tmp_path / "plan.csv").open(newline="", encoding="utf-8") as file:
        assert not any(cell.lstrip().startswith(tuple("=+-@")) for row in csv.reader(file) for cell in row)
    assert read_plan(tmp_path / "plan.csv", instance) == tuple(plan)


@pytest.fixture
def plan_in(tmp_path):
    def read(text, **options):
        (tmp_path / "plan").write_text(text)
        return read_plan(tmp_path / "plan", DAY, **options)

    return read


@pytest.mark.parametrize(
    "text",
    [
        HEADER + "06:00,18:00,day\n18:00,06:00,night\n",
        "Configuration;From;To\n day ;6:00;18:00\nnight;18:00;0:00\nnight;0:00;6:00\n",
        json.dumps({"status": "optimal", "plan": ["night", "day", "day", "night"]}),
        json.dumps(["night", "day", "day", "night"], indent=1),
    ],
)
def test_forms_of_a_plan(plan_in, text):
    assert plan_in(text) == ("night", "day", "day", "night")


def test_a_switch_within_a_period_is_reported(plan_in):
    with pytest.warns(InputWarning, match="06:01 is within a period"):
        assert plan_in(HEADER + "00:00,06:01,night\n06:01,24:00,day\n") == ("night", "night", "day", "day")


@pytest.mark.parametrize("text", [HEADER + "00:00,12:00,night\n", '{"plan": ["night", "night"]}'])
def test_the_start_of_a_day_is_read_only_when_asked(plan_in, text):
    assert plan_in(text, partial=True) == ("night", "night")
    with pytest.raises(InputError, match=r"from 12:00 to 24:00|2 periods, and the instance has 4"):
        plan_in(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (HEADER + "00:00,24:00,nigth\n", 'line 2: no configuration "nigth". Did you mean "night"?'),
        (
            HEADER + "00:00,06:00,day\n12:00,24:00,day\n",
            "line 3: the plan has no configuration from 06:00 to 12:00",
        ),
        (
            HEADER + "00:00,18:00,day\n12:00,24:00,night\n",
            "line 3: the configuration at 12:00 is given twice",
        ),
        (HEADER + "00:00,30:00,day\n", 'line 2: to "30:00" is past 24:00'),
        ('{"status": "infeasible", "plan": null}', "there is no plan"),
        ('{"plan": ["day", ["day"], "day", "day"]}', "period 2: no configuration"),
        ('{"plan": ["day", "day", "day", "day", "day"]}', "5 periods"),
    ],
)
def test_a_fault_is_refused_with_its_place(plan_in, text, message):
    with pytest.raises(InputError, match=re.escape(message)):
        plan_in(text, partial=True)


@pytest.mark.parametrize(
    "text", ['["nuit e\\u0301"]', f"{HEADER}00:00,00:05,nuit e\u0301"], ids=["JSON", "CSV"]
)
def test_an_accent_may_be_saved_as_a_character_of_its_own(tmp_path, text):
    (tmp_path / "plan").write_text(text, encoding="utf-8")
    assert read_plan(tmp_path / "plan", Instance({"nuit \u00e9": [0]})) == ("nuit \u00e9",)


def test_a_workbook_keeps_every_name_as_text(tmp_path):
    import openpyxl

    names = ["=1+1", "007", "1E3", "'x", "#N/A", "_x0041_", "3-4"]
    write_plan(names, path := tmp_path / "plan.xlsx", period_minutes=240)
    cells = [cell for row in openpyxl.load_workbook(path).active.iter_rows() for cell in row]
    assert {(cell.data_type, cell.number_format) for cell in cells} == {("s", "@")}
    assert [cell.value for cell in cells[-3:]] == ["24:00", "28:00", "3-4"]
    assert read_plan(path, Instance({name: [0] * 7 for name in names}, period_minutes=240)) == tuple(names)
    with pytest.raises(InputError, match="a workbook cannot hold the name"):
        write_plan(["a\x07"], path)


def test_a_workbook_may_have_times_and_names_as_a_spreadsheet_stores_them(tmp_path):
    import datetime as dt

    import openpyxl

    book = openpyxl.Workbook()
    for row in (["from", "to", "configuration"], [dt.time(0), dt.time(12), 1], [dt.time(12), "24:00", "2A"]):
        book.active.append(row)
    book.save(path := tmp_path / "typed.xlsx")
    assert read_plan(path, Instance({"1": [0, 0], "2A": [0, 0]}, period_minutes=720)) == ("1", "2A")
