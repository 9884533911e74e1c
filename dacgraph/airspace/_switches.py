"""Which switches are allowed, and whether the graph that they make is within the limit."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import InputError, parameter
from dacgraph.airspace._catalogue import Catalogue
from dacgraph.airspace._table import Table

Switches = Mapping[str, Collection[str]]
"""For each configuration, those that may follow it."""


def read_switches(table: Table, catalogue: Catalogue) -> Switches:
    origins, targets = (
        table.known_names(end, catalogue.configurations, "configuration") for end in ("from", "to")
    )
    listed: dict[str, dict[str, None]] = {}
    for origin, target in zip(origins, targets, strict=True):
        listed.setdefault(origin, {})[target] = None
    return listed


def allowed_switches(
    catalogue: Catalogue,
    listed: Switches | None,
    max_change: int | None,
    staffed: NDArray[np.float64],
    max_arcs: int,
) -> Switches | None:
    """The switches left by both rules, or None for all. `staffed` is the most sectors in each period."""
    names = list(catalogue.configurations)
    sizes, size_of = np.unique(
        [len(opened) for opened in catalogue.configurations.values()], return_inverse=True
    )
    if listed is None and (max_change is None or max_change >= sizes[-1]):
        return None

    fits = (sizes[:, None] <= staffed).astype(np.float64)
    # Entry (a, b): in how many periods a configuration of one size can be followed by one of the other.
    chances = fits[:, :-1] @ fits[:, 1:].T
    arcs = 0.0
    followers = []
    for origin, allowed in enumerate(_followers(catalogue, names, listed, max_change)):
        allowed[origin] = True
        arcs += chances[size_of[origin], size_of[allowed]].sum()
        _check_arcs(arcs, max_arcs)
        allowed[origin] = False
        followers.append(np.flatnonzero(allowed))
    return {
        name: [names[index] for index in found]
        for name, found in zip(names, followers, strict=True)
        if len(found)
    }


def _followers(
    catalogue: Catalogue, names: Sequence[str], listed: Switches | None, max_change: int | None
) -> Iterator[NDArray[np.bool_]]:
    position = {name: index for index, name in enumerate(names)}
    holders: dict[str, list[int]] = {}
    for name, sectors in catalogue.configurations.items():
        for sector in sectors:
            holders.setdefault(sector, []).append(position[name])
    holder_arrays = {sector: np.array(found) for sector, found in holders.items()}
    sizes = np.array([len(sectors) for sectors in catalogue.configurations.values()])

    for name, sectors in catalogue.configurations.items():
        allowed = np.full(len(names), listed is None)
        if listed is not None:
            allowed[[position[target] for target in listed.get(name, ())]] = True
        if max_change is not None:
            kept = np.bincount(
                np.concatenate([holder_arrays[sector] for sector in sectors]), minlength=len(names)
            )
            allowed &= sizes - kept <= max_change
        yield allowed


def _check_arcs(arcs: float, max_arcs: int) -> None:
    if arcs > max_arcs:
        raise InputError(
            f"the graph would have at least {int(arcs):,} arcs, past the limit of {max_arcs:,} arcs."
            f" Allow fewer switches ({parameter('max_change')}), plan fewer periods,"
            f" or raise {parameter('max_arcs')}."
        )
