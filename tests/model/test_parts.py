"""Rules from parts, against definitions that read whole plans."""

import itertools
from dataclasses import dataclass

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dacgraph
from dacgraph import (
    During,
    EachConfiguration,
    EachSector,
    InputError,
    Instance,
    StepBudget,
    StepCost,
    StepFilter,
)
from dacgraph.rcspp import ResourceError
from dacgraph.testing import LawError, all_plans, check_resource, instances

SECTORS = {"one": ["ALL"], "two": ["EAST", "WEST"]}
DAY = Instance({"one": [0, 5, 0, 0], "two": [2, 0, 1, 3]}, sectors=SECTORS)


@dataclass(frozen=True)
class Rest:
    periods: int

    def start(self):
        return 0

    def extend(self, owed, step):
        if step.is_open:
            return None if owed else 0
        return self.periods - 1 if step.was_open else max(owed - 1, 0)

    def dominates(self, owed, other):
        return owed <= other


class EndsClosed:
    def start(self):
        return False

    def extend(self, was_open, step):
        return step.is_open

    def accepts(self, is_open):
        return not is_open


class PaysIfLeftOpen(EndsClosed):
    accepts = None

    def final_penalty(self, is_open):
        return 2 * is_open


def over(day, plan, period):
    loads = (
        (day.demand[name][period - 1], day.capacity[name][period - 1])
        for name in day.sectors[plan[period - 1]]
    )
    return sum(max(0, demand - capacity) for demand, capacity in loads)


def opens_once(day, plan, first, last):
    before, *opened = [(), *(day.sectors[name] for name in plan)][first - 1 : last + 1]
    openings = [one for old, new in itertools.pairwise([before, *opened]) for one in new if one not in old]
    return 0 if len(set(openings)) == len(openings) else None


ONCE = StepBudget(lambda step: step.is_open and not step.was_open, 1)
OVER = StepCost(lambda step: step.is_open * max(0, step.demand - step.capacity))
# Each rule for the periods `first` to `last`, and what it charges for a plan, or None.
NESTINGS = {
    "window of copies": (lambda *window: During(EachSector(ONCE), *window), opens_once),
    "copies of a window": (lambda *window: EachSector(During(ONCE, *window)), opens_once),
    "window in a window": (
        lambda first, last: During(EachSector(During(During(OVER, 1, last), 1, last)), first, last),
        lambda day, plan, first, last: sum(over(day, plan, period) for period in range(first, last + 1)),
    ),
    "judged after the window": (
        lambda *window: During(EachConfiguration(PaysIfLeftOpen()), *window),
        lambda day, plan, first, last: 2,
    ),
    "filter": (
        lambda *window: During(StepFilter(lambda step: not step.closed), *window),
        lambda day, plan, first, last: (
            0
            if all(
                {*day.sectors[plan[at - 2]]} <= {*day.sectors[plan[at - 1]]}
                for at in range(max(first, 2), last + 1)
            )
            else None
        ),
    ),
}


@pytest.mark.parametrize(("make", "charge"), NESTINGS.values(), ids=NESTINGS)
@settings(max_examples=20)
@given(day=instances(max_periods=5), choices=st.data())
def test_nested_parts_are_their_definitions(make, charge, day, choices):
    window = sorted(choices.draw(st.integers(1, day.periods)) for _ in range(2))
    rule, costs = make(*window), {}
    for plan, cost in all_plans(day).items():
        verdict = dacgraph.check(day, plan, [rule])
        extra = charge(day, plan, *window)
        assert verdict.is_valid == (extra is not None)
        if verdict.is_valid:
            costs[plan] = cost + extra
            assert verdict.cost == costs[plan]
    assert all_plans(day, [rule]) == costs
    for method in ("auto", "dom1"):
        assert dacgraph.solve(day, [rule], method=method).cost == min(costs.values(), default=None)


@settings(max_examples=30)
@given(instances())
def test_quiescence_is_a_rest_for_each_configuration(day):
    assert all_plans(day.replace(quiescence=1), [EachConfiguration(Rest(day.quiescence))]) == all_plans(day)


@pytest.mark.parametrize(
    ("rule", "period", "message"),
    [
        (EachSector(Rest(2)), 3, 'sector "ALL" may not open here'),
        (During(EachConfiguration(Rest(2)), 2, 4), 3, 'configuration "one" may not open here'),
        (During(EachSector(EndsClosed()), 1, 3), 3, 'it does not accept the finished plan of sector "ALL"'),
        (During(dacgraph.MaxSwitches(0), 3, 4), 3, 'it forbids "one" here'),
    ],
)
def test_check_names_the_member_and_the_period(rule, period, message):
    violation, *_ = dacgraph.check(DAY, ["one", "two", "one", "one"], [rule]).violations
    assert (violation.period, violation.message) == (period, message)


