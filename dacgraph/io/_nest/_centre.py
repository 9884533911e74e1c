"""One control centre of an export: the configurations that can be planned with, and their sectors' shapes."""

import graphlib
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from functools import partial

import attrs

from dacgraph._errors import InputError, did_you_mean, quoted, warn
from dacgraph.airspace._cells import is_blank
from dacgraph.airspace._geometry import Block, area_within
from dacgraph.airspace._records import LAYOUTS
from dacgraph.io._csv import read_table
from dacgraph.io._limits import Limits
from dacgraph.io._nest._export import Export
from dacgraph.io._text import StrPath

_NO_CAPACITY = 999
_listed = partial(quoted, most=40)  # enough to say exactly what a centre lacks


@attrs.frozen
class NestCentre:
    name: str
    configurations: dict[str, list[str]]
    """Those that can be planned with."""
    sizes: dict[str, int]
    """The number of sectors in every configuration, usable or not."""
    collapsed: dict[str, list[str]]
    capacities: dict[str, float]
    shapes: dict[str, list[Block]]
    left_out: dict[str, int]


def read_centre(export: Export, name: str, capacities_file: StrPath | None) -> NestCentre:
    centres = export.centres()
    if name not in centres:
        advice = did_you_mean(name, centres) or f" It has {_listed(centres)}."
        raise InputError(f'{export.folder}: no centre "{name}" in the .cfg file.{advice}')
    configurations = centres[name]
    parts = _elementary_parts(_opened(configurations), export)
    capacities_file = capacities_file or export.capacities_file()
    capacities = _declared_capacities(capacities_file, export.limits)

    partitions = _partitions(configurations, parts)
    if partitions != configurations and not export.files(".spc"):
        raise InputError(
            f'{export.folder}: no .spc file, which must define the collapsed sectors of "{name}"'
        )
    if not partitions:
        raise InputError(
            f'{export.folder}: in every configuration of "{name}" two sectors overlap. Check the .spc file.'
        )
    lacking = [sector for sector in _opened(partitions) if sector not in capacities]
    usable = {key: sectors for key, sectors in partitions.items() if capacities.keys() >= set(sectors)}
    if not usable:
        raise InputError(
            f'{capacities_file}: every configuration of "{name}" has a sector with no capacity (no row, or'
            f" {_NO_CAPACITY}). Give the capacities of {_listed(lacking)}."
        )
    opened = _opened(usable)
    shapes = _shapes(export, name, sorted({part for sector in opened for part in parts[sector]}))

    if uneven := configurations.keys() - partitions.keys():
        warn(f"{name}: left out {_listed(uneven)}: overlapping sectors, or another extent than the rest")
    if undeclared := partitions.keys() - usable.keys():
        warn(f"{name}: left out {_listed(undeclared)}: no capacity is declared for {_listed(lacking)}")
    return NestCentre(
        name=name,
        configurations=usable,
        sizes={key: len(sectors) for key, sectors in configurations.items()},
        collapsed={sector: parts[sector] for sector in opened if parts[sector] != [sector]},
        capacities={sector: capacities[sector] for sector in opened},
        shapes=shapes,
        left_out={
            "configurations that do not partition the airspace": len(uneven),
            "configurations with a sector that has no capacity": len(undeclared),
        },
    )


def _opened(configurations: Mapping[str, Sequence[str]]) -> list[str]:
    return list(dict.fromkeys(sector for sectors in configurations.values() for sector in sectors))


def _elementary_parts(sectors: Iterable[str], export: Export) -> dict[str, list[str]]:
    """The elementary sectors of each sector. A member of a collapsed sector may itself be collapsed."""
    collapsed = export.collapsed()
    members: dict[str, list[str]] = {}
    waiting = list(sectors)
    while waiting:
        if (sector := waiting.pop()) not in members:
            members[sector] = [] if collapsed.get(sector) == [sector] else collapsed.get(sector, [])
            waiting += members[sector]
    parts: dict[str, list[str]] = {}
    try:
        for sector in graphlib.TopologicalSorter(members).static_order():
            parts[sector] = sorted({part for member in members[sector] for part in parts[member]}) or [sector]
    except graphlib.CycleError as error:
        cycle = " in ".join(error.args[1])
        raise InputError(
            f"{export.folder}: the .spc file makes a sector a member of itself: {cycle}"
        ) from None
    return parts


def _declared_capacities(path: StrPath, limits: Limits) -> dict[str, float]:
    table = read_table(path, LAYOUTS["capacities"], limits=limits)
    if not all(map(is_blank, table.columns.get("date", ()))):
        warn(f'{path}: the import takes one capacity for all days, and does not read the column "date"')
    if table.columns.keys() & {"from", "to"}:
        raise InputError(
            f'{path}: the import takes all-day capacities. Add rows with "from" and "to" to its result.'
        )
    capacities: dict[str, float] = {}
    for row, (sector, capacity) in enumerate(
        zip(table.names("sector"), table.numbers("capacity"), strict=True)
    ):
        if capacities.setdefault(sector, capacity) != capacity:
            raise table.error(
                row, f'the capacity of "{sector}" is given twice: {capacities[sector]:g} and {capacity:g}'
            )
    return {sector: capacity for sector, capacity in capacities.items() if capacity != _NO_CAPACITY}


def _partitions(
    configurations: Mapping[str, list[str]], parts: Mapping[str, list[str]]
) -> dict[str, list[str]]:
    """The configurations that cover, once each, the elementary sectors that most of them cover."""
    covers = {}
    for name, sectors in configurations.items():
        covered = [part for sector in sectors for part in parts[sector]]
        if len(set(covered)) == len(covered):
            covers[name] = frozenset(covered)
    votes = Counter(covers.values())
    whole = max(votes, key=lambda cover: (votes[cover], len(cover)), default=None)
    return {name: configurations[name] for name, cover in covers.items() if cover == whole}


def _shapes(export: Export, centre: str, sectors: Sequence[str]) -> dict[str, list[Block]]:
    slices, outlines = export.slices(), export.outlines()
    blocks = {piece.block for sector in sectors for piece in slices.get(sector, ())}
    missing = []
    if shapeless := [sector for sector in sectors if not slices.get(sector)]:
        missing.append(f"No .sls, .gsl or .spc file defines the sectors {_listed(shapeless)}.")
    if undrawn := [block for block in blocks if len(outlines.get(block, ())) < 3]:
        missing.append(f"No .are or .gar file has an outline of the blocks {_listed(undrawn)}.")
    if missing:
        raise InputError(f'{export.folder}: the geometry of "{centre}" is incomplete. {" ".join(missing)}')
    areas = {block: area_within(outlines[block]) for block in blocks}
    return {
        sector: [
            Block(areas[piece.block], piece.lower, piece.upper, piece.subtracted) for piece in slices[sector]
        ]
        for sector in sectors
    }
