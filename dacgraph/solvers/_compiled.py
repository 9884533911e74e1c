"""Running the kernel on a problem."""

import math
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from dacgraph.model._instance import Instance
from dacgraph.model._protocols import Plan
from dacgraph.rcspp._monitor import Monitor, paced
from dacgraph.rcspp._network import FloatArray, IntArray
from dacgraph.solvers import _kernel_loading
from dacgraph.solvers._problem import Outcome, Problem, problem_of

if TYPE_CHECKING:
    from dacgraph.solvers._kernel import Day, Tables

# A unit of work is about one arc read. This many take some tens of milliseconds.
_WORK_BETWEEN_PAUSES = 10_000_000
_FIRST_LABELS = 1024
_BOUNDING_SECONDS = 0.5


class Graph(NamedTuple):
    """Laid out like an instance's DAG, but a period may have several nodes for one configuration."""

    offsets: IntArray
    heads: IntArray
    weights: FloatArray
    period_of: IntArray
    configuration_of: IntArray


def graph_of(problem: Problem) -> Graph:
    dag = problem.instance._dag
    return Graph(dag.offsets, dag.heads, problem.weights, dag.period_of, dag.configuration_of)


def nested_compiled(
    problem: Problem, graph: Graph, monitor: Monitor, patience: float
) -> tuple[Outcome, FloatArray] | None:
    """The best plan under the two rules alone, and each node's value; `None` if stopped while loading.

    It gives up, leaving lower bounds, once it is on course to need more than `patience` units of work.
    """
    advance = _kernel_loading.load(monitor, _example)
    if advance is None:
        return None
    monitor.begin("nested search")
    day, tables = _arguments(problem, graph)
    cursor, size = tables.cursor[0], len(tables.value)
    is_exact, counted = not monitor.should_stop(), 0
    while is_exact and cursor["node"] >= 0:
        advance(day, tables, int(cursor["work"]) + _WORK_BETWEEN_PAUSES, True)
        node, *_, made, work = cursor.item()
        made += size - node - 1
        monitor.count(made - counted)
        if node >= 0:
            counted, done = made, 1 - node / size
            monitor.report(done=done)
            is_exact = work < paced(patience, done) and not monitor.should_stop()
            tables = _with_room(tables, day.periods)
    if not is_exact:
        _bound_the_rest(advance, day, tables, monitor.overtime(_BOUNDING_SECONDS))
    value = tables.value.item(0)
    monitor.report(bound=value)
    if not is_exact or value == math.inf:
        return Outcome(bound=value), tables.value
    return Outcome(_plan(problem.instance, tables), value, value), tables.value


def _bound_the_rest(advance: _kernel_loading.Kernel, day: "Day", tables: "Tables", monitor: Monitor) -> None:
    """One pass that ignores quiescence. Only a very long permanence makes it slow enough to be stopped."""
    cursor = tables.cursor[0]
    while cursor["node"] >= 0 and not monitor.should_stop():
        advance(day, tables, int(cursor["work"]) + _WORK_BETWEEN_PAUSES, False)
    tables.value[: cursor["node"] + 1] = 0


def _example() -> tuple[Any, ...]:
    problem = problem_of(Instance({"only": [0]}))
    return *_arguments(problem, graph_of(problem)), 0, True


def _arguments(problem: Problem, graph: Graph) -> tuple["Day", "Tables"]:
    """The kernel is called without a check of types, so each array's is fixed here."""
    from dacgraph.solvers._kernel import CURSOR, ENTRY, LABEL, LINK, NONE, Day, Tables

    periods, size = problem.instance.periods, len(graph.period_of)
    permanence = problem.by_configuration(problem.permanence)
    quiescence = problem.by_configuration(problem.quiescence)
    arrays = map(_read_only, graph, (np.int64, np.int32, np.float64, np.int32, np.int32))
    day = Day._make((*arrays, permanence, quiescence, periods, int(quiescence.max())))
    value, opening, holding = np.empty((3, size))
    landing, suffix, newest = np.empty((3, size), dtype=np.int32)
    value[-1], suffix[-1] = 0, NONE
    return day, Tables(
        *(value, opening, holding, landing, suffix, newest),
        release=np.zeros(len(quiescence), dtype=np.int32),
        watched=np.full(len(quiescence), NONE, dtype=np.int32),
        links=np.empty(2 * size + periods, dtype=LINK),
        labels=np.empty(_FIRST_LABELS, dtype=LABEL),
        heap=np.empty(_FIRST_LABELS, dtype=ENTRY),
        cursor=np.array([(size - 2, size, size, 0, 0, 0, 0)], dtype=CURSOR),
    )


def _read_only(array: Any, kind: type) -> Any:
    view: Any = np.ascontiguousarray(array, dtype=kind).view()
    view.flags.writeable = False
    return view


def _with_room(tables: "Tables", periods: int) -> "Tables":
    def doubled(array: Any) -> Any:
        larger = np.empty(2 * len(array), dtype=array.dtype)
        larger.view(np.uint8)[: array.nbytes] = array.view(np.uint8)
        return larger

    cursor = tables.cursor[0]
    if cursor["labels"] == len(tables.labels):
        tables = tables._replace(labels=doubled(tables.labels), heap=doubled(tables.heap))
    if cursor["links"] + periods > len(tables.links):
        tables = tables._replace(links=doubled(tables.links))
    return tables


def _plan(instance: Instance, tables: "Tables") -> Plan:
    plan: list[str] = []
    links = tables.links.view(np.int32).data
    link = tables.suffix.item(0)
    while link >= 0:
        period, configuration, link = links[3 * link : 3 * link + 3]
        plan += plan[-1:] * (period - 1 - len(plan))
        plan.append(instance.configurations[configuration])
    return (*plan, *plan[-1:] * (instance.periods - len(plan)))
