"""Ready-made resources."""

import math
import numbers
from collections.abc import Callable, Hashable, Mapping
from typing import Any, Generic, final

import attrs
import numpy as np

from dacgraph._errors import InputError
from dacgraph.rcspp._graphs import Amount, read_amount, read_amounts
from dacgraph.rcspp._network import Network
from dacgraph.rcspp._protocols import Arc, State


def slack(limit: float, amount: float = 0) -> float:
    """Sums of fractions may pass a limit by this much: 0.1 + 0.2 fits in 0.3. `amount` is the largest term."""
    size = 1 if math.isinf(limit) else abs(limit)
    return min(1e-9 * max(size, abs(amount)), max(1e-9, 1e-12 * size))


def _amount_on(amount: Amount, arc: Arc) -> float:
    value = read_amount(amount, arc.data, arc.tail, arc.head)
    if value is None or value == math.inf:
        raise _no_amount(arc)
    return value


def _no_amount(arc: Arc) -> InputError:
    return InputError(f"the edge from {arc.tail!r} to {arc.head!r} needs a finite amount for each resource")


@final
@attrs.frozen
class Budget:
    """A sum along the path, kept within limits. Amounts may be negative.

    Parameters
    ----------
    amount
        What an arc uses: an edge attribute's name, or a function of the edge's data.
    upper
        Holds after every arc.
    lower
        Holds at the end of the path. Until it is sure to be met, using less does not dominate.
    initial
        What is used before the first arc.

    Examples
    --------
    >>> import networkx
    >>> from dacgraph.rcspp import shortest_path
    >>> roads = networkx.DiGraph()
    >>> roads.add_edge("a", "c", weight=1, toll=5)
    >>> roads.add_edges_from([("a", "b"), ("b", "c")], weight=2, toll=1)
    >>> shortest_path(roads, "a", "c", resources=[Budget("toll", upper=3)]).path
    ['a', 'b', 'c']
    """

    amount: Amount
    upper: float = attrs.field(default=math.inf, kw_only=True)
    lower: float = attrs.field(default=-math.inf, kw_only=True)
    initial: float = attrs.field(default=0, kw_only=True)

    def __attrs_post_init__(self) -> None:
        for name in ("upper", "lower", "initial"):
            value = getattr(self, name)
            if not isinstance(value, numbers.Real) or math.isnan(value):
                raise InputError(f"a budget's {name} must be a number, not {value!r}")

    def start(self) -> float:
        """What is used at first."""
        return self.initial

    def extend(self, used: float, arc: Arc) -> float | None:
        """Add the arc's amount, unless that passes the upper limit."""
        used += _amount_on(self.amount, arc)
        return used if used <= self.upper + slack(self.upper, 1) else None

    def dominates(self, used: float, other: float) -> bool:
        """Less is better only without a lower limit, and more only without an upper one."""
        return (used <= other or self.upper == math.inf) and (used >= other or self.lower == -math.inf)

    def accepts(self, used: float) -> bool:
        """Whether the total lies within both limits."""
        return self.lower - slack(self.lower, 1) <= used <= self.upper + slack(self.upper, 1)

    def _on(self, network: Network) -> "BudgetOnNetwork":
        return BudgetOnNetwork(self, network)

    def _runs_out(self, before: float, after: float) -> bool:
        return self.upper < math.inf if after > before else after < before and self.lower > -math.inf


class BudgetOnNetwork:
    """A budget that knows the least and the most that remains to be used from each node."""

    def __init__(self, budget: Budget, network: Network) -> None:
        self.start, self.accepts = budget.start, budget.accepts
        self.upper, self.lower = budget.upper + slack(budget.upper, 1), budget.lower - slack(budget.lower, 1)
        amounts = read_amounts(budget.amount, network.edges)
        for arc in np.flatnonzero(amounts == math.inf)[:1].tolist():
            raise _no_amount(network.view(arc))
        self.amounts: list[float] = amounts.tolist()
        self._only_grows = bool((amounts >= 0).all())
        least = network.distances(amounts)
        self.can_be_refilled = least is None
        # From here on the lower limit is met, whatever follows.
        self._enough = self.lower
        if self.lower > -math.inf:
            self._enough = math.inf if least is None else self.lower - least.min()
        ceilings = np.full(network.size, self.upper)
        if least is not None and self.upper < math.inf:
            ceilings -= np.maximum(least, 0)
        floors = np.full(network.size, -math.inf)
        if self.lower > -math.inf and not (self._only_grows and budget.initial >= self.lower):
            minus_most = network.distances(-amounts)
            floors = floors if minus_most is None else self.lower + minus_most
        self.ceilings, self.floors = ceilings[network.heads].tolist(), floors[network.heads].tolist()

    def extend(self, used: float, arc: Arc) -> float | None:
        index = arc._index
        used += self.amounts[index]
        if not self.floors[index] <= used <= self.ceilings[index]:
            return None
        return used

    def dominates(self, used: float, other: float) -> bool:
        if used < other:
            return used >= self._enough
        return used == other or self.upper == math.inf

    def clean_state(self) -> float | None:
        return self.start() if self._only_grows and self.start() >= self._enough else None


