"""Our own rules pass the kit, and each kind of mistake is caught."""

import itertools

import attrs
import networkx
import pytest

import dacgraph
from dacgraph import InputError, Instance, Row, Violation, rcspp, thesis
from dacgraph.rcspp import Dominance, EveryResource, FunctionResource, NoDearer
from dacgraph.testing import LawError, NeverBoundWarning, check_dominance, check_resource, graphs, instances

pytestmark = pytest.mark.filterwarnings("error::dacgraph.testing.NeverBoundWarning")
LOST_PLAN = "a dominated plan is never needed"


def worst_case(day):
    return dacgraph.WorstCase([day.replace(excess={name: (row + 4) % 7 for name, row in day.excess.items()})])


@pytest.mark.parametrize(
    "rule",
    [
        dacgraph.Permanence(3, by_configuration={"b": 2}),
        dacgraph.Quiescence(12, by_configuration={"b": 2}),
        dacgraph.MaxSwitches(8),
        dacgraph.MaxSectorPeriods(500),
        dacgraph.MaxDwell(24),
        dacgraph.SectorPermanence(3),
        dacgraph.MaxSwitchesInWindow(2, 12),
        dacgraph.Require("night", during=(1, 72)),
        dacgraph.Forbid("night", during=(2, 3)),
        dacgraph.SwitchCost(2),
        dacgraph.SectorChangeCost(opened=1, closed=0.5),
        dacgraph.SectorPeriodCost(1),
        dacgraph.SoftPermanence(4, 1.5),
        dacgraph.StepBudget(lambda step: step.cost > 2, 2),
        dacgraph.Gamma(2),
        worst_case,
        rcspp.Budget("toll", upper=4),
        rcspp.Budget("toll", lower=3),
        rcspp.Budget(lambda data: data["fuel"], lower=3, upper=8),
        rcspp.Elementary(),
        rcspp.TimeWindows("minutes", {1: (2, 4), 3: (0, 5)}),
    ],
    ids=lambda rule: type(rule).__name__,
)
def test_our_resources_keep_the_laws(rule):
    assert check_resource(rule, max_examples=15).binding > 0


def test_a_budget_keeps_the_laws_with_negative_amounts():
    assert (
        check_resource(rcspp.Budget("load", lower=-1, upper=4), on=graphs("load", negative=True)).searches > 0
    )


@pytest.mark.parametrize(
    "dominance",
    [
        NoDearer() & thesis.OwesNoMore() & thesis.BarsNoOther() & thesis.BarsNoLonger(),
        NoDearer() & thesis.MissesNoSwitch() & thesis.MissesNoReturn(lookahead="reachability"),
    ],
    ids=["dom1", "dom2"],
)
def test_our_dominances_keep_the_laws(dominance):
    assert check_dominance(dominance, on=instances(min_periods=4), max_examples=30).dominated > 0


@attrs.frozen
class Switches:
    """Right, until a test replaces one of its methods."""

    limit: int = 1

    def start(self):
        return 0

    def extend(self, used, step):
        used += step.is_switch
        return used if used <= self.limit else None

    def dominates(self, used, other):
        return used <= other


def planted(limit=1, **methods):
    return type("Planted", (Switches,), methods)(limit)


def failure_of(check, *arguments, **options):
    with pytest.raises(LawError) as caught:
        check(*arguments, **options)
    return caught.value


@attrs.define(unsafe_hash=True)
class Tally:
    seen: frozenset = frozenset()


def noting(self, tally, step):
    tally.seen |= {step.configuration}
    return tally


def switch_row(self, day, spare=0):
    later = itertools.product(range(2, day.periods + 1), day.configurations)
    return [Row(starts=dict.fromkeys(later, 1), upper=self.limit + spare)]


CALLS = itertools.count()
MISTAKES = {
    "list": ("states are hashable", planted(extend=lambda self, used, step: [])),
    "mutation": ("states are immutable", planted(start=lambda self: Tally(), extend=noting)),
    "counter": ("extend is deterministic", planted(extend=lambda self, used, step: next(CALLS))),
    "exception": ("a resource keeps to the protocol", planted(extend=lambda self, used, step: step.switch)),
    "strict": ("dominance is reflexive", planted(dominates=lambda self, a, b: a < b)),
    "near": ("dominance is transitive", planted(99, dominates=lambda self, a, b: a <= b + 1)),
    "fading": (
        "dominance survives extend",
        planted(99, dominates=lambda self, a, b: a == b or (a, b) == (0, 1)),
    ),
    "accepts": (LOST_PLAN, planted(accepts=lambda self, used: used == 1)),
    "penalty": (LOST_PLAN, planted(penalty=lambda self, used, step: 1 - used)),
    "final penalty": (LOST_PLAN, planted(final_penalty=lambda self, used: 1 - used)),
    "negative": ("a resource keeps to the protocol", planted(penalty=lambda self, used, step: -1)),
    "clean": ("the clean state dominates every state", planted(clean_state=lambda self: 1)),
    "clean, unordered": (
        "the clean state dominates every state",
        planted(clean_state=lambda self: 1, dominates=None),
    ),
    "bound": (
        "a completion bound is never too high",
        planted(completion_bound=lambda self, used, node: used),
    ),
    "silent": ("violations agrees with extend", planted(violations=lambda self, day, plan: [])),
    "loud": ("violations agrees with extend", planted(violations=lambda *_: [Violation("x", 1, "no")])),
    "loose row": ("rows agree with extend", planted(8, rows=lambda self, day: switch_row(self, day, 1))),
    "tight row": ("rows agree with extend", planted(rows=lambda self, day: switch_row(self, day, -1))),
    "row without penalty": (
        "rows agree with extend",
        planted(rows=switch_row, final_penalty=lambda self, used: used),
    ),
}


