"""What is known of all problems with the same weights, and the bounds on further resources built from it."""

import functools
from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from dacgraph.model._protocols import Rule
from dacgraph.model._uncertainty import WorstCase
from dacgraph.rcspp._composite import compose
from dacgraph.rcspp._monitor import Monitor
from dacgraph.rcspp._nested import nested
from dacgraph.rcspp._network import FloatArray, Network
from dacgraph.solvers._automata import budget_automaton
from dacgraph.solvers._budget_bounds import BudgetBounds
from dacgraph.solvers._day_search import Bound, Place, at, network_of
from dacgraph.solvers._nested_values import NestedSearch
from dacgraph.solvers._probing import probed_automaton
from dacgraph.solvers._problem import ArcBudget, Problem
from dacgraph.solvers._scenario_bounds import mixture_bound
from dacgraph.solvers._unfolding import Unfolding
from dacgraph.transforms._day_network import over_steps


class Bounds(NamedTuple):
    by_node: FloatArray
    by_state: list[tuple[Place, Bound]]


# Unfolded arcs that are worth reading, and building: early on, and as a last resort. Then unfolded nodes.
_QUICK_ARCS, _MOST_ARCS = 30_000_000, 1_000_000_000
_BUILT_ARCS, _MOST_BUILT_ARCS = 20_000_000, 80_000_000
_MOST_BUILT_NODES, _MOST_NODES = 4_000_000, 40_000_000
_LABELS_PER_NESTED_NODE = 20


