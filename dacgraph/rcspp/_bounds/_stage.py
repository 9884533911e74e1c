"""The lower bound on one measure of a ranking, and the three ways to raise it: products, prices and pruning."""

import math
from collections.abc import Callable

import attrs
import numpy as np

from dacgraph.rcspp._bounds._climbing import Climb
from dacgraph.rcspp._bounds._relaxation import Guide, Pricing, Relaxation
from dacgraph.rcspp._bounds._tables import Sum, Table, common_unit, table_of
from dacgraph.rcspp._compiled._passes import STATES, Factors
from dacgraph.rcspp._network import FloatArray, IntArray
from dacgraph.rcspp._outcome import EQUAL
from dacgraph.rcspp._tuning import TUNING


class Stage:
    """`best` is the objective's value on the best valid path. `look` minds what a path breaks."""

    def __init__(
        self, relaxation: Relaxation, objective: int, best: float, look: Callable[[IntArray], object]
    ) -> None:
        self.relaxation, self.objective, self.best, self._look = relaxation, objective, best, look
        # The pricing with the best bound, and the one that the climb has come to.
        self.pricing = self.centre = Pricing(objective)
        self.bound, self.temperature = -math.inf, 0.0
        self._pruned_gap, self.scale = math.inf, 0.0
        self._growths, self._gains = dict[Table | Sum, tuple[float, float]](), dict[Table | Sum, float]()
        self._favourite: dict[Table | Sum, tuple[Factors, float, Pricing, Guide]] = {}
        self._strongest: tuple[float, Table | Sum | None] = -math.inf, None
        self._lead: Table | None = None
        self.unit, self._dearest = 0.0, math.inf
        # The part of each round's effort that climbing gets, and what it has overdrawn.
        self._share, self._credit = 1.0, 0.0
        self._core_arcs, self._core_regret = TUNING.first_core_arcs, 0.0

    def survey(self, has_any_penalty: bool) -> None:
        """Call first, and after more is minded. Penalties that no table holds may be of any size."""
        relaxation = self.relaxation
        is_charged = self.objective == relaxation.charged
        self._dearest = math.inf if has_any_penalty and is_charged else self._most(self.objective)
        values = np.concatenate([relaxation.amounts[:, self.objective], *self._penalties() * is_charged])
        # The best path may have lost its arcs to pruning, and the steps are counted down from it.
        values = np.append(values, [self.best] * (self.best < math.inf))
        self.unit = (self._dearest < math.inf and common_unit(values)) or 0.0
        self._share, self.scale = 1.0, self.scale or self._typical_step()
        self.refresh()

    @property
    def ceiling(self) -> float:
        """A better path has at most this."""
        if self.best == math.inf:
            return math.inf
        return self.best - max(self.unit * (1 - 1e-6), 1e-11 * abs(self.best), 1e-300)

    @property
    def tie(self) -> float:
        """A difference up to this may still count as none."""
        return max(self.unit / 2, EQUAL * abs(self.best) if self.best < math.inf else 0)

    @property
    def kept(self) -> float:
        """Paths up to this are still wanted, if only by a later stage."""
        if self.objective == self.relaxation.measures - 1:
            return self.ceiling
        return self.best + max(1e-6 * self.unit, EQUAL * abs(self.best))

    @property
    def is_done(self) -> bool:
        return self.bound > self.ceiling or self.bound == math.inf

    @property
    def proved(self) -> float:
        """The bound, raised to the next value that a path can have."""
        if self.is_done:
            return self.best
        is_stepped = self.unit and math.isfinite(self.bound)
        return (
            max(self.bound, math.ceil(self.bound / self.unit - 1e-5) * self.unit)
            if is_stepped
            else self.bound
        )

    def raise_to(self, bound: float) -> None:
        """A bound above every path shows that there is none."""
        self.bound = math.inf if bound > self._dearest * (1 + 1e-6) + 1e-6 else max(self.bound, bound)
        if self.objective == self.relaxation.charged:
            self.relaxation.run.monitor.report(cost=self.best, bound=self.proved)

    def refresh(self) -> None:
        self.guide, self._favourite = self.relaxation.guide(self.pricing), {}
        self.raise_to(self.guide.bound)

    def prune(self, is_due: bool = False) -> None:
        """Drop the arcs that no wanted path has, if the gap has narrowed enough for that to pay."""
        relaxation, gap = self.relaxation, self.kept - self.guide.bound
        if gap < math.inf and (is_due or (gap < 0.7 * self._pruned_gap and not self.is_done)):
            self._pruned_gap = gap
            relaxation.prune(self.pricing, self.guide, self.kept)
            self.refresh()

    def multiply(self, effort: int) -> None:
        """Make exact what the relaxation's best path breaks, and first what gains most for its size."""
        relaxation, room = self.relaxation, int(min(TUNING.most_product_arcs, effort * TUNING.product_share))
        most_work = relaxation.work + effort * TUNING.preview_share
        while not self.is_done:
            self._look(path := relaxation.cheapest(self.guide))
            budgets = [one for one in relaxation.columns[relaxation.measures :] if one.overrun is None]
            broken: list[Table | Sum] = [one for one in relaxation.tables if one.penalty_along(path) > 0]
            broken += [one for one in budgets if self.pricing.rates or one.total_along(path) > one.limit]
            options = sorted((part for part in broken if part not in relaxation.multiplied), key=self._states)
            options = [one for one in options if self._forecast(one) <= TUNING.most_product_arcs]
            arcs = len(relaxation.graph.heads)
            for part in options:
                if part not in self._gains and not self.is_done:
                    if arcs * self._states(part) / 4 > most_work - relaxation.work:
                        break
                    self._preview(part)
            options = [
                one for one in options if one in self._gains and (isinstance(one, Sum) or one.is_exact)
            ]
            if self.is_done or not options:
                return
            part = max(options, key=self._merit)
            own_room = min(TUNING.most_product_arcs, self._room_for(self._gains[part], room))
            if max(self._forecast(part), arcs) > own_room or not self.make_exact(part, int(own_room)):
                return

    def close(self) -> None:
        """Leave the next stage as few arcs as is cheap: with the gap shut, a product is small."""
        self.refresh()
        bound, part = self._strongest
        if part is not None and bound > self.guide.bound and part not in self.relaxation.multiplied:
            room = max(2 * len(self.relaxation.graph.heads), TUNING.closing_arcs)
            self.make_exact(part, min(room, TUNING.most_product_arcs))
        self.prune(is_due=True)

    def paired(self, effort: int) -> Guide | None:
        """A guide that holds exactly the table that gained most, of those that the graph does not hold."""
        relaxation, lead = self.relaxation, self._lead
        if lead is None or lead in relaxation.multiplied or relaxation.pairs_with(lead.automaton)[1] > effort:
            return None
        if not (preview := self._favourite.get(lead) or self._preview(lead)):
            return None
        factors, bound, _, guide = preview
        doubt = guide.doubt + 2.0**-52 * relaxation.depth * abs(factors.values.item(0))
        return attrs.evolve(guide, bound=bound, doubt=doubt, paired=(lead, factors))

    def _merit(self, part: Table | Sum) -> float:
        return self._gains[part] / math.log(2 + self._states(part))

    def _room_for(self, gain: float, room: int) -> float:
        relaxation, bound = self.relaxation, self.guide.bound
        if gain >= TUNING.decisive * (self.best - bound):
            return room * TUNING.decisive_share
        if gain <= TUNING.product_gain * self._wanted(bound):
            room = int(room * TUNING.idle_share)
        # While prices still gain, a product must not slow their passes much.
        early = TUNING.early_growth * (len(relaxation.graph.heads) + relaxation.table_work)
        return min(room, early) if self._share == 1 else room

    def _preview(self, part: Table | Sum) -> tuple[Factors, float, Pricing, Guide] | None:
        """Find the bound that a product would give."""
        relaxation = self.relaxation
        table = part if isinstance(part, Table) else table_of(part, relaxation.levels, relaxation.examples)
        excess = relaxation.pairs_with(table.automaton)[0] / TUNING.most_pairs if table else 3
        if table is None or excess > 1:
            self._note_failure(part, 2 * excess * TUNING.most_product_arcs)
            return None
        pricing = relaxation.without(self.pricing, part)
        guide = relaxation.guide(pricing) if self.pricing.rates or self.pricing.prices else self.guide
        factors, bound = relaxation.factors(table, guide)
        self._gains[part] = max(0, bound - self.guide.bound)
        self.raise_to(bound)
        if bound > self._strongest[0] and (isinstance(part, Sum) or part.is_exact):
            self._strongest = bound, part
        if isinstance(part, Table) and (gain := self._gains[part] + (not part.is_exact) * math.ulp(1)) > 0:
            is_stale = self._lead not in self._gains and (self._lead is None or self._lead.is_exact)
            if is_stale or gain > self._gains.get(self._lead, math.inf):
                self._lead = part
        if part is max(self._gains, key=self._merit):
            self._favourite = {part: (factors, bound, pricing, guide)}
        return factors, bound, pricing, guide

    def _note_failure(self, part: Table | Sum, arcs: float) -> None:
        self._growths[part] = arcs / len(self.relaxation.graph.heads), self.kept - self.guide.bound

    def _forecast(self, part: Table | Sum) -> float:
        """The arcs that a product is likely to need, if one has failed. Pruning since then lowers that."""
        growth, gap = self._growths.get(part, (0, math.inf))
        narrowing = (
            min(1, (self.kept - self.guide.bound) / gap) if 0 < gap < math.inf else self.best == math.inf
        )
        return growth * len(self.relaxation.graph.heads) * narrowing

    def make_exact(self, part: Table | Sum, room: int) -> bool:
        """False if the graph would have more arcs than `room`."""
        relaxation = self.relaxation
        if not (preview := self._favourite.pop(part, None) or self._preview(part)):
            return False
        if (needed := relaxation.multiply(*preview, self.kept, room)) > room:
            self._note_failure(part, needed)
            return False
        relaxation.multiplied.add(part)
        is_centred, self._gains = self.centre is self.pricing, {}
        self.pricing = relaxation.without(self.pricing, part)
        self.centre = self.pricing if is_centred else relaxation.without(self.centre, part)
        self.refresh()
        self._pruned_gap = self.kept - self.guide.bound
        return True

    def _wanted(self, bound: float) -> float:
        """A gain that is worth having. A poor path in hand must not make a large gain look small."""
        return TUNING.worthy_gain * min(self.best - bound, 10 * self.scale + 0.1 * abs(bound))

    def climb(self, effort: int) -> None:
        """Improve the prices at a falling temperature. The less that gains, the less effort it gets."""
        relaxation = self.relaxation
        self._credit += effort * self._share * TUNING.climb_share
        while not self.is_done and self._credit > 0 and self._prepare_climb():
            started, before = relaxation.work, self.guide.bound
            slack = self._climb_once(min(self.best - self.bound, 30 * self.scale))
            if not self.is_done:
                self._look(relaxation.cheapest(relaxation.guide(self.centre)))
                self.prune()
            self._credit -= relaxation.work - started
            is_promising = self.guide.bound - before + slack > self._wanted(before)
            self._share = min(1, self._share * 2) if is_promising else max(self._share / 2, 0.1)
            if not is_promising:
                break
        self._credit = min(self._credit, 0)

    def reprice(self) -> None:
        """Move the centre, after a limit has moved."""
        self.temperature = TUNING.trading_temperature * self.scale
        for _ in range(3):
            if self._prepare_climb() and self._climb_once(TUNING.trading_gap * self.scale) < math.inf:
                break

    def _climb_once(self, gap: float) -> float:
        """At one temperature, on the likeliest arcs of a large graph. Returns what smoothing may still hide."""
        relaxation, core = self.relaxation, self.relaxation
        if len(relaxation.graph.heads) > 3 * (self._core_arcs + relaxation.table_work):
            start = relaxation.guide(self.centre)
            core, self._core_regret = relaxation.core(start, self._core_arcs, self._core_regret or self.scale)
        climb = Climb(core, self.centre, self.temperature)
        climb.run(TUNING.climb_steps, 0.01 * gap, core.work + max(TUNING.climb_work, 2 * self._credit))
        guide = relaxation.guide(climb.pricing)
        hard = guide.bound if core is relaxation else core.guide(climb.pricing).bound
        relaxation.work += core.work * (core is not relaxation)
        slack = abs(hard - climb.value)
        if guide.bound > self.guide.bound:
            self.pricing, self.guide, self._gains, self._favourite = climb.pricing, guide, {}, {}
            self.raise_to(guide.bound)
        if hard - guide.bound >= slack and core is not relaxation:
            # These prices suit the core alone.
            self._core_arcs *= 2
            if hard - guide.bound > 5 * slack or hard == math.inf:
                if guide.bound > start.bound:
                    self.centre = climb.pricing
                else:
                    self._core_arcs *= 2
                return math.inf
        self.centre = climb.pricing
        self.temperature = max(self.temperature * TUNING.cooling, 1e-3 * self.scale)
        return slack

    def _prepare_climb(self) -> bool:
        """Give each limit that can be passed a rate to start from. False if there is nothing to price."""
        relaxation, rates = self.relaxation, {}
        self.temperature = min(
            self.temperature or TUNING.first_temperature * self.scale,
            TUNING.blur * (self.best - self.guide.bound) / relaxation.depth,
        )
        for place, column in enumerate(relaxation.columns):
            if column.limit < math.inf and column not in relaxation.multiplied:
                amounts = abs(relaxation.amounts[:, place])
                if column.overrun is not None or self._most(place) > column.limit:
                    usual = amounts[amounts > 0].mean() if amounts.any() else 1
                    rates[place] = self.centre.rates.get(place) or self.scale / usual
        self.centre = Pricing(self.objective, rates, self.centre.prices)
        return bool(rates or relaxation.priceable())

    def _most(self, column: int) -> float:
        """No path of the relaxation has more."""
        relaxation, most = self.relaxation, np.zeros(self.relaxation.depth)
        np.maximum.at(most, relaxation.levels[relaxation.examples], relaxation.amounts[:, column])
        if column != relaxation.charged:
            return float(most.sum())
        if any(one.overrun is not None for one in relaxation.columns):
            return math.inf
        return float(most.sum() + relaxation.depth * sum(values[-1] for values in self._penalties()))

    def _penalties(self) -> list[FloatArray]:
        return [
            table.automaton.distinct_penalties for table in self.relaxation.tables if table.automaton.is_soft
        ]

    def _typical_step(self) -> float:
        """How much more than the least of its level a good arc has."""
        relaxation = self.relaxation
        amounts, levels = relaxation.amounts[:, self.objective], relaxation.levels[relaxation.examples]
        least = np.full(relaxation.depth, math.inf)
        np.minimum.at(least, levels, amounts)
        above = amounts - least[levels]
        return float(np.quantile(above[above > 0], 0.25)) if above.any() else 1.0

    def _states(self, part: Table | Sum) -> float:
        """In a level, about."""
        if isinstance(part, Table):
            return float(part.automaton.flat.layout[:, 0, STATES].mean())
        return 1 + max(0, min(part.limit, self._most(self.relaxation.columns.index(part)) - part.limit))
