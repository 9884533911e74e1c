"""The nested search under the two rules: interpreted or compiled, whichever is asked for or pays."""

from typing import ClassVar

import attrs
import numpy as np

from dacgraph.rcspp._best_first import BestFirst
from dacgraph.rcspp._monitor import Monitor
from dacgraph.rcspp._nested import nested
from dacgraph.rcspp._network import FloatArray
from dacgraph.solvers import _kernel_loading
from dacgraph.solvers._compiled import Graph, graph_of, nested_compiled
from dacgraph.solvers._day_search import first_plan, network_of
from dacgraph.solvers._problem import Outcome, Problem, outcome_of
from dacgraph.transforms._day_network import over_steps

# What the kernel costs to get, in labels that the interpreted search makes in the same time.
_LABELS_PER_LOADING = 30_000
_LABELS_PER_COMPILING = 120_000
# With less time left, a solve cannot afford to compile the kernel for the sake of later ones.
_SECONDS_TO_SPARE = 20
# How long labels are tried before the integer model, which is slower but does not stall: a base, and a
# share for each arc, because that model's time grows with them.
_KERNEL_PATIENCE = 1_000_000_000, 1_000
_UNFOLDED_PATIENCE = 3_000_000_000
_INTERPRETED_PATIENCE = 50_000, 0.2


@attrs.define
class NestedSearch:
    """One for each call of `solve`, so that a series of searches can repay the kernel together."""

    compiled: bool | None
    has_used_kernel: bool = False
    interpreted_labels: int = 0
    # A loop of small solves repays it too.
    labels_of_the_process: ClassVar[int] = 0

    def __call__(self, problem: Problem, monitor: Monitor) -> tuple[Outcome, FloatArray]:
        """The best plan, ignoring further resources, and each node's value: exact, or else a lower bound."""
        problem = attrs.evolve(problem, resources=()) if problem.resources else problem
        nodes, arcs = problem.instance.sink, len(problem.weights)
        if self._kernel_pays(nodes, monitor):
            return self._compiled(problem, monitor)
        if self.compiled is False:
            patience = nodes + _INTERPRETED_PATIENCE[0] + _INTERPRETED_PATIENCE[1] * arcs
            return self._interpreted(problem, monitor.on_course_for(patience))
        outcome, values = self._interpreted(problem, monitor.on_course_for(nodes + _LABELS_PER_LOADING / 2))
        if outcome.is_proved or monitor.should_stop():
            return outcome, values
        later, later_values = self._compiled(problem, monitor)
        return outcome.joined(later), np.maximum(values, later_values)

    def values_on(self, problem: Problem, graph: Graph, monitor: Monitor) -> FloatArray | None:
        """The kernel's values on an unfolded DAG, which is too large to interpret."""
        self.has_used_kernel = True
        answer = nested_compiled(problem, graph, monitor, _UNFOLDED_PATIENCE)
        return None if answer is None else answer[1]

    def _kernel_pays(self, labels_ahead: int, monitor: Monitor) -> bool:
        if self.compiled is not None:
            return self.compiled
        has_time = monitor.seconds_left > _SECONDS_TO_SPARE
        labels = labels_ahead + (NestedSearch.labels_of_the_process if has_time else self.interpreted_labels)
        if _kernel_loading.is_loaded() or labels >= _LABELS_PER_COMPILING:
            return True
        return labels >= _LABELS_PER_LOADING and _kernel_loading.is_cached()

    def _compiled(self, problem: Problem, monitor: Monitor) -> tuple[Outcome, FloatArray]:
        early, self.has_used_kernel = Outcome(), True
        if not _kernel_loading.is_loaded():
            # While Numba works, Python crawls; so the plan to fall back on is found beforehand.
            early = early.joined(first_plan(problem, monitor))
        patience = _KERNEL_PATIENCE[0] + _KERNEL_PATIENCE[1] * len(problem.weights)
        answer = nested_compiled(problem, graph_of(problem), monitor, patience)
        if answer is None:
            return early, np.zeros(problem.instance.sink + 1)
        return answer[0].joined(early), answer[1]

    def _interpreted(self, problem: Problem, monitor: Monitor) -> tuple[Outcome, FloatArray]:
        monitor.begin("nested search")
        network, before = network_of(problem), monitor.labels
        if problem.quiescence_binds:
            rules = over_steps(problem.instance, [problem.quiescence])
            found, values = nested(network, rules, monitor)
        else:
            values = network.dag_distances(network.costs)
            monitor.report(done=1)
            found = BestFirst(network, over_steps(problem.instance, []), values).optimum(monitor)
        self.interpreted_labels += monitor.labels - before
        NestedSearch.labels_of_the_process += monitor.labels - before
        return outcome_of(network, found), values