class Relaxation:
    """The problem under permanence and quiescence alone: its `outcome`, and each node's `values`."""

    def __init__(self, problem: Problem, search: NestedSearch, monitor: Monitor) -> None:
        self.problem, self._nested = problem, search
        self.outcome, self.values = search(problem, monitor)
        self._budgets: dict[int, BudgetBounds] = {}
        # Each is stored with the resource that it was made for, which also keeps its key from being reused.
        self._unfoldings: dict[int, tuple[Rule, Unfolding | None]] = {}
        # The latest unfolding for several resources, with those that it was made from.
        self._joint: tuple[list[Unfolding], Unfolding] | None = None

    @functools.cached_property
    def network(self) -> Network:
        return network_of(self.problem)

    def ever_better_bounds(self, resources: tuple[Rule, ...], monitor: Monitor) -> Iterator[Bounds]:
        """Cheap ones first, since most problems need none of the dear ones."""
        budgets = [(place, one) for place, one in enumerate(resources) if isinstance(one, ArcBudget)]
        priced: list[tuple[Place, Bound]] = []
        joint: dict[Place, Unfolding] = {}
        values = self.values

        def known() -> Bounds:
            bounds = {place: self._budget(one).feasibility(one.limit) for place, one in budgets}
            for place, resource in enumerate(resources):
                if (unfolding := self._unfolded(resource)) and unfolding.values is not None:
                    bounds[place] = unfolding.bound(resource)
            shared = [(places, one.bound(at(places)(resources))) for places, one in joint.items()]
            return Bounds(values, [*bounds.items(), *priced, *shared])

        def tabulate_together(most_arcs: int) -> bool:
            places, unfolding = self._unfold_together(resources, most_arcs)
            if unfolding is None or places in joint:
                return False
            self._tabulate([unfolding], most_arcs, monitor)
            if unfolding.values is not None:
                joint[places] = unfolding
            return places in joint

        yield known()
        monitor.begin("bounding the further rules")
        unfoldings = [one for resource in resources if (one := self._unfold(resource, monitor))]
        if self._tabulate(unfoldings, _QUICK_ARCS, monitor):
            yield known()
        if tabulate_together(_QUICK_ARCS):
            yield known()
        for place, budget in budgets:
            if bound := self._budget(budget).priced(
                budget.limit, self.outcome, self._nested, monitor.hidden()
            ):
                priced.append((place, bound))
        for place, resource in enumerate(resources):
            if isinstance(resource, WorstCase):
                priced.append((place, mixture_bound(self.problem, resource, self._nested, monitor.hidden())))
        if priced:
            yield known()
        if self._nest([*joint.values(), *unfoldings], _BUILT_ARCS, monitor):
            yield known()
        forgetful = [one for one in resources if _forgets(one) and not self._unfolded(one)]
        if forgetful:
            values = np.maximum(values, self._nested_with(forgetful, monitor))
            yield known()
        if self._tabulate(unfoldings, _MOST_ARCS, monitor):
            yield known()
        if tabulate_together(_MOST_ARCS):
            yield known()
        # This is so dear that it pays only where it is exact.
        of_all = [one for places, one in joint.items() if len(at(places)(resources)) == len(resources)]
        if self._nest(of_all if resources[1:] else unfoldings, _MOST_BUILT_ARCS, monitor):
            yield known()

    def _budget(self, budget: ArcBudget) -> BudgetBounds:
        if id(budget.amounts) not in self._budgets:
            self._budgets[id(budget.amounts)] = BudgetBounds(self.problem, self.network, budget.amounts)
        return self._budgets[id(budget.amounts)]

    def _unfolded(self, resource: Rule) -> Unfolding | None:
        """An earlier search's unfolding, if it serves: a budget's does for every lower limit."""
        made_for, unfolding = self._unfoldings.get(_key(resource), (resource, None))
        if (
            isinstance(resource, ArcBudget)
            and isinstance(made_for, ArcBudget)
            and made_for.limit < resource.limit
        ):
            return None
        return unfolding

    def _unfold(self, resource: Rule, monitor: Monitor) -> Unfolding | None:
        if isinstance(resource, ArcBudget):
            earlier = self._unfolded(resource)
            if earlier and earlier.values is not None:
                return earlier
            automaton = budget_automaton(self.problem, resource)
        elif _key(resource) in self._unfoldings:
            return self._unfolded(resource)
        else:
            automaton = probed_automaton(self.problem, resource, monitor)
        unfolding = None if automaton is None else Unfolding(self.problem, automaton)
        self._unfoldings[_key(resource)] = resource, unfolding
        return unfolding

    def _unfold_together(self, resources: tuple[Rule, ...], most_arcs: int) -> tuple[Place, Unfolding | None]:
        """For as many resources as fit, smallest first, if those are two or more."""
        own = {place: one for place, resource in enumerate(resources) if (one := self._unfolded(resource))}
        nodes, arcs, places = float(self.network.size), float(len(self.problem.weights)), []
        for place in sorted(own, key=lambda place: own[place].arcs):
            nodes *= own[place].nodes / self.network.size
            arcs *= own[place].arcs / max(1, len(self.problem.weights))
            if arcs <= most_arcs and nodes <= _MOST_NODES:
                places.append(place)
        if len(parts := [own[place] for place in places]) < 2:
            return (), None
        if self._joint is None or self._joint[0] != parts:
            self._joint = parts, Unfolding(self.problem, *(one.automaton for one in parts))
        return tuple(places), self._joint[1]

    def _tabulate(self, unfoldings: list[Unfolding], most_arcs: int, monitor: Monitor) -> bool:
        """Whether a bound was gained, as for `_nest`."""
        chosen = [
            one
            for one in unfoldings
            if one.values is None and one.arcs <= most_arcs and one.nodes <= _MOST_NODES
        ]
        for unfolding in chosen:
            unfolding.values = unfolding.distances(monitor)
        return bool(chosen)

    def _nest(self, unfoldings: list[Unfolding], most_arcs: int, monitor: Monitor) -> bool:
        if self._nested.compiled is False or not self.problem.quiescence_binds:
            return False
        small = (one for one in unfoldings if one.arcs <= most_arcs and one.nodes <= _MOST_BUILT_NODES)
        chosen = [one for one in small if not one.knows_quiescence]
        for unfolding in chosen:
            graph = unfolding.graph(monitor)
            values = graph and self._nested.values_on(self.problem, graph, monitor.hidden())
            if values is not None:
                unfolding.values, unfolding.knows_quiescence = values, True
        return bool(chosen)

    def _nested_with(self, resources: list[Rule], monitor: Monitor) -> FloatArray:
        """Each node's value under these resources too, from their clean states."""
        rules = over_steps(self.problem.instance, [*resources, self.problem.quiescence])
        patient = monitor.hidden().on_course_for(_LABELS_PER_NESTED_NODE * self.network.size)
        monitor.begin("nested search under the further rules")
        return nested(self.network, attrs.evolve(rules, start=rules.clean or (), bound=None), patient)[1]


def _forgets(resource: Rule) -> bool:
    rules = compose([resource])
    return rules.clean is not None and not rules.is_soft


def _key(resource: Rule) -> int:
    return id(resource.amounts if isinstance(resource, ArcBudget) else resource)
