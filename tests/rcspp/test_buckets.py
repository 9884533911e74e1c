"""Any mixture of resources against enumeration, with sizes forced small so that each step is taken."""

import functools
import itertools
import math
import random

import attrs
import networkx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dacgraph.rcspp import (
    Arc,
    Budget,
    Elementary,
    FunctionResource,
    NgPaths,
    PreparedGraph,
    TimeWindows,
    shortest_path,
)
from tests.solvers.tuning import tuned

# No window closes later, and each arc takes time where nothing else ends a path.
MOST_ARCS = 18
_SMALL = {
    "first_labels": 2,
    "labels_before_prices": 0,
    "labels_before_tables": -99,
    "work_between_pauses": 300,
    "paths_to_mind": 2,
    "first_neighbours": 0,
}
WAYS = {
    "usual": {},
    "small": _SMALL | {"slots": 8},
    "as a large graph": _SMALL | {"most_marked_nodes": 0, "most_slots": 0},
    "without tables": _SMALL | {"states_at_a_node": (0, 0)},
}


class DearAfterLoad:
    def start(self):
        return 0

    def extend(self, was_loaded, arc):
        return int(arc.data["load"] > 1)

    def penalty(self, was_loaded, arc):
        return 2 * was_loaded

    def final_penalty(self, was_loaded):
        return 3 * was_loaded


@attrs.frozen
class NotAfter:
    """`second` is not entered once `first` has been."""

    first: int
    second: int

    def start(self):
        return 0

    def extend(self, was_there, arc):
        return None if was_there and arc.head == self.second else was_there | (arc.head == self.first)

    def dominates(self, was_there, other):
        return was_there <= other

    def out_of_reach(self, was_there, node):
        return [self.second] * was_there


def own_sum(key, limit):
    def extend(used, arc):
        return used + arc.data[key] if used + arc.data[key] <= limit else None

    return FunctionResource(lambda: 0, extend, dominates=lambda used, other: used <= other)


@attrs.frozen
class Problem:
    graph: networkx.MultiDiGraph
    target: int
    resources: list

    @classmethod
    def drawn(cls, rng):
        """Durations ignore the triangle inequality. Some resource ends every path within a few arcs."""
        size, graph, unit = rng.randint(2, 7), networkx.MultiDiGraph(), rng.choice([1, 1, 0.1])
        least_weight, least_time, is_dag = rng.choice([-9, -9, -2, 0]), rng.randint(0, 1), rng.random() < 0.15
        graph.add_nodes_from(range(size))
        for _ in range(rng.randint(size, size * size)):
            ends = rng.choices(range(size), k=2)
            if not is_dag or ends[0] < ends[1]:
                weight = rng.randint(least_weight, 9) * unit if rng.random() < 0.95 else None
                time, load = rng.randint(least_time, 5) * unit, rng.randint(0, 4)
                graph.add_edge(*ends, weight=weight, time=time, load=load, fuel=rng.randint(-2, 3))
        target, opens = rng.choice([0, size - 1, size - 1]), [rng.randint(0, 6) for _ in graph]
        windows = {node: (opens[node] * unit, (opens[node] + rng.randint(0, 12)) * unit) for node in graph}
        windows = {node: windows[node] for node in graph if node == target or rng.random() < 0.7}
        on_time = TimeWindows("time", windows, initial=rng.choice([0, unit]))
        limits = [Elementary(), Elementary(), Budget(None, upper=rng.randint(2, 6)), *[on_time] * least_time]
        others = [
            *[on_time, Budget("load", upper=rng.randint(2, 12), initial=rng.randint(0, 1))] * 2,
            Budget("time", upper=rng.randint(4, 14) * unit),
            Budget("fuel", upper=rng.randint(1, 5)),
            Budget("load", lower=rng.randint(1, 6)),
            Elementary(),
            NgPaths({node: rng.sample(range(size), rng.randint(0, size)) for node in graph}),
            FunctionResource(lambda: 0, lambda odd, arc: 1 - odd, accepts=bool),
            own_sum("load", rng.randint(2, 12)),
            DearAfterLoad(),
            NotAfter(*rng.choices(range(size), k=2)),
        ]
        resources = [rng.choice(limits), *rng.sample(others, rng.randint(0, 3))]
        return cls(graph, target, rng.sample(resources, len(resources)))

    def step(self, states, arc):
        """The next states, or `None`, and what the arc costs with its penalties."""
        after, cost = [], arc.cost
        for resource, state in zip(self.resources, states, strict=True):
            is_return = arc.head == self.target == 0 and isinstance(resource, Elementary | NgPaths)
            after.append(state if is_return else resource.extend(state, arc))
            if after[-1] is None:
                return None, math.inf
            cost += resource.penalty(state, arc) if hasattr(resource, "penalty") else 0
            if arc.head == self.target:
                if getattr(resource, "accepts", None) and not resource.accepts(after[-1]):
                    return None, math.inf
                cost += resource.final_penalty(after[-1]) if hasattr(resource, "final_penalty") else 0
        return tuple(after), cost

    def optimum(self):
        @functools.cache
        def to_go(node, states, arcs_left):
            least = math.inf
            for _, head, data in self.graph.out_edges(node, data=True):
                if data["weight"] is not None and arcs_left:
                    after, cost = self.step(states, Arc(node, head, data["weight"], data))
                    if after is not None:
                        cost += 0 if head == self.target else to_go(head, after, arcs_left - 1)
                        least = min(least, cost)
            return least

        return to_go(0, tuple(resource.start() for resource in self.resources), MOST_ARCS)

    def cost(self, found):
        states, total = tuple(resource.start() for resource in self.resources), 0
        assert (found.path[0], found.path[-1]) == (0, self.target)
        for ends, arc in zip(itertools.pairwise(found.path), found.arcs, strict=True):
            data = self.graph.edges[(*ends, arc.key)]
            states, cost = self.step(states, Arc(*ends, data["weight"], data))
            assert states is not None
            total += cost
        return total

    def solved(self, **options):
        round_trip = self.target == 0
        return shortest_path(
            self.graph, 0, self.target, resources=self.resources, round_trip=round_trip, **options
        )

    def assert_honest(self, found):
        optimum = self.optimum()
        assert found.bound is None or found.bound <= optimum + 1e-9
        assert found.status != "infeasible" or optimum == math.inf
        assert found.status != "optimal" or found.cost == pytest.approx(optimum)
        for one in [found, *found.collected] if found.path else []:
            assert one.cost == pytest.approx(self.cost(one))

    def assert_proved(self, found):
        assert found.status in ("optimal", "infeasible")
        self.assert_honest(found)


