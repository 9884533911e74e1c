"""Completion bounds that know how much of an additive budget is left."""

import math
from collections.abc import Callable

import attrs
import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from dacgraph.rcspp._monitor import Monitor
from dacgraph.rcspp._network import FloatArray, Network
from dacgraph.solvers._day_search import Bound, network_of
from dacgraph.solvers._problem import Problem

_MOST_TABLE_CELLS = 40_000_000
_MOST_PRICES_TRIED = 30


class BudgetBounds:
    """For one budget's amounts on one network. The limit may differ from call to call."""

    def __init__(self, problem: Problem, network: Network, amounts: FloatArray) -> None:
        self.amounts, self._network = amounts, network
        jumps = network_of(attrs.evolve(problem, weights=amounts)).costs
        self._jumps = np.where(network.costs < math.inf, jumps, math.inf)
        self._least = network.dag_distances(self._jumps)
        self._is_whole = bool((amounts == np.rint(amounts)).all())
        self._table = np.empty((network.size, 0))

    def feasibility(self, limit: float) -> Bound:
        """Infinite where even the thriftiest way on overspends."""
        room = (limit - self._least + 1e-12 * abs(limit)).tolist()
        return lambda used, node: 0.0 if used <= room[node] else math.inf

    def table_work(self, limit: float) -> float:
        """The cells that `table` would still have to compute; infinite if it cannot be had."""
        width = self._width(limit)
        if not self._is_whole or width * self._network.size > _MOST_TABLE_CELLS:
            return math.inf
        return 0 if width <= self._table.shape[1] else width * len(self._jumps)

    def table(self, limit: float, monitor: Monitor) -> Bound | None:
        """The exact cost under permanence and the budget alone, by node and by what is left to spare."""
        if self.table_work(limit) and not self._fill(self._width(limit), monitor):
            return None
        read, room, last = (
            self._table.item,
            (np.floor(limit) - self._least).tolist(),
            self._table.shape[1] - 1,
        )

        def bound(used: float, node: int) -> float:
            spare = room[node] - used
            return math.inf if spare < 0 else read(node, min(int(spare), last))

        return bound

    def price(self, limit: float, monitor: Monitor) -> float:
        """The Lagrange multiplier of the budget under permanence alone, by Handler and Zang's secants."""
        costs = self._network.costs
        cheap, thrifty = self._cheapest(costs), self._cheapest(self._jumps)
        price = 0.0
        for _ in range(_MOST_PRICES_TRIED):
            if not thrifty[1] <= limit < cheap[1] or monitor.should_stop():
                break
            price = (thrifty[0] - cheap[0]) / (cheap[1] - thrifty[1])
            if price <= 0:
                return 0.0
            between = self._cheapest(costs + price * self._jumps)
            if between[0] + price * between[1] >= (cheap[0] + price * cheap[1]) * (1 - 1e-12):
                break
            cheap, thrifty = (between, thrifty) if between[1] > limit else (cheap, between)
        return price

    def _width(self, limit: float) -> int:
        return int(max(0, min(limit - self._least[self._network.source], _MOST_TABLE_CELLS))) + 1

    def _fill(self, width: int, monitor: Monitor) -> bool:
        network = self._network
        with np.errstate(invalid="ignore"):
            beyond_least = self._jumps + self._least[network.heads] - self._least[network.tails]
        usable = beyond_least < width
        costs, shifts = (
            np.where(usable, network.costs, math.inf),
            np.where(usable, beyond_least, 0).astype(int),
        )
        # Each row is padded with infinity on the left, so that a window into it is the row shifted.
        padding = shifts.max(initial=0)
        padded = np.full((network.size, padding + width), math.inf)
        padded[network.target, padding:] = 0
        shifted = sliding_window_view(padded, width, axis=1)
        for first, end in reversed(network.level_ranges()[:-1]):
            if monitor.should_stop():
                return False
            arcs = slice(network.offsets[first], network.offsets[end])
            throughs = shifted[network.heads[arcs], padding - shifts[arcs]]
            throughs += costs[arcs, None]
            padded[first:end, padding:] = network.least_by_tail(first, end, throughs)
        self._table = padded[:, padding:]
        return True

    def _cheapest(self, weights: FloatArray) -> tuple[float, float]:
        """The cost and the amount of a path of least `weights`."""
        network, to_go = self._network, self._network.dag_distances(weights)
        node, arcs = network.source, []
        if to_go[node] == math.inf:
            return math.inf, math.inf
        while node != network.target:
            first, end = network.offsets[node : node + 2]
            arcs.append(first + (weights[first:end] + to_go[network.heads[first:end]]).argmin())
            node = network.heads[arcs[-1]]
        return float(network.costs[arcs].sum()), float(self._jumps[arcs].sum())


def priced_bound(values: FloatArray, price: float, limit: float, is_whole: bool) -> Bound:
    """`values` bound the weight plus `price` for each unit used. What is left of the budget is credited."""
    # Subtracting large numbers leaves rounding errors, which must not lift the bound.
    floors = (values * (1 - 1e-13) - price * limit * (1 + 1e-13)).tolist()
    round_up: Callable[[float], float] = np.ceil if is_whole else float
    return lambda used, node: float(round_up(floors[node] + price * used))
