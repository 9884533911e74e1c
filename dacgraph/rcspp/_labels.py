"""Partial paths, and what a search makes of them."""

import math
from typing import Any, Literal

import attrs

from dacgraph.rcspp._composite import Composite, States
from dacgraph.rcspp._network import Network

Status = Literal["optimal", "feasible", "infeasible", "unknown"]


class Trail:
    """A label: a partial path as its last arc and its parent, never as a copy."""

    __slots__ = ("arc", "cost", "is_dropped", "node", "parent", "states")

    def __init__(self, cost: float, states: States, node: int, arc: int = -1, parent: "Trail | None" = None):
        self.cost = cost
        self.states = states
        self.node = node
        self.arc = arc
        self.parent = parent
        self.is_dropped = False

    def arcs(self) -> list[int]:
        arcs, label = [], self
        while label.parent is not None:
            arcs.append(label.arc)
            label = label.parent
        return arcs[::-1]


def root_of(network: Network, rules: Composite) -> Trail:
    return Trail(0.0, rules.start, network.source)


def follow(rules: Composite, label: Trail, arc: int, view: Any, head: int, cost: float) -> Trail | None:
    """`label` after one more arc, or `None` if a resource forbids it."""
    states = rules.extend(label.states, view)
    if states is None:
        return None
    if rules.penalty is not None:
        cost += rules.penalty(label.states, view)
    return Trail(label.cost + cost, states, head, arc, label)


def final_cost(rules: Composite, label: Trail) -> float:
    """The cost of a path that ends with `label`; infinite if a resource rejects it."""
    if not rules.accepts(label.states):
        return math.inf
    return label.cost + (rules.final_penalty(label.states) if rules.final_penalty else 0.0)


def noise(cost: float) -> float:
    """Differences up to this come from rounding. It is under 1, so whole costs compare exactly."""
    return min(1e-12 * abs(cost), 1e-3)


def status_of(cost: float, bound: float) -> Status:
    """What a best cost and a proved bound, each perhaps infinite, allow us to say."""
    if cost < math.inf:
        return "optimal" if bound >= cost - noise(cost) else "feasible"
    return "infeasible" if bound == math.inf else "unknown"


@attrs.frozen
class Found:
    """The best path that a search found, and the bound that it proved. The status follows from the two."""

    arcs: list[int] | None = None
    cost: float = math.inf
    bound: float = -math.inf
    stats: dict[str, Any] = attrs.Factory(dict)

    @property
    def status(self) -> Status:
        return status_of(self.cost, self.bound)

    @property
    def is_proved(self) -> bool:
        return self.status in ("optimal", "infeasible")

    def joined(self, other: "Found") -> "Found":
        """The better path and the better bound of two searches on one problem."""
        best = other if other.cost < self.cost else self
        bound = min(max(self.bound, other.bound), best.cost)
        return Found(best.arcs, best.cost, bound, self.stats | other.stats)
