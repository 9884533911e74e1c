"""A problem as arrays alone, which another process can be sent and a model can be built from."""

import math
from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import Any, NamedTuple, Self

import attrs
import numpy as np

from dacgraph._errors import InputError, did_you_mean
from dacgraph.model._dag import BoolArray, Dag
from dacgraph.model._instance import Instance
from dacgraph.model._protocols import Row, Rule
from dacgraph.rcspp._composite import ResourceError, ability, describe
from dacgraph.rcspp._network import FloatArray, IntArray
from dacgraph.solvers._problem import ArcBudget, Problem

# Costs closer than 1e-9 of their size are equal. Half of that is kept in hand.
EQUAL = 5e-10


class Terms(NamedTuple):
    rows: IntArray
    variables: IntArray  # nodes, or the numbers of a resource's own variables
    values: FloatArray


@attrs.frozen(eq=False)
class StatedRows:
    """The rows of one resource."""

    active: Terms
    starts: Terms
    own: Terms
    penalty: FloatArray  # by row
    lower: FloatArray
    upper: FloatArray


@attrs.frozen(eq=False, kw_only=True)
class Day:
    dag: Dag
    weights: FloatArray
    permanence: IntArray  # by configuration, as is quiescence
    quiescence: IntArray
    budgets: tuple[ArcBudget, ...]
    rules: tuple[StatedRows, ...]
    # Sets of nodes that may not all be active.
    exclusions: tuple[IntArray, ...] = ()

    def without(self, arcs: BoolArray) -> Self:
        """Forbid the arcs of a mask."""
        return attrs.evolve(self, weights=np.where(arcs, math.inf, self.weights))

    def least_by_period(self, amounts: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The least amount on the arcs that leave each period from 0, and each arc's amount above it.

        Every plan pays the first. It is infinite where no arc leaves.
        """
        bounds = self.dag.offsets[self.dag.levels[:-1]]
        sizes, is_open = np.diff(bounds), self.weights < math.inf
        least = np.full(len(sizes), math.inf)
        least[sizes > 0] = np.minimum.reduceat(np.where(is_open, amounts, math.inf), bounds[:-1][sizes > 0])
        above = np.subtract(amounts, np.repeat(least, sizes), out=np.zeros(len(amounts)), where=is_open)
        return least, above


def are_whole(values: FloatArray) -> bool:
    return bool((values == np.floor(values)).all())


def supports(problem: Problem) -> bool:
    """Whether the integer models can state every resource."""
    return all(map(_is_linear, problem.resources))


def day_of(problem: Problem) -> Day:
    for resource in problem.resources:
        if not _is_linear(resource):
            raise InputError(
                f"the integer models cannot honour {describe(resource)}, which has no rows(): "
                "add that method, or solve by labels"
            )
    return Day(
        dag=problem.instance._dag,
        weights=problem.weights,
        permanence=problem.by_configuration(problem.permanence),
        quiescence=problem.by_configuration(problem.quiescence),
        budgets=tuple(rule for rule in problem.resources if isinstance(rule, ArcBudget)),
        rules=tuple(
            _rows_of(rule, problem.instance) for rule in problem.resources if not isinstance(rule, ArcBudget)
        ),
    )


def _is_linear(resource: Rule) -> bool:
    return isinstance(resource, ArcBudget) or ability(resource, "rows") is not None


def _rows_of(resource: Rule, instance: Instance) -> StatedRows:
    try:
        return _as_arrays(list(resource.rows(instance)), instance)  # type: ignore[attr-defined]
    except InputError:
        raise
    except Exception as error:
        raise ResourceError(
            f"{describe(resource)}.rows() failed with {type(error).__name__}: {error}"
        ) from error


def _as_arrays(rows: list[Row], instance: Instance) -> StatedRows:
    number_of, node_at, own = instance._number_of, instance._dag.node_at, dict[Hashable, int]()

    def node_of(cell: tuple[int, str]) -> int:
        period, name = cell
        if name not in number_of:
            raise ValueError(f'there is no configuration "{name}".{did_you_mean(name, number_of)}')
        return node_at.item(period - 1, number_of[name]) if 1 <= period <= instance.periods else -1

    for row in rows:
        if not isinstance(row, Row):
            raise TypeError(f"it must give Row objects, not {row!r}")
        if not (row.lower < math.inf and row.upper > -math.inf):
            raise ValueError(f"no sum can lie between {row.lower} and {row.upper}")
    return StatedRows(
        active=_terms((row.active for row in rows), node_of),
        starts=_terms((row.starts for row in rows), node_of),
        own=_terms((row.own for row in rows), lambda key: own.setdefault(key, len(own))),
        penalty=_coefficients([row.penalty for row in rows]),
        lower=np.array([row.lower for row in rows], dtype=float),
        upper=np.array([row.upper for row in rows], dtype=float),
    )


def _terms(rows: Iterable[Mapping[Any, float]], variable_of: Callable[[Any], int]) -> Terms:
    places, variables, values = [], [], []
    for place, row in enumerate(rows):
        for key, value in row.items():
            if (variable := variable_of(key)) >= 0:
                places.append(place)
                variables.append(variable)
                values.append(value)
    return Terms(np.array(places, dtype=np.int32), np.array(variables, dtype=np.int32), _coefficients(values))


def _coefficients(values: list[float]) -> FloatArray:
    array = np.array(values, dtype=float)
    if not np.isfinite(array).all():
        raise ValueError("every coefficient must be a finite number")
    return array
