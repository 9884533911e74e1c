"""The default method: the nested search; best first for further rules; the integer model if labels stall."""

import math

import attrs

from dacgraph.model._check import early_returns, spans
from dacgraph.model._steadiness import Quiescence
from dacgraph.rcspp._best_first import BestFirst
from dacgraph.rcspp._labels import Found
from dacgraph.rcspp._monitor import Monitor
from dacgraph.solvers._day_search import dive, rules_of, thrifty_plan
from dacgraph.solvers._nested_values import NestedSearch
from dacgraph.solvers._problem import Outcome, Problem, outcome_of
from dacgraph.solvers._relaxation import Bounds, Relaxation

# Labels, beyond those of a straight path, for a search under one set of bounds, and for the last search.
_LABELS_PER_ATTEMPT = 2_000
_LABELS_BEFORE_HANDING_OVER = 40_000
# On a longer day a dive would not fit into the overtime after a stop, so one is made beforehand.
_PERIODS_OF_A_QUICK_DIVE = 10_000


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
        outcome = outcome.joined(hand_over(attrs.evolve(problem, hints=hints), monitor))
        outcome = outcome.joined(Outcome(stats={"handed_over": True}))
        if outcome.is_proved or monitor.should_stop():
            return outcome
        return _best_first(problem, self._relaxed(problem, monitor), monitor, outcome, is_last_resort=True)

    def by_labels(self, problem: Problem, monitor: Monitor) -> Outcome:
        """Gives up if labels stall and the integer model can help."""
        outcome = self._search(problem, monitor)
        return outcome.joined(Outcome(stats={"compiled": self._nested.has_used_kernel}))

    def _search(self, problem: Problem, monitor: Monitor) -> Outcome:
        relaxation = self._relaxed(problem, monitor)
        plain = relaxation.outcome
        if plain.status == "infeasible":
            return plain
        if problem.resources:
            return _best_first(problem, relaxation, monitor, Outcome(bound=plain.bound, stats=plain.stats))
        if plain.is_proved or (plain.plan and monitor.should_stop()):
            return plain
        return plain.joined(dive(relaxation.network, rules_of(problem), relaxation.values, monitor))

    def _relaxed(self, problem: Problem, monitor: Monitor) -> Relaxation:
        if self._relaxation is None or self._relaxation.problem.weights is not problem.weights:
            # Under further rules the relaxation's plan may be invalid, so its cost is not for show.
            quiet = monitor.bounds_only() if problem.resources else monitor
            self._relaxation = Relaxation(problem, self._nested, quiet)
        return self._relaxation


def _best_first(
    problem: Problem, relaxation: Relaxation, monitor: Monitor, best: Outcome, is_last_resort: bool = False
) -> Outcome:
    """Short searches under ever better bounds, and then a long one."""
    network, attempt = relaxation.network, _LABELS_PER_ATTEMPT + 2 * problem.instance.periods
    if problem.instance.periods > _PERIODS_OF_A_QUICK_DIVE and best.plan is None:
        best = best.joined(dive(network, rules_of(problem), relaxation.values, monitor))
    has_tried_thrift = False
    for bounds in relaxation.ever_better_bounds(problem.resources, monitor):
        monitor.begin("best first search")
        rules = rules_of(problem, bounds.by_state)
        found = BestFirst(network, rules, bounds.by_node).optimum(
            monitor.limited(labels=attempt), _to_beat(best)
        )
        best = best.joined(outcome_of(network, found))
        if not best.is_proved:
            best = best.joined(dive(network, rules, bounds.by_node, monitor, _LABELS_PER_ATTEMPT))
        if best.status == "unknown" and not has_tried_thrift:
            best, has_tried_thrift = best.joined(thrifty_plan(problem, monitor)), True
        if best.is_proved or monitor.should_stop():
            return best
    from dacgraph.solvers._ilp import supports

    # Without rows the integer model cannot prove, but its prices help where quiescence is the trouble.
    has_help = not is_last_resort and (supports(problem) or not relaxation.outcome.is_proved)
    patience = _LABELS_BEFORE_HANDING_OVER + len(problem.weights) / 10 if has_help else math.inf
    return _watching_few(problem, relaxation, bounds, monitor.limited(labels=patience), best)


def _watching_few(
    problem: Problem, relaxation: Relaxation, bounds: Bounds, monitor: Monitor, best: Outcome
) -> Outcome:
    """Mind the quiescence of those configurations alone that an earlier answer returned to too early.

    Far fewer labels then differ. Each answer is a lower bound, and the first valid one is the optimum.
    """
    watched: dict[str, int] = {}
    own = problem.quiescence
    while True:
        loose = attrs.evolve(problem, quiescence=Quiescence(1, by_configuration=watched))
        search = BestFirst(relaxation.network, rules_of(loose, bounds.by_state), bounds.by_node)
        outcome = outcome_of(relaxation.network, search.optimum(monitor, _to_beat(best)))
        plan = outcome.plan or ()
        broken = {plan[violation.period - 1] for violation in early_returns(spans(plan), own)}
        if not broken:
            return best.joined(outcome)
        best = best.joined(Outcome(bound=outcome.bound))
        watched |= {name: own.by_configuration.get(name, own.periods) for name in broken}


def _to_beat(best: Outcome) -> Found:
    return Found(cost=best.cost)
