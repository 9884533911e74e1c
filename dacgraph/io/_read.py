"""One way in for every input that makes an instance."""

import datetime as dt
from pathlib import Path
from typing import Any, TypedDict, Unpack

from dacgraph._errors import InputError, did_you_mean
from dacgraph.airspace._horizon import Measure
from dacgraph.airspace._timestamps import DateOrder
from dacgraph.io._folder import is_airspace, read_airspace
from dacgraph.io._instance_file import read_instance
from dacgraph.io._limits import DEFAULT_LIMITS, Limits
from dacgraph.io._text import StrPath
from dacgraph.model import Instance

_FOR_ANY_INPUT = ("permanence", "quiescence")


class InstanceOptions(TypedDict, total=False):
    """The options of `Airspace.to_instance`, but for its limits."""

    demand: Measure | None
    window: float | None
    capacity_scale: float
    date: dt.date | str | None
    days: int | None
    period_minutes: int
    max_change: int | None
    staffing: bool
    demand_margin: float | None
    permanence: int
    quiescence: int


def read(
    path: StrPath,
    *,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
    limits: Limits = DEFAULT_LIMITS,
    **options: Unpack[InstanceOptions],
) -> Instance:
    """Read an instance file, an airspace folder or an .xlsx workbook.

    Parameters
    ----------
    path : path-like
        What to read.
    encoding, date_order : str, optional
        As in `dacgraph.io.read_airspace`.
    limits : Limits
        The largest input to accept.
    **options
        Those of `dacgraph.airspace.Airspace.to_instance`; None stands for the default. An instance file
        takes only `permanence` and `quiescence`, which override its own.

    Raises
    ------
    InputError
        If the input or an option cannot be used. The message names the file, the place and the cause.

    Examples
    --------
    >>> import dacgraph
    >>> from dacgraph.io import demo_airspace, write_airspace
    >>> write_airspace(demo_airspace(), "centre")
    >>> instance = dacgraph.read("centre", demand="occupancy", permanence=6)
    >>> instance.periods, instance.permanence
    (288, 6)
    """
    for option in options:
        if option not in InstanceOptions.__annotations__:
            raise InputError(f'no option "{option}".{did_you_mean(option, InstanceOptions.__annotations__)}')
    given: dict[str, Any] = {option: value for option, value in options.items() if value is not None}
    if is_airspace(path):
        airspace = read_airspace(path, encoding=encoding, date_order=date_order, limits=limits)
        try:
            return airspace.to_instance(**given, max_periods=limits.periods, max_arcs=limits.arcs)
        except InputError as error:
            raise InputError(
                str(error) if str(error).startswith(str(Path(path))) else f"{path}: {error}"
            ) from None
    if Path(path).suffix.lower() in (".csv", ".tsv", ".xls", ".ods"):
        raise InputError(f"{path}: give an instance file, a whole folder of CSV files, or an .xlsx workbook")
    instance = read_instance(path, limits)
    for option, value in {**given, "encoding": encoding, "date_order": date_order}.items():
        if value is not None and option not in _FOR_ANY_INPUT:
            flag = "--no-staffing" if option == "staffing" else "--" + option.replace("_", "-")
            raise InputError(f"{path}: {flag} is for an airspace folder, and this is an instance file")
    return instance.replace(**given) if given else instance