@pytest.mark.parametrize("ask", [dacgraph.solve, lambda day, rules: dacgraph.check(day, ["two"] * 4, rules)])
@pytest.mark.parametrize(
    ("rule", "words"),
    [
        (
            EachSector(StepFilter(lambda step: 1 / (step.sector != "WEST"))),
            'sector "WEST".*ZeroDivisionError',
        ),
        (EachSector(StepCost(lambda step: -(step.sector == "EAST"))), 'sector "EAST"'),
        (EachConfiguration(StepFilter(lambda step: {"one": 1}[step.configuration])), 'configuration "two"'),
    ],
)
def test_an_error_names_the_member(ask, rule, words):
    with pytest.raises(ResourceError, match=words):
        ask(DAY, [rule])


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: StepFilter(True), "needs a function"),
        (lambda: During(Rest(1), 3, 2), "last period of During"),
        (lambda: During(dacgraph.MaxSwitches(1), 1, 5), "the day has 4"),
        (lambda: EachSector(During(EachConfiguration(Rest(1)), 1, 2)), "needs whole steps"),
        (lambda: EachSector(OVER), "needs each sector's demand"),
    ],
)
def test_what_makes_no_sense_is_refused(make, words):
    with pytest.raises(InputError, match=words):
        dacgraph.solve(DAY, [make()])


@pytest.mark.parametrize(
    "rule", [EachSector(OVER), StepFilter(lambda step: step.demand["EAST"] < 64 or step.cost)]
)
def test_the_kit_supplies_traffic_under_the_rules_own_names(rule):
    assert check_resource(rule, max_examples=5).binding


def test_the_kit_shrinks_the_traffic_too():
    class Backwards:
        def start(self):
            return 0

        def extend(self, load, step):
            load += step.demand * step.is_open
            return load if load <= 64 else None

        def dominates(self, load, other):
            return load >= other

    with pytest.raises(LawError, match="demand=") as caught:
        check_resource(EachSector(Backwards()), max_examples=20)
    assert caught.value.example.capacity is None
    assert caught.value.example.periods <= 3


def test_a_result_that_is_not_proved_prints_its_advice():
    proved = dacgraph.solve(DAY)
    fields = {"cost": 3, "bound": 0, "plan": proved.plan, "instance": DAY, "stats": {"advice": "Try <this>."}}
    assert str(dacgraph.Result(status="feasible", **fields)).endswith("\nTry <this>.")
    assert "Try &lt;this&gt;." in dacgraph.Result(status="feasible", **fields)._repr_html_()
    assert "Try" not in str(dacgraph.Result(status="optimal", **fields))


@dataclass
class Wages:
    """Neither hashable nor comparable, as a plain dataclass with an array is."""

    rates: np.ndarray

    def start(self):
        return 0

    def extend(self, worked, step):
        return worked + (step.configuration == "two" and getattr(step, "is_open", True))

    def penalty(self, worked, step):
        return self.rates[worked]

    def completion_bound(self, worked, node):
        return 0


WAGES = Wages(np.array([1.0, 0, 2, 3, 4]))


@pytest.mark.parametrize("method", ["auto", "dom1", "ilp"])
@pytest.mark.parametrize(
    "rules",
    [[WAGES], [EachConfiguration(WAGES)], [WAGES, Wages(WAGES.rates.copy())], [WAGES] * 3],
    ids=["alone", "in a part", "beside its like", "repeated"],
)
def test_rules_are_told_apart_by_their_place_in_the_list(rules, method):
    least = min(dacgraph.check(DAY, plan, rules).cost for plan in all_plans(DAY))
    result = dacgraph.solve(DAY, rules, method=method)
    assert (result.status, result.cost) == ("optimal", least)


def test_equal_rules_keep_their_own_pasts():
    day, once = Instance({"a": [0, 0, 0, 0], "b": [0, 0, 0, 9]}), dacgraph.MaxSwitchesInWindow(1, 4)
    for firsts in itertools.permutations((1, 3)):
        result = dacgraph.solve(day, [During(once, first, 4) for first in firsts], past=["a", "b"])
        assert (result.status, result.cost) == ("optimal", 9)
