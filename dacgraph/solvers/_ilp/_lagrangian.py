"""A completion bound that knows about quiescence and budgets, from prices on their rows.

Let a plan pay the price of each row that it uses, and refund the price of every row. No valid plan gets
dearer, and what remains is a shortest path under permanence alone. Any prices >= 0 give a true bound; those
of the linear relaxation give one that is at least as good as its own.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dacgraph.model._instance import Instance
from dacgraph.rcspp._network import FloatArray, IntArray
from dacgraph.solvers._ilp._day import EQUAL, Day, are_whole
from dacgraph.solvers._ilp._highs import Prices
from dacgraph.transforms._day_network import jump_network

# A label that has used more or less of a budget than most is better judged at another price.
_PRICE_FACTORS = (0, 0.7, 1.4, 3)


class Lagrangian:
    """Arrays by arc are those of `network`, in which an arc that opens a run jumps over its permanence.

    A tariff is one price for each budget. The bound is the best over several, the relaxation's first.
    """

    def __init__(self, instance: Instance, day: Day, prices: Prices, *, has_penalties: bool) -> None:
        def over_jumps(amounts: FloatArray) -> FloatArray:
            return jump_network(instance, amounts, day.permanence).costs

        self.day, self.network = day, jump_network(instance, day.weights, day.permanence)
        dag, network = day.dag, self.network
        self.opens_run = dag.is_switch() | (dag.tails == 0)

        # [period, configuration]: the prices of the rows up to that period, and of those that end by then.
        self._so_far = np.pad(prices.quiescence, [(1, 0), (0, 0)]).cumsum(axis=0)
        lapsed = np.maximum(np.arange(instance.periods + 1)[:, None] - day.quiescence, 0)
        self._closed = np.take_along_axis(self._so_far, lapsed, axis=0)
        self._closed[-1] = self._so_far[-1]
        to_start = dag.by_node((self._so_far - self._closed)[:-1].T)[dag.heads] * self.opens_run
        self.tolled = over_jumps(day.weights + dag.by_node(prices.quiescence.T)[dag.heads] + to_start)

        self.amounts = np.zeros((len(day.budgets), len(day.weights)))
        self.least_to_use = np.zeros((len(day.budgets), network.size))
        for place, budget in enumerate(day.budgets):
            self.amounts[place] = np.where(network.costs < math.inf, over_jumps(budget.amounts), 0)
            self.least_to_use[place] = network.distances(self.amounts[place])
        limits = np.minimum([budget.limit for budget in day.budgets], np.finfo(float).max / 2)
        rounding = (instance.periods + len(day.quiescence)) * 2.0**-50
        self.limits = limits + rounding * abs(limits)

        self.tariffs = _tariffs(prices.budgets)
        self.to_go = np.array(
            [network.dag_distances(self.tolled + tariff @ self.amounts) for tariff in self.tariffs]
        )
        self._is_whole = are_whole(day.weights) and not has_penalties
        refunds = prices.quiescence.sum() + (self.tariffs @ abs(self.limits)).max()
        self._doubt = rounding * float(refunds + np.nan_to_num(self.to_go[:, 0], posinf=0).max())

    @property
    def at_source(self) -> float:
        """The proved bound on the whole day."""
        refunds = self._so_far[-1].sum() + self.tariffs @ self.limits
        return self.proved_by(float((self.to_go[:, 0] - refunds).max()))

    def owed(self, period: int, last_active: NDArray[np.integer[Any]]) -> FloatArray:
        """The refunds still due to labels in `period`: those of the open rows that they have not used.

        `last_active` is [label, configuration]; 0 will do for one that is no longer barred.
        """
        closed = self._closed[period]
        priced = np.flatnonzero(self._so_far[period] > closed)
        used = np.maximum(self._so_far[last_active[:, priced], priced] - closed[priced], 0).sum(axis=1)
        owed: FloatArray = (self._so_far[-1] - closed).sum() - used
        return owed

    def through(self, arcs: IntArray) -> FloatArray:
        """[tariff, arc]: the least that the rest of the day costs by way of each arc, before refunds."""
        to_go = self.to_go[:, self.network.heads[arcs]]
        through: FloatArray = self.tolled[arcs] + self.tariffs @ self.amounts[:, arcs] + to_go
        return through

    def proved_by(self, bound: float) -> float:
        """What a computed bound proves, given rounding, and that whole weights have a whole sum."""
        bound -= self._doubt
        return float(np.ceil(bound)) if self._is_whole else bound

    def highest_to_beat(self, cost: float) -> float:
        """The highest computed bound that leaves room for a plan under `cost`."""
        under = float(np.ceil(cost)) - 1 if self._is_whole else cost * (1 - EQUAL)
        return min(under + self._doubt, float(np.finfo(float).max))


def _tariffs(prices: FloatArray) -> FloatArray:
    tariffs = [prices]
    for place in np.flatnonzero(prices):
        tariffs += [
            np.where(np.arange(len(prices)) == place, factor, 1) * prices for factor in _PRICE_FACTORS
        ]
    return np.array(tariffs)
