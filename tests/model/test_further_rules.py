"""The rules that ship, against their definitions and against brute force."""

import itertools
import math
import pickle

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import dacgraph
from dacgraph import (
    Forbid,
    Gamma,
    InputError,
    Instance,
    MaxDwell,
    MaxSectorPeriods,
    MaxSwitches,
    MaxSwitchesInWindow,
    Require,
    SectorChangeCost,
    SectorPeriodCost,
    SectorPermanence,
    SoftPermanence,
    StepBudget,
    SwitchCost,
    WorstCase,
)
from dacgraph.testing import all_plans, instances

DAYS = instances(min_periods=3, min_configurations=2, max_permanence=2, max_quiescence=3)
PRICES = st.sampled_from([1, 0.5, 3, 0])


def entering_a(step):
    return 0.1 * step.period * (step.is_switch and step.configuration == "a")


def rules_for(day):
    """A strategy for each kind of rule, with parameters that matter on `day`."""
    name, length = st.sampled_from(day.configurations), st.integers(1, 7)
    window = st.lists(st.integers(1, day.periods), min_size=2, max_size=2).map(sorted)
    shifts = st.lists(st.integers(1, 4), min_size=1, max_size=2)
    return {
        MaxSwitches: st.builds(MaxSwitches, st.integers(0, 3)),
        MaxSectorPeriods: st.builds(MaxSectorPeriods, st.integers(day.periods, 3 * day.periods)),
        MaxDwell: st.builds(MaxDwell, st.integers(1, 4)),
        SectorPermanence: st.builds(SectorPermanence, length),
        MaxSwitchesInWindow: st.builds(MaxSwitchesInWindow, st.integers(0, 2), length),
        Require: st.builds(Require, name, during=window),
        Forbid: st.builds(Forbid, name, during=window | st.none()),
        SwitchCost: st.builds(SwitchCost, PRICES),
        SectorChangeCost: st.builds(SectorChangeCost, opened=PRICES, closed=PRICES),
        SectorPeriodCost: st.builds(SectorPeriodCost, PRICES),
        SoftPermanence: st.builds(SoftPermanence, length, PRICES),
        StepBudget: st.builds(StepBudget, st.just(entering_a), st.sampled_from([0, 0.3, 0.6])),
        Gamma: st.builds(Gamma, st.integers(0, 7)),
        WorstCase: shifts.map(lambda shifts: WorstCase([scrambled(day, shift) for shift in shifts])),
    }


KINDS = list(rules_for(Instance({"a": [0]})))


def scrambled(day, shift):
    excess = {name: [(3 * x + t * shift) % 5 for t, x in enumerate(row)] for name, row in day.excess.items()}
    return day.replace(excess=dict(reversed(excess.items())))


def by_definition(rule, day, plan):
    """What the rule adds to a plan's cost; infinite if it forbids the plan."""
    runs = [len(list(run)) for _, run in itertools.groupby(plan)]
    switches = [plan[t] != plan[t - 1] and t > 0 for t in range(len(plan))]
    opened = [set(day.sectors[name]) for name in plan]
    match rule:
        case MaxSwitches(limit):
            allowed = sum(switches) <= limit
        case MaxSectorPeriods(limit):
            allowed = sum(map(len, opened)) <= limit
        case MaxDwell(periods):
            allowed = max(runs) <= periods
        case SectorPermanence(periods):
            new = [now - before for before, now in itertools.pairwise([set(), *opened])]
            allowed = all(new[t] <= later for t in range(len(plan)) for later in opened[t : t + periods])
        case MaxSwitchesInWindow(limit, window):
            allowed = all(sum(switches[t : t + window]) <= limit for t in range(len(plan)))
        case Require(name, during=(first, last)):
            allowed = set(plan[first - 1 : last]) == {name}
        case Forbid(name, during=during):
            allowed = name not in (plan[during[0] - 1 : during[1]] if during else plan)
        case StepBudget(_, limit):
            allowed = sum(t + 1 for t, name in enumerate(plan) if switches[t] and name == "a") <= 10 * limit
        case SwitchCost(cost):
            return cost * sum(switches)
        case SectorChangeCost():
            return sum(
                rule.opened * len(b - a) + rule.closed * len(a - b) for a, b in itertools.pairwise(opened)
            )
        case SectorPeriodCost(cost):
            return cost * sum(map(len, opened))
        case SoftPermanence(periods, cost):
            return cost * sum(max(0, periods - run) for run in runs[:-1])
        case Gamma(count):
            return sum(sorted((day.deviation[name][t] for t, name in enumerate(plan)), reverse=True)[:count])
        case WorstCase(scenarios):
            costs = [sum(one.excess[name][t] for t, name in enumerate(plan)) for one in (day, *scenarios)]
            return max(costs) - costs[0]
    return 0 if allowed else math.inf


def costs_by_definition(day, rules):
    costs = {
        plan: cost + sum(by_definition(rule, day, plan) for rule in rules)
        for plan, cost in all_plans(day).items()
    }
    return {plan: cost for plan, cost in costs.items() if cost < math.inf}


def assert_solves(day, rules, costs, **options):
    result = dacgraph.solve(day, rules, **options)
    assert result.status == ("optimal" if costs else "infeasible")
    if costs:
        assert result.cost == pytest.approx(min(costs.values()))
        assert result.cost == pytest.approx(costs[result.plan])


