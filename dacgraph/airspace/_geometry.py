"""The shape of a sector: blocks that are added and taken away, flattened to layers."""

import functools
from collections.abc import Sequence
from itertools import pairwise

import attrs
import numpy as np
import shapely
from shapely import affinity


@attrs.frozen
class Block:
    """An area in degrees of longitude and latitude, from flight level `lower` up to but not `upper`."""

    area: shapely.Geometry
    lower: float
    upper: float
    subtracted: bool = False


def area_within(
    outline: Sequence[Sequence[float]], holes: Sequence[Sequence[Sequence[float]]] = ()
) -> shapely.Geometry:
    """The area inside a ring of (longitude, latitude) points, on the map from -180 to 180 degrees.

    The ring may be open, cross itself, or pass the 180th meridian.
    """
    return functools.reduce(shapely.difference, map(_inside, holes), _inside(outline))


def _inside(ring: Sequence[Sequence[float]]) -> shapely.Geometry:
    points = np.array([*ring, ring[0]], np.float64)
    # An edge from 179 to -179 takes the short way. One from edge to edge of the map is meant as drawn.
    steps = np.diff(points[:, 0])
    turns = np.where(np.abs(steps) < 360, np.round(steps / 360), 0)
    if not turns.sum():
        points[1:, 0] -= 360 * np.cumsum(turns)
    area = shapely.make_valid(shapely.Polygon(points), method="structure", keep_collapsed=False)
    if np.abs(points[:, 0]).max() <= 180:
        return area
    world = shapely.box(-180, -90, 180, 90)
    pieces = shapely.get_parts([world & affinity.translate(area, shift) for shift in (-360, 0, 360)])
    return shapely.union_all(pieces[shapely.area(pieces) > 0])


def layers(blocks: Sequence[Block]) -> list[Block]:
    """The added blocks less the subtracted ones, as a stack of blocks that share no level."""
    levels = sorted({level for block in blocks for level in (block.lower, block.upper)})
    stack = []
    for lower, upper in pairwise(levels):
        present = [block for block in blocks if block.lower <= lower and upper <= block.upper]
        added = shapely.union_all([block.area for block in present if not block.subtracted])
        taken = shapely.union_all([block.area for block in present if block.subtracted])
        area = shapely.difference(added, taken)
        if not area.is_empty:
            stack.append(Block(area, lower, upper))
    return stack
