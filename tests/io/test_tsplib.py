import itertools
import re

import pytest

from dacgraph import InputError
from dacgraph.io import Limits, read_tsplib

POINTS = """NAME: corner
TYPE: TSP
DIMENSION: 3
EDGE_WEIGHT_TYPE: EUC_2D
NODE_COORD_SECTION
1 0 0
2 2.5 0
3 0 10.3
EOF
"""


def listed(layout, weights, kind="TSP", cities=4):
    head = f"TYPE: {kind}\nDIMENSION: {cities}\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {layout}"
    return f"{head}\nEDGE_WEIGHT_SECTION\n{weights}\n"


@pytest.fixture
def weights(tmp_path):
    def read(text, encoding="utf-8", **limits):
        (tmp_path / "cities.tsp").write_bytes(text.encode(encoding))
        graph = read_tsplib(tmp_path / "cities.tsp", limits=Limits(**limits))
        return {(tail, head): weight for tail, head, weight in graph.edges(data="weight")}

    return read


@pytest.mark.parametrize(
    ("kind", "expected"),
    [("EUC_2D", [3, 10, 11]), ("CEIL_2D", [3, 11, 11]), ("ATT", [1, 4, 4]), ("GEO", [316, 1169, 1211])],
)
def test_distances(weights, kind, expected):
    assert list(weights(POINTS.replace("EUC_2D", kind)).values()) == expected


def test_southern_minutes_count_away_from_the_equator(weights):
    text = POINTS.replace("EUC_2D", "GEO").replace("2 2.5 0", "2 -2.5 0")
    assert weights(text)[1, 2] == 316


@pytest.mark.parametrize(
    ("layout", "numbers"),
    [
        ("FULL_MATRIX", "0 12 13 14  12 0 23 24  13 23 0 34  14 24 34 0"),
        ("UPPER_ROW", "12 13 14  23 24  34"),
        ("LOWER_COL", "12 13 14  23 24  34"),
        ("LOWER_ROW", "12  13 23  14 24 34"),
        ("UPPER_COL", "12  13 23  14 24 34"),
        ("UPPER_DIAG_ROW", "0 12 13 14  0 23 24  0 34  0"),
        ("LOWER_DIAG_COL", "0 12 13 14  0 23 24  0 34  0"),
        ("LOWER_DIAG_ROW", "0  12 0  13 23 0  14 24 34 0"),
        ("UPPER_DIAG_COL", "0  12 0  13 23 0  14 24 34 0"),
    ],
)
def test_matrix_layouts(weights, layout, numbers):
    pairs = itertools.combinations(range(1, 5), 2)
    assert weights(listed(layout, numbers)) == {(tail, head): 10 * tail + head for tail, head in pairs}


def test_an_asymmetric_matrix_runs_from_row_to_column(weights):
    assert weights(listed("FULL_MATRIX", "99 1 2 99", "ATSP", 2)) == {(1, 2): 1, (2, 1): 2}


@pytest.mark.filterwarnings("ignore:.*read as cp1252")
@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        pytest.param(POINTS.replace("\n", "\r\n"), "utf-8-sig", id="Windows"),
        pytest.param(POINTS, "utf-16", id="UTF-16"),
        pytest.param(POINTS.replace(":", " : ").replace("EOF\n", ""), "ascii", id="padded, no EOF"),
        pytest.param(POINTS.replace("TSP", "TSP (a remark)"), "ascii", id="a remark on the type"),
        pytest.param("COMMENT: Città\nCOMMENT: 2: x\n" + POINTS, "cp1252", id="comments"),
        pytest.param(POINTS.replace("1 0 0\n2 2.5 0", "2 25e-1 0\n1 0 0"), "ascii", id="cities out of order"),
        pytest.param(POINTS.replace("EOF", "DISPLAY_DATA_SECTION\n1 5 5"), "ascii", id="display data"),
    ],
)
def test_other_ways_to_save_the_file(weights, text, encoding):
    assert weights(text, encoding) == {(1, 2): 3, (1, 3): 10, (2, 3): 11}


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3 3 1", "line 1: a TSPLIB file starts with a keyword"),
        (POINTS.replace("TSP", "CVRP"), 'line 2: TYPE "CVRP" is not read'),
        (POINTS.replace("EUC_2D", "XRAY1"), 'line 4: EDGE_WEIGHT_TYPE "XRAY1" is not read'),
        (listed("SPIRAL", "1"), 'line 4: EDGE_WEIGHT_FORMAT "SPIRAL" is not read'),
        (POINTS.replace("EOF", "FIXED_EDGES_SECTION\n1 2\n-1"), "line 9: FIXED_EDGES_SECTION is not read"),
        (POINTS.replace("EOF", "EDGE_WEIGHT_SECTION\n1 2 3"), "line 9: listed weights need"),
        (POINTS.replace("DIMENSION", "DIMENSON"), 'Did you mean "DIMENSION"?'),
        (POINTS.replace("DIMENSION: 3\n", ""), "DIMENSION is missing"),
        (POINTS.replace("NAME: corner", "DIMENSION: 2"), "line 3: DIMENSION is given twice"),
        (POINTS.replace(": 3", ": -3"), "line 3: DIMENSION must be a whole number"),
        (POINTS.replace(": 3", ": 4"), "line 8: NODE_COORD_SECTION (DIMENSION 4) should have 12 numbers"),
        (POINTS.replace(": 3", ": 2"), 'line 8: "3" follows the end of NODE_COORD_SECTION'),
        (POINTS.replace(": 3", ": 1000"), "arcs, past the limit of 200,000,000"),
        (POINTS.replace(": 3", ": 1000000"), "limits.arcs raises it"),
        (POINTS.replace("2.5", "NaN"), 'line 7: "NaN" in NODE_COORD_SECTION'),
        (POINTS.replace("3 0", "2 0"), 'line 8: city "2" is given twice'),
        (POINTS.replace("3 0", "4 0"), 'line 8: "4" is not a city from 1 to 3'),
        (listed("UPPER_ROW", "1 2 3"), "should have 6 numbers, and only 3 are left"),
        (listed("FULL_MATRIX", "0 1 2 0", cities=2), "line 6: the weights from city 1 to city 2 and back"),
    ],
)
def test_a_refusal_names_the_file_the_line_and_the_cause(weights, text, cause):
    with pytest.raises(InputError, match=rf"cities\.tsp.*{re.escape(cause)}"):
        weights(text)


def test_the_limits_are_adjustable(weights):
    with pytest.raises(InputError, match="4 periods, past the limit of 3"):
        weights(POINTS, periods=3)
