"""The search for clocks, visits and tables, in passes of the compiled labelling.

Without negative cycles, labels go by their estimates, under prices for the clocks. With them, labels go by a
clock that ends every cycle. Passes then take turns forwards and backwards while the memory of visits grows,
and the labels of each bound the next, so that later passes keep only the few that might be best.
"""

import math
import time
from collections.abc import Callable, Sequence

import numpy as np

from dacgraph.rcspp._bounds._lagrange import Plane, planes
from dacgraph.rcspp._bounds._unfolding import Unfolded
from dacgraph.rcspp._compiled._labelling import Guide, advance
from dacgraph.rcspp._compiled._running import Runner
from dacgraph.rcspp._network import FloatArray
from dacgraph.rcspp._on_network import Clock
from dacgraph.rcspp._search._course import Pass, Way
from dacgraph.rcspp._search._elementary import Memory
from dacgraph.rcspp._search._finds import Finds
from dacgraph.rcspp._tuning import TUNING

# A lower bound on the cost to finish, from the clocks' values at a node.
Bound = Callable[[Sequence[float], int], float]
_NO_FLOORS, _NO_PLANES = np.zeros((0, 0, 0)), np.zeros((0, 0))


class Buckets:
    """`graph` has the tables folded in, and `finds` gets the paths and the bounds."""

    def __init__(
        self, graph: Unfolded, clocks: Sequence[Clock], memory: Memory | None, finds: Finds, run: Runner
    ) -> None:
        self._graph, self._clocks, self._memory, self._finds, self._run = graph, clocks, memory, finds, run
        network = graph.network
        if not clocks:
            self._clocks = [Clock.of_sum(finds.network, np.zeros(len(finds.network.heads)), 0, 0)]
        is_small = np.abs(network.costs[network.costs < math.inf]).max(initial=0) * network.size < 1e12
        step = 0.999 if network.has_whole_costs and is_small else 0.0
        self._guide = Guide(_NO_FLOORS, _NO_PLANES, _NO_PLANES, False, 0, True, step, *network.rounding)

    def search(self, to_go: FloatArray | None) -> None:
        """`to_go` is `None` if there may be a negative cycle."""
        if self._is_hopeless():
            self._prove(math.inf)
        elif to_go is not None:
            self._by_estimate(to_go)
        elif self._memory is None:
            self._learn_from(self._pass(self._ways()[0], _NO_FLOORS))
        else:
            self._in_turns()

    def _is_hopeless(self) -> bool:
        return any(clock.first > clock.latest[clock.network.source] for clock in self._clocks)

    def _by_estimate(self, to_go: FloatArray) -> None:
        """Search with `to_go` alone, and if that takes long, with prices."""
        self._prove(to_go[self._graph.network.source])
        opens = np.column_stack([clock.opens for clock in self._clocks])
        way = Way(self._graph, self._clocks, (opens, np.column_stack([c.latest for c in self._clocks])), 1)
        chosen, finds = [Plane(to_go, np.zeros(len(self._clocks)))], self._finds
        patience: float = TUNING.labels_before_prices + len(way.arcs) // 100
        while True:
            heights, prices = zip(*chosen, strict=True)
            guide = self._guide._replace(
                planes=np.column_stack(heights), prices=np.array(prices), by_estimate=True
            )
            search = Pass(way, self._memory, guide, finds.most, finds.ceiling, finds.best.cost)
            for _ in search.steps(self._run, patience):
                self._offer(search)
                self._prove(min([search.least_waiting, *(cost for cost, _ in search.ends()[:1])]))
            if finds.best.is_proved or (search.is_over and not self._learn_from(search)):
                return
            if not search.is_over:
                chosen, patience = self._priced(to_go), math.inf

    def _in_turns(self) -> None:
        forwards, backwards = self._ways()
        way, floors, width, started = backwards, _NO_FLOORS, 1, time.perf_counter()
        self._pass(forwards, floors, width)
        if not self._run.pays(advance):
            self._run.expect(TUNING.proof_over_heuristic * (time.perf_counter() - started))
        while not self._finds.best.is_proved:
            search = self._pass(way, floors)
            if not self._learn_from(search) and way is forwards:
                return
            way, floors = forwards if way is backwards else backwards, search.floors()
            if not self._finds.best.is_proved or (width == 1 and self._finds.most > 1):
                width += TUNING.width_growth
                self._pass(way, floors, width)

    def bound(self, to_go: FloatArray | None) -> Bound:
        """For a search in Python that has further resources to mind."""
        self._guide = self._guide._replace(step=0.0)
        if self._is_hopeless():
            return lambda values, node: math.inf
        if to_go is not None:
            heights, prices = map(np.array, zip(*self._priced(to_go), strict=True))
            heights = heights.T.copy()
            return lambda values, node: max((heights[node] + prices @ values).tolist())
        forwards, backwards = self._ways()
        for _ in range(TUNING.bounding_passes):
            search = self._pass(backwards, _NO_FLOORS)
            if not self._learn_from(search):
                break
        floors, course = search.floors(), forwards.course(None)
        floors[course.goal], floors[forwards.start] = 0, -math.inf
        places = [forwards.clocks.index(clock) for clock in self._clocks]
        rows, opens, scales = floors.data, course.opens.tolist(), course.scales.tolist()
        return lambda values, node: max(
            rows[node, at, max(0, int((value - opens[node][at]) * scales[node][at]))]
            for at, value in zip(places, values, strict=True)
        )

    def _priced(self, to_go: FloatArray) -> list[Plane]:
        """The planes that are highest at the source."""
        graph, clocks, source = self._graph, self._clocks, self._graph.network.source
        amounts = np.column_stack([clock.amounts[graph.arcs] for clock in clocks])
        firsts, limits = np.array([(one.first, one.closes[one.network.target]) for one in clocks]).T

        def height(plane: Plane) -> float:
            return float(plane.heights[source] + plane.prices @ firsts)

        def offer(path: list[int]) -> None:
            self._finds.offer(graph.arcs[path].tolist())

        chosen: list[Plane] = []
        if to_go[source] < math.inf:
            for plane in planes(graph.network, to_go, amounts, firsts, limits, self._run, offer):
                chosen = sorted([*chosen, plane], key=height)[-TUNING.most_planes :]
                self._prove(height(plane))
        return [Plane(to_go, 0 * firsts), *chosen]

    def _ways(self) -> tuple[Way, Way]:
        """Both directions, with the clock first that allows the fewest arcs."""
        arcs = min(clock.most_arcs for clock in self._clocks)
        windows = {}
        for clock in self._clocks:
            opens = clock.earliest(self._run)
            horizon = opens[opens < math.inf].max() + arcs * clock.amounts.max(initial=0)
            closes = np.minimum(clock.latest, horizon + 1e-9 * abs(horizon))
            windows[clock] = np.where(opens <= closes, opens, 0), np.where(opens <= closes, closes, -1)

        def looseness(clock: Clock) -> float:
            opens, closes = windows[clock]
            return float(np.maximum(closes - opens, 0).mean() / (clock.amounts.mean() or 1e-300))

        clocks = sorted(self._clocks, key=looseness)
        opens, closes = (np.column_stack([windows[clock][end] for clock in clocks]) for end in (0, 1))
        slots = int(np.clip(TUNING.most_slots // (self._graph.network.size * len(clocks)), 2, TUNING.slots))
        return tuple(Way(self._graph, clocks, (opens, closes), slots, back) for back in (False, True))

    def _pass(self, way: Way, floors: FloatArray, width: int = 0) -> Pass:
        """With a `width`, a heuristic for good paths. Otherwise a proof, under the memory as it is."""
        finds, is_relaxed = self._finds, not width and (self._memory is not None or way.backwards)
        guide = self._guide._replace(floors=floors, width=width, tightens=not is_relaxed)
        most, ceiling = (
            (TUNING.paths_to_learn_from, finds.best.cost) if is_relaxed else (finds.most, finds.ceiling)
        )
        search = Pass(way, self._memory, guide, most, ceiling, finds.best.cost)
        for _ in search.steps(self._run):
            if not is_relaxed:
                self._offer(search)
        return search

    def _offer(self, search: Pass) -> None:
        for cost, label in search.ends():
            if cost < self._finds.ceiling:
                self._finds.offer(search.path(label))

    def _learn_from(self, search: Pass) -> bool:
        """Take a finished pass's bound and paths. Whether its best path made a cycle, which is now forbidden."""
        finds, verdicts, ends = self._finds, [], search.ends()
        for cost, label in ends:
            path = search.path(label)
            verdicts.append(self._memory is not None and self._memory.forbid_cycles(path))
            if not verdicts[-1] and (cost < finds.ceiling or len(verdicts) == 1):
                true_cost = finds.offer(path)
                # Added up in another order, a cost may differ in its last digits.
                size = np.abs(finds.network.costs[path]).sum() + abs(cost)
                if len(verdicts) == 1 and true_cost - cost <= min(1e-13 * size, 1e-3):
                    finds.prove(finds.best.cost)
        self._prove(ends[0][0] if ends else math.inf)
        return bool(verdicts) and verdicts[0]

    def _prove(self, bound: float) -> None:
        if self._guide.step and math.isfinite(bound):
            bound = math.ceil(bound - 1 + self._guide.step)
        self._finds.prove(float(bound))
