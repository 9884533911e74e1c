"""Dates with times, in any usual spelling, as microseconds since 1970 in UTC."""

import contextlib
import datetime as dt
import re
from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import InputError, parameter
from dacgraph.airspace._cells import CellError, hour_of_day, plain

DateOrder: TypeAlias = Literal["day-first", "month-first"]

SECOND = 1_000_000
EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)

_MICROSECOND = dt.timedelta(microseconds=1)
_YEARS = range(1900, 3000)
_NOT_A_TIMESTAMP = "is not a date and a time. Write it like 2018-08-01T07:05:00Z."
_ISO_LINES = re.compile(r"(?:(?:19|2\d)\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,6})?Z?\n)*+", re.ASCII)
_DATE_AND_TIME = re.compile(
    r"(?P<date>.+?)(,? |t)(?P<hour>\d\d?):(?P<minute>\d\d)(:(?P<second>\d\d)([.,](?P<fraction>\d+))?)?"
    r" ?(?P<half>[ap]m)? ?(z|utc|gmt)? ?((?P<sign>[+-])(?P<hours>[01]?\d)(:?(?P<minutes>[0-5]\d))?)?",
    re.ASCII,
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.] ?(\d\d?)[-/.] ?(\d\d?)\.?", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)\.?", re.ASCII)


def check_date_order(order: object) -> None:
    if order is not None and order not in get_args(DateOrder):
        raise InputError(f'{parameter("date_order")} must be "day-first" or "month-first", not "{order}"')


def parse_clean_timestamps(cells: Sequence[object]) -> NDArray[np.int64] | None:
    """A whole column at once, if it is all plain ISO 8601 in UTC or all datetime64; otherwise None."""
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "M":
        years = cells.astype("datetime64[Y]").astype(np.int64)
        sound = ((years >= _YEARS.start - EPOCH.year) & (years < _YEARS.stop - EPOCH.year)).all()
        return cells.astype("datetime64[us]").astype(np.int64) if sound else None
    with contextlib.suppress(TypeError, ValueError):
        lines = "\n".join(cells)  # type: ignore[arg-type]
        if _ISO_LINES.fullmatch(lines + "\n") and lines.count("\n") == len(cells) - 1:
            return np.array(lines.replace("Z", "").split("\n"), "datetime64[us]").astype(np.int64)
    return None


def settled_order(cells: Iterable[object]) -> DateOrder | None:
    """The order of day and month that the first date with a number past 12 proves."""
    for cell in cells:
        if isinstance(cell, str) and (found := _YEAR_LAST.match(cell.lstrip())):
            if int(found[1]) > 12:
                return "day-first"
            if int(found[3]) > 12:
                return "month-first"
    return None


def parse_timestamp(cell: object, order: DateOrder | None) -> int:
    """One timestamp. Without an offset it is in UTC."""
    try:
        moment = cell if isinstance(cell, dt.datetime) else _moment_in(plain(cell), order)
    except CellError:
        raise
    except (ValueError, OverflowError):
        raise CellError(_NOT_A_TIMESTAMP) from None
    if moment.year not in _YEARS:
        raise CellError(f"is not between the years {_YEARS.start} and {_YEARS.stop}")
    return ((moment if moment.tzinfo else moment.replace(tzinfo=dt.UTC)) - EPOCH) // _MICROSECOND


def _moment_in(text: str, order: DateOrder | None) -> dt.datetime:
    if "T" in text or " " in text:
        with contextlib.suppress(ValueError):
            return dt.datetime.fromisoformat(text)
    found = _DATE_AND_TIME.fullmatch(text.lower()) if len(text) < 100 else None
    if not found:
        raise CellError(_NOT_A_TIMESTAMP)
    hour = hour_of_day(int(found["hour"]), found["half"])
    microsecond = int((found["fraction"] or "").ljust(6, "0")[:6])
    rest = int(found["minute"]), int(found["second"] or 0), microsecond
    ends_the_day = hour == 24 and not any(rest)
    moment = dt.datetime.combine(_date_in(found["date"], order), dt.time(0 if ends_the_day else hour, *rest))
    offset = dt.timedelta(hours=int(found["hours"] or 0), minutes=int(found["minutes"] or 0))
    return moment + dt.timedelta(days=ends_the_day) + (offset if found["sign"] == "-" else -offset)


def _date_in(text: str, order: DateOrder | None) -> dt.date:
    if found := _YEAR_FIRST.fullmatch(text):
        return dt.date(*map(int, found.groups()))
    if not (found := _YEAR_LAST.fullmatch(text)):
        return _date_in_words(text)
    first, second, year = int(found[1]), int(found[3]), int(found[4])
    # Nobody writes the month first with dots.
    if order is None and found[2] != "." and first != second:
        raise CellError(
            "may have the day or the month first, and no other date settles it."
            f" Give {parameter('date_order', 'day-first')} or {parameter('date_order', 'month-first')}."
        )
    day, month = (second, first) if order == "month-first" else (first, second)
    try:
        return dt.date(year + 2000 * (year < 100), month, day)
    except ValueError:
        raise CellError(
            f"is no date when read {order or 'day-first'} (see {parameter('date_order')})"
        ) from None


def _date_in_words(text: str) -> dt.date:
    from dateutil import parser

    if not re.search(r"[a-z]{3}", text, re.ASCII):
        raise CellError(_NOT_A_TIMESTAMP)
    # The parser fills what is missing from its default, so two defaults expose an incomplete date.
    one: dt.datetime = parser.parse(text, default=dt.datetime(2000, 1, 1), ignoretz=True)
    if one != parser.parse(text, default=dt.datetime(2004, 3, 2), ignoretz=True):
        raise CellError(_NOT_A_TIMESTAMP)
    return one.date()
