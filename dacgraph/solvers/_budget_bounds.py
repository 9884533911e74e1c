"""Completion bounds for an additive budget of any size: what it cannot afford, and a price on it."""

import math
from typing import NamedTuple

import attrs
import numpy as np

from dacgraph.rcspp._monitor import Monitor
from dacgraph.rcspp._network import FloatArray, Network
from dacgraph.solvers._day_search import Bound, network_of
from dacgraph.solvers._nested_values import NestedSearch
from dacgraph.solvers._problem import Outcome, Problem
from dacgraph.transforms._day_network import arcs_along

_MOST_PRICES_TRIED = 30


class _Point(NamedTuple):
    """A plan that is the best at some price."""

    weight: float
    amount: float


class BudgetBounds:
    """For one budget's amounts under one problem's weights. The limit may differ from call to call."""

    def __init__(self, problem: Problem, network: Network, amounts: FloatArray) -> None:
        self.amounts, self._problem = amounts, problem
        self._allowed_amounts = np.where(problem.weights < math.inf, amounts, math.inf)
        self._least = network.dag_distances(network_of(self._weighted(self._allowed_amounts)).costs)
        self._points: list[_Point] = []

    def feasibility(self, limit: float) -> Bound:
        """Infinite where even the thriftiest way on overspends."""
        room = (limit - self._least + 1e-12 * abs(limit)).tolist()
        return lambda used, node: 0.0 if used <= room[node] else math.inf

    def priced(self, limit: float, free: Outcome, nested: NestedSearch, monitor: Monitor) -> Bound | None:
        """The Lagrangian bound at the best price, found by Handler and Zang's secants; `None` if that is 0.

        `free` is the best plan with no price on the budget.
        """
        if not self._points:
            thriftiest, values = nested(self._weighted(self._allowed_amounts), monitor)
            self._least = np.maximum(self._least, values)
            if not (self._add(free) and self._add(thriftiest)):
                return None
        bound = None
        for _ in range(_MOST_PRICES_TRIED):
            cheap = min(
                (one for one in self._points if one.amount > limit), key=lambda one: one[::-1], default=None
            )
            thrifty = min((one for one in self._points if one.amount <= limit), default=None)
            if cheap is None or thrifty is None or thrifty.weight <= cheap.weight or monitor.should_stop():
                break
            price = (thrifty.weight - cheap.weight) / (cheap.amount - thrifty.amount)
            outcome, values = nested(self._weighted(self._problem.weights + price * self.amounts), monitor)
            bound = self._credited(values, price, limit)
            if outcome.cost >= (cheap.weight + price * cheap.amount) * (1 - 1e-12) or not self._add(outcome):
                break
        return bound

    def _weighted(self, weights: FloatArray) -> Problem:
        return attrs.evolve(self._problem, weights=weights)

    def _add(self, outcome: Outcome) -> bool:
        if outcome.plan is None or not outcome.is_proved:
            return False
        arcs = arcs_along(self._problem.instance, outcome.plan)
        self._points.append(_Point(self._problem.weights[arcs].sum(), self.amounts[arcs].sum()))
        return True

    def _credited(self, values: FloatArray, price: float, limit: float) -> Bound:
        """`values` include `price` for each unit used, so what is left of the budget is credited."""
        # Subtracting large numbers leaves rounding errors, which must not lift the bound.
        floors = (values * (1 - 1e-13) - price * limit * (1 + 1e-13)).tolist()
        if (self._problem.weights == np.rint(self._problem.weights)).all():
            return lambda used, node: float(np.ceil(floors[node] + price * used))
        return lambda used, node: floors[node] + price * used
