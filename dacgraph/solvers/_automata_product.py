"""Several automata as one, for rules that each leave good plans but not the same ones."""

from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from dacgraph.model._dag import Dag
from dacgraph.rcspp._network import FloatArray, IntArray
from dacgraph.solvers._automata import FORBIDDEN, Automaton


def product(automata: Sequence[Automaton], dag: Dag) -> Automaton:
    """Its resource is a tuple of theirs, and so is its state. State numbers have a digit for each."""
    kind_of, examples = np.zeros(len(dag.heads), dtype=np.int32), []
    for arcs in dag.arcs_by_period():
        for automaton in automata:
            keys = (kind_of[arcs].astype(np.int64) << 32) + automaton.kind_of[arcs]
            _, firsts, kind_of[arcs] = np.unique(keys, return_index=True, return_inverse=True)
        examples.append(arcs.start + firsts)
    parts = [(automaton, automaton.sizes.tolist()) for automaton in automata]

    def moves(period: int) -> IntArray:
        joint = np.zeros((len(examples[period]), 1), dtype=np.int32)
        for automaton, sizes in parts:
            before = joint[:, :, None]
            own = automaton.moves[period][automaton.kind_of[examples[period]], None]
            is_forbidden = (before == FORBIDDEN) | (own == FORBIDDEN)
            joint = np.where(is_forbidden, FORBIDDEN, before * sizes[period + 1] + own).reshape(len(own), -1)
        return joint

    def penalties(period: int) -> FloatArray:
        joint = np.zeros((len(examples[period]), 1))
        for automaton in automata:
            own = automaton.penalties[period][automaton.kind_of[examples[period]], None]
            joint = (joint[:, :, None] + own).reshape(len(own), -1)
        return joint

    def numbering(resources: Sequence[Any]) -> Callable[[Sequence[Any], int], int | None]:
        digits = [
            (one.numbering(resource), sizes) for (one, sizes), resource in zip(parts, resources, strict=True)
        ]
        periods = dag.period_of.data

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
