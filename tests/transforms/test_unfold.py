import math

import networkx
import pytest
import rustworkx

import dacgraph
from dacgraph import During, EachSector, InputError, Instance, StepBudget, StepCost
from dacgraph.rcspp import FunctionResource
from dacgraph.testing import ReductionError, instances, verify_reduction
from dacgraph.transforms import unfold

STACKS = {
    "none": [],
    "counts": [
        dacgraph.MaxSwitches(2),
        dacgraph.MaxDwell(3),
        dacgraph.Quiescence(2, by_configuration={"a": 3}),
    ],
    "prices": [dacgraph.SoftPermanence(3, 0.5), dacgraph.Gamma(1), dacgraph.Permanence(2)],
    "parts": [
        During(EachSector(StepBudget(lambda step: step.is_open * (step.demand > step.capacity), 1)), 2, 3),
        EachSector(StepCost(lambda step: step.was_open and not step.is_open)),
        FunctionResource(lambda: 0, lambda odd, step: odd ^ step.is_switch, accepts=lambda odd: not odd),
    ],
}


@pytest.mark.parametrize("library", ["networkx", "rustworkx"])
@pytest.mark.parametrize("rules", STACKS.values(), ids=STACKS)
def test_paths_are_the_valid_plans_at_their_costs(rules, library):
    days, seed = instances(min_periods=3, max_periods=5), len(library)
    report = verify_reduction(
        lambda day: unfold(day, rules, library=library), days, resources=rules, max_examples=15, seed=seed
    )
    assert report.solutions


def test_the_kit_finds_a_rule_that_a_reduction_forgets():
    day = Instance({"a": [0, 5, 0], "b": [3, 0, 1]}, sectors={"a": ["N"], "b": ["N", "S"]})
    with pytest.raises(ReductionError) as caught:
        verify_reduction(unfold, [day], resources=[dacgraph.MaxSectorPeriods(3)])
    assert caught.value.problem.sectors


def test_both_libraries_find_the_optimum_of_a_whole_day():
    day, rules = (
        dacgraph.airspace.demo_airspace().to_instance().replace(quiescence=1),
        [dacgraph.MaxSwitches(2)],
    )
    best = dacgraph.solve(day, rules).cost
    reduction = unfold(day, rules, library="rustworkx")
    dag = reduction.problem
    path = rustworkx.dijkstra_shortest_paths(dag.graph, dag.source, dag.target, float)[dag.target]
    assert math.isclose(dacgraph.check(day, reduction.backward(path), rules).cost, best)
    dag = unfold(day, rules).problem
    assert math.isclose(networkx.shortest_path_length(dag.graph, dag.source, dag.target, "weight"), best)


def test_a_day_without_a_plan_keeps_only_its_ends():
    assert list(unfold(Instance({"a": [0, 0, 0]}), [dacgraph.MaxDwell(2)]).problem.graph) == [
        (0, None, 0),
        (4, None, 0),
    ]


def test_what_is_too_large_is_refused():
    day = Instance({name: [0] * 40 for name in "abcdefghijkl"})
    assert unfold(day, max_arcs=day._arc_count).problem.graph.number_of_edges() == day._arc_count
    with pytest.raises(InputError, match=r"10,000 arcs in period 4 of 40.*max_arcs"):
        unfold(day.replace(quiescence=11), max_arcs=10_000)
    history = FunctionResource(tuple, lambda past, step: (*past, step.configuration), name="history")
    with pytest.raises(InputError, match=r"history.* too many states"):
        unfold(day, [history])


def test_an_invalid_plan_has_no_path():
    with pytest.raises(InputError, match="in period 2"):
        unfold(Instance({"a": [0, 0], "b": [0, 0]}), [dacgraph.MaxSwitches(0)]).forward("ab")
