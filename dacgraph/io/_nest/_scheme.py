"""The operated scheme and the staffing that it shows, for the day of the traffic."""

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import Any

from dacgraph._errors import quoted, warn
from dacgraph.io._nest._centre import NestCentre
from dacgraph.io._nest._parsers import Opening
from dacgraph.model._clock import clock


def scheme_tables(
    schemes: Mapping[dt.date, Sequence[Opening]], centre: NestCentre, date: dt.date, days: int
) -> tuple[dt.date | None, dict[str, Any]]:
    """The day of the scheme that suits `date` best, and its tables as arguments for `Airspace`."""
    if not schemes:
        warn(f"{centre.name}: no .cos file has its opening scheme, so staffing is not limited")
        return None, {}
    # Traffic follows the week, so the same weekday is a better stand-in than the day before.
    day = min(schemes, key=lambda day: (day.weekday() != date.weekday(), abs(day - date), day))
    if day != date or days > 1:
        traffic = f"of {date}" if days == 1 else f"of {days} days from {date}"
        warn(
            f"{centre.name}: the opening scheme is of {day} and the traffic {traffic}. On different days,"
            " comparing a plan with the operated scheme says nothing of how well the centre did."
        )
    tables = {"staffing": _staffing(schemes[day], centre), "operated": _operated(schemes[day], centre)}
    return day, {name: rows for name, rows in tables.items() if rows}


def _operated(openings: Sequence[Opening], centre: NestCentre) -> list[tuple[str, str, str]]:
    if lost := {opening.configuration for opening in openings} - centre.configurations.keys():
        warn(f"{centre.name}: the operated scheme lacks the times of {quoted(lost)}, which are not imported")
    return [(clock(start), clock(end), name) for start, end, name in openings if name not in lost]


def _staffing(openings: Sequence[Opening], centre: NestCentre) -> list[tuple[str, str, int]]:
    """As many sectors as were open, but never so few that no imported configuration fits."""
    staffed = [(start, end, centre.sizes[name]) for start, end, name in openings if name in centre.sizes]
    fewest = min(map(len, centre.configurations.values()))
    if any(size < fewest for _, _, size in staffed):
        warn(f"{centre.name}: staffing below {fewest} sectors is raised, to fit an imported configuration")
    return [(clock(start), clock(end), max(size, fewest)) for start, end, size in staffed]
