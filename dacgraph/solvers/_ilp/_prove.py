"""The methods ``ilp`` and ``ilp-tight``: HiGHS proposes, and the day's own numbers decide.

Within its tolerances HiGHS may take a plan that is a hair over a budget, or miss a difference that is tiny
beside the dearest arc. Then that plan, and the arcs dearer than the best plan, go, and it runs again.
"""

import attrs
import numpy as np

from dacgraph.model._protocols import Plan
from dacgraph.rcspp._monitor import Monitor
from dacgraph.rcspp._network import IntArray
from dacgraph.solvers._day_search import priced
from dacgraph.solvers._ilp._day import EQUAL, Day, day_of
from dacgraph.solvers._ilp._highs import BranchAndBound, News, run
from dacgraph.solvers._ilp._model import Form
from dacgraph.solvers._ilp._rows import StoppedError
from dacgraph.solvers._problem import Outcome, Problem
from dacgraph.transforms._day_network import arcs_along


def ilp(problem: Problem, monitor: Monitor) -> Outcome:
    """The thesis's model, (2.1) to (2.5)."""
    return prove(problem, Form.THESIS, monitor, best_hint(problem))


def ilp_tight(problem: Problem, monitor: Monitor) -> Outcome:
    """The thesis's model with the stronger rows for permanence."""
    return prove(problem, Form.TIGHT, monitor, best_hint(problem))


def prove(problem: Problem, form: Form, monitor: Monitor, best: Outcome) -> Outcome:
    """Improve on `best` until it is proved."""
    final: list[IntArray] = []

    def hear(news: News) -> None:
        nonlocal best
        if news.nodes is not None:
            best = best.joined(priced(problem, _plan_of(problem, news.nodes)))
            if news.is_final:
                final.append(news.nodes)
        best = settled(best.joined(Outcome(bound=news.bound, stats=news.stats)))
        monitor.report(cost=best.cost, bound=best.bound)

    hear(News(0.0))
    monitor.begin("integer model")
    try:
        day = day_of(problem, monitor.should_stop)
    except StoppedError:
        return best
    while not best.is_proved:
        start = None if best.plan is None else arcs_along(problem.instance, best.plan)
        run(BranchAndBound(day, form, best.cost, start), hear, monitor)
        if not final or best.is_proved:
            break
        day = attrs.evolve(day, exclusions=(*day.exclusions, _culprits(problem, day, final.pop())))
    return best


def settled(outcome: Outcome) -> Outcome:
    """Close a gap that is too small to count."""
    is_closed = outcome.bound >= outcome.cost * (1 - EQUAL)
    return attrs.evolve(outcome, bound=outcome.cost) if is_closed else outcome


def best_hint(problem: Problem) -> Outcome:
    best = Outcome(bound=0.0)
    for plan in problem.hints:
        best = best.joined(priced(problem, plan))
    return best


def _plan_of(problem: Problem, nodes: IntArray) -> Plan:
    instance = problem.instance
    return tuple(instance.configurations[number] for number in instance._dag.configuration_of[nodes].tolist())


def _culprits(problem: Problem, day: Day, nodes: IntArray) -> IntArray:
    """The nodes to exclude together: those that take a plan over a budget, or else all of it."""
    arcs = arcs_along(problem.instance, _plan_of(problem, nodes))
    for budget in day.budgets:
        if budget.amounts[arcs].cumsum()[-1] > budget.limit:
            dear = arcs[day.least_by_period(budget.amounts)[1][arcs] > 0]
            return np.intersect1d(nodes, [day.dag.tails[dear], day.dag.heads[dear]])
    return nodes
