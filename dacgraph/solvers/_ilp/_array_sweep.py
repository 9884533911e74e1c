"""The layered sweep under the Lagrangian bound, a whole period's labels at a time in NumPy.

The generic sweep takes microseconds an arc, and a proof by this bound needs millions of them. This one holds
quiescence and budgets in arrays, and calls only the other resources. Labels meet when their states are equal.
"""

import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from dacgraph.rcspp._composite import Composite
from dacgraph.rcspp._labels import Found
from dacgraph.rcspp._monitor import Monitor
from dacgraph.rcspp._network import FloatArray, IntArray
from dacgraph.solvers._ilp._lagrangian import Lagrangian
from dacgraph.solvers._ilp._matrix import ranges
from dacgraph.solvers._ilp._numbered import FORBIDDEN, NumberedStates
from dacgraph.solvers._ilp._rows import StoppedError

# Many moves end in equal states, or in different periods, so a beam takes more of them than its width.
_MOVES_A_LABEL = 4


class _Labels(NamedTuple):
    nodes: IntArray
    costs: FloatArray
    last_active: NDArray[np.integer[Any]]  # [label, configuration], 0 where not barred
    used: FloatArray  # [label, budget]
    states: IntArray  # the numbers of the other resources' states
    arcs: IntArray
    parents: IntArray  # places in the history

    def at(self, places: Any) -> "_Labels":
        return _Labels(*(array[places] for array in self))


def array_sweep(
    bounds: Lagrangian,
    others: Composite,
    monitor: Monitor,
    incumbent: Found,
    *,
    width: int,
    may_cut: bool = True,
) -> Found:
    """Look for a path under the incumbent's cost, with at most `width` labels a period.

    What is cut caps the proved bound. Without `may_cut`, it gives up as soon as the labels do not fit.
    """
    search = _ArraySweep(bounds, NumberedStates(bounds.network, others, monitor), incumbent.cost, width)
    try:
        return incumbent.joined(search.run(monitor, may_cut))
    except StoppedError:
        return incumbent


