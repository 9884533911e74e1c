"""Where a plan's open sectors have more demand than capacity."""

from typing import NamedTuple

import numpy as np

from dacgraph._errors import InputError
from dacgraph.airspace._load import Load
from dacgraph.model import Result
from dacgraph.model._clock import clock
from dacgraph.model._dag import BoolArray
from dacgraph.report._style import require_kind, stretches

_MEND = "make both from one airspace, with the same options"


class Overload(NamedTuple):
    """A stretch in which one open sector is overloaded, with the figures of its worst period."""

    sector: str
    start: str
    end: str
    demand: float
    capacity: float
    excess: float


def open_sectors(load: Load, result: Result | None) -> BoolArray:
    """By sector and period, whether the plan opens it. Without a plan, all count as open."""
    require_kind(load, Load, "Airspace.load")
    if result is not None:
        require_kind(result, Result, "solve")
    if result is None or result.plan is None:
        return np.ones(load.demand.shape, dtype=bool)
    day, row_of = result.instance, {sector: row for row, sector in enumerate(load.sectors)}
    same_periods = (day.periods, day.period_minutes) == (load.demand.shape[1], load.period_minutes)
    runs = result.runs
    if not same_periods or not all(run.sectors and row_of.keys() >= set(run.sectors) for run in runs):
        raise InputError(f"the load and the result differ in their periods or sectors: {_MEND}")
    is_open = np.zeros(load.demand.shape, dtype=bool)
    for run in runs:
        is_open[[row_of[sector] for sector in run.sectors or ()], run.first - 1 : run.last] = True
    return is_open


def overloads(load: Load, result: Result) -> list[Overload]:
    """In order of time."""
    excess = load.excess * open_sectors(load, result)
    planned = np.array([result.instance.excess[name][place] for place, name in enumerate(result.plan or ())])
    # A past may hold periods that are not available, and have no excess to compare.
    if not (np.isnan(planned) | np.isclose(planned, excess.sum(axis=0))).all():
        raise InputError(f"the load does not add up to the plan's excess: {_MEND}")
    is_overloaded = excess > 0
    found = sorted(
        (start, row, end)
        for row in np.flatnonzero(is_overloaded.any(axis=1)).tolist()
        for overloaded, start, end in stretches(is_overloaded[row].tolist())
        if overloaded
    )
    return [_overload(load, row, start, end) for start, row, end in found]


def _overload(load: Load, row: int, start: int, end: int) -> Overload:
    excess = load.excess[row, start:end]
    worst = start + excess.argmax()
    return Overload(
        sector=load.sectors[row],
        start=clock(start * load.period_minutes),
        end=clock(end * load.period_minutes),
        demand=load.demand[row, worst],
        capacity=load.capacity[row, worst],
        excess=excess.sum(),
    )