@pytest.mark.parametrize("mistake", MISTAKES)
def test_a_planted_mistake_is_caught(mistake):
    law, rule = MISTAKES[mistake]
    assert failure_of(check_resource, rule, max_examples=15).law == law


def test_a_reversed_dominance_is_shown_on_the_smallest_day():
    error = failure_of(check_resource, planted(dominates=lambda self, a, b: a >= b))
    assert error.law == LOST_PLAN
    assert "Instance({'a': [0, 0, 0], 'b': [0, 0, 0]})" in str(error)
    assert "FORBIDDEN" in str(error)
    kept, dropped = error.plans
    assert not dacgraph.check(error.example, kept, [Switches()]).is_valid
    assert dacgraph.check(error.example, dropped, [Switches()]).is_valid


def test_a_mistake_that_only_a_long_day_shows_is_caught_and_shrunk():
    error = failure_of(check_resource, planted(20, dominates=lambda self, a, b: a >= b), max_examples=15)
    assert error.law == LOST_PLAN
    assert error.example.periods == 22
    assert 0 < str(error).count("  period ") < 12
    assert "FORBIDDEN" in str(error)


def test_a_mistake_on_graphs_is_shown_as_two_paths():
    def extend(used, arc):
        return used + arc.data["toll"] if used + arc.data["toll"] <= 3 else None

    error = failure_of(check_resource, FunctionResource(lambda: 0, extend, dominates=lambda a, b: a >= b))
    graph, source, target = error.example
    assert all(
        networkx.is_path(graph, path) and (path[0], path[-1]) == (source, target) for path in error.plans
    )
    assert len(error.plans) == 2


def test_a_graph_may_come_with_its_source_and_target():
    graph = networkx.DiGraph()
    graph.add_edges_from([("z", "a"), ("a", "z"), ("b", "z")], toll=1)
    graph.add_edge("a", "b", toll=5)
    passed = check_resource(rcspp.Budget("toll", upper=4), on=(graph, "a", "z"))
    assert (passed.plans, passed.allowed) == (2, 1)


def test_states_that_hide_a_difference_are_caught_by_brute_force():
    class Alike(int):
        __hash__, __eq__ = (lambda self: 0), (lambda self, other: True)

    def extend(used, step):
        return Alike(used + step.is_switch) if used + step.is_switch <= 1 else None

    day = Instance({"a": [0, 9, 0], "b": [1, 0, 8]})
    assert failure_of(check_resource, FunctionResource(Alike, extend), on=day).law in (
        LOST_PLAN,
        "the pruned search agrees with brute force",
    )


def window_dominance(day, *, as_printed):
    """The thesis's (7.6), with the window of (7.5) as it is printed or as it must be."""

    def test(label, other, node):
        (owed, barred), (other_owed, other_barred) = label.states, other.states
        for name, release in barred:
            first = max(dict(other_barred).get(name, 0), node[0] + other_owed + 1)
            last = release - 1 - (1 + owed if as_printed else 0)
            if any(excess >= 0 for excess in day.excess[name][first - 1 : last]):
                return False
        return True

    return NoDearer() & thesis.OwesNoMore() & Dominance(test)


def test_the_window_that_the_thesis_prints_is_caught():
    error = failure_of(check_dominance, lambda day: window_dominance(day, as_printed=True))
    assert error.law == LOST_PLAN
    assert [dacgraph.check(error.example, plan).is_valid for plan in error.plans] == [False, True]
    assert (
        check_dominance(lambda day: window_dominance(day, as_printed=False), on=[error.example]).dominated > 0
    )


def test_a_dominance_is_checked_on_graphs_too():
    toll = [rcspp.Budget("toll", upper=4)]
    assert check_dominance(NoDearer() & EveryResource(), toll, max_examples=30).dominated > 0
    assert failure_of(check_dominance, NoDearer(), toll).law == LOST_PLAN


def test_a_check_that_could_not_have_failed_says_so():
    day = Instance({"a": [0, 0], "b": [0, 0]})
    with pytest.warns(NeverBoundWarning, match="never forbade"):
        check_resource(Switches(5), on=day)
    with pytest.warns(NeverBoundWarning, match="allowed no plan"):
        check_resource(Switches(-1), on=day)
    with pytest.warns(NeverBoundWarning, match="never dropped"):
        check_dominance(NoDearer() & EveryResource(), on=day)
    with pytest.raises(InputError, match=r'refused every example .*add "sectors"'):
        check_resource(dacgraph.SectorPermanence(2), on=day)
    with pytest.raises(InputError, match="gave no example"):
        check_resource(Switches(), on=[])


def test_what_is_no_resource_or_dominance_is_refused():
    with pytest.raises(rcspp.ResourceError, match="is a class"):
        check_resource(Switches)
    with pytest.raises(InputError, match="wrap a test in Dominance"):
        check_dominance(lambda label, other, node: True)
    with pytest.raises(InputError, match="on must give instances"):
        check_resource(Switches(), on=["zurich"])
