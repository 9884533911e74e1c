"""The priced search on a user's graph, if each of its arcs leads from one level to the next."""

import functools
from collections.abc import Iterator, Sequence

import attrs
import numpy as np

from dacgraph.rcspp._bounds._arc_scene import arc_scene
from dacgraph.rcspp._bounds._layers import graph_of
from dacgraph.rcspp._bounds._learning import Learner
from dacgraph.rcspp._bounds._tables import Sum
from dacgraph.rcspp._compiled._running import Runner
from dacgraph.rcspp._composite import Composite, compose, describe
from dacgraph.rcspp._monitor import StoppedError
from dacgraph.rcspp._network import IntArray, Network
from dacgraph.rcspp._on_network import Clock
from dacgraph.rcspp._outcome import Outcome
from dacgraph.rcspp._protocols import AnyResource
from dacgraph.rcspp._search._following import followed
from dacgraph.rcspp._search._priced import Layered, Part, Priced


def is_layered(network: Network) -> bool:
    if network.levels is None or not len(network.heads):
        return False
    level_of = _level_of(network)
    return bool((level_of[network.heads] == level_of[network.tails] + 1).all())


def priced_optimum(
    network: Network, given: Sequence[AnyResource], ready: Sequence[AnyResource], run: Runner, start: Outcome
) -> Outcome:
    """`ready` has the `given` resources as the other searches take them. `start` is what one found."""
    assert network.levels is not None
    size, count, level_of = network.size, len(network.heads), _level_of(network)
    levels = level_of[np.append(network.tails, network.target)]
    scene = functools.cache(lambda: arc_scene(network, levels))
    rules = [compose([resource]) for resource in given]

    @functools.cache
    def part_of(place: int) -> Part:
        resource, own, name = given[place], ready[place], describe(given[place])
        if isinstance(own, Clock) and own.is_sum:
            return Sum(name, np.append(own.amounts, 0.0), own.closes.item(0) - own.first)
        learner = Learner(resource, scene(), run.monitor)
        return learner.sum() or learner.table(name) or followed(name, resource, learner)

    def broken_by(path: IntArray, _: set[Part]) -> Iterator[Part]:
        views = list(map(network.view, path[:-1].tolist()))
        return (part_of(place) for place, one in enumerate(rules) if _objects(one, views))

    ends = np.append(network.tails, network.target), np.append(network.heads, size)
    problem = Layered(
        graph=graph_of(np.append(network.levels, size + 1), *ends, np.arange(count + 1)),
        levels=levels,
        measures=[np.append(network.costs, 0.0)],
        broken_by=broken_by,
        view=network.view,
        head_of=lambda arc: network.name_of(network.heads.item(arc)),
    )
    try:
        search = Priced(problem, run)
        if start.path is not None:
            search.offer(np.array([*start.path, count]), [start.cost])
    except StoppedError:
        return start
    found = search.optimum()
    path = None if found.path is None else list(map(int, found.path[:-1]))
    return attrs.evolve(found, path=path, has_open_tie=False).joined(start)


def _level_of(network: Network) -> IntArray:
    assert network.levels is not None
    return np.repeat(np.arange(len(network.levels) - 1), np.diff(network.levels))


def _objects(rule: Composite, views: Sequence[object]) -> bool:
    """Whether it forbids a path or charges for it."""
    states = rule.start
    for view in views:
        after = rule.extend(states, view)
        if after is None or (rule.penalty and rule.penalty(states, view)):
            return True
        states = after
    return not rule.accepts(states) or bool(rule.final_penalty and rule.final_penalty(states))
