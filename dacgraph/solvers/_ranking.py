"""Ranked objectives, exactly, around any method.

Where costs are whole multiples of one unit, all measures are packed into one whole-numbered weight, which
floating point adds without error. Otherwise each measure gets a solve of its own.
"""

import functools
import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from dacgraph.model._measures import COUNTS_BY_ARC
from dacgraph.model._protocols import Plan, Rule
from dacgraph.rcspp._labels import Status, noise
from dacgraph.rcspp._monitor import Monitor
from dacgraph.rcspp._network import FloatArray
from dacgraph.solvers._adapted import speaks_of_cost, without_costs
from dacgraph.solvers._day_search import first_plan, priced
from dacgraph.solvers._methods import Solver
from dacgraph.solvers._problem import ArcBudget, Method, Outcome, Problem
from dacgraph.transforms._day_network import arcs_along

_LARGEST_PACKED = 2**50
_FINEST_UNIT = 1e-12


def same_cost(cost: float, other: float) -> bool:
    return math.isclose(cost, other, rel_tol=1e-9)


@attrs.frozen
class Answer:
    """Like an `Outcome`, in units of cost. A tie-break may be unproved even where the cost is proved."""

    plan: Plan | None = None
    cost: float = math.inf
    bound: float = 0.0
    is_proved: bool = False
    stats: dict[str, Any] = attrs.Factory(dict)

    @property
    def status(self) -> Status:
        if self.plan is None:
            return "infeasible" if self.is_proved else "unknown"
        return "optimal" if self.is_proved else "feasible"


