import csv
import json
import runpy
from pathlib import Path
from unittest import mock

import pytest

from dacgraph.io import read_rcspp
from dacgraph.rcspp import Elementary, shortest_path


@pytest.mark.parametrize("folder", ["orlib", "rcspp"])
def test_published_optima(data, folder):
    for row in csv.DictReader((data / folder / "expected.csv").read_text().splitlines()):
        problem = read_rcspp(data / folder / row["file"])
        resources = [*problem.resources, *([Elementary()] if row.get("options") else [])]
        found = shortest_path(problem.graph, problem.source, problem.target, resources=resources)
        if row["optimum"] == "infeasible":
            assert found.status == "infeasible", row
        else:
            assert (found.status, found.cost) == ("optimal", pytest.approx(float(row["optimum"]))), row


@pytest.mark.parametrize(("name", "root_bound"), [("R101-100", 1631.15), ("RC101-50", 850.021)])
def test_the_gallery_reaches_solomons_root_bounds(data, generate_columns, name, root_bound):
    problem = json.loads((data / "pricing" / f"{name}-mid.json").read_text())
    assert generate_columns(problem["nodes"], problem["capacity"])[0] == pytest.approx(root_bound, abs=1e-3)


@pytest.fixture(scope="module")
def generate_columns():
    pyplot = pytest.importorskip("matplotlib.pyplot")
    with mock.patch.object(pyplot, "show", pyplot.close):
        return runpy.run_path(Path(__file__).parents[2] / "examples" / "plot_pricing.py")["generate_columns"]
