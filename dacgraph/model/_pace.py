"""Rules on how long runs last and how closely switches follow each other."""

import itertools
import operator
from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from typing import final

import attrs

from dacgraph.model._check import spans
from dacgraph.model._instance import Instance
from dacgraph.model._protocols import Row, Violation
from dacgraph.model._step import Step
from dacgraph.model._values import cost_value, whole_number

# For each recent switch, the first period in whose window it no longer lies; the latest first.
Recent = tuple[int, ...]


def _longest_dwell(periods: int) -> int:
    return whole_number("the longest dwell", periods, 1)


def _most_switches(limit: int) -> int:
    return whole_number("the most switches in a window", limit, 0)


def _window_length(window: int) -> int:
    return whole_number("the window of a limit on switches", window, 1)


def _soft_length(periods: int) -> int:
    return whole_number("a soft permanence", periods, 1)


def _shortfall_cost(cost: float) -> float:
    return cost_value("the cost of a soft permanence", cost)


@final
@attrs.frozen
class MaxDwell:
    """Keep no configuration for more than `periods` periods in a row, at the day's end either.

    The state is the length of the current run, or 0 once the day is too short for it to grow too long.

    Examples
    --------
    >>> import dacgraph
    >>> day = dacgraph.Instance({"a": [0, 0, 0, 0], "b": [2, 3, 2, 1]})
    >>> dacgraph.solve(day, [MaxDwell(2)]).plan
    ('a', 'a', 'b', 'a')
    """

    periods: int = attrs.field(converter=_longest_dwell)

    def start(self) -> int:
        """No run has begun."""
        return 0

    def extend(self, length: int, step: Step) -> int | None:
        """Lengthen the run, unless it is as long as it may be, or open a new one."""
        length = 1 if step.is_switch else length + 1
        if length > self.periods:
            return None
        return length if length + step.instance.periods - step.period > self.periods else 0

    def dominates(self, length: int, other: int) -> bool:
        """A shorter run can go on for longer."""
        return length <= other

    def clean_state(self) -> int:
        """No run has begun."""
        return 0

    def violations(self, instance: Instance, plan: Sequence[str]) -> Iterator[Violation]:
        """Each run that is too long."""
        for name, first, last in spans(plan):
            if (length := last - first + 1) > self.periods:
                message = f'"{name}" is kept for {length} periods, and may be for {self.periods}'
                yield Violation("max-dwell", first + self.periods, message)

    def rows(self, instance: Instance) -> Iterator[Row]:
        """What is active started within the last `periods` periods."""
        for name, first, last in _available_spans(instance):
            for period in range(first + self.periods, last + 1):
                window = {(start, name): 1 for start in range(period - self.periods + 1, period + 1)}
                yield Row(starts=window, active={(period, name): -1}, lower=0)


@final
@attrs.frozen
class MaxSwitchesInWindow:
    """Switch at most `limit` times in any `window` consecutive periods.

    A switch falls in the period that it enters. The state holds, latest first, the period from which
    each recent switch no longer counts.

    Examples
    --------
    >>> import dacgraph
    >>> day = dacgraph.Instance({"a": [0, 5, 0, 0], "b": [3, 0, 1, 9]})
    >>> dacgraph.solve(day, [MaxSwitchesInWindow(1, 2)]).plan
    ('a', 'b', 'b', 'a')
    """

    limit: int = attrs.field(converter=_most_switches)
    window: int = attrs.field(converter=_window_length)

    def start(self) -> Recent:
        """No switch yet."""
        return ()

    def extend(self, recent: Recent, step: Step) -> Recent | None:
        """Note a switch, unless the window is full."""
        if step.is_switch and len(recent) >= self.limit:
            return None
        return self.after_breach(recent, step)

    def dominates(self, recent: Recent, other: Recent) -> bool:
        """No more switches count, and none for longer."""
        return len(recent) <= len(other) and all(map(operator.le, recent, other))

    def clean_state(self) -> Recent:
        """No switch counts."""
        return ()

    def violations(self, instance: Instance, plan: Sequence[str]) -> Iterator[Violation]:
        """Each switch that is one too many for its window."""
        switches, limit = [first for _, first, _ in spans(plan)[1:]], self.limit
        for earlier, period in zip(switches, switches[limit:], strict=False):
            if period - earlier < self.window:
                message = f"this switch is one more than the {limit} that {self.window} periods may have"
                yield Violation("max-switches-in-window", period, message)

    def rows(self, instance: Instance) -> Iterator[Row]:
        """A count of each period's switches, and a limit for each window of these."""
        for period in range(2, instance.periods + 1):
            starts = {(period, name): 1 for name in instance.configurations}
            yield Row(starts=starts, own={period: -1}, lower=0, upper=0)
        for first in range(2, max(instance.periods - self.window + 1, 2) + 1):
            periods = range(first, min(first + self.window, instance.periods + 1))
            yield Row(own=dict.fromkeys(periods, 1), upper=self.limit)

    def after_breach(self, recent: Recent, step: Step) -> Recent:
        """A switch too many in the past still counts."""
        if step.is_switch:
            recent = (min(step.period + self.window, step.instance.periods + 1), *recent)
        while recent and recent[-1] <= step.period + 1:
            recent = recent[:-1]
        return recent[: self.limit]


