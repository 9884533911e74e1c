"""Elementary paths by decremental state space relaxation (Righini and Salani, 2008).

Remembering every visited node makes most labels incomparable. So only the nodes that an earlier answer
repeated are remembered, until an answer repeats none.
"""

from collections import Counter
from collections.abc import Callable, Hashable, Sequence

import attrs

from dacgraph.rcspp._monitor import Monitor
from dacgraph.rcspp._network import Network
from dacgraph.rcspp._outcome import Outcome
from dacgraph.rcspp._protocols import AnyResource, Arc
from dacgraph.rcspp._resources import Elementary

# The arcs taken, and a bit for each watched node that is left behind.
_Visits = tuple[int, int]


@attrs.frozen
class _NearlyElementary:
    """Visit no watched node twice. Counting arcs ends the laps round other cycles."""

    bit_of: dict[Hashable, int]
    most_arcs: int

    def start(self) -> _Visits:
        return 0, 0

    def extend(self, visits: _Visits, arc: Arc) -> _Visits | None:
        arcs, left = visits[0] + 1, visits[1] | self.bit_of.get(arc.tail, 0)
        return None if arcs > self.most_arcs or left & self.bit_of.get(arc.head, 0) else (arcs, left)

    def dominates(self, visits: _Visits, other: _Visits) -> bool:
        return visits[0] <= other[0] and not visits[1] & ~other[1]


def elementary_optimum(
    network: Network,
    resources: Sequence[AnyResource],
    monitor: Monitor,
    search: Callable[[Sequence[AnyResource], Monitor], Outcome],
) -> Outcome:
    """`search` finds the best path under stand-ins for `resources`."""
    bit_of: dict[Hashable, int] = {}
    known = Outcome()
    while True:
        nearly = _NearlyElementary(bit_of, network.size - 1)
        relaxed = [nearly if isinstance(resource, Elementary) else resource for resource in resources]
        found = search(relaxed, monitor.bounds_only())
        visits = Counter([network.source, *network.heads[found.path or []].tolist()])
        repeated = [network.name_of(node) for node, count in visits.items() if count > 1]
        if not repeated:
            return known.joined(found)
        known = known.joined(Outcome(bound=found.bound))
        monitor.report(bound=known.bound)
        if monitor.should_stop():
            return known
        bit_of = bit_of | {node: 1 << place for place, node in enumerate(repeated, len(bit_of))}
