"""What ``auto`` does when labels stall: price the rules, search under those prices, and only then branch.

Labels stall because their bound ignores quiescence and budgets. With the relaxation's prices it does not:
a narrow beam then finds a plan at or near the optimum, and so few labels can beat that plan that they can
often all be tried. HiGHS gets what is left, with the best plan as its start.
"""

import math
from typing import NamedTuple

import attrs

from dacgraph.rcspp._composite import Composite
from dacgraph.rcspp._labels import Found
from dacgraph.rcspp._monitor import Monitor
from dacgraph.solvers._day_search import priced
from dacgraph.solvers._ilp._array_sweep import array_sweep
from dacgraph.solvers._ilp._day import day_of, supports
from dacgraph.solvers._ilp._highs import Prices, Relaxation, run
from dacgraph.solvers._ilp._lagrangian import Lagrangian
from dacgraph.solvers._ilp._model import Form
from dacgraph.solvers._ilp._prove import best_hint, prove, settled
from dacgraph.solvers._problem import ArcBudget, Outcome, Problem
from dacgraph.transforms._day_network import over_steps, plan_along


class _Effort(NamedTuple):
    beam_widths: tuple[int, ...]
    # An attempt at a proof ends at so many labels, or at so many labels times configurations in a period.
    most_labels: int
    most_cells: int


_IN_ARRAYS = _Effort((128, 1024, 8192), 5_000_000, 2**22)
# Other resources are extended in Python, which is about ten times slower a label.
_IN_PYTHON = _Effort((128, 1024), 1_000_000, 2**20)


def hand_over(problem: Problem, monitor: Monitor) -> Outcome:
    """It takes any resources. Unless `supports` accepts them, it may end with neither a proof nor a stop."""
    best, prices = best_hint(problem), list[Prices]()
    monitor.report(cost=best.cost)
    monitor.begin("linear relaxation")
    budgets = tuple(rule for rule in problem.resources if isinstance(rule, ArcBudget))
    relaxed = day_of(attrs.evolve(problem, resources=budgets))
    run(Relaxation(relaxed, best.cost), prices.append, monitor)
    if prices:
        others = over_steps(
            problem.instance, (rule for rule in problem.resources if not isinstance(rule, ArcBudget))
        )
        bounds = Lagrangian(problem.instance, relaxed, prices[0], has_penalties=others.is_soft)
        best = _by_labels(problem, bounds, others, monitor, best)
    if best.is_proved or monitor.should_stop() or not supports(problem):
        return best
    return prove(problem, Form.RUNS, monitor, best)


def _by_labels(
    problem: Problem, bounds: Lagrangian, others: Composite, monitor: Monitor, best: Outcome
) -> Outcome:
    def note(found: Found) -> None:
        nonlocal best
        if found.arcs is not None and found.cost < best.cost:
            best = best.joined(priced(problem, plan_along(bounds.network, found.arcs)))
        best = settled(best.joined(Outcome(bound=found.bound)))
        monitor.report(cost=best.cost, bound=best.bound)

    effort = _IN_PYTHON if others.resources else _IN_ARRAYS
    widest = max(1, effort.most_cells // len(problem.instance.configurations))
    found, failed_at = Found(cost=best.cost, bound=bounds.at_source), math.nan
    note(found)
    for width in effort.beam_widths:
        if found.is_proved:
            break
        monitor.begin(f"priced beam of width {width:,}")
        note(found := array_sweep(bounds, others, monitor, found, width=min(width, widest)))
        if not found.is_proved and found.cost != failed_at:
            monitor.begin("priced labels")
            attempt, failed_at = monitor.limited(labels=effort.most_labels), found.cost
            note(found := array_sweep(bounds, others, attempt, found, width=widest, may_cut=False))
    return best
