import csv
import re

import pytest

from dacgraph import InputError
from dacgraph.io import Limits, read_rcspp
from dacgraph.rcspp import shortest_path

# The way through vertex 2 costs 2 and uses 7, 3 of them at the vertices. The direct arc costs 9 and uses 5.
TEXT = """3 3 1
0
7
1 2 0
1 2 1 2
2 3 1 2
1 3 9 4
"""


@pytest.fixture
def saved(tmp_path):
    def save(text, encoding="utf-8"):
        (tmp_path / "paths.txt").write_bytes(text.encode(encoding))
        return tmp_path / "paths.txt"

    return save


def best(path):
    problem = read_rcspp(path)
    found = shortest_path(problem.graph, problem.source, problem.target, resources=problem.resources)
    return found.cost, found.path


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        pytest.param(TEXT, (2, [1, 2, 3]), id="just within the limit"),
        pytest.param(TEXT.replace("\n7\n", "\n6\n"), (9, [1, 3]), id="every vertex counts"),
        pytest.param(TEXT.replace("\n7\n", "\n4\n"), (None, None), id="the first vertex counts"),
        pytest.param("2 2 1  3 9  0 0  1 2 1 2  1 2 5.5 3", (5.5, [1, 2]), id="parallel arcs, lower limit"),
        pytest.param("3 3 0  1 3 1  3 2 -5  2 3 -5", (1, [1, 3]), id="ends at the first arrival"),
        pytest.param("3 3 1  0 4  0 0 0  1 2 -1 1  2 1 -1 1  2 3 0 1", (-3, [1, 2, 1, 2, 3]), id="a cycle"),
        pytest.param("1 0 0", (0, [1]), id="one vertex"),
    ],
)
def test_the_cheapest_path(saved, text, expected):
    assert best(saved(text)) == expected


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_byte_order_marks_and_windows_line_ends(saved, encoding):
    assert best(saved(TEXT.replace("\n", "\r\n"), encoding)) == (2, [1, 2, 3])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3 3", "line 1: the header"),
        ("0 0 0", "line 1: the number of vertices must be a whole number >= 1"),
        ("3 1.5 0", "line 1: the number of arcs must be a whole number"),
        ("3 300000000 0", "line 1: 300,000,000 arcs pass the limit of 200,000,000"),
        ("99999999999 0 0", "line 1: 99,999,999,999 vertices"),
        ("3 0 1e30", "truncated"),
        (TEXT[:-4], "line 7: the 3 arcs should have 12 numbers, and only 10 are left"),
        (TEXT + "1 3 0 0", 'line 8: "1" follows the end of the 3 arcs'),
        (TEXT.replace("2 3 1", "2 4 1"), 'line 6: arc 2 names vertex "4"; the vertices are 1 to 3'),
        (TEXT.replace("9", "nan"), 'line 7: "nan" in the 3 arcs is not a number'),
        (TEXT.replace("9", "9,5"), "Use a decimal point"),
        (TEXT.replace("9", "1e999"), 'line 7: "1e999" in the 3 arcs is larger than'),
    ],
)
def test_a_refusal_names_the_file_the_line_and_the_cause(saved, text, cause):
    with pytest.raises(InputError, match=rf"paths\.txt.*{re.escape(cause)}"):
        read_rcspp(saved(text))


def test_the_limit_on_arcs_is_adjustable(saved):
    with pytest.raises(InputError, match="limit of 2 arcs"):
        read_rcspp(saved(TEXT), limits=Limits(arcs=2))


def test_published_optima(data):
    for row in csv.DictReader((data / "orlib" / "expected.csv").read_text().splitlines()):
        cost, _ = best(data / "orlib" / row["file"])
        assert cost == (None if row["optimum"] == "infeasible" else int(row["optimum"])), row
