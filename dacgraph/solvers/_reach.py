"""How far into the day a plan can get."""

import copy
import math

import attrs
import numpy as np

from dacgraph.model._instance import Instance
from dacgraph.model._protocols import Rule
from dacgraph.model._step import Step
from dacgraph.rcspp._best_first import BestFirst
from dacgraph.rcspp._labels import root_of
from dacgraph.rcspp._monitor import Monitor, StoppedError
from dacgraph.rcspp._network import FloatArray, Network
from dacgraph.rcspp._sweep import sweep
from dacgraph.solvers._adapted import hard_part, without_costs
from dacgraph.solvers._auto import Auto
from dacgraph.solvers._problem import ArcBudget, Problem
from dacgraph.transforms._day_network import over_steps, plain_network

_LABELS_PER_PERIOD_OF_A_DIVE = 20


def furthest(problem: Problem, goal: int, monitor: Monitor, at_least: int = 0) -> int:
    """The last period, up to `goal`, that can be reached. One past the day stands for an accepted plan.

    A caller that does not mind how far short of `goal` it falls passes `at_least=goal - 1`.
    """
    free = np.where(problem.weights < math.inf, 0.0, math.inf)
    problem = attrs.evolve(problem, weights=free, resources=tuple(map(without_costs, problem.resources)))
    if _dives_to(problem, goal, monitor.limited(labels=_LABELS_PER_PERIOD_OF_A_DIVE * goal)):
        return goal
    # Quiescence multiplies the labels, so the other rules are swept alone, and solves then bisect the rest.
    high = middle = _swept(problem, goal, monitor)
    low = min(at_least, high) if problem.quiescence_binds else high
    while low < high:
        outcome = Auto(compiled=None)(_cut(problem, middle), monitor.hidden())
        if outcome.status == "unknown":
            raise StoppedError
        low, high = (middle, high) if outcome.plan else (low, middle - 1)
        middle = (low + high + 1) // 2
    return low


def _up_to(problem: Problem, goal: int) -> Network:
    dag = problem.instance._dag
    return plain_network(
        problem.instance, np.where(dag.period_of[dag.heads] <= goal, problem.weights, math.inf)
    )


def _dives_to(problem: Problem, goal: int, monitor: Monitor) -> bool:
    network, period_of = _up_to(problem, goal), problem.instance._dag.period_of
    rules = over_steps(problem.instance, [problem.permanence, problem.quiescence, *problem.resources])
    label, _ = BestFirst(network, rules, np.zeros(network.size)).search(
        root_of(network, rules),
        monitor,
        can_finish=lambda label: period_of[label.node] == goal,
        is_diving=True,
    )
    return label is not None


def _swept(problem: Problem, goal: int, monitor: Monitor) -> int:
    rules = over_steps(problem.instance, [problem.permanence, *problem.resources])
    found = sweep(_up_to(problem, goal), rules, monitor)
    if not found.is_proved:
        raise StoppedError
    periods = problem.instance._dag.period_of[np.flatnonzero(found.stats["labels_by_node"])]
    return goal if found.arcs is not None else int(periods.max())


def _cut(problem: Problem, last: int) -> Problem:
    """The problem of reaching period `last`. Its arcs are the whole day's first ones, and then the sink's."""
    whole = problem.instance
    if last > whole.periods:
        return problem
    transitions = [
        attrs.evolve(one, during=one.during and (one.during[0], min(one.during[1], last)))
        for one in whole.transitions
        if one.during is None or one.during[0] <= last
    ]
    excess = {name: row[:last] for name, row in whole.excess.items()}
    day = Instance(excess, transitions, implicit_stay=whole.implicit_stay, max_arcs=whole.max_arcs)
    shared = day._dag.offsets[day._dag.levels[last]]

    def cut(by_arc: FloatArray) -> FloatArray:
        return np.concatenate([by_arc[:shared], np.zeros(len(day._dag.heads) - shared)])

    def in_whole_day(step: Step) -> Step:
        step = copy.copy(step)
        object.__setattr__(step, "instance", whole)
        return step

    def unfinished(rule: Rule) -> Rule:
        if isinstance(rule, ArcBudget):
            return attrs.evolve(rule, amounts=cut(rule.amounts))
        return attrs.evolve(
            hard_part(rule), extend=lambda state, step: rule.extend(state, in_whole_day(step)), accepts=None
        )

    resources = tuple(map(unfinished, problem.resources))
    return attrs.evolve(problem, instance=day, weights=cut(problem.weights), resources=resources)
