"""What every reader of trajectories returns."""

from collections import Counter
from collections.abc import Iterable

import attrs

from dacgraph.airspace._crossings import Legs

# Far above any airspace, but surveillance data has glitches that high, and they do no harm.
HIGHEST_LEVEL = 100_000


@attrs.frozen
class Flights:
    """Legs, the name of each flight number in them, and how much of the input was not used, by reason."""

    source: str
    names: list[str]
    legs: Legs
    left_out: dict[str, int]


def unique_names(callsigns: Iterable[str]) -> list[str]:
    """The callsigns, with #2, #3 and so on after one that comes again. Demand counts flights by name."""
    uses: Counter[str] = Counter()
    names: dict[str, None] = {}
    for callsign in callsigns:
        name = callsign
        while name in names:
            uses[callsign] += 1
            name = f"{callsign}#{uses[callsign] + 1}"
        names[name] = None
    return list(names)
