"""Resources with few states, as tables of moves that arrays can follow."""

import contextlib
import math
from collections.abc import Callable
from typing import Any, Protocol

import attrs
import numpy as np

from dacgraph.model._protocols import Rule
from dacgraph.rcspp._composite import Composite, ResourceError, compose
from dacgraph.rcspp._monitor import Monitor
from dacgraph.rcspp._network import IntArray
from dacgraph.solvers._blind_step import BlindStep
from dacgraph.solvers._problem import ArcBudget, Problem
from dacgraph.transforms._day_network import plain_network

FORBIDDEN = -1
_MOST_KINDS = 64
_MOST_BUDGET_STATES = 100_000
_MOST_PROBED_STATES = 200_000


class ByPeriod(Protocol):
    def __getitem__(self, period: int, /) -> Any: ...


@attrs.frozen(eq=False)
class Automaton:
    """The states of each period are numbered, and arcs of one kind treat them alike.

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


def pace_automaton(problem: Problem, resource: Rule, monitor: Monitor) -> Automaton | None:
    """For a resource that looks only at when switches happen; `None` for any other, or for too many states.

    Two calls of `extend` then tell what every arc of a period does to a state. Nothing has to be declared:
    the resource is shown steps that note it if it asks for more.
    """
    # The states probed include some that no plan reaches. If a fault is real, the search meets and names it.
    with contextlib.suppress(ResourceError):
        return _probed(problem, compose([resource]), monitor)
    return None


def _probed(problem: Problem, rules: Composite, monitor: Monitor) -> Automaton | None:
    day, looks = problem.instance, list[str]()
    kind_of, view = day._dag.is_switch().astype(np.int8), plain_network(day, problem.weights).view
    first_arcs = day._dag.offsets[day._dag.levels].tolist()
    permanence = int(problem.by_configuration(problem.permanence).min())
    # Each state of a period, with the least permanence that a plan in it may still owe.
    layers: list[dict[Any, int]] = [{rules.start: 0}]
    moves, penalties, probed = [], [], 0
    for period in range(1, day.periods + 1):
        probed += len(layers[-1])
        if probed > _MOST_PROBED_STATES or monitor.should_stop():
            return None
        moves.append(np.full((2, len(layers[-1])), FORBIDDEN, dtype=np.int32))
        penalties.append(np.zeros(moves[-1].shape))
        layer: dict[Any, int] = {}
        number_of: dict[Any, int] = {}
        kinds, examples = np.unique(kind_of[first_arcs[period - 1] : first_arcs[period]], return_index=True)
        for kind, example in zip(kinds.tolist(), examples.tolist(), strict=True):
            step = BlindStep(view(first_arcs[period - 1] + example)[0], looks)
            for number, (states, owed) in enumerate(layers[-1].items()):
                if looks or (kind and owed) or (following := rules.extend(states, step)) is None:
                    continue
                penalties[-1][kind, number] = rules.penalty(states, step) if rules.penalty else 0
                rules.require_hashable(following)
                owes = permanence - 1 if kind or period == 1 else max(owed - 1, 0)
                layer[following] = min(owes, layer.get(following, owes))
                moves[-1][kind, number] = number_of.setdefault(following, len(number_of))
        if looks:
            return None
        layers.append(layer)
    moves.append(
        np.array([[0 if rules.accepts(states) else FORBIDDEN for states in layers[-1]]], dtype=np.int32)
    )
    final = rules.final_penalty or (lambda _: 0.0)
    penalties.append(np.array([[final(states) if rules.accepts(states) else 0.0 for states in layers[-1]]]))
    numbers = [{states[0]: number for number, states in enumerate(layer)} for layer in layers]
    period_of = day._dag.period_of.tolist()
    return Automaton(
        kind_of,
        np.array([*map(len, layers), 1]),
        moves,
        penalties,
        lambda _: lambda state, node: numbers[period_of[node]].get(state),
    )
