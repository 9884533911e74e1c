"""What each sector can take, all day or between two times."""

from collections.abc import Iterator, Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import InputError, quoted
from dacgraph.airspace._catalogue import Catalogue
from dacgraph.airspace._cells import clock_text, is_blank
from dacgraph.airspace._table import Table
from dacgraph.airspace._timetable import Span, by_sector, gaps, over_periods, value_text


@attrs.frozen
class Capacities:
    all_day: Mapping[str, float]
    timed: Mapping[str, Sequence[Span[float]]]

    def of(self, sector: str, period: int) -> NDArray[np.float64]:
        """For each period of a day, the least capacity that holds at some moment of it."""
        spans = list(self.timed.get(sector, ()))
        if sector in self.all_day:
            spans += [Span(start, end, self.all_day[sector], 0) for start, end in gaps(spans)]
        return over_periods(spans, period, np.minimum, np.inf)

    def rows(self) -> Iterator[tuple[object, ...]]:
        for sector, capacity in self.all_day.items():
            yield sector, capacity, None, None
        for sector, spans in self.timed.items():
            for span in spans:
                yield sector, span.value, clock_text(span.start), clock_text(span.end)


def read_capacities(table: Table, catalogue: Catalogue) -> Capacities:
    sectors = table.known_names("sector", catalogue.sectors, "sector")
    values = table.numbers("capacity")
    times = [table.columns[column] for column in ("from", "to") if column in table.columns]
    is_timed = [not all(is_blank(cells[row]) for cells in times) for row in range(len(table))]

    first_rows: dict[str, int] = {}
    for row, sector in enumerate(sectors):
        if not is_timed[row] and values[first := first_rows.setdefault(sector, row)] != values[row]:
            raise table.error(
                row,
                f'the capacity of "{sector}" is given twice: {value_text(values[row])} here'
                f" and {value_text(values[first])} in {table.place(first)}."
                ' A row for part of the day needs times under "from" and "to".',
            )

    timed: dict[str, list[Span[float]]] = {}
    if rows := [row for row in range(len(table)) if is_timed[row]]:
        if len(times) == 1:
            raise table.error(rows[0], 'a timed row needs both the columns "from" and "to"')
        timed_sectors, timed_values = [sectors[row] for row in rows], [values[row] for row in rows]
        timed = by_sector(table.select(rows), timed_sectors, timed_values, "capacity")
    capacities = Capacities({sector: values[row] for sector, row in first_rows.items()}, timed)
    _check_complete(capacities, catalogue, table.source)
    return capacities


def _check_complete(capacities: Capacities, catalogue: Catalogue, source: str) -> None:
    lacking = [sector for sector in catalogue.usable if sector not in capacities.all_day]
    if missing := [sector for sector in lacking if sector not in capacities.timed]:
        raise InputError(
            f"{source}: no capacity for sector {quoted(missing)}. Each sector that can open needs a row."
        )
    for sector in lacking:
        if uncovered := gaps(capacities.timed[sector]):
            start, end = map(clock_text, uncovered[0])
            raise InputError(
                f'{source}: no capacity for sector "{sector}" from {start} to {end}.'
                " Add a row for that time, or one without times for the rest of the day."
            )
