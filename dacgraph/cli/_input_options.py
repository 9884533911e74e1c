"""The options that say how an input is read."""

import datetime as dt
from collections.abc import Collection
from pathlib import Path
from typing import Annotated, Any, Literal

import attrs
from typer import Argument, Option

from dacgraph.airspace import Airspace, Load
from dacgraph.airspace._horizon import as_date
from dacgraph.airspace._timestamps import DateOrder
from dacgraph.cli._groups import Group, flag
from dacgraph.io._limits import DEFAULT_LIMITS, Limits
from dacgraph.io._read import FILE_OPTIONS, instance_from, read_source
from dacgraph.model import Instance
from dacgraph.model._values import whole_number

_FOR_THE_LOAD = ("demand", "window", "capacity_scale", "date", "days", "period_minutes", "staffing")

InputArgument = Annotated[
    Path,
    Argument(
        metavar="INPUT", help="An instance file, an airspace folder (zipped or not) or an .xlsx workbook."
    ),
]
DateOrderOption = Annotated[
    DateOrder | None,
    Option(metavar="ORDER", help="For a date like 01/08/18: day-first, month-first or year-first."),
]
DaysOption = Annotated[int | None, Option(metavar="N", help="Days to take, from that one on (1).")]
_ArcsOption = Annotated[int | None, Option(metavar="N", help=f"Arcs ({DEFAULT_LIMITS.arcs:,}).")]


@attrs.frozen
class _SizeOptions(Group):
    """A command offers only the limits that its input can pass."""

    panel = "Limits on the input"

    max_unzipped_bytes: Annotated[
        int | None, Option(metavar="N", help=f"Size of a file ({DEFAULT_LIMITS.unzipped_bytes:,}).")
    ]

    def value(self) -> Limits:
        given = self.given().items()
        return Limits(**{name.removeprefix("max_"): whole_number(flag(name), n, 1) for name, n in given})


@attrs.frozen
class GraphLimitOptions(_SizeOptions):
    max_arcs: _ArcsOption


@attrs.frozen
class FileLimitOptions(_SizeOptions):
    max_json_depth: Annotated[
        int | None, Option(metavar="N", help=f"Nesting in JSON ({DEFAULT_LIMITS.json_depth}).")
    ]


@attrs.frozen
class LimitOptions(FileLimitOptions):
    max_periods: Annotated[int | None, Option(metavar="N", help=f"Periods ({DEFAULT_LIMITS.periods:,}).")]
    max_arcs: _ArcsOption


@attrs.frozen
class FolderOptions(Group):
    """Keyword arguments of `dacgraph.read`."""

    panel = "Airspace folders"

    demand: Annotated[
        Literal["entries", "occupancy"] | None,
        Option(metavar="MEASURE", help="What to count: entries (the default) or occupancy."),
    ]
    window: Annotated[float | None, Option(metavar="MINUTES", help="How far ahead entries are counted (60).")]
    capacity_scale: Annotated[float | None, Option(metavar="FACTOR", help="Multiply every capacity (1).")]
    max_change: Annotated[int | None, Option(metavar="N", help="A switch opens at most N sectors.")]
    staffing: Annotated[bool | None, Option("--staffing/--no-staffing", help="Obey staffing.csv, or not.")]
    demand_margin: Annotated[
        float | None,
        Option(metavar="PART", help="For --gamma: demand may be higher, by 15% if PART is 0.15."),
    ]
    date: Annotated[str | None, Option(metavar="YYYY-MM-DD", help="The day of the traffic to take.")]
    days: DaysOption
    period_minutes: Annotated[int | None, Option(metavar="N", help="The length of a period (5).")]
    date_order: DateOrderOption
    encoding: Annotated[
        str | None, Option(metavar="NAME", help="The code page of CSV files, such as cp1250.")
    ]


@attrs.frozen
class Reading(Group):
    folder: FolderOptions
    limits: LimitOptions

    def arguments(self) -> dict[str, Any]:
        """For `dacgraph.read`."""
        return self.folder.given() | {"limits": self.limits.value()}

    def source(self, path: Path) -> Airspace | Instance:
        return read_source(path, limits=self.limits.value(), **self._only(FILE_OPTIONS))

    def instance(self, source: Airspace | Instance, where: str, **changes: Any) -> Instance:
        options = {name: value for name, value in self.arguments().items() if name not in FILE_OPTIONS}
        return instance_from(source, where, **options | changes)

    def load(self, airspace: Airspace) -> Load:
        return airspace.load(**self._only(_FOR_THE_LOAD), max_periods=self.limits.value().periods)

    def dates(self, source: Airspace | Instance) -> str | None:
        """The days that are planned, in words."""
        dates = source.dates if isinstance(source, Airspace) else ()
        if (first := as_date(self.folder.date) or next(iter(dates), None)) is None:
            return None
        later = (self.folder.days or 1) - 1
        return f"{first} to {first + dt.timedelta(later)}" if later else str(first)

    def for_plans(self) -> dict[str, Any]:
        """For `read_plan`."""
        return self._only(("encoding", "limits"))

    def _only(self, names: Collection[str]) -> dict[str, Any]:
        return {name: value for name, value in self.arguments().items() if name in names}
