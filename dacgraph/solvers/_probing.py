"""A resource's automaton, learnt by calling it. Nothing has to be declared.

Most rules look at little of a step. Arcs that agree on what a rule looks at are of one kind, and one call of
`extend` tells what they all do to a state. Probing starts by showing a rule almost nothing, and starts again
each time that the rule asks for more.
"""

from collections.abc import Set
from typing import Any

import numpy as np

from dacgraph.model._protocols import Rule
from dacgraph.model._step import Step
from dacgraph.rcspp._composite import Composite, ResourceError, States, compose
from dacgraph.rcspp._monitor import Monitor
from dacgraph.rcspp._network import IntArray
from dacgraph.solvers._automata import FORBIDDEN, Automaton
from dacgraph.solvers._blind_step import BlindStep
from dacgraph.solvers._problem import Problem
from dacgraph.transforms._day_network import plain_network

_NAMES = frozenset({"configuration", "previous"})
_FIELDS = _NAMES | {"period", "cost"}
# Over the whole day: states, calls of `extend`, and cells of the tables.
_LIMITS = np.array([200_000, 3_000_000, 30_000_000])
# A rule may have fewer states later on, so a forecast must be this far over a limit to count.
_BENEFIT_OF_THE_DOUBT = 2


def probed_automaton(problem: Problem, resource: Rule, monitor: Monitor) -> Automaton | None:
    """`None` if the resource has too many states, or if `monitor` stops the probing."""
    shown = frozenset[str]()
    while shown <= _FIELDS:
        probe = _Probe(problem, compose([resource]), shown)
        try:
            automaton = probe.run(monitor)
        except ResourceError:
            # It may need real strings, or have met a state that no plan reaches. If the fault is real, the
            # search meets and names it.
            automaton = None
            probe.looks |= _NAMES - shown
        if probe.looks <= shown:
            return automaton
        shown |= probe.looks | (_NAMES if "previous" in probe.looks else set())
    return None


class _Moves(dict[int, int]):
    """What one kind of arc does to each state, by the probe's numbers. It is worked out when first asked."""

    def __init__(self, probe: "_Probe", step: Step) -> None:
        self.probe, self.step = probe, step
        self.penalties: dict[int, float] = {}

    def __missing__(self, number: int) -> int:
        probe = self.probe
        probe.calls += 1
        rules, states = probe.rules, probe.states[number]
        following = rules.extend(states, self.step)
        if rules.penalty:
            self.penalties[number] = 0.0 if following is None else rules.penalty(states, self.step)
        self[number] = result = FORBIDDEN if following is None else probe.number_of(following)
        return result


