"""The default method: the nested search; best first for further rules; the integer model if labels stall."""

import math

import attrs

from dacgraph.rcspp._best_first import BestFirst
from dacgraph.rcspp._labels import Found
from dacgraph.rcspp._monitor import Monitor
from dacgraph.solvers._day_search import OVERTIME_SECONDS, dive, rules_of
from dacgraph.solvers._nested_values import NestedSearch
from dacgraph.solvers._problem import Outcome, Problem, outcome_of
from dacgraph.solvers._relaxation import Relaxation

# Labels, beyond those of a straight path, for a search under one set of bounds, and for the last search.
_LABELS_PER_ATTEMPT = 2_000
_LABELS_BEFORE_HANDING_OVER = 40_000


class Auto:
    """One for each call of `solve` or `front`, whose searches share bounds. Nothing outlives that call."""

    def __init__(self, compiled: bool | None) -> None:
        self._nested = NestedSearch(compiled)
        self._relaxation: Relaxation | None = None

    def __call__(self, problem: Problem, monitor: Monitor) -> Outcome:
        outcome = self.by_labels(problem, monitor)
        if outcome.is_proved or monitor.should_stop():
            return outcome
        from dacgraph.solvers._ilp import hand_over

        hints = problem.hints if outcome.plan is None else (*problem.hints, outcome.plan)
        later = hand_over(attrs.evolve(problem, hints=hints), monitor)
        return outcome.joined(later).joined(Outcome(stats={"handed_over": True}))

    def by_labels(self, problem: Problem, monitor: Monitor) -> Outcome:
        """Gives up if labels stall, but only on a problem that the integer model can take."""
        if self._relaxation is None or self._relaxation.problem.weights is not problem.weights:
            # Under further rules the relaxation's plan may be invalid, so its cost is not for show.
            quiet = monitor.bounds_only() if problem.resources else monitor
            self._relaxation = Relaxation(problem, self._nested, quiet)
        relaxation, plain = self._relaxation, self._relaxation.outcome
        if plain.status == "infeasible":
            return plain
        if problem.resources:
            found = _best_first(problem, relaxation, monitor)
            return Outcome(bound=plain.bound, stats=plain.stats).joined(outcome_of(relaxation.network, found))
        if plain.is_proved or (plain.plan and monitor.should_stop()):
            return plain
        return plain.joined(dive(relaxation.network, rules_of(problem), relaxation.values, monitor))


def _best_first(problem: Problem, relaxation: Relaxation, monitor: Monitor) -> Found:
    """Short searches under ever better bounds, and then a long one."""
    found, attempt = Found(), _LABELS_PER_ATTEMPT + 2 * problem.instance.periods
    for bounds in relaxation.ever_better_bounds(problem.resources, monitor):
        monitor.begin("best first search")
        search = BestFirst(relaxation.network, rules_of(problem, bounds.by_state), bounds.by_node)
        found = search.optimum(monitor.limited(labels=attempt), found)
        if not found.is_proved:
            found = found.joined(search.dive(monitor.overtime(OVERTIME_SECONDS).limited(labels=attempt)))
        if found.is_proved or (found.arcs is not None and monitor.should_stop()):
            return found
    if monitor.should_stop():
        return found
    from dacgraph.solvers._ilp import supports

    patience = _LABELS_BEFORE_HANDING_OVER + len(problem.weights) / 10 if supports(problem) else math.inf
    return search.optimum(monitor.limited(labels=patience), found)
