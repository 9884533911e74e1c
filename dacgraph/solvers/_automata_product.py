"""Several automata as one, for rules that each leave good plans but not the same ones."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from dacgraph.rcspp._network import FloatArray, IntArray
from dacgraph.solvers._automata import FORBIDDEN, Automaton


def product(automata: Sequence[Automaton], period_of: IntArray) -> Automaton:
    """Its resource is a tuple of theirs, and so is its state. State numbers have a digit for each."""
    counts = [int(one.kind_of.max(initial=0)) + 1 for one in automata]
    used, kind_of = np.unique(
        np.ravel_multi_index([one.kind_of for one in automata], counts), return_inverse=True
    )
    parts = list(
        zip(automata, np.unravel_index(used, counts), [one.sizes.tolist() for one in automata], strict=True)
    )

    def moves(period: int) -> IntArray:
        joint = np.zeros((len(used), 1), dtype=np.int32)
        for automaton, kinds, sizes in parts:
            # A period's table may lack the kinds that it has no arcs of.
            before, own = joint[:, :, None], automaton.moves[period].take(kinds, axis=0, mode="clip")[:, None]
            is_forbidden = (before == FORBIDDEN) | (own == FORBIDDEN)
            joint = np.where(is_forbidden, FORBIDDEN, before * sizes[period + 1] + own).reshape(len(used), -1)
        return joint

    def penalties(period: int) -> FloatArray:
        joint = np.zeros((len(used), 1))
        for automaton, kinds, _ in parts:
            own = automaton.penalties[period].take(kinds, axis=0, mode="clip")
            joint = (joint[:, :, None] + own[:, None]).reshape(len(used), -1)
        return joint

    def numbering(resources: Sequence[Any]) -> Callable[[Sequence[Any], int], int | None]:
        digits = [
            (one.numbering(resource), sizes)
            for (one, _, sizes), resource in zip(parts, resources, strict=True)
        ]
        periods = period_of.data

        def number_of(states: Sequence[Any], node: int) -> int | None:
            number = 0
            for (digit_of, sizes), state in zip(digits, states, strict=True):
                if (digit := digit_of(state, node)) is None or digit == FORBIDDEN:
                    return digit
                number = number * sizes[periods[node]] + digit
            return number

        return number_of

    sizes = np.prod([one.sizes for one in automata], axis=0)
    return Automaton(kind_of, sizes, _OnDemand(moves), _OnDemand(penalties), numbering)


@attrs.frozen
class _OnDemand:
    """All periods' tables together would take more memory than the values that they serve."""

    table: Callable[[int], Any]

    def __getitem__(self, period: int) -> Any:
        return self.table(period)
