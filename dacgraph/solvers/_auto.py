"""The default method: the nested search; best first for further rules; the integer model if labels stall."""

import math
from collections.abc import Iterator

import attrs
import numpy as np

from dacgraph.rcspp._best_first import BestFirst
from dacgraph.rcspp._labels import Found
from dacgraph.rcspp._monitor import Monitor
from dacgraph.rcspp._network import FloatArray, Network
from dacgraph.solvers._budget_bounds import BudgetBounds, priced_bound
from dacgraph.solvers._day_search import Bound, dive, network_of, rules_of
from dacgraph.solvers._nested_values import NestedSearch
from dacgraph.solvers._problem import ArcBudget, Outcome, Problem, outcome_of

_LABELS_PER_ATTEMPT = 5_000
_LABELS_BEFORE_HANDING_OVER = 20_000
_QUICK_TABLE_WORK, _MOST_TABLE_WORK = 50_000_000, 2_000_000_000


@attrs.define(eq=False)
class _Relaxation:
    """What holds for all problems with these weights, whatever their further resources."""

    weights: FloatArray
    plain: Outcome
    values: FloatArray
    network: Network | None = None
    budgets: dict[int, BudgetBounds] = attrs.Factory(dict)


class Auto:
    """One for each call of `solve` or `front`, whose searches share bounds. Nothing outlives that call."""

    def __init__(self, compiled: bool | None) -> None:
        self._nested = NestedSearch(compiled)
        self._relaxation: _Relaxation | None = None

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
        # Under further rules the relaxation's plan may be invalid, so its cost is not for show.
        quiet = monitor.translated(lambda _: None, float) if problem.resources else monitor
        if self._relaxation is None or self._relaxation.weights is not problem.weights:
            self._relaxation = _Relaxation(problem.weights, *self._nested(problem, quiet))
        relaxation = self._relaxation
        plain = relaxation.plain
        if plain.status == "infeasible" or (not problem.resources and plain.is_proved):
            return plain
        if not problem.resources and plain.plan and monitor.should_stop():
            return plain
        network = relaxation.network = relaxation.network or network_of(problem)
        if not problem.resources:
            return plain.joined(dive(network, rules_of(problem), relaxation.values, monitor))
        outcome = Outcome(bound=plain.bound, stats=plain.stats)
        return outcome.joined(outcome_of(network, self._best_first(problem, network, relaxation, monitor)))

    def _best_first(
        self, problem: Problem, network: Network, relaxation: _Relaxation, monitor: Monitor
    ) -> Found:
        """Short searches under ever better bounds, since most problems need none of the dear ones."""
        found = Found()
        for bounds in self._bounds(problem, network, relaxation, monitor):
            monitor.begin("best first search")
            search = BestFirst(network, rules_of(problem, bounds), relaxation.values)
            found = search.optimum(
                monitor.limited(labels=_LABELS_PER_ATTEMPT + problem.instance.periods), found
            )
            if not found.is_proved:
                found = found.joined(
                    search.dive(
                        monitor.overtime(0.5).limited(
                            labels=_LABELS_PER_ATTEMPT + 4 * problem.instance.periods
                        )
                    )
                )
            if found.is_proved or monitor.should_stop():
                return found
        from dacgraph.solvers._ilp import supports

        patience = _LABELS_BEFORE_HANDING_OVER + len(problem.weights) / 10 if supports(problem) else math.inf
        return search.optimum(monitor.limited(labels=patience), found)

    def _bounds(
        self, problem: Problem, network: Network, relaxation: _Relaxation, monitor: Monitor
    ) -> Iterator[list[tuple[int, Bound]]]:
        budgets = []
        for place, resource in enumerate(problem.resources):
            if isinstance(resource, ArcBudget):
                if id(resource.amounts) not in relaxation.budgets:
                    relaxation.budgets[id(resource.amounts)] = BudgetBounds(
                        problem, network, resource.amounts
                    )
                budgets.append((place, resource.limit, relaxation.budgets[id(resource.amounts)]))

        def tables(most_work: float) -> Iterator[tuple[int, Bound]]:
            for place, limit, budget in budgets:
                table = budget.table(limit, monitor) if budget.table_work(limit) <= most_work else None
                yield place, table or budget.feasibility(limit)

        yield list(tables(_QUICK_TABLE_WORK))
        priced, is_whole = [], bool((problem.weights == np.rint(problem.weights)).all())
        for place, limit, budget in budgets:
            if price := budget.price(limit, monitor):
                dearer = attrs.evolve(problem, weights=problem.weights + price * budget.amounts)
                _, values = self._nested(dearer, monitor.translated(lambda _: None, lambda _: None))
                priced.append((place, priced_bound(values, price, limit, is_whole)))
        if priced:
            yield [*tables(0), *priced]
        if any(0 < budget.table_work(limit) <= _MOST_TABLE_WORK for _, limit, budget in budgets):
            yield [*tables(_MOST_TABLE_WORK), *priced]
