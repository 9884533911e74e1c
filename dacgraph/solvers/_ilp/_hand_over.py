"""The integer model beside the priced search."""

from dacgraph.rcspp._monitor import Monitor
from dacgraph.rcspp._search._priced import Helper, Task
from dacgraph.solvers._problem import Problem


def hand_over(problem: Problem, monitor: Monitor, task: Task) -> Helper | None:
    """`None` if the problem has no integer model of a useful size."""
    return None