seeds = st.integers(0, 2**32)


@pytest.mark.parametrize("way", WAYS)
@settings(max_examples=150)
@given(seeds)
def test_any_mixture_is_proved(way, seed):
    rng = random.Random(seed)
    problem, collect = Problem.drawn(rng), rng.choice([None, 1, 4])
    with tuned(**WAYS[way]):
        found = problem.solved(compiled=rng.random() < 0.5, collect=collect)
    problem.assert_proved(found)
    paths = {tuple((arc.head, arc.key) for arc in one.arcs) for one in found.collected}
    assert len(paths) == len(found.collected) <= (collect or 0)
    if collect and found.path:
        assert found.collected[0] == found
        assert all(one.cost <= later.cost + 1e-9 for one, later in itertools.pairwise(found.collected))


@given(seeds)
def test_the_search_in_python_gives_the_same(seed):
    problem = Problem.drawn(random.Random(seed))
    problem.assert_proved(problem.solved(search="label-correcting"))


@given(seeds)
def test_a_stop_at_any_moment_is_honest(seed):
    rng, seen = random.Random(seed), []
    problem, looks = Problem.drawn(rng), rng.randint(1, 12)
    with tuned(**rng.choice(list(WAYS.values()))):
        found = problem.solved(compiled=False, stop=lambda now: seen.append(now) or len(seen) >= looks)
    problem.assert_honest(found)
    optimum = problem.optimum()
    assert all(now.bound is None or now.bound <= optimum + 1e-9 for now in seen)
    assert all(now.cost is None or now.cost >= found.cost - 1e-9 for now in seen)


@settings(max_examples=60)
@given(seeds)
def test_a_prepared_graph_follows_its_weights_and_prizes(seed):
    rng = random.Random(seed)
    problem = Problem.drawn(rng)
    prepared = PreparedGraph(
        problem.graph, 0, problem.target, problem.resources, round_trip=not problem.target
    )
    for _ in range(3):
        prizes = {node: rng.randint(0, 5) for node in problem.graph}
        for _, head, data in problem.graph.edges(data=True):
            data["length"] = rng.choice([None, *range(9)])
            data["weight"] = None if data["length"] is None else data["length"] - prizes[head]
        problem.assert_proved(prepared.shortest_path("length", prizes=prizes))
