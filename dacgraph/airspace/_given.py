"""Demand that was counted elsewhere."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

import attrs
import numpy as np
from numpy.typing import NDArray

from dacgraph._errors import quoted, warn
from dacgraph.airspace._catalogue import Catalogue
from dacgraph.airspace._cells import clock_text
from dacgraph.airspace._horizon import Horizon
from dacgraph.airspace._table import Table
from dacgraph.airspace._timetable import Span, by_sector, over_periods


@attrs.frozen
class GivenDemand:
    source: str
    spans: Mapping[str, Sequence[Span[float]]]

    def count(self, sectors: Iterable[str], horizon: Horizon) -> NDArray[np.float64]:
        """By sector and period, the highest demand of the rows that overlap the period, or 0."""
        day = [over_periods(self.spans.get(sector, ()), horizon.period, np.maximum, 0) for sector in sectors]
        return np.tile(day, horizon.days)

    def rows(self) -> Iterator[tuple[object, ...]]:
        for sector, spans in self.spans.items():
            for span in spans:
                yield sector, clock_text(span.start), clock_text(span.end), span.value


def read_given_demand(table: Table, catalogue: Catalogue) -> GivenDemand:
    sectors = table.known_names("sector", catalogue.sectors, "sector")
    spans = by_sector(table, sectors, table.numbers("demand"), "demand")
    if missing := set(catalogue.usable).difference(spans):
        warn(
            f"{table.source}: no row for sector {quoted(missing)}, so the demand there is 0."
            " A collapsed sector needs rows of its own: its demand is not the sum of its parts."
        )
    return GivenDemand(table.source, spans)