@attrs.frozen(eq=False)
class Ranked:
    """A problem whose plans are compared by `ranking`."""

    problem: Problem
    ranking: tuple[str, ...]
    solver: Solver

    def best(self, monitor: Monitor, extra: Sequence[Rule] = ()) -> Answer:
        """The best plan that `extra` resources allow too."""
        problem = (
            attrs.evolve(self.problem, resources=(*self.problem.resources, *extra)) if extra else self.problem
        )
        if self.ranking == ("cost",):
            outcome = _run(self.solver.method, problem, monitor)
            return Answer(outcome.plan, outcome.cost, outcome.bound, outcome.is_proved, outcome.stats)
        if self.solver.packed is None or any(map(speaks_of_cost, problem.resources)) or self._packing is None:
            return self._in_stages(problem, monitor)
        answer = self._packed(self.solver.packed, problem, monitor)
        if answer.is_proved or self.solver.packed is self.solver.method or monitor.should_stop():
            return answer
        hints = () if answer.plan is None else (answer.plan,)
        return self.better(self._in_stages(attrs.evolve(problem, hints=hints), monitor), answer)

    def count(self, measure: str, plan: Plan) -> float:
        return float(self.amounts[measure][arcs_along(self.problem.instance, plan)].sum())

    def cost_after(self, total: float, weights: FloatArray, plan: Plan) -> float:
        """The cost of a plan, from its `total` under other `weights`; the difference is its penalties."""
        penalties = total - self._weight(weights, plan)
        return self._weight(self.problem.weights, plan) + (penalties if penalties > noise(total) else 0)

    def precedes(self, answer: Answer, other: Answer) -> bool:
        """Whether the first has the strictly better plan."""
        if answer.plan is None or other.plan is None:
            return answer.plan is not None
        for measure in self.ranking:
            if measure == "cost":
                if not same_cost(answer.cost, other.cost):
                    return answer.cost < other.cost
            elif difference := self.count(measure, answer.plan) - self.count(measure, other.plan):
                return difference < 0
        return False

    def better(self, answer: Answer, other: Answer) -> Answer:
        """Two attempts on this problem as one. The first one's proof stands."""
        best = other if not answer.is_proved and self.precedes(other, answer) else answer
        return attrs.evolve(best, bound=max(answer.bound, other.bound), stats=other.stats | answer.stats)

    @functools.cached_property
    def amounts(self) -> dict[str, FloatArray]:
        return {name: COUNTS_BY_ARC[name](self.problem.instance) for name in self.ranking if name != "cost"}

    @functools.cached_property
    def _allowed(self) -> FloatArray:
        """0 by arc, or infinity where it is forbidden."""
        return np.where(self.problem.weights < math.inf, 0.0, math.inf)

    @functools.cached_property
    def _unit(self) -> float | None:
        return _common_unit(np.unique(self.problem.weights[self._allowed == 0]))

    @functools.cached_property
    def _packing(self) -> tuple[FloatArray, float] | None:
        """The packed weights, and the weight of one unit of the first measure."""
        if self._unit is None:
            return None
        dag = self.problem.instance._dag
        firsts = np.unique(dag.offsets[dag.levels[:-1]])[:-1]
        whole = self.amounts | {
            "cost": np.rint(np.where(self._allowed, 0, self.problem.weights) / self._unit)
        }
        weights, place_value = self._allowed, 1.0
        for measure in reversed(self.ranking):
            weights, first_value = weights + place_value * whole[measure], place_value
            place_value *= 1 + (np.maximum.reduceat(whole[measure], firsts).sum() if len(firsts) else 0)
        return (weights, first_value) if place_value < _LARGEST_PACKED else None

    def _packed(self, method: Method, problem: Problem, monitor: Monitor) -> Answer:
        assert self._packing is not None
        weights, first_value = self._packing
        unit = self._unit if self.ranking[0] == "cost" else None

        def unpacked(value: float) -> float | None:
            return unit and float(np.floor(value / first_value)) * unit

        outcome = _run(method, attrs.evolve(problem, weights=weights), monitor.translated(unpacked, unpacked))
        cost = math.inf if outcome.plan is None else self._weight(problem.weights, outcome.plan)
        bound = cost if outcome.is_proved else unpacked(outcome.bound) or 0.0
        return Answer(outcome.plan, cost, bound, outcome.is_proved, outcome.stats)

    def _in_stages(self, problem: Problem, monitor: Monitor) -> Answer:
        place, is_proved = self.ranking.index("cost"), True
        for measure in self.ranking[:place]:
            weights, resources = self.amounts[measure] + self._allowed, map(without_costs, problem.resources)
            counting = attrs.evolve(problem, weights=weights, resources=tuple(resources))
            outcome = _run(self.solver.method, counting, monitor.hidden())
            is_proved &= outcome.is_proved
            if outcome.plan is None:
                return Answer(is_proved=is_proved, stats=outcome.stats)
            problem = self._holding(problem, measure, outcome.plan)
        outcome = _run(self.solver.method, problem, monitor if is_proved else monitor.hidden())
        if place and outcome.plan is None:
            plan = problem.hints[-1]
            return Answer(plan, priced(problem, plan).cost, stats=outcome.stats)
        bound = outcome.bound if is_proved else 0.0
        answer = Answer(outcome.plan, outcome.cost, bound, is_proved and outcome.is_proved, outcome.stats)
        price = self._unit or 1e-3 * answer.cost or 1e-3
        for measure in self.ranking[place + 1 :]:
            if answer.plan is None or not answer.is_proved:
                break
            # At this price the whole count is worth less than one step of the measure before it.
            price /= self.count(measure, answer.plan) + 1
            answer, price, problem = self._break_tie(problem, answer, measure, price, monitor.hidden())
        return answer

    def _break_tie(
        self, problem: Problem, best: Answer, measure: str, price: float, monitor: Monitor
    ) -> tuple[Answer, float, Problem]:
        """Charge for `measure`. If the best plan then still has the least cost, it has the least count too.

        Also returns the price that worked, and the problem for the next measure.
        """
        assert best.plan is not None
        count, finest = self.count(measure, best.plan), self.solver.resolution * best.cost
        unproved = attrs.evolve(best, is_proved=False)
        while True:
            price = max(price, finest)
            weights = problem.weights + price * self.amounts[measure]
            priced = attrs.evolve(problem, weights=weights, hints=(best.plan,))
            outcome = _run(self.solver.method, priced, monitor)
            if outcome.plan is None:
                return unproved, price, problem
            cost = self.cost_after(outcome.cost, weights, outcome.plan)
            if outcome.is_proved and same_cost(cost, best.cost):
                answer = attrs.evolve(best, plan=outcome.plan, cost=cost)
                return answer, price, self._holding(priced, measure, outcome.plan)
            if not outcome.is_proved or price == finest:
                return (
                    self.better(unproved, attrs.evolve(unproved, plan=outcome.plan, cost=cost)),
                    price,
                    problem,
                )
            saved = max(1, count - self.count(measure, outcome.plan))
            price = min(price, abs(cost - best.cost) / saved) / 4

    def _holding(self, problem: Problem, measure: str, plan: Plan) -> Problem:
        """`problem` with `measure` kept to what `plan` has."""
        cap = ArcBudget(self.amounts[measure], self.count(measure, plan), f"ranking by {measure}")
        return attrs.evolve(problem, resources=(*problem.resources, cap), hints=(plan,))

    def _weight(self, weights: FloatArray, plan: Plan) -> float:
        return math.fsum(weights[arcs_along(self.problem.instance, plan)])


def _run(method: Method, problem: Problem, monitor: Monitor) -> Outcome:
    outcome = method(problem, monitor)
    if outcome.status == "unknown" and monitor.should_stop():
        outcome = outcome.joined(first_plan(problem, monitor))
    monitor.report(cost=outcome.cost, bound=outcome.bound)
    return outcome


def _common_unit(values: FloatArray) -> float | None:
    """The largest number that all `values` are whole multiples of, but for rounding."""
    denominator = 1
    while denominator * _FINEST_UNIT <= 1 and values.max(initial=0) * denominator < _LARGEST_PACKED:
        scaled = values * denominator
        misfits = scaled[np.abs(scaled - np.rint(scaled)) > 1e-12 * scaled]
        if not len(misfits):
            return (int(np.gcd.reduce(np.rint(scaled).astype(np.int64), initial=0)) or 1) / denominator
        denominator *= max(2, Fraction(misfits[0]).limit_denominator(10**6).denominator)
    return None
