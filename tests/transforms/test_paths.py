import networkx
import pytest
from hypothesis import given, settings

from dacgraph import InputError, Instance
from dacgraph.rcspp import shortest_path
from dacgraph.testing import all_plans, instances
from dacgraph.transforms import dac_to_rcspp, dac_to_shortest_path

STEADY = Instance({"a": [1, 2, 4, 8]}, permanence=2)


def test_the_compact_form_jumps_once_and_then_stays():
    graph = dac_to_shortest_path(STEADY).problem.graph
    assert networkx.shortest_path(graph, (0, None), (4, "a")) == [(0, None), (2, "a"), (3, "a"), (4, "a")]
    assert graph.edges[(0, None), (2, "a")]["weight"] == 3


def test_the_form_of_the_thesis_has_an_arc_for_each_length():
    graph = dac_to_shortest_path(STEADY, form="thesis").problem.graph
    assert {head: weight for _, head, weight in graph.edges(data="weight")} == {
        (2, "a"): 3,
        (3, "a"): 7,
        (4, "a"): 15,
        (5, None): 0,
    }


@settings(max_examples=50)
@given(instances())
def test_the_engine_solves_the_linear_resources(day):
    dag = dac_to_rcspp(day).problem
    found = shortest_path(dag.graph, dag.source, dag.target, resources=dag.resources)
    assert found.cost == min(all_plans(day).values(), default=None)


@pytest.mark.parametrize("transform", [dac_to_shortest_path, dac_to_rcspp])
def test_a_plan_that_breaks_a_rule_has_no_path(transform):
    reduction = transform(Instance({"a": [0, 0, 0], "b": [0, 0, 0]}, permanence=2))
    with pytest.raises(InputError, match="only a valid plan"):
        reduction.forward(["a", "b", "b"])


@pytest.mark.parametrize(
    ("day", "options", "message"),
    [
        (STEADY.replace(quiescence=3), {}, "quiescence of 3"),
        (STEADY, {"form": "thesys"}, 'Did you mean "thesis"'),
        (STEADY, {"max_arcs": 3}, "limit of 3: raise max_arcs"),
        ("day.json", {}, "an Instance is needed"),
    ],
)
def test_refusals_name_their_cause(day, options, message):
    with pytest.raises(InputError, match=message):
        dac_to_shortest_path(day, **options)
