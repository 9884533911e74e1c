import io
import itertools
import xml.etree.ElementTree as ET

import matplotlib
import matplotlib.pyplot as plt
import networkx
import numpy as np
import pytest
from matplotlib.colors import to_hex, to_rgb

import dacgraph
from dacgraph import InputError, Instance, Transition
from dacgraph.airspace import Airspace
from dacgraph.report import plot_day, plot_front, plot_graph, plot_labels, plot_load
from dacgraph.report._load import _CLOSED, _GRADES
from dacgraph.transforms import PathProblem

SMALL = Instance({"a": [0, 4, 0], "b": [9, 0, 1]}, name="small")


def drawn_texts(ax):
    """What a reader sees, which leaves out names that did not fit."""
    svg = io.BytesIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(svg, format="svg")
    return [element.text for element in ET.fromstring(svg.getvalue()).findall(".//{*}text")]


def legend_of(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def rows_of(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def bars_of(ax):
    """Each bar of a load picture as (sector, from hour, to hour, grade, is thick)."""
    (bars,), grade_of = ax.collections, {colour: grade for grade, colour in _GRADES.items()}
    grade_of[_CLOSED] = "closed"
    boxes = [path.get_extents() for path in bars.get_paths()]
    return [
        (rows_of(ax)[round(box.intervaly.mean())], box.x0, box.x1, grade_of[to_hex(face)], box.height > 0.5)
        for box, face in zip(boxes, bars.get_facecolors(), strict=True)
    ]


def taken_in(ax):
    """The two ends, each (period, row), of the arcs that a graph draws as taken."""
    line = max(ax.lines, key=lambda line: line.get_linewidth())
    parts = itertools.groupby(map(tuple, line.get_xydata()), lambda point: np.isnan(point[0]))
    arcs = [list(points) for is_gap, points in parts if not is_gap]
    return [(points[0], points[-1]) for points in arcs]


def marks_of(ax):
    """Where a graph names broken rules, as {rules: (period, row)}."""
    return {text.get_text(): text.xy for text in ax.texts if hasattr(text, "xy")}


def test_the_day_shows_the_runs_and_both_excesses(solved):
    ax = plot_day(solved()[0])
    plan, operated = (
        [tuple(path.get_extents().intervalx) for path in band.get_paths()] for band in ax.collections
    )
    assert plan == [(0, 6), (6, 18), (18, 24)]
    assert operated == [(0, 12), (12, 24)]
    assert ax.patches[0].get_data().values.tolist() == [0, 3, 1, 0]
    assert ax.lines[0].get_ydata()[:4].tolist() == [0, 12, 1, 0]
    assert drawn_texts(ax).count("joined") == 3


def test_a_day_without_excess_has_no_empty_chart():
    ax = plot_day(dacgraph.solve(Instance({"a": [0, 0]})))
    assert (list(ax.patches), list(ax.get_yticks()), ax.get_ylabel()) == ([], [], "")


def test_a_name_is_left_out_where_it_does_not_fit():
    excess = {"long": [0] * 100 + [None] + [0] * 199, "brief": [1] * 300}
    texts = drawn_texts(plot_day(dacgraph.solve(Instance(excess))))
    assert texts.count("long") == 2
    assert "brief" not in texts


def test_zooming_in_brings_out_names_and_finer_times():
    excess = {"long": [0] * 100 + [None] + [0] * 199, "brief": [1] * 300}
    ax = plot_day(dacgraph.solve(Instance(excess)))
    ax.set_xlim(8, 9)
    texts = drawn_texts(ax)
    assert (texts.count("long"), texts.count("brief"), texts.count("08:20")) == (2, 1, 1)


def test_a_long_horizon_is_marked_in_days():
    month = Instance({"a": [1] * 30}, period_minutes=1440)
    assert plot_day(dacgraph.solve(month)).get_xticklabels()[0].get_text() == "day 1"


def test_a_day_without_a_plan_says_so():
    assert "There is no plan to draw." in drawn_texts(plot_day(dacgraph.solve(Instance({"a": [None]}))))


def test_the_load_is_graded_and_thick_while_open(solved):
    result, load = solved()
    assert sorted(bar for bar in bars_of(plot_load(load, result)) if bar[0] == "EAST") == [
        ("EAST", 0, 6, "closed", False),
        ("EAST", 6, 12, "over 120% of capacity", True),
        ("EAST", 12, 18, "to 120%", True),
        ("EAST", 18, 24, "closed", False),
    ]


@pytest.mark.parametrize(
    ("demand", "capacity", "scale", "grade"),
    [(63, 90, 0.7, "to 100%"), (0, 0, 1, "up to 50%"), (1, 0, 1, "over 120% of capacity")],
)
def test_only_a_sector_with_excess_looks_overloaded(demand, capacity, scale, grade):
    airspace = Airspace(
        configurations={"one": ["A"]}, capacities={"A": capacity}, demand=[("A", "00:00", "24:00", demand)]
    )
    assert bars_of(plot_load(airspace.load(capacity_scale=scale))) == [("A", 0, 24, grade, True)]


def test_the_grades_of_load_read_without_colour():
    lightness = [np.dot(to_rgb(colour), (0.2126, 0.7152, 0.0722)) for colour in _GRADES.values()]
    assert all(lighter - darker > 0.08 for lighter, darker in itertools.pairwise(lightness))


def test_a_short_load_picture_keeps_the_overloaded_sector_and_says_what_it_left_out(solved):
    result, load = solved()
    ax = plot_load(load, result, max_sectors=1)
    assert rows_of(ax) == ["EAST"]
    assert "1 of 3 sectors" in ax.get_title("left")


def test_a_load_of_other_periods_is_refused(solved, make_airspace):
    with pytest.raises(InputError, match="differ in their periods or sectors"):
        plot_load(make_airspace().load(), solved()[0])


def test_the_graph_marks_each_broken_rule_where_it_breaks():
    day = Instance({"a": [0, 0, 0, 0, 0], "b": [0, 0, 0, 0, None]}, [Transition("a", ["b"])], quiescence=2)
    ax = plot_graph(day, "abaab")
    assert marks_of(ax) == {"compatibility\nquiescence": (3, 0), "availability": (5, 1)}
    assert "no such arc" in legend_of(ax)


def test_the_graph_checks_further_rules():
    assert marks_of(plot_graph(SMALL, "aba")) == {}
    assert list(marks_of(plot_graph(SMALL, "aba", resources=[dacgraph.MaxSwitches(1)])).values()) == [(3, 0)]


def test_of_a_large_graph_the_part_round_the_broken_rule_is_drawn():
    day = Instance({f"c{number}": [number] * 100 for number in range(1000)}, [], permanence=2)
    ax = plot_graph(day, ["c999"] * 60 + ["c500"] * 40)
    assert ax.get_xlabel() == "periods 49 to 72 of 100, from 04:00"
    assert ax.get_ylabel() == "10 of 1,000 configurations"
    assert rows_of(ax) == [f"c{number}" for number in (*range(8), 500, 999)]


def test_a_path_problem_is_drawn_with_its_jumps_and_their_costs():
    graph = networkx.DiGraph()
    path = [(0, None), (3, "a"), (4, None)]
    graph.add_weighted_edges_from([(path[0], path[1], 17), (path[1], path[2], 0), (path[0], (1, "b"), 0)])
    ax = plot_graph(PathProblem(graph=graph, source=path[0], target=path[-1]), path)
    assert taken_in(ax) == [((0, 0.5), (3, 0)), ((3, 0), (4, 0.5))]
    assert "17" in drawn_texts(ax)


def test_a_rustworkx_path_is_read_by_index():
    problem = PathProblem(graph=SMALL.graph.copy(), source=SMALL.source, target=SMALL.sink)
    for edge, (_, _, payload) in problem.graph.edge_index_map().items():
        problem.graph.update_edge_by_index(edge, payload.cost)
    ax = plot_graph(problem, [0, 1, 4, 5, 7])
    assert [head for _, head in taken_in(ax)] == [(1, 0), (2, 1), (3, 0), (4, 0.5)]


def test_the_front_has_a_point_for_each_trade():
    ax = plot_front(dacgraph.front(SMALL, against="switches"))
    assert ax.collections[0].get_offsets().tolist() == [[0, 4], [1, 1], [2, 0]]


def test_each_search_has_its_own_line_of_labels():
    results = {method: dacgraph.solve(SMALL, method=method) for method in ("dom1", "dom2")}
    lines = plot_labels(results).get_lines()
    assert [list(line.get_ydata()) for line in lines] == [
        list(result.stats["labels_by_period"]) for result in results.values()
    ]
    assert lines[0].get_linestyle() != lines[1].get_linestyle()


@pytest.mark.parametrize("name", [r"_<b>&amp; $x^\nope$", r"a\$b"])
def test_names_stay_text_in_every_picture(name, solved):
    result, load = solved(east=name, split=name, name=name)
    day = result.instance
    labels = {name: dacgraph.solve(day, method="dom1")}
    assert name in drawn_texts(plot_day(result))
    assert name in drawn_texts(plot_load(load))
    assert name in drawn_texts(plot_graph(day))
    for ax in (plot_front(dacgraph.front(day, against="switches")), plot_labels(labels)):
        assert any(text.startswith(f"{name}: ") for text in drawn_texts(ax))


def test_each_picture_stays_in_the_axes_that_it_is_given(solved):
    result, load = solved()
    figure, axes = plt.subplots(5)
    plots = [
        (plot_day, result),
        (plot_load, load),
        (plot_graph, SMALL),
        (plot_front, dacgraph.front(SMALL, against="switches")),
        (plot_labels, {"dom1": dacgraph.solve(SMALL, method="dom1")}),
    ]
    assert [plot(value, ax=ax) for (plot, value), ax in zip(plots, axes, strict=True)] == figure.axes
    assert plt.get_fignums() == [figure.number]


@pytest.mark.parametrize(
    ("draw", "message"),
    [
        (lambda: plot_day(SMALL), "the Result that solve returns"),
        (lambda: plot_load(SMALL), "the Load that Airspace.load returns"),
        (lambda: plot_front(SMALL), "the Front that front returns"),
        (lambda: plot_labels({}), "needed by name"),
        (lambda: plot_labels({"quick": dacgraph.solve(SMALL)}), '"quick" has no labels by period'),
        (lambda: plot_graph(SMALL.graph), "an Instance or a PathProblem"),
        (lambda: plot_graph(SMALL, dacgraph.solve(SMALL)), "a plan or a path"),
        (lambda: plot_graph(SMALL, periods=(2, 9)), "ends at 9"),
        (lambda: plot_graph(SMALL, periods=2), "a first and a last"),
        (lambda: plot_graph(SMALL, resources=[dacgraph.MaxSwitches(1)]), "only against a plan"),
    ],
)
def test_a_wrong_argument_is_refused_before_a_figure_opens(draw, message):
    with pytest.raises(InputError, match=message):
        draw()
    assert not plt.get_fignums()


def test_a_big_catalogue_is_drawn_without_listing_its_arcs():
    day = Instance({f"c{number}": [number] * 6 for number in range(1000)}, max_arcs=20_000)
    plan = ["c0"] * 3 + ["c1"] * 3
    ax = plot_graph(day, plan, max_configurations=2)
    assert ((3, 0), (4, 1)) in taken_in(ax)
    assert "no such arc" not in legend_of(ax)
