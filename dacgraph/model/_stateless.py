"""Rules and costs that need no memory. `solve` folds any such rule into the arcs."""

from collections.abc import Iterator, Sequence
from typing import final

import attrs

from dacgraph._errors import InputError
from dacgraph.model._check import spans
from dacgraph.model._instance import Instance
from dacgraph.model._parts import During, Stateless, StepFilter
from dacgraph.model._protocols import Rule, Violation
from dacgraph.model._step import Step, sectors_of
from dacgraph.model._values import _window, cost_value, require_known


def _switch_cost(cost: float) -> float:
    return cost_value("the cost of a switch", cost)


def _sector_period_cost(cost: float) -> float:
    return cost_value("the cost of a sector-period", cost)


def _sector_cost(cost: float) -> float:
    return cost_value("the cost of opening or closing a sector", cost)


@attrs.frozen
class _InWindow(Stateless):
    configuration: str
    during: tuple[int, int] | None = attrs.field(default=None, kw_only=True, converter=_window)

    def validate(self, instance: Instance) -> None:
        """Refuse a configuration or a period that `instance` does not have."""
        rule = type(self).__name__.lower()
        require_known(rule, self.configuration, instance.excess)
        if self.during and self.during[1] > instance.periods:
            raise InputError(
                f'{rule} "{self.configuration}": "during" ends in period {self.during[1]}, '
                f"but the day has {instance.periods} periods"
            )

    def _covers(self, period: int) -> bool:
        return self.during is None or self.during[0] <= period <= self.during[1]

    def _runs_within(self, plan: Sequence[str]) -> list[tuple[str, int]]:
        """Each run in the window, with its first period there."""
        first, last = self.during or (1, len(plan))
        return [(name, first + start - 1) for name, start, _ in spans(plan[first - 1 : last])]


@final
class Require(_InWindow):
    """Have one configuration active in every period of a window.

    Parameters
    ----------
    configuration
        Its name.
    during
        The first and last period, inclusive. By default, the whole day.

    Examples
    --------
    >>> import dacgraph
    >>> day = dacgraph.Instance({"a": [0, 0, 0], "b": [1, 1, 1]})
    >>> dacgraph.solve(day, [Require("b", during=(2, 3))]).plan
    ('a', 'b', 'b')
    """

    __slots__ = ()

    def extend(self, state: tuple[()], step: Step) -> tuple[()] | None:
        """Refuse any other configuration in the window."""
        return None if step.configuration != self.configuration and self._covers(step.period) else state

    def as_parts(self, instance: Instance) -> list[Rule]:
        """A filter within the window."""
        is_it = StepFilter(lambda step: step.configuration == self.configuration)
        return [During(is_it, *self.during or (1, instance.periods))]

    def violations(self, instance: Instance, plan: Sequence[str]) -> Iterator[Violation]:
        """Each run of another configuration in the window."""
        for name, period in self._runs_within(plan):
            if name != self.configuration:
                yield Violation("require", period, f'"{name}" is active where "{self.configuration}" must be')


@final
class Forbid(_InWindow):
    """Have a configuration active in no period of a window.

    Parameters
    ----------
    configuration
        Its name.
    during
        The first and last period, inclusive. By default, the whole day.

    Examples
    --------
    >>> import dacgraph
    >>> day = dacgraph.Instance({"a": [0, 0, 0], "b": [1, 1, 1]})
    >>> dacgraph.solve(day, [Forbid("a", during=(2, 2))]).plan
    ('a', 'b', 'a')
    """

    __slots__ = ()

    def extend(self, state: tuple[()], step: Step) -> tuple[()] | None:
        """Refuse the configuration in the window."""
        return None if step.configuration == self.configuration and self._covers(step.period) else state

    def violations(self, instance: Instance, plan: Sequence[str]) -> Iterator[Violation]:
        """Each run of the configuration in the window."""
        for name, period in self._runs_within(plan):
            if name == self.configuration:
                yield Violation("forbid", period, f'"{name}" is active where it is forbidden')


@final
@attrs.frozen
class SwitchCost(Stateless):
    """Add `cost` for each switch.

    Examples
    --------
    >>> import dacgraph
    >>> day = dacgraph.Instance({"a": [0, 3, 0], "b": [5, 0, 5]})
    >>> dacgraph.solve(day, [SwitchCost(2)]).plan
    ('a', 'a', 'a')
    """

    cost: float = attrs.field(converter=_switch_cost)

    def penalty(self, state: tuple[()], step: Step) -> float:
        """The cost, if the step is a switch."""
        return self.cost * step.is_switch


@final
@attrs.frozen
class SectorPeriodCost(Stateless):
    """Add `cost` for each sector in each period that it is open. The instance needs `sectors`.

    Examples
    --------
    >>> import dacgraph
    >>> sectors = {"one": ["ALL"], "two": ["EAST", "WEST"]}
    >>> day = dacgraph.Instance({"one": [1, 5], "two": [0, 0]}, sectors=sectors)
    >>> dacgraph.solve(day, [SectorPeriodCost(2)]).plan
    ('one', 'two')
    """

    cost: float = attrs.field(converter=_sector_period_cost)

    def validate(self, instance: Instance) -> None:
        """Refuse an instance without sectors."""
        sectors_of(instance, "a cost per sector-period")

    def penalty(self, state: tuple[()], step: Step) -> float:
        """The cost of the open sectors."""
        return self.cost * len(step.sectors)


@final
@attrs.frozen(kw_only=True)
class SectorChangeCost(Stateless):
    """Add a cost for each sector that a switch opens or closes. The instance needs `sectors`.

    Parameters
    ----------
    opened, closed
        The cost of one sector. The day's first sectors open for free, and its last close for free.

    Examples
    --------
    >>> import dacgraph
    >>> sectors = {"one": ["ALL"], "two": ["EAST", "WEST"]}
    >>> day = dacgraph.Instance({"one": [0, 9], "two": [9, 0]}, sectors=sectors)
    >>> dacgraph.solve(day, [SectorChangeCost(opened=2, closed=1)]).cost
    5.0
    """

    opened: float = attrs.field(default=0, converter=_sector_cost)
    closed: float = attrs.field(default=0, converter=_sector_cost)

    def validate(self, instance: Instance) -> None:
        """Refuse an instance without sectors."""
        sectors_of(instance, "a cost per sector opened or closed")

    def penalty(self, state: tuple[()], step: Step) -> float:
        """The cost of the sectors that the step opens and closes."""
        return self.opened * len(step.opened) + self.closed * len(step.closed)
