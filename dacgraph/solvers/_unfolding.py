"""Completion bounds that know a resource's state, from the DAG with a copy of each node for each state."""

import itertools
import math
from collections.abc import Iterator

import numpy as np

from dacgraph.model._protocols import Rule
from dacgraph.rcspp._monitor import Monitor
from dacgraph.rcspp._network import FloatArray, IntArray
from dacgraph.solvers._automata import FORBIDDEN, Automaton
from dacgraph.solvers._automata_product import product
from dacgraph.solvers._compiled import Graph
from dacgraph.solvers._day_search import Bound
from dacgraph.solvers._problem import Problem
from dacgraph.transforms._day_network import plain_network


class Unfolding:
    """One automaton, or the product of several, under one problem's weights.

    A node's copies are numbered one after another.
    """

    def __init__(self, problem: Problem, *automata: Automaton) -> None:
        self._problem, self._dag = problem, problem.instance._dag
        self.automaton = automaton = product(automata, self._dag) if automata[1:] else automata[0]
        self._copies = automaton.sizes[self._dag.period_of]
        self._first_copy = np.concatenate([[0], np.cumsum(self._copies)])
        self.nodes = int(self._first_copy[-1])
        self.arcs = sum(
            int(np.prod([_copies_of(arcs, period, one) for one in automata], axis=0).sum())
            for period, _, _, arcs in self._levels()
        )
        # By copy, a lower bound on the cost to finish with no permanence owed; set by the caller.
        self.values: FloatArray | None = None
        self.knows_quiescence = False

    def bound(self, resource: Rule | tuple[Rule, ...]) -> Bound:
        assert self.values is not None
        value, number_of = self.values.item, self.automaton.numbering(resource)
        first_copy, sink = self._first_copy.data, self._dag.sink

        def bound(state: object, node: int) -> float:
            if node == sink or (number := number_of(state, node)) is None:
                return 0.0
            return math.inf if number == FORBIDDEN else value(first_copy[node] + number)

        return bound

    def distances(self, monitor: Monitor) -> FloatArray | None:
        """Each copy's exact cost under permanence and the resource, without building any arc."""
        problem, automaton, dag = self._problem, self.automaton, self._dag
        network, stay_arcs = plain_network(problem.instance, problem.weights), dag.stay_arcs()
        owed = problem.by_configuration(problem.permanence)[dag.configuration_of] - 1
        values = np.zeros(self.nodes)
        # [periods owed, node of the next period, state], and a last state that stands for FORBIDDEN.
        ahead = np.tile([0, math.inf], (owed.max() + 1, 1, 1))
        for period, first, end, arcs in reversed(list(self._levels())):
            if monitor.should_stop():
                return None
            moves, penalties = automaton.moves[period], automaton.penalties[period]
            heads, kinds, weights = dag.heads[arcs] - end, automaton.kind_of[arcs], problem.weights[arcs]
            stayers = np.flatnonzero(stay_arcs[first:end] >= 0)
            stays = stay_arcs[first:end][stayers] - arcs.start
            staying = (
                ahead[:, heads[stays, None], moves[kinds[stays]]]
                + penalties[kinds[stays]]
                + weights[stays, None]
            )
            opening = ahead[owed[end : end + ahead.shape[1]], np.arange(ahead.shape[1])]
            # Many arcs share both their head and their kind.
            pairs, pair_of = np.unique(heads * np.int64(len(moves)) + kinds, return_inverse=True)
            entered, kind = np.divmod(pairs, len(moves))
            throughs = (opening[entered[:, None], moves[kind]] + penalties[kind])[pair_of]
            throughs += weights[:, None]
            throughs[stays] = staying[0]
            free = network.least_by_tail(first, end, throughs)
            values[self._first_copy[first] : self._first_copy[end]] = free.ravel()
            ahead = np.full((len(ahead), end - first, moves.shape[1] + 1), math.inf)
            ahead[0, :, :-1], ahead[1:, stayers, :-1] = free, staying[:-1]
            if period == problem.instance.periods:
                ahead[1:] = ahead[0]
        return values

    def graph(self, monitor: Monitor) -> Graph | None:
        """The unfolded DAG itself, on which the kernel can honour quiescence too."""
        automaton, dag = self.automaton, self._dag
        heads, weights = np.empty(self.arcs, dtype=np.int32), np.empty(self.arcs)
        degrees, filled = np.zeros(self.nodes + 1, dtype=np.int64), 0
        for period, first, end, arcs in self._levels():
            if monitor.should_stop():
                return None
            moves, penalties = automaton.moves[period][automaton.kind_of[arcs]], automaton.penalties[period]
            arc, state = np.nonzero(moves != FORBIDDEN)
            copies = self._first_copy[end] - self._first_copy[first]
            tails = (self._first_copy[dag.tails[arcs]] - self._first_copy[first])[arc] + state
            # A stable sort keeps each stay before its switches, and is a radix sort on small types.
            order = np.argsort(tails.astype(np.min_scalar_type(copies)), kind="stable")
            arc, state, part = arc[order], state[order], slice(filled, filled + len(order))
            heads[part] = self._first_copy[dag.heads[arcs]][arc] + moves[arc, state]
            weights[part] = self._problem.weights[arcs][arc]
            if penalties.any():
                weights[part] += penalties[automaton.kind_of[arcs][arc], state]
            degrees[self._first_copy[first] + 1 : self._first_copy[end] + 1] = np.bincount(
                tails, minlength=copies
            )
            filled = part.stop
        labels = (np.repeat(by_node, self._copies) for by_node in (dag.period_of, dag.configuration_of))
        return Graph(np.cumsum(degrees), heads, weights, *labels)

    def _levels(self) -> Iterator[tuple[int, int, int, slice]]:
        """Each period from 0 to T, with the range of its nodes and of the arcs that leave them."""
        nodes = itertools.pairwise(self._dag.levels[:-1].tolist())
        for period, ((first, end), arcs) in enumerate(zip(nodes, self._dag.arcs_by_period(), strict=True)):
            yield period, first, end, arcs


def _copies_of(arcs: slice, period: int, automaton: Automaton) -> IntArray:
    """For each arc, the states that may take it."""
    by_kind: IntArray = np.count_nonzero(automaton.moves[period] != FORBIDDEN, axis=1)
    return by_kind[automaton.kind_of[arcs]]
