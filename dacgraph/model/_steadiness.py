"""The two rules that keep a plan steady."""

import operator
from collections.abc import Mapping
from typing import final

import attrs

from dacgraph.model._instance import Instance
from dacgraph.model._step import Step
from dacgraph.model._values import require_known, whole_number

# Each configuration that may not return yet, with the first period in which it may; soonest first.
Barred = tuple[tuple[str, int], ...]


def _own_copy(periods: Mapping[str, int]) -> Mapping[str, int]:
    return dict(periods)


@attrs.frozen(repr=False)
class _PeriodsRule:
    periods: int
    by_configuration: Mapping[str, int] = attrs.field(
        factory=dict, converter=_own_copy, kw_only=True, hash=False
    )

    def __attrs_post_init__(self) -> None:
        rule = type(self).__name__.lower()
        whole_number(rule, self.periods, 1)
        for name, periods in self.by_configuration.items():
            whole_number(f'{rule} of "{name}"', periods, 1)

    def __repr__(self) -> str:
        others = f", by_configuration={self.by_configuration}" if self.by_configuration else ""
        return f"{type(self).__name__}({self.periods}{others})"

    def validate(self, instance: Instance) -> None:
        """Refuse a configuration that `instance` does not have."""
        for name in self.by_configuration:
            require_known(type(self).__name__.lower(), name, instance.excess)


@final
class Permanence(_PeriodsRule):
    """Keep each configuration for `periods` periods, or to the end of the day.

    The state is how many are still owed. `solve` applies the instance's permanence by itself; pass this
    resource for one that differs by configuration. The longer of the two holds.

    Parameters
    ----------
    periods
        For every configuration that `by_configuration` does not name.
    by_configuration
        Other lengths, by name.

    See Also
    --------
    SectorPermanence : the same for sectors.
    SoftPermanence : the same, as a cost.
    MaxDwell : a longest run.

    References
    ----------
    L. Dalla Costa, *The Dynamic Airspace Configuration Problem: an approach based on constrained shortest
    paths*, master's thesis, University of Padova, 2024, section 5.1.

    Examples
    --------
    >>> import dacgraph
    >>> day = dacgraph.Instance({"a": [0, 5, 0, 0], "b": [3, 0, 1, 9]})
    >>> dacgraph.solve(day, [Permanence(1, by_configuration={"b": 2})]).plan
    ('a', 'b', 'b', 'a')
    """

    __slots__ = ()

    def start(self) -> int:
        """Nothing is owed."""
        return 0

    def extend(self, owed: int, step: Step) -> int | None:
        """Pay a period off, or open a run if none is owed."""
        if step.configuration == step.previous:
            return owed and owed - 1
        return None if owed else self.by_configuration.get(step.configuration, self.periods) - 1

    def dominates(self, owed: int, other: int) -> bool:
        """Owing less is better."""
        return owed <= other

    def clean_state(self) -> int:
        """Nothing is owed."""
        return 0

    def as_permanence(self, configuration: str) -> int:
        """The fewest periods in one of its runs. A rule with this method asks nothing else."""
        return self.by_configuration.get(configuration, self.periods)


@final
class Quiescence(_PeriodsRule):
    """Leave `periods` periods between two runs of one configuration.

    The state holds ``(configuration, release)`` for each one that is barred, where `release` is the first
    period in which it may return. `solve` applies the instance's quiescence by itself; pass this resource
    for one that differs by configuration. The longer of the two holds.

    Parameters
    ----------
    periods
        For every configuration that `by_configuration` does not name.
    by_configuration
        Other lengths, by name.

    See Also
    --------
    Permanence : a shortest run.
    EachConfiguration : any rule, for each configuration.

    References
    ----------
    L. Dalla Costa, *The Dynamic Airspace Configuration Problem: an approach based on constrained shortest
    paths*, master's thesis, University of Padova, 2024, section 5.1.

    Examples
    --------
    >>> import dacgraph
    >>> day = dacgraph.Instance({"a": [0, 5, 0, 0], "b": [3, 0, 1, 9]})
    >>> dacgraph.solve(day, [Quiescence(1, by_configuration={"a": 2})]).plan
    ('a', 'b', 'b', 'a')
    """

    __slots__ = ()

    def start(self) -> Barred:
        """Nothing is barred."""
        return ()

    def extend(self, barred: Barred, step: Step) -> Barred | None:
        """Refuse an early return, bar what is left, and forget what the next period cannot break."""
        if step.is_switch and step.previous is not None:
            for name, _ in barred:
                if name == step.configuration:
                    return None
            rest = self.by_configuration.get(step.previous, self.periods)
            # Releases after the day's end are all alike, and as one value they let equal states meet.
            release = min(step.period + rest, step.instance.periods + 1)
            is_in_order = not barred or barred[-1][1] < release
            barred += ((step.previous, release),)
            if not is_in_order:
                barred = tuple(sorted(barred, key=_RELEASE_THEN_NAME))
        while barred and barred[0][1] <= step.period + 1:
            barred = barred[1:]
        return barred

    def dominates(self, barred: Barred, other: Barred) -> bool:
        """Whatever is barred here is barred there too, and for as long."""
        if len(barred) > len(other):
            return False
        releases = dict(other)
        for name, release in barred:  # noqa: SIM110 (a generator doubles the time of the hottest test)
            if releases.get(name, 0) < release:
                return False
        return True

    def clean_state(self) -> Barred:
        """Nothing is barred."""
        return ()

    def as_quiescence(self, configuration: str) -> int:
        """The fewest periods between two of its runs. A rule with this method asks nothing else."""
        return self.by_configuration.get(configuration, self.periods)


_RELEASE_THEN_NAME = operator.itemgetter(1, 0)
