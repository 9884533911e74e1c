"""From seeds to an instance: a graph from one, the traffic from the other."""

import enum
import functools
import itertools
import numbers
from collections.abc import Iterator, Mapping
from typing import Literal

import numpy as np
from numpy.random import MT19937, RandomState
from numpy.typing import NDArray

from dacgraph._errors import InputError, did_you_mean, parameter
from dacgraph.airspace._generator._catalogue import Hour, add_variants, draw_day
from dacgraph.airspace._generator._dense import add_dense_switches
from dacgraph.airspace._generator._lattice import PERIOD_MINUTES, PERIODS_AN_HOUR, Configuration
from dacgraph.airspace._generator._traffic import Traffic, draw_traffic
from dacgraph.model import Instance, Transition

_KINDS = ("sparse", "dense")
_MOST_MERGED = _MOST_ADDED = 100
_LARGEST_SEED = 2**128 - 1


class _Stream(enum.IntEnum):
    """Each step draws from a stream of its own, so that one option does not disturb another's draws."""

    TRAFFIC = 0
    CATALOGUES = 1
    VARIANTS = 2
    TIES = 3

    def seeded(self, seed: int) -> RandomState:
        # NumPy keeps the draws of RandomState the same in every release, unlike those of Generator.
        return RandomState(MT19937([self.value, int(seed)]))


def generate(
    kind: Literal["sparse", "dense"] = "sparse",
    *,
    merge: int = 1,
    augment: int = 0,
    seed: int = 0,
    graph_seed: int | None = None,
    traffic_seed: int | None = None,
) -> Instance:
    """Make a synthetic day like those of the thesis: 288 periods, 60 elementary sectors, 1,500 flights.

    The same arguments give the same instance, and it always has a plan.

    Parameters
    ----------
    kind : {"sparse", "dense"}
        Sparse allows switches between configurations of one origin. Dense adds those between
        configurations that are alike.
    merge : int
        How many catalogues of configurations to unite, from 1 to 100. The thesis uses 1, 3, 5, 7 and 9.
    augment : int
        How many further configurations to add to every hour, from 0 to 100.
    seed : int
        Stands for whichever of the next two is not given.
    graph_seed : int, optional
        Decides the configurations and the transitions.
    traffic_seed : int, optional
        Decides the flights and the capacities, and so the excess.

    Returns
    -------
    Instance
        With permanence 3, quiescence 12 and `sectors`.

    See Also
    --------
    demo_airspace : a small airspace with its traffic.

    References
    ----------
    L. Dalla Costa, *The Dynamic Airspace Configuration Problem: an approach based on constrained shortest
    paths*, master's thesis, University of Padova, 2024, appendix A.

    Examples
    --------
    >>> from dacgraph.airspace import generate
    >>> instance = generate("dense", merge=3, seed=1)
    >>> instance.name, instance.periods, instance.sectors["c0"]
    ('dense-3-g1-t1', 288, ('A1:J6',))
    """
    if kind not in _KINDS:
        raise InputError(f'the kind must be "sparse" or "dense", not "{kind}".{did_you_mean(kind, _KINDS)}')
    graph_seed = seed if graph_seed is None else graph_seed
    traffic_seed = seed if traffic_seed is None else traffic_seed
    _check_range("merge", merge, 1, _MOST_MERGED)
    _check_range("augment", augment, 0, _MOST_ADDED)
    for name, value in (("seed", seed), ("graph_seed", graph_seed), ("traffic_seed", traffic_seed)):
        _check_range(name, value, 0, _LARGEST_SEED)

    day = _graph(kind, merge, augment, graph_seed)
    in_order = dict.fromkeys(each for hour in day for each in sorted(hour.configurations))
    names = {configuration: f"c{number}" for number, configuration in enumerate(in_order)}
    traffic = draw_traffic(_Stream.TRAFFIC.seeded(traffic_seed))
    return Instance(
        _excess(day, names, traffic),
        list(_transitions(day, names)),
        permanence=3,
        quiescence=12,
        name=f"{kind}-{merge}{f'+{augment}' if augment else ''}-g{graph_seed}-t{traffic_seed}",
        period_minutes=PERIOD_MINUTES,
        sectors={name: [sector.name for sector in configuration] for configuration, name in names.items()},
    )


def _check_range(name: str, value: object, lowest: int, highest: int) -> None:
    if (
        isinstance(value, bool)
        or not isinstance(value, numbers.Integral)
        or not lowest <= int(value) <= highest
    ):
        raise InputError(
            f"{parameter(name)} must be a whole number from {lowest} to {highest:.3g}, not {value!r}."
        )


def _graph(kind: str, merge: int, augment: int, seed: int) -> list[Hour]:
    day = draw_day(merge, _Stream.CATALOGUES.seeded(seed))
    random = _Stream.VARIANTS.seeded(seed)
    for hour in day:
        add_variants(hour, augment, random)
    if kind == "dense":
        add_dense_switches(day, _Stream.TIES.seeded(seed))
    return day


def _excess(
    day: list[Hour], names: Mapping[Configuration, str], traffic: Traffic
) -> dict[str, NDArray[np.float64]]:
    of_sector = functools.cache(traffic.excess)
    rows = {}
    for configuration, name in names.items():
        available = np.repeat([configuration in hour.configurations for hour in day], PERIODS_AN_HOUR)
        rows[name] = np.where(available, sum(map(of_sector, configuration)), np.nan)
    return rows


def _transitions(day: list[Hour], names: Mapping[Configuration, str]) -> Iterator[Transition]:
    for number, hour in enumerate(day):
        first, last = number * PERIODS_AN_HOUR + 1, (number + 1) * PERIODS_AN_HOUR
        for switches, during in ((hour.within, (first, last - 1)), (hour.onward, (last, last))):
            named = sorted((names[origin], names[target]) for origin, target in switches)
            for origin, leaving in itertools.groupby(named, key=lambda switch: switch[0]):
                yield Transition(origin, [target for _, target in leaving], during=during)
