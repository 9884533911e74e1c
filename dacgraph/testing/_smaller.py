"""Problems that are one step simpler than a given one, the largest steps first."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import Any

import attrs
import networkx
import numpy as np

from dacgraph.model._instance import Instance
from dacgraph.model._values import Transition
from dacgraph.transforms._reduction import PathProblem


def smaller_instances(day: Instance) -> Iterator[Instance]:
    names = day.configurations
    if len(names) > 1:
        for name in names:
            yield _part(day, [other for other in names if other != name], 1, day.periods)
    if day.periods > 1:
        yield _part(day, names, 1, day.periods - 1)
        yield _part(day, names, 2, day.periods)
    for rule in ("quiescence", "permanence"):
        if (periods := getattr(day, rule)) > 1:
            yield day.replace(**{rule: min(periods - 1, day.periods)})
    for place in range(len(day.transitions)):
        yield day.replace(transitions=day.transitions[:place] + day.transitions[place + 1 :])
    for name, row in day.excess.items():
        for period in np.flatnonzero(row > 0):
            yield day.replace(excess={**day.excess, name: np.where(np.arange(len(row)) == period, 0, row)})


def _part(day: Instance, names: Sequence[str], first: int, last: int) -> Instance:
    def cut(table: Mapping[str, Any]) -> dict[str, Any]:
        return {name: table[name][first - 1 : last] for name in names}

    transitions = []
    for one in day.transitions:
        opens, closes = one.during or (first, last)
        during = max(opens, first) - first + 1, min(closes, last) - first + 1
        if one.origin in names and during[0] <= during[1] and (to := [to for to in one.to if to in names]):
            transitions.append(Transition(one.origin, to, during=one.during and during, cost=one.cost))
    return day.replace(
        excess=cut(day.excess),
        transitions=transitions,
        deviation=day.deviation and cut(day.deviation),
        sectors=day.sectors and {name: day.sectors[name] for name in names},
        operated=None,
    )


def smaller_graphs(graph: Any, kept: Collection[Any] = ()) -> Iterator[Any]:
    """Each copy of a graph of either library that lacks one node or one edge."""
    if isinstance(graph, networkx.Graph):
        nodes, edges = list(graph), list(graph.edges())
    else:
        nodes, edges = list(graph.node_indices()), list(graph.edge_list())
    for node in nodes:
        if node not in kept and len(nodes) > 1:
            copy = graph.copy()
            copy.remove_node(node)
            yield copy
    for tail, head in edges:
        copy = graph.copy()
        copy.remove_edge(tail, head)
        yield copy


def smaller_path_problems(problem: PathProblem) -> Iterator[PathProblem]:
    for graph in smaller_graphs(problem.graph, kept=(problem.source, problem.target)):
        yield attrs.evolve(problem, graph=graph)
