"""Best first search on the permanence-only transform, under all of a problem's other rules."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from dacgraph.model._protocols import Plan
from dacgraph.rcspp._best_first import BestFirst
from dacgraph.rcspp._composite import Composite, States
from dacgraph.rcspp._labels import final_cost, follow, root_of
from dacgraph.rcspp._monitor import Monitor
from dacgraph.rcspp._network import FloatArray, Network
from dacgraph.solvers._adapted import without_costs
from dacgraph.solvers._problem import ArcBudget, Outcome, Problem, outcome_of
from dacgraph.transforms._day_network import arcs_along, jump_network, over_steps, plain_network

# From a resource's state and a node, a lower bound on the weight still to pay.
Bound = Callable[[Any, int], float]
# A resource's place in a problem; or several, for a bound on a tuple of their states.
Place = int | tuple[int, ...]
_OVERTIME_SECONDS = 1.1
# Beyond those of a straight path.
_LABELS_PER_DIVE, _LABELS_PER_THRIFTY_DIVE = 20_000, 2_000


def at(place: Place) -> Callable[[Sequence[Any]], Any]:
    return operator.itemgetter(*place) if isinstance(place, tuple) else operator.itemgetter(place)


def network_of(problem: Problem) -> Network:
    return jump_network(problem.instance, problem.weights, problem.by_configuration(problem.permanence))


def rules_of(problem: Problem, bounds: Sequence[tuple[Place, Bound]] = ()) -> Composite:
    """`bounds` are further completion bounds, each with its resource's place in the problem."""
    quiescence = [problem.quiescence] if problem.quiescence_binds else []
    rules = over_steps(problem.instance, [*problem.resources, *quiescence])
    own = rules.bound
    readers = [(at(place), one) for place, one in bounds]

    def bound(states: States, node: int) -> float:
        best = -math.inf if own is None else own(states, node)
        for state_in, of_resource in readers:
            if (value := of_resource(state_in(states), node)) > best:
                best = value
        return best

    return attrs.evolve(rules, bound=bound) if bounds else rules


def dive(
    network: Network, rules: Composite, to_go: FloatArray, monitor: Monitor, labels: int = _LABELS_PER_DIVE
) -> Outcome:
    """Some valid plan and a bound, even if the solve has been stopped: it takes a moment of overtime."""
    bound = to_go.item(network.source)
    monitor.report(bound=bound)
    patient = monitor.overtime(_OVERTIME_SECONDS).limited(labels=labels + 2 * len(network.level_ranges()))
    found = BestFirst(network, rules, to_go).dive(patient)
    return outcome_of(network, found).joined(Outcome(bound=bound))


def first_plan(problem: Problem, monitor: Monitor) -> Outcome:
    """Some plan from nothing, and the permanence-only bound."""
    return thrifty_plan(problem, monitor).joined(_greedy_plan(problem, monitor))


def thrifty_plan(problem: Problem, monitor: Monitor) -> Outcome:
    """A dive that spares the budgets at any cost. One that follows the cost may spend each on the other."""
    budgets = [one for one in problem.resources if isinstance(one, ArcBudget)]
    if not budgets or len(problem.resources) == 1:
        return Outcome()
    shares = sum(one.amounts / (one.limit or 1) for one in budgets)
    thrifty = attrs.evolve(
        problem,
        weights=np.where(problem.weights < math.inf, shares, math.inf),
        resources=tuple(map(without_costs, problem.resources)),
    )
    plan = _greedy_plan(thrifty, monitor.hidden(), _LABELS_PER_THRIFTY_DIVE).plan
    outcome = Outcome() if plan is None else priced(problem, plan)
    monitor.report(cost=outcome.cost)
    return outcome


def priced(problem: Problem, plan: Plan) -> Outcome:
    """The plan at its true cost, or nothing if it breaks a rule."""
    network = plain_network(problem.instance, problem.weights)
    rules = over_steps(problem.instance, [problem.permanence, problem.quiescence, *problem.resources])
    label = root_of(network, rules)
    for arc in arcs_along(problem.instance, plan).tolist():
        following = follow(
            rules, label, arc, network.view(arc), network.heads.item(arc), network.costs.item(arc)
        )
        if following is None:
            return Outcome()
        label = following
    cost = final_cost(rules, label)
    return Outcome(plan, cost) if cost < math.inf else Outcome()


def _greedy_plan(problem: Problem, monitor: Monitor, labels: int = _LABELS_PER_DIVE) -> Outcome:
    network = network_of(problem)
    return dive(network, rules_of(problem), network.dag_distances(network.costs), monitor, labels)
