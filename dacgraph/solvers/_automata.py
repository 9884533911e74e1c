"""Resources with few states, as tables of moves that arrays can follow."""

import math
from collections.abc import Callable
from typing import Any, Protocol

import attrs
import numpy as np

from dacgraph.rcspp._network import IntArray
from dacgraph.solvers._problem import ArcBudget, Problem
from dacgraph.transforms._day_network import plain_network

FORBIDDEN = -1
_MOST_KINDS = 64
_MOST_BUDGET_STATES = 100_000


class ByPeriod(Protocol):
    def __getitem__(self, period: int, /) -> Any: ...


@attrs.frozen(eq=False)
class Automaton:
    """Each period numbers its states and its kinds of arc. Arcs of one kind treat the states alike.

    `moves[t][kind, state]` is the state after an arc that leaves period t, or FORBIDDEN, and `penalties[t]`
    is its charge. Period 0 is the source's, and the sink has one state.
    """

    kind_of: IntArray  # by arc
    sizes: IntArray  # the number of states in each period from 0 to T + 1
    moves: ByPeriod
    penalties: ByPeriod
    # For one resource, from its state and a node to the state's number, FORBIDDEN, or None if unknown.
    numbering: Callable[[Any], Callable[[Any, int], int | None]]


def budget_automaton(problem: Problem, budget: ArcBudget) -> Automaton | None:
    """The state is what can be spared beyond the thriftiest way on, so it serves all lower limits too."""
    network = plain_network(problem.instance, problem.weights)
    least = network.distances(budget.amounts)
    assert least is not None
    width = math.floor(budget.limit) - least[network.source] + 1
    if not 1 <= width <= _MOST_BUDGET_STATES or (budget.amounts != np.rint(budget.amounts)).any():
        return None
    with np.errstate(invalid="ignore"):
        waste = budget.amounts + least[network.heads] - least[network.tails]
    wastes, kind_of = np.unique(np.where((waste >= 0) & (waste < width), waste, width), return_inverse=True)
    if len(wastes) > _MOST_KINDS:
        return None
    moves = np.maximum(np.arange(width) - wastes[:, None], FORBIDDEN).astype(np.int32)
    periods, needs = problem.instance.periods, least.tolist()

    def numbering(budget: ArcBudget) -> Callable[[float, int], int]:
        limit = math.floor(budget.limit)
        return lambda used, node: int(max(limit - used - needs[node], FORBIDDEN))

    return Automaton(
        kind_of,
        np.array([*[moves.shape[1]] * (periods + 1), 1]),
        [moves] * periods + [np.minimum(moves, 0)],
        [np.zeros(moves.shape)] * (periods + 1),
        numbering,
    )
