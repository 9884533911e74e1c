"""Numbers that suit HiGHS, whose tolerances are absolute.

No change here loses a plan or makes one dearer, so a bound that HiGHS proves holds for the day. Each plan
that it finds is judged again in the day's own numbers.
"""

import math

import attrs
import numpy as np

from dacgraph.model._dag import BoolArray
from dacgraph.rcspp._network import FloatArray
from dacgraph.solvers._ilp._day import Day, are_whole
from dacgraph.solvers._ilp._matrix import Matrix
from dacgraph.solvers._ilp._model import Form, Model, formulate
from dacgraph.solvers._problem import ArcBudget

# Ten times the tolerance within which HiGHS takes two sums, of costs or of a row, to be equal.
_DOUBT = 1e-5
# Whole numbers up to this stay as they are, since HiGHS gains much from seeing that they are whole.
_LARGEST_COST = 2.0**20
_LARGEST_COEFFICIENT = 2.0**10
_DEAREST_PENALTY = 2.0**40


@attrs.frozen(eq=False)
class Scaled:
    """A model whose objective is the cost above `floor`, in `unit`s. Its rows were divided by `row_units`."""

    model: Model
    floor: float
    unit: float
    row_units: FloatArray
    is_whole: bool

    def proved_by(self, bound: float) -> float:
        """The bound on the day's cost that follows from a bound on the objective."""
        if not math.isfinite(bound):
            return max(bound, self.floor)
        above = max(0.0, bound - _DOUBT - 1e-12 * bound) * self.unit
        return self.floor + (math.ceil(above) if self.is_whole else above)


def scaled_model(day: Day, form: Form, ceiling: float) -> Scaled | None:
    """The model of the plans that may cost `ceiling` or less. `None` if plainly there are none."""
    budgets = [_above_least(day, budget) for budget in day.budgets]
    for budget in budgets:
        day = day.without(budget.amounts > budget.limit)
    least, weights = day.least_by_period(day.weights)
    if (floor := math.fsum(least)) == math.inf:
        return None
    room = ceiling * (1 + 1e-12) - floor
    is_open = (day.weights < math.inf) & (weights <= room)
    model = formulate(attrs.evolve(day, weights=weights, budgets=tuple(budgets)).without(~is_open), form)
    matrix, row_units = _even_rows(_even_columns(model.matrix))
    if matrix.is_continuous.all():
        return None

    is_whole = not matrix.costs[matrix.is_continuous].any() and are_whole(matrix.costs)
    largest = min(room, matrix.costs.max()) if is_whole or room == math.inf else room
    unit = 1.0 if is_whole and largest <= _LARGEST_COST else float(_unit_for(largest, _LARGEST_COST))
    with np.errstate(over="ignore"):
        matrix = attrs.evolve(matrix, costs=np.minimum(matrix.costs / unit, _DEAREST_PENALTY))
    return Scaled(attrs.evolve(model, matrix=matrix), floor, unit, row_units, is_whole)


def _above_least(day: Day, budget: ArcBudget) -> ArcBudget:
    """Take out what every plan uses, so that large amounts cannot drown their small differences."""
    least, amounts = day.least_by_period(budget.amounts)
    if (used := math.fsum(least)) == math.inf or budget.limit == math.inf:
        return budget
    if are_whole(budget.amounts) and budget.limit < 2**53:
        return ArcBudget(amounts, math.floor(budget.limit) - used, budget.name)
    rounding = len(least) * math.ulp(budget.limit)
    return ArcBudget(amounts, budget.limit + rounding - used, budget.name)


def _even_columns(matrix: Matrix) -> Matrix:
    """Measure each continuous variable in the size of the other numbers in its rows."""
    limits = np.nan_to_num(np.abs([matrix.lower, matrix.upper]), posinf=0).max(axis=0)
    is_measured = ~matrix.is_continuous
    # A penalty may share rows only with other continuous variables, which then go first.
    while not is_measured.all():
        known = is_measured[matrix.columns]
        row_sizes, sizes = np.maximum(_largest_by_row(matrix, known), limits), np.zeros(len(is_measured))
        np.maximum.at(
            sizes, matrix.columns[~known], row_sizes[matrix.rows[~known]] / abs(matrix.values[~known])
        )
        if not sizes.any():
            break
        units = np.where(sizes > 0, _unit_for(sizes, 2), 1)
        matrix = attrs.evolve(
            matrix, costs=matrix.costs * units, values=matrix.values * units[matrix.columns]
        )
        is_measured |= sizes > 0
    return matrix


def _even_rows(matrix: Matrix) -> tuple[Matrix, FloatArray]:
    """Bring rows to one size, unless they hold small whole numbers."""
    largest = _largest_by_row(matrix, slice(None))
    is_odd = largest > _LARGEST_COEFFICIENT
    is_odd[matrix.rows[matrix.values != np.floor(matrix.values)]] = True
    units = np.where(is_odd, _unit_for(largest, _LARGEST_COEFFICIENT), 1)
    # A plan that just fits must not be lost to rounding. Room in a penalty's rows would cheapen it.
    is_odd[matrix.rows[matrix.is_continuous[matrix.columns]]] = False
    margin = is_odd * _DOUBT
    # No sum of binaries gets this far, and HiGHS refuses a limit that it takes for the wrong infinity.
    reach = 1e18
    with np.errstate(over="ignore"):
        lower, upper = (
            np.minimum(matrix.lower / units - margin, reach),
            np.maximum(matrix.upper / units + margin, -reach),
        )
    return attrs.evolve(matrix, values=matrix.values / units[matrix.rows], lower=lower, upper=upper), units


def _largest_by_row(matrix: Matrix, terms: BoolArray | slice) -> FloatArray:
    largest = np.zeros(len(matrix.lower))
    np.maximum.at(largest, matrix.rows[terms], np.abs(matrix.values[terms]))
    return largest


def _unit_for(size: FloatArray | float, target: float) -> FloatArray:
    """The power of two, by which dividing is exact, that brings `size` to just under `target`."""
    return np.maximum(np.ldexp(1 / target, np.minimum(np.frexp(size)[1], 1023)), math.ulp(0))
