import functools
import operator
import random

import pytest

from dacgraph import InputError, Instance, MaxSwitches, Permanence, Quiescence, Transition, solve
from dacgraph.rcspp import ByResource, Dominance, FunctionResource, NoDearer
from dacgraph.testing import check_dominance
from dacgraph.thesis import BarsNoLonger, BarsNoOther, MissesNoReturn, MissesNoSwitch, OwesNoMore

FIRST = (NoDearer(), OwesNoMore(), BarsNoOther(), BarsNoLonger())
SECOND = (NoDearer(), MissesNoSwitch(), MissesNoReturn(lookahead="reachability"))
EQUAL_STATES_ONLY = Dominance(lambda label, other, node: False)


def joined(conditions):
    return functools.reduce(operator.and_, conditions)


def sparse_day(seed, periods=14):
    """With so many gaps that the second dominance has much to forgive."""
    draw, names = random.Random(seed), "abcde"
    excess = {
        name: [draw.randrange(9) if draw.random() < 0.85 else None for _ in range(periods)] for name in names
    }
    transitions = [
        Transition(origin, [to], during=(period, period), cost=draw.choice([0, 0, 2]))
        for origin in names
        for to in names
        for period in range(1, periods)
        if draw.random() < (0.95 if origin == to else 0.4)
    ]
    rules = [
        Permanence(draw.randint(1, 3), by_configuration={"a": draw.randint(1, 4)}),
        Quiescence(draw.randint(1, 7), by_configuration={"b": draw.randint(1, 9)}),
    ]
    return Instance(excess, transitions, implicit_stay=False), rules


@pytest.fixture(scope="module")
def solved_days():
    days = map(sparse_day, range(120))
    return [(*day, solve(*day, method="dom1", dominance=EQUAL_STATES_ONLY).cost) for day in days]


def is_exact(solved_days, **options):
    return all(solve(day, rules, **options).cost == cost for day, rules, cost in solved_days)


@pytest.mark.parametrize(
    "options",
    [
        {"method": "dom1"},
        {"method": "dom2"},
        {"method": "dom2", "lookahead": "reachability"},
        {"method": "dom1", "dominance": joined(SECOND)},
        {"method": "dom2", "dominance": joined(FIRST)},
        {"method": "dom2", "dominance": joined(FIRST) | joined(SECOND)},
    ],
    ids=str,
)
def test_no_dominance_drops_a_needed_label(solved_days, options):
    assert is_exact(solved_days, **options)


@pytest.mark.parametrize(
    "rest",
    [joined(c for c in whole if c is not dropped) for whole in (FIRST, SECOND) for dropped in whole],
    ids=repr,
)
def test_every_condition_is_needed(solved_days, rest):
    assert not is_exact(solved_days, method="dom1", dominance=rest)


@pytest.mark.parametrize("conditions", [FIRST, SECOND, (*SECOND[:2], MissesNoReturn())], ids=repr)
def test_each_dominance_obeys_the_laws(conditions):
    days = [sparse_day(seed, periods=7)[0].replace(permanence=2, quiescence=5) for seed in range(15)]
    assert check_dominance(joined(conditions), on=days).dominated


def test_further_resources_are_compared_unless_the_dominance_speaks_of_them():
    day = Instance({"a": [0, None, None], "b": [1, 0, 9], "c": [None, None, 0]})
    assert solve(day, [MaxSwitches(1)], method="dom1", dominance=joined(FIRST)).cost == 1
    once = FunctionResource(
        int, lambda used, step: None if used and step.is_switch else used + step.is_switch
    )
    assert solve(day, [once], method="dom1", dominance=joined(FIRST)).cost == 1
    careless = joined(FIRST) & ByResource(once, lambda used, other, node: True)
    assert solve(day, [once], method="dom1", dominance=careless).cost == 9


def test_a_lookahead_is_not_ignored_beside_a_dominance():
    with pytest.raises(InputError, match="give it to MissesNoReturn"):
        solve(Instance({"a": [0]}), method="dom2", dominance=joined(SECOND), lookahead="reachability")
