"""The thesis's methods against brute force."""

import attrs
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import dacgraph
from dacgraph import InputError, Instance, MaxDwell, MaxSwitches, Permanence, Quiescence, Transition, solve
from dacgraph.testing import all_plans, instances

EXACT = {
    "dom1": {"method": "dom1"},
    "dom2": {"method": "dom2"},
    "dom2 by reachability": {"method": "dom2", "lookahead": "reachability"},
    "linear": {"method": "linear"},
    "beam that cuts nothing": {"method": "beam", "keep": 10_000},
    "ranked that cuts nothing": {"method": "ranked", "top": 10},
}
METHODS = ["dom1", "dom2", "linear", "reduction", "beam", "ranked"]
DAYS = instances(min_configurations=2, max_periods=7)


@attrs.frozen
class EvenSwitches:
    """It cannot compare its states, and it charges at the end."""

    def start(self):
        return 0

    def extend(self, odd, step):
        return odd ^ step.is_switch

    def final_penalty(self, odd):
        return 2.5 * odd


def by_configuration(rule):
    lengths = st.dictionaries(st.sampled_from("ab"), st.integers(1, 5))
    return st.builds(rule, st.just(1), by_configuration=lengths)


RULES = st.lists(
    by_configuration(Permanence)
    | by_configuration(Quiescence)
    | st.builds(MaxSwitches, st.integers(0, 3))
    | st.builds(MaxDwell, st.integers(1, 4))
    | st.builds(dacgraph.SwitchCost, st.integers(1, 2))
    | st.just(EvenSwitches()),
    max_size=3,
)


def optimum(day, rules=()):
    return min(all_plans(day, rules).values(), default=None)


def assert_proves(result, cost):
    assert (result.status, result.cost) == ("infeasible" if cost is None else "optimal", cost)


def restless(periods=12):
    return Instance(
        {name: [(3 * at + 5 * ord(name)) % 7 for at in range(periods)] for name in "abcd"}, quiescence=4
    )


@settings(max_examples=120)
@given(DAYS, RULES)
def test_exact_methods_find_the_optimum(day, rules):
    cost = optimum(day, rules)
    for options in EXACT.values():
        assert_proves(solve(day, rules, **options), cost)


@given(DAYS, st.lists(by_configuration(Permanence), max_size=1))
def test_reduction_finds_the_optimum_under_permanence_alone(day, rules):
    day = day.replace(quiescence=min(day.quiescence, day.permanence))
    assert_proves(solve(day, rules, method="reduction"), optimum(day, rules))


@given(DAYS, RULES, st.sampled_from([{"method": "beam", "keep": 1}, {"method": "ranked", "top": 1}]))
def test_heuristics_are_honest(day, rules, options):
    result, cost = solve(day, rules, **options), optimum(day, rules)
    if result.status in ("optimal", "infeasible"):
        assert_proves(result, cost)
    elif cost is not None:
        assert result.bound <= cost <= (result.cost if result.plan else cost)


def test_a_beam_of_one_falls_for_the_cheaper_beginning():
    day = Instance({"a": [0, None, 0], "b": [1, 0, 9]}, quiescence=2)
    narrow = solve(day, method="beam", keep=1)
    assert (narrow.status, narrow.cost, narrow.bound) == ("feasible", 9, 0)
    assert_proves(solve(day, method="beam", keep=2), 1)


def test_ranked_judges_a_switch_by_its_first_periods_alone():
    excess = {"a": [0, 0, 9, 9, 9], "b": [None, None, 2, 0, 9], "c": [None, None, 1, 2, 0]}
    day = Instance(excess, [Transition("a", ["b", "c"], during=(2, 2))], permanence=2)
    narrow = solve(day, method="ranked", top=1)
    assert (narrow.status, narrow.plan[-1], narrow.cost, narrow.bound) == ("feasible", "b", 11, 3)
    assert_proves(solve(day, method="ranked", top=2), 3)


def test_a_heuristic_that_loses_every_plan_does_not_say_infeasible():
    day = Instance({"a": [0, None, 0], "b": [1, 0, None]}, quiescence=2)
    assert solve(day, method="beam", keep=1).status == "unknown"


@pytest.mark.parametrize("method", ["beam", "ranked"])
@pytest.mark.parametrize(("name", "best"), [("dense-7", 5171), ("dense-9", 6816)])
def test_heuristics_come_as_close_as_the_thesis(data, method, name, best):
    day = dacgraph.read(data / "instances" / f"{name}.json.gz")
    result = solve(day, method=method)
    assert result.cost <= best * 1.0015
    assert result.bound == solve(day.replace(quiescence=1), method="reduction").cost


def test_labels_are_counted_by_period_and_by_node():
    stats = solve(Instance({"a": [0, 0], "b": [0, None]}), method="dom1").stats
    assert stats["labels_by_period"] == [2, 1]
    assert (stats["mean_labels_per_node"], stats["most_labels_per_node"]) == (1, 1)


def test_each_refinement_keeps_fewer_labels():
    day = dacgraph.airspace.generate("dense")
    options = (EXACT[name] for name in ("dom1", "dom2", "dom2 by reachability"))
    first, second, reaching = (solve(day, **one).stats["labels"] for one in options)
    assert first > second > reaching


@pytest.mark.parametrize("method", METHODS)
def test_a_stopped_method_claims_no_more_than_it_knows(method):
    day = restless(60).replace(quiescence=1 if method == "reduction" else 4)
    result, best = solve(day, method=method, stop=lambda progress: True), solve(day, method="dom2").cost
    assert result.stats["stopped"] == "stop"
    assert result.bound <= best <= result.cost


@pytest.mark.parametrize(
    ("day", "rules", "options", "message"),
    [
        (restless(), [], {"method": "reduction"}, "quiescence of 4"),
        (restless(2).replace(permanence=3), [], {"method": "reduction"}, "quiescence of 4"),
        (restless().replace(quiescence=1), [MaxSwitches(2)], {"method": "reduction"}, "MaxSwitches"),
        (restless(1000), [], {"method": "linear"}, "4,000 budgets"),
        (restless(), [], {"method": "beam", "keep": 0}, "keep must be"),
        (restless(), [], {"method": "ranked", "top": 1.5}, "top must be"),
        (restless(), [], {"method": "dom2", "lookahead": "reachable"}, 'Did you mean "reachability"'),
        (restless(), [], {"method": "dom1", "dominance": min}, "must be a Dominance"),
    ],
)
def test_refusals_name_their_cause(day, rules, options, message):
    with pytest.raises(InputError, match=message):
        solve(day, rules, **options)