@pytest.mark.parametrize("kind", KINDS)
@settings(max_examples=15)
@given(day=DAYS, choices=st.data())
def test_each_rule_is_its_definition(kind, day, choices):
    rules = [choices.draw(rules_for(day)[kind])]
    costs = costs_by_definition(day, rules)
    assert all_plans(day, rules) == pytest.approx(costs)
    for plan in list(all_plans(day))[:10]:
        assert dacgraph.check(day, plan, rules).is_valid == (plan in costs)
    assert_solves(day, rules, costs, compiled=False)
    assert_solves(day, rules, costs, method="ilp-tight")


@pytest.mark.parametrize(
    "options", [{"compiled": False}, {"compiled": True}, {"method": "ilp-tight"}], ids=str
)
@settings(max_examples=60)
@given(day=DAYS, choices=st.data())
def test_rules_combine(options, day, choices):
    rules = choices.draw(st.lists(st.one_of(*rules_for(day).values()), min_size=2, max_size=4))
    assert_solves(day, rules, costs_by_definition(day, rules), **options)


@settings(max_examples=100)
@given(day=DAYS, choices=st.data())
def test_a_lawful_past_leaves_the_plans_that_begin_with_it(day, choices):
    rules = choices.draw(st.lists(st.one_of(*rules_for(day).values()), min_size=1, max_size=2))
    costs = costs_by_definition(day, rules)
    assume(costs)
    past = choices.draw(st.sampled_from(list(costs)))[: choices.draw(st.integers(1, day.periods - 1))]
    ways_on = {plan: cost for plan, cost in costs.items() if plan[: len(past)] == past}
    assert_solves(day, rules, ways_on, past=past, compiled=False)


@pytest.mark.parametrize(
    ("rule", "past", "rest"),
    [
        (MaxSwitches(1), "abab", "bbb"),
        (StepBudget(lambda step: step.is_switch, 1), "abab", "bbb"),
        (MaxSwitchesInWindow(1, 3), "abab", "bba"),
        (SectorPermanence(3), "abab", "bba"),
        (MaxDwell(2), "aaaa", "baa"),
        (Forbid("a", during=(1, 5)), "aaaa", "baa"),
    ],
)
def test_a_past_that_broke_a_rule_still_binds_what_follows(rule, past, rest):
    day = Instance({"a": [0] * 7, "b": [1] * 7}, sectors={"a": ["A"], "b": ["B"]})
    assert "".join(dacgraph.solve(day, [rule], past=list(past)).plan) == past + rest


def test_a_past_that_overspent_its_sector_periods_leaves_no_plan():
    day = Instance({"a": [0] * 3, "b": [0] * 3}, sectors={"a": ["A"], "b": ["B", "C", "D"]})
    assert dacgraph.solve(day, [MaxSectorPeriods(5)], past=["b", "b"]).status == "infeasible"


@pytest.mark.parametrize(
    ("rule", "period", "words"),
    [
        (MaxSwitches(1), 5, "the plan has 2 switches"),
        (MaxSectorPeriods(6), 4, "the plan has 8 sector-periods"),
        (StepBudget(lambda step: step.period, 3), 3, "the plan uses 15"),
        (MaxDwell(2), 4, '"b" is kept for 3 periods'),
        (SectorPermanence(2), 2, '"A" closes after 1'),
        (MaxSwitchesInWindow(1, 4), 5, "one more than the 1"),
        (Require("a", during=(3, 5)), 3, '"b" is active where "a" must be'),
        (Forbid("a", during=(2, 5)), 5, '"a" is active where it is forbidden'),
    ],
)
def test_a_violation_says_when_and_what(rule, period, words):
    day = Instance({"a": [0] * 5, "b": [0] * 5}, sectors={"a": ["A"], "b": ["B", "C"]})
    (violation,) = dacgraph.check(day, "abbba", [rule]).violations
    assert violation.period == period
    assert words in violation.message


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: MaxSwitches(-1), "the most switches must be a whole number >= 0"),
        (lambda: MaxSwitches(1.5), "whole number"),
        (lambda: MaxDwell(0), "whole number >= 1"),
        (lambda: MaxSwitchesInWindow(1, 0), "window"),
        (lambda: Gamma(True), "gamma must be a whole number"),
        (lambda: SwitchCost(math.nan), "finite number >= 0"),
        (lambda: SoftPermanence(2, -1), "finite number >= 0"),
        (lambda: StepBudget(3, 1), "function of the step"),
        (lambda: StepBudget(lambda step: -1, 1), "finite number >= 0, not -1"),
        (lambda: Require("day", during=(2, 1)), "last period"),
        (lambda: Require("day", during=(1, 3)), "the day has 2 periods"),
        (lambda: Forbid("dya"), 'Did you mean "day"'),
        (lambda: MaxSectorPeriods(9), 'add "sectors"'),
        (lambda: SectorPermanence(2), 'add "sectors"'),
        (lambda: SectorPeriodCost(1), 'add "sectors"'),
        (lambda: SectorChangeCost(opened=1), 'add "sectors"'),
        (lambda: Gamma(1), 'add "deviation"'),
    ],
)
def test_senseless_values_and_missing_data_are_refused(make, words):
    with pytest.raises(InputError, match=words):
        dacgraph.solve(Instance({"day": [0, 0]}), [make()])


def test_rules_are_values():
    rules = [MaxSwitches(2.0), Require("a", during=[1, 2]), Forbid("a", during=[1, 2]), SoftPermanence(2, 1)]
    assert len({*rules, *pickle.loads(pickle.dumps(rules)), MaxSwitches(2)}) == len(rules)
