"""`Gamma` as a short series of ordinary solves (Bertsimas and Sim, 2003).

The sum of the G largest deviations is the least, over thresholds, of G times the threshold plus each
deviation's part above it. So the best plan is the best plan of some threshold, and bounds skip most of them.
"""

import heapq
import math
from collections.abc import Sequence

import attrs
import numpy as np

from dacgraph.model._protocols import Rule
from dacgraph.rcspp._monitor import Monitor
from dacgraph.rcspp._network import FloatArray
from dacgraph.solvers._ranking import Answer, Ranked, same_cost
from dacgraph.transforms._day_network import arcs_along

# A stretch of thresholds this short is quicker to solve than to bound.
_SHORT_STRETCH = 2


def best_robust(ranked: Ranked, count: int, monitor: Monitor, extra: Sequence[Rule] = ()) -> Answer:
    """The best plan when its `count` largest deviations are added to its cost."""
    return _Series(ranked, count, monitor, extra).run()


class _Series:
    def __init__(self, ranked: Ranked, count: int, monitor: Monitor, extra: Sequence[Rule]) -> None:
        day = ranked.problem.instance
        assert day.deviation is not None
        by_node = day._dag.by_node(np.array([day.deviation[name] for name in day.configurations]))
        self.ranked, self.count, self.monitor, self.extra = ranked, min(count, day.periods), monitor, extra
        self.deviations = by_node[day._dag.heads]
        self.thresholds: list[float] = np.unique(by_node).tolist()
        self.best = Answer()
        self.is_proved, self.least_settled = True, math.inf

    def run(self) -> Answer:
        last = len(self.thresholds) - 1
        nominal = self.settle(last)
        if self.best.plan is None:
            return attrs.evolve(self.best, bound=nominal, is_proved=self.is_proved)
        # Each stretch of thresholds, `first` up to but not including `end`, with a bound on its plans and
        # one on the solve at `end`, which holds for all of them.
        stretches = [(nominal, 0, last, nominal)] if last and self.count else []
        while stretches and not self.monitor.should_stop():
            self.monitor.report(bound=min(self.least_settled, stretches[0][0], self.best.cost))
            floor, first, end, above = heapq.heappop(stretches)
            if self.is_hopeless(floor):
                continue
            if end - first > _SHORT_STRETCH and self.is_hopeless(self.tangent(first, end)):
                continue
            middle = (first + end) // 2
            for part in ((first, middle, self.settle(middle)), (middle + 1, end, above)):
                if part[0] < part[1]:
                    heapq.heappush(
                        stretches, (max(floor, self.count * self.thresholds[part[0]] + part[2]), *part)
                    )
        open_floors = [floor for floor, *_ in stretches if not self.is_hopeless(floor)]
        bound = max(nominal, min(self.best.cost, self.least_settled, *open_floors))
        return attrs.evolve(self.best, bound=bound, is_proved=self.is_proved and not open_floors)

    def settle(self, place: int) -> float:
        """Solve for one threshold. The bound that is returned leaves out G times the threshold."""
        threshold = self.thresholds[place]
        answer = self.attempt(np.maximum(self.deviations - threshold, 0))
        self.is_proved &= answer.is_proved
        self.least_settled = min(self.least_settled, self.count * threshold + answer.bound)
        return answer.bound

    def tangent(self, first: int, end: int) -> float:
        """A plan's cost is convex in the threshold, so it lies above its tangent at the settled `end`."""
        lowest = self.thresholds[first]
        surcharge = np.where(self.deviations >= self.thresholds[end], self.deviations - lowest, 0)
        return self.count * lowest + self.attempt(surcharge).bound

    def attempt(self, surcharge: FloatArray) -> Answer:
        problem = attrs.evolve(self.ranked.problem, weights=self.ranked.problem.weights + surcharge)
        hidden = self.monitor.hidden()
        answer = attrs.evolve(self.ranked, problem=problem).best(hidden, self.extra)
        true = answer
        if answer.plan is not None:
            arcs = arcs_along(problem.instance, answer.plan)
            worst = math.fsum(np.sort(self.deviations[arcs])[::-1][: self.count])
            nominal = self.ranked.cost_after(answer.cost, problem.weights, answer.plan)
            true = attrs.evolve(answer, cost=nominal + worst)
        if self.best.plan is None or self.ranked.precedes(true, self.best):
            self.best = true
            self.monitor.report(cost=true.cost)
        return answer

    def is_hopeless(self, floor: float) -> bool:
        """With a tie-break, plans of equal cost must still be looked at."""
        if same_cost(floor, self.best.cost):
            return self.ranked.ranking[-1] == "cost"
        return floor > self.best.cost
