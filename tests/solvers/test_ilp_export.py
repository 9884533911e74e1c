"""Exported models, read back by a solver that knows nothing of dacgraph."""

import os
import re
import shutil
import subprocess

import highspy
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dacgraph
from dacgraph import InputError, Instance, Row
from dacgraph.testing import all_plans, instances
from tests.solvers.test_ilp import SEESAW, Stating
from tests.solvers.test_ilp_tables import TABLED

RULES = [[], [dacgraph.MaxSwitches(1), dacgraph.SwitchCost(1 / 3)], [dacgraph.Gamma(2), dacgraph.MaxDwell(3)]]
RULES += [[rule] for rule in TABLED[:4]]


def solved(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) != highspy.HighsStatus.kError
    highs.setOptionValue("mip_rel_gap", 0)
    highs.run()
    return highs


@pytest.mark.parametrize("model", ["ilp", "ilp-tight"])
@pytest.mark.parametrize("suffix", ["mps", "lp"])
@settings(max_examples=20)
@given(instances(), st.sampled_from(RULES))
def test_the_file_has_the_same_optimum(tmp_path, model, suffix, day, rules):
    dacgraph.write(day, path := tmp_path / f"day.{suffix}", model=model, resources=rules)
    highs, costs = solved(path), all_plans(day, rules)
    assert highs.getModelStatus().name == ("kOptimal" if costs else "kInfeasible")
    if costs:
        assert highs.getObjectiveValue() == pytest.approx(min(costs.values()), abs=1e-5)


@pytest.mark.parametrize("name", ["day.lp", "day.mps", "DAY.LP", "DAY.MPS"])
def test_names_are_readable_safe_and_distinct(tmp_path, name):
    names = ["night", "a b", "a+b", "Zürich: 1\nend", "東", "西", "x" * 999]
    day = Instance({name: [place, 9 - place] for place, name in enumerate(names)})
    dacgraph.write(day, tmp_path / name)
    model = solved((tmp_path / name).rename(tmp_path / name.lower())).getLp()
    labels = [*model.col_names_, *model.row_names_]
    assert {"x_1_night", "s_2_a_b__2", "x_2_a_b__3", "one_2", "quiescence_1_night"} <= set(labels)
    assert len(set(labels)) == len(labels)
    assert all(re.fullmatch(r"[a-z][\w.]{,254}", label, re.ASCII) for label in labels)


@pytest.mark.parametrize("suffix", ["mps", "lp"])
@pytest.mark.parametrize("cost", [1 / 3, 123456789.125, 1e-12 / 7, 1e18 / 7])
def test_costs_keep_their_digits(tmp_path, suffix, cost):
    dacgraph.write(Instance({"a": [cost]}), path := tmp_path / f"day.{suffix}")
    numbers = map(float, re.findall(r"(?<![\w.])\d+\.\d+(?:e[-+]\d+)?", path.read_text()))
    assert pytest.approx(cost, rel=1e-12, abs=0) in list(numbers)


@pytest.mark.parametrize(
    ("cost", "amount", "cause"), [(1e25, 1, r"cost of size 1e\+25"), (1, 1e-12, "coefficient of size 1e-12")]
)
def test_numbers_that_solvers_would_misread_are_refused(tmp_path, cost, amount, cause):
    budget = dacgraph.StepBudget(lambda step: amount, 1)
    with pytest.raises(InputError, match=cause):
        dacgraph.write(Instance({"a": [cost]}), tmp_path / "day.mps", resources=[budget])


def test_an_unknown_model_is_refused(tmp_path):
    with pytest.raises(InputError, match='Did you mean "ilp-tight"'):
        dacgraph.write(Instance({"a": [0]}), tmp_path / "day.lp", model="ilp_tight")
    assert not list(tmp_path.iterdir())


@pytest.mark.skipif(not shutil.which("glpsol"), reason="it needs GLPK")
@pytest.mark.parametrize(("suffix", "flag"), [("lp", "--lp"), ("mps", "--freemps")])
@pytest.mark.parametrize(
    ("day", "rules", "optimum"),
    [
        (Instance({"a": [0, 0], "b": [0, 0]}), [], "0"),
        (Instance({"a": [1, 2]}), [dacgraph.MaxSwitches(0)], "3"),
        (Instance({"a": [1, None], "b": [None, 1]}, []), [], None),
        (SEESAW, [Stating(Row(), Row(active={(1, "b"): 2, (4, "b"): 3}, lower=1, upper=2))], "3"),
        (SEESAW, [dacgraph.During(dacgraph.MaxDwell(1), 3, 4)], "1"),
    ],
    ids=["empty objective", "empty row", "no variable", "no limit and two", "table"],
)
def test_glpk_reads_it(tmp_path, suffix, flag, day, rules, optimum):
    dacgraph.write(day, path := tmp_path / f"day.{suffix}", resources=rules)
    subprocess.run(["glpsol", flag, path, "-o", tmp_path / "answer"], check=True, capture_output=True)
    found = re.search(r"INTEGER OPTIMAL\nObjective: +obj = (\S+)", (tmp_path / "answer").read_text())
    assert (found and found[1]) == optimum


@pytest.mark.skipif(os.name != "posix", reason="it needs a limit on the size of files")
@pytest.mark.parametrize("name", ["day.lp", "day.mps"])
def test_a_write_that_is_cut_leaves_the_old_file(tmp_path, name):
    import resource

    (path := tmp_path / name).write_text("good")
    limits = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200, limits[1]))
    try:
        with pytest.raises(InputError, match="cannot be written"):
            dacgraph.write(SEESAW, path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["good"]


def test_residues_of_rounding_are_dropped(tmp_path):
    day, other = Instance({"a": [0.3, 1], "b": [2, 0.3]}), Instance({"a": [0.1 + 0.2, 1], "b": [2, 0.3]})
    dacgraph.write(day, path := tmp_path / "day.mps", resources=[dacgraph.WorstCase([other])])
    assert solved(path).getObjectiveValue() == pytest.approx(0.6)
