"""One parser for each kind of NEST file. Each yields (name, definition) pairs."""

import datetime
import re
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple, TypeAlias

from dacgraph.io._limits import Limits
from dacgraph.io._nest._lines import Line, check_count, read_lines, records

MINUTES_PER_DEGREE = 60
MINUTES_PER_DAY = 24 * 60
_CLOCK = re.compile(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::00|:59)?")

Outline: TypeAlias = list[tuple[float, float]]  # longitude and latitude, in degrees


class Opening(NamedTuple):
    """A configuration is open from minute `start` of the day up to but not minute `end`."""

    start: int
    end: int
    configuration: str


class Slice(NamedTuple):
    """The levels of a block that a sector has, or gives up."""

    block: str
    lower: float
    upper: float
    subtracted: bool


def parse_cfg(path: Path, limits: Limits) -> Iterator[tuple[str, dict[str, list[str]]]]:
    """For each centre, the sectors of each configuration."""
    centres: dict[str, dict[str, list[str]]] = defaultdict(dict)
    for line in read_lines(path, limits):
        centre, configuration, sector = line.laid_out("centre;configuration;sector")
        sectors = centres[centre].setdefault(configuration, [])
        if sector not in sectors:
            sectors.append(sector)
    yield from centres.items()


def parse_cos(path: Path, limits: Limits, centre: str) -> Iterator[tuple[datetime.date, list[Opening]]]:
    """For each day, the openings of one centre in order of time."""
    days: dict[datetime.date, dict[Opening, Line]] = defaultdict(dict)
    for line in read_lines(path, limits):
        day, owner, first, last, configuration = line.laid_out("date;centre;start;end;configuration")
        if owner == centre:
            opening = Opening(_minute(line, first), _minute(line, last) + 1, configuration)
            if opening.end <= opening.start:
                raise line.error(f"the opening ends at {last}, before its start at {first}")
            days[_date(line, day)][opening] = line
    for date, lines in days.items():
        openings = sorted(lines)
        for earlier, later in pairwise(openings):
            if later.start < earlier.end:
                raise lines[later].error(f"this opening overlaps the one on line {lines[earlier].number}")
        yield date, openings


def parse_spc(path: Path, limits: Limits) -> Iterator[tuple[str, list[str]]]:
    """The members of each collapsed sector."""
    for heading, members in records(read_lines(path, limits), lambda line: line.fields[0] == "A"):
        _, sector, _, _, count = heading.laid_out("A;sector;_;_;count")
        names = [line.laid_out("S;member")[1] for line in members]
        check_count(heading, sector, count, members)
        yield sector, names


def parse_sls(path: Path, limits: Limits) -> Iterator[tuple[str, list[Slice]]]:
    """The slices of each elementary sector."""
    sectors = defaultdict(list)
    for line in read_lines(path, limits, separator=None):
        sector, sign, block, lower, upper = line.laid_out("sector sign block lower upper")
        sectors[sector].append(_slice(line, block, sign, lower, upper))
    yield from sectors.items()


def parse_gsl(path: Path, limits: Limits) -> Iterator[tuple[str, list[Slice]]]:
    """The slices of each elementary sector."""
    for heading, members in records(read_lines(path, limits), lambda line: line.fields[0] == "S"):
        _, sector, _, count = heading.laid_out("S;sector;_;count")
        slices = [_slice(line, *line.laid_out("A;block;sign;lower;upper")[1:]) for line in members]
        check_count(heading, sector, count, members)
        yield sector, slices


def parse_are(path: Path, limits: Limits) -> Iterator[tuple[str, Outline]]:
    """The outline of each block."""
    for heading, members in records(
        read_lines(path, limits, separator=None), lambda line: len(line.fields) > 2
    ):
        if len(heading.fields) < 15:
            raise heading.error(
                "expected a heading of 15 fields, from the count of points to the block's name"
            )
        outline = [_point(line, line.laid_out("latitude longitude"), MINUTES_PER_DEGREE) for line in members]
        check_count(heading, heading.fields[-1], heading.fields[0], members)
        yield heading.fields[-1], outline


def parse_gar(path: Path, limits: Limits) -> Iterator[tuple[str, Outline]]:
    """The outline of each block."""
    for heading, members in records(read_lines(path, limits), lambda line: line.fields[0] == "A"):
        _, block, count = heading.laid_out("A;block;count")
        outline = [_point(line, line.laid_out("P;latitude;longitude")[1:], 1) for line in members]
        check_count(heading, block, count, members)
        yield block, outline


def _point(line: Line, fields: list[str], per_degree: int) -> tuple[float, float]:
    latitude, longitude = fields
    return (
        line.number_in(longitude, "longitude", 360 * per_degree) / per_degree,
        line.number_in(latitude, "latitude", 90 * per_degree) / per_degree,
    )


def _slice(line: Line, block: str, sign: str, lower: str, upper: str) -> Slice:
    if sign not in ("+", "-"):
        raise line.error(f'the sign is "{sign:.40}", not + or -')
    levels = line.number_in(lower, "lower level"), line.number_in(upper, "upper level")
    if levels[1] < levels[0]:
        raise line.error(f"the upper level {upper} is below the lower level {lower}")
    return Slice(block, *levels, subtracted=sign == "-")


def _minute(line: Line, field: str) -> int:
    if field == "24:00":
        return MINUTES_PER_DAY - 1
    if not (match := _CLOCK.fullmatch(field)):
        raise line.error(f'"{field:.40}" is not a time as HH:MM')
    return 60 * int(match[1]) + int(match[2])


def _date(line: Line, field: str) -> datetime.date:
    try:
        return datetime.datetime.strptime(field, "%d/%m/%Y").date()
    except ValueError:
        raise line.error(f'"{field:.40}" is not a date as dd/mm/yyyy') from None
