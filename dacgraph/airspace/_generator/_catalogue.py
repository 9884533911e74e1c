"""Which configurations each hour offers, and the switches that their descent allows: the sparse graph."""

import itertools
import math
from collections.abc import Container, Iterable

import attrs
import numpy as np
from numpy.random import RandomState

from dacgraph.airspace._generator._lattice import HOURS, WHOLE_AIRSPACE, Configuration, Sector, Switch

# Configurations from 01:00 to noon, and the mean size of a group: set to give the sizes of Table 8.1.
_MORNING_COUNTS = (2, 2, 3, 4, 4, 5, 6, 7, 7, 8, 9)
_GROUP_SIZE = 2.7
_CHANCE_OF_TWO_SPLITS = 0.25


@attrs.define
class Hour:
    """The configurations of an hour, the switches during it, and those into the next hour."""

    configurations: set[Configuration] = attrs.Factory(set)
    within: set[Switch] = attrs.Factory(set)
    onward: set[Switch] = attrs.Factory(set)

    def join(self, group: Iterable[Configuration]) -> None:
        members = list(group)
        self.configurations.update(members)
        self.within.update(itertools.permutations(members, 2))


def draw_day(catalogues: int, random: RandomState) -> list[Hour]:
    """The union of several catalogues. Each splits sectors until noon, and then merges them back."""
    day = [Hour() for _ in range(HOURS)]
    for _ in range(catalogues):
        _add_catalogue(day, random)
    return day


def add_variants(hour: Hour, count: int, random: RandomState) -> None:
    """Add configurations, each split from one that the hour has, and joined to that one both ways."""
    wanted = len(hour.configurations) + count
    while len(hour.configurations) < wanted:
        origin = sorted(hour.configurations)[random.randint(len(hour.configurations))]
        if (variant := _split(origin, random)) not in hour.configurations:
            hour.join([origin, variant])


def _add_catalogue(day: list[Hour], random: RandomState) -> None:
    groups = [[WHOLE_AIRSPACE]]
    day[0].join(groups[0])
    day[-1].join(groups[0])
    for hour, count in enumerate(_MORNING_COUNTS, 1):
        origins = _origins(groups, math.ceil(count / _GROUP_SIZE), random)
        groups = _descendants(origins, count, random)
        mirror = HOURS - 1 - hour
        for origin, group in zip(origins, groups, strict=True):
            day[hour].join(group)
            day[mirror].join(group)
            day[hour - 1].onward.update((origin, member) for member in group)
            day[mirror].onward.update((member, origin) for member in group)
    before_noon = day[len(_MORNING_COUNTS)]
    before_noon.onward |= before_noon.within


def _origins(groups: list[list[Configuration]], count: int, random: RandomState) -> list[Configuration]:
    """The configurations to split further. Each group gives one at least, so none is a dead end."""
    origins = [group[random.randint(len(group))] for group in groups]
    others = [member for group in groups for member in group if member not in origins]
    return origins + [others[index] for index in random.permutation(len(others))[: count - len(origins)]]


def _descendants(origins: list[Configuration], count: int, random: RandomState) -> list[list[Configuration]]:
    """A group for each origin, of `count` members in all. The groups differ in size by one at most."""
    groups: list[list[Configuration]] = [[] for _ in origins]
    taken: set[Configuration] = set()
    for index in itertools.islice(itertools.cycle(random.permutation(len(origins))), count):
        groups[index].append(_new_descendant(origins[index], taken, random))
        taken.add(groups[index][-1])
    return groups


def _new_descendant(
    origin: Configuration, taken: Container[Configuration], random: RandomState
) -> Configuration:
    while True:
        descendant = _split(origin, random)
        if random.random_sample() < _CHANCE_OF_TWO_SPLITS:
            descendant = _split(descendant, random)
        if descendant not in taken:
            return descendant


def _split(configuration: Configuration, random: RandomState) -> Configuration:
    """Cut one sector in two, more likely a large one. With none left to cut, nothing changes."""
    weights = np.array([(sector.size - 1) ** 2 for sector in configuration])
    if not weights.any():
        return configuration
    chosen = configuration[random.choice(len(configuration), p=weights / weights.sum())]
    return tuple(sorted({*configuration, *_halves(chosen, random)} - {chosen}))


def _halves(sector: Sector, random: RandomState) -> tuple[Sector, Sector]:
    """The cut favours the longer side and its middle, which keeps both halves compact."""
    rows, columns = sector.bottom - sector.top - 1, sector.right - sector.left - 1
    if random.random_sample() * (rows**2 + columns**2) < rows**2:
        cut = sector.top + 1 + int(random.binomial(rows - 1, 0.5))
        return sector._replace(bottom=cut), sector._replace(top=cut)
    cut = sector.left + 1 + int(random.binomial(columns - 1, 0.5))
    return sector._replace(right=cut), sector._replace(left=cut)
