"""Dates with times, in any usual spelling, as microseconds since 1970 in UTC."""

import contextlib
import datetime as dt
import functools
import re
from collections.abc import Iterable, Sequence
from typing import Literal, TypeAlias, get_args

import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import InputError, parameter
from dacgraph.airspace._cells import HALF_OF_DAY, CellError, hour_of_day, plain

DateOrder: TypeAlias = Literal["day-first", "month-first", "year-first"]

SECOND = 1_000_000
EPOCH = dt.datetime(1970, 1, 1, tzinfo=dt.UTC)

_MICROSECOND = dt.timedelta(microseconds=1)
_BLOCK = 2**15
_YEARS = range(1900, 3000)
_NOT_A_TIMESTAMP = "is not a date and a time. Write it like 2018-08-01T07:05:00Z."
_NOT_A_DATE = "is not a date. Write it like 2018-08-01."
_ISO_LINES = re.compile(r"(?:(?:19|2\d)\d\d-\d\d-\d\d[T ]\d\d:\d\d:\d\d(?:\.\d{1,6})?Z?\n)*+", re.ASCII)
_DATE_AND_TIME = re.compile(
    r"(?P<date>.+?)(,? |t)(?P<hour>\d\d?):(?P<minute>\d\d)(:(?P<second>\d\d)([.,](?P<fraction>\d+))?)?"
    rf" ?{HALF_OF_DAY}? ?(z|utc|gmt)? ?"
    r"((?P<sign>[+-])(?P<hours>[01]?\d)(:?(?P<minutes>[0-5]\d))?)?",
    re.ASCII,
)
_YEAR_FIRST = re.compile(r"(\d{4})[-/.] ?(\d\d?)[-/.] ?(\d\d?)\.?", re.ASCII)
_YEAR_LAST = re.compile(r"(\d\d?)([-/.]) ?(\d\d?)\2 ?(\d{4}|\d\d)(?!\d)\.?", re.ASCII)


def check_date_order(order: object) -> None:
    if order is not None and order not in get_args(DateOrder):
        raise InputError(
            f'{parameter("date_order")} must be "day-first", "month-first" or "year-first", not "{order}"'
        )


def parse_clean_timestamps(cells: Sequence[object]) -> NDArray[np.int64] | None:
    """A whole column at once, if it is all plain ISO 8601 in UTC or all datetime64; otherwise None."""
    if isinstance(cells, np.ndarray) and cells.dtype.kind == "M":
        years = cells.astype("datetime64[Y]").astype(np.int64)
        sound = ((years >= _YEARS.start - EPOCH.year) & (years < _YEARS.stop - EPOCH.year)).all()
        return cells.astype("datetime64[us]").astype(np.int64) if sound else None
    parsed = np.empty(len(cells), "datetime64[us]")
    # In blocks, which take little memory and let a signal in.
    for first in range(0, len(cells), _BLOCK):
        block = cells[first : first + _BLOCK]
        try:
            lines = "\n".join(block)  # type: ignore[arg-type]
            if not (_ISO_LINES.fullmatch(lines + "\n") and lines.count("\n") == len(block) - 1):
                return None
            parsed[first : first + _BLOCK] = lines.replace("Z", "").split("\n")
        except (TypeError, ValueError):
            return None
    return parsed.view(np.int64)


def settled_order(cells: Iterable[object]) -> DateOrder | None:
    """The order of day and month that the first date with a number past 12 proves."""
    for cell in cells:
        if isinstance(cell, str) and (found := _YEAR_LAST.match(cell.lstrip())):
            if int(found[1]) > 12:
                return "day-first"
            if int(found[3]) > 12:
                return "month-first"
    return None


def may_start_with_year(cells: Iterable[object]) -> str | None:
    """The first of the cells, if all are like 24-06-14: a date with the year last, and with it first too."""
    dates: dict[str, str] = {}
    for cell in cells:
        if isinstance(cell, str) and (found := _YEAR_LAST.match(cell.lstrip())):
            if len(found[1]) != 2 or len(found[4]) != 2:
                return None
            dates.setdefault(found[0], cell)
    try:
        readings = [(_date_in(text, "year-first"), text) for text in dates]
    except CellError:
        return None
    return next((dates[text] for date, text in readings if date.day != date.year % 100), None)


def parse_date(cell: object, order: DateOrder | None) -> dt.date:
    """A date, which a spreadsheet or a DataFrame may hold as its midnight."""
    is_bare = ":" not in str(cell) and not isinstance(cell, dt.datetime)
    try:
        moment = EPOCH + _MICROSECOND * parse_timestamp(f"{cell} 00:00" if is_bare else cell, order)
    except CellError as error:
        raise CellError(_NOT_A_DATE if str(error) == _NOT_A_TIMESTAMP else str(error)) from None
    if moment.time() != dt.time():
        raise CellError(_NOT_A_DATE)
    return moment.date()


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
        return _date_in_words(text, order == "year-first")
    first, second, year = int(found[1]), int(found[3]), int(found[4])
    if order == "year-first" and len(found[4]) == 2:
        first, year = year, first
    # Nobody writes the month first with dots.
    if order is None and found[2] != "." and first != second:
        raise CellError(
            "may have the day or the month first, and no other date settles it."
            f" Give {parameter('date_order', 'day-first')} or {parameter('date_order', 'month-first')}"
            + (f", or {parameter('date_order', 'year-first')}." if year < 100 else ".")
        )
    day, month = (second, first) if order == "month-first" else (first, second)
    try:
        return dt.date(year + 2000 * (year < 100), month, day)
    except ValueError:
        raise CellError(
            f"is no date when read {order or 'day-first'} (see {parameter('date_order')})"
        ) from None


def _date_in_words(text: str, is_year_first: bool) -> dt.date:
    from dateutil import parser

    if not re.search(r"[a-z]{3}", text, re.ASCII):
        raise CellError(_NOT_A_TIMESTAMP)
    # The parser fills what is missing from its default, so two defaults expose an incomplete date.
    parse = functools.partial(parser.parse, text, ignoretz=True, yearfirst=is_year_first)
    one: dt.datetime = parse(default=dt.datetime(2000, 1, 1))
    if one != parse(default=dt.datetime(2004, 3, 2)):
        raise CellError(_NOT_A_TIMESTAMP)
    return one.date()
