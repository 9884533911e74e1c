"""One way in for every input that makes an instance."""

import contextlib
import datetime as dt
import os
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypedDict, Unpack

from dacgraph._errors import InputError, did_you_mean, parameter, text_of
from dacgraph.airspace._airspace import Airspace
from dacgraph.airspace._horizon import Measure
from dacgraph.airspace._timestamps import DateOrder
from dacgraph.io._folder import files_of, is_airspace, read_airspace
from dacgraph.io._instance_file import read_instance
from dacgraph.io._limits import DEFAULT_LIMITS, Limits
from dacgraph.io._text import StrPath
from dacgraph.model import Instance

FILE_OPTIONS = ("encoding", "date_order")
"""The options of `read` that say how to read the files, and not what instance to make of them."""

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

    See Also
    --------
    Instance : a day from rows of numbers.
    write : the way back to a file.

    Examples
    --------
    >>> import dacgraph
    >>> from dacgraph.airspace import demo_airspace
    >>> from dacgraph.io import write_airspace
    >>> write_airspace(demo_airspace(), "centre")
    >>> instance = dacgraph.read("centre", demand="occupancy", permanence=6)
    >>> instance.periods, instance.permanence
    (288, 6)
    """
    source = read_source(path, limits=limits, encoding=encoding, date_order=date_order)
    return instance_from(source, str(Path(path)), limits=limits, **options)


def read_source(
    path: StrPath,
    *,
    limits: Limits = DEFAULT_LIMITS,
    encoding: str | None = None,
    date_order: DateOrder | None = None,
) -> Airspace | Instance:
    """The slow half of `read`, for callers that make many instances from one input."""
    if is_airspace(path):
        return read_airspace(path, encoding=encoding, date_order=date_order, limits=limits)
    if Path(path).suffix.lower() in (".csv", ".tsv", ".xls", ".ods"):
        raise InputError(f"{path}: give an instance file, a whole folder of CSV files, or an .xlsx workbook")
    instance = read_instance(path, limits)
    _refuse_folder_options(path, {"encoding": encoding, "date_order": date_order})
    return instance


def instance_from(
    source: Airspace | Instance, where: str, *, limits: Limits = DEFAULT_LIMITS, **options: Any
) -> Instance:
    """The other half of `read`. `where` names the input in refusals."""
    known = InstanceOptions.__annotations__
    for option in options:
        if option not in known:
            raise InputError(f'no option "{option}".{did_you_mean(option, known)}')
    given = {option: value for option, value in options.items() if value is not None}
    if isinstance(source, Instance):
        _refuse_folder_options(where, given)
        return source.replace(**given) if given else source
    try:
        return source.to_instance(**given, max_periods=limits.periods, max_arcs=limits.arcs)
    except InputError as error:
        text = text_of(error)
        for limit in ("periods", "arcs"):
            text = text.replace(parameter(f"max_{limit}"), parameter(f"limits.{limit}"))
        names_a_table = text.startswith((f"{Path(where)}{os.sep}", f"{Path(where)}, sheet"))
        raise InputError(text if names_a_table else f"{where}: {text}") from None


def check_not_an_input(output: StrPath, inputs: Iterable[StrPath]) -> None:
    """Refuse an output that would replace one of the files that it is made from."""
    for path in inputs:
        files: list[Path] = []
        # An input that cannot be listed is refused when it is read.
        with contextlib.suppress(InputError):
            files = files_of(path)
        if any(_is_same_file(file, output) for file in files):
            raise InputError(f"{output}: this is an input too. Choose another name for the output.")


def _is_same_file(path: Path, other: StrPath) -> bool:
    try:
        return path.is_file() and path.samefile(other)
    except OSError:
        return False


def _refuse_folder_options(where: StrPath, options: Mapping[str, object]) -> None:
    for option, value in options.items():
        if value is not None and option not in _FOR_ANY_INPUT:
            given = parameter(option, False if value is False else None)
            raise InputError(f"{where}: {given} is for an airspace folder, and this is an instance file")
