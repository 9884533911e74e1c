"""Sectors from GeoJSON: each feature is a polygon with a name and a lower and an upper flight level."""

import math
from collections import defaultdict
from pathlib import Path
from typing import Any

import shapely

from dacgraph._errors import InputError, at, did_you_mean, quoted
from dacgraph.airspace._catalogue import read_catalogue
from dacgraph.airspace._cells import parse_name
from dacgraph.airspace._geometry import Block, area_within
from dacgraph.airspace._table import Table
from dacgraph.io._json import describe, read_json
from dacgraph.io._limits import Limits

_NAME_KEYS = ("sector", "designator", "name")
_NAMED_LEVELS = {"GND": 0.0, "SFC": 0.0, "UNL": math.inf}
_HIGHEST_LEVEL = 999


def read_sectors(path: Path, limits: Limits) -> dict[str, list[Block]]:
    """The blocks of each sector. Features of one name make one sector."""
    match read_json(path, limits):
        case {"type": "FeatureCollection", "features": list(features)}:
            pass
        case {"type": "Feature"} as feature:
            features = [feature]
        case _:
            raise InputError(
                f'{path}: not GeoJSON. Expected a "FeatureCollection" with a list of "features".'
            )
    sectors = defaultdict(list)
    for number, feature in enumerate(features, start=1):
        try:
            sector, block = _sector_block(feature)
        except InputError as error:
            raise at(f"{path}, feature {number}", error) from None
        sectors[sector].append(block)
    return dict(sectors)


def shapes_for(
    sectors: Table, configurations: Table, drawn: dict[str, list[Block]], path: Path
) -> dict[str, list[Block]]:
    """The shapes of the elementary sectors that the configurations cover."""
    catalogue = read_catalogue(sectors, configurations)
    needed = sorted({part for sector in catalogue.usable for part in catalogue.sectors[sector]})
    if missing := [sector for sector in needed if sector not in drawn]:
        advice = did_you_mean(missing[0], drawn.keys() - catalogue.sectors.keys())
        raise InputError(
            f"{path}: no feature for {quoted(missing)}. Every elementary sector needs one.{advice}"
        )
    return {sector: drawn[sector] for sector in needed}


def _sector_block(feature: Any) -> tuple[str, Block]:
    if not isinstance(feature, dict) or not isinstance(feature.get("properties"), dict):
        raise InputError('no "properties". Give it "sector", "lower" and "upper".')
    properties = {
        key.strip().lower(): value for key, value in feature["properties"].items() if value is not None
    }
    name = next((properties[key] for key in _NAME_KEYS if key in properties), "")
    if type(name) not in (str, int) or not str(name).strip():
        raise InputError('no name. Give it a "sector" property that is text.')
    lower, upper = _level(properties, "lower"), _level(properties, "upper")
    if upper <= lower:
        raise InputError(f'"upper" ({upper:g}) is not above "lower" ({lower:g})')
    return parse_name(name), Block(_area(feature.get("geometry")), lower, upper)


def _level(properties: dict[str, Any], key: str) -> float:
    if key not in properties:
        raise InputError(f'no "{key}" property. Give a flight level, such as 245.')
    text = str(properties[key]).strip().upper()
    if text in _NAMED_LEVELS:
        return _NAMED_LEVELS[text]
    try:
        level = float(text.removeprefix("FL"))
    except ValueError:
        level = math.nan
    if not 0 <= level <= _HIGHEST_LEVEL:
        raise InputError(
            f'"{key}" is {describe(properties[key])}, not a flight level from 0 to {_HIGHEST_LEVEL}.'
            " Write 245 for 24,500 feet."
        )
    return level


def _area(geometry: Any) -> shapely.Geometry:
    match geometry:
        case {"type": "Polygon", "coordinates": rings}:
            area = _polygon(rings)
        case {"type": "MultiPolygon", "coordinates": list(polygons)}:
            area = shapely.union_all([_polygon(rings) for rings in polygons])
        case _:
            raise InputError('its geometry is not a "Polygon" or a "MultiPolygon" with "coordinates"')
    if area.is_empty:
        raise InputError("its polygon encloses no area")
    return area


def _polygon(rings: Any) -> shapely.Geometry:
    if not (
        isinstance(rings, list) and rings and all(isinstance(ring, list) and len(ring) >= 3 for ring in rings)
    ):
        raise InputError("a polygon is a list of rings, each a list of three or more positions")
    outline, *holes = [[_position(position) for position in ring] for ring in rings]
    return area_within(outline, holes)


def _position(position: Any) -> tuple[float, float]:
    match position:
        case [int() | float() as longitude, int() | float() as latitude, *_]:
            if abs(longitude) > 180 or abs(latitude) > 90:
                raise InputError(
                    f"[{describe(longitude)}, {describe(latitude)}] is not [longitude, latitude] in degrees."
                    " Export the layer in WGS 84."
                )
            return longitude, latitude
    raise InputError(f"a position is [longitude, latitude], not {describe(position)}")
