"""Names, numbers and times of day, as people type them and spreadsheets save them."""

import datetime as dt
import decimal
import numbers
import re
import unicodedata
from fractions import Fraction

from dacgraph.model._clock import clock

DAY = 86_400
"""Seconds in a day."""

HALF_OF_DAY = r"((?P<half>[ap])\.? ?m\.?)"
"""A pattern for am and pm, as English and Spanish write them."""

_LARGEST = 1e12
_NUMBER = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?", re.ASCII | re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}(?P<mark>[ ',.])\d{3}((?P=mark)\d{3})*(?!(?P=mark))([.,]\d+)?")
_THOUSANDS_OR_DECIMALS = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_CLOCK = re.compile(
    r"(?P<hours>\d{1,9})[:h](?P<minutes>[0-5]\d)(:(?P<seconds>[0-5]\d)([.,]0+)?)?"
    rf" ?{HALF_OF_DAY}? ?(z|utc)?",
    re.ASCII,
)
_TOTAL = re.compile(r"((grand|sub) ?)?(tota+l[es]?|sum(a|me)?|somme|gesamt(summe)?)( general)?\W*", re.I)
# By year, in each of a spreadsheet's two calendars.
_DAY_ZERO = {1899: dt.datetime(1899, 12, 31), 1900: dt.datetime(1899, 12, 31), 1904: dt.datetime(1904, 1, 1)}


class CellError(ValueError):
    """What is wrong with one cell. Whoever holds the table adds the place, and makes it an InputError."""


def is_blank(cell: object) -> bool:
    """Whether a cell holds nothing: white space, None, or a missing value of NumPy or pandas."""
    if isinstance(cell, str):
        return not cell.strip()
    return cell is None or str(cell) in ("nan", "NaT", "<NA>")


def is_total(cell: object) -> bool:
    """Whether a cell is the label of a row of totals."""
    return isinstance(cell, str) and bool(_TOTAL.fullmatch(cell.strip()))


def shown(cell: object) -> str:
    """A cell in quotes, short enough for a message."""
    text = "".join(char if char.isprintable() else ascii(char)[1:-1] for char in str(cell).strip()[:61])
    return f'"{text}"' if len(text) <= 60 else f'"{text[:57]}..."'


def plain(cell: object) -> str:
    """A cell's text, with one kind of space and of minus, and no padding."""
    return " ".join(str(cell).split()).replace("\N{MINUS SIGN}", "-")


def parse_name(cell: object) -> str:
    if isinstance(cell, str):
        return unicodedata.normalize("NFC", cell.strip())
    if isinstance(cell, numbers.Real):
        # Spreadsheets and DataFrames turn the name 12 into 12.0.
        return str(cell).removesuffix(".0")
    raise CellError("is not a name. Write it as text.")


def is_grouped_or_decimal(cell: object) -> bool:
    """Whether a cell is like 1.250, whose mark may set off thousands or decimals."""
    return isinstance(cell, str) and bool(_THOUSANDS_OR_DECIMALS.fullmatch(cell.strip()))


def decimal_mark(cell: object) -> str | None:
    """The decimal mark that a cell proves its column to use, if any."""
    if not isinstance(cell, str) or is_grouped_or_decimal(cell):
        return None
    found = re.search(r"([.,])\d+$", cell.strip())
    return found[1] if found else None


def parse_number(cell: object, decimal_marks: str = ".") -> float:
    """A number >= 0. In a number like 1,234 the mark must be among `decimal_marks`."""
    if isinstance(cell, str):
        value = _number_in(plain(cell), decimal_marks)
    elif isinstance(cell, numbers.Real | decimal.Decimal):
        # Through text, so that a 32-bit 0.1 stays 0.1 and a huge integer does not overflow.
        value = float(cell) if isinstance(cell, Fraction) else _number_in(str(cell), ".")
    else:
        raise CellError("is not a number")
    if not 0 <= value <= _LARGEST:
        raise CellError(f"is not a number from 0 to {_LARGEST:g}")
    return value


def _number_in(text: str, decimal_marks: str) -> float:
    text = text.replace("\N{RIGHT SINGLE QUOTATION MARK}", "'")
    if _THOUSANDS_OR_DECIMALS.fullmatch(text):
        if text[-4] not in decimal_marks:
            whole, part = text[:-4], text[-3:]
            raise CellError(f"can be read in two ways. Write {whole}{part} or {whole}.{part}0.")
    elif grouped := _GROUPED.fullmatch(text):
        text = text.replace(grouped["mark"], "")
    text = text.replace(",", ".")
    if not _NUMBER.fullmatch(text):
        raise CellError("is not a number")
    return float(text)


def parse_clock(cell: object) -> int:
    """Seconds since the first midnight. The hours may pass 24."""
    if isinstance(cell, dt.datetime) and cell.year in _DAY_ZERO and cell.tzinfo is None:
        # A spreadsheet holds 24:00 as the first day of its calendar.
        cell = cell - _DAY_ZERO[cell.year]
    if isinstance(cell, dt.timedelta) and cell >= dt.timedelta():
        return round(cell.total_seconds())
    if isinstance(cell, dt.time) and not cell.utcoffset():
        return cell.hour * 3600 + cell.minute * 60 + cell.second
    text = re.sub(r"^(\d\d)(\d\d)(?=z?$)", r"\1:\2", plain(cell).lower()) if isinstance(cell, str) else ""
    found = _CLOCK.fullmatch(text)
    if not found:
        raise CellError("is not a time of day. Write HH:MM, in UTC.")
    hours = hour_of_day(int(found["hours"]), found["half"])
    return hours * 3600 + int(found["minutes"]) * 60 + int(found["seconds"] or 0)


def hour_of_day(hour: int, half: str | None) -> int:
    """The hour on a 24-hour clock, given "a", "p" or neither."""
    if half is None:
        return hour
    if hour > 12:
        raise CellError(f"has the hour {hour} with {half.upper()}M")
    return hour % 12 + (12 if half == "p" else 0)


def clock_text(seconds: int) -> str:
    return clock(seconds / 60)
