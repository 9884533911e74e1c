"""The sweep under prices: its bounds are true for any prices, and it proves what labels alone cannot."""

import attrs
import numpy as np
import pytest
from dacgraph.solvers._ilp._array_sweep import array_sweep
from dacgraph.solvers._ilp._lagrangian import Lagrangian
from hypothesis import given, settings
from hypothesis import strategies as st

import dacgraph
from dacgraph.rcspp._monitor import Monitor
from dacgraph.rcspp._outcome import Outcome
from dacgraph.solvers._ilp import _hand_over, hand_over
from dacgraph.solvers._ilp._day import day_of
from dacgraph.solvers._ilp._highs import Prices
from dacgraph.solvers._problem import problem_of
from dacgraph.testing import all_plans, instances
from dacgraph.transforms._day_network import over_steps, plan_along
from tests.solvers.days import restless_day

PRICED = [
    dacgraph.Permanence(1, by_configuration={"a": 3}),
    dacgraph.Quiescence(1, by_configuration={"a": 4}),
    dacgraph.MaxSwitches(2),
    dacgraph.MaxSectorPeriods(11),
]
OTHERS = [dacgraph.MaxDwell(2), dacgraph.SectorPermanence(2), dacgraph.Gamma(2)]


def some_of(rules):
    return st.lists(st.sampled_from(rules), max_size=2, unique_by=id)


@settings(max_examples=250)
@given(
    instances(max_periods=7),
    some_of(PRICED),
    some_of(OTHERS),
    st.integers(0, 99),
    st.sampled_from([1, 2, 999]),
)
def test_any_prices_give_true_bounds(day, priced, others, seed, width):
    arrays, random = day_of(problem_of(day, priced)), np.random.default_rng(seed)
    prices = Prices(
        random.choice([0, 0, 0.1, 2], day._dag.node_at.shape), random.choice([0, 0.7], len(arrays.budgets))
    )
    rules, costs = over_steps(day, others), all_plans(day, priced + others)
    bounds = Lagrangian(day, arrays, prices, has_penalties=rules.is_soft)
    best, worst = min(costs.values(), default=np.inf), max(costs.values(), default=np.inf)

    found = array_sweep(bounds, rules, Monitor(), Outcome(cost=worst), width=width)
    assert max(bounds.at_source, found.bound) <= best <= found.cost
    assert found.is_proved or width < 999
    if found.arcs is not None:
        assert costs[plan_along(bounds.network, found.arcs)] == found.cost


@pytest.mark.parametrize("rules", [[], [dacgraph.MaxSwitches(8)], [dacgraph.MaxDwell(3)]], ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_it_agrees_with_plain_labelling(seed, rules):
    day = restless_day(seed, periods=24)
    outcome = hand_over(problem_of(day, rules), Monitor())
    assert (outcome.status, outcome.cost) == ("optimal", dacgraph.solve(day, rules, method="dom1").cost)


def test_branching_finishes_what_labels_leave(monkeypatch):
    day = restless_day(2, quiescence=8)
    by_labels = hand_over(problem_of(day), Monitor())
    monkeypatch.setattr(_hand_over, "_IN_ARRAYS", _hand_over._Effort((1,), 1, 1))
    by_branching = hand_over(problem_of(day), Monitor())
    assert ("branches" in by_labels.stats, "branches" in by_branching.stats) == (False, True)
    assert (by_branching.status, by_branching.cost) == ("optimal", by_labels.cost)


@attrs.frozen
class EndsWith:
    """It has no rows."""

    name: str

    def start(self):
        return ""

    def extend(self, last, step):
        return step.configuration

    def accepts(self, last):
        return last == self.name


def test_a_resource_without_rows_is_honoured():
    day, rules = restless_day(0, periods=24), [EndsWith("c4")]
    outcome = hand_over(problem_of(day, rules), Monitor())
    assert (outcome.status, outcome.cost) == ("optimal", dacgraph.solve(day, rules, method="dom1").cost)


@pytest.mark.parametrize("polls", [0, 3, 30, 60])
def test_a_stop_at_any_moment_is_honest(polls):
    problem, countdown = problem_of(restless_day(2), [dacgraph.MaxDwell(3)]), iter(range(polls))
    stopped = hand_over(problem, Monitor(stop=lambda _: next(countdown, None) is None))
    assert stopped.bound <= hand_over(problem, Monitor()).cost <= stopped.cost


@pytest.mark.parametrize(
    ("name", "rules", "optimum"),
    [("churn-30-p2-q24", [], 7906), ("churn-20-p3-q12", [dacgraph.MaxSwitches(33)], 7932)],
)
def test_the_days_that_stall_need_no_branching(data, name, rules, optimum):
    outcome = hand_over(problem_of(dacgraph.read(data / "instances" / f"{name}.json.gz"), rules), Monitor())
    assert (outcome.status, outcome.cost, outcome.stats) == ("optimal", optimum, {})
