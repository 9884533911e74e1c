import csv
import datetime as dt
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import attrs
import pytest

import dacgraph
from dacgraph.airspace import Airspace
from dacgraph.batch import _worker, solve_all
from dacgraph.io import write_airspace

DAY = dacgraph.Instance({"a": [0, 4, 0], "b": [9, 0, 9]}, name="day")
DATES = [dt.date(2030, 6, day) for day in (1, 2, 3)]


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def here():
    """`solve_all` on threads, which start at once."""
    with ThreadPoolExecutor(2) as threads:
        yield lambda *arguments, **options: solve_all(*arguments, executor=threads, workers=2, **options)


@pytest.fixture
def centre():
    """One sector that takes no flights, and on the nth of June n flights."""
    crossings = [
        (f"{date}/{flight}", "A", f"{date}T09:00Z", f"{date}T09:10Z")
        for date in DATES
        for flight in range(date.day)
    ]
    write_airspace(
        Airspace(configurations={"one": ["A"]}, capacities={"A": 0}, crossings=crossings), "centre"
    )
    return Path("centre")


def table(path="results.csv"):
    with Path(path).open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def reused(rows):
    return [row.is_reused for row in rows]


def test_rows_go_by_input_then_date_then_grid(here, centre):
    grid = {"capacity_scale": [1, 2], "period_minutes": [480]}
    rows = here([centre, DAY], "results.csv", dates="all", grid=grid, demand="occupancy")
    assert [(row.input, row.date, row.options["capacity_scale"], row.cost) for row in rows] == [
        *(("centre", date, scale, date.day) for date in DATES for scale in (1, 2)),
        ("day", None, 1, None),
        ("day", None, 2, None),
    ]
    assert [line["cost"] for line in table()] == ["1", "1", "2", "2", "3", "3", "", ""]


def test_a_row_holds_what_solve_gives(here):
    (row,) = here([DAY], "results.csv")
    assert (row.status, row.cost, row.bound, row.plan, row.switches) == ("optimal", 0, 0, ("a", "b", "a"), 2)
    assert table()[0]["runs"] == "00:00 a | 00:05 b | 00:10 a"


def test_a_grid_may_name_its_values(here):
    grid = {
        "resources": {"free": [], "still": [dacgraph.MaxSwitches(0)]},
        "ranking": [("switches", "cost"), None],
    }
    here([DAY], "results.csv", grid=grid)
    assert [(line["resources"], line["ranking"], line["cost"]) for line in table()] == [
        ("free", "switches, cost", "4"),
        ("free", "", "0"),
        ("still", "switches, cost", "4"),
        ("still", "", "4"),
    ]


@pytest.mark.parametrize("dates", [DATES, "all"])
def test_an_airspace_is_read_once_for_all_its_dates(here, centre, monkeypatch, dates):
    readings, read_source = [], _worker.read_source
    monkeypatch.setattr(
        _worker, "read_source", lambda path, **how: readings.append(path) or read_source(path, **how)
    )
    rows = here([centre], dates=dates, period_minutes=480)
    assert ([row.status for row in rows], len(readings)) == (["optimal"] * 3, 1)


def test_traffic_outside_the_horizon_is_reported_in_its_row(here, centre):
    (row,) = here([centre], dates=["2030-06-02"], period_minutes=480)
    assert "outside" in row.warnings[0]


def test_a_bad_input_is_a_row_and_the_run_goes_on(here):
    Path("broken.json").write_text('{"format": ')
    rows = here(["broken.json", "missing.json", DAY], "results.csv")
    assert [row.status for row in rows] == ["error", "error", "optimal"]
    assert "broken.json, line 1" in table()[0]["error"]
    assert rows[1].error == "missing.json: no such file"


