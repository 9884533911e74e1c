"""Capacities carry no unit, so hourly ones would pass unseen against demand that is counted otherwise."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import parameter, warn

HOUR = 60
_USUAL_HOURLY_CAPACITIES = (18, 70)
# If most sectors have hours further above their capacity than this, it is one for a shorter time.
_MOST_USUAL_PEAK_LOAD = 1.8
# A sector holds about as many flights at once as enter it in so many minutes.
_MINUTES_INSIDE = 15


def report_hourly_capacities(
    source: str,
    capacity: NDArray[np.float64],
    scale: float,
    demand: NDArray[Any],
    hourly: NDArray[Any],
    window: float | None,
) -> None:
    """`demand` is of entries in `window` minutes, or else occupancy. `hourly` is of entries in an hour."""
    share = (window or _MINUTES_INSIDE) / HOUR
    if scale == 0 or abs(np.log(scale / share)) < abs(np.log(scale)):
        return  # the scale is nearer to the conversion than to 1
    usual, (least, most) = np.median(capacity, axis=1), _USUAL_HOURLY_CAPACITIES
    is_swamped = np.median(hourly.max(axis=1) - _MOST_USUAL_PEAK_LOAD * usual) > 0
    look_hourly = least <= np.median(usual) <= most and not is_swamped
    hides_all = (hourly > scale * capacity).any() and not (demand > scale * capacity).any()
    if not (look_hourly or hides_all):
        return
    if window is None:
        counted, advice = "the flights inside a sector", "give capacities for that instead"
    else:
        counted = f"entries in {window:g} minutes"
        advice = f"give {parameter('capacity_scale', float(f'{scale * share:.3g}'))}"
    warn(
        f"{source}: the capacities look like entries an hour, and the demand counts {counted}."
        f" If they are hourly, {advice}."
    )
