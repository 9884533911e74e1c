"""The options that add a rule or a cost, and the resource that each one stands for."""

from collections.abc import Callable, Iterable, Iterator
from typing import Annotated, Any

import attrs
from typer import Option

from dacgraph import model
from dacgraph._errors import InputError
from dacgraph.cli._groups import Group, flag, shown
from dacgraph.cli._values import blamed_on, name_and_windows, number, two_parts, whole
from dacgraph.model import Instance
from dacgraph.model._check import validated
from dacgraph.model._protocols import Rule
from dacgraph.model._values import whole_number

# A resource, after the words that asked for it.
Asked = tuple[str, Rule]


def _count(text: str) -> Any:
    return Option(metavar="N", help=text)


def _cost(text: str) -> Any:
    return Option(metavar="COST", help=text)


@attrs.frozen
class RuleOptions(Group):
    panel = "Rules (lengths are in periods)"

    permanence: Annotated[int | None, _count("The shortest run, in place of the input's.")]
    quiescence: Annotated[int | None, _count("The shortest rest before a return, likewise.")]
    permanence_of: Annotated[
        list[str] | None, Option(metavar="NAME=N", help="For one configuration. Repeatable.")
    ]
    quiescence_of: Annotated[
        list[str] | None, Option(metavar="NAME=N", help="For one configuration. Repeatable.")
    ]
    max_switches: Annotated[int | None, _count("At most N switches.")]
    max_switches_in_window: Annotated[
        list[str] | None, Option(metavar="N/W", help="At most N switches in any W periods. Repeatable.")
    ]
    max_dwell: Annotated[int | None, _count("The longest run.")]
    max_sector_periods: Annotated[int | None, _count("The most open sectors, summed over the periods.")]
    sector_permanence: Annotated[int | None, _count("How long a sector stays open, across switches.")]
    require: Annotated[
        list[str] | None,
        Option(
            metavar="NAME@TIMES", help="Keep a configuration, as in 3A@08:00-10:30, or all day. Repeatable."
        ),
    ]
    forbid: Annotated[list[str] | None, Option(metavar="NAME@TIMES", help="Bar one, likewise. Repeatable.")]


@attrs.frozen
class CostOptions(Group):
    panel = "Further costs"

    switch_cost: Annotated[float | None, _cost("For each switch.")]
    sector_open_cost: Annotated[float | None, _cost("For each sector that a switch opens.")]
    sector_close_cost: Annotated[float | None, _cost("For each sector that a switch closes.")]
    sector_period_cost: Annotated[float | None, _cost("For each open sector in each period.")]
    soft_permanence: Annotated[
        str | None, Option(metavar="N:COST", help="For each period by which a run is shorter than N.")
    ]
    gamma: Annotated[int | None, Option(metavar="G", help="The G largest deviations along the plan.")]


@attrs.frozen
class Rules(Group):
    rules: RuleOptions
    costs: CostOptions

    def applied_to(self, instance: Instance) -> tuple[Instance, list[Asked]]:
        """The instance with the permanence and quiescence asked for, and a resource for each other rule."""
        given, asked = self.given(), list[Asked]()
        for name, kind in (("permanence", model.Permanence), ("quiescence", model.Quiescence)):
            if name in given:
                instance = instance.replace(**{name: whole_number(flag(name), given.pop(name), 1)})
            if exceptions := given.pop(f"{name}_of", None):
                with blamed_on(words := flag(f"{name}_of")):
                    rule = kind(getattr(instance, name), by_configuration=_lengths(exceptions))
                    asked += [(words, each) for each in validated(instance, [rule])]
                # The longer of the instance's and the resource's holds, and an exception may be shorter.
                instance = instance.replace(**{name: 1})
        for name, values in given.items():
            for value in values if isinstance(values, list) else [values]:
                with blamed_on(words := f"{flag(name)} {shown(value)}"):
                    asked += [
                        (words, rule) for rule in validated(instance, _resources(name, value, instance))
                    ]
        return instance, asked


def _lengths(exceptions: Iterable[str]) -> dict[str, int]:
    lengths: dict[str, int] = {}
    for text in exceptions:
        name, length = two_parts(text, "=", f'NAME=N, not "{text}"')
        if lengths.setdefault(name, whole(length)) != whole(length):
            raise InputError(f'"{name}" is given twice, with different values')
    return lengths


def _resources(option: str, value: Any, instance: Instance) -> Iterator[Rule]:
    if option in _IN_A_WINDOW:
        name, windows = name_and_windows(value, instance)
        yield from (_IN_A_WINDOW[option](name, during=window) for window in windows)
    else:
        yield _FROM_A_VALUE[option](value)


def _switches_in_window(text: str) -> Rule:
    return model.MaxSwitchesInWindow(*map(whole, two_parts(text, "/", "N/W, such as 2/12")))


def _soft_permanence(text: str) -> Rule:
    periods, cost = two_parts(text, ":", "N:COST, such as 6:0.5")
    return model.SoftPermanence(whole(periods), number(cost))


_IN_A_WINDOW: dict[str, Callable[..., Rule]] = {"require": model.Require, "forbid": model.Forbid}
_FROM_A_VALUE: dict[str, Callable[[Any], Rule]] = {
    "max_switches": model.MaxSwitches,
    "max_switches_in_window": _switches_in_window,
    "max_dwell": model.MaxDwell,
    "max_sector_periods": model.MaxSectorPeriods,
    "sector_permanence": model.SectorPermanence,
    "switch_cost": model.SwitchCost,
    "sector_open_cost": lambda cost: model.SectorChangeCost(opened=cost),
    "sector_close_cost": lambda cost: model.SectorChangeCost(closed=cost),
    "sector_period_cost": model.SectorPeriodCost,
    "soft_permanence": _soft_permanence,
    "gamma": model.Gamma,
}
