"""Best first search on the permanence-only transform, under all of a problem's other rules."""

import math
import operator
from collections.abc import Callable, Sequence
from typing import Any

import attrs

from dacgraph.rcspp._best_first import BestFirst
from dacgraph.rcspp._composite import Composite, States
from dacgraph.rcspp._monitor import Monitor
from dacgraph.rcspp._network import FloatArray, Network
from dacgraph.solvers._problem import Outcome, Problem, outcome_of
from dacgraph.transforms._day_network import jump_network, over_steps

# From a resource's state and a node, a lower bound on the weight still to pay.
Bound = Callable[[Any, int], float]
# A resource's place in a problem; or several, for a bound on a tuple of their states.
Place = int | tuple[int, ...]
_OVERTIME_SECONDS = 1.1
# Beyond those of a straight path.
_LABELS_PER_DIVE = 20_000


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
    """A dive from nothing, under the permanence-only bound."""
    network = network_of(problem)
    return dive(network, rules_of(problem), network.dag_distances(network.costs), monitor)
