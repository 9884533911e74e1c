"""What ``auto`` does when labels stall."""

from dacgraph.rcspp._monitor import Monitor
from dacgraph.solvers._ilp._day import day_of
from dacgraph.solvers._ilp._model import Form
from dacgraph.solvers._ilp._prove import best_hint, prove
from dacgraph.solvers._problem import Outcome, Problem


def hand_over(problem: Problem, monitor: Monitor) -> Outcome:
    return prove(problem, day_of(problem), Form.RUNS, monitor, best_hint(problem))
