"""The bounds on further rules, one by one, since small days are solved before they are needed."""

import contextlib
import math
import re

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
    Step,
    WorstCase,
)
from dacgraph.rcspp import FunctionResource
from dacgraph.rcspp._best_first import BestFirst
from dacgraph.rcspp._monitor import Monitor
from dacgraph.solvers._auto import _watching_few
from dacgraph.solvers._automata import budget_automaton
from dacgraph.solvers._day_search import rules_of
from dacgraph.solvers._nested_values import NestedSearch
from dacgraph.solvers._probing import probed_automaton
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


class Charged:
    """Each step that `counts` costs one more than the last, and a fourth is forbidden."""

    def __init__(self, counts):
        self.counts = counts

    def start(self):
        return 0

    def extend(self, used, step):
        used += bool(self.counts(step))
        return used if used < 4 else None

    def penalty(self, used, step):
        return (used + 1) * bool(self.counts(step))


UNFOLDABLE = [
    *[MaxSwitches(1), MaxSectorPeriods(9), MaxDwell(2), MaxSwitchesInWindow(1, 3)],
    *[SoftPermanence(3, 1), OddSwitchesCostFive(), SectorPermanence(3)],
    *[Charged(lambda step: step.configuration == "a"), Charged(lambda step: step.cost > 1)],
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
        else probed_automaton(problem, one, monitor)
        for one in problem.resources
    ]
    if None in automata:
        assert optimum(instance, everything) == math.inf
        return
    resource, start = problem.resources, [one.start() for one in problem.resources]
    if len(rules) == 1:
        resource, start = resource[0], start[0]
    unfolding = Unfolding(problem, *automata)
    unfolding.values = unfolding.distances(monitor)
    assert unfolding.bound(resource)(start, 0) == optimum(instance.replace(quiescence=1), everything)
    unfolding.values = NestedSearch(compiled=True).values_on(problem, unfolding.graph(monitor), monitor)
    assert unfolding.bound(resource)(start, 0) == optimum(instance, everything)


@settings(max_examples=200)
@given(instances(), st.lists(st.sampled_from(UNFOLDABLE), min_size=1, max_size=3))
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
        lambda step: step.previous != step.configuration and step.configuration == "b",
        lambda step: step.configuration == "b" and step.previous == "a",
        lambda step: step.previous is None,
        lambda step: step.period > 2 and step.configuration == "a",
        lambda step: step.period == 4 and step.cost > 1,
        lambda step: set(step.sectors) - set(step.previous_sectors),
        lambda step: re.match("a", step.configuration),
        lambda step: step == Step(2, "a", "a", False, 0, step.instance),
        lambda step: f"{step.configuration}" == "a",
        lambda step: isinstance(step.configuration, str) and step.is_switch,
        lambda step: step.cost > 1,
        lambda step: len(step.sectors) > 1,
        lambda step: step in {Step(2, "a", "a", False, 0, step.instance)},
        swallowing_errors,
        swallowing_everything,
    ],
)
@settings(max_examples=40)
@given(instances(min_periods=4, min_configurations=2))
def test_probing_finds_whatever_a_resource_looks_at(look, instance):
    instance, resource, monitor = instance.replace(quiescence=1), Charged(look), Monitor()
    if optimum(instance, []) < math.inf:
        problem = problem_of(instance, [resource])
        unfolding = Unfolding(problem, probed_automaton(problem, resource, monitor))
        assert unfolding.distances(monitor)[0] == optimum(instance, [resource])


def test_probing_calls_a_resource_once_for_what_it_cannot_tell_apart():
    day, calls = Instance({name: [0] * 200 for name in "abcdef"}), []

    def extend(state, step):
        calls.append(step.previous != step.configuration and step.configuration == "a")
        return state

    assert probed_automaton(problem_of(day), FunctionResource(lambda: 0, extend), Monitor()) is not None
    # Opening the day with, staying in and switching to each of the six; and a blind start.
    assert len(calls) <= 3 * 6 + 3


def test_probing_gives_up_on_a_resource_that_remembers_everything():
    day = Instance({name: [0] * 200 for name in "abcdef"})
    history = FunctionResource(tuple, lambda seen, step: (*seen, step.configuration))
    assert probed_automaton(problem_of(day), history, Monitor()) is None
