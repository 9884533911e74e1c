import pytest

import dacgraph
from dacgraph import InputError, Instance, Transition, WorstCase, average
from dacgraph.testing import all_plans

CALM = Instance({"a": [0, 1, None], "b": [2, 0, 3]}, [Transition("a", "b", cost=0.1)], name="calm")
STORM = CALM.replace(excess={"b": [2, 8, 3], "a": [4, 1, None]}, name="storm")


def test_a_plan_costs_its_expected_cost_on_the_average():
    calm, storm = all_plans(CALM), all_plans(STORM)
    expected = {plan: 0.75 * calm[plan] + 0.25 * storm[plan] for plan in calm}
    assert all_plans(average([CALM, STORM], weights=[3, 1])) == pytest.approx(expected)


def test_the_worst_case_follows_a_past_that_was_not_available():
    calm = Instance({"a": [None, 0, 0], "b": [0, 1, 1]})
    storm = Instance({"a": [None, 5, 0], "b": [0, 1, 1]})
    assert dacgraph.solve(calm, [WorstCase([storm])], past=["a"]).plan == ("a", "b", "a")


@pytest.mark.parametrize(
    ("other", "words"),
    [
        (Instance({"a": [0], "b": [0]}), "it has 1 periods"),
        (STORM.replace(period_minutes=10), "of 10 minutes"),
        (Instance({"a": [0, 1, None], "c": [2, 0, 3]}), 'the configuration "b"'),
        (STORM.replace(excess={"a": [0, 0, 0], "b": [0, 0, 0]}), '"a" is available in period 3'),
        (STORM.replace(transitions=None), "other transitions"),
        (STORM.replace(transitions=[Transition("a", "b")]), "other costs"),
    ],
)
def test_scenarios_that_do_not_match_are_refused(other, words):
    with pytest.raises(InputError, match=f"scenario 1 .* {words}"):
        dacgraph.solve(CALM, [WorstCase([other])])
    with pytest.raises(InputError, match=f"scenario 2 .* {words}"):
        average([CALM, other])


@pytest.mark.parametrize(
    ("scenarios", "weights", "words"),
    [
        ([], None, "one or more"),
        (CALM, None, "must be a list"),
        ([CALM, STORM], [1], "2 numbers"),
        ([CALM, STORM], [0, 0], "not all 0"),
        ([CALM, STORM], [1, -1], "finite number >= 0"),
        ([CALM, STORM.replace(permanence=2)], None, "its permanence is 2"),
        ([CALM, STORM.replace(sectors={"a": ["A"], "b": ["B"]})], None, "other sectors"),
    ],
)
def test_a_senseless_average_is_refused(scenarios, weights, words):
    with pytest.raises(InputError, match=words):
        average(scenarios, weights)
