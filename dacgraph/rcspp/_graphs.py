"""From a networkx or rustworkx graph to a `Network`."""

import functools
import math
import numbers
from collections.abc import Callable, Hashable, Mapping, Sequence
from decimal import Decimal
from typing import Any

import numpy as np

from dacgraph._errors import InputError, did_you_mean
from dacgraph.rcspp._network import FloatArray, Network
from dacgraph.rcspp._protocols import Arc

# An attribute's name, or a function of an edge's data.
Amount = str | Callable[[Any], float | None]
Edge = tuple[Any, Any, Hashable, Any]


def nodes_and_edges(graph: Any) -> tuple[dict[Any, Any], list[Edge]]:
    """Each node's data by its name, and each edge as (tail, head, key, data)."""
    import rustworkx

    if isinstance(graph, rustworkx.PyDiGraph):
        edges: list[Edge] = [
            (tail, head, key, data) for key, (tail, head, data) in graph.edge_index_map().items()
        ]
        return dict(zip(graph.node_indices(), graph.nodes(), strict=True)), edges
    if isinstance(graph, rustworkx.PyGraph) or (hasattr(graph, "is_directed") and not graph.is_directed()):
        raise InputError("the graph is undirected: pass graph.to_directed()")
    if not hasattr(graph, "is_multigraph"):
        raise InputError(f"a directed networkx or rustworkx graph is needed, not a {type(graph).__name__}")
    nodes = dict(graph.nodes(data=True))
    if graph.is_multigraph():
        return nodes, list(graph.edges(keys=True, data=True))
    return nodes, [(tail, head, None, data) for tail, head, data in graph.edges(data=True)]


def read_amount(amount: Amount, data: Any, tail: Any, head: Any) -> float | None:
    """The number that `amount` picks from an edge's data, or `None` if it picks that."""
    value: Any
    if callable(amount):
        value = amount(data)
    elif isinstance(data, Mapping) and amount in data:
        value = data[amount]
    elif hasattr(data, amount):
        value = getattr(data, amount)
    elif amount == "weight" and (data is None or isinstance(data, Mapping | numbers.Real)):
        value = data if isinstance(data, numbers.Real) else 1
    else:
        known = map(str, data) if isinstance(data, Mapping) else dir(data)
        raise InputError(
            f'the edge from {tail!r} to {head!r} has no "{amount}".{did_you_mean(amount, known)}'
        )
    if value is None:
        return None
    if not isinstance(value, float | int | numbers.Real | Decimal) or not float(value) > -math.inf:
        raise InputError(f"the edge from {tail!r} to {head!r} has {value!r} where a number is needed")
    return float(value)


def read_amounts(amount: Amount, edges: Sequence[Edge]) -> FloatArray:
    """`read_amount` for each edge, with infinity for `None`."""
    if isinstance(amount, str):
        # The usual case at a tenth of the time: plain numbers under that key in every edge's dictionary.
        values = [data.get(amount) if type(data) is dict else None for _, _, _, data in edges]
        if {*map(type, values)} <= {int, float} and (array := np.array(values, dtype=np.float64)).min(
            initial=0
        ) > -math.inf:
            return array
    values = [read_amount(amount, data, tail, head) for tail, head, _, data in edges]
    return np.array([math.inf if value is None else value for value in values], dtype=np.float64)


def network_of(graph: Any, source: Any, target: Any, weight: Amount) -> Network:
    """The part of `graph` that paths from `source` to `target` can use."""
    import rustworkx

    nodes, edges = nodes_and_edges(graph)
    for role, node in (("source", source), ("target", target)):
        if node not in nodes:
            raise InputError(f"the {role} {node!r} is not a node of the graph")
    names = list(nodes)
    place = {name: index for index, name in enumerate(names)}
    costs = read_amounts(weight, edges)
    tails = np.array([place[edge[0]] for edge in edges], dtype=np.int64)
    heads = np.array([place[edge[1]] for edge in edges], dtype=np.int64)
    usable = (costs < math.inf) & (tails != place[target])

    skeleton: Any = rustworkx.PyDiGraph()
    skeleton.add_nodes_from(names)
    skeleton.add_edges_from_no_data(list(zip(tails[usable].tolist(), heads[usable].tolist(), strict=True)))
    # Trimming first means that a cycle off every route neither slows the search nor is an error.
    useful = rustworkx.descendants(skeleton, place[source]) & rustworkx.ancestors(skeleton, place[target])
    useful |= {place[source], place[target]}
    skeleton.remove_nodes_from([node for node in range(len(names)) if node not in useful])
    order, levels = sorted(useful), None
    if rustworkx.is_directed_acyclic_graph(skeleton):
        generations = [sorted(nodes) for nodes in rustworkx.topological_generations(skeleton)]
        order = [node for generation in generations for node in generation]
        levels = np.cumsum([0, *map(len, generations)])

    number = np.full(len(names), -1)
    number[order] = np.arange(len(order))
    kept = np.flatnonzero(usable & (number[tails] >= 0) & (number[heads] >= 0))
    kept = kept[np.argsort(number[tails[kept]], kind="stable")]
    kept_edges, kept_costs = [edges[edge] for edge in kept.tolist()], costs[kept]

    @functools.cache
    def view(arc: int) -> Arc:
        tail, head, key, data = kept_edges[arc]
        return Arc(tail, head, kept_costs.item(arc), data, key, arc)

    return Network(
        offsets=np.searchsorted(number[tails[kept]], np.arange(len(order) + 1)),
        heads=number[heads[kept]],
        costs=kept_costs,
        source=int(number[place[source]]),
        target=int(number[place[target]]),
        levels=levels,
        view=view,
        name_of=[names[node] for node in order].__getitem__,
        edges=kept_edges,
    )