@final
@attrs.frozen
class SoftPermanence:
    """Let a run end before `periods` periods, at `cost` for each period that it falls short.

    The run that ends the day is free. The state is how many periods are still owed.

    Examples
    --------
    >>> import dacgraph
    >>> day = dacgraph.Instance({"a": [0, 9, 9], "b": [5, 0, 0]})
    >>> result = dacgraph.solve(day, [SoftPermanence(3, cost=2)])
    >>> result.plan, result.cost
    (('a', 'b', 'b'), 4.0)
    """

    periods: int = attrs.field(converter=_soft_length)
    cost: float = attrs.field(converter=_shortfall_cost)

    def start(self) -> int:
        """Nothing is owed."""
        return 0

    def extend(self, owed: int, step: Step) -> int:
        """Pay a period off, or open a run."""
        return max(owed - 1, 0) if step.configuration == step.previous else self.periods - 1

    def penalty(self, owed: int, step: Step) -> float:
        """A switch pays for what is still owed."""
        return self.cost * owed if step.is_switch else 0.0

    def dominates(self, owed: int, other: int) -> bool:
        """Owing less is better."""
        return owed <= other

    def clean_state(self) -> int:
        """Nothing is owed."""
        return 0

    def rows(self, instance: Instance) -> Iterator[Row]:
        """A run pays once for each window of `periods` periods that holds its start and the next one."""
        shortfalls: dict[Hashable, float] = {}
        for name in instance.configurations:
            is_available = _availability(instance, name)
            for (first, last), times in self._windows(instance.periods).items():
                if any(is_available[first - 1 : last - 1]):
                    ended = (name, first, last)
                    shortfalls[ended] = -self.cost * times
                    starts = {(period, name): 1 for period in range(first, last + 1)}
                    yield Row(starts=starts, active={(last, name): -1}, own={ended: -1}, upper=0)
        yield Row(penalty=1, own=shortfalls, lower=0)

    def _windows(self, end: int) -> Counter[tuple[int, int]]:
        """Each stretch of `periods` periods, cut to the day, and how many are cut to the same."""
        windows = Counter((max(last - self.periods + 1, 1), last) for last in range(2, end + 1))
        windows.update((first, end) for first in range(max(end - self.periods + 2, 2), end))
        windows[1, end] += max(self.periods - end, 0)
        return +windows


def _availability(instance: Instance, name: str) -> list[bool]:
    flags: list[bool] = (instance._stored.node_at[:, instance._number_of[name]] >= 0).tolist()
    return flags


def _available_spans(instance: Instance) -> Iterator[tuple[str, int, int]]:
    """Each configuration with the first and last period of each stretch in which it is available."""
    for name in instance.configurations:
        last = 0
        for is_available, periods in itertools.groupby(_availability(instance, name)):
            first, last = last + 1, last + len(list(periods))
            if is_available:
                yield name, first, last
