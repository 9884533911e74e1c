"""The dense compatibility of section 8.1.2: further switches, between configurations that are alike."""

import itertools

import numpy as np
from numpy.random import RandomState
from numpy.typing import NDArray

from dacgraph.airspace._generator._catalogue import Hour
from dacgraph.airspace._generator._lattice import COLUMNS, HOURS, ROWS, Configuration, Sector, Switch

# The thesis bounds the sectors that change by a constant which it does not state. Here each hour takes
# its most alike pairs, as many as give the sizes of Table 8.2: this share of those beyond a group's.
_SHARE_OF_PAIRS = 0.19
_ALREADY_JOINED = 3.4


def add_dense_switches(day: list[Hour], random: RandomState) -> None:
    for number, hour in enumerate(day):
        hour.within.update(_most_alike(hour, random, morning=number < HOURS // 2))
    for hour, following in itertools.pairwise(day):
        hour.onward.update(_nested(sorted(hour.configurations), sorted(following.configurations)))


def _most_alike(hour: Hour, random: RandomState, *, morning: bool) -> list[Switch]:
    """The switches that change fewest sectors: to no fewer sectors before noon, to no more after it."""
    configurations = sorted(hour.configurations)
    _, has = _incidence(configurations)
    sizes = has.sum(axis=1)
    smaller, larger = np.nonzero(sizes[:, None] <= sizes)
    changed = sizes[larger] - (has @ has.T)[smaller, larger]
    ranked = np.lexsort((random.random_sample(len(changed)), changed))
    origins, targets = (smaller, larger) if morning else (larger, smaller)
    switches = ((configurations[origins[pair]], configurations[targets[pair]]) for pair in ranked)
    new = (switch for switch in switches if switch[0] != switch[1] and switch not in hour.within)
    count = _SHARE_OF_PAIRS * len(configurations) * max(len(configurations) - _ALREADY_JOINED, 0)
    return list(itertools.islice(new, round(count)))


def _nested(origins: list[Configuration], targets: list[Configuration]) -> list[Switch]:
    """The switches that only split and merge: of two sectors that overlap, one holds the other."""
    (closing, origin_has), (opening, target_has) = _incidence(origins), _incidence(targets)
    before, after = _cover(closing), _cover(opening)
    overlap = before @ after.T
    straddles = (overlap > 0) & (overlap < np.minimum.outer(before.sum(axis=1), after.sum(axis=1)))
    pairs = np.argwhere(origin_has @ straddles @ target_has.T == 0).tolist()
    return [(origins[one], targets[other]) for one, other in pairs if origins[one] != targets[other]]


def _incidence(configurations: list[Configuration]) -> tuple[list[Sector], NDArray[np.float32]]:
    """The sectors in use, and which configuration has which. Floats, since they multiply fast."""
    sectors = sorted(set().union(*configurations))
    column = {sector: index for index, sector in enumerate(sectors)}
    return sectors, _ones_at([[column[sector] for sector in each] for each in configurations], len(sectors))


def _cover(sectors: list[Sector]) -> NDArray[np.float32]:
    return _ones_at([sector.elementary for sector in sectors], ROWS * COLUMNS)


def _ones_at(columns_by_row: list[list[int]], width: int) -> NDArray[np.float32]:
    matrix = np.zeros((len(columns_by_row), width), dtype=np.float32)
    for row, columns in zip(matrix, columns_by_row, strict=True):
        row[columns] = 1
    return matrix
