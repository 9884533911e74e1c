"""An x axis in hours, marked as a clock, or by day where the view is long."""

import math

from matplotlib.axes import Axes
from matplotlib.ticker import Locator

from dacgraph.model._clock import clock
from dacgraph.report._style import inches

_STEP_MINUTES = (1, 5, 10, 15, 30, 60, 120, 180, 360, 720)
_DAY_MINUTES = 1440
_INCHES_PER_TICK = 0.6


def set_time_axis(ax: Axes, periods: int, period_minutes: float) -> None:
    ticks = _ClockTicks(ax, period_minutes)
    ax.xaxis.set_major_locator(ticks)
    ax.xaxis.set_major_formatter(ticks.label)
    ax.set_xlim(0, periods * period_minutes / 60)


class _ClockTicks(Locator):
    def __init__(self, ax: Axes, period_minutes: float) -> None:
        self._ax, self._finest = ax, min(period_minutes, 60)

    def __call__(self) -> list[float]:
        step = self._step_minutes()
        first, last = (round(hours * 60 / step, 6) for hours in self._ax.get_xbound())
        return [count * step / 60 for count in range(math.ceil(first), math.floor(last) + 1)]

    def label(self, hours: float, _place: float) -> str:
        return clock(hours * 60) if self._step_minutes() < _DAY_MINUTES else f"day {int(hours // 24) + 1}"

    def _step_minutes(self) -> int:
        first, last = self._ax.get_xbound()
        least = max(60 * (last - first) / max(2, inches(self._ax)[0] / _INCHES_PER_TICK), self._finest)
        whole_days = math.ceil(least / _DAY_MINUTES) * _DAY_MINUTES
        return next((step for step in _STEP_MINUTES if step >= least), whole_days)
