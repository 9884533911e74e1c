"""The periods to plan, and the options that say how demand is measured in them."""

import contextlib
import datetime as dt
import math
from typing import Any, Literal, TypeAlias

import attrs

from dacgraph._errors import InputError, InputWarning, parameter
from dacgraph.airspace._cells import DAY
from dacgraph.model._values import is_number, whole_number

Measure: TypeAlias = Literal["entries", "occupancy"]

CHOOSE_DAYS = (
    f"Choose a day with {parameter('date', 'YYYY-MM-DD')}, or plan several with {parameter('days', ...)}."
)


class OtherDaysWarning(InputWarning):
    """Traffic of other days lies outside the horizon. A batch knows better whether that is a loss."""


@attrs.frozen
class Horizon:
    """Whole days cut into periods of `period` seconds. The first `date` is None until the traffic sets it."""

    date: dt.date | None
    days: int
    period: int
    chosen: bool
    """Whether the user picked the days, which may then leave out any share of the traffic."""

    @property
    def periods(self) -> int:
        return self.days * DAY // self.period

    def dates_if(self, has_dates: object) -> list[dt.date | None]:
        """The date of each day. For a table that has no dates all days are alike, and so are None."""
        first = self.date if has_dates else None
        return [first and first + dt.timedelta(day) for day in range(self.days)]


def make_horizon(
    date: dt.date | str | None, days: int | None, period_minutes: int, max_periods: int
) -> Horizon:
    period = 60 * whole_number(parameter("period_minutes"), period_minutes, 1)
    if DAY % period:
        raise InputError(
            f"{parameter('period_minutes')} must divide the 1440 minutes of a day,"
            f" and {period_minutes} does not"
        )
    chosen = date is not None or days is not None
    horizon = Horizon(
        as_date(date), 1 if days is None else whole_number(parameter("days"), days, 1), period, chosen
    )
    if horizon.periods > max_periods:
        raise InputError(
            f"the horizon has {horizon.periods:,} periods, past the limit of {max_periods:,} periods."
            f" Plan fewer days or longer periods, or raise {parameter('max_periods')}."
        )
    if horizon.date and horizon.days > (dt.date.max - horizon.date).days:
        raise InputError(f"{parameter('date')} {horizon.date} is at the end of the calendar")
    return horizon


def amount(option: str, value: Any, *, zero: bool) -> float:
    """A number of sensible size that is above zero, or may be zero."""
    number = math.nan
    if is_number(value):
        with contextlib.suppress(OverflowError):
            number = float(value)
    if not 0 <= number <= 1e9 or (number == 0 and not zero):
        raise InputError(
            f"{option} must be a number {'from' if zero else 'above'} 0 up to 1e9, not {value!r}"
        )
    return number


def as_date(date: object) -> dt.date | None:
    if isinstance(date, dt.datetime):
        if date.time() != dt.time():
            raise InputError(
                f"{parameter('date')} must be a date without a time, not {date}: a horizon starts at 00:00"
            )
        return date.date()
    if date is None or isinstance(date, dt.date):
        return date
    try:
        return dt.date.fromisoformat(str(date))
    except ValueError:
        raise InputError(f'{parameter("date")} must be written YYYY-MM-DD, not "{date}"') from None
