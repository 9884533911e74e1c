"""Any resources for a search on arrays: each state gets a number, and each move is worked out once."""

import math

import numpy as np

from dacgraph.rcspp._composite import Composite, States
from dacgraph.rcspp._labels import Trail, final_cost
from dacgraph.rcspp._monitor import Monitor
from dacgraph.rcspp._network import FloatArray, IntArray, Network
from dacgraph.solvers._ilp._rows import StoppedError

FORBIDDEN = -1
_POLL_EVERY = 256


class NumberedStates:
    """The state of the empty path is number 0."""

    def __init__(self, network: Network, rules: Composite, monitor: Monitor) -> None:
        self._network, self._rules, self._monitor = network, rules, monitor
        self._states, self._number_of = [rules.start], {rules.start: 0}
        self._moves: dict[int, tuple[int, float]] = {}

    def forget_moves(self) -> None:
        """Once a period is done, its arcs are not seen again."""
        self._moves.clear()

    def extend(self, numbers: IntArray, arcs: IntArray) -> tuple[IntArray, FloatArray]:
        """The state after each arc, or `FORBIDDEN`, and the penalty."""
        if not self._rules.resources:
            return numbers, np.zeros(len(arcs))
        size, moves = len(self._network.heads), self._moves
        keys, places = np.unique(numbers.astype(np.int64) * size + arcs, return_inverse=True)
        for key in keys.tolist():
            if key not in moves:
                if len(moves) % _POLL_EVERY == 0 and self._monitor.should_stop():
                    raise StoppedError
                moves[key] = self._move(*divmod(key, size))
        table = np.array([moves[key] for key in keys.tolist()]).reshape(-1, 2)[places]
        return table[:, 0].astype(np.int64), table[:, 1]

    def final_penalties(self, numbers: IntArray) -> FloatArray:
        """Infinite where a resource rejects the finished path."""
        distinct, places = np.unique(numbers, return_inverse=True)
        ends = (Trail(0.0, self._states[number], self._network.target) for number in distinct.tolist())
        penalties: FloatArray = np.array([final_cost(self._rules, end) for end in ends])[places]
        return penalties

    def _move(self, number: int, arc: int) -> tuple[int, float]:
        rules, states, steps = self._rules, self._states[number], self._network.view(arc)
        if (following := rules.extend(states, steps)) is None:
            return FORBIDDEN, math.inf
        return self._number(following), rules.penalty(states, steps) if rules.penalty else 0.0

    def _number(self, states: States) -> int:
        try:
            number = self._number_of.setdefault(states, len(self._states))
        except TypeError:
            self._rules.require_hashable(states)
            raise
        if number == len(self._states):
            self._states.append(states)
        return number