def test_a_resource_that_raises_is_a_row(here):
    divides = dacgraph.rcspp.FunctionResource(lambda: 0, lambda used, step: 1 // used)
    assert "ZeroDivisionError" in here([DAY], resources=[divides])[0].error


def test_no_cell_is_a_formula(here):
    day = dacgraph.Instance({"=1+1": [0]}, name="=cmd|' /C calc'!A0")
    here([day], "results.csv", grid={"permanence": {"@SUM(1)": 1, "-2+3": 2}})
    assert [line["permanence"] for line in table()] == ["'@SUM(1)", "'-2+3"]
    assert not any(cell.startswith(tuple("=+-@")) for line in table() for cell in line.values())


def test_a_worker_that_cannot_see_the_files_is_sent_them(here, centre, monkeypatch):
    digest = _worker.digest_of_input
    on_main = threading.main_thread()
    monkeypatch.setattr(
        _worker,
        "digest_of_input",
        lambda path: digest(path) if threading.current_thread() is on_main else None,
    )
    rows = here([centre], dates=DATES, period_minutes=480, demand="occupancy")
    assert [row.cost for row in rows] == [1, 2, 3]


def test_an_input_that_changes_during_the_run_is_not_solved_under_its_old_key(here):
    dacgraph.write(DAY, "day.json")
    (row,) = here(["day.json"], progress=lambda *_: dacgraph.write(DAY.replace(permanence=2), "day.json"))
    assert "changed while the batch ran" in row.error


def test_a_second_run_solves_only_what_is_new(here):
    first = here([DAY], "results.csv", grid={"quiescence": [1, 2]})
    second = here([DAY], "results.csv", grid={"quiescence": [3, 2, 1]})
    assert reused(second) == [False, True, True]
    assert second[:0:-1] == first
    assert [line["quiescence"] for line in table()] == ["3", "2", "1"]


def test_a_row_is_not_reused_once_its_input_has_changed(here, centre):
    def run():
        return here(
            [centre], centre / "results.csv", dates=DATES[:1], period_minutes=480, demand="occupancy"
        )[0]

    assert [run().is_reused, run().is_reused] == [False, True]
    (centre / "capacities.csv").write_text("sector,capacity\nA,5\n")
    row = run()
    assert (row.is_reused, row.cost) == (False, 0)


@attrs.frozen
class Avoid:
    names: frozenset[str]

    def start(self):
        return 0

    def extend(self, state, step):
        return None if step.configuration in self.names else state


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ({}, {"quiescence": 2}),
        ({"time_limit": 60}, {"time_limit": 120}),
        ({"resources": [dacgraph.MaxSwitches(2)]}, {"resources": [dacgraph.MaxSwitches(1)]}),
        ({"resources": [Avoid(frozenset("a"))]}, {"resources": [Avoid(frozenset("b"))]}),
        (
            {"resources": [dacgraph.StepBudget(lambda step: step.is_switch, 1)]},
            {"resources": [dacgraph.StepBudget(lambda step: step.is_switch / 2, 1)]},
        ),
    ],
)
def test_a_row_is_not_reused_once_its_options_have_changed(here, before, after):
    runs = [here([DAY], "results.csv", **options)[0] for options in (before, after, before)]
    assert [(row.status, row.is_reused) for row in runs] == [
        ("optimal", kept) for kept in (False, False, True)
    ]


def test_a_journal_that_a_kill_cut_short_loses_only_that_solve(here):
    grid, journal = {"quiescence": [1, 2, 3]}, Path("results.csv.journal")
    first = here([DAY], "results.csv", grid=grid)
    journal.write_bytes(journal.read_bytes()[:-20])
    second = here([DAY], "results.csv", grid=grid)
    assert (second, sum(reused(second))) == (first, 2)
    assert all(reused(here([DAY], "results.csv", grid=grid)))


def test_deleting_the_table_starts_afresh(here):
    here([DAY], "results.csv")
    Path("results.csv").unlink()
    assert reused(here([DAY], "results.csv")) == [False]


def test_ctrl_c_leaves_the_finished_rows_in_the_table(here):
    def interrupt(done, total):
        if done:
            raise KeyboardInterrupt

    grid = {"quiescence": range(1, 9)}
    with pytest.raises(KeyboardInterrupt):
        here([DAY], "results.csv", grid=grid, progress=interrupt)
    kept = len(table())
    assert 0 < kept == sum(reused(here([DAY], "results.csv", grid=grid))) < 8


def test_a_broken_executor_of_the_users_own_ends_the_run():
    broken = ThreadPoolExecutor(1, initializer=lambda: 1 / 0)
    with broken, pytest.raises(ConnectionError, match="run the batch again"):
        solve_all([DAY], executor=broken)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"inputs": "day.json"}, "inputs must be a list"),
        ({"inputs": []}, "at least one input"),
        ({"inputs": [3]}, "an input is a path"),
        ({"permanance": 2}, 'Did you mean "permanence"'),
        ({"date": "2030-06-01"}, 'Did you mean "dates"'),
        ({"best": 2}, 'no option "best"'),
        ({"dates": "2030-06-01"}, "dates must be a list"),
        ({"dates": []}, "dates is empty"),
        ({"grid": {"method": "ilp"}}, "needs a list of values for method"),
        ({"grid": {"keep": []}}, "no values for keep"),
        ({"grid": {"keep": [1]}, "keep": 2}, "keep is in the grid"),
        ({"workers": 0}, "workers must be a whole number"),
        ({"encoding": "cp1250"}, "encoding is for files"),
        ({"resources": [threading.Lock()]}, "cannot be sent to a worker"),
        ({"output": "."}, "must be an ordinary file"),
    ],
)
def test_a_batch_that_makes_no_sense_is_refused_before_any_solve(arguments, message):
    with pytest.raises(dacgraph.InputError, match=message):
        solve_all(**{"inputs": [DAY]} | arguments)


@pytest.mark.parametrize(("dates", "said"), [("all", 0), (DATES, 0), (DATES[:2], 1)])
def test_other_days_are_worth_one_warning_and_only_if_no_row_has_them(here, centre, dates, said):
    rows = here([centre], dates=dates, period_minutes=60, compiled=False)
    warned = {warning for row in rows for warning in row.warnings}
    assert ["1 of 3 days, the first 2030-06-03" in each for each in warned] == [True] * said
