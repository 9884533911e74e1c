"""The K best plans: each is the best that differs from those before it."""

import functools
import itertools
from collections.abc import Iterator, Sequence

import attrs

from dacgraph.model._instance import Instance
from dacgraph.model._protocols import Plan, Row
from dacgraph.model._step import Step
from dacgraph.rcspp._monitor import Monitor
from dacgraph.solvers._planner import Planner
from dacgraph.solvers._ranking import Answer


class _Differs:
    """Be none of `plans`. The state has a bit for each one that the path still agrees with."""

    def __init__(self, plans: Sequence[Plan]) -> None:
        self._plans = plans
        self._agreeing: dict[tuple[int, str], int] = {}
        for place, plan in enumerate(plans):
            for node in enumerate(plan, 1):
                self._agreeing[node] = self._agreeing.get(node, 0) | 1 << place

    def __repr__(self) -> str:
        return "best"

    def start(self) -> int:
        return (1 << len(self._plans)) - 1

    def extend(self, agreeing: int, step: Step) -> int:
        return agreeing and agreeing & self._agreeing.get((step.period, step.configuration), 0)

    def dominates(self, agreeing: int, other: int) -> bool:
        return not agreeing & ~other

    def accepts(self, agreeing: int) -> bool:
        return not agreeing

    def rows(self, instance: Instance) -> Iterator[Row]:
        for plan in self._plans:
            yield Row(active=dict.fromkeys(enumerate(plan, 1), 1), upper=instance.periods - 1)


def best_answers(planner: Planner, first: Answer, count: int, monitor: Monitor) -> list[Answer]:
    """Up to `count` answers with a plan, best first."""
    answers, plans, answer = [], [], first
    while answer.plan is not None:
        answers.append(answer)
        plans.append(answer.plan)
        if len(answers) == count or monitor.should_stop():
            break
        answer = planner.best([_Differs(plans)])
    if all(answer.is_proved for answer in answers):
        return answers
    # A heuristic finds plans out of order. Only the first solve's bound then speaks of them all.
    proved = list(itertools.takewhile(lambda answer: answer.is_proved, answers))
    rest, precedes = answers[len(proved) :], planner.ranked.precedes

    def compare(one: Answer, other: Answer) -> int:
        return precedes(other, one) - precedes(one, other)

    rest_bound = rest[0].bound
    rest.sort(key=functools.cmp_to_key(compare))
    return proved + [attrs.evolve(one, bound=rest_bound, is_proved=False) for one in rest]
