"""The shape of a sector: blocks that are added and taken away, flattened to layers."""

from collections.abc import Sequence
from itertools import pairwise

import attrs
import shapely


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
    """The area inside a ring of (longitude, latitude) points. The ring may be open, or cross itself."""
    polygon = shapely.Polygon(outline, holes)
    return shapely.make_valid(polygon, method="structure", keep_collapsed=False)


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
