import csv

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