@final
@attrs.frozen
class TimeWindows:
    """Reach each node by its deadline, waiting there if early. The state is the time.

    Parameters
    ----------
    duration
        The time that an arc takes: an edge attribute's name, or a function of the edge's data.
    windows
        ``(earliest, latest)`` by node. A node without a window is always open.
    initial
        The time at the source.

    Examples
    --------
    >>> import networkx
    >>> from dacgraph.rcspp import shortest_path
    >>> roads = networkx.DiGraph()
    >>> roads.add_edge("depot", "shop", weight=9, minutes=20)
    >>> roads.add_edges_from([("depot", "farm"), ("farm", "shop")], weight=1, minutes=10)
    >>> hours = TimeWindows("minutes", {"farm": (30, 60), "shop": (0, 35)})
    >>> shortest_path(roads, "depot", "shop", resources=[hours]).path
    ['depot', 'shop']
    """

    duration: Amount
    windows: Mapping[Any, tuple[float, float]] = attrs.field(converter=dict, repr=False, hash=False)
    initial: float = attrs.field(default=0, kw_only=True)

    def __attrs_post_init__(self) -> None:
        for node, window in self.windows.items():
            if np.shape(window) != (2,) or not window[0] <= window[1]:
                raise InputError(f"the window of {node!r} must be (earliest, latest), not {window!r}")

    def start(self) -> float:
        """The time at the source."""
        return self.initial

    def extend(self, time: float, arc: Arc) -> float | None:
        """The time at which the head is served, unless that is too late."""
        # The tail's window is applied again because nothing else applies the source's.
        leaving = self._served(time, arc.tail)
        return None if leaving is None else self._served(leaving + _amount_on(self.duration, arc), arc.head)

    def dominates(self, time: float, other: float) -> bool:
        """Earlier is better, since waiting is free."""
        return time <= other

    def _served(self, time: float, node: Hashable) -> float | None:
        earliest, latest = self.windows.get(node, (-math.inf, math.inf))
        return max(time, earliest) if time <= latest + slack(latest, 1) else None

    def _runs_out(self, before: float, after: float) -> bool:
        return (
            before
            < after
            <= max((latest for _, latest in self.windows.values() if latest < math.inf), default=before)
        )


@final
@attrs.frozen
class Elementary:
    """Visit no node twice. The state is the set of nodes left behind.

    Examples
    --------
    >>> import networkx
    >>> from dacgraph.rcspp import shortest_path
    >>> graph = networkx.DiGraph()
    >>> graph.add_weighted_edges_from([("a", "b", 1), ("b", "a", -2), ("b", "z", 0)])
    >>> shortest_path(graph, "a", "z", resources=[Elementary()]).path
    ['a', 'b', 'z']
    """

    def start(self) -> frozenset[Hashable]:
        """No node is left behind yet."""
        return frozenset()

    def extend(self, left: frozenset[Hashable], arc: Arc) -> frozenset[Hashable] | None:
        """Leave the tail behind, unless the head has been visited."""
        return None if arc.head in left or arc.head == arc.tail else left | {arc.tail}

    def dominates(self, left: frozenset[Hashable], other: frozenset[Hashable]) -> bool:
        """Having visited fewer nodes leaves more open."""
        return left <= other

    def _runs_out(self, before: object, after: object) -> bool:
        return True


@final
@attrs.frozen
class FunctionResource(Generic[State]):
    """A resource made of plain functions, each with the meaning of the method of its name.

    `name` is what error messages call it.

    Examples
    --------
    >>> import networkx
    >>> from dacgraph.rcspp import shortest_path
    >>> graph = networkx.DiGraph([(1, 3), (1, 2), (2, 3)])
    >>> even = FunctionResource(lambda: 0, lambda odd, arc: 1 - odd, accepts=lambda odd: not odd)
    >>> shortest_path(graph, 1, 3, resources=[even]).path
    [1, 2, 3]
    """

    start: Callable[[], State] = attrs.field(repr=False)
    extend: Callable[[State, Any], State | None] = attrs.field(repr=False)
    dominates: Callable[[State, State], bool] | None = attrs.field(default=None, kw_only=True, repr=False)
    accepts: Callable[[State], bool] | None = attrs.field(default=None, kw_only=True, repr=False)
    name: str = attrs.field(default="unnamed", kw_only=True)
