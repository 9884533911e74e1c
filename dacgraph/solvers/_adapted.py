"""Resources changed for one stage of a solve."""

import math
from collections.abc import Callable
from typing import Any

import attrs

from dacgraph.model._protocols import Rule
from dacgraph.model._step import Step
from dacgraph.rcspp._composite import ability, describe

_ABOUT_COST = ("penalty", "final_penalty", "completion_bound")


@attrs.frozen(eq=False, repr=False, kw_only=True)
class _Adapted:
    """A resource from methods. Those that are `None` count as absent."""

    name: str
    start: Callable[[], Any]
    extend: Callable[[Any, Step], Any]
    dominates: Any
    accepts: Any
    penalty: Any = None
    final_penalty: Any = None
    completion_bound: Any = None

    def __repr__(self) -> str:
        return self.name


def speaks_of_cost(resource: Rule) -> bool:
    """Whether the resource is right only while the weights are in units of cost."""
    return any(ability(resource, method) for method in _ABOUT_COST)


def without_costs(resource: Rule) -> Rule:
    """What the resource forbids, for a stage that minimises a count."""
    return hard_part(resource) if speaks_of_cost(resource) else resource


def resumed(resource: Rule, state: Any, past: int) -> Rule:
    """The resource in `state`, blind to the first `past` periods."""
    penalty, bound = ability(resource, "penalty"), ability(resource, "completion_bound")
    return attrs.evolve(
        hard_part(resource),
        start=lambda: state,
        extend=lambda state, step: resource.extend(state, step) if step.period > past else state,
        penalty=penalty and (lambda state, step: penalty(state, step) if step.period > past else 0.0),
        final_penalty=ability(resource, "final_penalty"),
        completion_bound=bound and (lambda state, node: bound(state, node) if node[0] >= past else -math.inf),
    )


def hard_part(resource: Rule) -> _Adapted:
    """What the resource forbids, with none of its other abilities."""
    return _Adapted(
        name=describe(resource),
        start=resource.start,
        extend=resource.extend,
        dominates=ability(resource, "dominates"),
        accepts=ability(resource, "accepts"),
    )
