"""A completion bound for the worst of several scenarios: no mixture of them costs more than the worst."""

import math
import operator
from collections.abc import Sequence

import attrs
import numpy as np

from dacgraph.model._uncertainty import WorstCase
from dacgraph.rcspp._monitor import Monitor
from dacgraph.rcspp._network import FloatArray
from dacgraph.solvers._day_search import Bound
from dacgraph.solvers._nested_values import NestedSearch
from dacgraph.solvers._problem import Problem
from dacgraph.transforms._day_network import arcs_along

_MOST_MIXTURES_TRIED = 40


def mixture_bound(problem: Problem, worst: WorstCase, nested: NestedSearch, monitor: Monitor) -> Bound:
    """Under the dearest mixture. Cutting planes find it: each solve gives a plan, and that a plane."""
    day, dag = problem.instance, problem.instance._dag
    tables = (np.array([one.excess[name] for name in day.configurations]) for one in worst.scenarios)
    dearer_by_node = np.array([dag.by_node(table - day._excess_table) for table in tables])
    # The shares of the other scenarios; the rest is the instance's own.
    shares = np.full(len(dearer_by_node), 1 / (len(dearer_by_node) + 1))
    planes, best = [], (-math.inf, shares, np.zeros(dag.sink + 1))
    for _ in range(_MOST_MIXTURES_TRIED):
        weights = np.maximum(problem.weights + (shares @ dearer_by_node)[dag.heads], 0)
        outcome, values = nested(attrs.evolve(problem, weights=weights), monitor)
        best = max(best, (values[0], shares, values), key=operator.itemgetter(0))
        if outcome.plan is None or not outcome.is_proved or monitor.should_stop():
            break
        arcs = arcs_along(day, outcome.plan)
        planes.append([problem.weights[arcs].sum(), *dearer_by_node[:, dag.heads[arcs]].sum(axis=1)])
        ceiling, shares = _dearest_mixture(np.array(planes))
        if ceiling <= best[0] * (1 + 1e-9):
            break
    mixture, floors = best[1].tolist(), best[2].tolist()
    is_whole = all((part == np.rint(part)).all() for part in (problem.weights, dearer_by_node))

    def bound(dearer: Sequence[float], node: int) -> float:
        value: float = floors[node] + sum(map(operator.mul, mixture, dearer))
        return float(np.ceil(value - 1e-6)) if is_whole else value

    return bound


def _dearest_mixture(planes: FloatArray) -> tuple[float, FloatArray]:
    """The shares under which the cheapest plan so far is dearest. A row is a plan's weight, then its gaps."""
    import highspy

    model = highspy.Highs()
    model.silent()
    cheapest, shares = model.addVariable(), [model.addVariable() for _ in planes[0, 1:]]
    model.addConstr(model.qsum(shares) <= 1)
    for weight, *gaps in planes.tolist():
        model.addConstr(cheapest - model.qsum(map(operator.mul, shares, gaps)) <= weight)
    model.maximize(cheapest)
    # Any shares give a true bound, so the solver's tolerances need only be kept from pushing them over 1.
    found = np.maximum(model.vals(shares), 0)
    return model.val(cheapest), found / max(1, found.sum())
