"""Demand against capacity, by sector and period."""

import datetime as dt

import attrs
import numpy as np
from numpy.typing import NDArray


def _read_only(values: NDArray[np.float64]) -> NDArray[np.float64]:
    values = np.array(values, np.float64)
    values.setflags(write=False)
    return values


@attrs.frozen(eq=False, kw_only=True)
class Load:
    """Demand against capacity, for every sector that some configuration opens. `Airspace.load` makes it.

    Attributes
    ----------
    sectors : tuple of str
        The names of the arrays' rows.
    demand, capacity, excess : numpy.ndarray
        A row for each sector and a column for each period. The capacity is scaled, and the excess is what
        the sector would add to a plan's cost if it were open.
    period_minutes : int
        The length of a period.
    date : datetime.date or None
        The date of the first period, if the traffic has one.

    Examples
    --------
    >>> from dacgraph.airspace import Airspace
    >>> airspace = Airspace(
    ...     configurations={"one": ["A"]}, capacities={"A": 44}, demand=[("A", "12:00", "24:00", 31)]
    ... )
    >>> load = airspace.load(capacity_scale=0.7, period_minutes=720)
    >>> load.sectors, load.demand.tolist(), load.capacity.tolist(), load.excess.tolist()
    (('A',), [[0.0, 31.0]], [[30.8, 30.8]], [[0.0, 0.2]])
    """

    sectors: tuple[str, ...]
    demand: NDArray[np.float64] = attrs.field(converter=_read_only, repr=False)
    capacity: NDArray[np.float64] = attrs.field(converter=_read_only, repr=False)
    excess: NDArray[np.float64] = attrs.field(converter=_read_only, repr=False)
    period_minutes: int
    date: dt.date | None