class _Probe:
    """One attempt, with the fields `shown`. Its automaton is right only if `looks` has no others."""

    def __init__(self, problem: Problem, rules: Composite, shown: Set[str]) -> None:
        self.rules, self.shown, self.looks, self.calls = rules, shown, set[str](), 0
        self.states, self._numbers = [rules.start], {rules.start: 0}
        self._day, self._view = problem.instance, plain_network(problem.instance, problem.weights).view
        self._permanence = int(problem.by_configuration(problem.permanence).min())
        self._moves: dict[int, _Moves] = {}

    def number_of(self, states: States) -> int:
        try:
            number = self._numbers.setdefault(states, len(self.states))
        except TypeError:
            self.rules.require_hashable(states)
            raise
        if number == len(self.states):
            self.states.append(states)
        return number

    def run(self, monitor: Monitor) -> Automaton | None:
        day, keys = self._day, self._keys()
        kind_of = np.zeros(len(keys), dtype=np.int32)
        # Each period's states, and the least permanence that a plan in each of the latest may still owe.
        layers, owed = [np.zeros(1, dtype=np.int64)], np.zeros(1, dtype=np.int64)
        moves, penalties, spent = [], [], np.zeros(3)
        for period, arcs in enumerate(day._dag.arcs_by_period()[:-1], 1):
            kinds, examples, kind_of[arcs] = np.unique(keys[arcs], return_index=True, return_inverse=True)
            cells = len(kinds) * len(owed)
            need = np.array([len(owed), cells * ("period" in self.shown), cells])
            spent += need
            forecast = spent + need * (day.periods - period) / _BENEFIT_OF_THE_DOUBT
            if (forecast > _LIMITS).any() or self.calls > _LIMITS[1]:
                return None
            if "period" in self.shown:
                self._moves.clear()
            rows = list(map(self._row, kinds.tolist(), (examples + arcs.start).tolist()))
            if (tables := self._tables(rows, layers[-1], owed, monitor)) is None:
                return None
            following, charges = tables
            is_allowed = following != FORBIDDEN
            layer, following[is_allowed] = np.unique(following[is_allowed], return_inverse=True)
            opens = np.array([row.step.is_switch or period == 1 for row in rows], dtype=bool)
            owes = np.where(opens[:, None], self._permanence - 1, np.maximum(owed - 1, 0))
            owed = np.full(len(layer), self._permanence)
            np.minimum.at(owed, following[is_allowed], owes[is_allowed])
            layers.append(layer)
            moves.append(following)
            penalties.append(charges)
        return self._closed(kind_of, layers, moves, penalties)

    def _keys(self) -> IntArray:
        """By arc, a number that is the same for those that agree on all that is shown, but the period."""
        dag, count = self._day._dag, len(self._day.configurations) + 1
        keys: IntArray = dag.is_switch() + 2 * (dag.tails == 0).astype(np.int64)
        for field, ends in (("configuration", dag.heads), ("previous", dag.tails)):
            if field in self.shown:
                keys = keys * count + dag.configuration_of[ends] + 1
        if "cost" in self.shown:
            keys = np.unique(keys, return_inverse=True)[1] * len(keys)
            keys += np.unique(dag.costs, return_inverse=True)[1]
        return keys

    def _row(self, key: int, example: int) -> _Moves:
        if key not in self._moves:
            self._moves[key] = _Moves(self, BlindStep(self._view(example)[0], self.shown, self.looks))
        return self._moves[key]

    def _tables(
        self, rows: list[_Moves], layer: IntArray, owed: IntArray, monitor: Monitor
    ) -> tuple[IntArray, Any] | None:
        """One period's moves, by the probe's numbers, and its penalties."""
        following = np.full((len(rows), len(layer)), FORBIDDEN, dtype=np.int32)
        charges = np.zeros(following.shape) if self.rules.penalty else np.broadcast_to(0.0, following.shape)
        free = np.flatnonzero(owed == 0)
        switching, staying = (free, layer[free].tolist()), (np.arange(len(layer)), layer.tolist())
        for kind, row in enumerate(rows):
            places, numbers = switching if row.step.is_switch else staying
            following[kind, places] = list(map(row.__getitem__, numbers))
            if self.rules.penalty:
                charges[kind, places] = list(map(row.penalties.__getitem__, numbers))
            if not self.looks <= self.shown or monitor.should_stop():
                return None
        return following, charges

    def _closed(
        self, kind_of: IntArray, layers: list[IntArray], moves: list[IntArray], penalties: list[Any]
    ) -> Automaton:
        """With the arcs to the sink, where the resource has its last word."""
        rules, last = self.rules, [self.states[number] for number in layers[-1].tolist()]
        final = rules.final_penalty or (lambda _: 0.0)
        moves.append(np.array([[0 if rules.accepts(one) else FORBIDDEN for one in last]], dtype=np.int32))
        penalties.append(np.array([[final(one) if rules.accepts(one) else 0.0 for one in last]]))
        numbers = [
            {self.states[number][0]: place for place, number in enumerate(layer.tolist())} for layer in layers
        ]
        period_of, sizes = self._day._dag.period_of.tolist(), np.array([*map(len, layers), 1])
        return Automaton(
            kind_of,
            sizes,
            moves,
            penalties,
            lambda _: lambda state, node: numbers[period_of[node]].get(state),
        )
