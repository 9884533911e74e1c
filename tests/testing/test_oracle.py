import itertools

import pytest
from hypothesis import Phase, find, given, settings

import dacgraph
from dacgraph import InputError, Instance
from dacgraph.testing import all_plans, instances


@settings(max_examples=60)
@given(instances(max_periods=4))
def test_the_oracle_and_the_checker_agree_on_every_plan(day):
    plans = itertools.product(day.configurations, repeat=day.periods)
    verdicts = {plan: dacgraph.check(day, plan) for plan in plans}
    assert all_plans(day) == {plan: verdict.cost for plan, verdict in verdicts.items() if verdict.is_valid}


def least_cost(day):
    return min(all_plans(day).values(), default=None)


FEATURES = {
    "no plan": lambda day: not all_plans(day),
    "a tie": lambda day: list(all_plans(day).values()).count(least_cost(day)) > 1,
    "a missing stay": lambda day: not day.implicit_stay,
    "a timed, priced transition": lambda day: any(one.during and one.cost for one in day.transitions),
    "binding permanence": lambda day: least_cost(day) != least_cost(day.replace(permanence=1)),
    "binding quiescence": lambda day: least_cost(day) != least_cost(day.replace(quiescence=1)),
}


@pytest.mark.parametrize("feature", FEATURES)
def test_the_strategy_soon_gives(feature):
    day = find(instances(), FEATURES[feature], settings=settings(max_examples=300, phases=[Phase.generate]))
    assert day.periods <= 6


def test_a_day_too_large_for_brute_force_is_refused():
    with pytest.raises(InputError, match="too large for brute force"):
        all_plans(Instance({"a": [0] * 30, "b": [0] * 30}), max_plans=100)


def test_senseless_sizes_are_refused():
    with pytest.raises(InputError, match="max_periods must be a whole number >= 4"):
        instances(min_periods=4, max_periods=3)
    with pytest.raises(InputError, match="3 different"):
        instances(names=["day", "night"])
