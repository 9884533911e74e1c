"""What a resource sees of a plan."""

from collections.abc import Mapping

import attrs

from dacgraph._errors import InputError
from dacgraph.model._instance import Instance


@attrs.frozen
class Step:
    """One period of a plan, and how it was entered. Along a plan a resource sees one for each period.

    Attributes
    ----------
    period
        From 1.
    configuration, previous
        What is active, and what was in the period before; `None` in period 1.
    is_switch
        Whether the two differ. False in period 1.
    cost
        The configuration's excess plus the transition's cost.
    instance
        The instance that is being planned.

    Examples
    --------
    >>> day = Instance({"one": [0, 4], "two": [0, 1]}, sectors={"one": ["ALL"], "two": ["EAST", "WEST"]})
    >>> Step(period=2, configuration="two", previous="one", is_switch=True, cost=1.0, instance=day).sectors
    ('EAST', 'WEST')
    """

    period: int
    configuration: str
    previous: str | None
    is_switch: bool
    cost: float
    instance: Instance = attrs.field(repr=False, eq=False)
    _arc: int = attrs.field(default=-1, repr=False, eq=False, alias="_arc")

    @property
    def sectors(self) -> tuple[str, ...]:
        """The sectors that are open."""
        return sectors_of(self.instance)[self.configuration]

    @property
    def previous_sectors(self) -> tuple[str, ...]:
        """The sectors that were open in the period before; none in period 1."""
        return () if self.previous is None else sectors_of(self.instance)[self.previous]


def sectors_of(instance: Instance, needed_by: str = "this rule") -> Mapping[str, tuple[str, ...]]:
    if instance.sectors is None:
        raise InputError(
            f'{needed_by} needs the sectors of each configuration: add "sectors" to the instance'
        )
    return instance.sectors
