"""What ``auto`` does when labels stall: price the rules, search under those prices, and only then branch.

Labels stall because their bound ignores quiescence and budgets. With the relaxation's prices it does not:
a narrow beam then finds a plan at or near the optimum, and few enough labels can beat that plan that they
can often all be tried. HiGHS gets what is left, with the best plan as its start.
"""

import math

import attrs

from dacgraph.rcspp._labels import Found
from dacgraph.rcspp._monitor import Monitor
from dacgraph.solvers._ilp._array_sweep import array_sweep
from dacgraph.solvers._ilp._day import day_of
from dacgraph.solvers._ilp._highs import Prices, Relaxation, run
from dacgraph.solvers._ilp._lagrangian import Lagrangian
from dacgraph.solvers._ilp._model import Form
from dacgraph.solvers._ilp._prove import best_hint, priced, prove, settled
from dacgraph.solvers._problem import Outcome, Problem
from dacgraph.transforms._day_network import plan_along

_BEAM_WIDTHS = (128, 1024, 8192)
# An attempt at a proof ends at this many labels, or at this many labels times configurations in a period.
_MOST_LABELS = 5_000_000
_MOST_CELLS = 2**22


def hand_over(problem: Problem, monitor: Monitor) -> Outcome:
    """Solve a problem that `supports` accepts."""
    day, best, prices = day_of(problem), best_hint(problem), list[Prices]()
    monitor.report(cost=best.cost)
    monitor.begin("linear relaxation")
    run(Relaxation(attrs.evolve(day, rules=()), best.cost), prices.append, monitor)
    if prices:
        best = _by_labels(problem, Lagrangian(problem.instance, day, prices[0]), monitor, best)
    return prove(problem, day, Form.RUNS, monitor, best)


def _by_labels(problem: Problem, bounds: Lagrangian, monitor: Monitor, best: Outcome) -> Outcome:
    def note(found: Found) -> None:
        nonlocal best
        if found.arcs is not None and found.cost < best.cost:
            best = best.joined(priced(problem, plan_along(bounds.network, found.arcs)))
        best = settled(best.joined(Outcome(bound=found.bound)))
        monitor.report(cost=best.cost, bound=best.bound)

    found, failed_at = Found(cost=best.cost, bound=bounds.at_source), math.nan
    widest = max(1, _MOST_CELLS // len(problem.instance.configurations))
    note(found)
    for width in _BEAM_WIDTHS:
        if found.is_proved:
            break
        monitor.begin(f"priced beam of width {width:,}")
        note(found := array_sweep(bounds, monitor, found, width=min(width, widest)))
        if not found.is_proved and found.cost != failed_at:
            monitor.begin("priced labels")
            attempt, failed_at = monitor.limited(labels=_MOST_LABELS), found.cost
            note(found := array_sweep(bounds, attempt, found, width=widest, may_cut=False))
    return best
