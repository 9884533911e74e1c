"""What a method is given, and what it gives back."""

import contextlib
import math
from collections.abc import Callable, Sequence
from typing import Any

import attrs
import numpy as np

from dacgraph.model._instance import Instance
from dacgraph.model._protocols import FoldsIntoCosts, IsAdditive, Plan, Rule
from dacgraph.model._steadiness import Permanence, Quiescence
from dacgraph.model._step import Step
from dacgraph.rcspp._composite import describe
from dacgraph.rcspp._labels import Found, Status, status_of
from dacgraph.rcspp._monitor import Monitor, StoppedError
from dacgraph.rcspp._network import FloatArray, IntArray, Network
from dacgraph.transforms._day_network import plan_along


@attrs.frozen(eq=False, repr=False)
class ArcBudget:
    """A limit on a sum of amounts >= 0, given by arc of the DAG. Additive rules all become this."""

    amounts: FloatArray
    limit: float
    name: str

    def __repr__(self) -> str:
        return self.name

    def start(self) -> float:
        return 0.0

    def extend(self, used: float, step: Step) -> float | None:
        used += self.amounts.item(step._arc)
        return used if used <= self.limit else None

    def dominates(self, used: float, other: float) -> bool:
        return used <= other


@attrs.frozen(eq=False, kw_only=True)
class Problem:
    """Find the plan of least weight plus penalties.

    Methods read the graph off `instance`, but its costs and rules only from the other fields.
    """

    instance: Instance
    weights: FloatArray  # by arc of the DAG, >= 0, and infinite where the arc is forbidden
    permanence: Permanence
    quiescence: Quiescence
    resources: tuple[Rule, ...] = ()
    # Valid plans that an earlier stage found. A method may start from the best of them.
    hints: tuple[Plan, ...] = ()

    def by_configuration(self, rule: Permanence | Quiescence) -> IntArray:
        """The rule's periods for each configuration, cut to the length of the day."""
        day = self.instance
        periods = np.full(len(day.configurations), min(rule.periods, day.periods), dtype=np.int64)
        for name, own in rule.by_configuration.items():
            periods[day._number_of[name]] = min(own, day.periods)
        return periods

    @property
    def quiescence_binds(self) -> bool:
        """False when any run in between is long enough by permanence alone."""
        return bool(
            self.by_configuration(self.quiescence).max() > self.by_configuration(self.permanence).min()
        )


def arc_budget(resource: Rule, instance: Instance, monitor: Monitor | None) -> ArcBudget | None:
    """`None` if the resource is not additive, or if `monitor` stops the reading of its amounts."""
    if isinstance(resource, IsAdditive):
        with contextlib.suppress(StoppedError):
            return ArcBudget(*resource._arc_budget(instance, monitor or Monitor()), describe(resource))
    return None


def problem_of(instance: Instance, resources: Sequence[Rule] = (), monitor: Monitor | None = None) -> Problem:
    """Fold into arrays each rule that can be."""
    weights, others = instance._dag.costs, list[Rule]()
    for resource in resources:
        if isinstance(resource, FoldsIntoCosts):
            weights = weights + resource._arc_costs(instance)
        elif budget := arc_budget(resource, instance, monitor):
            others.append(budget)
        elif not isinstance(resource, Permanence | Quiescence):
            others.append(resource)
    return Problem(
        instance=instance,
        weights=weights,
        permanence=Permanence(
            **_longest(instance.permanence, [r for r in resources if isinstance(r, Permanence)])
        ),
        quiescence=Quiescence(
            **_longest(instance.quiescence, [r for r in resources if isinstance(r, Quiescence)])
        ),
        resources=tuple(others),
    )


def _longest(own: int, rules: Sequence[Permanence | Quiescence]) -> dict[str, Any]:
    named = {name for rule in rules for name in rule.by_configuration}
    return {
        "periods": int(max([own, *(rule.periods for rule in rules)])),
        "by_configuration": {
            name: int(max([own, *(rule.by_configuration.get(name, rule.periods) for rule in rules)]))
            for name in named
        },
    }


@attrs.frozen
class Outcome:
    """A method's best plan, its cost in the problem's weights, and a proved bound.

    The status follows from the two figures: an infinite bound proves that there is no plan.
    """

    plan: Plan | None = None
    cost: float = math.inf
    bound: float = -math.inf
    stats: dict[str, Any] = attrs.Factory(dict)

    @property
    def status(self) -> Status:
        return status_of(self.cost, self.bound)

    @property
    def is_proved(self) -> bool:
        return self.status in ("optimal", "infeasible")

    def joined(self, other: "Outcome") -> "Outcome":
        """The better plan and the better bound of two attempts on one problem."""
        best = other if other.cost < self.cost else self
        bound = min(max(self.bound, other.bound), best.cost)
        return Outcome(best.plan, best.cost, bound, self.stats | other.stats)


def outcome_of(network: Network, found: Found) -> Outcome:
    """For a search on one of the networks of `transforms._day_network`."""
    return Outcome(None if found.arcs is None else plan_along(network, found.arcs), found.cost, found.bound)


Method = Callable[[Problem, Monitor], Outcome]
