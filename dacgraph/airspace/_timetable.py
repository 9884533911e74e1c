"""Values that hold between two times of day: capacities, given demand, staffing, the operated scheme."""

from collections.abc import Iterator, Sequence
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from dacgraph.airspace._cells import DAY, CellError, clock_text, parse_clock
from dacgraph.airspace._table import Table

T = TypeVar("T")


class Span(NamedTuple, Generic[T]):
    """A value from the second `start` up to, not including, the second `end`."""

    start: int
    end: int
    value: T
    row: int


def read_spans(table: Table, values: Sequence[T], horizon: int = DAY) -> Iterator[Span[T]]:
    """A span for each row's `from` and `to`, and two for a row that runs past midnight into the morning."""

    def parse(cell: object) -> int:
        seconds = parse_clock(cell)
        if seconds > horizon:
            raise CellError(f"is past {clock_text(horizon)}")
        return seconds

    for row, (start, end) in enumerate(
        zip(table.parse("from", parse), table.parse("to", parse), strict=True)
    ):
        if start == end != 0:
            raise table.error(row, f"from and to are both {clock_text(start)}. All day is 00:00 to 24:00.")
        if start == horizon and end == 0:
            raise table.error(row, f"from {clock_text(start)} to 00:00 is no time at all. Swap the two.")
        if start < end:
            yield Span(start, end, values[row], row)
            continue
        if horizon != DAY and end != 0:
            raise table.error(row, f"to ({clock_text(end)}) is before from ({clock_text(start)})")
        yield from (
            Span(*ends, values[row], row) for ends in ((start, horizon), (0, end)) if ends[0] < ends[1]
        )


def without_overlap(table: Table, spans: Sequence[Span[T]], what: str) -> list[Span[T]]:
    """The spans in order, cut so that none overlap. Rows that overlap must agree."""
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


def by_sector(
    table: Table, sectors: Sequence[str], values: Sequence[T], what: str
) -> dict[str, list[Span[T]]]:
    """Each sector's spans, without overlap."""
    groups: dict[str, list[Span[T]]] = {}
    for span in read_spans(table, values):
        groups.setdefault(sectors[span.row], []).append(span)
    return {name: without_overlap(table, spans, f'the {what} of "{name}"') for name, spans in groups.items()}


def gaps(spans: Sequence[Span[T]]) -> list[tuple[int, int]]:
    """The stretches of the day that ordered spans leave uncovered."""
    ends, starts = [0, *(span.end for span in spans)], [*(span.start for span in spans), DAY]
    return [(end, start) for end, start in zip(ends, starts, strict=True) if end < start]


def over_periods(
    spans: Sequence[Span[float]], period: int, pick: np.ufunc, empty: float
) -> NDArray[np.float64]:
    """For each period of a day, the `pick` of `empty` and of all values that hold at some moment of it."""
    values = np.full(DAY // period, empty, np.float64)
    for span in spans:
        overlapped = values[span.start // period : -(-span.end // period)]
        pick(overlapped, span.value, out=overlapped)
    return values


def at_period_starts(spans: Sequence[Span[T]], period: int, periods: int) -> list[T | None]:
    """The value that holds as each period starts."""
    values: list[T | None] = [None] * periods
    for span in spans:
        first, stop = -(-span.start // period), -(-span.end // period)
        values[first:stop] = [span.value] * (stop - first)
    return values


def value_text(value: object) -> str:
    return f'"{value}"' if isinstance(value, str) else str(value).removesuffix(".0")
