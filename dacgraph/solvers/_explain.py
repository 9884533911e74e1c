"""`explain`: why a day has no plan."""

import contextlib
import math
from collections.abc import Iterable, Sequence
from typing import Any

import attrs
import numpy as np

from dacgraph.model._check import validated
from dacgraph.model._instance import Instance
from dacgraph.model._protocols import Plan, Rule
from dacgraph.model._steadiness import Permanence, Quiescence
from dacgraph.rcspp._best_first import BestFirst
from dacgraph.rcspp._composite import describe
from dacgraph.rcspp._labels import Trail, root_of
from dacgraph.rcspp._monitor import DEFAULT_MEMORY_LIMIT, Monitor
from dacgraph.rcspp._network import Network
from dacgraph.rcspp._sweep import sweep
from dacgraph.solvers._adapted import without_costs
from dacgraph.solvers._past import checked_past, problem_after
from dacgraph.solvers._problem import Problem
from dacgraph.transforms._day_network import over_steps, plain_network

_LABELS_PER_PERIOD_OF_A_DIVE = 20


@attrs.frozen(kw_only=True)
class Explanation:
    """Why there is no plan.

    Attributes
    ----------
    period
        The first period that no valid beginning of a plan reaches. One past the last if whole plans exist but
        a resource accepts none. `None` if the search was stopped before it knew whether there is a plan.
    rules
        Resources that together block it, the instance's own rules as `Permanence` and `Quiescence`. Empty
        if availability and the transitions are enough.
    is_minimal
        Whether it is proved that none of `rules` can be left out.

    Examples
    --------
    >>> print(explain(Instance({"a": [0, None, None], "b": [None, 0, 0]}, permanence=2)))
    No plan reaches period 2 (00:05): Permanence(2) blocks it.
    """

    period: int | None
    rules: tuple[Rule, ...]
    is_minimal: bool
    _instance: Instance = attrs.field(repr=False, eq=False)

    def to_dict(self) -> dict[str, Any]:
        """The JSON object that the command line prints.

        Examples
        --------
        >>> explain(Instance({"a": [0, None]})).to_dict()["message"]
        'No plan reaches period 2 (00:05): no configuration is available then.'
        """
        rules = list(map(describe, self.rules))
        return {"period": self.period, "rules": rules, "is_minimal": self.is_minimal, "message": str(self)}

    def __str__(self) -> str:
        day, period = self._instance, self.period
        if period is None:
            return "The search for a cause was stopped before it found one."
        what = (
            "is accepted at the day's end"
            if period > day.periods
            else f"reaches period {period} ({day._clock(period)})"
        )
        if self.rules:
            cause = " and ".join(map(describe, self.rules)) + (
                " together block it" if self.rules[1:] else " blocks it"
            )
        elif (day._dag.node_at[period - 1] < 0).all():
            cause = "no configuration is available then"
        else:
            cause = "no chain of transitions leads to a configuration that is available then"
        return f"No plan {what}: {cause}." + ("" if self.is_minimal else " Fewer rules may do so too.")


class _StoppedError(Exception):
    pass


def explain(
    instance: Instance,
    resources: Iterable[Rule] = (),
    *,
    past: Sequence[str] = (),
    time_limit: float | None = None,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
) -> Explanation | None:
    """Why there is no plan, or `None` if there is one. The parameters are those of `solve`.

    Examples
    --------
    >>> day = Instance({"a": [0, None, 0], "b": [None, 0, None]}, quiescence=2)
    >>> why = explain(day)
    >>> why.period, why.rules
    (3, (Quiescence(2),))
    """
    rules: list[Rule] = [*validated(instance, resources)]
    rules[:0] = [
        rule
        for rule in (Quiescence(instance.quiescence), Permanence(instance.permanence))
        if rule.periods > 1
    ]
    bare, past = instance.replace(permanence=1, quiescence=1), checked_past(instance, past)
    period, is_minimal = None, False
    with Monitor(time_limit, memory_limit) as monitor, contextlib.suppress(_StoppedError):
        end = instance.periods + 1
        if (reached := _furthest(bare, rules, past, end, monitor)) == end:
            return None
        period = reached + 1
        for rule in list(rules):
            others = [other for other in rules if other is not rule]
            if _furthest(bare, others, past, period, monitor) < period:
                rules = others
        is_minimal = True
    return Explanation(
        period=period, rules=tuple(rules) if period else (), is_minimal=is_minimal, instance=instance
    )


def _furthest(bare: Instance, rules: Sequence[Rule], past: Plan, goal: int, monitor: Monitor) -> int:
    """The last period, up to `goal`, that can be reached. One past the day stands for an accepted plan."""
    problem = problem_after(bare, rules, past)
    if _dive(problem, goal, monitor.limited(labels=_LABELS_PER_PERIOD_OF_A_DIVE * goal))[0] == goal:
        return goal
    # Quiescence multiplies the labels, so the other rules are swept alone, and a dive confirms their answer.
    goal = _sweep(problem, goal, monitor)
    if not problem.quiescence_binds:
        return goal
    reached, is_proved = _dive(problem, goal, monitor)
    if not is_proved:
        raise _StoppedError
    return reached


def _free_network(problem: Problem, goal: int) -> Network:
    dag = problem.instance._dag
    is_open = (problem.weights < math.inf) & (dag.period_of[dag.heads] <= goal)
    return plain_network(problem.instance, np.where(is_open, 0.0, math.inf))


def _sweep(problem: Problem, goal: int, monitor: Monitor) -> int:
    rules = over_steps(problem.instance, [problem.permanence, *map(without_costs, problem.resources)])
    found = sweep(_free_network(problem, goal), rules, monitor)
    if not found.is_proved:
        raise _StoppedError
    periods = problem.instance._dag.period_of[np.flatnonzero(found.stats["labels_by_node"])]
    return goal if found.arcs is not None else int(periods.max())


def _dive(problem: Problem, goal: int, monitor: Monitor) -> tuple[int, bool]:
    """The last period that it reached, and whether it is proved that no later one up to `goal` can be."""
    network, period_of, reached = _free_network(problem, goal), problem.instance._dag.period_of, 0
    resources: list[Rule] = [problem.permanence, problem.quiescence, *map(without_costs, problem.resources)]
    rules = over_steps(problem.instance, resources)

    def has_arrived(label: Trail) -> bool:
        nonlocal reached
        reached = max(reached, period_of.item(label.node))
        return reached == goal

    search = BestFirst(network, rules, np.zeros(network.size))
    label, bound = search.search(root_of(network, rules), monitor, can_finish=has_arrived, is_diving=True)
    return (reached, bound == math.inf) if label is None else (goal, True)
