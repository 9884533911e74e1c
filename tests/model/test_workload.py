"""The load rules, against their definitions worked out on every plan."""

import itertools
import math
import pickle

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dacgraph
from dacgraph import ImbalanceCost, InputError, Instance, MaxLoad, MaxOverload, Near, SwitchLoadCost

SECTORS = {"a": ["XYZ"], "b": ["XY", "Z"], "c": ["X", "Y", "Z"]}
NAMES, PERIODS = ["XYZ", "XY", "X", "Y", "Z"], 4


def rows(values):
    return st.fixed_dictionaries({name: st.tuples(*[values] * PERIODS) for name in NAMES})


def day_of(demand, capacity, **more):
    excess = {
        name: [sum(max(0, demand[s][t] - capacity[s][t]) for s in opened) for t in range(PERIODS)]
        for name, opened in SECTORS.items()
    }
    return Instance(excess, sectors=SECTORS, demand=demand, capacity=capacity, **more)


def price(rule, plan, demand, capacity):
    """Infinite where the rule forbids the plan."""
    figures = [{s: (demand[s][t], capacity[s][t]) for s in SECTORS[name]} for t, name in enumerate(plan)]
    if isinstance(rule, MaxLoad):
        return math.inf if any(d > rule.limit * c for row in figures for d, c in row.values()) else 0
    if isinstance(rule, MaxOverload):
        marks = (
            "".join("x" if s in row and row[s][0] > row[s][1] else " " for row in figures) for s in NAMES
        )
        return math.inf if any("x" * (rule.periods + 1) in mark for mark in marks) else 0
    if isinstance(rule, ImbalanceCost):
        loads = [[d / c for d, c in row.values() if c] or [0] for row in figures]
        return rule.cost * sum(max(row) - min(row) for row in loads)
    if isinstance(rule, SwitchLoadCost):
        return rule.cost * sum(
            now[s][0] for was, now in itertools.pairwise(figures) for s in now.keys() - was
        )
    return rule.change_cost * sum(name != other for name, other in zip(plan, rule.plan, strict=True))


PLANS = st.tuples(*[st.sampled_from("abc")] * PERIODS)
RULES = st.one_of(
    st.builds(MaxLoad, st.sampled_from([1, 1.25, 1.5])),
    st.builds(MaxOverload, st.integers(0, 2)),
    st.builds(ImbalanceCost, st.sampled_from([0.5, 3])),
    st.builds(SwitchLoadCost, st.sampled_from([0.25, 1])),
    st.builds(Near, PLANS, st.sampled_from([0.5, 2])),
)


@settings(max_examples=80)
@given(
    rows(st.integers(0, 7)),
    rows(st.sampled_from([4, 5, 6, 4, 5, 0])),
    st.lists(RULES, min_size=1, max_size=3),
    st.integers(1, 2),
    st.sampled_from(["auto", "dom1"]),
    PLANS,
)
def test_solve_and_check_agree_with_the_definitions(demand, capacity, rules, permanence, method, tried):
    day, costs = day_of(demand, capacity, permanence=permanence), {}
    for plan in itertools.product(SECTORS, repeat=PERIODS):
        plain = dacgraph.check(day, plan)
        cost = plain.cost + sum(price(rule, plan, demand, capacity) for rule in rules)
        if plain.is_valid and cost < math.inf:
            costs[plan] = cost
    result = dacgraph.solve(day, rules, method=method)
    assert result.status == ("optimal" if costs else "infeasible")
    assert [result.cost, costs.get(result.plan)] == pytest.approx([min(costs.values(), default=None)] * 2)
    verdict = dacgraph.check(day, tried, rules)
    assert (verdict.cost if verdict.is_valid else None) == pytest.approx(costs.get(tried))


def busy(demand, capacity):
    return Instance(
        {"one": [0] * len(demand)},
        sectors={"one": ["A"]},
        demand={"A": demand},
        capacity={"A": [capacity] * len(demand)},
    )


def test_a_load_exactly_at_the_limit_is_allowed():
    assert dacgraph.solve(busy([23], 20), [MaxLoad(1.15)]).status == "optimal"


def test_each_breach_is_named_once_with_its_sector():
    verdict = dacgraph.check(busy([9, 12, 13, 12, 0, 15], 10), ["one"] * 6, [MaxLoad(1.2), MaxOverload(1)])
    assert str(verdict).splitlines()[1:] == [
        '00:10 max-load: "A" has a demand of 13, above 1.2 times 10',
        '00:10 max-overload: "A" is overloaded since 00:05, past the limit of 1 in a row',
        '00:25 max-load: "A" has a demand of 15, above 1.2 times 10',
    ]


@pytest.mark.parametrize(
    ("rule", "message"),
    [
        (MaxLoad(1), "needs each sector's demand"),
        (MaxOverload(1), "needs each sector's demand"),
        (ImbalanceCost(1), "needs each sector's demand"),
        (SwitchLoadCost(1), "needs each sector's demand"),
        (Near(["a"], 1), "has 1 periods, but the instance has 2"),
        (Near(["a", "b"], 1), 'period 2 of the plan to stay near: no configuration "b"'),
    ],
)
def test_a_rule_is_a_value_and_refuses_an_instance_that_it_does_not_fit(rule, message):
    assert pickle.loads(pickle.dumps(rule)) == rule
    with pytest.raises(InputError, match=message):
        dacgraph.solve(Instance({"a": [0, 0]}), [rule])
