"""The engine's front door: pick a search, run it, and answer in the user's names."""

import math
import numbers
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, get_args

import attrs
import numpy as np

from dacgraph._errors import InputError, did_you_mean
from dacgraph.rcspp._compiled._running import Runner
from dacgraph.rcspp._composite import Composite, ability, compose, describe
from dacgraph.rcspp._dominance import Dominance
from dacgraph.rcspp._graphs import Amount, network_of
from dacgraph.rcspp._monitor import DEFAULT_MEMORY_LIMIT, Monitor, Progress
from dacgraph.rcspp._network import FloatArray, Network
from dacgraph.rcspp._outcome import Outcome, Status
from dacgraph.rcspp._protocols import AnyResource, Arc, Resource
from dacgraph.rcspp._resources import Budget, BudgetOnNetwork, Elementary, TimeWindows
from dacgraph.rcspp._search._best_first import BestFirst
from dacgraph.rcspp._search._correcting import Correcting
from dacgraph.rcspp._search._drifting import drifting_optimum, drifts
from dacgraph.rcspp._search._elementary import elementary_optimum
from dacgraph.rcspp._search._nested import nested
from dacgraph.rcspp._search._on_layers import is_layered, priced_optimum
from dacgraph.rcspp._search._sweep import sweep
from dacgraph.rcspp._slips import Slips, walks_of
from dacgraph.rcspp._tuning import TUNING

Search = Literal["auto", "sweep", "best-first", "label-correcting", "nested", "priced"]
_OVERTIME_SECONDS = 1.0


@attrs.frozen(kw_only=True)
class PathResult:
    """The answer of `shortest_path`.

    Attributes
    ----------
    status
        ``"optimal"`` or ``"infeasible"``, both proved; ``"feasible"`` or ``"unknown"`` after a stop.
    cost, bound
        The path's cost and a proved lower bound, or `None`.
    path, arcs
        Its nodes, and its `Arc` objects, which tell parallel edges apart; or `None`.
    stats
        ``seconds``, ``labels``, the ``search`` that ran, and why it was ``stopped``, if it was.

    Examples
    --------
    >>> import networkx
    >>> print(shortest_path(networkx.DiGraph([("a", "b"), ("b", "c")]), "a", "c"))
    optimal, cost 2: a -> b -> c
    """

    status: Status
    cost: float | None
    bound: float | None
    path: list[Any] | None
    arcs: list[Arc] | None = attrs.field(repr=False)
    stats: Mapping[str, Any] = attrs.field(repr=False, eq=False)

    def __str__(self) -> str:
        figures = {"cost": self.cost, "bound": None if self.status == "optimal" else self.bound}
        known = [f"{name} {value:.10g}" for name, value in figures.items() if value is not None]
        return ", ".join([self.status, *known]) + (
            ": " + " -> ".join(map(str, self.path)) if self.path else ""
        )


