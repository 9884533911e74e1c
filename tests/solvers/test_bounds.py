"""The bounds on further rules, one by one, since small days are solved before they are needed."""

import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dacgraph import (
    Forbid,
    Instance,
    MaxDwell,
    MaxSectorPeriods,
    MaxSwitches,
    MaxSwitchesInWindow,
    Permanence,
    SectorPermanence,
    SoftPermanence,
    WorstCase,
)
from dacgraph.rcspp import FunctionResource
from dacgraph.rcspp._best_first import BestFirst
from dacgraph.rcspp._monitor import Monitor
from dacgraph.solvers._auto import _watching_few
from dacgraph.solvers._automata import budget_automaton, pace_automaton
from dacgraph.solvers._automata_product import product
from dacgraph.solvers._day_search import rules_of
from dacgraph.solvers._nested_values import NestedSearch
from dacgraph.solvers._problem import ArcBudget, Outcome, problem_of
from dacgraph.solvers._relaxation import Bounds, Relaxation
from dacgraph.solvers._unfolding import Unfolding
from dacgraph.testing import all_plans, instances


class OddSwitchesCostFive:
    def start(self):
        return 0

    def extend(self, switches, step):
        return switches + step.is_switch

    def accepts(self, switches):
        return switches != 2

    def final_penalty(self, switches):
        return 5 * (switches % 2)


UNFOLDABLE = [
    *[MaxSwitches(1), MaxSectorPeriods(9), MaxDwell(2), MaxSwitchesInWindow(1, 3)],
    *[SoftPermanence(3, 1), OddSwitchesCostFive()],
]
folded = st.lists(
    st.sampled_from([Forbid("a", during=(1, 1)), Permanence(1, by_configuration={"a": 3})]), max_size=2
)


def optimum(instance, rules):
    return min(all_plans(instance, rules).values(), default=math.inf)


@settings(max_examples=200)
@given(instances(), st.lists(st.sampled_from(UNFOLDABLE), min_size=1, max_size=3), folded)
def test_an_unfolding_is_exact_for_its_rules(instance, rules, others):
    everything = [*rules, *others]
    problem, monitor = problem_of(instance, everything), Monitor()
    if optimum(instance, others) == math.inf:
        return
    automata = [
        budget_automaton(problem, one)
        if isinstance(one, ArcBudget)
        else pace_automaton(problem, one, monitor)
        for one in problem.resources
    ]
    if None in automata:
        assert optimum(instance, everything) == math.inf
        return
    automaton, resource, start = automata[0], problem.resources[0], problem.resources[0].start()
    if len(rules) > 1:
        automaton, resource = product(automata, instance._dag.period_of), problem.resources
        start = [one.start() for one in resource]
    unfolding = Unfolding(problem, automaton)
    unfolding.values = unfolding.distances(monitor)
    assert unfolding.bound(resource)(start, 0) == optimum(instance.replace(quiescence=1), everything)
    unfolding.values = NestedSearch(compiled=True).values_on(problem, unfolding.graph(monitor), monitor)
    assert unfolding.bound(resource)(start, 0) == optimum(instance, everything)


@settings(max_examples=200)
@given(instances(), st.lists(st.sampled_from([*UNFOLDABLE, SectorPermanence(3)]), min_size=1, max_size=3))
def test_every_set_of_bounds_keeps_the_optimum(instance, rules):
    assert_every_bound_keeps_the_optimum(instance, rules)


def assert_every_bound_keeps_the_optimum(instance, rules):
    problem, monitor = problem_of(instance, rules), Monitor()
    relaxation = Relaxation(problem, NestedSearch(compiled=True), monitor)
    if relaxation.outcome.status != "infeasible":
        for bounds in relaxation.ever_better_bounds(problem.resources, monitor):
            search = BestFirst(relaxation.network, rules_of(problem, bounds.by_state), bounds.by_node)
            assert search.optimum(monitor).cost == pytest.approx(optimum(instance, rules))


@given(instances(), st.randoms(use_true_random=False), st.sampled_from([1, 0.3]))
def test_a_mixture_of_scenarios_keeps_the_optimum(instance, random, scale):
    def scenario():
        rows = instance.excess.items()
        return instance.replace(
            excess={name: [0 * x + scale * random.randint(0, 9) for x in row] for name, row in rows}
        )

    rules = [WorstCase([scenario(), scenario()])]
    assert_every_bound_keeps_the_optimum(instance, rules)


@settings(max_examples=200)
@given(instances(min_periods=4, max_permanence=1), st.sampled_from(UNFOLDABLE))
def test_minding_only_the_bars_that_were_broken_keeps_the_optimum(instance, rule):
    problem, monitor = problem_of(instance, [rule]), Monitor()
    relaxation = Relaxation(problem, NestedSearch(compiled=True), monitor)
    outcome = _watching_few(problem, relaxation, Bounds(relaxation.values, []), monitor, Outcome())
    assert outcome.is_proved
    assert (
        outcome.cost == all_plans(instance, [rule]).get(outcome.plan, math.inf) == optimum(instance, [rule])
    )


def swallowing_errors(step):
    try:
        return step.configuration.startswith("a")
    except Exception:
        return False


def swallowing_everything(step):
    with contextlib.suppress(BaseException):
        return step.configuration == "a"
    return False


@pytest.mark.parametrize(
    "look",
    [
        lambda step: step.configuration == "a",
        lambda step: "a" != step.configuration,  # noqa: SIM300 (the reflected comparison is the point)
        lambda step: step.previous in {"a"},
        lambda step: step.configuration,
        lambda step: f"{step.configuration}",
        lambda step: isinstance(step.configuration, str),
        lambda step: step.cost > 1,
        lambda step: len(step.sectors),
        lambda step: hash(step),
        swallowing_errors,
        swallowing_everything,
    ],
)
def test_a_resource_that_looks_at_configurations_is_never_taken_for_one_that_does_not(look):
    resource = FunctionResource(lambda: 0, lambda _, step: look(step))
    problem = problem_of(Instance({"a": [0, 0], "b": [0, 0]}, sectors={"a": ["X"], "b": ["Y"]}), [resource])
    assert pace_automaton(problem, resource, Monitor()) is None