class _ArraySweep:
    def __init__(self, bounds: Lagrangian, others: NumberedStates, to_beat: float, width: int) -> None:
        self.bounds, self.others, self.dag, self.width = bounds, others, bounds.day.dag, width
        self.ceiling = bounds.highest_to_beat(to_beat)
        self.least_cut = math.inf
        self.arrived: defaultdict[int, list[_Labels]] = defaultdict(list)
        self.history: list[tuple[IntArray, IntArray]] = []
        self.kept = 0
        self.mixer = np.random.default_rng(0).integers(2**62, size=len(bounds.day.quiescence))

    def run(self, monitor: Monitor, may_cut: bool) -> Found:
        periods, configurations = self.dag.node_at.shape
        nothing_barred = np.zeros((1, configurations), dtype=np.min_scalar_type(periods + 1))
        nothing_used, zero = np.zeros((1, len(self.bounds.limits))), np.zeros(1, dtype=np.int32)
        self.arrived[0].append(_Labels(zero, np.zeros(1), nothing_barred, nothing_used, zero, zero, zero))
        for period in range(periods + 1):
            if monitor.should_stop() or (self.least_cut < math.inf and not may_cut):
                raise StoppedError
            if period in self.arrived:
                monitor.count(self.advance(period))
            monitor.report(done=period / periods)
        bound = self.bounds.proved_by(self.least_cut)
        if periods + 1 not in self.arrived:
            return Found(bound=bound)
        finished = self.collect(periods + 1)
        costs = finished.costs + self.others.final_penalties(finished.states)
        best = costs.argmin()
        if (cost := costs.item(best)) == math.inf:
            return Found(bound=bound)
        return Found(self.path(finished.arcs.item(best), finished.parents.item(best)), cost, min(cost, bound))

    def advance(self, period: int) -> int:
        bounds, labels = self.bounds, self.collect(period)
        labels.last_active[labels.last_active <= period - bounds.day.quiescence] = 0
        labels = labels.at(self.distinct(labels))
        # [tariff, label]: the cost so far, less every refund that is still to come.
        spent = bounds.tariffs @ (labels.used - bounds.limits).T
        spent += labels.costs - bounds.owed(period, labels.last_active)
        chosen = self.best_of((spent + bounds.to_go[:, labels.nodes]).max(axis=0), self.width)
        if len(chosen):
            labels = labels.at(chosen)
            self.follow(labels, *self.moves(period, labels, spent[:, chosen]))
            self.history.append((labels.arcs, labels.parents))
            self.kept += len(chosen)
        return len(chosen)

    def collect(self, period: int) -> _Labels:
        return _Labels(*map(np.concatenate, zip(*self.arrived.pop(period), strict=True)))

    def distinct(self, labels: _Labels) -> IntArray:
        """The cheapest label of each state. A hash brings equal ones together, and then they are compared."""
        order = np.lexsort((labels.costs, labels.states, *labels.used.T, labels.last_active @ self.mixer))
        is_new = np.zeros(len(order), dtype=bool)
        for state in (labels.last_active[order], labels.used[order], labels.states[order, None]):
            is_new[1:] |= (state[1:] != state[:-1]).any(axis=1)
        is_new[0] = True
        return order[is_new]

    def best_of(self, estimates: FloatArray, most: int) -> IntArray:
        hopeful = np.flatnonzero(estimates <= self.ceiling)
        if len(hopeful) > most:
            hopeful = hopeful[np.argpartition(estimates[hopeful], most)]
            self.least_cut = min(self.least_cut, estimates.item(hopeful[most]))
        return hopeful[:most]

    def moves(self, period: int, labels: _Labels, spent: FloatArray) -> tuple[IntArray, IntArray]:
        """The labels and arcs that are worth following."""
        bounds, dag = self.bounds, self.dag
        # First leave out the arcs that not even the best label at their tail can afford.
        first, end = dag.levels[period : period + 2]
        least, arcs = np.full(end - first, math.inf), np.arange(dag.offsets[first], dag.offsets[end])
        np.minimum.at(least, labels.nodes - first, spent[0])
        through = bounds.through(arcs)
        is_hopeful = least[dag.tails[arcs] - first] + through[0] <= self.ceiling
        arcs, through = arcs[is_hopeful], through[:, is_hopeful]

        offsets = np.searchsorted(dag.tails[arcs], np.arange(first, end + 1))
        owners, places = ranges(offsets[labels.nodes - first], offsets[labels.nodes - first + 1])
        estimates = np.full(len(owners), -math.inf)
        for so_far, to_go in zip(spent, through, strict=True):
            np.maximum(estimates, so_far[owners] + to_go[places], out=estimates)
        hopeful = np.flatnonzero(estimates <= self.ceiling)
        owners, arcs, estimates = owners[hopeful], arcs[places[hopeful]], estimates[hopeful]

        heads = bounds.network.heads[arcs]
        is_barred = bounds.opens_run[arcs] & (labels.last_active[owners, dag.configuration_of[heads]] > 0)
        at_least = labels.used[owners] + (bounds.amounts[:, arcs] + bounds.least_to_use[:, heads]).T
        estimates[is_barred | (at_least > bounds.limits).any(axis=1)] = math.inf
        chosen = self.best_allowed(labels.states[owners], arcs, estimates)
        return owners[chosen], arcs[chosen]

    def best_allowed(self, states: IntArray, arcs: IntArray, estimates: FloatArray) -> IntArray:
        """Ask the other resources about the best moves only, and about more if they forbid too many."""
        self.others.forget_moves()
        while True:
            chosen = self.best_of(estimates, _MOVES_A_LABEL * self.width)
            is_allowed = self.others.extend(states[chosen], arcs[chosen])[0] != FORBIDDEN
            if is_allowed.sum() >= min(len(chosen), 2 * self.width):
                allowed: IntArray = chosen[is_allowed]
                return allowed
            estimates[chosen[~is_allowed]] = math.inf

    def follow(self, labels: _Labels, owners: IntArray, arcs: IntArray) -> None:
        network = self.bounds.network
        heads, last_active = network.heads[arcs], labels.last_active[owners]
        periods = self.dag.period_of[heads]
        last_active[np.arange(len(arcs)), self.dag.configuration_of[heads]] = periods
        states, penalties = self.others.extend(labels.states[owners], arcs)
        costs = labels.costs[owners] + network.costs[arcs] + penalties
        used = labels.used[owners] + self.bounds.amounts[:, arcs].T
        children = _Labels(heads, costs, last_active, used, states, arcs, owners + self.kept)
        for period in np.unique(periods).tolist():
            self.arrived[period].append(children.at(periods == period))

    def path(self, arc: int, parent: int) -> list[int]:
        arcs, parents = map(np.concatenate, zip(*self.history, strict=True))
        path = [arc]
        while parent:
            path.append(arcs.item(parent))
            parent = parents.item(parent)
        return path[::-1]
