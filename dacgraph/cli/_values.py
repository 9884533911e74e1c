"""Option values with more than one part, and times of day as periods."""

import contextlib
import math
import re
from collections.abc import Iterator
from fractions import Fraction

from dacgraph._errors import InputError, at
from dacgraph.airspace._cells import DAY, CellError, clock_text, parse_clock
from dacgraph.cli._groups import flag
from dacgraph.model import Instance

Window = tuple[int, int]

_AMOUNT = r"\d{1,20}(?:\.\d{1,20})?"
_TIME = re.compile(rf"(?:(?P<hours>{_AMOUNT}) ?h ?)?(?:(?P<minutes>{_AMOUNT}) ?min)?", re.IGNORECASE)


@contextlib.contextmanager
def blamed_on(words: str) -> Iterator[None]:
    """Begin the message of any bad input in the block with the option or file that caused it."""
    try:
        yield
    except InputError as error:
        raise at(words, error) from None


def two_parts(text: str, mark: str, form: str) -> tuple[str, str]:
    """Cut at the last `mark`, since a name may hold one too."""
    before, found, after = text.rpartition(mark)
    if not (before and found and after):
        raise InputError(f"write it as {form}")
    return before, after


def number(text: str) -> float:
    """An int where it is written as one, so that messages show it as it was typed."""
    for kind in (int, float):
        with contextlib.suppress(ValueError):
            return kind(text)
    raise InputError(f'"{text}" is not a number')


def whole(text: str) -> int:
    try:
        return int(text)
    except ValueError:
        raise InputError(f'"{text}" is not a whole number') from None


def length(text: str) -> int | Fraction:
    """A whole number of periods, or a Fraction of minutes from ``30min``, ``2h`` or ``1h30min``."""
    with contextlib.suppress(ValueError):
        return int(re.sub(r"\.0+$", "", text.strip()))
    found = _TIME.fullmatch(text.strip())
    if found is None or not any(found.groups()):
        raise InputError(f'"{text}" is neither a whole number of periods nor a time such as 30min or 2h')
    return 60 * Fraction(found["hours"] or 0) + Fraction(found["minutes"] or 0)


def periods_in(text: str, instance: Instance) -> int:
    """A `length` in periods."""
    if isinstance(given := length(text), int):
        return given
    periods = round(given / Fraction(instance.period_minutes), 9)
    if periods.denominator != 1:
        raise InputError(f"{text} is not a whole number of periods of {instance.period_minutes:g} min")
    return int(periods)


def require_length(option: str, text: str) -> None:
    """Refuse a slip before a long input is read."""
    with blamed_on(flag(option)):
        length(text)


def periods_begun(time: str, instance: Instance) -> int:
    """How many periods start before a time of day."""
    return math.ceil(_in_periods(_seconds(time), instance))


def name_and_windows(text: str, instance: Instance) -> tuple[str, list[Window | None]]:
    """``NAME`` or ``NAME@FROM-TO``. The windows hold each period that the times overlap."""
    if text in instance.excess or "@" not in text:
        return text, [None]
    form = "NAME@HH:MM-HH:MM"
    name, times = two_parts(text, "@", form)
    start, end = map(_seconds, two_parts(times, "-", form))
    if start == end:
        raise InputError("the window is empty")
    horizon = round(instance.periods * instance.period_minutes * 60)
    if end < start and horizon > DAY:
        raise InputError("the window ends before it starts. Count the hours on past 24, as in 22:00-30:00.")
    spans = [(start, end)] if start < end else [(0, end), (start, DAY)]
    windows: list[Window | None] = [
        (
            math.floor(_in_periods(first, instance)) + 1,
            min(math.ceil(_in_periods(last, instance)), instance.periods),
        )
        for first, last in spans
        if first < min(last, horizon)
    ]
    if not windows:
        raise InputError(f"the day ends at {clock_text(horizon)}")
    return name, windows


def _seconds(time: str) -> int:
    try:
        return parse_clock(time)
    except CellError as error:
        raise InputError(f'"{time}" {error}') from None


def _in_periods(seconds: int, instance: Instance) -> float:
    return round(seconds / 60 / instance.period_minutes, 9)
