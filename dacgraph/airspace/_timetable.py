"""Values that hold between two times of day: capacities, given demand, staffing, the operated scheme."""

import datetime as dt
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from dacgraph.airspace._cells import DAY, clock_text
from dacgraph.airspace._table import Table

T = TypeVar("T")

Date: TypeAlias = dt.date | None
"""The one day on which a row holds, or None for every day."""

# An end written as its last minute, like 23:59, leaves a gap that is not worth a warning.
_NEGLIGIBLE_GAP = 60


class Span(NamedTuple, Generic[T]):
    """A value from the second `start` up to, not including, the second `end`."""

    start: int
    end: int
    value: T
    row: int
    date: Date = None


Timetable: TypeAlias = Mapping[Date, Sequence[Span[T]]]


def read_spans(table: Table, values: Sequence[T], horizon: int = DAY) -> Iterator[Span[T]]:
    """A span for each row's `from` and `to`, and two for a row that runs past midnight into the morning."""
    starts, ends = table.clocks("from", "to", latest=horizon)
    for row, (start, end, date) in enumerate(zip(starts, ends, dates_of(table), strict=True)):
        if start == end != 0:
            raise table.error(row, f"from and to are both {clock_text(start)}. All day is 00:00 to 24:00.")
        if start == horizon and end == 0:
            raise table.error(row, f"from {clock_text(start)} to 00:00 is no time at all. Swap the two.")
        if start < end:
            yield Span(start, end, values[row], row, date)
            continue
        if horizon != DAY and end != 0:
            raise table.error(row, f"to ({clock_text(end)}) is before from ({clock_text(start)})")
        evening = Span(start, horizon, values[row], row, date)
        morning = Span(0, end, values[row], row, date and date + dt.timedelta(1))
        yield from (span for span in (evening, morning) if span.start < span.end)


def dates_of(table: Table) -> Sequence[Date]:
    """For each row of a table that has been through `Table.dated`."""
    return table.columns.get("date", [None] * len(table))


def by_date(spans: Iterable[Span[T]]) -> dict[Date, list[Span[T]]]:
    groups: dict[Date, list[Span[T]]] = {}
    for span in spans:
        groups.setdefault(span.date, []).append(span)
    return groups


def without_overlap(table: Table, spans: Sequence[Span[T]], what: str) -> list[Span[T]]:
    """The spans of one day in order, cut so that none overlap. Rows that overlap must agree."""
    kept: list[Span[T]] = []
    for span in sorted(spans, key=lambda span: (span.start, span.row)):
        if not kept or kept[-1].end <= span.start:
            kept.append(span)
        elif kept[-1].value != span.value:
            first, second = sorted((kept[-1], span), key=lambda span: span.row)
            raise table.error(
                second.row,
                f"{what} at {clock_text(span.start)} is given twice: {value_text(second.value)} here"
                f" and {value_text(first.value)} in {table.place(first.row)}",
            )
        elif span.end > kept[-1].end:
            kept.append(span._replace(start=kept[-1].end))
    return kept


def timetable(table: Table, spans: Iterable[Span[T]], what: str) -> Timetable[T]:
    """The spans by date, without overlap."""
    return {date: without_overlap(table, group, what) for date, group in by_date(spans).items()}


def by_sector(
    table: Table, sectors: Sequence[str], values: Sequence[T], what: str
) -> dict[str, Timetable[T]]:
    groups: dict[str, list[Span[T]]] = {}
    for span in read_spans(table, values):
        groups.setdefault(sectors[span.row], []).append(span)
    return {name: timetable(table, spans, f'the {what} of "{name}"') for name, spans in groups.items()}


def holding_on(date: Date, *timetables: Timetable[T]) -> list[Span[T]]:
    """One day's spans. Those of its date hide those of every day, and then earlier timetables hide later."""
    return overlaid(*(each.get(day, ()) for day in dict.fromkeys((date, None)) for each in timetables))


def overlaid(*layers: Sequence[Span[T]]) -> list[Span[T]]:
    """What shows of each layer through the gaps of those before it."""
    shown: list[Span[T]] = []
    for layer in layers:
        shown += [
            span._replace(start=max(span.start, start), end=min(span.end, end))
            for start, end in gaps(shown)
            for span in layer
            if span.start < end and start < span.end
        ]
    return shown


def gaps(spans: Iterable[Span[T]]) -> list[tuple[int, int]]:
    """The stretches of the day that the spans leave uncovered."""
    found, reached = [], 0
    for start, end in [*sorted(span[:2] for span in spans), (DAY, DAY)]:
        if reached < start:
            found.append((reached, start))
        reached = max(reached, end)
    return found


def gaps_text(uncovered: Mapping[Date, Iterable[tuple[int, int]]]) -> str:
    """Such as "from 06:00 to 08:00 on 2030-06-14", or nothing if no gap is worth a word."""
    texts = [
        f"from {clock_text(start)} to {clock_text(end)}{f' on {date}' if date else ''}"
        for date, stretches in uncovered.items()
        for start, end in stretches
        if end - start > _NEGLIGIBLE_GAP
    ]
    return ", ".join(texts[:3]) + (f" and at {len(texts) - 3} more times" if texts[3:] else "")


def named_dates(*timetables: Timetable[T]) -> list[dt.date]:
    return sorted({date for each in timetables for date in each if date})


def rows_of(spans: Timetable[T]) -> Iterator[tuple[str, str, T, str | None]]:
    """From, to, value and date."""
    for date, group in spans.items():
        for span in group:
            yield clock_text(span.start), clock_text(span.end), span.value, str(date) if date else None


def over_periods(
    spans: Sequence[Span[float]], period: int, pick: np.ufunc, empty: float
) -> NDArray[np.float64]:
    """For each period of a day, the `pick` of `empty` and of all values that hold at some moment of it."""
    values = np.full(DAY // period, empty, np.float64)
    for span in spans:
        overlapped = values[span.start // period : -(-span.end // period)]
        pick(overlapped, span.value, out=overlapped)
    return values


def at_period_starts(spans: Sequence[Span[T]], period: int) -> list[T | None]:
    """The value that holds as each period of a day starts."""
    values: list[T | None] = [None] * (DAY // period)
    for span in spans:
        first, stop = -(-span.start // period), -(-span.end // period)
        values[first:stop] = [span.value] * (stop - first)
    return values


def value_text(value: object) -> str:
    return f'"{value}"' if isinstance(value, str) else str(value).removesuffix(".0")