def shortest_path(
    graph: Any,
    source: Any,
    target: Any,
    weight: Amount = "weight",
    resources: Iterable[Resource[Any, Arc]] = (),
    *,
    search: Search = "auto",
    dominance: Dominance | None = None,
    time_limit: float | None = None,
    memory_limit: float | None = DEFAULT_MEMORY_LIMIT,
    stop: Callable[[Progress], bool] | None = None,
    progress: Callable[[Progress], object] | None = None,
    max_laps: int = 1000,
    compiled: bool | None = None,
) -> PathResult:
    """The cheapest path that every resource allows.

    A path ends where it first reaches `target`. It may repeat other nodes, unless a resource such as
    `Elementary` forbids that.

    Parameters
    ----------
    graph
        Any directed networkx or rustworkx graph, multigraphs too.
    source, target
        Nodes, named as that library names them: keys in networkx, indices in rustworkx.
    weight
        An edge attribute's name, or a function of the edge's data. `None` or infinity hides an edge. Only
        the default name may be missing: the weight is then the payload if that is a number, or else 1.
    resources
        Objects with ``start`` and ``extend``; see `Resource`.
    search
        ``"sweep"`` and ``"nested"`` need a DAG, and ``"nested"`` a clean state for each resource.
        ``"best-first"`` takes any graph with no negative cycle, and ``"label-correcting"`` any at all.
        ``"priced"`` needs a DAG in layers, where all paths to a node have the same number of arcs.
    dominance
        In place of ``NoDearer() & EveryResource()``.
    time_limit, memory_limit
        Seconds, and MiB that the process may grow by. These and Ctrl-C give the best answer so far.
    stop, progress
        Called with a `Progress` now and then. The search ends when `stop` returns true.
    max_laps
        How often a path may go round a negative cycle before your own resources count as not limiting it.
        Round other cycles, a search whose states never settle ends unproved after about as many laps.
    compiled
        Whether to use compiled code. By default it is used when it is loaded or would pay.

    Raises
    ------
    NegativeCycleError
        If a negative cycle can be repeated without end on the way to `target`.
    ResourceError
        If a resource misbehaves.

    Examples
    --------
    >>> import networkx
    >>> roads = networkx.DiGraph()
    >>> roads.add_edge("home", "work", minutes=10, toll=4)
    >>> roads.add_edges_from([("home", "park"), ("park", "work")], minutes=8, toll=0)
    >>> found = shortest_path(roads, "home", "work", "minutes", [Budget("toll", upper=3)])
    >>> found.status, found.cost, found.path
    ('optimal', 16.0, ['home', 'park', 'work'])
    """
    if search not in get_args(Search):
        raise InputError(f'no search "{search}".{did_you_mean(search, get_args(Search))}')
    if not isinstance(max_laps, numbers.Integral) or max_laps < 1:
        raise InputError(f"max_laps must be a whole number >= 1, not {max_laps!r}")
    if not isinstance(resources, Iterable):
        raise InputError(f"resources must be a list: write [{describe(resources)}]")
    with Monitor(time_limit, memory_limit, stop, progress) as monitor:
        network, given = network_of(graph, source, target, weight), tuple(resources)
        ready = [resource._on(network) if isinstance(resource, Budget) else resource for resource in given]
        rules, to_go = compose(ready, network.name_of, originals=given), network.distances()
        runner, slips = Runner(compiled, monitor), Slips(given)
        slips.probe(walks_of(network))
        may_price = search in ("auto", "priced") and dominance is None and is_layered(network)
        if search == "priced" and not may_price:
            raise InputError('the search "priced" needs a DAG in layers, and takes no dominance. Use "auto".')
        if search == "auto":
            search = "priced" if may_price and compiled else _suitable(network, rules, to_go)
        _require_suitable(search, network, rules, to_go)
        monitor.begin(f"{search} search")
        most_arcs = max_laps * network.size if any(map(_may_never_settle, ready)) else math.inf

        def run(parts: Sequence[AnyResource], monitor: Monitor, trusts_bounds: bool = True) -> Outcome:
            rules = compose(parts, network.name_of, given, trusts_bounds)
            if search == "label-correcting" or to_go is None:
                return Correcting(network, rules, monitor, to_go, max_laps, dominance, most_arcs).optimum()
            if search == "sweep":
                return sweep(network, rules, monitor, dominance=dominance, to_go=to_go)
            if search == "nested":
                return nested(network, rules, monitor, dominance)[0]
            return BestFirst(network, rules, to_go, dominance, most_arcs).optimum(monitor)

        # A dominance of the user's expects the resources' true states, not those of stand-ins.
        may_relax = network.levels is None and dominance is None
        if may_price:
            # Plain labelling settles an easy problem before the tables would be made.
            first_try = monitor.limited(labels=TUNING.labels_before_pricing if given else math.inf)
            found = Outcome() if search == "priced" else run(ready, first_try)
            if not found.is_proved and not monitor.should_stop():
                search, found = "priced", priced_optimum(network, given, ready, runner, found)
        elif may_relax and any(isinstance(resource, Elementary) for resource in given):
            found = elementary_optimum(network, ready, monitor, run)
        elif may_relax and any(map(drifts, ready)):
            found = drifting_optimum(ready, monitor, run, max_laps)
        else:
            found = run(ready, monitor)
        found = slips.confirmed(found, network, lambda part: run(ready, part, trusts_bounds=False), monitor)
        stopped = monitor.reason or (None if found.is_proved else "max_laps")
        if found.status == "unknown":
            diver = BestFirst(network, rules, np.zeros(network.size) if to_go is None else to_go)
            found = found.joined(
                diver.dive(monitor.overtime(_OVERTIME_SECONDS).limited(seconds=_OVERTIME_SECONDS))
            )
    arcs = None if found.path is None else [network.view(arc) for arc in found.path]
    bound = found.cost if found.status == "optimal" else found.bound
    return PathResult(
        status=found.status,
        cost=None if arcs is None else found.cost,
        bound=bound if math.isfinite(bound) else None,
        path=None if arcs is None else [source, *(arc.head for arc in arcs)],
        arcs=arcs,
        stats=found.stats | monitor.stats() | {"search": search, "stopped": stopped},
    )


def _may_never_settle(resource: AnyResource) -> bool:
    """Whether laps round a cycle might keep giving it states that no earlier one dominates."""
    return drifts(resource) or not isinstance(resource, BudgetOnNetwork | Elementary | TimeWindows)


def _suitable(network: Network, rules: Composite, to_go: FloatArray | None) -> Search:
    if to_go is None:
        return "label-correcting"
    # A budget has a clean state but never returns to it, so nesting would not pay.
    forgets = all(ability(resource, "clean_state") for resource in rules.resources)
    if network.levels is not None and rules.clean and forgets and not rules.is_soft:
        return "nested"
    return "best-first"


def _require_suitable(search: Search, network: Network, rules: Composite, to_go: FloatArray | None) -> None:
    obstacle = None
    if search in ("sweep", "nested") and network.levels is None:
        obstacle = "the graph has cycles"
    elif search == "best-first" and to_go is None:
        obstacle = "the graph has a negative cycle"
    elif search == "nested" and rules.is_soft:
        obstacle = "a resource has penalties"
    elif search == "nested" and rules.clean is None:
        obstacle = f"one of {', '.join(map(describe, rules.resources))} has no clean state"
    if obstacle:
        raise InputError(f'the search "{search}" does not apply, because {obstacle}. Use "auto".')
