import itertools

import pytest
from hypothesis import given

from dacgraph import InputError, Instance, Permanence, Quiescence, Transition, check
from dacgraph.rcspp import FunctionResource
from dacgraph.testing import all_plans, instances


@given(instances(max_periods=4))
def test_the_checker_accepts_exactly_the_valid_plans_at_their_cost(instance):
    plans = itertools.product(instance.configurations, repeat=instance.periods)
    verdicts = {plan: check(instance, plan) for plan in plans}
    assert {plan: verdict.cost for plan, verdict in verdicts.items() if verdict.is_valid} == all_plans(
        instance
    )


def broken(instance, plan, resources=()):
    return [(violation.rule, violation.period) for violation in check(instance, plan, resources).violations]


def test_each_broken_rule_is_listed_with_its_period():
    day = Instance(
        {"a": [0] * 5, "b": [0, 0, 0, 0, None]}, [Transition("a", ["b"])], permanence=2, quiescence=2
    )
    assert broken(day, "aabab") == [
        *[("compatibility", 4), ("permanence", 4), ("quiescence", 4)],
        *[("availability", 5), ("permanence", 5), ("quiescence", 5)],
    ]
    assert check(day, "aabab").cost is None


def test_rules_by_configuration_and_users_resources_are_checked():
    day = Instance({"a": [0] * 3, "b": [0] * 3})
    no_b = FunctionResource(lambda: 0, lambda _, step: None if step.configuration == "b" else 0, name="no b")
    assert broken(day, "aba", [Permanence(1, by_configuration={"b": 2})]) == [("permanence", 3)]
    assert broken(day, "aba", [Quiescence(2, by_configuration={"a": 1})]) == []
    assert broken(day, "aba", [no_b]) == [("FunctionResource(name='no b')", 2)]


@pytest.mark.parametrize(
    ("plan", "message"), [("a", "has 1 periods, but the instance has 2"), ("ax", 'period 2.*"x"')]
)
def test_a_plan_for_another_day_is_refused(plan, message):
    with pytest.raises(InputError, match=message):
        check(Instance({"a": [0, 0]}), plan)
