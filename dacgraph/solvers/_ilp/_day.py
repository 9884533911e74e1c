"""A problem as arrays alone, which another process can be sent and a model can be built from."""

import math
from collections.abc import Callable
from typing import Self

import attrs
import numpy as np

from dacgraph._errors import InputError
from dacgraph.model._dag import BoolArray, Dag
from dacgraph.model._protocols import Rule
from dacgraph.rcspp._composite import ability, describe
from dacgraph.rcspp._network import FloatArray, IntArray
from dacgraph.solvers._ilp._rows import StatedRows, rows_of
from dacgraph.solvers._problem import ArcBudget, Problem

# Costs closer than 1e-9 of their size are equal. Half of that is kept in hand.
EQUAL = 5e-10


@attrs.frozen(eq=False, kw_only=True)
class Day:
    dag: Dag
    weights: FloatArray
    permanence: IntArray  # by configuration, as is quiescence
    quiescence: IntArray
    budgets: tuple[ArcBudget, ...]
    rules: tuple[StatedRows, ...]
    # Sets of nodes that may not all be active.
    exclusions: tuple[IntArray, ...] = ()

    def without(self, arcs: BoolArray) -> Self:
        """Forbid the arcs of a mask."""
        return attrs.evolve(self, weights=np.where(arcs, math.inf, self.weights))

    def least_by_period(self, amounts: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The least amount on the arcs that leave each period from 0, and each arc's amount above it.

        Every plan pays the first. It is infinite where no arc leaves.
        """
        bounds = self.dag.offsets[self.dag.levels[:-1]]
        sizes, is_open = np.diff(bounds), self.weights < math.inf
        least = np.full(len(sizes), math.inf)
        least[sizes > 0] = np.minimum.reduceat(np.where(is_open, amounts, math.inf), bounds[:-1][sizes > 0])
        above = np.subtract(amounts, np.repeat(least, sizes), out=np.zeros(len(amounts)), where=is_open)
        return least, above


def are_whole(values: FloatArray) -> bool:
    return bool((values == np.floor(values)).all())


def supports(problem: Problem) -> bool:
    """Whether the integer models can state every resource."""
    return all(map(_is_linear, problem.resources))


def day_of(problem: Problem, should_stop: Callable[[], bool] = lambda: False) -> Day:
    """Resources make their rows in Python, which can be slow, so a stop raises `StoppedError`."""
    for resource in problem.resources:
        if not _is_linear(resource):
            raise InputError(
                f"the integer models cannot honour {describe(resource)}, which has no rows(): "
                "add that method, or solve by labels"
            )
    stating = (rule for rule in problem.resources if not isinstance(rule, ArcBudget))
    return Day(
        dag=problem.instance._dag,
        weights=problem.weights,
        permanence=problem.by_configuration(problem.permanence),
        quiescence=problem.by_configuration(problem.quiescence),
        budgets=tuple(rule for rule in problem.resources if isinstance(rule, ArcBudget)),
        rules=tuple(rows_of(rule, problem.instance, should_stop) for rule in stating),
    )


def _is_linear(resource: Rule) -> bool:
    return isinstance(resource, ArcBudget) or ability(resource, "rows") is not None
