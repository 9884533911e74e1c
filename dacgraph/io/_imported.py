"""The outcome of an import."""

import datetime as dt
from collections.abc import Mapping

import attrs

from dacgraph.airspace._airspace import Airspace


def _nonzero(counts: Mapping[str, int]) -> dict[str, int]:
    return {reason: count for reason, count in counts.items() if count}


@attrs.frozen(kw_only=True)
class Imported:
    """An imported airspace, with an account of what went into it. Print it for a summary.

    Attributes
    ----------
    airspace : Airspace
        To solve, or to save with `write_airspace`.
    flights_read, flights_crossing : int
        The flights in the traffic, and those of them that have a crossing in the airspace.
    crossings : int
        Passages of a flight through an elementary sector.
    left_out : mapping of str to int
        How much of the input was not used, by reason.
    date : datetime.date
        The first day of the crossings.
    scheme_date : datetime.date or None
        The day of the NEST opening scheme that the staffing and the operated scheme come from.

    Examples
    --------
    >>> from dacgraph.airspace import demo_airspace
    >>> from dacgraph.io import Imported
    >>> airspace = demo_airspace()
    >>> counts = {"flights_read": 9, "flights_crossing": 7, "crossings": 12}
    >>> print(Imported(airspace=airspace, date=airspace.dates[0], **counts))
    Airspace ...
    Traffic of 2030-06-14: 9 flights read, 7 crossing the airspace, 12 sector crossings
    """

    airspace: Airspace
    date: dt.date
    flights_read: int
    flights_crossing: int
    crossings: int
    left_out: Mapping[str, int] = attrs.field(factory=dict, converter=_nonzero)
    scheme_date: dt.date | None = None

    def __str__(self) -> str:
        airspace = self.airspace
        lines = [
            f"Airspace {airspace.name}: {len(airspace.configurations):,} configurations,"
            f" {len(airspace.sectors):,} sectors",
            f"Traffic of {self.date}: {self.flights_read:,} flights read,"
            f" {self.flights_crossing:,} crossing the airspace, {self.crossings:,} sector crossings",
        ]
        if self.scheme_date is not None:
            remark = "" if self.scheme_date == self.date else ", a different day from the traffic"
            lines.append(f"Opening scheme and staffing of {self.scheme_date}{remark}")
        if self.left_out:
            width = len(f"{max(self.left_out.values()):,}")
            lines += [
                "Left out:",
                *(f"  {count:>{width},}  {reason}" for reason, count in self.left_out.items()),
            ]
        return "\n".join(lines)
