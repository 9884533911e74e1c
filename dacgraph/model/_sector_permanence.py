"""Permanence for sectors, which outlive a switch."""

from collections.abc import Iterator, Sequence
from typing import final

import attrs

from dacgraph.model._check import spans
from dacgraph.model._instance import Instance
from dacgraph.model._parts import EachSector
from dacgraph.model._protocols import Row, Rule, Violation
from dacgraph.model._step import SectorStep, Step, sectors_of
from dacgraph.model._values import whole_number

# The first period in which a sector may be closed, and the sector; soonest first.
Held = tuple[tuple[int, str], ...]


def _shortest_opening(periods: int) -> int:
    return whole_number("sector permanence", periods, 1)


@final
@attrs.frozen
class SectorPermanence:
    """Keep each sector open for `periods` periods, or to the end of the day, across switches.

    The instance needs `sectors`. The state holds ``(release, sector)`` for each sector that must stay
    open, where `release` is the first period in which it may be closed.

    Examples
    --------
    >>> import dacgraph
    >>> sectors = {"two": ["N", "S"], "three": ["N", "SE", "SW"]}
    >>> day = dacgraph.Instance({"two": [0, 1, 9], "three": [5, 0, 0]}, sectors=sectors)
    >>> dacgraph.solve(day, [SectorPermanence(2)]).plan
    ('two', 'two', 'three')
    """

    periods: int = attrs.field(converter=_shortest_opening)

    def validate(self, instance: Instance) -> None:
        """Refuse an instance without sectors."""
        sectors_of(instance, "sector permanence")

    def start(self) -> Held:
        """No sector is open."""
        return ()

    def extend(self, held: Held, step: Step) -> Held | None:
        """Refuse to close a sector that is held, and hold those that open."""
        if step.is_switch:
            sectors = step.sectors
            for _, sector in held:
                if sector not in sectors:
                    return None
        return self._noted(held, step)

    def dominates(self, held: Held, other: Held) -> bool:
        """Whatever is held here is held there too, and for as long."""
        if len(held) > len(other):
            return False
        releases = {sector: release for release, sector in other}
        return all(release <= releases.get(sector, 0) for release, sector in held)

    def clean_state(self) -> Held:
        """No sector is held."""
        return ()

    def violations(self, instance: Instance, plan: Sequence[str]) -> Iterator[Violation]:
        """Each sector that closes too soon."""
        open_since: dict[str, int] = {}
        for name, first, _ in spans(plan):
            sectors = sectors_of(instance)[name]
            for sector, since in open_since.items():
                if sector not in sectors and (length := first - since) < self.periods:
                    message = (
                        f'"{sector}" closes after {length} of the {self.periods} periods that it must be open'
                    )
                    yield Violation("sector-permanence", first, message)
            open_since = {sector: open_since.get(sector, first) for sector in sectors}

    def rows(self, instance: Instance) -> Iterator[Row]:
        """A sector that opened within the last `periods` periods is open."""
        holders: dict[str, list[str]] = {}
        for name, sectors in sectors_of(instance).items():
            for sector in sectors:
                holders.setdefault(sector, []).append(name)
        for sector, names in holders.items():
            before: dict[tuple[int, str], float] = {}
            for period in range(1, instance.periods + 1):
                now = {(period, name): -1.0 for name in names}
                yield Row(own={(period, sector): 1}, active=now | before, lower=0)
                window = range(max(period - self.periods + 1, 1), period + 1)
                yield Row(own={(opening, sector): 1 for opening in window}, active=now, upper=0)
                before = dict.fromkeys(now, 1.0)

    def _noted(self, held: Held, step: Step) -> Held:
        if step.configuration != step.previous:
            release, before = (
                min(step.period + self.periods, step.instance.periods + 1),
                step.previous_sectors,
            )
            held = tuple(
                sorted([*held, *((release, sector) for sector in step.sectors if sector not in before)])
            )
        while held and held[0][0] <= step.period + 1:
            held = held[1:]
        return held

    def after_breach(self, held: Held, step: Step) -> Held:
        """A sector that the past closed too soon is held no longer."""
        return self._noted(tuple(entry for entry in held if entry[1] in step.sectors), step)

    def as_parts(self, instance: Instance) -> list[Rule]:
        """A permanence for each sector."""
        return [EachSector(_Stint(self.periods))]


@attrs.frozen
class _Stint:
    periods: int

    def start(self) -> int:
        return 0

    def extend(self, owed: int, step: SectorStep) -> int | None:
        if not step.is_open:
            return None if owed else 0
        return max(owed - 1, 0) if step.was_open else self.periods - 1

    def dominates(self, owed: int, other: int) -> bool:
        return owed <= other

    def after_breach(self, owed: int, step: SectorStep) -> int:
        return 0
